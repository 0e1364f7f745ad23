"""Takes what a phone sends: each thing once, and never over someone else's entry."""

import hashlib
import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Select, select

from app.attachments.service import Upload, attach
from app.core.history import Changes
from app.core.scope import actor_of
from app.field.entries import (
    Said,
    Subject,
    loads_differ,
    merged,
    read_entry,
    read_field,
    recorded_entry,
    subject_of,
    write_entry,
)
from app.field.models import Delivery, held
from app.field.points import Point, is_blank, read_measurement, sent_point, visit_for
from app.inspections.models import DETAILS, Inspection
from app.inspections.occasions import Occasion, find_inspection, occasion_in, question_occasion
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Anchor, Slope
from app.register.renaming import formerly
from rules.text import Refusal, Text

_LATER_KEYS = (*DETAILS, "drainage_damage", "frame_damage", "shotcrete_damage")
_UNSEEN_KEYS = ("edition", "number", "first")
_STILL_HELD = Text(
    "These anchors have two different loads, and are still held: {numbers}. Choose for each which stands.",
    "次のアンカーは荷重の値が食い違うため、保留のままです：{numbers}。1 本ずつ、どちらを残すか選んでください。",
)
_LOAD_KEPT = Text(
    "The recorded load of {kept} kN stays. If the phone's {other} kN is right, correct the inspection.",
    "荷重は記録済みの {kept} kN を残しました。スマートフォンの {other} kN が正しい場合は、点検を修正してください。",
)


def deliver(changes: Changes, slope: Slope, fields: Mapping[str, str], photo: Upload | None) -> Delivery:
    """`fields` hold key, walk, the occasion, anchor or point_id, the entry, and as `base` the corrected one's mark."""
    if not re.fullmatch("[0-9a-f]{32}", key := fields.get("key", "")):
        raise Refusal(Text("The key must be 32 hexadecimal digits.", "key は16進数32桁で指定してください。"), "key")
    key = f"{slope.id}:{key}"
    if known := changes.session.scalar(select(Delivery).where(Delivery.key == key)):
        return known
    point = sent_point(changes.session, slope, fields["point_id"]) if fields.get("point_id") else None
    anchor_id, inspection = None if point else _anchor_id(changes, slope, fields), _inspection(changes, slope, fields)
    entry, outcome, kept, day = None, "saved", None, inspection.inspected_on
    if photo:
        shown = visit_for(changes, Point(point.id), day) if point else inspection
        kept = attach(changes, shown, photo, anchor_id=anchor_id, dated_on=day)
    elif point:
        entry, outcome = enter_measurement(changes, inspection, read_measurement(point, fields), fields.get("base"))
    else:
        entry = read_entry(fields, anchor_id is not None)
        outcome = enter(changes, inspection, anchor_id, entry, fields.get("base"))
    place = {"slope_id": slope.id, "inspection_id": inspection.id, "anchor_id": anchor_id}
    place |= {"attachment_id": kept.id if kept else None}
    return changes.create(
        Delivery,
        key=key,
        by=actor_of(changes.session).name,
        walk=walk_of(fields),
        entry=entry,
        outcome=outcome,
        **place,
    )


def settle(changes: Changes, delivery: Delivery, outcome: str, shown: str | None) -> None:
    """Decides a held entry. `shown` is the hash of the recorded entry that the user compared it with."""
    recorded = recorded_entry(changes.session, delivery.inspection, subject_of(delivery))
    if delivery.outcome != "held" or delivery.entry is None or shown != entry_hash(recorded):
        message = Text(
            "Someone has changed or settled this meanwhile. Look at it again.",
            "その間に、他の人が変更または確認を済ませています。最新の内容をご確認ください。",
        )
        raise Refusal(message)
    if outcome != "declined":
        entry = merged(recorded, delivery.entry) if outcome == "merged" and recorded else delivery.entry
        write_entry(
            changes,
            delivery.inspection,
            subject_of(delivery),
            entry,
            delivery.by if entry is delivery.entry else None,
        )
        if loads_differ(entry, delivery.entry):
            kept, other = (f"{said['load_kn']:g}" for said in (entry, delivery.entry))
            changes.question(_LOAD_KEPT.format(kept=kept, other=other))
    changes.update(delivery, outcome=outcome)


