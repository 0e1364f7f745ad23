"""The draft programme: its pages, and the forms for budgets, prices and directions."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, Response, flash, redirect, request, url_for

from app.core.history import Changes
from app.planning.models import PRICE_COLUMNS, STAGE_COLUMNS
from app.planning.prices import figures_by_office, prices_of, save_prices
from app.programme import directions, pages, wording
from app.programme.adoption import in_force
from app.programme.area import Area
from app.programme.columns import BUDGET, MOST_YEARS, REASON
from app.programme.draft import draft
from app.programme.facts import gather
from app.programme.progress import paid
from app.register.models import Slope
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db
from app.web.forms import Form
from importers.columns import Column
from rules.programme.prices import PRICES
from rules.text import Text, labelled, verbatim

blueprint = Blueprint("programme", __name__)
blueprint.before_request(pages.money_only)
slots.PLANS_MENU.append(
    slots.Link(15, wording.TITLE, lambda: url_for("programme.page") if actor().sees_money else None)
)
_FREE, _EXCLUDED = "free", "excluded"


@blueprint.get("/programme")
@allow("viewer")
def page() -> str:
    at = pages.place()
    report = draft(db(), at.area, at.first_year, budgets := at.budgets, chart=True)
    return pages.page("draft", at=at, report=report, budgets=budgets, adopted=in_force(db(), at.area.office_id))


@blueprint.get("/programme/outlook")
@allow("viewer")
def outlook() -> str:
    at = pages.place()
    return pages.page("outlook", at=at, report=draft(db(), at.area, at.first_year, at.budgets, whole=True))


@blueprint.get("/programme/summary", endpoint="summary")
@blueprint.get("/programme/plan", endpoint="plan")
@blueprint.get("/programme/workbook", endpoint="workbook")
@allow("viewer")
def file() -> Response:
    at, document = pages.place(), request.path.rpartition("/")[2]
    return pages.file(document, draft(db(), at.area, at.first_year, at.budgets, whole=True), None)


@blueprint.route("/programme/budget", methods=["GET", "POST"])
@allow("engineer")
def budget() -> Any:
    at = pages.place()
    keys = {year: f"budget_{year}_yen" for year in range(at.first_year, at.first_year + MOST_YEARS)}
    label = Text("FY{year} (yen)", "{year}年度（円）")
    columns = [
        replace(BUDGET, key=key, label=label.format(year=year), required=year == at.first_year)
        for year, key in keys.items()
    ]
    form = Form(columns, initial=dict(zip(keys.values(), at.budgets, strict=False)))
    lead = Text(
        "Enter what can be spent on works in each year, without inspections. "
        "The programme covers the years that you fill in.",
        "対策に使える予算を年度ごとに入力してください（点検費を除く）。入力した年度までが計画期間になります。",
    )

    def write(changes: Changes) -> None:
        directions.save_budgets(changes, at.area.office_id, {year: form.values[key] for year, key in keys.items()})

    return form.decide(at.area.name, Text("Save the budget", "予算を保存"), lead, write, at.url(".page"))


@blueprint.get("/programme/prices")
@allow("viewer")
def prices() -> str:
    at = pages.place()
    figures = figures_by_office(db())[at.area.office_id]
    return pages.page(
        "prices", at=at, figures=figures, paid=paid(db(), at.area, figures.prices), PRICES=PRICES, stages=STAGE_COLUMNS
    )


@blueprint.route("/programme/prices/edit", methods=["GET", "POST"])
@allow("engineer")
def edit_prices() -> Any:
    at = pages.place()
    form = Form((*PRICE_COLUMNS, *STAGE_COLUMNS), prices_of(db(), at.area.office_id))
    lead = Text(
        "The draft and the five-year inspection plan use these. "
        "An adopted programme keeps the prices that it was signed with.",
        "修繕計画の案と点検5か年計画で使います。採択済みの計画は、採択時の単価のまま変わりません。",
    )

    def write(changes: Changes) -> None:
        save_prices(changes, at.area.office_id, form.values)

    return form.decide(at.area.name, Text("Save the unit prices", "単価を保存"), lead, write, at.url(".prices"))


@blueprint.route("/slopes/<code:code>/programme", methods=["GET", "POST"])
@allow("engineer")
def direct(code: str) -> Any:
    slope, first_year = found_slope(code), pages.first_year()
    pinned = Text("Fund it in FY{year}", "{year}年度に実施する")
    choices = {
        _FREE: Text("Leave it to the calculation", "指定しない（計算に任せる）"),
        **{str(year): pinned.format(year=year) for year in range(first_year, first_year + MOST_YEARS)},
        _EXCLUDED: Text("Exclude it from this programme", "この計画の対象外とする"),
    }
    given = directions.direction_of(db(), slope)
    given = given if given and directions.holds(given, first_year) else None
    initial = {"year": str(given.year or _EXCLUDED) if given else _FREE, "reason": given and given.reason}
    form = Form(
        (Column("year", Text("When", "実施時期"), "choice", required=True, choices=choices), REASON), initial=initial
    )

    def write(changes: Changes) -> None:
        if (when := form.values["year"]) == _FREE:
            return directions.release(changes, slope)
        return directions.direct(
            changes, slope, first_year, None if when == _EXCLUDED else int(when), form.values["reason"]
        )

    lead = Text(
        "A pinned work comes first in its year, and the rest is solved again. "
        "If the slope becomes urgent later, it returns to the first year.",
        "年度を指定した対策はその年度で最優先とし、残りを計算し直します。後から至急対応の事項が生じた場合は、初年度に戻ります。",
    )
    back = url_for(".page", **pages.address(slope.office_id, first_year))
    title = labelled(slope.title, Text("Pin, move or exclude", "実施時期を指定"))
    # The reason stays out of the change set, which inspectors can read.
    if not form.save(title, write):
        return form.page(title, back, lead=lead)
    if form.values["year"] not in (_FREE, _EXCLUDED) and not _has_work(slope, first_year):
        idle = Text(
            "{code} has no work to fund at present, so its pin changes nothing until it has.",
            "{code} には現在、計画に載せる対策がありません。対策が必要になるまで、年度の指定は計画に反映されません。",
        )
        flash(str(idle.format(code=slope.code)), "warning")
    return redirect(back)


def _has_work(slope: Slope, first_year: int) -> bool:
    facts = gather(db(), Area(slope.office_id, verbatim(slope.code)), first_year, [0] * MOST_YEARS)
    return any(case.slope_id == slope.id for case in facts.cases)
