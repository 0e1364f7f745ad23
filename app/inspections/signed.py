"""What an engineer signed stands until an engineer changes it.

While an approved inspection is under revision, its rows hold the draft. `as_signed` holds what was signed: on the
inspection its heading, and on each sighting that differs its own values. Approving the revision clears both.
The date, kind, time and event are read all over, so they go the other way: the row keeps the signed ones, and the draft
waits in `as_signed["moves_to"]`.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, and_, case, func, or_, select

from app.core.history import Changes, differences
from app.core.records import from_json, to_json
from app.core.scope import actor_of
from app.inspections.models import COVERS, HEADING, OCCASION, VALUES, Inspection, Sighting
from app.inspections.occasions import drafted_occasion, occasion_of
from importers.tables import INSPECTIONS
from importers.values import show_value
from rules.maintenance.findings import FINDING_NAMES, MARK_LABELS, Mark, pack_marks, unpack_marks
from rules.text import Text

UNSEEN: Mapping[str, Any] = {"seen": False, "marks": pack_marks({}), **dict.fromkeys(VALUES)}
_HEADING = (*HEADING, COVERS, *INSPECTIONS.pick("edition"))
# Whether an anchor counts as seen, in a query that joins Sighting to Inspection.
SEEN = case(
    (Inspection.as_signed.is_(None), and_(Sighting.seen, Inspection.state != "returned")),
    else_=func.coalesce(Sighting.as_signed["seen"].as_boolean(), Sighting.seen),
)


class Difference(NamedTuple):
    """One value that a revision would change."""

    anchor: str | None  # its number; None for the heading
    name: Text
    signed: Text | str
    draft: Text | str
    counts: bool  # it may be bad news, which counts while the revision waits


def observed(key: str) -> ColumnElement[bool]:
    """Whether one of the slope's observations counts, in a query of Inspection."""
    drafted = getattr(Inspection, key).is_(True)
    signed = Inspection.as_signed[key].as_boolean().is_(True)
    return or_(signed, and_(drafted, or_(Inspection.as_signed.is_(None), Inspection.state != "returned")))


def has_observed(inspection: Inspection, key: str) -> bool:
    """Whether one of the slope's observations counts, as `observed` tells in a query."""
    if (signed := inspection.as_signed) is None:
        return bool(getattr(inspection, key))
    return bool(signed.get(key) or (getattr(inspection, key) and inspection.state != "returned"))


def counted(sighting: Sighting) -> Sighting:
    """Returns an unsaved copy of the sighting as signed, with the findings that a waiting revision adds."""
    if (signed := sighting.as_signed) is None:
        return sighting
    added = {} if sighting.inspection.state == "returned" else sighting.found
    marks = {
        code: max(mark, added.get(code, mark), key=lambda each: each.rank)
        for code, mark in unpack_marks(signed["marks"]).items()
    }
    values = {"seen": signed["seen"] or bool(added), "marks": pack_marks(marks)}
    return Sighting(inspection=sighting.inspection, anchor_id=sighting.anchor_id, **(_revived(signed) | values))


def heading_of(inspection: Inspection) -> dict[str, Any]:
    return {key: getattr(inspection, key) for key in ("revision", *(column.key for column in _HEADING))}


def keep_heading(changes: Changes, inspection: Inspection, before: Mapping[str, Any]) -> None:
    """Keeps the signed heading after a change to an inspection that was ever approved.

    `before` is its heading before the change.
    """
    own = differences(before, heading_of(inspection)) if _by_engineer(changes) else {}
    changes.update(inspection, as_signed={**before, **(inspection.as_signed or {}), **own})


def kept_sighting(changes: Changes, sighting: Sighting | None, values: Mapping[str, Any]) -> dict[str, Any] | None:
    """Returns the sighting's `as_signed` once it has taken these values.

    An engineer's own edits are signed as they are made.
    """
    before = {key: to_json(getattr(sighting, key, blank)) for key, blank in UNSEEN.items()}
    after = before | to_json(values)
    signed = {**UNSEEN, **((sighting and sighting.as_signed) or before)}
    if _by_engineer(changes) and (own := differences(before, after)):
        edited = differences(unpack_marks(before["marks"]), unpack_marks(after["marks"]))
        marks = {} if own.get("seen") is False else {**unpack_marks(signed["marks"]), **edited}
        signed |= own | {"marks": pack_marks(marks)}
        signed["seen"] |= any(mark is not Mark.UNCHECKED for mark in marks.values())
    return None if signed == after else signed


def accept_revision(changes: Changes, inspection: Inspection) -> None:
    """Makes the draft the signed version."""
    revised = select(Sighting).where(Sighting.inspection_id == inspection.id, Sighting.as_signed.is_not(None))
    for sighting in changes.session.scalars(revised).all():
        changes.update(sighting, as_signed=None)
    changes.update(inspection, as_signed=None)


def revision_of(inspection: Inspection, sightings: Iterable[tuple[str, Sighting]]) -> list[Difference]:
    """Lists how the draft differs from what stands. Each sighting comes with its anchor's number."""
    if (signed := inspection.as_signed) is None:
        return []
    moved = zip(OCCASION, occasion_of(inspection), drafted_occasion(inspection), strict=True)
    found = [
        Difference(None, column.name, show_value(column, old), show_value(column, new), False)
        for column, old, new in moved
        if old != new
    ]
    for column in _HEADING:
        old, new = signed.get(column.key), getattr(inspection, column.key)
        if (old or None) != (new or None):
            found.append(Difference(None, column.name, show_value(column, old), show_value(column, new), new is True))
    return [*found, *(each for number, sighting in sightings for each in _differences(number, sighting))]


def _differences(number: str, sighting: Sighting) -> Iterator[Difference]:
    if (signed := sighting.as_signed) is None:
        return
    kept = _revived(signed)
    for column in INSPECTIONS.pick("seen", *VALUES):
        if (old := kept[column.key]) != (new := getattr(sighting, column.key)):
            counts = column.key == "load_kn" and new is not None
            yield Difference(number, column.header, show_value(column, old), show_value(column, new), counts)
    drafted = unpack_marks(sighting.marks)
    for code, was in unpack_marks(signed["marks"]).items():
        # Where the whole anchor is newly seen, or no longer, only its findings are worth a line each.
        if was is not (now := drafted[code]) and (was.found or now.found or signed["seen"] == sighting.seen):
            counts = now.found and now.rank > was.rank
            yield Difference(number, FINDING_NAMES[code], MARK_LABELS[was], MARK_LABELS[now], counts)


def _revived(signed: Mapping[str, Any]) -> dict[str, Any]:
    """One that was signed under an earlier edition lacks the later keys."""
    return {key: from_json("sighting", key, signed.get(key)) for key in UNSEEN}


def _by_engineer(changes: Changes) -> bool:
    return actor_of(changes.session).may("engineer")
