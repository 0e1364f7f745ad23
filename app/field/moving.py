"""A walk whose date or kind is corrected on the phone takes along all that it has sent."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import select

from app.attachments.models import Attachment
from app.attachments.service import attachments_of
from app.core.history import Changes
from app.field.entries import recorded_entry, subject_of, write_entry
from app.field.models import Delivery
from app.field.points import Point, drop_if_empty, measurement_on, visit_for, visit_on, write_measurement
from app.field.service import (
    deliveries_of,
    enter,
    enter_measurement,
    entry_hash,
    inspection_for,
    read_occasion,
    walk_of,
)
from app.inspections.models import Inspection
from app.inspections.occasions import find_inspection
from app.inspections.service import move, sightings_of
from app.register.models import Slope
from app.watchpoints.models import WatchVisit
from app.watchpoints.service import save_visit
from rules.text import Text

_SIGNED = Text(
    "{title} is approved, so the phone cannot change its date or kind. Correct it on its page.",
    "{title} は承認済みのため、スマートフォンからは点検日・種別を変更できません。点検のページで訂正してください。",
)
_HELD = Text(
    "Entries that differ from {title} are held there: {count}. Settle them on its page.",
    "{title} の記録と異なる {count} 件の入力は保留になりました。点検のページで、どちらを残すか選んでください。",
)


def move_walk(changes: Changes, slope: Slope, fields: Mapping[str, str]) -> None:
    """The inspection itself moves, unless others have entries in it or the right one exists already."""
    session, occasion, walk = changes.session, read_occasion(fields), walk_of(fields)
    if not (sent := session.scalars(deliveries_of(slope, walk)).all() if walk else []):
        return
    source, target = sent[0].inspection, find_inspection(session, slope.id, *occasion)
    others = select(Delivery.id).where(Delivery.inspection_id == source.id, Delivery.walk.is_distinct_from(walk))
    own = {each.anchor_id for each in sent if each.outcome == "saved" and each.entry}
    is_shared = session.scalar(others.limit(1)) or sightings_of(session, source).keys() - own
    if source.state == "approved" or source.as_signed:
        changes.question(_SIGNED.format(title=source.title))
    elif target in (None, source) and not is_shared:
        move(changes, source, occasion)
    elif target is not source:
        _carry(changes, sent, source, inspection_for(changes, slope, occasion))


def _carry(changes: Changes, sent: Sequence[Delivery], source: Inspection, target: Inspection) -> None:
    session, sightings = changes.session, sightings_of(changes.session, source)
    others = select(Delivery).filter_by(inspection_id=source.id, outcome="saved")
    others = others.where(Delivery.walk.is_distinct_from(sent[0].walk))
    confirmed = {subject_of(each) for each in session.scalars(others) if each.entry}
    _carry_visits(changes, sent, source.inspected_on, target)
    latest = {subject_of(each): each for each in sent if each.entry}
    for delivery in sent:
        key, entry, outcome = subject_of(delivery), delivery.entry, delivery.outcome
        if isinstance(key, Point):
            pass  # its visit has been carried
        elif entry and latest[key] is delivery:
            # What someone else has said too, or has corrected since, stays where they put it.
            if (
                outcome == "saved"
                and key not in confirmed
                and entry_hash(recorded_entry(session, source, key)) == entry_hash(entry)
            ):
                if key:
                    changes.void(sightings.pop(key))
                else:
                    write_entry(changes, source, None, dict.fromkeys(entry), None)
            outcome = enter(changes, target, key, entry, None)
        elif outcome == "held":
            outcome = "declined"  # the phone has replaced it
        changes.update(delivery, inspection_id=target.id, outcome=outcome)
        session.expire(delivery, ["inspection"])
    photos = select(Attachment).where(Attachment.id.in_({each.attachment_id for each in sent} - {None}))
    for photo in session.scalars(photos.filter_by(subject="inspection")).all():
        changes.update(photo, subject_id=target.id, dated_on=target.inspected_on)
    source.version += 1
    left = session.scalar(select(Delivery.id).filter_by(inspection_id=source.id).limit(1))
    if not (left or sightings or attachments_of(session, source) or recorded_entry(session, source, None)):
        changes.void(source)
    if count := sum(each.outcome == "held" for each in sent):
        changes.question(_HELD.format(title=target.title, count=count))


def follow_inspection(changes: Changes, inspection: Inspection, was: date) -> None:
    """What phones measured at watch points during an inspection goes with it to its corrected date."""
    sent = changes.session.scalars(select(Delivery).filter_by(inspection_id=inspection.id).order_by(Delivery.id)).all()
    before = sum(each.outcome == "held" for each in sent)
    _carry_visits(changes, sent, was, inspection)
    if (count := sum(each.outcome == "held" for each in sent)) > before:
        changes.question(_HELD.format(title=inspection.title, count=count))


def _carry_visits(changes: Changes, sent: Sequence[Delivery], was: date, target: Inspection) -> None:
    session, day = changes.session, target.inspected_on
    if day == was or not sent:
        return
    others = select(Delivery).join(Delivery.inspection).where(Inspection.inspected_on == was)
    others = others.where(Delivery.slope_id == target.slope_id, Delivery.outcome.not_in(("held", "declined")))
    confirmed = {subject_of(each) for each in session.scalars(others) if each not in sent}
    entries: dict[Point, list[Delivery]] = defaultdict(list)
    for delivery in sent:
        if isinstance(point := subject_of(delivery), Point):
            entries[point].append(delivery)
    for point, own in entries.items():
        is_own = point not in confirmed and any(each.entry and each.entry["first"] for each in own)
        if not (visit := visit_on(session, point, was)):
            continue  # withdrawn, or corrected by hand already
        if is_own and not visit_on(session, point, day):
            save_visit(changes, visit.watch_point, visit, {"measured_on": day})
        else:
            _enter_again(changes, own, point, was, target, is_own)
    photos = select(Attachment, WatchVisit).join(WatchVisit, WatchVisit.id == Attachment.subject_id)
    photos = photos.where(Attachment.subject == "watch_visit", WatchVisit.measured_on == was)
    for photo, old in session.execute(
        photos.where(Attachment.id.in_({each.attachment_id for each in sent} - {None}))
    ).all():
        point = Point(old.watch_point_id)
        changes.update(photo, subject_id=visit_for(changes, point, day).id, dated_on=day)
        drop_if_empty(changes, point, was)


def _enter_again(
    changes: Changes, sent: Sequence[Delivery], point: Point, was: date, target: Inspection, is_own: bool
) -> None:
    """One of the two days has someone else's visit, which stays as it is."""
    recorded, latest = measurement_on(changes.session, point, was), {each.walk: each for each in sent}
    for delivery in sent:
        entry, outcome = (delivery.entry or {}) | {"first": False}, delivery.outcome
        if latest[delivery.walk] is delivery:
            entry, outcome = enter_measurement(changes, target, entry, None)
            if is_own and entry_hash(recorded) == entry_hash(entry):
                write_measurement(changes, point, was, {})
        elif outcome == "held":
            outcome = "declined"  # the phone has replaced it
        changes.update(delivery, entry=entry, outcome=outcome)
