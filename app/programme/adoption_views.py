"""Adopting the draft, and the programmes that have been adopted."""

from typing import Any

from flask import Blueprint, Response, redirect, request, url_for
from sqlalchemy import select

from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.programme import adoption, pages, withdrawal
from app.programme.columns import NOTE
from app.programme.draft import draft
from app.programme.models import Programme
from app.programme.progress import STATES, progress_of
from app.programme.report import restored
from app.register.models import Slope
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("programmes", __name__)
blueprint.before_request(pages.money_only)
_ADOPT = Text("Adopt the programme", "計画を採択")


@blueprint.route("/programme/adopt", methods=["GET", "POST"])
@allow("engineer")
def adopt() -> Any:
    at, form = pages.place(), Form((NOTE,))
    report = draft(db(), at.area, at.first_year, at.budgets, whole=request.method == "POST")
    if form.valid() and request.form.get("mark") != report.mark:
        form.refuse(Refusal(adoption.STALE))
    if form.save(_ADOPT, lambda changes: adoption.adopt(changes, at.area, report, form.values["note"])):
        return redirect(url_for(".page", programme_id=form.result.id))
    title, back = labelled(at.area.name, _ADOPT), at.url("programme.page")
    return form.page(title, back, "programme/adopt.html", report=report, submit=_ADOPT, **pages.shared())


@blueprint.get("/programmes")
@allow("viewer")
def listed() -> str:
    at = pages.place()
    rows = db().scalars(select(Programme).filter_by(office_id=at.area.office_id).order_by(Programme.id.desc())).all()
    return pages.page("adopted", at=at, rows=rows, current=adoption.in_force(db(), at.area.office_id))


@blueprint.get("/programmes/<int:programme_id>")
@allow("viewer")
def page(programme_id: int) -> str:
    programme = found(Programme, programme_id)
    report = restored(programme.signed)
    return pages.page(
        "programme",
        programme=programme,
        report=report,
        progress=None if programme.withdrawn_on else progress_of(db(), programme, report),
        current=adoption.in_force(db(), programme.office_id),
        # A slope may have been renumbered or moved since.
        codes=dict(db().execute(select(Slope.id, Slope.code).filter_by(office_id=programme.office_id)).all()),
        back=url_for(".listed", **pages.address(programme.office_id)),
        STATES=STATES,
    )


@blueprint.get("/programmes/<int:programme_id>/<any(summary, plan, workbook):document>")
@allow("viewer")
def file(programme_id: int, document: str) -> Response:
    programme = found(Programme, programme_id)
    return pages.file(document, restored(programme.signed), programme)


@blueprint.route("/programmes/<int:programme_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(programme_id: int) -> Any:
    programme, form = found(Programme, programme_id), Form((REQUIRED_REASON,))
    lead = Text(
        "The countermeasures return to what they were before the adoption, except those completed or edited since. "
        "The programme stays on record, and the one before it is in force again.",
        "対策工を採択前の状態に戻します（その後に完了・編集したものを除く）。計画は記録として残り、前の計画が再び有効になります。",
    )

    def write(changes: Changes) -> None:
        form.notes += withdrawal.withdraw(changes, programme)

    verb = Text("Withdraw the adoption", "採択を取り消す")
    return form.decide(programme.title, verb, lead, write, url_for(".page", programme_id=programme.id))
