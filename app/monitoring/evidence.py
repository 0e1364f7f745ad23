"""What the ground instruments have recorded: their concerns, and the highest water that each has measured."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.monitoring.instrument_models import Instrument, InstrumentDigest
from rules.condition.concerns import Concern
from rules.forecast.moments import moment_of
from rules.maintenance.sampling import natural_order
from rules.movement.kinds import DISPLACEMENTS, WATER, AlarmLimits, limits_of
from rules.pack import Pack
from rules.text import Text, sentences

if TYPE_CHECKING:
    from rules.movement.inverse_velocity import Failure

_SILENT = Text("{name} has given no valid value since {day}.", "{name} の有効な計測値が {day} を最後に途絶えています。")


class Level(NamedTuple):
    elevation_m: float
    at: datetime


class Track(NamedTuple):
    """An instrument's readings in a span, as arrays."""

    seconds: Any  # of those that count
    values: Any  # elevations, or movement without re-settings and spikes
    read: Any  # every READING entry, as it was read


@dataclass(frozen=True, eq=False)
class InstrumentHistory:
    instrument: Instrument
    pack: Pack
    digest: bytes  # empty where it has no reading that counts

    @cached_property
    def days(self) -> Any:
        import numpy as np

        from rules.movement.rates import DAY

        return np.frombuffer(self.digest, DAY)

    @property
    def limits(self) -> AlarmLimits:
        return limits_of(self.instrument.kind, self.instrument.action_limit, self.instrument.urgent_limit, self.pack)

    @property
    def top_m(self) -> float | None:
        is_depth = self.instrument.kind == WATER and self.instrument.top_m is not None
        return float(self.instrument.top_m or 0) if is_depth else None

    @property
    def last_at(self) -> datetime | None:
        return moment_of(self.days["last_second"][-1]) if self.digest else None

    @property
    def last_value(self) -> float | None:
        """The latest reading; for a water level, as an elevation."""
        from rules.movement.rates import levels

        return float(levels(self.days["last"][-1:], self.top_m)[0]) if self.digest else None

    @property
    def highest(self) -> Level | None:
        """The highest water on record."""
        if not self.digest or self.instrument.kind != WATER:
            return None
        from rules.movement.rates import highest_levels

        elevations, seconds = highest_levels(self.days, self.top_m)
        return Level(float(elevations.max()), moment_of(seconds[elevations.argmax()]))

    @cached_property
    def silent_on(self) -> date | None:
        if not self.digest or self.instrument.retired_on:
            return None
        from rules.forecast.signs import silent_after

        return silent_after(self.days, self.pack)

    @property
    def is_silent(self) -> bool:
        return self.silent_on is not None and self.silent_on <= clock.today()

    def track(self, session: Session, first: int, last: int) -> Track:
        from app.monitoring import instrument_store
        from rules.movement import rates

        read = instrument_store.read(session, self.instrument.id, first, last)
        marks = instrument_store.marks_of(session, self.instrument.id)
        counted = marks.counted(read)
        if self.instrument.kind == WATER:
            return Track(counted["second"], rates.levels(counted["value"], self.top_m), read)
        return Track(counted["second"], rates.movement(counted, marks.resets), read)

    def failure(self, session: Session) -> "Failure | None":
        """Returns the time of failure, or why there is none. Only movement in mm has one."""
        if not self.digest or self.instrument.kind not in DISPLACEMENTS:
            return None
        from rules.movement.inverse_velocity import LONGEST_S, time_of_failure

        last = int(self.days["last_second"][-1])
        return time_of_failure(*self.track(session, last - LONGEST_S, last)[:2], self.pack)

    def concerns(self, *, every: bool = False) -> Iterator[Concern]:
        """Yields its alarms and its silence. Retiring an instrument ends only the silence.

        With `every`, old alarms are given too, whose place later ones have taken.
        """
        if (last_at := self.last_at) is None:
            return
        from rules.movement.alarms import alarms

        own = self.instrument
        found = list(alarms(own.title, own.kind, self.days, self.limits, self.top_m, self.pack, every=every))
        if self.silent_on and self.is_silent:
            words = _SILENT.format(name=own.title, day=last_at.date())
            found.append(Concern(f"silent:{last_at.date()}", "silent", self.silent_on, words, alert=True))
        yield from (each._replace(key=f"instrument:{own.id}:{each.key}", path=own.path) for each in found)


def read_instruments(
    session: Session, slope_ids: Sequence[int], packs: Mapping[int, Pack], kind: str | None = None
) -> list[InstrumentHistory]:
    """Returns the slopes' instruments, or those of one kind, retired ones included. `packs` go by slope id."""
    query = select(Instrument, InstrumentDigest.days).where(Instrument.slope_id.in_(slope_ids))
    query = query.outerjoin(InstrumentDigest, InstrumentDigest.instrument_id == Instrument.id)
    rows = session.execute(query.where(Instrument.kind == kind) if kind else query).all()
    found = (InstrumentHistory(each, packs[each.slope_id], days or b"") for each, days in rows)
    return sorted(found, key=lambda each: natural_order(each.instrument.instrument))


def instrument_concerns(session: Session, histories: Sequence[InstrumentHistory]) -> Iterator[tuple[int, Concern]]:
    for history in histories:
        yield from ((history.instrument.slope_id, _estimated(session, history, each)) for each in history.concerns())


def _estimated(session: Session, history: InstrumentHistory, alarm: Concern) -> Concern:
    """Adds the time of failure to an alarm that is still going on. Only then are the readings themselves read."""
    if not alarm.seen_on or history.days["day"][-1] - alarm.seen_on.toordinal() > history.pack.whole(
        "movement.lull_days"
    ):
        return alarm
    if (failure := history.failure(session)) is None or failure.reason:
        return alarm
    between = moment_of(failure.earliest), moment_of(failure.latest)
    return alarm._replace(message=sentences([alarm.message, failure.estimate]), fails_between=between)


def silent_days_of(histories: Sequence[InstrumentHistory]) -> list[tuple[int, date]]:
    """Returns the day on which each instrument will count as silent, with its slope's id."""
    return [(each.instrument.slope_id, each.silent_on) for each in histories if each.silent_on]
