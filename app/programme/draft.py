"""Works a programme out from today's records. It writes nothing, and is never called under the write lock."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy.orm import Session

from app.core import clock
from app.planning.five_years import five_years
from app.planning.prices import Figures
from app.programme.area import Area
from app.programme.facts import Facts, gather
from app.programme.histories import history, holdings
from app.programme.report import Inspecting, PriceEntry, Report
from rules.maintenance.sampling import natural_order
from rules.pack import Pack
from rules.programme.futures import Futures, futures
from rules.programme.plan import Line, curve, plan, trials
from rules.programme.prices import PRICES
from rules.programme.risk import FACTORS, GROUNDS, Term
from rules.text import Text, verbatim


def draft(
    session: Session,
    area: Area,
    first_year: int,
    budgets_yen: Sequence[int],
    *,
    chart: bool = False,
    whole: bool = False,
) -> Report:
    """With `chart` it has the benefit against the budget, and with `whole` the long outlook and the trials as well."""
    facts = gather(session, area, first_year, budgets_yen or [0])
    pack, figures = facts.pack, list({id(each): each for each in facts.figures.values()}.values()) or [Figures()]
    delay = float(pack.number("programme.delay_percent")) / 100
    chosen = plan(facts.cases, first_year, facts.budgets_yen, delay)
    report = Report(
        area.name,
        clock.today(),
        pack.label,
        facts.mark,
        chosen,
        facts.spent_yen,
        tuple(facts.slopes),
        tuple(facts.too_little),
        tuple(facts.under_way),
        tuple(_numbers(line, facts) for line in chosen.funded),
        tuple(_price(key, figures) for key in PRICES),
        _inspecting(session, facts),
        _weights(pack),
        tuple(float(pack.number(f"programme.{key}_percent")) for key in ("action", "urgent")),
        curve(facts.cases, chosen.years) if chart or whole else (),
    )
    if not whole:
        return report
    tried = trials(facts.cases, chosen.years, facts.budgets_yen, delay)
    return replace(report, trials=tried, futures=_futures(session, facts, figures))


def _futures(session: Session, facts: Facts, figures: Sequence[Figures]) -> Futures:
    slopes, years = (
        holdings(session, facts),
        [sum(own) / len(figures) for own in zip(*(each.years for each in figures), strict=True)],
    )
    yearly = (sum(facts.budgets_yen) + facts.spent_yen) / len(facts.budgets_yen)
    return futures(slopes, len(facts.slopes) - len(slopes), history(session, facts), years, yearly, facts.pack)


def _numbers(line: Line, facts: Facts) -> tuple[str, ...]:
    numbers = {facts.numbers[each] for item in line.package.items for each in item.anchor_ids}
    return tuple(sorted(numbers, key=natural_order))


def _price(key: str, figures: Sequence[Figures]) -> PriceEntry:
    prices = [each.prices[key] for each in figures]
    return PriceEntry(key, min(prices), max(prices), any(key not in each.entered for each in figures))


def _inspecting(session: Session, facts: Facts) -> tuple[Inspecting, ...]:
    """The five-year plan's years. Any further year takes their mean."""
    planned = five_years(session, facts.first_year, {}, facts.area.slopes).years
    mean = Inspecting(
        *(round(sum(getattr(year, key) for year in planned) / len(planned)) for key in ("anchors", "yen"))
    )
    years = [Inspecting(year.anchors, year.yen) for year in planned]
    return tuple(years[at] if at < len(years) else mean for at in range(len(facts.budgets_yen)))


def _weights(pack: Pack) -> tuple[Term, ...]:
    def figure(key: str) -> float:
        return float(pack.number(f"programme.{key}"))

    likely = Text(
        "Likelihood; up to twice this as more anchors are affected",
        "起こりやすさ（該当するアンカーの割合に応じて最大 2 倍）",
    )
    full = {
        "traffic": Text("{value:,.0f} a day", "{value:,.0f} 台/日").format(value=figure("full_traffic")),
        "height": verbatim("{value:g} m").format(value=figure("full_height")),
    }
    grave, rising = (
        Text("Consequence", "影響度"),
        Text("Consequence; in proportion, up to {full}", "影響度（{full} まで比例）"),
    )
    unknown = Text("A factor that is unknown", "台帳の値が不明な項目")
    return (
        *(Term(label, likely, figure(f"points_{key}")) for key, label in GROUNDS.items()),
        Term(Text("Any slope", "基本点"), grave, 1),
        *(
            Term(label, rising.format(full=full[key]) if key in full else grave, figure(f"weight_{key}"))
            for key, label in FACTORS.items()
        ),
        Term(
            unknown,
            Text("Consequence; times that factor's points", "影響度（その項目の点数に掛ける係数）"),
            figure("unknown_percent") / 100,
        ),
    )
