"""The `liftoff` table, in and out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from app.liftoff import service, signed
from app.liftoff.columns import CORRECTION, LIFTOFF
from app.liftoff.models import LiftoffTest
from app.liftoff.results import FACTS, LiftoffResult, facts_of, results_of
from app.register.lookup import batches
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext, Prepared
from importers.rows import Row, TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text, sentences

_READING = ("load_kn", "pressure_mpa", "displacement_mm")
_ONCE = ("residual_kn", "not_lifted", "after_work", "note")  # said once for a test, on any of its rows


class _Fault(Exception):
    def __init__(self, row: Row, key: str, text: Text) -> None:
        self.row, self.key, self.text = row, key, text


def prepare_tests(session: Session, rows: TableRows) -> Prepared:
    """Fits the curves that are not stored yet. What is wrong with one is said when it is loaded."""
    tests: dict[tuple[str, str, date], list[Row]] = defaultdict(list)
    for row in rows.rows:
        tests[row.values["slope"], row.values["anchor"], row.values["tested_on"]].append(row)
    curves: dict[tuple[str, str, date], list[Any]] = defaultdict(list)
    for identity, lines in tests.items():
        with suppress(_Fault):
            curves[identity] += map(_readings, _parted(lines))
    stored = select(Slope.code, Anchor.number, LiftoffTest.tested_on, LiftoffTest.readings)
    stored = stored.join(LiftoffTest.anchor).join(Anchor.slope)
    for codes in batches({code for code, _, _ in tests}):
        for code, number, day, readings in session.execute(stored.where(Slope.code.in_(codes))):
            if readings in curves.get((code, number, day), ()):
                curves[code, number, day].remove(readings)
    return Prepared(service.fits_of(chain.from_iterable(curves.values())))


def load_tests(loading: ImportContext, rows: TableRows) -> None:
    if not _has_measures(rows.keys):
        message = Text(
            "A lift-off table needs the columns Load (or Pressure and Ram area) and Displacement, or Residual load.",
            "リフトオフ試験の表には「荷重」（または「圧力」と「受圧面積」）と「変位」の列か、「残存引張り力」の列が必要です。",
        )
        return loading.error(rows, None, "", message)
    tests: dict[int, dict[tuple[int, date], list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows.rows:
        if ids := loading.anchor_ids(rows, row):
            tests[ids[0]][ids[1], row.values["tested_on"]].append(row)
    for batch in batches(tests, 50):
        _load_slopes(loading, rows, {key: lines for slope_id in batch for key, lines in tests[slope_id].items()}, batch)
    return None


def export_tests(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yields only the tests' facts, so that the file can be imported again.

    What holds for a whole test stands on its first row.
    """
    query = select(LiftoffTest, Slope.code, Anchor.number).join(LiftoffTest.anchor).join(Anchor.slope)
    found = session.execute(
        query.where(LiftoffTest.slope_id.in_(slope_ids)).options(undefer(LiftoffTest.readings))
    ).all()
    counts = Counter((test.anchor_id, test.tested_on) for test, _, _ in found)
    for test, code, number in sorted(
        found, key=lambda row: (*map(natural_order, row[1:]), row[0].tested_on, bool(row[0].after_work))
    ):
        blank = {**dict.fromkeys(LIFTOFF.by_key), "slope": code, "anchor": number, "tested_on": test.tested_on}
        lines = [
            {**blank, "load_kn": Decimal(str(load)), "displacement_mm": Decimal(str(travel))}
            for load, travel in test.readings or ()
        ] or [blank]
        lines[0].update({key: getattr(test, key) for key in (*_ONCE, *CORRECTION)})
        if counts[test.anchor_id, test.tested_on] > 1:
            lines[0]["after_work"] = bool(test.after_work)
        yield from lines


def _has_measures(keys: Sequence[str]) -> bool:
    loads = "load_kn" in keys or {"pressure_mpa", "ram_area_cm2"} <= set(keys)
    return "residual_kn" in keys or (loads and "displacement_mm" in keys)


def _load_slopes(
    loading: ImportContext, rows: TableRows, tests: dict[tuple[int, date], list[Row]], slope_ids: Sequence[int]
) -> None:
    session, saved = loading.session, {}
    anchors = {anchor.id: anchor for anchor in session.scalars(select(Anchor).where(Anchor.slope_id.in_(slope_ids)))}
    query = select(LiftoffTest).where(LiftoffTest.slope_id.in_(slope_ids)).options(undefer(LiftoffTest.readings))
    stored = defaultdict(list)
    for test in session.scalars(query):
        stored[test.anchor_id, test.tested_on].append(test)
    parts = [(key, each, len(lines) == len(each)) for key, lines in tests.items() for each in _parted(lines)]
    for key, lines, is_alone in parts:
        before = loading.changes.count
        try:
            known = _meant(stored[key], lines, is_alone)
            test = _load_test(loading, rows, anchors[key[0]], known, lines)
        except _Fault as fault:
            loading.error(rows, fault.row, fault.key, fault.text)
        except Refusal as refusal:
            report = loading.ask_reason if refusal.field == "reason" else loading.error
            report(rows, lines[0], refusal.field if refusal.field in rows.keys else "anchor", refusal.text)
        else:
            changed = loading.changes.count > before
            loading.count(not known, bool(known) and changed, not changed)
            if changed:
                saved[test.id] = lines[0]
        loading.put_questions(rows, lines[0])
    for result in results_of(session, slope_ids):
        if result.test.id in saved and (doubts := _doubts(result)):
            loading.warn(rows, saved[result.test.id], "anchor", doubts)