def merge_all(changes: Changes, inspection: Inspection, shown: Collection[int]) -> None:
    """Of the held entries that the user was shown, keeps both sides' findings. That loses nothing, so needs no hash.

    An anchor can keep only one load, and either may be the bad news. An entry with another load therefore stays held.
    """
    undecided = []
    for delivery in changes.session.scalars(held().where(Delivery.inspection_id == inspection.id)).all():
        if delivery.id not in shown:
            continue
        recorded = recorded_entry(changes.session, inspection, subject_of(delivery))
        if delivery.anchor and loads_differ(recorded, delivery.entry):
            undecided.append(delivery.anchor.number)
        else:
            settle(changes, delivery, "merged", entry_hash(recorded))
    if undecided:
        changes.question(_STILL_HELD.format(numbers=undecided))


def entry_hash(said: Said | None) -> str:
    """The edition and the like are no part of what was seen. Nor is a blank that an older checklist did not have."""
    blank = {key for key in _LATER_KEYS if said and said.get(key) is None}
    said = said and {key: value for key, value in said.items() if key not in _UNSEEN_KEYS and key not in blank}
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()[:16]


def enter(changes: Changes, inspection: Inspection, subject: Subject, entry: Said, base: str | None) -> str:
    recorded = recorded_entry(changes.session, inspection, subject)
    if entry_hash(recorded) == entry_hash(entry):
        return "saved"
    is_signed = inspection.state == "approved" and not isinstance(subject, Point)  # an approval signs no visit
    if is_signed or (recorded is not None and entry_hash(recorded) != base):
        return "held"
    write_entry(changes, inspection, subject, entry, actor_of(changes.session).name)
    return "saved"


def enter_measurement(changes: Changes, inspection: Inspection, entry: Said, base: str | None) -> tuple[Said, str]:
    """Returns the entry to store, and its outcome. A blank one takes back the phone's own, and disputes nobody's."""
    point = Point(entry["point"])
    recorded = recorded_entry(changes.session, inspection, point)
    if is_blank(entry) and entry_hash(recorded) != base:
        return entry | {"first": False}, "saved"
    return entry | {"first": recorded is None}, enter(changes, inspection, point, entry, base)


def _anchor_id(changes: Changes, slope: Slope, fields: Mapping[str, str]) -> int | None:
    """By its id, which outlives a renumbering. An older phone sends only the number that the anchor then had."""
    if not fields.get("anchor"):
        return None
    known = {anchor.number: anchor.id for anchor in anchors_of(changes.session, slope, retired=True)}
    if named := next((key for key in known.values() if str(key) == fields.get("anchor_id")), None):
        return named
    number = read_field(fields, "anchor")
    key = known.get(number) or formerly(changes.session, Anchor.number, number, slope.id)
    if key not in known.values():
        raise Refusal(no_such_anchor(number, slope.code, known), "anchor")
    return key


def read_occasion(fields: Mapping[str, str]) -> Occasion:
    return occasion_in({key: read_field(fields, key) for key in Occasion._fields})


def walk_of(fields: Mapping[str, str]) -> str | None:
    return fields.get("walk", "").replace("\0", "")[:64] or None


def deliveries_of(slope: Slope, walk: str) -> Select[Any]:
    """Oldest first, less those whose inspection was withdrawn."""
    query = select(Delivery).join(Delivery.inspection).where(Delivery.slope_id == slope.id, Delivery.walk == walk)
    return query.order_by(Delivery.id)


def inspection_for(changes: Changes, slope: Slope, occasion: Occasion) -> Inspection:
    if known := find_inspection(changes.session, slope.id, *occasion):
        return known
    name = actor_of(changes.session).name
    inspection = changes.create(Inspection, slope_id=slope.id, **occasion._asdict(), inspector=name)
    question_occasion(changes, inspection, is_new=True)
    return inspection


def _inspection(changes: Changes, slope: Slope, fields: Mapping[str, str]) -> Inspection:
    """A walk stays with its inspection, though the office may have corrected the date meanwhile."""
    occasion, walk = read_occasion(fields), walk_of(fields)
    earlier = changes.session.scalar(deliveries_of(slope, walk).limit(1)) if walk else None
    return earlier.inspection if earlier else inspection_for(changes, slope, occasion)
