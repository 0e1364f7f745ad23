"""A programme's charts, declared once for the page, the Word documents and the workbook."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from app.programme.outlook import marked
from app.programme.report import Report
from app.programme.wording import FISCAL, cost_of
from rules.programme.futures import POLICIES, Futures
from rules.programme.outlook import YEARS
from rules.text import Text

_COLOURS = ("#1f4e79", "#c00000", "#548235", "#bf8f00")
_DASHES = ("solid", "dash", "dot", "dashdot")
_MILLIONS, _AHEAD = Text("¥ million", "百万円"), Text("Years from now", "経過年数（年）")


class Trace(NamedTuple):
    name: Text
    points: Sequence[tuple[Any, float]]
    style: str = "line"  # or "dashed" or "markers"


class Chart(NamedTuple):
    title: Text
    x: Text | None  # None for bars, whose points are named
    y: Text
    traces: Sequence[Trace]
    ends: tuple[float | None, float | None] = (None, None)  # of the axes, where they have natural ones

    @property
    def figure(self) -> dict[str, Any]:
        """For plotly."""
        data = [
            {
                "type": "scatter" if self.x else "bar",
                "name": str(trace.name),
                "x": [x if self.x else str(x) for x, _ in trace.points],
                "y": [y for _, y in trace.points],
                "marker": {"color": colour, **({"size": 12} if self.x else {})},
                **(
                    {"mode": "markers" if trace.style == "markers" else "lines", "line": {"dash": dash}}
                    if self.x
                    else {}
                ),
            }
            for trace, colour, dash in zip(self.traces, _COLOURS, _DASHES, strict=False)
        ]
        axes = {
            key: {"title": {"text": str(title or "")}, "fixedrange": True, "rangemode": "tozero"}
            for key, title in (("xaxis", self.x), ("yaxis", self.y))
        }
        return {"data": data, "layout": axes}


def benefit(report: Report) -> Chart | None:
    plan = report.plan
    if len(report.curve) < 2:
        return None

    def point(amount: float, gained: float) -> tuple[float, float]:
        return round(amount / 1e6, 1), round(plan.share(gained), 1)

    traces = (
        Trace(Text("The best set", "効果が最大の組合せ"), [point(each.budget_yen, each.best) for each in report.curve]),
        Trace(
            Text("Worst first", "状態の悪い順"),
            [point(each.budget_yen, each.worst_first) for each in report.curve],
            "dashed",
        ),
        Trace(Text("This programme", "本計画"), [point(cost_of(plan.funded), plan.benefit)], "markers"),
    )
    title, x = (
        Text("Risk removed against the budget", "予算とリスクの低減"),
        Text("Budget for the period (¥ million)", "計画期間の予算（百万円）"),
    )
    return Chart(title, x, Text("Risk removed (%)", "解消するリスク（%）"), traces, (None, 100))


def costs(report: Report) -> Chart:
    plan, names = report.plan, [FISCAL.format(year=year) for year in report.plan.years]
    sums = (
        (Text("Works", "対策費"), [cost_of(plan.of_year(year)) for year in plan.years]),
        (Text("Inspections", "点検費"), [each.cost_yen for each in report.inspecting]),
    )
    traces = [
        Trace(name, [(year, round(yen / 1e6, 1)) for year, yen in zip(names, own, strict=True)]) for name, own in sums
    ]
    return Chart(Text("Costs by fiscal year", "年度別の費用"), None, _MILLIONS, traces)


def grave_slopes(futures: Futures) -> Chart:
    title = Text("Slopes that are urgent or need action", "「至急対応」「要対応」ののり面数の見通し")
    return _outlook(title, Text("Slopes", "か所"), futures, [course.grave for course in futures.scenarios[0].courses])


def running_costs(futures: Futures) -> Chart:
    sums = [
        [round(each / 1e6, 1) for each in accumulate(course.costs_yen, initial=0)]
        for course in futures.scenarios[0].courses
    ]
    return _outlook(Text("The running cost of works", "対策費の累計の見通し"), _MILLIONS, futures, sums)


def _outlook(title: Text, y: Text, futures: Futures, values: Sequence[Sequence[float]]) -> Chart:
    traces = [
        Trace(name, list(enumerate(own)), "dashed" if at % 2 else "line")
        for at, (name, own) in enumerate(zip(POLICIES.values(), values, strict=True))
    ]
    return Chart(marked(title, futures), _AHEAD, y, traces, (YEARS, None))
