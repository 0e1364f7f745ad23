"""The questions that an anchor's new readings raise."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

import numpy as np
from sqlalchemy import select

from app.core.history import Changes
from app.core.records import Base
from app.core.sandbox import borrow
from app.monitoring.models import READING, Channel, Delivery
from app.register.models import Anchor
from app.register.plausibility import question_day, question_load
from rules.forecast.curve import Array
from rules.forecast.moments import second_of
from rules.text import Text

_PROBES = 20
_HELD_TWICE = Text(
    "Anchor {other} of {code} holds what look like the same readings as {number} gets here, from import {batches}. "
    "They do not move. If a channel or a number was corrected, undo that import first, or both anchors will have them.",
    "アンカー {number} に取り込む計測値と同じとみられる値が、{code} のアンカー {other} に"
    "登録済みです（取込 {batches}）。"
    "登録済みの値は移動しません。チャンネルや番号を訂正した場合は、先にその取込を取り消さないと、両方に残ります。",
)


def question_readings(changes: Changes, anchor: Anchor, entries: Array, fed: Collection[int]) -> None:
    """Questions implausible readings. `entries` have just been merged in, from a file that feeds the anchors `fed`."""
    session = changes.session
    own = select(Delivery).filter_by(change_set_id=changes.id, anchor_id=anchor.id)
    delivery = session.scalars(own.order_by(Delivery.id.desc()).limit(1)).one()
    # A logger's file grows, so only its new span is questioned.
    entries = entries[entries["second"] >= second_of(delivery.first_at)]
    ends = [delivery.first_at, *[delivery.last_at] * bool(anchor.retired_on)]
    for moment in ends:
        question_day(changes, anchor.slope, moment.date(), "measured_at", [anchor])
    loads = np.sort(entries["load"])
    for load in (loads[-1], loads[len(loads) // 2]):
        if question_load(changes, anchor, Decimal(f"{load:.1f}"), "load_kn"):
            break
    _question_twins(changes, anchor, delivery, entries, fed)


def _question_twins(changes: Changes, anchor: Anchor, new: Delivery, entries: Array, fed: Collection[int]) -> None:
    """Questions readings that another anchor already holds.

    Readings are stored by anchor, so a file that is imported again under another mapping leaves the old behind.
    """
    session, earlier = changes.session, defaultdict(list)
    deliveries = Base.metadata.tables[Delivery.__tablename__]
    near = deliveries.c.slope_id == new.slope_id
    if has_channel := session.scalar(select(Channel.id).filter_by(anchor_id=anchor.id).limit(1)) is not None:
        near |= deliveries.c.origin == (new.origin or "")  # a logger may have been given to the wrong slope
    near &= (deliveries.c.first_at <= new.last_at) & (deliveries.c.last_at >= new.first_at)
    borrow(session.connection(), deliveries, near)
    for delivery in session.scalars(select(Delivery).where(near, Delivery.change_set_id != changes.id)):
        if delivery.anchor_id not in fed:
            earlier[delivery.anchor_id].append(delivery)
    if not earlier:
        return
    probes = dict(entries[["second", "load"]][:: -(-len(entries) // _PROBES)].tolist())
    probed = READING.c.anchor_id.in_(list(earlier)) & READING.c.second.in_(list(probes))
    borrow(session.connection(), READING, probed)
    found = session.connection().execute(select(READING.c.anchor_id, READING.c.second, READING.c.load_kn).where(probed))
    same = defaultdict(list)
    for key, second, load in found:
        same[key].append(load == probes[second])
    mapped = set(session.scalars(select(Channel.anchor_id).where(Channel.anchor_id.in_(earlier))))
    for key, alike in same.items():
        same_file = any(each.origin and each.origin == new.origin for each in earlier[key])
        lost_its_channel = same_file and has_channel and key not in mapped
        # One or two equal loads are chance, unless the file is the same.
        if lost_its_channel or (all(alike) and (same_file or len(alike) > 2)):
            other, batches = session.get_one(Anchor, key), sorted({each.change_set_id for each in earlier[key]})
            facts = {"number": anchor.number, "other": other.number, "code": other.slope.code, "batches": batches[:10]}
            changes.question(_HELD_TWICE.format(**facts), "anchor", anchor.id)
