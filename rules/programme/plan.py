"""The programme for some budgets: what is funded in which year and what is deferred, each with its reason."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from rules.notation import yen
from rules.programme import choice
from rules.programme.choice import Candidate, Choice, Option, Pick, spent_by_year, value_of, worst_first
from rules.programme.jobs import Job, Package, benefit
from rules.programme.prices import PRICE_DOUBT, PRICES
from rules.programme.risk import GROUNDS, Term, total
from rules.text import Text, sentences, verbatim

_STEPS = 10  # of the curve
REASONS = {
    "urgent": Text("Urgent, so it comes first.", "至急対応のため、最優先で実施します。"),
    "pinned": Text("Pinned to FY{pinned}: {reason}", "{pinned}年度に指定（{reason}）。"),
    "planned": Text("An engineer has planned it for this year.", "技術者がこの年度に計画済みです。"),
    "chosen": Text(
        "Its benefit for its cost ranks {rank} of {count}, and it is in the best set within the budget.",
        "費用対効果は {count} 件中 {rank} 位で、予算内で効果が最大になる組合せに入ります。",
    ),
    "excluded": Text("Excluded: {reason}", "計画の対象外に指定（{reason}）。"),
    "later": Text(
        "Moved to FY{pinned}, after this period: {reason}", "計画期間より後の{pinned}年度に指定（{reason}）。"
    ),
    "too_dear": Text(
        "It costs more than any one year's budget. Split the work, or ask for more.",
        "単年度の予算を上回ります。分割施工か予算の増額が必要です。",
    ),
    "no_room": Text(
        "Urgent, pinned and planned works leave too little of any year's budget.",
        "至急対応・指定・計画済みの対策を除くと、どの年度も予算が足りません。",
    ),
    "outranked": Text(
        "Its benefit for its cost ranks {rank} of {count}, and the budget removes more risk elsewhere.",
        "費用対効果は {count} 件中 {rank} 位で、同じ予算では他の対策のほうが効果が大きくなります。",
    ),
}
_OVER = Text("It does not fit within that year's budget.", "この年度は必須の対策だけで予算を超過しています。")
_OVERRULED = Text(
    "It has become urgent since it was moved or excluded.", "年度や対象外の指定より後に、至急対応の事項が生じました。"
)
_REST = Text("Preventive work of {yen} is left out.", "予防的な対策（{yen}）は見送ります。")
_AS_PLANNED = Text("An engineer has planned it for FY{year}.", "技術者の計画は{year}年度です。")
_WORK = Text("{work} ({count})", "{work} {count} 本")
choose = lru_cache(maxsize=128)(choice.choose)  # a page, its documents and its adoption ask the same


class Direction(NamedTuple):
    """An engineer's word on a slope: fund it in this fiscal year or, with none, leave it out."""

    year: int | None
    reason: str
    knows_urgent: bool = True  # every urgent concern of today was open when it was given


class Case(NamedTuple):
    """A job with what ranks it."""

    slope_id: int
    job: Job
    consequence: tuple[Term, ...]
    direction: Direction | None = None

    @property
    def ground(self) -> str:
        return self.job.packages[0].ground

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(Option(each.cost_yen, benefit(each, self.consequence)) for each in self.job.packages)

    @property
    def order(self) -> Direction | None:
        """The direction, unless it would put off something urgent that its author did not know of."""
        return self.direction if self.direction and (self.direction.knows_urgent or self.ground != "urgent") else None


@dataclass(frozen=True)
class Line:
    slope_id: int
    year: int | None  # fiscal; None where it is deferred
    package: Package
    consequence: tuple[Term, ...]
    reason: str  # a key of REASONS
    why: Text

    @property
    def cost_yen(self) -> int:
        return self.package.cost_yen

    @property
    def benefit(self) -> float:
        return benefit(self.package, self.consequence)

    @property
    def ratio(self) -> float:
        """The benefit of a million yen."""
        return _ratio(Option(self.cost_yen, self.benefit))

    @property
    def works(self) -> Text:
        named = [(PRICES[item.price].label, item) for item in self.package.items]
        parts = [
            name if item.price == "slope_work" else _WORK.format(work=name, count=item.count) for name, item in named
        ]
        return verbatim("{parts}").format(parts=parts)


