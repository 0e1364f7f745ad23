"""Takes what a phone sends: each thing once, and never over someone else's entry."""

import hashlib
import json
import re
from collections.abc import Mapping

from sqlalchemy import select

from app.attachments.service import Upload, attach
from app.core.history import Changes
from app.core.scope import actor_of
from app.field.entries import Said, merged, read_entry, read_field, recorded_entry, write_entry
from app.field.models import Delivery
from app.inspections.models import Inspection
from app.inspections.occasions import find_inspection
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Slope
from rules.text import Refusal, Text


def deliver(changes: Changes, slope: Slope, fields: Mapping[str, str], photo: Upload | None) -> Delivery:
    """`fields` hold key, inspected_on, kind, anchor, the entry, and as `base` the mark of the one that it corrects."""
    if not re.fullmatch("[0-9a-f]{32}", key := fields.get("key", "")):
        raise Refusal(Text("The key must be 32 hexadecimal digits.", "key は16進数32桁で指定してください。"), "key")
    key = f"{slope.id}:{key}"
    if known := changes.session.scalar(select(Delivery).where(Delivery.key == key)):
        return known
    anchor_id, inspection = _anchor_id(changes, slope, fields), _inspection(changes, slope, fields)
    entry, outcome = None, "saved"
    if photo:
        attach(changes, inspection, photo, anchor_id=anchor_id, dated_on=inspection.inspected_on)
    else:
        entry = read_entry(fields, anchor_id is not None)
        outcome = _enter(changes, inspection, anchor_id, entry, fields.get("base"))
    place = {"slope_id": slope.id, "inspection_id": inspection.id, "anchor_id": anchor_id}
    return changes.create(Delivery, key=key, by=actor_of(changes.session).name, entry=entry, outcome=outcome, **place)


def settle(changes: Changes, delivery: Delivery, outcome: str, shown: str | None) -> None:
    """Decide a held entry. `shown` is the mark of the recorded entry that the user compared it with."""
    recorded = recorded_entry(changes.session, delivery.inspection, delivery.anchor_id)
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
            delivery.anchor_id,
            entry,
            None if entry is not delivery.entry else delivery.by,
        )
    changes.update(delivery, outcome=outcome)


def entry_hash(said: Said | None) -> str:
    said = said and {key: value for key, value in said.items() if key != "edition"}  # which is no part of what was seen
    return hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()[:16]


def _enter(changes: Changes, inspection: Inspection, anchor_id: int | None, entry: Said, base: str | None) -> str:
    recorded = recorded_entry(changes.session, inspection, anchor_id)
    if entry_hash(recorded) == entry_hash(entry):
        return "saved"
    if inspection.state == "approved" or (recorded is not None and entry_hash(recorded) != base):
        return "held"
    write_entry(changes, inspection, anchor_id, entry, actor_of(changes.session).name)
    return "saved"


def _anchor_id(changes: Changes, slope: Slope, fields: Mapping[str, str]) -> int | None:
    if not fields.get("anchor"):
        return None
    known = {anchor.number: anchor.id for anchor in anchors_of(changes.session, slope, retired=True)}
    if (number := read_field(fields, "anchor")) not in known:
        raise Refusal(no_such_anchor(number, slope.code, known), "anchor")
    return known[number]


def _inspection(changes: Changes, slope: Slope, fields: Mapping[str, str]) -> Inspection:
    day, kind = read_field(fields, "inspected_on"), read_field(fields, "kind")
    return find_inspection(changes.session, slope.id, day, kind) or changes.create(
        Inspection, slope_id=slope.id, inspected_on=day, kind=kind, inspector=actor_of(changes.session).name
    )
