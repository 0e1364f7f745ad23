"""A walk whose date or kind is corrected on the phone takes along all that it has sent."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select

from app.attachments.models import Attachment
from app.attachments.service import attachments_of
from app.core.history import Changes
from app.field.entries import recorded_entry, write_entry
from app.field.models import Delivery
from app.field.service import deliveries_of, enter, entry_hash, inspection_for, read_occasion, walk_of
from app.inspections.models import Inspection
from app.inspections.occasions import find_inspection
from app.inspections.service import move, sightings_of
from app.register.models import Slope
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
    others = select(Delivery.anchor_id).filter_by(inspection_id=source.id, outcome="saved")
    confirmed = set(
        session.scalars(others.where(Delivery.entry.is_not(None), Delivery.walk.is_distinct_from(sent[0].walk)))
    )
    latest = {each.anchor_id: each for each in sent if each.entry}
    for delivery in sent:
        key, entry, outcome = delivery.anchor_id, delivery.entry, delivery.outcome
        if entry and latest[key] is delivery:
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
    for photo in session.scalars(photos).all():
        changes.update(photo, subject_id=target.id, dated_on=target.inspected_on)
    source.version += 1
    left = session.scalar(select(Delivery.id).filter_by(inspection_id=source.id).limit(1))
    if not (left or sightings or attachments_of(session, source) or recorded_entry(session, source, None)):
        changes.void(source)
    if count := sum(each.outcome == "held" for each in sent):
        changes.question(_HELD.format(title=target.title, count=count))