@dataclass(frozen=True)
class Plan:
    first_year: int
    budgets_yen: tuple[int, ...]
    shortfalls_yen: tuple[int, ...]  # by which urgent and pinned works alone exceed each
    funded: tuple[Line, ...]  # by year, the gravest first
    deferred: tuple[Line, ...]
    risk: float  # of all the needs, which is the benefit of funding everything
    worst_first_benefit: float  # of the same budgets, spent on the worst slopes first
    gap: float

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.budgets_yen))

    @property
    def benefit(self) -> float:
        return sum(line.benefit for line in self.funded)

    def share(self, benefit: float) -> float:
        """A benefit as a percentage of today's risk."""
        return 100 * benefit / self.risk if self.risk else 0.0

    def of_year(self, year: int) -> list[Line]:
        return [line for line in self.funded if line.year == year]


@dataclass(frozen=True)
class Point:
    """The benefit that one sum buys."""

    budget_yen: int
    best: float
    worst_first: float


@dataclass(frozen=True)
class Trial:
    """What the same budgets fund if an assumption is changed."""

    label: Text
    works: int
    first: int  # those of the first year
    same: int  # those of the first year that are there with nothing changed
    shortfall_yen: int


def plan(cases: Sequence[Case], first_year: int, budgets_yen: Sequence[int], delay: float) -> Plan:
    """`delay` is the share of a benefit that each year of waiting loses, which brings the best works forward."""
    budgets, years = tuple(budgets_yen), range(first_year, first_year + len(budgets_yen))
    open_cases, candidates = _candidates(cases, years)
    candidates, chosen = _solved(open_cases, candidates, years, budgets, delay)
    required = spent_by_year(candidates, worst_first(candidates, [-1] * len(budgets)))
    ratios = sorted(_ratio(each.options[0]) for each in candidates)
    lines = [_line(case, None, _left_out(case, years) or "", years, {}) for case in cases if _left_out(case, years)]
    for case, candidate, pick in zip(open_cases, candidates, chosen.picks, strict=True):
        least = candidate.options[0]
        if pick:
            reason = _required_as(case) or ("chosen" if candidate.required_in is None else "planned")
        elif least.cost_yen > max(budgets):
            reason = "too_dear"
        else:
            reason = (
                "outranked"
                if any(least.cost_yen <= yen - required[at] for at, yen in enumerate(budgets))
                else "no_room"
            )
        rank = {"count": len(ratios), "rank": len(ratios) - bisect_right(ratios, _ratio(least)) + 1}
        line = _line(case, pick, reason, years, rank)
        over = pick and candidate.required_in is not None and chosen.shortfalls_yen[pick.year]
        lines.append(replace(line, why=sentences([line.why, _OVER])) if over else line)
    lines.sort(
        key=lambda line: (line.year or 0, list(GROUNDS).index(line.package.ground), -line.benefit, line.slope_id)
    )
    return Plan(
        first_year,
        budgets,
        chosen.shortfalls_yen,
        tuple(line for line in lines if line.year),
        tuple(line for line in lines if not line.year),
        sum(case.options[-1].benefit for case in cases),
        value_of(candidates, worst_first(candidates, budgets)),
        chosen.gap,
    )


