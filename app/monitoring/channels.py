"""Remembered logger channels: saving one, and the `channels` table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.core.history import Changes
from app.monitoring.instrument_models import Instrument
from app.monitoring.instruments import instrument_named, no_such_instrument
from app.monitoring.models import Channel
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Anchor, Slope
from app.register.tables import ImportContext
from importers.rows import TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

KEYS = tuple(column.key for column in Channel.fields if column.key != "gauge")
PLACES = ("anchor", "instrument", "gauge")
Fed = Anchor | Instrument | tuple[Slope, str]  # the last is a rain gauge's name, with the slope of its logger


def channels_of(session: Session, slope_ids: Sequence[int]) -> list[Channel]:
    query = select(Channel).where(Channel.slope_id.in_(slope_ids)).order_by(Channel.id)
    found = session.scalars(query.options(*map(joinedload, (Channel.slope, Channel.anchor, Channel.instrument))))
    return sorted(found, key=lambda each: (natural_order(each.slope.code), not each.anchor_id, natural_order(each.fed)))


def fed_by(session: Session, slope: Slope, values: Mapping[str, Any]) -> Fed:
    """Finds the one anchor, instrument or gauge that a channel's values name."""
    if sum(bool(values.get(key)) for key in PLACES) != 1:
        message = Text(
            "Give exactly one of the anchor, the instrument and the rain gauge.",
            "アンカー番号・計器番号・雨量局のうち、1つだけを記入してください。",
        )
        raise Refusal(message, "anchor")
    if name := values.get("instrument"):
        if (instrument := instrument_named(session, slope.id, name)) is None:
            raise Refusal(no_such_instrument(session, slope, name), "instrument")
        return instrument
    if number := values.get("anchor"):
        if (anchor := session.scalar(select(Anchor).filter_by(slope_id=slope.id, number=number))) is None:
            known = [each.number for each in anchors_of(session, slope, retired=True)]
            raise Refusal(no_such_anchor(number, slope.code, known), "anchor")
        return anchor
    return slope, values["gauge"]


def known_channel(session: Session, fed: Fed, values: Mapping[str, Any]) -> Channel | None:
    """Finds the channel that feeds this from this logger and first day. There is at most one."""
    same = {"logger": values.get("logger"), "from_on": values.get("from_on")}
    return session.scalar(select(Channel).filter_by(**_owner(fed), **same))


def save_channel(
    changes: Changes, fed: Fed, channel: Channel | None, values: Mapping[str, Any], origin: str | None = None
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
    if whole["temperature_channel"] and not isinstance(fed, Anchor):
        unused = Text("Only a load cell has a temperature.", "温度のチャンネルを指定できるのは荷重計だけです。")
        raise Refusal(unused, "temperature_channel")
    if (other := known_channel(changes.session, fed, whole)) and other is not channel:
        taken = Text(
            "{name} has a channel on this logger from this day already. Edit that one, or give a first day.",
            "{name} には、同じロガー・適用開始日の設定があります。そちらを編集するか、適用開始日を指定してください。",
        )
        raise Refusal(taken.format(name=other.fed), "from_on")
    if channel is None:
        changes.create(Channel, origin, **_owner(fed), **values)
        return True
    return changes.update(channel, origin, **_owner(fed), **values)


def load_channels(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        values, session = row.values, loading.session
        key = next((key for key in PLACES if values.get(key)), "channel")
        found = loading.anchor_ids(rows, row) if key == "anchor" else loading.slope_id(rows, row)
        if not found or not loading.is_first(rows, row, key, found, key, *map(values.get, (key, "logger", "from_on"))):
            continue
        try:
            fed = fed_by(session, session.get_one(Slope, loading.slope_id(rows, row)), values)
            known = known_channel(session, fed, values)
            changed = save_channel(loading.changes, fed, known, values, rows.origin(row))
        except Refusal as refusal:
            loading.error(rows, row, refusal.field if refusal.field in rows.keys else "channel", refusal.text)
        else:
            loading.count(known is None, bool(known and changed), not changed)


def export_channels(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for channel in channels_of(session, slope_ids):
        yield {"slope": channel.slope.code, **channel.place} | {key: getattr(channel, key) for key in KEYS}


def _owner(fed: Fed) -> dict[str, Any]:
    owner: dict[str, Any] = dict.fromkeys(("anchor_id", "instrument_id", "gauge"))
    if isinstance(fed, tuple):
        return owner | {"slope_id": fed[0].id, "gauge": fed[1]}
    return owner | {"slope_id": fed.slope_id, f"{fed.__tablename__}_id": fed.id}
