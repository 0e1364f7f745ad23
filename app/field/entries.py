"""What a phone says of one anchor, of a watch point, or of the slope as a whole, in a form to store and compare.

An anchor's entry holds seen, marks (packed) and a sighting's values and, as sent, the edition of the phone's checklist.
The slope's holds its observations. An entry that was stored under an earlier edition lacks the later keys.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes
from app.core.records import from_json, to_json
from app.field.models import Delivery
from app.field.points import MEASURED, Point, measurement_on, write_measurement
from app.inspections.models import DETAILS, VALUES, Inspection, Sighting, detail_words
from app.inspections.service import AnchorEntry, add_to_inspection
from importers.tables import INSPECTIONS, SLOPE_OBSERVATIONS
from importers.values import Context, read_value, show_value
from rules.maintenance.findings import (
    FINDING_NAMES,
    FIRST_EDITION,
    ITEMS,
    MARK_LABELS,
    Mark,
    found_in,
    pack_marks,
    unpack_marks,
)
from rules.text import Text, verbatim

Said = dict[str, Any]
Subject = int | Point | None  # an anchor's id, a watch point, or the slope as a whole
_ANCHOR_KEYS = ("seen", "marks", *VALUES)
_SLOPE_KEYS = tuple(column.key for column in SLOPE_OBSERVATIONS)


def read_field(fields: Mapping[str, str], key: str) -> Any:
    return read_value(INSPECTIONS.by_key[key], fields.get(key, "").replace("\r\n", "\n"), Context(clock.today()))


def read_entry(fields: Mapping[str, str], of_anchor: bool) -> Said:
    """Reads a phone's entry.

    `fields` go by the keys of the `inspections` table. An item that is left out was not looked at.
    """
    if not of_anchor:
        return {key: read_field(fields, key) for key in _SLOPE_KEYS}
    marks = {item.code: read_field(fields, item.code) or Mark.UNCHECKED for item in ITEMS}
    seen = bool(read_field(fields, "seen")) or any(mark.found for mark in marks.values())
    values = {key: to_json(read_field(fields, key)) for key in (*VALUES, "edition")}
    return {"seen": seen, "marks": pack_marks(marks if seen else {}), **values}


def subject_of(delivery: Delivery) -> Subject:
    return Point(delivery.entry["point"]) if delivery.entry and "point" in delivery.entry else delivery.anchor_id


def recorded_entry(session: Session, inspection: Inspection, subject: Subject) -> Said | None:
    """Returns what the inspection says of the subject, or None where it says nothing yet."""
    if isinstance(subject, Point):
        return measurement_on(session, subject, inspection.inspected_on)
    if subject is None:
        said = {key: getattr(inspection, key) for key in _SLOPE_KEYS}
        return said if any(value is not None for value in said.values()) else None
    sighting = session.scalar(select(Sighting).filter_by(inspection_id=inspection.id, anchor_id=subject))
    return {key: to_json(getattr(sighting, key)) for key in _ANCHOR_KEYS} if sighting else None


def write_entry(changes: Changes, inspection: Inspection, subject: Subject, said: Said, by: str | None) -> None:
    """Writes an entry into the inspection. Without `by`, it stays in the name of whoever was recorded."""
    if isinstance(subject, Point):
        write_measurement(changes, subject, inspection.inspected_on, said)
        return
    entries = []
    if subject is not None:
        values = {key: from_json("sighting", key, said.get(key)) for key in VALUES}
        edition = said.get("edition") or FIRST_EDITION
        entries = [AnchorEntry(subject, said["seen"], unpack_marks(said["marks"]), values, edition=edition)]
    heading = said if not entries else {"inspector": by} if by else {}
    add_to_inspection(changes, inspection, heading, entries)


def merged(recorded: Said, sent: Said) -> Said:
    """Whatever either found, with both notes and the larger of two measurements. Of two loads the recorded stays."""
    if "point" in sent:
        return sent | _larger(recorded, sent, [each.key for each in MEASURED if each.unit]) | _notes(recorded, sent)
    if "marks" not in sent:
        return {key: max(recorded[key], sent[key], key=(None, False, True).index) for key in sent}
    theirs, mine = unpack_marks(recorded["marks"]), unpack_marks(sent["marks"])
    return {
        "seen": recorded["seen"] or sent["seen"],
        "marks": pack_marks({code: max(theirs[code], mine[code], key=lambda mark: mark.rank) for code in mine}),
        **_larger(recorded, sent, DETAILS),
        "load_kn": sent["load_kn"] if recorded["load_kn"] is None else recorded["load_kn"],
        **_notes(recorded, sent),
        "edition": sent.get("edition"),
    }


def _larger(recorded: Said, sent: Said, keys: Iterable[str]) -> Said:
    return {
        key: max((said[key] for said in (recorded, sent) if said.get(key) is not None), default=None) for key in keys
    }


def _notes(recorded: Said, sent: Said) -> Said:
    return {"note": "\n".join(dict.fromkeys(filter(None, (recorded["note"], sent["note"])))) or None}


def loads_differ(recorded: Said | None, sent: Said | None) -> bool:
    return len({said.get("load_kn") for said in (recorded, sent) if said} - {None}) > 1


def described(said: Said | None) -> Text:
    if said is None:
        return Text("Nothing", "記録なし")
    pair = Text("{name} ({value})", "{name}（{value}）")
    if "point" in said:
        parts = [Text("Watch point {name}", "定点 {name}").format(name=said["number"])]
        given = [(said[each.key], each.unit) for each in MEASURED if said[each.key] is not None]
        parts += [verbatim(f"{value:g} {unit}" if unit else value) for value, unit in given]
    elif "marks" not in said:
        answered = [column for column in SLOPE_OBSERVATIONS if said.get(column.key) is not None]
        parts = [pair.format(name=column.name, value=show_value(column, said[column.key])) for column in answered]
    else:
        found = found_in(said["marks"]).items()
        parts = [pair.format(name=FINDING_NAMES[code], value=MARK_LABELS[mark]) for code, mark in found]
        parts = parts or [Text("No findings", "変状なし") if said["seen"] else Text("Not seen", "未確認")]
        parts += detail_words(said)
        parts += [verbatim(f"{said['load_kn']:g} kN")] if said["load_kn"] is not None else []
        parts += [verbatim(said["note"])] if said["note"] else []
    return verbatim("{parts}").format(parts=parts)
