"""Saving a ground instrument, and what an engineer says of its record."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.core.history import Changes
from app.core.scope import actor_of
from app.monitoring.ended_alarms import watching_instrument
from app.monitoring.instrument_models import VALUES, Instrument, InstrumentDigest, InstrumentMark
from app.register.models import Slope
from rules.forecast.moments import second_of
from rules.maintenance.sampling import natural_order
from rules.movement.kinds import UNITS, WATER
from rules.text import Refusal, Text

KEYS = tuple(column.key for column in Instrument.fields)
_NOT_BETWEEN = Text(
    "There must be a reading before this time and one from it on. Import those first, or check the time.",
    "この日時の前後に計測値が必要です。先に計測値を取り込むか、日時を確認してください。",
)
_NONE_THEN = Text("There is no reading in this period. Check it.", "この期間に計測値はありません。確認してください。")


def instruments_of(session: Session, slope_ids: Sequence[int]) -> list[Instrument]:
    query = select(Instrument).where(Instrument.slope_id.in_(slope_ids)).options(joinedload(Instrument.slope))
    return sorted(
        session.scalars(query), key=lambda each: (natural_order(each.slope.code), natural_order(each.instrument))
    )


def instrument_named(session: Session, slope_id: int, name: str) -> Instrument | None:
    return session.scalar(select(Instrument).filter_by(slope_id=slope_id, instrument=name))


def no_such_instrument(session: Session, slope: Slope, name: str) -> Text:
    message = Text(
        "{code} has no instrument {name} (it has: {known}). Correct the number, or register the instrument first.",
        "{code} に計器 {name} はありません（登録済み：{known}）。番号を直すか、先に計器を登録してください。",
    )
    known = [each.instrument for each in instruments_of(session, [slope.id])][:20]
    return message.format(code=slope.code, name=name, known=known or "—")


def save_instrument(
    changes: Changes, slope_id: int, instrument: Instrument | None, values: Mapping[str, Any], origin: str | None = None
) -> bool:
    """Saves an instrument, and returns whether anything changed."""
    values = {key: values[key] for key in KEYS if key in values}
    whole: dict[str, Any] = {key: values.get(key, getattr(instrument, key, None)) for key in KEYS}
    if instrument_named(changes.session, slope_id, whole["instrument"]) not in (None, instrument):
        taken = Text("This slope has an instrument of this number already.", "この計器番号はすでに登録されています。")
        raise Refusal(taken, "instrument")
    _check_limits(whole)
    if instrument is None:
        changes.create(Instrument, origin, slope_id=slope_id, **values)
        return True
    has_readings = select(InstrumentDigest.id).filter_by(instrument_id=instrument.id)
    if UNITS[whole["kind"]] != instrument.unit and changes.session.scalar(has_readings):
        doubt = Text(
            "{name} has readings in {old}. They are not converted, and will be judged as {new}.",
            "{name} には単位 {old} の計測値があります。値は換算されず、単位 {new} として判定されます。",
        )
        changes.question(doubt.format(name=instrument.title, old=instrument.unit, new=UNITS[whole["kind"]]), "kind")
    with watching_instrument(changes, instrument):
        return changes.update(instrument, origin, **values)


def _check_limits(whole: Mapping[str, Any]) -> None:
    lower, upper = whole["action_limit"], whole["urgent_limit"]
    if None not in (lower, upper) and upper < lower:
        message = Text("The higher alarm is below the lower.", "第2管理値が第1管理値より小さくなっています。")
        raise Refusal(message, "urgent_limit")
    for key in ("action_limit", "urgent_limit") if whole["kind"] != WATER else ():
        if whole[key] is not None and whole[key] <= 0:
            raise Refusal(Text("Give a change of more than 0.", "0 より大きい変動量を記入してください。"), key)


def add_mark(changes: Changes, instrument: Instrument, kind: str, values: Mapping[str, Any]) -> None:
    """Records a re-setting or a period that is left out. Both need readings, so no alarm is silenced in advance."""
    from app.monitoring.instrument_store import digest

    actor_of(changes.session).require("engineer")
    columns, first = VALUES.current.c, second_of(values["first_at"])

    def has_reading(when: Any) -> bool:
        query = select(columns.second).where(columns.instrument_id == instrument.id, when).limit(1)
        return changes.session.scalar(query) is not None

    if kind == "reset" and not (has_reading(columns.second < first) and has_reading(columns.second >= first)):
        raise Refusal(_NOT_BETWEEN, "first_at")
    if kind == "left_out" and not has_reading(columns.second.between(first, second_of(values["last_at"]))):
        raise Refusal(_NONE_THEN, "last_at")
    owner = {"slope_id": instrument.slope_id, "instrument_id": instrument.id, "kind": kind}
    times = {key: values.get(key) for key in ("first_at", "last_at")}
    if same := changes.session.scalar(select(InstrumentMark).filter_by(**owner, **times)):
        changes.update(same, **values)
    else:
        with watching_instrument(changes, instrument):
            changes.create(InstrumentMark, **owner, **values)
            digest(changes, instrument, first)


def withdraw_mark(changes: Changes, mark: InstrumentMark) -> None:
    from app.monitoring.instrument_store import digest

    with watching_instrument(changes, mark.instrument):
        changes.void(mark)
        digest(changes, mark.instrument, second_of(mark.first_at))
