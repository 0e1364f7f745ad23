"""A programme's tables, which its pages, its Word documents and its workbook all show.

A cell is words, a number, None, a Condition or a SlopeEntry. A whole number is shown with separators, and any other
with one decimal.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from app.programme.report import Remark, Report
from app.programme.wording import FISCAL, cost_of, slopes_in, some
from rules.calculation import Grid
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.programme.plan import Line
from rules.programme.prices import PRICES
from rules.programme.risk import FACTORS, UNKNOWN, Term, total
from rules.text import Text, plain, verbatim

SLOPE, CONDITION, YEAR = Text("Slope", "のり面"), Text("Condition", "状態"), Text("Fiscal year", "年度")
WORKS, COST, WHY = Text("Works", "対策の内容"), Text("Cost (yen)", "費用（円）"), Text("Why", "理由")
FUNDED, DEFERRED = Text("Funded works", "実施する対策"), Text("Deferred works", "先送りする対策")
_TOTAL, _ROUTE, CASE = Text("Total", "合計"), Text("Route", "路線名"), Text("Case", "条件")
_BENEFIT, _RATIO = Text("Benefit", "効果"), Text("Benefit for ¥1 million", "百万円あたりの効果")
_ANCHORS = Text("Anchors", "アンカー本数")


def written(cell: Any) -> str:
    """A cell as words."""
    if isinstance(cell, Condition):
        return str(CONDITION_LABELS[cell])
    if isinstance(cell, int | float):
        return f"{cell:,}" if isinstance(cell, int) else f"{cell:,.1f}"
    return "" if cell is None else str(cell)


def works(line: Line) -> Text:
    return Text("{works} *", "{works} ※").format(works=line.works) if line.package.provisional else line.works


def terms(added: Iterable[Term]) -> Text:
    """A sum, term by term, without those that add nothing."""
    words = Text("{label} ({basis}) {points}", "{label}（{basis}）{points}")
    parts = [
        (words if term.basis.en else verbatim("{label} {points}")).format(
            label=term.label, basis=term.basis, points=plain(term.points)
        )
        for term in added
        if term.points
    ]
    return Text(" + ".join(part.en for part in parts), " ＋ ".join(part.ja for part in parts))


def by_year(report: Report) -> Grid:
    plan, rows = report.plan, []
    for year, budget, inspecting in zip(plan.years, plan.budgets_yen, report.inspecting, strict=True):
        cost = cost_of(lines := plan.of_year(year))
        rows.append([slopes_in(lines), budget, cost, inspecting.cost_yen, cost + inspecting.cost_yen])
    named_rows = [[FISCAL.format(year=year), *row] for year, row in zip(plan.years, rows, strict=True)]
    header = [
        *(YEAR, Text("Slopes mended", "対策か所数"), Text("Budget for works (yen)", "対策の予算（円）")),
        *(
            Text("Works (yen)", "対策費（円）"),
            Text("Inspections (yen)", "点検費（円）"),
            Text("Both (yen)", "対策費＋点検費（円）"),
        ),
    ]
    sums = [[_TOTAL, *map(sum, zip(*rows, strict=True))]] if len(rows) > 1 else []
    return Grid(Text("Costs by fiscal year", "年度別の費用"), header, [*named_rows, *sums])


def by_kind(report: Report) -> Grid:
    counts, costs = Counter[str](), Counter[str]()
    for item in (item for line in report.plan.funded for item in line.package.items):
        counts[item.price] += item.count
        costs[item.price] += item.cost_yen
    header = [
        Text("Work", "対策の種類"),
        Text("Anchors or slopes", "数量（本・か所）"),
        Text("Cost with access and design (yen)", "費用（円、足場・規制・設計を含む）"),
    ]
    rows: list[list[Any]] = [[price.label, counts[key], costs[key]] for key, price in PRICES.items() if key in counts]
    return Grid(
        Text("Costs by kind of work", "対策の種類別の費用"), header, rows and [*rows, [_TOTAL, None, costs.total()]]
    )


def funded(report: Report) -> Grid:
    rows = []
    for line, numbers in zip(report.plan.funded, report.numbers, strict=True):
        slope, what = report.slope_of(line), works(line)
        what = (
            Text("{works} ({anchors})", "{works}（{anchors}）").format(works=what, anchors=some(numbers))
            if numbers
            else what
        )
        rows.append([FISCAL.format(year=line.year), slope, Condition(slope.condition), what, line.cost_yen, why(line)])
    return Grid(FUNDED, [YEAR, SLOPE, CONDITION, WORKS, COST, WHY], rows)


def deferred(report: Report) -> Grid:
    rows = [[*_slope(report, line), works(line), line.cost_yen, why(line)] for line in report.plan.deferred]
    return Grid(DEFERRED, [SLOPE, CONDITION, WORKS, COST, WHY], rows)


def first_year(report: Report, most: int) -> Grid:
    """The first year's gravest works, and the rest in one row."""
    lines = report.plan.of_year(report.plan.first_year)
    shown, rest = (lines, []) if len(lines) <= most else (lines[: most - 1], lines[most - 1 :])
    rows = [[*_slope(report, line), works(line), line.cost_yen] for line in shown]
    if rest:
        rows.append(
            [Text("{count} more", "ほか {count} か所").format(count=slopes_in(rest)), None, None, cost_of(rest)]
        )
    title = Text("Works in FY{year}", "{year}年度の対策").format(year=report.plan.first_year)
    return Grid(title, [SLOPE, CONDITION, WORKS, COST], rows)


