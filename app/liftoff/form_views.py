"""Typing a test in, and the engineer's corrections."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, flash, redirect, request, url_for

from app.core import clock
from app.core.history import Changes
from app.inspections.models import REASON, REQUIRED_REASON
from app.liftoff import charts, service, signed
from app.liftoff.columns import LIFTOFF
from app.liftoff.models import LiftoffTest
from app.liftoff.results import result_of, versions_of
from app.liftoff.typed import READINGS, read_readings, spell_readings
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Anchor
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow, local_path
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from importers.tables import ANCHOR
from rules.liftoff.curves import MOST_READINGS
from rules.liftoff.grades import SCALE
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("liftoff_forms", __name__)
_ENTER = Text("Enter a lift-off test", "リフトオフ試験を入力")
_FIELDS = (
    *LIFTOFF.pick("tested_on", "ram_area_cm2"),
    READINGS,
    replace(
        LIFTOFF.by_key["residual_kn"],
        hint=Text("Where it was read off already.", "読み取り済みの値がある場合に記入します。"),
    ),
    *LIFTOFF.pick("not_lifted", "after_work", "note"),
)
_WHY = replace(LIFTOFF.by_key["correction_reason"], required=True)
_SPANS = tuple(
    Column(key, label, "integer", required=True, low=1, high=MOST_READINGS)
    for key, label in (
        ("before_from", Text("Before lift-off: first reading", "リフトオフ前：始点の番号")),
        ("before_to", Text("Before lift-off: last reading", "リフトオフ前：終点の番号")),
        ("after_from", Text("After lift-off: first reading", "リフトオフ後：始点の番号")),
        ("after_to", Text("After lift-off: last reading", "リフトオフ後：終点の番号")),
    )
)


@blueprint.route("/slopes/<code:code>/liftoff/new", methods=["GET", "POST"])
@allow("inspector")
def new(code: str) -> Any:
    slope = found_slope(code)
    anchors = {anchor.number: anchor for anchor in anchors_of(db(), slope, retired=True)}
    initial = {"anchor": request.args.get("anchor"), "tested_on": clock.today()}
    form = Form((replace(ANCHOR, hint=None), *_FIELDS), None, initial, {"anchor": anchors})

    def write(changes: Changes) -> LiftoffTest:
        if (number := form.values["anchor"]) not in anchors:
            raise Refusal(no_such_anchor(number, slope.code, anchors), "anchor")
        return service.save_test(changes, anchors[number], None, values, fits=fits)

    values, fits = _typed(form)
    if form.save(_ENTER, write):
        if onward := local_path(request.args.get("next"), ""):
            result = result_of(db(), form.result)
            said = Text("Anchor {number}: {load}; {scale} {grade}.", "アンカー {number}：{load}、{scale} {grade}。")
            values = {"number": result.anchor.number, "load": result.reading.words, "grade": result.grade_words}
            flash(str(said.format(scale=SCALE, **values)), "info")
        return redirect(onward or _page(form.result))
    title = labelled(slope.title, _ENTER)
    return form.page(title, url_for("liftoff.of_slope", code=code), "liftoff/form.html")


@blueprint.route("/liftoff/<int:liftoff_test_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def edit(liftoff_test_id: int) -> Any:
    test = found(LiftoffTest, liftoff_test_id)
    asking = signed.needs_approval(db(), test)

    def shown() -> dict[str, Any]:
        facts = signed.facts_to_edit(db(), test)
        return {**facts, "readings": spell_readings(facts["readings"])}

    why = replace(REASON, label=Text("Reason for the correction", "訂正の理由"))
    form = Form((*_FIELDS, why) if asking else _FIELDS, test, shown)
    lead = Text(
        "Changing the readings fits the curve again, and removes any correction.",
        "計測値を変更すると曲線を判読し直し、技術者の修正は取り消されます。",
    )
    if asking:
        lead = Text(
            "A survey was concluded on this test. A change needs a reason, and an engineer's approval.",
            "結論済みの調査の試験です。訂正には理由の入力と、技術者の承認が必要です。",
        )
    title, (values, fits) = Text("Edit", "編集"), _typed(form)
    return _answer(form, title, lead, lambda changes: service.save_test(changes, test.anchor, test, values, fits=fits))


@blueprint.route("/liftoff/<int:liftoff_test_id>/approve", methods=["GET", "POST"])
@allow("engineer")
def approve(liftoff_test_id: int) -> Any:
    form = Form((REASON,), test := found(LiftoffTest, liftoff_test_id))
    lead = Text(
        "The proposed version then counts. Check whether the survey's conclusion still holds.",
        "承認すると、訂正後の値で判定します。調査の結論を見直す必要がないか、あわせて確認してください。",
    )
    title = Text("Approve the correction", "訂正の承認")
    return _answer(form, title, lead, lambda changes: service.approve_correction(changes, test))


@blueprint.route("/liftoff/<int:liftoff_test_id>/return", methods=["GET", "POST"])
@allow("engineer")
def send_back(liftoff_test_id: int) -> Any:
    form = Form((REQUIRED_REASON,), test := found(LiftoffTest, liftoff_test_id))
    lead = Text(
        "The signed version then counts alone, even if the proposal is worse. History keeps the proposal.",
        "差し戻すと、訂正後のほうが悪い結果でも、結論時の値だけで判定します。申請があったことは変更履歴に残ります。",
    )
    title = Text("Return the correction", "訂正の差戻し")
    return _answer(form, title, lead, lambda changes: service.return_correction(changes, test))


@blueprint.route("/liftoff/<int:liftoff_test_id>/points", methods=["GET", "POST"])
@allow("engineer")
def points(liftoff_test_id: int) -> Any:
    form = Form((*_SPANS, _WHY), test := found(LiftoffTest, liftoff_test_id))

    def write(changes: Changes) -> None:
        first, second, third, fourth = (form.values[column.key] for column in _SPANS)
        service.correct_points(changes, test, (first, second), (third, fourth), form.values["correction_reason"])

    lead = Text(
        "Click four readings on the chart, or type their numbers: the two ends of the straight part before lift-off, "
        "then of the one after. The automatic result stays on record.",
        "グラフ上の計測点を4つクリックするか、番号を記入します。リフトオフ前の直線部の両端、続いてリフトオフ後の直線部の両端の順です。"
        "自動判読の結果も記録に残ります。",
    )
    return _answer(form, Text("Choose the points", "点を選んで修正"), lead, write, chart=True)


@blueprint.route("/liftoff/<int:liftoff_test_id>/value", methods=["GET", "POST"])
@allow("engineer")
def value(liftoff_test_id: int) -> Any:
    test = found(LiftoffTest, liftoff_test_id)
    columns = (replace(LIFTOFF.by_key["corrected_outcome"], required=True), LIFTOFF.by_key["corrected_kn"], _WHY)
    form = Form(columns, test, lambda: {"corrected_outcome": test.corrected_outcome or "lifted"})
    lead = Text(
        "Your value replaces the automatic result, which stays on record.",
        "記入した値を採用します。自動判読の結果も記録に残ります。",
    )

    def write(changes: Changes) -> None:
        service.correct_value(changes, test, *(form.values[column.key] for column in columns))

    return _answer(form, Text("Set the value", "値を指定して修正"), lead, write, chart=True)


@blueprint.route("/liftoff/<int:liftoff_test_id>/restore", methods=["GET", "POST"])
@allow("engineer")
def restore(liftoff_test_id: int) -> Any:
    form = Form((REASON,), test := found(LiftoffTest, liftoff_test_id))
    lead = Text(
        "The uncorrected result counts again. History keeps the correction.",
        "修正前の結果に戻します。修正の内容は変更履歴に残ります。",
    )
    title = Text("Remove the correction", "修正を取り消す")
    return _answer(form, title, lead, lambda changes: service.drop_correction(changes, test))


@blueprint.route("/liftoff/<int:liftoff_test_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(liftoff_test_id: int) -> Any:
    form = Form((REQUIRED_REASON,), test := found(LiftoffTest, liftoff_test_id))
    lead = Text(
        "For a test entered by mistake. It stops counting; history keeps it.",
        "間違って登録した試験を取り消します。判定には含まれなくなりますが、変更履歴には残ります。",
    )
    after = url_for("liftoff.of_slope", code=test.anchor.slope.code)
    return _answer(form, Text("Withdraw", "この試験を取り消す"), lead, lambda changes: changes.void(test), after=after)


def _typed(form: Form) -> tuple[dict[str, Any], dict[Any, Any]]:
    """Returns a valid form's values, and its curve's fit, which is worked out before the lock is taken."""
    try:
        if form.valid():
            values = {key: form.values[key] for key in ("tested_on", "residual_kn", "not_lifted", "after_work", "note")}
            values["readings"] = read_readings(form.values["readings"], form.values["ram_area_cm2"])
            return values, service.fits_of([values["readings"]])
    except Refusal as refusal:
        form.refuse(refusal)
    return {}, {}


def _page(test: LiftoffTest) -> str:
    return url_for("liftoff.test", liftoff_test_id=test.id)


def _answer(form: Form, verb: Text, lead: Text, write: Any, chart: bool = False, after: str | None = None) -> Any:
    test: Any = form.record
    subject = Text("Lift-off test of {slope} {anchor}, {day}", "{slope} {anchor} のリフトオフ試験（{day}）")
    subject = subject.format(slope=test.anchor.slope.code, anchor=test.anchor.number, day=test.tested_on)

    def details() -> dict[str, Any]:
        versions = versions_of(db(), result_of(db(), test)) if test.pending else None
        figure = charts.figure(result_of(db(), test)) if chart and test.readings else None
        return {"test": test, "versions": versions, "figure": figure}

    return form.decide(
        subject, verb, lead, write, _page(test), after=after, template="liftoff/form.html", details=details
    )


def _entry_url(anchor: Anchor) -> str | None:
    return None if anchor.retired_on else url_for("liftoff_forms.new", code=anchor.slope.code, anchor=anchor.number)


slots.ANCHOR_RECORD.append(slots.Link(40, _ENTER, _entry_url, "inspector"))
