"""Recording an inspection. The form, the checklist, the phone and the API all come through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.service import attachments_of
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of
from app.inspections import signed
from app.inspections.models import Decision, Inspection, Sighting
from app.inspections.plausibility import Written, question_inspection
from rules.maintenance.findings import CURRENT_EDITION, Mark, pack_marks, unpack_marks
from rules.text import Refusal, Text


@dataclass(frozen=True)
class AnchorEntry:
    """What is said of one anchor. Items and values that it leaves out keep what the inspection had."""

    anchor_id: int
    seen: bool | None  # None leaves it as it was, and False withdraws every mark. A finding always means seen.
    marks: Mapping[str, Mark] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)  # load_kn, note
    origin: str | None = None
    edition: int = CURRENT_EDITION  # of the checklist that was filled in

    @property
    def looked(self) -> bool:
        return bool(self.seen) or any(mark.found for mark in self.marks.values())

    @property
    def says_something(self) -> bool:
        return self.looked or any(value is not None for value in self.values.values())


class SaveResult(NamedTuple):
    inspection: Inspection | None  # None where there was nothing to record
    created: int = 0
    updated: int = 0
    unchanged: int = 0


def find_inspection(session: Session, slope_id: int, inspected_on: date, kind: str) -> Inspection | None:
    return session.scalar(select(Inspection).filter_by(slope_id=slope_id, inspected_on=inspected_on, kind=kind))


def sightings_of(session: Session, inspection: Inspection) -> dict[int, Sighting]:
    """By anchor id."""
    sightings = session.scalars(select(Sighting).where(Sighting.inspection_id == inspection.id))
    return {sighting.anchor_id: sighting for sighting in sightings}


def record_inspection(
    changes: Changes,
    slope_id: int,
    inspected_on: date,
    kind: str,
    heading: Mapping[str, Any],
    entries: Sequence[AnchorEntry],
    origin: str | None = None,
) -> SaveResult:
    """Create the inspection or add to it. Changing an approved one takes the change set's reason."""
    inspection = find_inspection(changes.session, slope_id, inspected_on, kind)
    observed = any(value is True for value in heading.values())
    if inspection is None and not observed and not any(entry.says_something for entry in entries):
        return SaveResult(None, unchanged=len(entries))
    if inspection is None:
        identity = {"slope_id": slope_id, "inspected_on": inspected_on, "kind": kind}
        edition = min((entry.edition for entry in entries if entry.looked), default=CURRENT_EDITION)
        inspection = changes.create(Inspection, origin, **identity, **heading, edition=edition)
        created, _, written = _write_entries(changes, inspection, entries)
        question_inspection(changes, inspection, written)
        return SaveResult(inspection, max(created, 1), 0, len(entries) - created)
    before = signed.heading_of(inspection)
    headed = changes.update(inspection, origin, **heading)
    created, updated, written = _write_entries(changes, inspection, entries)
    if headed or created or updated:
        if _was_signed(inspection):
            signed.keep_heading(changes, inspection, before)
        resubmit(changes, inspection)
        question_inspection(changes, inspection, written)
    updated = max(updated, headed and not created)
    return SaveResult(inspection, created, updated, max(len(entries) - created - updated, 0))


def resubmit(changes: Changes, inspection: Inspection) -> None:
    """After any change to an inspection. An approved one becomes a new revision."""
    if inspection.state == "approved":
        if not changes.reason:
            message = Text(
                "{title} is approved and locked. To correct it as a new revision, give a reason.",
                "{title} は承認済みのため変更できません。新しい版として訂正する場合は、理由を入力してください。",
            )
            raise Refusal(message.format(title=inspection.title), "reason")
        changes.update(inspection, revision=inspection.revision + 1, covers_slope=None)
        decide(changes, inspection, "submitted", changes.reason)
    changes.update(inspection, state="submitted")
    inspection.version += 1  # whoever has it open must look again, even if only a sighting changed


def withdraw(changes: Changes, inspection: Inspection) -> None:
    """Void an inspection that was entered by mistake."""
    if _was_signed(inspection):
        actor_of(changes.session).require("engineer")
    if not changes.reason:
        raise Refusal(Text("Say why it is withdrawn.", "取り消す理由を記入してください。"), "reason")
    for sighting in sightings_of(changes.session, inspection).values():
        changes.void(sighting)
    for attachment in attachments_of(changes.session, inspection):
        changes.void(attachment)
    changes.void(inspection)


def decide(changes: Changes, inspection: Inspection, state: str, reason: str | None, **signature: Any) -> None:
    changes.update(inspection, state=state)
    changes.create(
        Decision,
        slope_id=inspection.slope_id,
        inspection_id=inspection.id,
        revision=inspection.revision,
        state=state,
        by=actor_of(changes.session).name,
        at=clock.now(),
        reason=reason,
        **signature,
    )


def _was_signed(inspection: Inspection) -> bool:
    return inspection.state == "approved" or inspection.as_signed is not None


def _write_entries(
    changes: Changes, inspection: Inspection, entries: Sequence[AnchorEntry]
) -> tuple[int, int, Written]:
    stored = sightings_of(changes.session, inspection)
    seen = {anchor_id for anchor_id, sighting in stored.items() if sighting.seen}
    editions = [entry.edition for entry in entries if entry.looked and entry.anchor_id not in seen]
    if editions:  # two crews may share an inspection, one of them with an older checklist
        changes.update(inspection, edition=min(*editions, inspection.edition if seen else CURRENT_EDITION))
    new, updated, revising = [], 0, _was_signed(inspection)
    written = {}
    for entry in entries:
        columns = _columns(entry, sighting := stored.get(entry.anchor_id))
        changed = {key: value for key, value in columns.items() if value != getattr(sighting, key, None)}
        if changed and (sighting or entry.says_something):
            written[entry.anchor_id] = changed
        if revising:
            columns["as_signed"] = signed.kept_sighting(changes, sighting, columns)
        if sighting:
            updated += changes.update(sighting, entry.origin, **columns)
        elif entry.says_something:
            place = {"slope_id": inspection.slope_id, "inspection_id": inspection.id, "anchor_id": entry.anchor_id}
            new.append(({**place, **signed.UNSEEN, **columns}, entry.origin))
    changes.create_many(Sighting, new)
    return len(new), updated, written


def _columns(entry: AnchorEntry, stored: Sighting | None) -> dict[str, Any]:
    if entry.looked:
        before = unpack_marks(stored.marks) if stored else {}
        return {"seen": True, "marks": pack_marks({**before, **entry.marks}), **entry.values}
    if entry.seen is False:
        return {"seen": False, "marks": pack_marks({}), **entry.values}
    return {key: value for key, value in entry.values.items() if value is not None}
