"""A slope's diagnoses with their forms, and the office's counts by grade."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for

from app.core import clock
from app.diagnoses import service
from app.diagnoses.columns import DIAGNOSES, GRADE, GRADES
from app.diagnoses.filters import filter_key, grade_counts
from app.diagnoses.models import Diagnosis
from app.inspections.models import REQUIRED_REASON
from app.register.models import Slope
from app.register.packs import packs
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from rules.maintenance.owners import network_of
from rules.text import Text, labelled

blueprint = Blueprint("diagnoses", __name__)
_RECORD = Text("Record a diagnosis", "診断を入力")
_DAY, _REASON, _ENGINEER = DIAGNOSES.pick("diagnosed_on", "reason", "engineer")
_PLACE = ("q", "office", "route", "verdict", "condition")


@blueprint.get("/diagnoses")
@allow("viewer")
def counts() -> str:
    """Shows the number of slopes of each grade. It drops the `only` filter, which each link needs for its grade."""
    filters = {key: request.args[key] for key in _PLACE if request.args.get(key)}
    counted = grade_counts(db(), filters)
    networks = {grade.partition(":")[0] for grade in counted if grade} or {"road", "rail"}
    grades = [grade for grade in GRADES if grade.partition(":")[0] in networks]
    lines = [
        (grade, GRADES.get(grade or ""), counted.get(grade, 0), {**filters, "only": filter_key(grade)})
        for grade in (*grades, None)
    ]
    return render_template("diagnoses/counts.html", lines=lines, total=sum(counted.values()), chosen=filters)


@blueprint.route("/slopes/<code:code>/diagnoses/new", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    return _form(found_slope(code), None, _RECORD)


@blueprint.route("/diagnoses/<int:diagnosis_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(diagnosis_id: int) -> Any:
    diagnosis = found(Diagnosis, diagnosis_id)
    return _form(diagnosis.slope, diagnosis, Text("Correct a diagnosis", "診断の訂正"))


@blueprint.route("/diagnoses/<int:diagnosis_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(diagnosis_id: int) -> Any:
    diagnosis = found(Diagnosis, diagnosis_id)
    form, verb = Form((REQUIRED_REASON,), diagnosis), Text("Withdraw a diagnosis", "診断の取消し")
    back = _back(diagnosis.slope)
    lead = Text(
        "For one entered by mistake: {day}, {grade}. If the slope has changed since, record a new diagnosis instead.",
        "間違って入力した診断（{day}、{grade}）を取り消します。その後に状態が変わった場合は、新しい診断を入力してください。",
    ).format(day=diagnosis.diagnosed_on, grade=diagnosis.grade_label)
    return form.decide(
        diagnosis.slope.title, verb, lead, lambda changes: service.withdraw_diagnosis(changes, diagnosis), back
    )


def _form(slope: Slope, diagnosis: Diagnosis | None, title: Text) -> Any:
    network = network_of(slope.network, packs(db())[slope.office_id])
    own_first = sorted(GRADES.items(), key=lambda pair: not pair[0].startswith(network))
    columns = (_DAY, replace(GRADE, choices=dict(own_first)), _ENGINEER, replace(_REASON, required=True))
    form = Form(columns, diagnosis, None if diagnosis else {"diagnosed_on": clock.today(), "engineer": actor().name})
    if form.save(title, lambda changes: service.save_diagnosis(changes, slope, diagnosis, form.values)):
        return redirect(_back(slope))
    return form.page(labelled(slope.title, title), _back(slope))


def _back(slope: Slope) -> str:
    return url_for("slopes.timeline", code=slope.code)


slots.SLOPES_MENU.append(
    slots.Link(50, Text("Slopes by grade", "判定区分別の集計"), lambda: url_for("diagnoses.counts"))
)
slots.SLOPE_RECORD.append(slots.Link(20, _RECORD, lambda slope: url_for("diagnoses.new", code=slope.code), "engineer"))
