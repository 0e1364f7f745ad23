"""The five-year plan's page and workbook."""

from typing import Any

from flask import Blueprint, Response, render_template, request

from app.core import clock
from app.exports.downloads import download
from app.planning.five_years import METHOD, FiveYears, five_years
from app.web.access import allow
from app.web.context import actor, db
from importers.columns import Column
from importers.values import Context, read_value
from rules.dates import fiscal_year
from rules.text import Text

blueprint = Blueprint("five_years", __name__)
SHOWN = 300
_YEN = Column("yen", Text("Cost of an anchor", "1本あたりの単価"), "integer", unit="円", low=1, high=10_000_000)


@blueprint.get("/schedule/five-years")
@allow("viewer")
def page() -> str:
    plan = _plan()
    return render_template(
        "planning/five_years.html",
        plan=plan,
        figure=_figure(plan),
        method=METHOD,
        shown=SHOWN,
        current=fiscal_year(clock.today()),
    )


@blueprint.get("/schedule/five-years.xlsx")
@allow("viewer")
def workbook() -> Response:
    from app.planning.budget import TITLE, budget_workbook

    plan = _plan()
    return download(budget_workbook(plan, actor().sees_money), f"{TITLE}_{plan.start}.xlsx")


def _plan() -> FiveYears:
    """Plans from next fiscal year, for which a budget is requested, unless the address asks for this one."""
    current, tried = fiscal_year(clock.today()), read_value(_YEN, request.args.get("yen"), Context(clock.today()))
    plan = five_years(db(), current if request.args.get("start") == str(current) else current + 1, request.args)
    return plan.at_price(tried) if tried else plan


def _figure(plan: FiveYears) -> dict[str, Any]:
    names = [str(Text("FY{year}", "{year}年度").format(year=year.year)) for year in plan.years]
    left = {"color": "#c9d1d7", "pattern": {"shape": "/"}}
    series = (
        (Text("Left until due", "平準化前"), [year.anchors_if_left for year in plan.years], left),
        (Text("This plan", "平準化後"), [year.anchors for year in plan.years], {"color": "#14588c"}),
    )
    bars = [{"type": "bar", "name": str(name), "x": names, "y": y, "marker": marker} for name, y, marker in series]
    axis = {"title": {"text": str(Text("Anchors", "点検本数"))}, "fixedrange": True}
    return {"data": bars, "layout": {"yaxis": axis, "xaxis": {"type": "category", "fixedrange": True}}}
