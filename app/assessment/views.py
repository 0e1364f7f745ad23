"""The rules in force, and an office's own pack."""

from typing import Any

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from sqlalchemy import select

from app.accounts.models import Office
from app.accounts.offices import offices
from app.assessment.packs import replace_pack
from app.core.history import changing
from app.core.locks import Busy
from app.register.models import RulePack
from app.register.packs import packs
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from rules.figure_words import figure_words
from rules.pack import MAX_BYTES, railway_source, standard_pack, standard_source
from rules.text import Refusal, Text

blueprint = Blueprint("rules", __name__)
blueprint.add_app_template_global(figure_words)
slots.ADMINISTRATION.append(slots.Link(30, Text("Rules", "判定ルール"), lambda: url_for("rules.overview")))


@blueprint.get("/rules")
@allow("viewer")
def overview() -> str:
    return render_template(
        "assessment/rules.html", office=None, offices=offices(db()), packs=packs(db()), pack=standard_pack()
    )


@blueprint.get("/rules/standard.toml")
@allow("viewer")
def standard() -> Response:
    return _toml(standard_source(), "standard.toml")


@blueprint.get("/offices/<int:office_id>/rules")
@allow("viewer")
def of_office(office_id: int) -> str:
    pack = packs(db())[office_id]
    return render_template(
        "assessment/rules.html", office=found(Office, office_id), pack=pack, own=pack is not standard_pack()
    )


@blueprint.get("/offices/<int:office_id>/rules.toml")
@allow("viewer")
def download(office_id: int) -> Response:
    query = (
        select(RulePack.source).where(RulePack.office_id == found(Office, office_id).id).order_by(RulePack.id.desc())
    )
    return _toml(db().scalar(query.limit(1)) or standard_source(), "rules.toml")


@blueprint.post("/offices/<int:office_id>/rules")
@allow("engineer")
def adopt(office_id: int) -> Any:
    office, file = found(Office, office_id), request.files.get("file") or abort(400)
    return _adopt(office, file.read(MAX_BYTES + 1))


@blueprint.post("/offices/<int:office_id>/rules/railway")
@allow("engineer")
def adopt_railway(office_id: int) -> Any:
    return _adopt(found(Office, office_id), railway_source().encode())


def _adopt(office: Office, data: bytes) -> Any:
    try:
        with changing(db(), Text("Load a rule pack", "ルールパックの適用")) as changes:
            pack, bands = replace_pack(changes, office, data)
    except Busy:
        raise  # the form is then held with its files
    except Refusal as refusal:
        flash(str(refusal)[:600], "danger")
    else:
        done = Text(
            "{pack} now applies, and every slope was rated again.",
            "{pack} を適用し、すべてののり面を評価し直しました。",
        )
        flash(str(done.format(pack=pack.label)), "success")
        if bands:
            flash(str(bands), "warning")
    return redirect(url_for("rules.of_office", office_id=office.id))


@blueprint.post("/offices/<int:office_id>/rules/reset")
@allow("engineer")
def reset(office_id: int) -> Any:
    with changing(db(), Text("Return to the standard rules", "標準ルールに戻す")) as changes:
        _, bands = replace_pack(changes, found(Office, office_id), None)
    if bands:
        flash(str(bands), "warning")
    return redirect(url_for("rules.of_office", office_id=office_id))


def _toml(source: str, name: str) -> Response:
    return Response(
        source, mimetype="application/toml", headers={"Content-Disposition": f"attachment; filename={name}"}
    )
