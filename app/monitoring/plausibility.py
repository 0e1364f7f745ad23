"""The questions that new readings raise."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import numpy as np
from sqlalchemy import select

from app.core.history import Changes
from app.core.records import Base
from app.core.sandbox import borrow
from app.core.series_tables import SeriesTables
from app.monitoring.instrument_models import VALUES, Instrument, InstrumentDelivery
from app.monitoring.models import LOADS, Channel, Delivery
from app.register.models import Anchor
from app.register.plausibility import question_day, question_load
from rules.forecast.curve import Array
from rules.forecast.moments import second_of
from rules.text import Text

_PROBES = 20
_HELD_TWICE = Text(
    "{other} of {code} holds what look like the same readings as {name} gets here, from import {batches}. "
    "They do not move. If a channel or a number was corrected, undo that import first, or both will have them.",
    "{name} に取り込む計測値と同じとみられる値が、{code} の{other} に登録済みです（取込 {batches}）。"
    "登録済みの値は移動しません。チャンネルや番号を訂正した場合は、先にその取込を取り消さないと、両方に残ります。",
)
# The model of each kind of owner's deliveries, its readings, and the field that is measured.
_STORES: dict[type, tuple[Any, SeriesTables, str]] = {
    Anchor: (Delivery, LOADS, "load"),
    Instrument: (InstrumentDelivery, VALUES, "value"),
}


def question_readings(changes: Changes, anchor: Anchor, entries: Array, fed: Collection[int]) -> None:
    """Questions implausible readings. `entries` have just been merged in, from a file that feeds the anchors `fed`."""
    delivery = _delivery(changes, anchor)
    # A logger's file grows, so only its new span is questioned.
    entries = entries[entries["second"] >= second_of(delivery.first_at)]
    ends = [delivery.first_at, *[delivery.last_at] * bool(anchor.retired_on)]
    for moment in ends:
        question_day(changes, anchor.slope, moment.date(), "measured_at", [anchor])
    loads = np.sort(entries["load"])
    for load in (loads[-1], loads[len(loads) // 2]):
        if question_load(changes, anchor, Decimal(f"{load:.1f}"), "load_kn"):
            break
    question_twins(changes, anchor, entries, fed, delivery)


def question_twins(
    changes: Changes, owner: Anchor | Instrument, entries: Array, fed: Collection[int], new: Any = None
) -> None:
    """Questions readings that another anchor or instrument already holds. `new` is their delivery.

    Readings are stored by owner, so a file that is imported again under another mapping leaves the old behind.
    """
    session, earlier, new = changes.session, defaultdict(list), new or _delivery(changes, owner)
    model, tables, field = _STORES[type(owner)]
    deliveries, readings, column = Base.metadata.tables[model.__tablename__], tables.current, tables.owner[0]
    near, mapped_to = deliveries.c.slope_id == new.slope_id, getattr(Channel, column)
    if has_channel := session.scalar(select(Channel.id).where(mapped_to == owner.id).limit(1)) is not None:
        near |= deliveries.c.origin == (new.origin or "")  # a logger may have been given to the wrong slope
    near &= (deliveries.c.first_at <= new.last_at) & (deliveries.c.last_at >= new.first_at)
    borrow(session.connection(), deliveries, near)
    for delivery in session.scalars(select(model).where(near, model.change_set_id != changes.id)):
        if getattr(delivery, column) not in fed:
            earlier[getattr(delivery, column)].append(delivery)
    if not earlier:
        return
    probes = dict(entries[["second", field]][:: -(-len(entries) // _PROBES)].tolist())
    probed = readings.c[column].in_(list(earlier)) & readings.c.second.in_(list(probes))
    borrow(session.connection(), readings, probed)
    query = select(readings.c[column], readings.c.second, readings.c[tables.fields[field]]).where(probed)
    same = defaultdict(list)
    for key, second, value in session.connection().execute(query):
        same[key].append(value == probes[second])
    mapped = set(session.scalars(select(mapped_to).where(mapped_to.in_(earlier))))
    for key, alike in same.items():
        same_file = any(each.origin and each.origin == new.origin for each in earlier[key])
        lost_its_channel = same_file and has_channel and key not in mapped
        # One or two equal values are chance, unless the file is the same. So are the zeros of instruments at rest.
        is_telling = same_file or (len(alike) > 2 and any(probes.values()))
        if lost_its_channel or (all(alike) and is_telling):
            other: Any = session.get_one(type(owner), key)
            batches = sorted({each.change_set_id for each in earlier[key]})
            facts = {"name": _name(owner), "other": _name(other), "code": other.slope.code, "batches": batches[:10]}
            changes.question(_HELD_TWICE.format(**facts), column.removesuffix("_id"))


def _delivery(changes: Changes, owner: Anchor | Instrument) -> Any:
    model, tables, _ = _STORES[type(owner)]
    own = select(model).filter_by(change_set_id=changes.id, **{tables.owner[0]: owner.id})
    return changes.session.scalars(own.order_by(model.id.desc()).limit(1)).one()


def _name(owner: Anchor | Instrument) -> Text:
    if isinstance(owner, Instrument):
        return owner.title
    return Text("Anchor {number}", "アンカー {number}").format(number=owner.number)
