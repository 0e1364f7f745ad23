"""Marking a cell faulty, and reviewing a sudden step."""

from typing import Any

from flask import Blueprint, redirect, request

from app.core.history import changing
from app.monitoring import faults
from app.monitoring.models import CellFault, StepReview
from app.monitoring.views import monitoring_url
from app.register.models import Anchor
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from rules.text import Text

blueprint = Blueprint("cell_faults", __name__)
_MARK = Text("Mark the load cell faulty", "荷重計の故障を登録")
_REVIEW = Text("Record the review of a sudden step", "荷重の急変の確認結果を記録")


@blueprint.route("/anchors/<int:anchor_id>/cell-faults/new", methods=["GET", "POST"])
@allow("engineer")
def new(anchor_id: int) -> Any:
    return _fault_form(found(Anchor, anchor_id), None, _MARK)


@blueprint.route("/cell-faults/<int:cell_fault_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(cell_fault_id: int) -> Any:
    fault = found(CellFault, cell_fault_id)
    return _fault_form(fault.anchor, fault, Text("Edit the load cell's fault", "荷重計の故障を編集"))


@blueprint.post("/cell-faults/<int:cell_fault_id>/withdraw")
@allow("engineer")
def withdraw(cell_fault_id: int) -> Any:
    return _void(found(CellFault, cell_fault_id), Text("Withdraw a load cell's fault", "荷重計の故障を取消"))


@blueprint.route("/anchors/<int:anchor_id>/step-reviews/new", methods=["GET", "POST"])
@allow("engineer")
def review(anchor_id: int) -> Any:
    anchor = found(Anchor, anchor_id)
    form = Form(StepReview.fields, initial={"step_on": request.args.get("on")})
    if form.save(_REVIEW, lambda changes: faults.review_step(changes, anchor, form.values)):
        return redirect(monitoring_url(anchor.id))
    lead = Text(
        "This ends the step's alert. The loads still count in the rating.",
        "記録すると、この急変の警報は解除されます。計測値は引き続き評価に使われます。",
    )
    return form.page(_titled(anchor, _REVIEW), monitoring_url(anchor.id), lead=lead)


@blueprint.post("/step-reviews/<int:step_review_id>/withdraw")
@allow("engineer")
def withdraw_review(step_review_id: int) -> Any:
    return _void(found(StepReview, step_review_id), Text("Withdraw the review of a step", "急変の確認結果を取消"))


def _fault_form(anchor: Anchor, fault: CellFault | None, title: Text) -> Any:
    form = Form(CellFault.fields, fault, None if fault else {"first_on": request.args.get("on")})
    if form.save(title, lambda changes: faults.save_fault(changes, anchor, fault, form.values)):
        return redirect(monitoring_url(anchor.id))
    lead = Text(
        "The cell's values of these days are kept, but count in no rating, alert or forecast. "
        "The anchor is then rated by what was measured before.",
        "この期間の荷重計の値は残りますが、評価・警報・予測には使われなくなります。"
        "アンカーは、それ以前の計測値で評価されます。",
    )
    return form.page(_titled(anchor, title), monitoring_url(anchor.id), lead=lead)


def _void(record: CellFault | StepReview, what: Text) -> Any:
    with changing(db(), what) as changes:
        changes.void(record)
    return redirect(monitoring_url(record.anchor_id))


def _titled(anchor: Anchor, title: Text) -> Text:
    named = Text("{title}: {code} {number}", "{title}：{code} {number}")
    return named.format(title=title, code=anchor.slope.code, number=anchor.number)