def curve(cases: Sequence[Case], years: range) -> tuple[Point, ...]:
    """The benefit against the whole period's budget, from that of the required works up to that of everything."""
    pooled = tuple(each._replace(required_in=each.required_in and 0) for each in _candidates(cases, years)[1])
    least = sum(each.options[0].cost_yen for each in pooled if each.required_in is not None)
    most = sum(each.options[-1].cost_yen for each in pooled)
    sums = sorted({least + (most - least) * step**2 // _STEPS**2 for step in range(_STEPS + 1)}) if pooled else []
    return tuple(
        Point(each, choose(pooled, (each,)).value, value_of(pooled, worst_first(pooled, [each]))) for each in sums
    )


def trials(cases: Sequence[Case], years: range, budgets_yen: Sequence[int], delay: float) -> tuple[Trial, ...]:
    """The first is with nothing changed."""
    kept, candidates = _candidates(cases, years)

    def chosen(price: float = 1, flat: bool = False) -> Choice:
        def changed(case: Case, candidate: Candidate) -> Candidate:
            weight = total(case.consequence) if flat else 1
            options = tuple(Option(round(each.cost_yen * price), each.benefit / weight) for each in case.options)
            return candidate._replace(options=options)

        return _solved(kept, list(map(changed, kept, candidates)), years, budgets_yen, delay)[1]

    def first(found: Choice) -> set[int]:
        return {at for at, pick in enumerate(found.picks) if pick and not pick.year}

    dearer, expected = Text("Every cost {percent:+.0f} %", "すべての費用 {percent:+.0f} %"), chosen()
    tried = [
        (Text("This programme", "本計画"), expected),
        *((dearer.format(percent=100 * by), chosen(1 + by)) for by in (-PRICE_DOUBT, PRICE_DOUBT)),
        (Text("The same consequence for every slope", "影響度を一律とした場合"), chosen(flat=True)),
    ]
    return tuple(
        Trial(
            label,
            sum(map(bool, each.picks)),
            len(first(each)),
            len(first(each) & first(expected)),
            sum(each.shortfalls_yen),
        )
        for label, each in tried
        if kept
    )


def _solved(
    cases: Sequence[Case], candidates: Sequence[Candidate], years: range, budgets: Sequence[int], delay: float
) -> tuple[tuple[Candidate, ...], Choice]:
    reserved = _with_plans(cases, candidates, years, budgets)
    return reserved, choose(reserved, tuple(budgets), tuple((1 - delay) ** at for at in range(len(budgets))))


def _ratio(option: Option) -> float:
    return 1e6 * option.benefit / max(option.cost_yen, 1)


def _left_out(case: Case, years: range) -> str | None:
    if case.order is None or case.order.year in years:
        return None
    return "excluded" if case.order.year is None else "later"


def _required_as(case: Case) -> str | None:
    return "pinned" if case.order else "urgent" if case.ground == "urgent" else None


def _candidates(cases: Sequence[Case], years: range) -> tuple[list[Case], tuple[Candidate, ...]]:
    """The cases that may be funded, the worst first, and each as a candidate."""
    kept = sorted(
        (case for case in cases if not _left_out(case, years)),
        key=lambda case: (list(GROUNDS).index(case.ground), -total(case.job.packages[-1].likelihood), case.slope_id),
    )
    pins = [years.index(case.order.year) if case.order and case.order.year else 0 for case in kept]
    places = [pin if _required_as(case) else None for case, pin in zip(kept, pins, strict=True)]
    return kept, tuple(Candidate(case.options, place) for case, place in zip(kept, places, strict=True))


def _with_plans(
    cases: Sequence[Case], candidates: Sequence[Candidate], years: range, budgets: Sequence[int]
) -> tuple[Candidate, ...]:
    """Makes the works that engineers have planned required in their years, as far as the money there reaches."""
    found = list(candidates)
    for at, year in enumerate(years):
        room = budgets[at] - sum(each.options[0].cost_yen for each in found if each.required_in == at)
        own = [place for place, case in enumerate(cases) if case.job.planned_year == year and not _required_as(case)]
        for place, pick in zip(own, choose(tuple(found[each] for each in own), (max(room, 0),)).picks, strict=True):
            found[place] = found[place]._replace(required_in=at if pick else None)
    return tuple(found)


def _line(case: Case, pick: Pick | None, reason: str, years: range, rank: dict[str, int]) -> Line:
    packages, order, year = case.job.packages, case.order, years[pick.year] if pick else None
    package = packages[pick.option if pick else 0]
    said = [REASONS[reason].format(**rank, pinned=order and order.year, reason=order and order.reason.rstrip("。"))]
    if case.direction and not order and case.direction.year != year:
        said.append(_OVERRULED)
    if case.job.planned_year not in (None, year):
        said.append(_AS_PLANNED.format(year=case.job.planned_year))
    if pick and (rest := packages[-1].cost_yen - package.cost_yen):
        said.append(_REST.format(yen=yen(rest)))
    return Line(case.slope_id, year, package, case.consequence, reason, sentences(said))
