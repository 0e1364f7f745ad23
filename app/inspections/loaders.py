"""The `inspections` table, in and out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.inspections.models import HEADING, VALUES, Inspection, Sighting
from app.inspections.occasions import Occasion, find_inspection, occasion_in, occasion_of
from app.inspections.old_records import keep_beside
from app.inspections.service import AnchorEntry, record_inspection, sightings_of
from app.inspections.teams import together
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext
from importers.columns import own_name
from importers.rows import Row, TableRows
from importers.tables import INSPECTIONS, MEASUREMENTS, SLOPE_OBSERVATIONS, WHOLE_SLOPE
from rules.maintenance.findings import ITEMS, Mark, applicable_items, edition_of, pack_marks, unpack_marks
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

_FIGURES = ("load_kn", *(column.key for column in MEASUREMENTS))
_HELD = ("slope", "inspected_on", *VALUES, *(column.key for column in HEADING))
Identity = tuple[int, Occasion]  # the slope's id first


class ImportedEntry(NamedTuple):
    rows: TableRows
    row: Row  # less its marks, which the entry has
    entry: AnchorEntry


def load_inspections(loading: ImportContext, rows: TableRows) -> None:
    """Loads a checklist. Several checklists may share one inspection, so all are read before any is recorded."""
    inspections: dict[Identity, list[ImportedEntry]] = loading.held.setdefault(INSPECTIONS, defaultdict(list))
    codes, shared = [item.code for item in ITEMS if item.code in rows.keys], {}
    edition, has_own, kept = edition_of(codes), any(map(own_name, rows.keys)), []
    for row in rows.rows:
        if ids := _ids(loading, rows, row):
            identity = (ids[0], occasion_in(row.values))
            if loading.is_first(rows, row, "anchor", identity, ids[1]):
                if (said := tuple(map(row.values.get, codes))) not in shared:
                    shared[said] = {code: mark or Mark.NOT_FOUND for code, mark in zip(codes, said, strict=True)}
                held = {key: value for key in _HELD if (value := row.values.get(key)) is not None}
                entry = _entry(rows, row, ids[1], shared[said], row.values.get("edition") or edition)
                inspections[identity].append(ImportedEntry(rows, Row(row.number, held), entry))
                kept += [(ids, row)] * has_own
    keep_beside(loading, rows, kept)
    if not loading.more_of_kind:
        _record_all(loading, loading.held.pop(INSPECTIONS))


def export_inspections(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    inspections = select(Inspection, Slope.code).join(Inspection.slope).where(Inspection.slope_id.in_(slope_ids))
    ordered = sorted(session.execute(inspections), key=lambda row: (natural_order(row[1]), occasion_of(row[0]).order))
    for start in range(0, len(ordered), 50):  # a long history is never in memory all at once
        yield from _exported(session, ordered[start : start + 50])


def _exported(session: Session, inspections: Sequence[Any]) -> Iterator[dict[str, Any]]:
    """Yields the inspections' rows. Each inspection comes with its slope's code."""
    columns = (
        Sighting.inspection_id,
        Anchor.number,
        Sighting.seen,
        Sighting.marks,
        Sighting.inspector,
        *(getattr(Sighting, key) for key in VALUES),
    )
    theirs = Sighting.inspection_id.in_([inspection.id for inspection, _ in inspections])
    sightings = defaultdict(list)
    for each in session.execute(select(*columns).join(Sighting.anchor).where(theirs)):
        sightings[each.inspection_id].append(each[1:])
    for inspection, code in inspections:
        keys = (*Occasion._fields, "edition", *(each.key for each in HEADING))
        heading = {key: getattr(inspection, key) for key in keys}
        lines = sightings[inspection.id] or [(str(WHOLE_SLOPE), True, pack_marks({}), None, *[None] * len(VALUES))]
        for number, seen, marks, name, *values in sorted(lines, key=lambda line: natural_order(line[0])):
            row = {"slope": code, "anchor": number, "seen": seen, **dict(zip(VALUES, values, strict=True))}
            row |= heading | dict(unpack_marks(marks)) | ({} if name is None else {"inspector": name or None})
            yield {key: row[key] for key in INSPECTIONS.by_key}


def _ids(loading: ImportContext, rows: TableRows, row: Row) -> tuple[int, int] | None:
    """Returns the ids of the row's slope and anchor.

    The anchor's is 0 on a row that says that the slope itself was inspected.
    """
    if row.values["anchor"] not in (WHOLE_SLOPE.en, WHOLE_SLOPE.ja):
        return loading.anchor_ids(rows, row)
    marks = (row.values.get(item.code) for item in ITEMS)
    if any(mark and mark.found for mark in marks) or any(row.values.get(key) is not None for key in VALUES):
        message = Text(
            "This row has findings, a load or a note, and so needs its anchor's number. Fill it in.",
            "この行には変状・荷重・備考の記入があるため、アンカー番号が必要です。記入してください。",
        )
        loading.error(rows, row, "anchor", message)
        return None
    slope_id = loading.slope_id(rows, row)
    return (slope_id, 0) if slope_id else None


def _record_all(loading: ImportContext, inspections: dict[Identity, list[ImportedEntry]]) -> None:
    uncovered: dict[int, tuple[TableRows, set[str]]] = {}
    ordered = sorted(inspections, key=lambda identity: (identity[0], identity[1].order))
    for slope_id, identities in groupby(ordered, key=lambda identity: identity[0]):
        query = select(Anchor).where(Anchor.slope_id == slope_id)
        anchors = {anchor.id: anchor for anchor in loading.session.scalars(query)}
        for identity in identities:
            every = inspections.pop(identity)
            lines = _merged(loading, [line for line in every if line.entry.anchor_id])
            _tell_unseen(loading, lines)
            _record(loading, identity, every, [line.entry for line in lines], anchors)
            _put_questions(loading, lines or every)
            for rows, _, entry in (line for line in lines if line.entry.looked):
                lacking = uncovered.setdefault(id(rows), (rows, set()))[1]
                items = applicable_items(anchors[entry.anchor_id].head_protection, entry.edition)
                lacking.update(item.code for item in items if item.code not in entry.marks and not item.optional)
    message = Text(
        "This checklist has no column for: {items}. "
        "Earlier findings of these items stay, and it is no full inspection.",
        "この点検表には次の項目の列がありません：{items}。"
        "これらの項目の過去の変状はそのまま残り、全項目の点検としては扱いません。",
    )
    for rows, codes in uncovered.values():
        if codes:
            loading.warn(rows, None, "", message.format(items=[item.name for item in ITEMS if item.code in codes]))


def _record(
    loading: ImportContext,
    identity: Identity,
    lines: Sequence[ImportedEntry],
    entries: Sequence[AnchorEntry],
    anchors: Mapping[int, Anchor],
) -> None:
    (rows, first, _), (slope_id, occasion), heading = lines[0], identity, _heading(lines)
    answered = any(heading.get(column.key) is not None for column in SLOPE_OBSERVATIONS)
    slope_seen = any(not line.entry.anchor_id and (line.entry.seen or answered) for line in lines)
    if not slope_seen and not any(entry.says_something for entry in entries):  # an untouched checklist clears nothing
        heading = {key: value for key, value in heading.items() if value is True}
    known = find_inspection(loading.session, slope_id, *occasion)
    was_approved = known is not None and known.state == "approved"
    stored = sightings_of(loading.session, known) if known else {}
    before = {key: _evidence(sighting) for key, sighting in stored.items()}
    observed = [column for column in SLOPE_OBSERVATIONS if getattr(known, column.key, None)]
    # What one inspector observed stays, unless a checklist that corrects the whole inspection denies it.
    is_whole = stored.keys() <= {entry.anchor_id for entry in entries if entry.says_something or entry.seen is False}
    heading = heading | {each.key: True for each in observed if not (is_whole and heading.get(each.key) is False)}
    try:
        outcome = record_inspection(
            loading.changes,
            slope_id,
            heading=heading,
            entries=entries,
            origin=rows.origin(first),
            slope_seen=slope_seen,
            **occasion._asdict(),
        )
    except Refusal as refusal:
        if refusal.field == "reason":
            return loading.ask_reason(rows, first, "inspected_on", refusal.text)
        return loading.error(rows, first, "inspected_on", refusal.text)
    if known and was_approved and known.state != "approved":
        loading.needs_reason = True
        message = Text(
            "{title} of {code} was approved. This corrects it as a new revision, which needs approval again.",
            "{code} の {title} は承認済みです。この取込で新しい版として訂正され、再度の承認が必要になります。",
        )
        loading.warn(rows, first, "inspected_on", message.format(title=known.title, code=first.values["slope"]))
    lost = [anchors[key].number for key, sighting in stored.items() if before[key] - _evidence(sighting)]
    if names := [*sorted(lost, key=natural_order), *(each.label for each in observed if not heading[each.key])]:
        message = Text(
            "This takes back findings or loads that the inspection has on record: {names}. Is it the latest checklist? "
            "If it is another inspection of the same day, give its time.",
            "この点検に記録済みの変状・荷重が取り消されます：{names}。最新の点検表かどうか確認してください。"
            "同じ日の別の点検であれば、「点検時刻」を記入してください。",
        )
        loading.question(rows, first, "inspected_on", message.format(names=names))
    return loading.count(*outcome[1:3], outcome.unchanged or not (outcome.created or outcome.updated))


def _put_questions(loading: ImportContext, lines: Sequence[ImportedEntry]) -> None:
    """Reports each question at its anchor's row, which may be in any of the inspection's checklists."""
    for text, key, anchor_id in loading.changes.take_questions():
        rows, row, _ = next((line for line in lines if line.entry.anchor_id == anchor_id), lines[0])
        loading.question(rows, row, key or "anchor", text)


def _evidence(sighting: Sighting) -> set[str]:
    """Returns the sighting's findings and load, which would be missed if a later file left them out."""
    severe = [f"{code}:severe" for code, mark in sighting.found.items() if mark is Mark.SEVERE]
    return {*sighting.found, *severe, *(key for key in _FIGURES if getattr(sighting, key) is not None)}


