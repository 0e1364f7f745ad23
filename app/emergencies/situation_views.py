"""Issuing and reading situation reports."""

from typing import Any

from flask import Blueprint, abort, redirect, render_template, request
from sqlalchemy import func, select

from app.accounts.models import Office
from app.core import clock
from app.emergencies import situation_reports
from app.emergencies.models import Callout, Emergency, SituationReport
from app.emergencies.situation import offices_of
from app.emergencies.views import found_event
from app.register.models import Slope
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from rules.text import Text, labelled

blueprint = Blueprint("situation_reports", __name__)


@blueprint.route("/emergencies/<int:emergency_id>/situation-reports/new", methods=["GET", "POST"])
@allow("engineer")
def new(emergency_id: int) -> Any:
    event, form = found_event(emergency_id), Form(SituationReport.entered)
    offices = _offices(event)
    asked = request.args.get("office", "")
    office_id = next((key for key in offices if str(key or "") == asked), next(iter(offices)))
    title = labelled(Text("Situation report", "状況報告"), event.title)
    if form.save(title, lambda changes: situation_reports.issue(changes, event, office_id, form.values)):
        return redirect(form.result.path)
    draft = SituationReport(
        number=situation_reports.next_number(db(), event, office_id),
        issued_at=clock.now(),
        by=actor().name,
        content=situation_reports.content_of(situation_reports.situation_of(db(), event, office_id), office_id),
    )
    more = {"draft": draft, "offices": offices, "office_id": office_id, "event": event}
    return form.page(title, event.path, "emergencies/new_situation_report.html", **more)


@blueprint.get("/situation-reports/<int:situation_report_id>")
@allow("viewer")
def page(situation_report_id: int) -> str:
    report = found(SituationReport, situation_report_id)
    if actor().slopes is not None:  # it names slopes beyond a contractor's
        abort(404)
    return render_template("emergencies/situation_report.html", report=report)


def _offices(event: Emergency) -> dict[int | None, Text | str]:
    """Returns the offices that the actor can report for, first the one with most slopes called out.

    An administrator can also report on all at once.
    """
    concerned = offices_of(db(), event)
    query = select(Office.id, Office.name).where(Office.id.in_([each for each in concerned if each]))
    called = select(func.count(Callout.id)).join(Callout.slope).where(Slope.office_id == Office.id)
    most = called.where(Callout.emergency_id == event.id).scalar_subquery().desc()
    named: dict[int | None, Text | str] = dict(db().execute(query.order_by(most, Office.name)).all())
    is_wide = actor().offices is None and (len(concerned) > 1 or not named)
    return ({None: Text("All offices", "全事務所")} if is_wide else {}) | named or abort(404)
