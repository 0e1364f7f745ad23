"""Thirty years of a stock of slopes under each way of keeping it.

Each slope's anchors are carried through four states: no finding, then ratings III, II and I. Every year the works come
first, then a year's deterioration, then the count.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rules.maintenance.scales import Condition
from rules.pack import Pack
from rules.programme.deterioration import transitions
from rules.programme.prices import Prices, overhead

YEARS = 30
LEVELS = (Condition.SOUND, Condition.WATCH, Condition.ACTION, Condition.URGENT)
_WATCH, _ACTION, _URGENT = 1, 2, 3
_MENDED_BY = ("durability", "repair", "replace")  # from the second state on
_ROUND_YEN = 100_000


class Holding(NamedTuple):
    """A slope whose anchors have been seen."""

    anchors: Sequence[Sequence[float]]  # how many are in each state, for each type of anchor
    condition: Condition  # one of LEVELS
    prices: Prices
    due_yen: int = 0  # the cost of what it calls for today, which may be more than its anchors' states show


@dataclass(frozen=True)
class Course:
    costs_yen: tuple[int, ...]  # in each year
    counts: tuple[tuple[int, ...], ...]  # of slopes in each of LEVELS: today, then at the end of each year

    @property
    def cost_yen(self) -> int:
        return sum(self.costs_yen)

    @property
    def grave(self) -> list[int]:
        """The slopes that are urgent or need action, today and at the end of each year."""
        return [sum(counts[_ACTION:]) for counts in self.counts]

    @property
    def mean_grave(self) -> float:
        return sum(self.grave[1:]) / YEARS


class Stock:
    def __init__(self, slopes: Sequence[Holding], rates: Sequence[Sequence[float]], pack: Pack) -> None:
        """`rates` are those of leaving each of the first three states, for each type of anchor."""
        self._anchors = np.array([each.anchors for each in slopes], float).reshape(len(slopes), len(rates), 4)
        self._today = np.array([LEVELS.index(each.condition) for each in slopes], int)
        self._prices = np.array([[each.prices[key] for key in _MENDED_BY] for each in slopes], float).reshape(-1, 3)
        self._once = np.array([overhead(each.prices) for each in slopes], float)
        self._due = np.array([each.due_yen for each in slopes], float)
        self._year = np.array([transitions(each) for each in rates])
        self._shares = [float(pack.number(f"programme.{key}_percent")) / 100 for key in ("action", "urgent")]

    def doing_nothing(self) -> Course:
        return self._run(_URGENT + 1)[0]

    def mending_when_broken(self) -> Course:
        """An urgent slope has its anchors rated I replaced."""
        return self._run(_URGENT)[0]

    def preventing(self, budget_yen: float = inf) -> Course:
        """A slope that needs action has every finding mended, the worst first. Unspent money is saved for later."""
        return self._run(_ACTION, budget_yen)[0]

    def holding_budget(self) -> int:
        """The least yearly sum with which preventive work never leaves more slopes grave, or urgent, than today."""
        low, high = -1, ceil(max(self.preventing().costs_yen) / _ROUND_YEN) + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._run(_ACTION, middle * _ROUND_YEN)[1] else (middle, high)
        return high * _ROUND_YEN

    def _run(self, trigger: int, budget_yen: float = inf) -> tuple[Course, bool]:
        """Returns the course, and whether every year's works left the stock no worse than today."""
        anchors, floor, due = self._anchors.copy(), self._today.copy(), self._due.copy()
        levels, purse, holds, costs = floor.copy(), 0.0, True, []
        counts = [np.bincount(levels, minlength=4)]
        first = _URGENT if trigger == _URGENT else _WATCH  # the best state that is mended
        for _ in range(YEARS):
            cost = (anchors.sum(1)[:, first:] * self._prices[:, first - 1 :]).sum(1) + self._once
            cost, purse = np.maximum(cost, due), purse + budget_yen
            queue = np.flatnonzero(levels >= trigger)
            queue = queue[np.lexsort((cost[queue], -levels[queue]))]
            mended = queue[np.cumsum(cost[queue]) <= purse]
            costs.append(spent := float(cost[mended].sum()))
            anchors[mended, :, 0] += anchors[mended, :, first:].sum(2)
            anchors[mended, :, first:], floor[mended], due[mended], levels[mended] = 0, 0, 0, 0
            holds &= all((levels >= each).sum() <= counts[0][each:].sum() for each in (_ACTION, _URGENT))
            anchors, purse = np.einsum("sti,tij->stj", anchors, self._year), purse - spent
            levels = np.maximum(floor, self._levels(anchors.sum(1)))  # only work makes a slope better than today
            counts.append(np.bincount(levels, minlength=4))
        return Course(
            tuple(int(round(each, -3)) for each in costs), tuple(tuple(each.tolist()) for each in counts)
        ), holds

    def _levels(self, anchors: NDArray[Any]) -> NDArray[Any]:
        total, (action, urgent) = anchors.sum(1), self._shares
        reached = [anchors[:, 3] >= urgent * total, anchors[:, 2:].sum(1) >= action * total, total - anchors[:, 0] >= 1]
        return np.select(reached, [_URGENT, _ACTION, _WATCH], 0)
