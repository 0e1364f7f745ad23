"""Remembered logger channels: saving one, and the `channels` table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.core.history import Changes
from app.monitoring.models import Channel
from app.register.models import Anchor
from app.register.tables import ImportContext
from importers.rows import TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

KEYS = tuple(column.key for column in Channel.fields)


def channels_of(session: Session, slope_ids: Sequence[int]) -> list[Channel]:
    query = select(Channel).where(Channel.slope_id.in_(slope_ids)).order_by(Channel.id)
    found = session.scalars(query.options(joinedload(Channel.anchor).joinedload(Anchor.slope)))
    return sorted(found, key=lambda each: (natural_order(each.anchor.slope.code), natural_order(each.anchor.number)))


def known_channel(session: Session, anchor: Anchor, values: Mapping[str, Any]) -> Channel | None:
    """Finds the anchor's channel for this logger and first day. There is at most one."""
    same = (Channel.logger == values.get("logger"), Channel.from_on == values.get("from_on"))
    return session.scalar(select(Channel).where(Channel.anchor_id == anchor.id, *same))


def save_channel(
    changes: Changes, anchor: Anchor, channel: Channel | None, values: Mapping[str, Any], origin: str | None = None
) -> bool:
    """Saves a channel, and returns whether anything changed.

    Stored readings stay as they are until their file is imported again.
    """
    values = {key: values[key] for key in KEYS if key in values}
    whole = {key: values.get(key, getattr(channel, key, None)) for key in KEYS}
    if whole["factor"] == 0:
        raise Refusal(Text("The factor cannot be 0.", "校正係数に 0 は指定できません。"), "factor")
    if whole["channel"] == whole["temperature_channel"]:
        twice = Text("One column cannot be both load and temperature.", "荷重と温度に同じ列は指定できません。")
        raise Refusal(twice, "temperature_channel")
    if known_channel(changes.session, anchor, whole) not in (None, channel):
        taken = Text(
            "Anchor {number} has a channel on this logger from this day already. Edit that one, or give a first day.",
            "アンカー {number} には、同じロガー・適用開始日の設定があります。"
            "そちらを修正するか、適用開始日を指定してください。",
        )
        raise Refusal(taken.format(number=anchor.number), "from_on")
    if channel is None:
        changes.create(Channel, origin, slope_id=anchor.slope_id, anchor_id=anchor.id, **values)
        return True
    return changes.update(channel, origin, anchor_id=anchor.id, **values)


def load_channels(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        values = row.values
        ids = loading.anchor_ids(rows, row)
        if not ids or not loading.is_first(rows, row, "anchor", ids, values.get("logger"), values.get("from_on")):
            continue
        anchor = loading.session.get_one(Anchor, ids[1])
        known = known_channel(loading.session, anchor, values)
        try:
            changed = save_channel(loading.changes, anchor, known, values, rows.origin(row))
        except Refusal as refusal:
            loading.error(rows, row, refusal.field if refusal.field in rows.keys else "channel", refusal.text)
        else:
            loading.count(known is None, bool(known and changed), not changed)


def export_channels(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for channel in channels_of(session, slope_ids):
        place = {"slope": channel.anchor.slope.code, "anchor": channel.anchor.number}
        yield place | {key: getattr(channel, key) for key in KEYS}
