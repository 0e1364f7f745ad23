"""The pages on which an engineer checks the lift-off bands, and edits and confirms them."""

from typing import Any

from flask import Blueprint, redirect, render_template, url_for

from app.accounts.models import Office
from app.accounts.offices import offices as offices_of
from app.liftoff import bands
from app.register.packs import packs
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from rules.liftoff.grades import BOUNDS, GRADES, SCALE, band_formula, is_confirmed, provenance
from rules.pack import standard_pack
from rules.text import Text, labelled

blueprint = Blueprint("liftoff_bands", __name__)
slots.ADMINISTRATION.append(slots.Link(35, Text("Lift-off bands", SCALE.ja), lambda: url_for("liftoff_bands.offices")))
_CONFIRM = Text("Confirm the lift-off bands", "残存引張り力の判定区分の確定")


@blueprint.get("/liftoff-bands")
@allow("viewer")
def offices() -> Any:
    own, in_force = offices_of(db()), packs(db())
    if len(own) == 1:
        return redirect(_page(own[0]))
    rows = [(office, is_confirmed(in_force[office.id]), provenance(in_force[office.id])) for office in own]
    return render_template("liftoff/band_offices.html", rows=rows)


@blueprint.get("/offices/<int:office_id>/liftoff-bands")
@allow("viewer")
def show(office_id: int) -> str:
    office = found(Office, office_id)
    pack = packs(db())[office.id]
    return render_template(
        "liftoff/bands.html",
        office=office,
        confirmed=is_confirmed(pack),
        provenance=provenance(pack),
        rows=[(grade, band_formula(grade, pack), band_formula(grade, standard_pack())) for grade in GRADES],
        editions=[(each, provenance(each.pack)) for each in bands.editions(db(), office)],
    )


@blueprint.route("/offices/<int:office_id>/liftoff-bands/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(office_id: int) -> Any:
    office = found(Office, office_id)
    pack = packs(db())[office.id]
    initial: dict[str, Any] = {bands.field_of(bound): pack.number(bound.key) for bound in BOUNDS}
    initial["source"] = pack.figures[BOUNDS[0].key].source if is_confirmed(pack) else None
    form = Form([*bands.columns(), bands.SOURCE], initial=initial)
    title = labelled(office.name, _CONFIRM)
    if form.save(title, lambda changes: bands.confirm_bands(changes, office, form.values), form.values.get("source")):
        return redirect(_page(office))
    return form.page(title, _page(office), "liftoff/band_form.html", bounds=BOUNDS)


@blueprint.route("/offices/<int:office_id>/liftoff-bands/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(office_id: int) -> Any:
    office = found(Office, office_id)
    lead = Text(
        "The office returns to the standard lift-off bands, and every test is graded again. Pages and reports then "
        "say that the bands are provisional.",
        "残存引張り力の判定区分を標準の境界に戻し、すべての試験を判定し直します。画面と帳票には、再び暫定値である旨が表示されます。",
    )
    form = Form([Column("reason", Text("Reason", "理由"), required=True)])
    verb = Text("Return to the provisional bands", "暫定値に戻す")
    return form.decide(office.name, verb, lead, lambda changes: bands.withdraw_bands(changes, office), _page(office))


def _page(office: Office) -> str:
    return url_for("liftoff_bands.show", office_id=office.id)
