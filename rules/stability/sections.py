"""A stored section beyond its one surface: its load cases, and its critical circle under the register's anchors."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from rules.design.mass import Mass
from rules.design.members import load_today
from rules.design.safety import Loads, Outcome, Safety, State
from rules.design.sheet import exact
from rules.stability.model import WORSE_BY, Circle, Limits, SlopeModel, Tieback, near_an_end
from rules.text import Refusal, Text

if TYPE_CHECKING:  # NumPy is slow to load, and most commands meet no section
    from rules.stability.analysis import Analysis
    from rules.stability.search import Search

LOAD_CASES = {
    "normal": Text("Normal", "常時"),
    "high_water": Text("High water", "高水位時"),
    "earthquake": Text("Earthquake", "地震時"),
}
_EDITION = 2  # of the search. Raising it has every stored one made again.
_SAME_LOAD = 0.02  # a load cell's daily drift does not move the critical circle


class LoadCase(NamedTuple):
    model: SlopeModel  # with no anchors
    mass: Mass  # on the engineer's surface
    target: float
    limits: Limits


class Critical(NamedTuple):
    factor: float | None  # None where no circle within the limits has one
    state: State
    worse: bool  # than the engineer's surface
    found: "Search"
    is_cropped: bool = False  # the ground line's ends bounded the search


class Searched(NamedTuple):
    """What is kept of a search, with enough of its inputs to tell whether it still holds."""

    key: str  # of all its inputs but the anchors' loads
    forces: list[float]
    circle: list[float] | None
    factor: float | None
    uncracked: float | None = None
    outside: float | None = None  # of a worse circle that leaves the ground line, where that is continued level


@dataclass(frozen=True)
class Scenario:
    """One load case with one set of anchor loads, on the engineer's surface and on any other."""

    case: LoadCase
    safety: Safety  # of that load case
    own: Outcome
    rows: Mapping[tuple[int | None, Tieback], float]  # kN/m, by the row and the place of its anchors
    assumed: bool  # the loads rest on too few measurements to show that a target is met

    @property
    def model(self) -> SlopeModel:
        return replace(
            self.case.model, anchors=tuple(tie._replace(kn_per_m=force) for (_, tie), force in self.rows.items())
        )

    def critical(self) -> Critical:
        found = remembered_search(self.model, self.case.mass.method, self.case.limits)
        if found.best is None:
            return Critical(None, "unknown", False, found)
        factor, left_out = found.best.factor, bool(self.rows and self.safety.holding.unknown)
        cropped = self._is_cropped(found.best.left, found.best.right, self._outside(found))
        if self.is_short(factor):
            return Critical(factor, "unknown" if left_out else "below", self.is_worse(factor), found, cropped)
        unsure = self.assumed or cropped or self.crack_hides(factor, found.uncracked)
        return Critical(factor, "unknown" if unsure else "meets", self.is_worse(factor), found, cropped)

    def is_short(self, factor: float) -> bool:
        return exact(factor) < exact(self.case.target)

    def is_worse(self, factor: float) -> bool:
        return factor < self.own.factor - WORSE_BY or (self.is_short(factor) and not self.is_short(self.own.factor))

    def crack_hides(self, factor: float | None, uncracked: float | None) -> bool:
        """Whether the critical circle meets its target only thanks to the tension crack."""
        return factor is not None and uncracked is not None and self.is_short(uncracked) and not self.is_short(factor)

    def on(self, circle: Circle) -> "Analysis":
        from rules.stability.analysis import analyse
        from rules.stability.masses import Cutting
        from rules.stability.search import SLICES

        return analyse(self.model, circle, Cutting(SLICES))

    def search(self) -> Searched:
        found = self.critical().found
        circle, factor = (list(found.best.circle), found.best.factor) if found.best else (None, None)
        return Searched(self._key, list(self.rows.values()), circle, factor, found.uncracked, self._outside(found))

    def factor_on(self, searched: Searched | None) -> float | None:
        """On the circle that an earlier search found. However stale that is, the critical factor is no higher."""
        try:
            circle = searched and searched.circle
            return self.on(Circle(*circle)).answer(self.case.mass.method).factor if circle else None
        except Refusal:
            return None

    def is_cropped(self, searched: Searched | None) -> bool:
        """Whether the ground line's ends bounded an earlier search."""
        if not (searched and searched.circle and searched.key == self._key):
            return False
        try:
            (left, _), (right, _) = self.on(Circle(*searched.circle)).ends
        except Refusal:
            return False
        return self._is_cropped(left, right, searched.outside)

    def _is_cropped(self, left: float, right: float, outside: float | None) -> bool:
        """Where the anchors reach past the ground line, no circle behind them could be tried."""
        first, *_, last = sorted(x for x, _ in self.case.model.ground)
        is_outrun = any(not first <= tie.tip[0] <= last for _, tie in self.rows)
        hides_one = outside is not None and self.is_short(outside)
        return is_outrun or hides_one or near_an_end(self.case.model.ground, left, right)

    def _outside(self, found: "Search") -> float | None:
        from rules.stability.search import factor_outside

        method, limits = self.case.mass.method, self.case.limits
        return factor_outside(self.model, found, lambda longer: remembered_search(longer, method, limits))

    def is_settled_by(self, searched: Searched | None) -> bool:
        """Whether the search had these loads, or found so much to spare that these cannot fall short.

        A passive anchor only adds to a resistance, so no factor falls by more than the share of load that any row lost.
        """
        if searched is None or searched.key != self._key:
            return False
        pairs = list(zip(self.rows.values(), searched.forces, strict=True))
        if all(abs(now - then) <= _SAME_LOAD * then for now, then in pairs):
            return True
        kept = min([1, *(now / then for now, then in pairs if then)])
        factors = (searched.factor, searched.uncracked, searched.outside)
        lowest = min((each for each in factors if each is not None), default=None)
        return lowest is not None and not self.is_short(kept * lowest)

    @property
    def _key(self) -> str:
        inputs = _EDITION, self.case.model, self.case.mass.method, self.case.limits, list(self.rows)
        return hashlib.sha256(repr(inputs).encode()).hexdigest()


