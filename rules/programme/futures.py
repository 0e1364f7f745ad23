"""The long outlook of an office: the rates that it rests on, each way of keeping the stock, and how much they move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rules.pack import Pack
from rules.programme.deterioration import Pair, fit
from rules.programme.outlook import Course, Holding, Stock
from rules.programme.prices import INVENTED_YEARS, PRICE_DOUBT
from rules.text import Text

TYPES = {
    "old": Text("Old type", "旧タイプ"),
    "new": Text("New type", "新タイプ"),
    None: Text("Type unknown", "タイプ不明"),
}
POLICIES = {
    "nothing": Text("Do nothing", "対策なし"),
    "when_broken": Text("Mend when broken", "事後保全"),
    "preventive": Text("Preventive", "予防保全"),
    "within_budget": Text("Preventive, this budget", "予防保全（予算内）"),
}
_DOUBT = 1.5  # an assumed rate is tried this much faster and slower


@dataclass(frozen=True)
class Pace:
    """How fast one type of anchor leaves one state, a year. `low` and `high` are its interval, or the range tried."""

    type: Text
    state: int  # from 0
    rate: float
    low: float
    high: float
    assumed: bool
    pairs: int  # of that type
    exits: int


@dataclass(frozen=True)
class Scenario:
    label: Text
    courses: tuple[Course, ...]  # in the order of POLICIES
    holding_yen: int  # the least yearly budget that holds today's state


@dataclass(frozen=True)
class Futures:
    paces: tuple[Pace, ...]  # of the types that the office has
    scenarios: tuple[Scenario, ...]  # the expected one first; none where no slope has been seen
    slopes: int
    unseen: int  # slopes left out, since their anchors' states are not known
    left_out: int  # pairs that span a repair or got better

    @property
    def assumed(self) -> bool:
        return any(pace.assumed for pace in self.paces)


class History(NamedTuple):
    pairs: Mapping[str | None, Mapping[Pair, int]]  # by the keys of TYPES
    repaired: int  # further pairs, which span a repair


def futures(
    slopes: Sequence[Holding], unseen: int, history: History, years: Sequence[float], budget_yen: float, pack: Pack
) -> Futures:
    """`years` are those that the office states for each of the first three states, for where pairs are too few."""
    fits = {key: fit(len(INVENTED_YEARS) + 1, history.pairs.get(key, {})) for key in TYPES}
    paces = []
    for key, found in fits.items():
        own = []
        for state, (rate, stated) in enumerate(zip(found.rates, years, strict=True)):
            enough = found.pairs >= pack.whole("programme.least_pairs") and rate.exits >= pack.whole(
                "programme.least_exits"
            )
            if enough and rate.per_year and rate.low and rate.high:
                figures = (rate.per_year, rate.low, rate.high, False)
            else:
                figures = (1 / stated, 1 / stated / _DOUBT, _DOUBT / stated, True)
            own.append(Pace(TYPES[key], state, *figures, found.pairs, rate.exits))
        paces.append(own)

    def scenario(label: Text, speed: str = "rate", replacing: float = 1) -> Scenario:
        priced = [
            each._replace(prices={**each.prices, "replace": round(each.prices["replace"] * replacing)})
            for each in slopes
        ]
        stock = Stock(priced, [[getattr(pace, speed) for pace in own] for own in paces], pack)
        courses = (stock.doing_nothing(), stock.mending_when_broken(), stock.preventing(), stock.preventing(budget_yen))
        return Scenario(label, courses, stock.holding_budget())

    dearer = Text("Replacement {percent:+.0f} % in price", "更新の単価 {percent:+.0f} %")
    if not slopes:
        return Futures((), (), 0, unseen, 0)
    scenarios = (
        scenario(Text("As expected", "基本ケース")),
        scenario(Text("Slower deterioration", "劣化が遅い場合"), "low"),
        scenario(Text("Faster deterioration", "劣化が速い場合"), "high"),
        *(scenario(dearer.format(percent=100 * by), replacing=1 + by) for by in (-PRICE_DOUBT, PRICE_DOUBT)),
    )
    held = [pace for at, own in enumerate(paces) if any(any(each.anchors[at]) for each in slopes) for pace in own]
    left_out = history.repaired + sum(found.improved for found in fits.values())
    return Futures(tuple(held), scenarios, len(slopes), unseen, left_out)