def too_little(report: Report) -> Grid:
    title = Text("Too little data", "データ不足で対策を決められないのり面")
    return _remarks(report, title, Text("What is needed first", "先に必要なこと"), report.too_little)


def under_way(report: Report) -> Grid:
    return _remarks(report, Text("Works under way", "今年度に実施する対策"), WORKS, report.under_way)


def scores(report: Report) -> Grid:
    """Each work's priority, with every term in a column of its own."""
    header = [
        SLOPE,
        YEAR,
        Text("Likelihood, by term", "起こりやすさの内訳"),
        Text("Likelihood", "起こりやすさ"),
        *FACTORS.values(),
    ]
    header += [Text("Consequence", "影響度"), _BENEFIT, _RATIO]
    assumed, rows = Text("{points:.1f} (unknown)", "{points:.1f}（不明）"), []
    for line, when in _ranked(report):
        factors = [
            assumed.format(points=term.points) if term.basis == UNKNOWN else term.points
            for term in line.consequence[1:]
        ]
        likely = [terms(line.package.likelihood), total(line.package.likelihood)]
        rows.append([report.slope_of(line), when, *likely, *factors, total(line.consequence), line.benefit, line.ratio])
    return Grid(Text("Priority, term by term", "優先度の内訳"), header, rows)


def ranking(report: Report) -> Grid:
    """The same as `scores`, narrow enough for upright paper."""
    header = [SLOPE, YEAR, Text("Likelihood", "起こりやすさ"), Text("Consequence", "影響度"), _BENEFIT, _RATIO]
    rows = [
        [
            report.slope_of(line),
            when,
            *map(terms, (line.package.likelihood, line.consequence)),
            line.benefit,
            line.ratio,
        ]
        for line, when in _ranked(report)
    ]
    return Grid(Text("Priority, term by term", "優先度の内訳"), header, rows)


def _ranked(report: Report) -> list[tuple[Line, Text]]:
    lines = sorted((*report.plan.funded, *report.plan.deferred), key=lambda line: -line.ratio)
    return [(line, FISCAL.format(year=line.year) if line.year else Text("Deferred", "先送り")) for line in lines]


