"""Declaring an event, and adding slopes to one."""

from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.core import clock
from app.emergencies import service
from app.emergencies.models import Emergency
from app.emergencies.selection import SlopeSelection, select_slopes
from app.emergencies.views import found_event, ticked
from app.web.access import allow
from app.web.context import db
from app.web.forms import Form
from rules.text import Refusal, Text

blueprint = Blueprint("declare", __name__)
SHOWN = 300


@blueprint.route("/emergencies/new", methods=["GET", "POST"])
@allow("engineer")
def new() -> Any:
    form = Form(Emergency.fields, initial={"occurred_at": f"{clock.now():%Y-%m-%d %H:%M}"})
    title, selection = Text("Start emergency inspections", "異常時点検の開始"), _selection(form)
    if form.save(title, lambda changes: service.declare(changes, form.values, _chosen(selection))):
        return redirect(form.result.path)
    return _page(form, title, url_for("emergencies.events"), selection)


@blueprint.route("/emergencies/<int:emergency_id>/add", methods=["GET", "POST"])
@allow("engineer")
def add(emergency_id: int) -> Any:
    event, form = found_event(emergency_id), Form(())
    title, selection = Text("Add slopes: {event}", "のり面の追加：{event}").format(event=event.title), _selection(form)
    called = {key for key, callout in service.callouts_of(db(), event).items() if callout.state == "open"}
    selection = SlopeSelection(*([slope for slope in part if slope.id not in called] for part in selection))
    if form.save(title, lambda changes: service.add_slopes(changes, event, _chosen(selection))):
        return redirect(event.path)
    return _page(form, title, event.path, selection)


def _selection(form: Form) -> SlopeSelection:
    try:
        return select_slopes(db(), request.args)
    except Refusal as refusal:
        form.errors[""] = refusal.text
        return SlopeSelection([], [])


def _chosen(selection: SlopeSelection) -> list[int]:
    """Those ticked, and those inside the range that the page had no room for."""
    marked, shown = ticked("slope"), ticked("shown")
    inside = [slope.id for slope in selection.inside if slope.id in marked or slope.id not in shown]
    return inside + [slope.id for slope in selection.unplaced if slope.id in marked]


def _page(form: Form, title: Text, back: str, selection: SlopeSelection) -> Any:
    marked = ticked("slope") if request.method == "POST" else {slope.id for slope in selection.inside}
    return form.page(title, back, "emergencies/declare.html", selection=selection, shown=SHOWN, marked=marked)
