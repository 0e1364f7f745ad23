"""Which works to fund in which year: the best set within the budgets, and worst first to compare it with."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import gcd
from typing import NamedTuple

from rules.programme.knapsack import TOLERANCE, Column, solve


class Option(NamedTuple):
    cost_yen: int
    benefit: float


class Candidate(NamedTuple):
    """A slope, which gets at most one of its options, in one year. Years count from 0."""

    options: tuple[Option, ...]
    required_in: int | None = None  # it gets one of them in this year, whatever the budget


class Pick(NamedTuple):
    option: int
    year: int


class Choice(NamedTuple):
    picks: tuple[Pick | None, ...]  # by candidate
    shortfalls_yen: tuple[int, ...]  # by year, how far the required works alone exceed the budget
    value: float  # the sum of benefits, each times its year's weight
    bound: float  # no choice within the budgets has a greater value

    @property
    def gap(self) -> float:
        """The share of the bound by which a better choice may exist. It is 0 where this one is proved best."""
        return (self.bound - self.value) / self.bound if self.bound - self.value > TOLERANCE * self.bound else 0.0


def choose(candidates: Sequence[Candidate], budgets_yen: Sequence[int], weights: Sequence[float] = ()) -> Choice:
    """Required works come first, then the set of the greatest value. Unspent money is not carried over."""
    weights = weights or [1.0] * len(budgets_yen)
    picks, left = _required(candidates, budgets_yen)
    room = [max(yen, 0) for yen in left]
    offers = [
        (pick, column)
        for place, candidate in enumerate(candidates)
        for pick, column in _offers(place, candidate, picks[place], room, weights)
    ]
    fixed = value_of(candidates, picks, weights)
    # Prices are round sums, and the solver is both quicker and more exact with small whole numbers.
    unit = gcd(*(column.cost for _, column in offers)) or 1
    columns = [column._replace(cost=column.cost // unit) for _, column in offers]
    taken, bound = solve(columns, [yen // unit for yen in room])
    for index in taken:
        picks[columns[index].group] = offers[index][0]
    value = value_of(candidates, picks, weights)
    return Choice(tuple(picks), tuple(max(-yen, 0) for yen in left), value, max(fixed + bound, value))


def worst_first(candidates: Sequence[Candidate], budgets_yen: Sequence[int]) -> tuple[Pick | None, ...]:
    """Takes the candidates in the order given, each with its cheapest option, in the first year with room for it.

    Money that is then left buys their best options, in the same order.
    """
    picks, left = _required(candidates, budgets_yen)
    for place, candidate in enumerate(candidates):
        option = _cheapest(candidate)
        cost = candidate.options[option].cost_yen
        if not picks[place] and (year := next((at for at, yen in enumerate(left) if cost <= yen), None)) is not None:
            picks[place] = Pick(option, year)
            left[year] -= cost
    for place, (candidate, pick) in enumerate(zip(candidates, picks, strict=True)):
        best = max(candidate.options, key=lambda option: option.benefit)
        if pick and (more := best.cost_yen - candidate.options[pick.option].cost_yen) <= left[pick.year]:
            picks[place] = Pick(candidate.options.index(best), pick.year)
            left[pick.year] -= more
    return tuple(picks)


def value_of(candidates: Sequence[Candidate], picks: Sequence[Pick | None], weights: Sequence[float] = ()) -> float:
    return sum(
        candidate.options[pick.option].benefit * (weights[pick.year] if weights else 1)
        for candidate, pick in zip(candidates, picks, strict=True)
        if pick
    )


def spent_by_year(candidates: Sequence[Candidate], picks: Sequence[Pick | None]) -> defaultdict[int, int]:
    spent: defaultdict[int, int] = defaultdict(int)
    for candidate, pick in zip(candidates, picks, strict=True):
        if pick:
            spent[pick.year] += candidate.options[pick.option].cost_yen
    return spent


def _cheapest(candidate: Candidate) -> int:
    options = candidate.options
    return min(range(len(options)), key=lambda at: (options[at].cost_yen, -options[at].benefit))


def _required(candidates: Sequence[Candidate], budgets_yen: Sequence[int]) -> tuple[list[Pick | None], list[int]]:
    """Gives each required candidate its cheapest option, and returns those picks with what is left of each budget."""
    picks = [None if each.required_in is None else Pick(_cheapest(each), each.required_in) for each in candidates]
    spent = spent_by_year(candidates, picks)
    return picks, [yen - spent[year] for year, yen in enumerate(budgets_yen)]


def _offers(
    place: int, candidate: Candidate, held: Pick | None, room: Sequence[int], weights: Sequence[float]
) -> Iterable[tuple[Pick, Column]]:
    """Yields what more the candidate could get that is affordable and gains something, beyond the pick it holds."""
    base = candidate.options[held.option] if held else Option(0, 0)
    for at, option in enumerate(candidate.options):
        cost, gain = option.cost_yen - base.cost_yen, option.benefit - base.benefit
        for year in [held.year] if held else range(len(room)):
            if gain > 0 and cost <= room[year]:
                yield Pick(at, year), Column(place, year, cost, gain * weights[year])
