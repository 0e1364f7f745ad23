"""The list of calculations, and each one's form, sheet and reference."""

import json
from typing import Any

from flask import Blueprint, Flask, abort, redirect, render_template, request, url_for

from app.calculations import wording
from app.calculations.charts import chart_of
from app.calculations.documents import read_input
from app.calculations.form import InputForm, spell
from app.calculations.models import PURPOSE, SavedCalculation
from app.calculations.prefill import Prefill, prefill
from app.calculations.reference import entries, span
from app.calculations.service import Subject, save_calculation, sheet_for, subject_named
from app.calculations.sheets import input_header, input_words
from app.core.records import to_json
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from importers.tables import SLOPE
from rules.calculation import Calculation
from rules.catalogue import calculations, topics
from rules.text import Refusal, Text

blueprint = Blueprint("calculations", __name__)
TITLE = Text("Calculations", "計算")
_ANCHOR = Column(
    "anchor",
    Text("Anchor", "アンカー番号"),
    "identifier",
    length=60,
    hint=Text("Blank saves it to the slope.", "空欄の場合は、のり面のカルテに保存します。"),
)
_WHERE = (SLOPE, _ANCHOR, PURPOSE)
slots.PLANS_MENU.append(slots.Link(80, TITLE, lambda: url_for("calculations.index")))
slots.ANCHOR_RECORD.append(
    slots.Link(60, TITLE, lambda anchor: url_for("calculations.index", slope=anchor.slope.code, anchor=anchor.number))
)


def setup(app: Flask) -> None:
    app.jinja_env.globals.update(
        sheet_words=wording,
        sheet_chart=chart_of,
        input_header=input_header,
        input_words=input_words,
        input_span=span,
    )


@blueprint.get("/calculations")
@allow("viewer")
def index() -> tuple[str, int]:
    subject, fault = _subject()
    page = render_template("calculations/index.html", title=TITLE, topics=topics(), **_about(subject, fault))
    return page, 422 if fault else 200


@blueprint.route("/calculations/<name>", methods=["GET", "POST"])
@allow("viewer")
def form(name: str) -> tuple[str, int]:
    """Shows a calculation's form and result. A viewer may use it, since calculating changes nothing."""
    calculation, (subject, fault) = _named(name), _subject()
    filled, given, sheet = Prefill(), None, None
    if subject and subject.anchor and not request.args.keys() & {"example", "saved"}:
        filled = prefill(db(), calculation.inputs, subject.anchor)
    inputs = InputForm(calculation.inputs, request.form if request.method == "POST" else _start(calculation, filled))
    if request.method == "POST" and "_more" not in request.form and (given := inputs.read()) is not None:
        try:
            sheet = sheet_for(db(), calculation, given, subject)
        except Refusal as refusal:
            inputs.refuse(refusal)
    page = render_template(
        "calculations/form.html",
        calculation=calculation,
        inputs=inputs,
        filled=filled,
        sheet=sheet,
        given=json.dumps(to_json(given)),
        **_about(subject, fault),
    )
    return page, 422 if fault or inputs.faulty or inputs.error else 200


@blueprint.post("/calculations/<name>/save")
@allow("engineer")
def save(name: str) -> Any:
    calculation, where, given = _named(name), Form(_WHERE), request.form.get("given", "")

    def write(changes: Any) -> SavedCalculation:
        subject = subject_named(db(), where.values["slope"], where.values["anchor"])
        return save_calculation(changes, calculation, read_input(given.encode()), subject, where.values["purpose"])

    title = Text("Save to a karte: {title}", "カルテに保存：{title}").format(title=calculation.title)
    if where.save(title, write):
        return redirect(url_for("saved_calculations.sheet", saved_calculation_id=where.result.id))
    return where.page(title, url_for("calculations.form", name=name), "calculations/save.html", given=given)


@blueprint.get("/calculations/<name>/reference")
@allow("viewer")
def reference(name: str) -> str:
    calculation = _named(name)
    return render_template(
        "calculations/reference.html",
        calculation=calculation,
        entries=list(entries(calculation.inputs)),
        sheet=sheet_for(db(), calculation, calculation.example, None),
    )


def _named(name: str) -> Calculation:
    return calculations().get(name) or abort(404)


def _subject() -> tuple[Subject | None, Text | None]:
    """Returns the slope or anchor that the address names, or why it names none."""
    code, number = (request.args.get(key, "").replace("\0", "").strip()[:60] for key in ("slope", "anchor"))
    if not code:
        return None, Text("Give the slope's code too.", "のり面番号も入力してください。") if number else None
    try:
        return subject_named(db(), code, number), None
    except Refusal as refusal:
        return None, refusal.text


def _about(subject: Subject | None, fault: Text | None) -> dict[str, Any]:
    place = {"slope": subject.slope.code, "anchor": subject.anchor and subject.anchor.number} if subject else {}
    return {"subject": subject, "fault": fault, "place": place}


def _start(calculation: Calculation, filled: Prefill) -> dict[str, str]:
    """Returns the form's first values: a saved sheet's, the example's or the karte's, never a mixture."""
    if saved_id := request.args.get("saved", type=int):
        saved = found(SavedCalculation, saved_id)
        return spell(calculation.inputs, saved.given) if saved.name == calculation.name else abort(404)
    return spell(calculation.inputs, calculation.example) if "example" in request.args else filled.typed