def scenario_of(safety: Safety, case: LoadCase, name: str, loads: Loads | None = None, share: float = 1) -> Scenario:
    """`name` is bare, designed, or that of a set of `loads`, which by default are today's.

    An anchor that misses the engineer's surface may hold another. It is taken at `share` of today's load.
    """
    own = safety if case.mass is safety.mass else replace(safety, mass=case.mass, target=case.target)
    if name == "bare":
        return Scenario(case, own, own.bare, {}, False)
    changed = {key for key, load in (loads or {}).items() if name == "trial" and load != own.today.loads[key]}
    outcome = own.designed if name == "designed" else own.outcome(loads or own.today.loads, own.unsure - changed)
    rows: dict[tuple[int | None, Tieback], float] = defaultdict(float)
    for hold in safety.holding.placed:
        member, path = hold.member, safety.holding.paths[hold.member.id]
        usual = hold.design_kn if name == "designed" else share * load_today(member, safety.share)
        body, (x, y), (along, up) = member.body_length_m or 0, path.head, path.direction
        length = (member.free_length_m or 0) + body
        tie = Tieback(path.head, (round(x + length * along, 3), round(y + length * up, 3)), 0, body, hold.clamping)
        if tie.tip != tie.head:
            rows[member.row, tie] += hold.credited_kn(outcome.loads.get(member.id, usual)) * hold.per_metre
    assumed = name != "designed" and bool(rows) and not (own.holds and own.sampled)
    return Scenario(case, own, outcome, dict(sorted(rows.items())), assumed)


@lru_cache(maxsize=256)
def remembered_search(*inputs: Any) -> "Search":
    """A page asks for the same searches again with every trial."""
    from rules.stability.search import search

    return search(*inputs)
