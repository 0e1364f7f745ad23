"""Recording an inspection. The form, the checklist, the phone and the API all come through here."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.service import attachments_of
from app.core import clock
from app.core.history import Changes
from app.core.records import model_of, to_json
from app.core.scope import actor_of
from app.inspections import signed
from app.inspections.models import Decision, Inspection, Sighting
from app.inspections.occasions import (
    Occasion,
    check_free,
    drafted_occasion,
    find_inspection,
    occasion_of,
    question_occasion,
)
from app.inspections.plausibility import Written, question_inspection
from app.inspections.redating import FOLLOWERS
from app.inspections.teams import credit
from rules.maintenance.findings import CURRENT_EDITION, Mark, pack_marks, unpack_marks
from rules.text import Refusal, Text


@dataclass(frozen=True)
class AnchorEntry:
    """What is said of one anchor. Items and values that it leaves out keep what the inspection had."""

    anchor_id: int
    seen: bool | None  # None leaves it as it was, and False withdraws every mark. A finding always means seen.
    marks: Mapping[str, Mark] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)  # by the keys of models.VALUES
    origin: str | None = None
    edition: int = CURRENT_EDITION  # of the checklist that was filled in
    inspector: str | None = None  # by default, the heading's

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


def sightings_of(session: Session, inspection: Inspection) -> dict[int, Sighting]:
    """Returns the inspection's sightings by anchor id."""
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
    *,
    inspected_at: str | None = None,
    event_at: datetime | None = None,
    slope_seen: bool = False,
) -> SaveResult:
    """Create the inspection or add to it. `slope_seen` makes one though it saw no anchor and observed nothing."""
    occasion = Occasion(inspected_on, kind, inspected_at, event_at)
    if inspection := find_inspection(changes.session, slope_id, *occasion):
        return add_to_inspection(changes, inspection, heading, entries, origin)
    observed = slope_seen or any(value is True for value in heading.values())
    if not observed and not any(entry.says_something for entry in entries):
        return SaveResult(None, unchanged=len(entries))
    edition = min((entry.edition for entry in entries if entry.looked), default=CURRENT_EDITION)
    heading, names = credit(None, {}, heading, _inspectors(entries))
    inspection = changes.create(Inspection, origin, slope_id=slope_id, **occasion._asdict(), **heading, edition=edition)
    created, _, written = _write_entries(changes, inspection, {}, entries, names)
    question_occasion(changes, inspection, is_new=True)
    question_inspection(changes, inspection, written)
    return SaveResult(inspection, max(created, 1), 0, len(entries) - created)


def add_to_inspection(
    changes: Changes,
    inspection: Inspection,
    heading: Mapping[str, Any],
    entries: Sequence[AnchorEntry],
    origin: str | None = None,
) -> SaveResult:
    """Adds entries to an inspection.

    The heading's inspector is whoever made these entries. Changing an approved one takes the change set's reason.
    """
    known = sightings_of(changes.session, inspection)
    heading, names = credit(inspection, known, heading, _inspectors(entries))
    with _amending(changes, inspection):
        headed = changes.update(inspection, origin, **heading)
        created, updated, written = _write_entries(changes, inspection, known, entries, names)
    if headed or created or updated:
        question_inspection(changes, inspection, written)
    updated = max(updated, headed and not created)
    return SaveResult(inspection, created, updated, max(len(entries) - created - updated, 0))


def correct_inspection(changes: Changes, inspection: Inspection, occasion: Occasion, inspector: str | None) -> None:
    """Corrects an inspection's occasion or inspector.

    An inspector's new date or kind for a signed inspection waits for approval. Any other applies at once.
    """
    if moved := occasion != drafted_occasion(inspection):
        check_free(changes.session, inspection, occasion)
    with _amending(changes, inspection):
        changes.update(inspection, inspector=inspector)
        waits = _was_signed(inspection) and not actor_of(changes.session).may("engineer")
        if moved and _was_signed(inspection):
            draft = to_json(occasion._asdict()) if waits and occasion != occasion_of(inspection) else None
            kept = inspection.as_signed or {}
            changes.update(inspection, as_signed={**kept, "moves_to": draft})
        if moved and not waits:
            move(changes, inspection, occasion)


