"""Declaring an event, and adding slopes to one."""

from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, redirect, request, url_for

from app.core import clock
from app.emergencies import service
from app.emergencies.models import Emergency
from app.emergencies.selection import SlopeSelection, select_slopes
from app.emergencies.views import found_event, ticked
from app.web import slots
from app.web.access import allow
from app.web.context import db
from app.web.forms import Form
from rules.text import Refusal, Text

blueprint = Blueprint("declare", __name__)
_START = Text("Start emergency inspections", "異常時点検を開始")
slots.INSPECTIONS_MENU.append(slots.Link(31, _START, lambda: url_for("declare.new"), "engineer"))
SHOWN = 300
_FILTERS = ("q", "office", "route", "from_km", "to_km", "bounds")


@blueprint.route("/emergencies/new", methods=["GET", "POST"])
@allow("engineer")
def new() -> Any:
    form = Form(Emergency.fields, initial={"occurred_at": f"{clock.now():%Y-%m-%d %H:%M}"})
    title, selection = Text("Start emergency inspections", "異常時点検の開始"), _selection(form)
    if not _is_narrowing() and form.save(
        title, lambda changes: service.declare(changes, form.values, _chosen(selection))
    ):
        return redirect(form.result.path)
    return _page(form, title, url_for("emergencies.events"), selection)


@blueprint.route("/emergencies/<int:emergency_id>/add", methods=["GET", "POST"])
@allow("engineer")
def add(emergency_id: int) -> Any:
    event, form = found_event(emergency_id), Form(())
    title, selection = Text("Add slopes: {event}", "のり面の追加：{event}").format(event=event.title), _selection(form)
    called = {key for key, callout in service.callouts_of(db(), event).items() if callout.state == "open"}
    selection = SlopeSelection(*([slope for slope in part if slope.id not in called] for part in selection))
    if not _is_narrowing() and form.save(title, lambda changes: service.add_slopes(changes, event, _chosen(selection))):
        return redirect(event.path)
    return _page(form, title, event.path, selection)


@blueprint.route("/emergencies/<int:emergency_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(emergency_id: int) -> Any:
    form = Form(Emergency.fields, event := found_event(emergency_id))
    title = Text("Correct: {event}", "編集：{event}").format(event=event.title)
    if form.save(title, lambda changes: service.correct(changes, event, form.values)):
        return redirect(event.path)
    lead = Text(
        "The deadlines follow the time. Add or close slopes on the event's board.",
        "発生日時を直すと、点検の期限も変わります。対象のり面の追加や取りやめは、進捗ボードで行います。",
    )
    return form.page(title, event.path, lead=lead)


def _filters() -> dict[str, str]:
    """Returns the filters: the page's own fields once it is sent, and before that the address's."""
    given = request.form if "_listed" in request.form else request.args
    return {key: given[key] for key in _FILTERS if given.get(key)}


def _is_narrowing() -> bool:
    """Whether the user is still narrowing the list.

    Nothing is saved unless the list that the user saw is the one that the fields describe.
    """
    return "_narrow" in request.form or request.form.get("_listed", urlencode(_filters())) != urlencode(_filters())


def _selection(form: Form) -> SlopeSelection:
    if _is_narrowing():
        form.errors.clear()
    try:
        selection = select_slopes(db(), _filters())
    except Refusal as refusal:
        form.errors[""] = refusal.text
        return SlopeSelection([], [])
    if _is_narrowing() and "_narrow" not in request.form:
        form.errors[""] = Text(
            "The area was changed, so nothing is started yet. Check the slopes below, then start.",
            "範囲が変更されたため、まだ開始していません。下の対象のり面を確かめてから、もう一度開始してください。",
        )
    return selection


def _chosen(selection: SlopeSelection) -> list[int]:
    """Returns the slopes that were ticked, and those inside the range that the page had no room for."""
    marked, shown = ticked("slope"), ticked("shown")
    beyond = {slope.id for slope in selection.inside[SHOWN if shown else 0 :]} - shown
    return [slope.id for part in selection for slope in part if slope.id in marked or slope.id in beyond]


def _page(form: Form, title: Text, back: str, selection: SlopeSelection) -> Any:
    is_fresh = request.method == "GET" or _is_narrowing()
    marked = {slope.id for slope in selection.inside} if is_fresh else ticked("slope")
    more = {"marked": marked, "area": _filters(), "listed": urlencode(_filters())}
    return form.page(title, back, "emergencies/declare.html", selection=selection, shown=SHOWN, **more)
