"""The `load_tests` table, in and out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.loadtests.columns import HEADING, LOAD_TESTS, READING
from app.loadtests.models import LoadTest
from app.loadtests.results import trial_of
from app.loadtests.service import as_readings, check_test, correct_test, question_test
from app.register.models import Anchor, Slope
from app.register.packs import packs
from app.register.tables import ImportContext
from importers.rows import Row, TableRows
from rules.calculation import InputRefusal
from rules.loadtests.verdicts import KINDS, VERDICTS
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text, labelled

Tests = dict[tuple[int, date, str, int], list[Row]]  # by anchor id, day, kind and attempt
_REPLACES = Text(
    "This replaces the readings of a test of anchor {number} that did not pass. If it is a retest, write {next} under "
    "“Attempt that day”, and both are kept.",
    "アンカー {number} の、合格していない試験の測定値を置き換えます。再試験であれば「同日の試験順」の列に {next} と"
    "記入してください（両方の記録が残ります）。",
)


def load_tests(loading: ImportContext, rows: TableRows) -> None:
    by_slope: dict[int, Tests] = defaultdict(lambda: defaultdict(list))
    for row in rows.rows:
        if ids := loading.anchor_ids(rows, row):
            by_slope[ids[0]][
                ids[1], row.values["tested_on"], row.values["test"], row.values.get("attempt") or 1
            ].append(row)
    verdicts: Counter[str] = Counter()
    for slope_id, tests in by_slope.items():
        verdicts.update(_load_slope(loading, rows, slope_id, tests))
    if verdicts:
        count = Text("{verdict} {count}", "{verdict} {count} 件")
        counts = [count.format(verdict=label, count=verdicts[key]) for key, label in VERDICTS.items() if verdicts[key]]
        loading.notes.append(Text("Load tests: {counts}.", "施工時試験の判定：{counts}").format(counts=counts))


def export_tests(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(LoadTest, Slope.code, Anchor.number).join(LoadTest.anchor).join(Anchor.slope)
    found = session.execute(
        query.where(LoadTest.slope_id.in_(slope_ids)).order_by(LoadTest.tested_on, LoadTest.test, LoadTest.attempt)
    )
    for test, code, number in sorted(found, key=lambda row: (natural_order(row[1]), natural_order(row[2]))):
        identity = {
            "slope": code,
            "anchor": number,
            "tested_on": test.tested_on,
            "test": test.test,
            "attempt": test.attempt,
        }
        heading = {column.key: getattr(test, column.key) for column in HEADING}
        for index, reading in enumerate(test.rows):
            # Each value is written once, so that a correction has to be made in only one cell.
            row = identity | reading | ({} if index else heading)
            yield {key: row.get(key) for key in LOAD_TESTS.by_key}


def _load_slope(loading: ImportContext, rows: TableRows, slope_id: int, tests: Tests) -> Iterator[str]:
    """Loads one slope's tests, and yields the verdict of each that was accepted."""
    session, new = loading.session, []
    pack = packs(session)[session.scalar(select(Slope.office_id).where(Slope.id == slope_id))]
    anchors = {each.id: each for each in session.scalars(select(Anchor).where(Anchor.slope_id == slope_id))}
    stored = session.scalars(select(LoadTest).where(LoadTest.slope_id == slope_id))
    known = {(each.anchor_id, each.tested_on, each.test, each.attempt): each for each in stored}
    for identity, lines in tests.items():
        anchor, before = anchors[identity[0]], known.get(identity)
        values = {
            "tested_on": identity[1],
            "test": identity[2],
            "attempt": identity[3],
            "readings": _readings(rows, lines, before),
        }
        values |= _heading(loading, rows, lines)
        try:
            trial = check_test(anchor, before, values, pack)
        except Refusal as refusal:
            _report(loading, rows, lines, refusal)
            continue
        question_test(loading.changes, anchor, before, values, trial)
        loading.put_questions(rows, lines[0])
        if (
            before
            and before.readings != values["readings"]
            and trial.verdict == "pass" != trial_of(before, pack).verdict
        ):
            loading.question(rows, lines[0], "anchor", _REPLACES.format(number=anchor.number, next=before.attempt + 1))
        if trial.verdict not in ("pass", "measured", "doubtful"):
            said = Text("Anchor {number}, {kind}: {conclusion}", "アンカー {number} の{kind}は{conclusion}")
            kind = KINDS[identity[2]]
            loading.warn(
                rows, lines[0], "anchor", said.format(number=anchor.number, kind=kind, conclusion=trial.conclusion)
            )
        if before is None:
            new.append(({"slope_id": slope_id, "anchor_id": anchor.id, **values}, rows.origin(lines[0])))
        else:
            changed = correct_test(loading.changes, before, values, rows.origin(lines[0]))
            loading.count(updated=changed, unchanged=not changed)
        yield trial.verdict
    loading.count(created=len(loading.changes.create_many(LoadTest, new)))


def _readings(rows: TableRows, lines: Sequence[Row], before: LoadTest | None) -> list[dict[str, float]]:
    """Returns the readings that replace the stored ones.

    A column that the file lacks is kept, where the loads and times are the same.
    """
    readings = as_readings([{each.key: row.values.get(each.key) for each in READING} for row in lines])
    if before is None or _times(before.readings) != _times(readings):
        return readings
    kept = ({key: value for key, value in old.items() if key not in rows.keys} for old in before.readings)
    return [reading | old for reading, old in zip(readings, kept, strict=True)]


def _times(readings: Sequence[dict[str, float]]) -> list[tuple[float, float]]:
    return [(each["load_kn"], each["minutes"]) for each in readings]


def _heading(loading: ImportContext, rows: TableRows, lines: Sequence[Row]) -> dict[str, Any]:
    heading: dict[str, Any] = {}
    for column in (each for each in HEADING if each.key in rows.keys):
        said = [row for row in lines if row.values[column.key] is not None]
        values = list(dict.fromkeys(row.values[column.key] for row in said))
        heading[column.key] = values[0] if values else None
        if len(values) > 1 and column.key in ("tester", "note"):
            heading[column.key] = " / ".join(values)[: column.length]
        elif len(values) > 1:
            other = next(row for row in said if row.values[column.key] != values[0])
            message = Text(
                "{name} differs from {cell}, in the same test. A test has one value: correct one of them.",
                "{name}が、同じ試験の {cell} と異なります。1 回の試験に 1 つの値にそろえてください。",
            )
            loading.error(
                rows, other, column.key, message.format(name=column.name, cell=rows.cell(said[0], column.key))
            )
    return heading


def _report(loading: ImportContext, rows: TableRows, lines: Sequence[Row], refusal: Refusal) -> None:
    """Reports a refusal at the cell of the reading at fault, or else on the test's first row."""
    match = re.fullmatch(r"readings\[([0-9]+)\]\.(\w+)", refusal.field or "")
    row, key = (lines[int(match[1]) - 1], match[2]) if match else (lines[0], refusal.field or "")
    message = refusal.cure if isinstance(refusal, InputRefusal) else refusal.text
    if match:
        message = labelled(LOAD_TESTS.by_key[key].name, message)
    loading.error(rows, row, key if key in rows.keys else "anchor", message)