def _entry(rows: TableRows, row: Row, anchor_id: int, marks: Mapping[str, Mark], edition: int) -> AnchorEntry:
    measured: dict[str, Any] = {key: row.values[key] for key in VALUES if key in row.values}
    return AnchorEntry(
        anchor_id, row.values.get("seen", True), marks, measured, rows.origin(row), edition, row.values.get("inspector")
    )


def _merged(loading: ImportContext, lines: Sequence[ImportedEntry]) -> list[ImportedEntry]:
    """Merges the rows into one for each anchor. Where two checklists both speak of it, they must agree."""
    by_anchor: dict[int, ImportedEntry] = {}
    for line in lines:
        earlier = by_anchor.setdefault(line.entry.anchor_id, line)
        if earlier is not line and loading.agrees(line.rows, _said(line), [(earlier.rows, _said(earlier))]):
            both = [each.entry for each in (earlier, line)]
            marks = {code: mark for entry in both if entry.looked for code, mark in entry.marks.items()}
            values: dict[str, Any] = {key: None for entry in both for key in entry.values}
            values |= {key: value for entry in both for key, value in entry.values.items() if value is not None}
            lead = earlier if earlier.entry.looked or not line.entry.says_something else line
            by_anchor[line.entry.anchor_id] = lead._replace(entry=replace(lead.entry, marks=marks, values=values))
    return list(by_anchor.values())


