"""Adding, editing and removing the rain rules of an office, a route or a slope."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, url_for
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.accounts.offices import offices
from app.core.history import Changes
from app.rain.models import OfficeRule, Rule, SlopeRule
from app.rain.rules import save_rule
from app.register.models import Route
from app.register.pages import found_slope
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from importers.rain_rules import COVERS
from rules.rain.thresholds import spelled
from rules.text import Text, labelled, verbatim

blueprint = Blueprint("rain_rules", __name__)
_ADD, _EDIT = Text("Add a rain rule", "雨量基準を登録"), Text("Edit the rain rule", "雨量基準を編集")
_REASON = Column("reason", Text("Reason", "理由"), required=True, length=500)
_LEAD = Text(
    "A rule is met when all the limits that it gives are reached at once. For “or”, add another rule. It applies from "
    "the gauge's next value on.",
    "記入した管理値のすべてに同時に達すると、異常時点検の対象になります。「または」の条件は、別の基準として登録します。"
    "次に届く雨量から適用します。",
)


@blueprint.route("/rain/rules/new", methods=["GET", "POST"])
@allow("engineer")
def new() -> Any:
    whole = Text("{office}: all slopes", "{office}：すべてののり面")
    choices = {f"office {each.id}": whole.format(office=each.name) for each in offices(db())}
    owners: dict[str, dict[str, int | None]] = {key: {"office_id": int(key.split()[1])} for key in choices}
    routes = select(Route).where(Route.retired_on.is_(None)).options(joinedload(Route.office)).order_by(Route.name)
    for route in db().scalars(routes):
        choices[key := f"route {route.id}"] = (
            labelled(route.office.name, route.name) if route.office else verbatim(route.name)
        )
        owners[key] = {"office_id": route.office_id, "route_id": route.id}
    form = Form((replace(COVERS, choices=choices, synonyms={}, hint=None), *Rule.fields))

    def write(changes: Changes) -> None:
        values = {each.key: form.values[each.key] for each in Rule.fields}
        save_rule(changes, OfficeRule, values | owners[form.values["covers"]])

    back = url_for("rain.index")
    return redirect(back) if form.save(_ADD, write) else form.page(_ADD, back, lead=_LEAD)


@blueprint.route("/slopes/<code:code>/rain-rules/new", methods=["GET", "POST"])
@allow("engineer")
def new_of_slope(code: str) -> Any:
    slope, form, back = found_slope(code), Form(Rule.fields), url_for("ground.of_slope", code=code)
    if form.save(_ADD, lambda changes: save_rule(changes, SlopeRule, form.values | {"slope_id": slope.id})):
        return redirect(back)
    return form.page(labelled(slope.code, _ADD), back, lead=_LEAD)


@blueprint.route("/rain/rules/<int:rain_rule_id>/edit", methods=["GET", "POST"])
@blueprint.route("/slope-rain-rules/<int:slope_rain_rule_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(**ids: int) -> Any:
    rule, back = _found(**ids)
    form = Form(Rule.fields, rule)
    if form.save(_EDIT, lambda changes: save_rule(changes, rule, form.values)):
        return redirect(back)
    return form.page(_EDIT, back, lead=_LEAD)


@blueprint.route("/rain/rules/<int:rain_rule_id>/withdraw", methods=["GET", "POST"])
@blueprint.route("/slope-rain-rules/<int:slope_rain_rule_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(**ids: int) -> Any:
    rule, back = _found(**ids)
    lead = Text("Inspections that it has opened stay open.", "この基準で対象になった異常時点検は、そのまま残ります。")
    verb = Text("Remove the rain rule", "雨量基準を削除")
    return Form([_REASON]).decide(spelled(rule.limits), verb, lead, lambda changes: changes.void(rule), back)


def _found(rain_rule_id: int | None = None, slope_rain_rule_id: int = 0) -> tuple[Rule, str]:
    """Returns the rule that the path names, and the page that lists it."""
    if rain_rule_id is not None:
        return found(OfficeRule, rain_rule_id), url_for("rain.index")
    rule = found(SlopeRule, slope_rain_rule_id)
    return rule, url_for("ground.of_slope", code=rule.slope.code)