def weights(report: Report) -> Grid:
    header = [Text("Term", "項目"), Text("Counts towards", "区分"), Text("Points", "点数")]
    return Grid(
        Text("Points for ranking", "優先度の配点"),
        header,
        [[each.label, each.basis, float(each.points)] for each in report.weights],
    )


def prices(report: Report) -> Grid:
    header = [Text("Item", "項目"), Text("For", "単位"), Text("Unit price (yen)", "単価（円）"), Text("Source", "出典")]
    sources = {True: Text("Invented", "仮の値（架空）"), False: Text("The office's", "事務所の単価")}
    rows = [
        [
            *(PRICES[each.key].label, PRICES[each.key].per),
            each.low_yen if each.low_yen == each.high_yen else f"{each.low_yen:,}–{each.high_yen:,}",
            sources[each.invented],
        ]
        for each in report.prices
    ]
    return Grid(Text("Unit prices", "単価"), header, rows)


def by_route(report: Report) -> Grid:
    routes = defaultdict(list)
    for slope in report.slopes:
        routes[slope.route or "—"].append(slope)
    rows = [
        [
            route,
            len(own),
            sum(each.anchors for each in own),
            *(sum(each.condition == key for each in own) for key in Condition),
        ]
        for route, own in (*sorted(routes.items()), (_TOTAL, report.slopes))
    ]
    header = [_ROUTE, Text("Slopes", "のり面数"), _ANCHORS, *CONDITION_LABELS.values()]
    return Grid(Text("Slopes by route and condition", "路線別・状態別ののり面数"), header, rows)


def slopes(report: Report) -> Grid:
    """Every slope, with what the programme does about it."""
    said = defaultdict(list)
    for line in (*report.plan.funded, *report.plan.deferred):
        said[line.slope_id].append(
            Text("Work in FY{year}", "{year}年度に対策").format(year=line.year)
            if line.year
            else Text("Deferred", "先送り")
        )
    for remarks, words in (
        (report.under_way, Text("Under way", "今年度に対策")),
        (report.too_little, Text("Too little data", "データ不足")),
    ):
        for remark in remarks:
            said[remark.slope_id].append(words)
    rows = [
        [
            *(
                slope,
                slope.route,
                slope.kilopost,
                slope.built and str(slope.built),
                slope.anchors,
                Condition(slope.condition),
            ),
            verbatim("{all}").format(all=said[slope.id] or Text("Keep inspecting", "点検を継続")),
        ]
        for slope in report.slopes
    ]
    header = [
        SLOPE,
        _ROUTE,
        Text("Kilopost", "距離標"),
        Text("Built", "完成年"),
        _ANCHORS,
        CONDITION,
        Text("In this programme", "計画での扱い"),
    ]
    return Grid(Text("The condition of each slope", "のり面ごとの状態"), header, rows)


def trials(report: Report) -> Grid:
    header = [
        *(CASE, Text("Works in the period", "計画期間の件数"), Text("Works in the first year", "初年度の件数")),
        *(
            Text("Of those, as in this programme", "うち本計画の初年度と同じ"),
            Text("Shortfall (yen)", "予算の不足（円）"),
        ),
    ]
    rows = [[each.label, each.works, each.first, each.same, each.shortfall_yen] for each in report.trials]
    return Grid(Text("How the choice moves with its assumptions", "仮定を変えた場合の選定結果"), header, rows)


def why(line: Line) -> Text:
    return Text("{causes}. {why}", "{causes}。{why}").format(causes=line.package.causes, why=line.why)


def _slope(report: Report, entry: Line | Remark) -> list[Any]:
    return [slope := report.slope_of(entry), Condition(slope.condition)]


def _remarks(report: Report, title: Text, heading: Text, remarks: Sequence[Remark]) -> Grid:
    ordered = sorted(remarks, key=lambda each: Condition(report.slope_of(each).condition).rank)
    return Grid(title, [SLOPE, CONDITION, heading], [[*_slope(report, each), each.words] for each in ordered])