def _said(line: ImportedEntry) -> Row:
    values = {key: value for key, value in line.entry.values.items() if value is not None}
    return Row(line.row.number, {**values, **(line.entry.marks if line.entry.looked else {})})


def _heading(lines: Sequence[ImportedEntry]) -> dict[str, Any]:
    """Merges the rows' values for the whole inspection. An observation on any row counts."""
    heading: dict[str, Any] = {}
    given = {key for keys in {line.rows.keys for line in lines} for key in keys}
    for key in (column.key for column in HEADING if column.key in given):
        said = list(dict.fromkeys(line.row.values[key] for line in lines if key in line.row.values))
        heading[key] = None if not said else together(said) if key == "inspector" else any(said)
    return heading


def _tell_unseen(loading: ImportContext, lines: Sequence[ImportedEntry]) -> None:
    if unseen := [line for line in lines if line.entry.seen is None and not line.entry.looked]:
        message = Text(
            "{count} of {total} anchors of {code} are not marked as seen, so they keep their earlier state.",
            "{code} の {total} 本のうち {count} 本は「確認」が空欄のため、未点検として以前の状態を保ちます。",
        )
        rows, row, _ = unseen[0]
        loading.warn(rows, row, "seen", message.format(count=len(unseen), total=len(lines), code=row.values["slope"]))
