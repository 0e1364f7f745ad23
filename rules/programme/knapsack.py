"""The integer programme behind a choice: at most one column of a group, within a limit for each year.

The linear relaxation prices each year's money, and at those prices most groups have a clear best column. Only the
groups near the margin go to `milp`. What the others could have gained is counted in the bound, so it holds for the
whole problem. The search is limited by nodes, not by the clock, so that the same input gives the same answer.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FIRST_CORE, LARGEST_CORE = 120, 600  # decisions that may differ from the relaxation's answer
NODES = 200
NODES_FOR_ONE_YEAR = 5000  # a single budget is an easy problem, which this nearly always settles
TOLERANCE = 1e-6  # an answer this near to the bound counts as the best
_SECONDS = 30  # a last resort
_TOP = 1e4  # the greatest gain, as the solver sees it: its tolerances are absolute
Mask = NDArray[np.bool_]


class Column(NamedTuple):
    group: int
    year: int
    cost: int
    gain: float


def solve(columns: Sequence[Column], limits: Sequence[int]) -> tuple[list[int], float]:
    """Returns the places of the columns taken, and a sum of gains that no answer exceeds."""
    if not columns:
        return [], 0.0
    problem = _Problem(columns, limits)
    taken = problem.filled(np.zeros(len(columns), bool), -problem.gain)
    bound = float(problem.best_of_groups(problem.gain).sum())
    if problem.value(taken) < bound * (1 - 1e-12):
        taken, bound = problem.search(taken)
    return np.flatnonzero(taken).tolist(), bound / problem.scale


class _Problem:
    def __init__(self, columns: Sequence[Column], limits: Sequence[int]) -> None:
        from scipy.sparse import csr_array  # SciPy is slow to import, and the server starts without it

        groups, years, costs, gains = map(np.array, zip(*columns, strict=True))
        self.group, self.year, self.cost = np.unique(groups, return_inverse=True)[1], years, costs
        self.scale = _TOP / float(gains.max())
        self.gain, self.limits = gains * self.scale, np.array(limits)
        self.groups, places = int(self.group.max()) + 1, np.arange(len(columns))
        self.members = csr_array((np.ones(len(columns)), (self.group, places)))
        self.spending = csr_array((costs.astype(float), (years, places)), shape=(len(limits), len(columns)))

    def value(self, taken: Mask) -> float:
        return float(self.gain[taken].sum())

    def best_of_groups(self, values: NDArray[Any]) -> NDArray[Any]:
        """The greatest value in each group, or 0 for taking none."""
        best = np.zeros(self.groups)
        np.maximum.at(best, self.group, values)
        return best

    def left(self, taken: Mask) -> NDArray[Any]:
        left = self.limits.copy()
        np.subtract.at(left, self.year[taken], self.cost[taken])
        return left

    def filled(self, taken: Mask, rank: NDArray[Any]) -> Mask:
        """Adds every column that still fits and betters its group's, from the lowest rank up."""
        taken, left = taken.copy(), self.left(taken)
        held = {self.group[at]: at for at in np.flatnonzero(taken)}
        for at in np.argsort(rank, kind="stable"):
            old, year = held.get(self.group[at]), self.year[at]
            freed = self.cost[old] if old is not None and self.year[old] == year else 0
            if self.cost[at] <= left[year] + freed and (old is None or self.gain[at] > self.gain[old]):
                if old is not None:
                    taken[old] = False
                    left[self.year[old]] += self.cost[old]
                taken[at], held[self.group[at]] = True, at
                left[year] -= self.cost[at]
        return taken

    def search(self, taken: Mask) -> tuple[Mask, float]:
        prices, shares = self._relaxed()
        net = self.gain - prices[self.year] * self.cost
        best, whole = self.best_of_groups(net), shares > 1 - 1e-9
        # A group's decisions are its columns, and taking none. For any prices, an answer's value is at most this
        # ceiling less the regret of each decision in it.
        ceiling, regret = float(best.sum() + prices @ self.limits), np.concatenate([best[self.group] - net, best])
        allowed = np.concatenate([shares > 0, self.members @ whole.astype(float) == 0])
        # Slopes that are alike have equal regrets. Shuffling them lets the core hold some of every sort.
        others = np.random.RandomState(0).permutation(np.flatnonzero(~allowed))
        others = others[np.argsort(regret[others].round(6), kind="stable")]
        columns, bound, size = len(net), ceiling, FIRST_CORE
        for nodes in (NODES_FOR_ONE_YEAR if len(self.limits) == 1 else NODES, NODES):
            allowed[others[:size]] = True
            found, inside = self._core(allowed[:columns], ~allowed[columns:], nodes)
            taken = max(taken, self.filled(found, regret[:columns]), key=self.value)
            value, outside = self.value(taken), ceiling - float(regret[others[size:]].min(initial=np.inf))
            bound = min(bound, max(inside, outside))
            # A wider core helps only where this one was settled, and something outside it might be better.
            if bound <= value * (1 + TOLERANCE) or inside > value * (1 + TOLERANCE):
                break
            size = min(int((regret[others] < ceiling - value).sum()), LARGEST_CORE)
        return taken, max(bound, self.value(taken))

    def _relaxed(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The price of each year's money, and the share of each column that the relaxation takes."""
        from scipy.optimize import linprog
        from scipy.sparse import vstack

        unit, years = max(float(self.cost.max()), 1), len(self.limits)
        rows = vstack([self.spending / unit, self.members])
        limits = np.concatenate([self.limits / unit, np.ones(self.groups)])
        relaxed = linprog(-self.gain, rows, limits, method="highs-ipm", options={"presolve": False})
        if not relaxed.success:  # any prices give a true bound, only a looser one
            return np.zeros(years), np.zeros(len(self.gain))
        return np.maximum(-relaxed.ineqlin.marginals[:years], 0) / unit, relaxed.x

    def _core(self, allowed: Mask, must: Mask, nodes: int) -> tuple[Mask, float]:
        """Solves for the allowed columns, of which each group of `must` takes one. Returns them and their bound."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        fixed = allowed & (must & (self.members @ allowed.astype(float) == 1))[self.group]
        free, nothing = np.flatnonzero(allowed & ~fixed), np.zeros_like(fixed)
        left, groups = self.left(fixed), np.unique(self.group[free])
        if left.min() < 0:
            return nothing, np.inf
        if not free.size:
            return fixed, self.value(fixed)
        unit = max(float(self.cost.max()) / _TOP, 1)
        constraints = [
            LinearConstraint(self.spending[:, free] / unit, ub=(left + 0.25) / unit),
            LinearConstraint(self.members[groups][:, free], must[groups].astype(float), 1),
        ]
        options = {"mip_rel_gap": TOLERANCE / 10, "node_limit": nodes, "time_limit": _SECONDS, "presolve": False}
        for _ in range(8):
            result = milp(
                -self.gain[free], integrality=1, bounds=Bounds(0, 1), constraints=constraints, options=options
            )
            if result.x is None:
                break
            taken = fixed.copy()
            taken[free] = result.x > 0.5
            if self.left(taken).min() >= 0:
                return taken, self.value(fixed) - float(result.mip_dual_bound)
            # The solver's tolerance let a set through that is a few yen over. Forbid that set, and ask again.
            over = taken[free] & (self.year[free] == self.left(taken).argmin())
            constraints.append(LinearConstraint(over.astype(float), ub=over.sum() - 1))
        return nothing, np.inf
