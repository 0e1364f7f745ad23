"""A section's safety factor with the loads that its anchors hold, and what would restore it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import ceil
from typing import Any, Literal, NamedTuple

from rules.dates import add_years
from rules.design.holding import Hold, Holding
from rules.design.mass import Mass
from rules.design.members import Member, Standing, assumed_share, load_today, loads_ahead, sample
from rules.design.sheet import exact
from rules.pack import Pack
from rules.stability.model import Tieback

Loads = Mapping[int, float]  # kN by anchor id
State = Literal["below", "unknown", "meets"]
_ITERATED = ("bishop", "janbu")


class Outcome(NamedTuple):
    factor: float
    state: State
    lacking_kn_per_m: float
    loads: Loads


class Forecast(NamedTuple):
    outcome: Outcome
    share: float  # of today's load, for anchors with no forecast of their own
    own: int  # anchors with one


class Remedy(NamedTuple):
    """Re-tensioning these to their design load, most useful first."""

    members: list[Member]
    outcome: Outcome


@dataclass(frozen=True)
class Safety:
    mass: Mass
    holding: Holding
    target: float
    assumption: str
    pack: Pack
    on: date
    others: Sequence[Member] = ()  # the slope's anchors, for a sample where the section has none

    @property
    def holds(self) -> list[Hold]:
        return self.holding.holds

    @cached_property
    def _sample(self) -> list[Standing]:
        """A retired anchor stays in it: what it lost still tells how its neighbours have aged."""
        return sample([*(each.member for each in self.holds), *self.holding.retired]) or sample(self.others)

    @property
    def shares(self) -> list[float]:
        return [each.kept or 0 for each in self._sample]

    @cached_property
    def share(self) -> float:
        return assumed_share(self.shares, self.assumption)

    @cached_property
    def unmeasured(self) -> set[int]:
        return {each.member.id for each in self.holds if each.member.standing.load_kn is None}

    @cached_property
    def sample_needed(self) -> int:
        """As many as a health survey lifts off."""
        part = ceil(len(self.holds) * self.pack.number("sample.liftoff_percent") / 100)
        return min(max(part, self.pack.whole("sample.liftoff_minimum")), len(self.holds))

    @cached_property
    def unsure(self) -> set[int]:
        """Unmeasured, or not measured lately."""
        return {each.member.id for each in self.holds if not self._is_recent(each.member.standing.on)}

    @cached_property
    def recent(self) -> int:
        """Anchors measured lately, of the kind from which the unsure ones are inferred."""
        if self.unmeasured:
            return sum(self._is_recent(each.kept_on) for each in self._sample)
        standings = (each.member.standing for each in self.holds)
        return sum(each.basis in ("measured", "at_least") and self._is_recent(each.on) for each in standings)

    @property
    def sampled(self) -> bool:
        return self.recent >= self.sample_needed

    @property
    def restraint_needed(self) -> float:
        return self.target * self.mass.driving - self.mass.resisting

    @cached_property
    def bare(self) -> Outcome:
        factor = self.mass.factor()
        meets = self._meets(factor)
        return Outcome(
            factor,
            "meets" if meets else "below",
            0 if meets else self.restraint_needed,
            {each.member.id: 0 for each in self.holds},
        )

    @cached_property
    def designed(self) -> Outcome:
        return self.outcome({each.member.id: each.design_kn for each in self.holds})

    @cached_property
    def locked_off(self) -> Outcome:
        return self.outcome({each.member.id: each.member.standing.lockoff_kn or each.design_kn for each in self.holds})

    @cached_property
    def today(self) -> Outcome:
        return self.outcome(self._loads(self.share), self.unsure)

    @property
    def span(self) -> tuple[float, float]:
        """Today's factor with the unmeasured anchors slack, and with them at their lock-off load."""
        low, high = sorted(self.factor(self._loads(share)) for share in (0, 1))
        return low, high

    @property
    def is_standby_design(self) -> bool:
        """Only where the design loads would reach the target."""
        built = [each.member for each in self.holds if not each.member.added]
        return bool(built) and all(member.standby for member in built) and not self.designed.lacking_kn_per_m

    def held(self, loads: Loads) -> float:
        """In Bishop's and Janbu's methods an anchor's worth depends on the factor, so it is found from that."""
        if self.mass.method in _ITERATED and self.mass.analysis:
            factor = self.mass.analysis.held_by(list(self.pulls(loads).values())).answer(self.mass.method).factor
            return 0 if factor is None else factor * self.mass.driving - self.mass.resisting
        return sum(each.resistance(loads[each.member.id]) for each in self.holds)

    def pulls(self, loads: Loads) -> dict[tuple[Any, ...], tuple[Tieback, float]]:
        """The anchors that act alike, each group as one force and its β. A key starts with the group's row."""
        forces: dict[tuple[Any, ...], float] = defaultdict(float)
        for each in self.holds:
            path = self.holding.paths[each.member.id]
            key = each.member.row, path.head, path.crossing, each.clamping, each.angle_deg
            forces[key] += each.credited_kn(loads[each.member.id]) * each.per_metre
        return {key: (Tieback(key[1], key[2], forces[key], 0, key[3]), key[4]) for key in sorted(forces)}

    def factor(self, loads: Loads) -> float:
        return self.mass.factor(self.held(loads))

    def outcome(self, loads: Loads, guessed: set[int] | None = None) -> Outcome:
        """It meets the target on guessed loads only where enough anchors were measured lately."""
        held = self.held(loads)
        factor = self.mass.factor(held)
        if not self._meets(factor):
            might = self._meets(self.mass.factor(min(held + self.holding.unknown_at_most, 1e15)))
            return Outcome(factor, "unknown" if might else "below", self.restraint_needed - held, loads)
        certain = {**loads, **dict.fromkeys(guessed or (), 0.0)}
        return Outcome(factor, "meets" if self.sampled or self._meets(self.factor(certain)) else "unknown", 0, loads)

    def trying(self, changed: Loads) -> Outcome:
        return self.outcome({**self.today.loads, **changed}, self.unsure - set(changed))

    def ahead(self, forecasts: Loads) -> Forecast | None:
        if (found := loads_ahead(self.today.loads, forecasts)) is None:
            return None
        return Forecast(self.outcome(found[0], self.unsure), *found[1:])

    def remedy(self) -> Remedy | None:
        """The fewest that reach the target, or else all that help. Broken and ungrippable anchors cannot."""
        lacking, loads, chosen = self.today.lacking_kn_per_m, self.today.loads, []
        able = [each for each in self.holds if each.member.standing.basis != "broken" and not each.member.too_short]
        gains = [(each.resistance(each.design_kn) - each.resistance(loads[each.member.id]), each) for each in able]
        for gain, each in sorted(gains, key=lambda pair: -pair[0]):
            if lacking > 0 and gain > 0:
                chosen.append(each)
                lacking -= gain
                if self.mass.method in _ITERATED:
                    lacking = self.trying({one.member.id: one.design_kn for one in chosen}).lacking_kn_per_m
        if not chosen:
            return None
        return Remedy(
            [each.member for each in chosen], self.trying({each.member.id: each.design_kn for each in chosen})
        )

    def as_input(self, loads: Loads) -> dict[str, Any]:
        """The same case for the `slope-stability` calculation, whose sheet shows the working."""
        rows: dict[tuple[Any, ...], float] = defaultdict(float)
        for each in self.holds:
            key = each.member.row, each.spacing_m, each.angle_deg, each.friction_deg, each.clamping
            rows[key] += each.credited_kn(loads[each.member.id]) * each.per_metre * each.spacing_m
        keys = ("row", "spacing_m", "angle_deg", "friction_deg", "clamping")
        return {
            "slices": [each._asdict() for each in self.mass.slices],
            "anchors": [{**dict(zip(keys, key, strict=True)), "load_kn": load} for key, load in sorted(rows.items())],
            "target": self.target,
        }

    def _loads(self, share: float) -> Loads:
        return {each.member.id: load_today(each.member, share) for each in self.holds}

    def _is_recent(self, day: date | None) -> bool:
        return day is not None and day >= add_years(self.on, -self.pack.whole("stability.recent_years"))

    def _meets(self, factor: float) -> bool:
        return exact(factor) >= exact(self.target)