def move(changes: Changes, inspection: Inspection, occasion: Occasion) -> None:
    """Moves an inspection to another occasion. Its photos and its diagnosis bear the date, and so are changed too."""
    session, was, day = changes.session, inspection.inspected_on, occasion.inspected_on
    check_free(session, inspection, occasion)
    if not changes.update(inspection, **occasion._asdict()):
        return
    for attachment in attachments_of(session, inspection):
        changes.update(attachment, dated_on=day)
    diagnoses = select(model_of("diagnosis")).filter_by(inspection_id=inspection.id, diagnosed_on=was)
    for diagnosis in session.scalars(diagnoses).all():
        changes.update(diagnosis, diagnosed_on=day)
    for follow in FOLLOWERS:
        follow(changes, inspection, was)
    visits = select(model_of("watch_visit")).filter_by(slope_id=inspection.slope_id, measured_on=was)
    if was != day and session.scalar(visits.limit(1)):
        message = Text(
            "Watch points were also measured on {day}. Those records keep their date: if it is wrong, correct them.",
            "{day} には定点の観測記録もあります。その日付は変わらないため、誤りなら修正してください。",
        )
        changes.question(message.format(day=was), "inspected_on")
    question_occasion(changes, inspection, is_new=False)
    marks = {key: {"marks": sighting.marks} for key, sighting in sightings_of(session, inspection).items()}
    question_inspection(changes, inspection, marks)


def resubmit(changes: Changes, inspection: Inspection, reason: str | None = None) -> None:
    """Submits a changed inspection again. An approved one becomes a new revision, and a returned one waits again."""
    reason = reason or changes.reason
    if inspection.state == "approved":
        if not reason:
            message = Text(
                "{title} is approved and locked. To correct it as a new revision, give a reason.",
                "{title} は承認済みのため変更できません。新しい版として訂正する場合は、理由を入力してください。",
            )
            raise Refusal(message.format(title=inspection.title), "reason")
        signed.keep_heading(changes, inspection, signed.heading_of(inspection))
        changes.update(inspection, revision=inspection.revision + 1, covers_slope=None)
    if inspection.state != "submitted":
        decide(changes, inspection, "submitted", reason)
    inspection.version += 1  # whoever has it open must look again, even if only a sighting changed


@contextmanager
def _amending(changes: Changes, inspection: Inspection) -> Iterator[None]:
    before, count = signed.heading_of(inspection), changes.count
    yield
    if changes.count > count:
        if _was_signed(inspection):
            signed.keep_heading(changes, inspection, before)
        resubmit(changes, inspection)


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


def _inspectors(entries: Sequence[AnchorEntry]) -> dict[int, str | None]:
    return {entry.anchor_id: entry.inspector for entry in entries if entry.says_something}


def _write_entries(
    changes: Changes,
    inspection: Inspection,
    known: Mapping[int, Sighting],
    entries: Sequence[AnchorEntry],
    names: Mapping[int, str | None],
) -> tuple[int, int, Written]:
    seen = {anchor_id for anchor_id, sighting in known.items() if sighting.seen}
    editions = [entry.edition for entry in entries if entry.looked and entry.anchor_id not in seen]
    if editions:  # two crews may share an inspection, one of them with an older checklist
        changes.update(inspection, edition=min(*editions, inspection.edition if seen else CURRENT_EDITION))
    new, updated, revising = [], 0, _was_signed(inspection)
    written = {}
    for entry in entries:
        columns = _columns(entry, sighting := known.get(entry.anchor_id))
        changed = {key: value for key, value in columns.items() if value != getattr(sighting, key, None)}
        if changed and (sighting or entry.says_something):
            written[entry.anchor_id] = changed
        if revising:
            columns["as_signed"] = signed.kept_sighting(changes, sighting, columns)
        columns["inspector"] = names.get(entry.anchor_id, sighting.inspector if sighting else None)
        if sighting:
            updated += changes.update(sighting, entry.origin, **columns)
        elif entry.says_something:
            place = {"slope_id": inspection.slope_id, "inspection_id": inspection.id, "anchor_id": entry.anchor_id}
            new.append(({**place, **signed.UNSEEN, **columns}, entry.origin))
    changes.create_many(Sighting, new)
    for key in names.keys() & known.keys():  # a team that joins leaves the others' anchors theirs
        changes.update(known[key], inspector=names[key])
    return len(new), updated, written


def _columns(entry: AnchorEntry, known: Sighting | None) -> dict[str, Any]:
    if entry.looked:
        before = unpack_marks(known.marks) if known else {}
        return {"seen": True, "marks": pack_marks({**before, **entry.marks}), **entry.values}
    if entry.seen is False:
        return {"seen": False, "marks": pack_marks({}), **entry.values}
    return {key: value for key, value in entry.values.items() if value is not None}
