"""One load cell's record, with its spikes set aside and its temperature effect known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rules.forecast.curve import Array
from rules.forecast.days import DAY
from rules.forecast.moments import moment_of
from rules.forecast.temperature import TemperatureEffect, daily_effect, temperature_effect
from rules.maintenance.evidence import AnchorFacts, Event, Load, Lockoff
from rules.pack import Pack

SEASON_DAYS = 45  # over a longer gap the season alone may move a load
Period = tuple[date, date | None]  # both days included; no end means until now


class Spike(NamedTuple):
    at: datetime
    load_kn: float


def within(ordinals: Array, periods: Iterable[Period]) -> Array:
    inside = np.zeros(len(ordinals), bool)
    for first, last in periods:
        inside |= (ordinals >= first.toordinal()) & (ordinals <= (last or date.max).toordinal())
    return inside


def unpack_days(packed: bytes, faults: Iterable[Period]) -> Array:
    days = np.frombuffer(packed, DAY)
    return np.asarray(days[~within(days["day"], faults)])


def exact(load: float) -> Decimal:
    """The figure as its file gave it."""
    return Decimal(f"{load:.15g}")


@dataclass(frozen=True, eq=False)
class Cell:
    days: Array  # DAY entries, at least one, without those on which the cell was faulty
    facts: AnchorFacts
    lockoffs: Sequence[Lockoff]  # re-tensionings, in order
    pack: Pack

    @property
    def last_on(self) -> date:
        return date.fromordinal(int(self.days["day"][-1]))

    @property
    def latest(self) -> Load:
        return Load(self.last_on, exact(self.closing_kn[-1]), "load_cell")

    @cached_property
    def stage(self) -> Array:
        """How many re-tensionings came before each day."""
        return np.searchsorted([each.on.toordinal() for each in self.lockoffs], self.days["day"])

    @cached_property
    def lockoff_kn(self) -> Array:
        """Pt on each day; NaN where it is unknown."""
        loads = [self.facts.lockoff_load_kn or np.nan, *(each.load_kn for each in self.lockoffs)]
        return np.asarray(np.array(loads, float)[self.stage])

    @cached_property
    def scale_kn(self) -> Array:
        """What changes are measured against: Pt, or else the cell's usual load."""
        return np.where(np.isnan(self.lockoff_kn), max(np.median(self.days["median"]), 1), self.lockoff_kn)

    @cached_property
    def step_kn(self) -> Array:
        return self.scale_kn * float(self.pack.number("monitoring.step_ratio"))

    @cached_property
    def spiked(self) -> Array:
        """Among few readings, one stands out by design beside a re-tensioning, and by season between far neighbours."""
        apart = (np.diff(self.stage) > 0) | (np.diff(self.days["day"]) > SEASON_DAYS)
        lonely = (np.r_[False, apart] | np.r_[apart, False]) & (self.days["count"] < 3)
        return np.asarray((np.abs(self.days["odd_excess"]) >= self.step_kn) & ~lonely)

    @property
    def spikes(self) -> list[Spike]:
        days = self.days[self.spiked]
        return [Spike(moment_of(day["odd_second"]), float(day["odd"])) for day in days]

    @cached_property
    def closing_kn(self) -> Array:
        """Each day's last load; where that was a spike, its nearer neighbour."""
        excess = self.days["last_excess"]
        return np.asarray(self.days["last"] - np.where(self.spiked & (np.abs(excess) >= self.step_kn), excess, 0))

    @cached_property
    def sound(self) -> Array:
        """The days whose median can be fitted: no spike among fewer than three readings, and no re-tensioning."""
        worked_on = np.isin(self.days["day"], [each.on.toordinal() for each in self.lockoffs])
        return np.asarray(~(self.spiked & (self.days["count"] < 3)) & ~worked_on)

    @cached_property
    def effect(self) -> TemperatureEffect | None:
        days = self.days[self.sound]
        return temperature_effect(days["day"], days["median"], days["temperature"]) or daily_effect(days)

    def corrected(self, loads: Array, temperatures: Array) -> Array:
        """At the reference temperature where that is possible, and otherwise as measured."""
        if self.effect is None:
            return loads
        return np.where(np.isnan(temperatures), loads, self.effect.removed(loads, temperatures))

    @cached_property
    def levels(self) -> tuple[Array, Array]:
        """Ordinals and corrected medians: what trends are fitted to."""
        days = self.days[self.sound]
        return days["day"], self.corrected(days["median"], days["temperature"])

    def evidence(self, others: Iterable[Event]) -> list[Load]:
        """The few days that rate the anchor as all would: each side of a threshold, around other events, the last.

        The days after a lift-off test are all kept, since any of them may disagree with it.

        A rating as of some other day therefore has the right findings, though it may quote an older load.
        """
        load, ordinals = self.closing_kn, self.days["day"]
        design = float(self.facts.design_load_kn or np.nan)
        bases: dict[str, Array | float] = {
            "lost": self.lockoff_kn,
            "low": self.lockoff_kn,
            "over_design": design,
            "far_over": design,
        }
        limits = [float(self.pack.number(f"load.{key}_ratio")) * base for key, base in bases.items()]
        # Floats only choose the days: one within rounding of a limit is kept, to be judged exactly.
        sides = np.array([np.sign(np.round(np.nan_to_num(load - limit), 7)) for limit in (0, *limits)])
        changed = np.flatnonzero((np.diff(sides) != 0).any(axis=0))
        events, window = list(others), self.pack.whole("condition.disagreement_days")
        marked = np.searchsorted(ordinals, [event.on.toordinal() for event in events]).astype(int)
        tested = [event.on for event in events if isinstance(event, Load) and event.source == "liftoff"]
        compared = np.flatnonzero(within(ordinals, [(day, day + timedelta(window)) for day in tested]))
        chosen = np.concatenate([[0, len(load) - 1], changed, changed + 1, marked - 1, marked, marked + 1, compared])
        return [
            Load(date.fromordinal(int(ordinals[at])), exact(float(load[at])), "load_cell")
            for at in np.unique(np.clip(chosen, 0, len(load) - 1))
        ]
