"""A slope's watch points, and each one's measurements and photos through the years."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, render_template, url_for

from app.attachments.views import attach_uploads
from app.core import clock
from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.register.models import Slope
from app.register.packs import packs
from app.register.pages import found_slope, slope_url
from app.watchpoints import service
from app.watchpoints.columns import OF_POINT, OF_VISIT
from app.watchpoints.lookup import points_of, sizes_of, visits_of
from app.watchpoints.models import WatchPoint, WatchVisit
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from rules.condition.watch_points import growths
from rules.text import Text, labelled

blueprint = Blueprint("watch_points", __name__)
_WITHDRAWING = Text(
    "For what was entered by mistake. Its photos and any concern that it raised go with it; history keeps it.",
    "間違って入力した記録を取り消します。その写真と、その記録による懸念事項もなくなりますが、変更履歴には残ります。",
)
_ADD = Text("Add a watch point", "定点を登録")
_POINT = tuple(replace(column, required=True) for column in OF_POINT[:2]) + OF_POINT[2:]
_VISIT = (replace(OF_VISIT[0], required=True), *OF_VISIT[1:])


@blueprint.get("/slopes/<code:code>/watch-points")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    return render_template("watchpoints/of_slope.html", slope=slope, points=points_of(db(), [slope.id]))


@blueprint.get("/watch-points/<int:watch_point_id>")
@allow("viewer")
def point(watch_point_id: int) -> str:
    shown = found(WatchPoint, watch_point_id)
    visits = visits_of(db(), shown)
    sizes = sizes_of(visits)
    grown = {size.on: (base, size) for base, size in growths(sizes, packs(db())[shown.slope.office_id])}
    return render_template("watchpoints/point.html", point=shown, visits=visits[::-1], grown=grown, measured=len(sizes))


@blueprint.route("/slopes/<code:code>/watch-points/new", methods=["GET", "POST"])
@allow("inspector")
def new(code: str) -> Any:
    def write(changes: Changes) -> WatchPoint:
        added = service.save_point(changes, slope, None, {each.key: form.values[each.key] for each in _POINT})
        service.save_visit(changes, added, None, {each.key: form.values[each.key] for each in _VISIT})
        return added

    slope, form = found_slope(code), Form((*_POINT, *_VISIT), initial={"measured_on": clock.today()})
    if form.save(_ADD, write):
        return redirect(_url(form.result))
    return form.page(labelled(slope.title, _ADD), slope_url(code))


@blueprint.route("/watch-points/<int:watch_point_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def edit(watch_point_id: int) -> Any:
    shown = found(WatchPoint, watch_point_id)
    form, verb = Form(_POINT, shown), Text("Edit a watch point", "定点の編集")
    if form.save(verb, lambda changes: service.save_point(changes, shown.slope, shown, form.values)):
        return redirect(_url(shown))
    return form.page(labelled(shown.title, verb), _url(shown))


@blueprint.route("/watch-points/<int:watch_point_id>/visits/new", methods=["GET", "POST"])
@allow("inspector")
def measure(watch_point_id: int) -> Any:
    return _visit_form(found(WatchPoint, watch_point_id), None, Text("Enter a measurement", "観測を入力"))


@blueprint.route("/watch-visits/<int:watch_visit_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def correct(watch_visit_id: int) -> Any:
    visit = found(WatchVisit, watch_visit_id)
    return _visit_form(visit.watch_point, visit, Text("Edit a measurement", "観測の編集"))


@blueprint.post("/watch-visits/<int:watch_visit_id>/attachments")
@allow("inspector")
def attach(watch_visit_id: int) -> Any:
    visit = found(WatchVisit, watch_visit_id)
    back = _url(visit.watch_point)  # the slope may leave the user's offices while the write waits
    attach_uploads(visit, dated_on=visit.measured_on)
    return redirect(back)


@blueprint.route("/watch-points/<int:watch_point_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw_point(watch_point_id: int) -> Any:
    shown = found(WatchPoint, watch_point_id)
    form, verb = Form((REQUIRED_REASON,), shown), Text("Withdraw a watch point", "定点の取消し")
    after = slope_url(shown.slope.code)
    return form.decide(
        shown.title, verb, _WITHDRAWING, lambda changes: service.withdraw(changes, shown), _url(shown), after=after
    )


@blueprint.route("/watch-visits/<int:watch_visit_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw_visit(watch_visit_id: int) -> Any:
    visit = found(WatchVisit, watch_visit_id)
    verb = Text("Withdraw the measurement of {day}", "{day} の観測の取消し").format(day=visit.measured_on)
    form, shown = Form((REQUIRED_REASON,), visit), visit.watch_point
    return form.decide(shown.title, verb, _WITHDRAWING, lambda changes: service.withdraw(changes, visit), _url(shown))


def _visit_form(shown: WatchPoint, visit: WatchVisit | None, verb: Text) -> Any:
    form = Form(_VISIT, visit, None if visit else {"measured_on": clock.today()})
    if form.save(verb, lambda changes: service.save_visit(changes, shown, visit, form.values)):
        return redirect(_url(shown))
    earlier = [each for each in visits_of(db(), shown) if not visit or each.measured_on < visit.measured_on]
    lead = {"lead": Text("Last time: {words}", "前回：{words}").format(words=earlier[-1].summary)} if earlier else {}
    return form.page(labelled(shown.title, verb), _url(shown), "web/form.html", **lead)


def _url(shown: WatchPoint) -> str:
    return url_for("watch_points.point", watch_point_id=shown.id)


def _lines(slope: Slope) -> Iterator[slots.Line]:
    if points := points_of(db(), [slope.id]):
        words = Text("Watch points: {count}", "定点観測 {count} か所").format(count=len(points))
        day = max((visits[-1].measured_on for visits in points.values() if visits), default=None)
        note = Text("Latest on {day}", "最新 {day}").format(day=day) if day else None
        yield slots.Line(
            slots.GROUND, words, url_for("watch_points.of_slope", code=slope.code), note=note, key="watch-points"
        )


slots.SLOPE_RECORD.append(slots.Link(18, _ADD, lambda slope: url_for("watch_points.new", code=slope.code), "inspector"))
slots.WORK_TAB.append(
    slots.Link(70, Text("Watch points", "定点観測"), lambda slope: url_for("watch_points.of_slope", code=slope.code))
)
slots.SLOPE_LINES.append(slots.Source(21, _lines))