def _parted(lines: list[Row]) -> list[list[Row]]:
    """An anchor's rows of one day are one test, unless they show one before the work and one after."""
    results = [row for row in lines if row.values.get("residual_kn") is not None]
    if len({bool(row.values.get("after_work")) for row in results}) > 1:
        starts = {row.number: bool(row.values.get("after_work")) for row in results}
    else:
        starts = {row.number: said for row in lines if (said := row.values.get("after_work")) is not None}
    parts, after = defaultdict(list), next(iter(starts.values()), False)
    for row in lines:
        parts[after := starts.get(row.number, after)].append(row)
    return list(parts.values())


def _meant(same_day: Sequence[LiftoffTest], lines: Sequence[Row], is_alone: bool) -> LiftoffTest | None:
    """The stored test that these rows correct. Other figures on the other side of the work are another test."""
    said = _once(lines, "after_work")
    if same := [test for test in same_day if bool(test.after_work) == bool(said)]:
        return same[0]
    if not (same_day and is_alone):
        return None
    test, figures = same_day[0], (_once(lines, "residual_kn"), _readings(lines) or None)
    is_same = all(new in (None, old) for new, old in zip(figures, (test.residual_kn, test.readings), strict=True))
    return test if said is None or is_same else None


def _load_test(
    loading: ImportContext, rows: TableRows, anchor: Anchor, test: LiftoffTest | None, lines: Sequence[Row]
) -> LiftoffTest:
    values = {key: _once(lines, key) for key in ("tested_on", *_ONCE) if key in rows.keys}
    if test and "after_work" in values and bool(values["after_work"]) == bool(test.after_work):
        del values["after_work"]
    if set(_READING) & set(rows.keys):
        values["readings"] = _readings(lines) or None
    if "residual_kn" in values and "not_lifted" not in values and test and test.residual_kn != values["residual_kn"]:
        values["not_lifted"] = None  # it described the value that this one replaces
    was_corrected, was_pending = bool(test and test.corrected_outcome), test and test.pending
    if test and test.pending and not signed.changed_facts(facts_of(test), values):
        # The file says what the row says, as an export does, and so takes no proposal back.
        values = {key: value for key, value in values.items() if key not in FACTS}
    test = service.save_test(loading.changes, anchor, test, values, rows.origin(lines[0]), loading.prepared)
    if test.pending != was_pending:
        loading.needs_reason = True
    if test.pending and test.pending != was_pending:
        message = Text(
            "The test of anchor {number} belongs to a concluded survey. Its correction awaits an engineer's approval.",
            "アンカー {number} の試験は、結論済みの調査に含まれています。この訂正は技術者の承認待ちになります。",
        )
        loading.warn(rows, lines[0], "anchor", message.format(number=anchor.number))
    outcome, load, reason = (_once(lines, key) for key in CORRECTION)
    if outcome or load is not None:
        service.correct_value(loading.changes, test, outcome, load, reason)
    elif {"corrected_outcome", "corrected_kn"} & set(rows.keys):
        service.drop_correction(loading.changes, test)
    if was_corrected and not test.corrected_outcome:
        message = Text(
            "This removes the engineer's correction of the test of anchor {number}. Check its new result.",
            "アンカー {number} の試験に対する技術者の修正が取り消されます。新しい結果を確認してください。",
        )
        loading.warn(rows, lines[0], "anchor", message.format(number=anchor.number))
    return test


def _once(lines: Sequence[Row], key: str) -> Any:
    said = [row for row in lines if row.values.get(key) is not None]
    if key == "note":
        return "\n".join(dict.fromkeys(row.values[key] for row in said))[:2000] or None
    if other := next((row for row in said if row.values[key] != said[0].values[key]), None):
        message = Text(
            "Row {first} gives another “{name}” for the same anchor and day. Keep one.",
            "同じアンカー・試験日の「{name}」が {first} 行目と異なります。どちらか一方にしてください。",
        )
        raise _Fault(other, key, message.format(first=said[0].number, name=LIFTOFF.by_key[key].name))
    return said[0].values[key] if said else None


def _readings(lines: Sequence[Row]) -> list[list[float]]:
    readings, area = [], None
    for row in lines:
        load, pressure, travel = (row.values.get(key) for key in _READING)
        if load is None and pressure is not None:
            if not (area := area or _once(lines, "ram_area_cm2")):
                message = Text(
                    "A pressure needs the ram's area. Fill it in.", "圧力には受圧面積が必要です。記入してください。"
                )
                raise _Fault(row, "pressure_mpa", message)
            load = service.jack_load(pressure, area)
        if (load is None) != (travel is None):
            message = Text(
                "A reading needs both its load and its displacement. Fill this in, or remove the row.",
                "計測点には荷重と変位の両方が必要です。記入するか、この行を削除してください。",
            )
            raise _Fault(row, "displacement_mm" if travel is None else "load_kn", message)
        if load is not None and travel is not None:
            readings.append([float(load), float(travel)])
    return readings


def _doubts(result: LiftoffResult) -> Text | None:
    doubts = result.cautions
    if result.outcome == "unclear" and result.basis == "fit":
        ask = Text("An engineer should read it on the test's page.", "試験のページで技術者が判読してください。")
        doubts = [result.reading.why, ask, *doubts]
    lead = Text("Anchor {number}:", "アンカー {number}：").format(number=result.anchor.number)
    return sentences([lead, *doubts]) if doubts else None
