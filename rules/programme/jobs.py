"""Bundles a slope's needs into jobs, each with its options priced and scored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rules.dates import fiscal_year
from rules.pack import Pack
from rules.programme.needs import Need, PlannedWork, is_grave
from rules.programme.prices import Prices, overhead, shared_out
from rules.programme.risk import GROUNDS, Term, likelihood, total
from rules.text import Text

_PLANNED = Text("Planned by an engineer", "技術者が計画済み")


@dataclass(frozen=True)
class Item:
    """One countermeasure of a job."""

    price: str  # a key of PRICES
    anchor_ids: tuple[int, ...]
    count: int
    cost_yen: int  # with its share of what the slope costs once
    planned_id: int | None = None  # the engineer's countermeasure, where it is not a proposal

    @property
    def kind(self) -> str:
        """The kind of countermeasure that records it."""
        return "durability" if self.price == "slope_work" else self.price


@dataclass(frozen=True)
class Package:
    """Works that are done together."""

    items: tuple[Item, ...]
    once_yen: int  # access, traffic control and design, within the items' costs
    likelihood: tuple[Term, ...]  # the terms that it ends
    causes: tuple[Text, ...]
    ground: str  # the gravest, a key of GROUNDS
    provisional: bool

    @property
    def cost_yen(self) -> int:
        return sum(item.cost_yen for item in self.items)


class Job(NamedTuple):
    """What can be funded on a slope in one year: what it must have and, where there is more, all that it needs."""

    packages: tuple[Package, ...]  # the smallest first
    planned_year: int | None = None  # in which an engineer has planned it


def jobs_of(
    needs: Iterable[Need], planned: Sequence[PlannedWork], first_year: int, anchors: int, prices: Prices, pack: Pack
) -> list[Job]:
    """The first job holds the proposals and the earliest plans. Plans of each later fiscal year are a further job.

    An engineer's plan replaces the proposals that it answers, and leaves only those that call for action.
    """
    by_year: defaultdict[int, list[PlannedWork]] = defaultdict(list)
    for work in sorted(planned, key=lambda work: (work.due_on, work.id)):
        by_year[max(fiscal_year(work.due_on), first_year)].append(work)
    left, jobs = list(needs), list[Job]()
    if not by_year:
        scopes = [scope for scope in ([need for need in left if is_grave(need)], left) if _proposed(scope, prices)]
        packages = [_package(scope, [], [], anchors, prices, pack) for scope in scopes]
        return [Job(tuple(dict.fromkeys(packages)))] if packages else []
    unanswered = [need for need in left if is_grave(need) and not any(map(need.answered_by, planned))]
    for year, works in by_year.items():
        answered = [need for need in left if any(map(need.answered_by, works))]
        left = [need for need in left if not any(map(need.answered_by, works))]
        jobs.append(Job((_package([] if jobs else unanswered, answered, works, anchors, prices, pack),), year))
    return jobs


def benefit(package: Package, consequence: Sequence[Term]) -> float:
    """The fall in risk."""
    return round(total(package.likelihood) * total(consequence), 2)


def _package(
    needs: list[Need], answered: list[Need], works: list[PlannedWork], anchors: int, prices: Prices, pack: Pack
) -> Package:
    items = [(_planned(work, prices), work.estimate_yen is None) for work in works]
    items += [(item, True) for item in _proposed(needs, prices)]
    # An engineer's estimate is taken as the whole cost of the visit.
    once = overhead(prices) if all(by_price for _, by_price in items) else 0
    costs = shared_out(once, [item.cost_yen for item, _ in items])
    ended = sorted([*needs, *answered], key=lambda need: list(GROUNDS).index(need.ground))
    affected: defaultdict[str, set[int | None]] = defaultdict(set)
    for need in ended:
        affected[need.ground].add(need.anchor_id)
    terms = likelihood(affected, anchors, pack)
    return Package(
        tuple(
            Item(item.price, item.anchor_ids, item.count, cost, item.planned_id)
            for (item, _), cost in zip(items, costs, strict=True)
        ),
        once,
        terms
        or (Term(_PLANNED, Text("no open concern", "懸念事項なし"), float(pack.number("programme.points_watch"))),),
        tuple(dict.fromkeys(need.cause for need in ended)) or (_PLANNED,),
        ended[0].ground if ended else "watch",
        any(need.provisional and need.price for need in needs),
    )


def price_of(kind: str, anchors: int, prices: Prices) -> tuple[str, int, int]:
    """The key of PRICES, the count and the cost of a countermeasure on so many anchors, without `overhead`."""
    price, count = "slope_work" if kind == "durability" and not anchors else kind, anchors or 1
    return price, count, count * prices[price]


def _planned(work: PlannedWork, prices: Prices) -> Item:
    price, count, cost = price_of(work.kind, len(work.anchor_ids), prices)
    return Item(price, work.anchor_ids, count, cost if work.estimate_yen is None else work.estimate_yen, work.id)


def _proposed(needs: Sequence[Need], prices: Prices) -> list[Item]:
    """An item for each kind of work. An anchor that is replaced needs nothing else."""
    replaced = {need.anchor_id for need in needs if need.price == "replace"}
    relieved = {need.anchor_id for need in needs if need.price == "unload"}
    items = []
    for price in prices:
        own = [need for need in needs if need.price == price]
        skipped = set() if price == "replace" else replaced | relieved if price == "retension" else replaced
        if ids := sorted({need.anchor_id for need in own if need.anchor_id and need.anchor_id not in skipped}):
            items.append(Item(price, tuple(ids), len(ids), len(ids) * prices[price]))
        elif own and all(need.anchor_id is None for need in own):
            # An allowance covers every concern of the slope, but each retired anchor needs one of its own.
            singles = sum(need.quantity == 1 for need in own) if price == "add" else 1
            count = max(singles, *(need.quantity for need in own))
            items.append(Item(price, (), count, count * prices[price]))
    return items
