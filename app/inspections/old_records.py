"""The `old_inspections` table: inspections on other forms and scales, kept as written.

A record is never overwritten. The same row again changes nothing, and any other is a further record.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.inspections.models import OldInspection
from app.register.lookup import batches
from app.register.models import Anchor, Slope, own_shown
from app.register.plausibility import question_day
from app.register.tables import ImportContext
from importers.cells import CellReader
from importers.columns import own_name
from importers.names import column_named
from importers.rows import Row, TableRows
from importers.tables import INSPECTIONS, SLOPE_OBSERVATIONS, WHOLE_SLOPE
from importers.values import CIRCLES, CROSSES, fold
from rules.maintenance.findings import Mark
from rules.maintenance.sampling import natural_order
from rules.periods import last_day, precision_of
from rules.text import Refusal, Text

_SAME = ("slope_id", "anchor_id", "inspected_on", "inspected_precision", "kind")
_BESIDE = Text(
    "Slope {code} has another old record of {day} for the same place. Both are kept. If this one corrects it, withdraw "
    "that one first. Are both meant?",
    "のり面 {code} には、同じ箇所について {day} の旧様式の記録が別にあります。両方を保存します。"
    "訂正であれば、先に前の記録を取り消してください。両方を残してよろしいですか。",
)
_COUNTED = Text(
    "“{name}” is an item of the checklist, so what this sheet found there counts in the condition.",
    "「{name}」は点検表と同じ項目のため、変状ありの記入は状態の判定に反映します。",
)


def load_old_inspections(loading: ImportContext, rows: TableRows) -> None:
    findings, drafts = _Findings(loading, rows), []
    for row in rows.rows:
        if row.values.get("anchor") in (None, WHOLE_SLOPE.en, WHOLE_SLOPE.ja):
            ids = (slope_id, 0) if (slope_id := loading.slope_id(rows, row)) else None
        else:
            ids = loading.anchor_ids(rows, row)
        if ids:
            drafts.append((row, _columns(ids, row, row.values.get("kind")) | {"found": findings.of(row)}))
    _question_days(loading, rows, drafts)
    created = _store(loading, rows, drafts)
    loading.count(created, unchanged=len(drafts) - created)


def keep_beside(loading: ImportContext, rows: TableRows, lines: Sequence[tuple[tuple[int, int], Row]]) -> None:
    """Keeps as written the cells of a checklist that its user has asked to keep, and not mapped to any item."""
    kind = INSPECTIONS.by_key["kind"]
    drafts = [(row, _columns(ids, row, kind.choices[row.values["kind"]].ja) | {"found": None}) for ids, row in lines]
    loading.count(_store(loading, rows, [draft for draft in drafts if draft[1]["own"]]))


def export_old_inspections(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(OldInspection, Slope.code, Anchor.number).join(Slope, Slope.id == OldInspection.slope_id)
    query = query.outerjoin(OldInspection.anchor).where(OldInspection.slope_id.in_(slope_ids))
    found = session.execute(query.order_by(OldInspection.inspected_on, OldInspection.id))
    for each, code, number in sorted(found, key=lambda row: natural_order(row[1])):
        heading = {"inspected_on": each.inspected, "kind": each.kind, "inspector": each.inspector}
        heading |= {"inspected_precision": each.inspected_precision} if each.inspected_precision else {}
        yield {"slope": code, "anchor": number, **heading, **own_shown(each)}


def _columns(ids: tuple[int, int], row: Row, kind: str | None) -> dict[str, Any]:
    day = row.values["inspected_on"]
    return {
        "slope_id": ids[0],
        "anchor_id": ids[1] or None,
        "inspected_on": last_day(day),
        "inspected_precision": precision_of(day),
        "kind": kind,
        "inspector": row.values.get("inspector"),
        "own": {key: value for key, value in row.values.items() if own_name(key) and value is not None} or None,
    }


def _store(loading: ImportContext, rows: TableRows, drafts: Sequence[tuple[Row, dict[str, Any]]]) -> int:
    """Creates the records that are not there yet, and returns their count."""
    stored = defaultdict(list)
    query = select(*(getattr(OldInspection, key) for key in (*_SAME, "inspector", "own")))
    for some in batches({columns["slope_id"] for _, columns in drafts}):
        for *identity, inspector, own in loading.session.execute(query.where(OldInspection.slope_id.in_(some))):
            stored[tuple(identity)].append((inspector, own))
    new = []
    for row, columns in drafts:
        others, written = stored[tuple(map(columns.get, _SAME))], (columns["inspector"], columns["own"])
        if written in others:
            others.remove(written)
        else:
            new.append((row, columns))
    for row, columns in new:
        if stored[tuple(map(columns.get, _SAME))]:
            doubt = _BESIDE.format(code=row.values["slope"], day=row.values["inspected_on"])
            loading.question(rows, row, "inspected_on", doubt)
    return len(loading.changes.create_many(OldInspection, [(columns, rows.origin(row)) for row, columns in new]))


def _question_days(loading: ImportContext, rows: TableRows, drafts: Sequence[tuple[Row, dict[str, Any]]]) -> None:
    days = defaultdict(list)
    for row, columns in drafts:
        days[columns["slope_id"], columns["inspected_on"]].append((row, columns["anchor_id"]))
    # Few anchors have a date of their own, and only those can add to their slope's questions.
    dated = select(Anchor).where(Anchor.installed_on.is_not(None) | Anchor.retired_on.is_not(None))
    for some in batches({slope_id for slope_id, _ in days}):
        slopes = {each.id: each for each in loading.session.scalars(select(Slope).where(Slope.id.in_(some)))}
        anchors = {each.id: each for each in loading.session.scalars(dated.where(Anchor.slope_id.in_(some)))}
        for (slope_id, day), lines in days.items():
            if slope_id in slopes:
                own = [anchors[key] for _, key in lines if key in anchors]
                for named in [[], own] if 0 < len(own) < len(lines) else [own]:
                    question_day(loading.changes, slopes[slope_id], day, "inspected_on", named)
                loading.put_questions(rows, lines[0][0], {key: row for row, key in lines})


class _Findings:
    """Reads the bad news in those kept columns that are headed as the checklist's own items are."""

    def __init__(self, loading: ImportContext, rows: TableRows) -> None:
        self.loading, self.rows = loading, rows
        named = {key: column_named((name,), INSPECTIONS) for key in rows.keys if (name := own_name(key))}
        self.readers = {
            key: CellReader(column, "", rows.answers, clock.today(), True)
            for key, column in named.items()
            if column and (column.kind == "mark" or column in SLOPE_OBSERVATIONS)
        }
        self.told: set[str] = set()

    def of(self, row: Row) -> dict[str, str] | None:
        found = {}
        for key, reader in self.readers.items():
            if (raw := row.values.get(key)) is not None and (mark := self._mark(row, key, raw)) and mark.found:
                found[reader.column.key] = mark.value
                if key not in self.told:
                    self.told.add(key)
                    self.loading.warn(self.rows, row, key, _COUNTED.format(name=reader.column.name))
        return found or None

    def _mark(self, row: Row, key: str, raw: str) -> Mark | None:
        try:
            value = self.readers[key].read(raw)[0]
        except Refusal as refusal:
            # A word of another scale is only kept. A sign may mean its opposite, so it is asked about.
            if fold(raw) in CROSSES | CIRCLES and "cross" not in self.rows.questions:
                self.rows.questions.add("cross")
                self.loading.error(self.rows, row, key, refusal.text)
            return None
        return Mark.FOUND if value is True else value or None
