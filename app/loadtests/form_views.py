"""Typing a load test in, correcting it, deciding on it and withdrawing it."""

from dataclasses import replace
from hashlib import sha256
from typing import Any

from flask import Blueprint, abort, redirect, request, url_for

from app.calculations.form import InputForm, spell
from app.core.history import Changes, changing
from app.inspections.models import REQUIRED_REASON
from app.loadtests.columns import DECISION, TESTED_ON, heading_of
from app.loadtests.models import LoadTest
from app.loadtests.service import as_readings, decide, record_test
from app.loadtests.views import address
from app.register.models import Anchor
from app.register.packs import pack_for
from app.register.pages import anchor_url
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from rules.calculation import InputRefusal
from rules.loadtests.calculations import BY_KIND
from rules.loadtests.verdicts import KINDS, PROOF_KINDS
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("loadtest_forms", __name__)
_MEND = Text("Nothing was saved. Mend the marked fields.", "保存されていません。赤く示した欄を修正してください。")


@blueprint.route("/anchors/<int:anchor_id>/load-tests/new", methods=["GET", "POST"])
@allow("engineer")
def new(anchor_id: int) -> Any:
    anchor, kind = found(Anchor, anchor_id), request.args.get("test", "acceptance")
    return _edit(anchor, kind, None) if kind in KINDS else abort(404)


@blueprint.route("/load-tests/<int:load_test_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(load_test_id: int) -> Any:
    test = found(LoadTest, load_test_id)
    return _edit(test.anchor, test.test, test)


@blueprint.route("/load-tests/<int:load_test_id>/decide", methods=["GET", "POST"])
@allow("engineer")
def decision(load_test_id: int) -> Any:
    form = Form((DECISION,), test := found(LoadTest, load_test_id))
    title = labelled(_subject(test.anchor, test.test), Text("Decide", "処置の判断"))
    if form.save(title, lambda changes: decide(changes, test, form.values["decision"])):
        return redirect(address(test))
    lead = Text(
        "The guideline leaves a test that did not pass to the responsible engineer. "
        "Your decision closes the alert; the verdict stays on the karte.",
        "基準を満たさない試験への対処は、責任技術者が判断します。記録すると要対応の表示は消えますが、試験の判定はカルテに残ります。",
    )
    return form.page(title, address(test), lead=lead)


@blueprint.post("/load-tests/<int:load_test_id>/reopen")
@allow("engineer")
def reopen(load_test_id: int) -> Any:
    test = found(LoadTest, load_test_id)
    with changing(
        db(), labelled(_subject(test.anchor, test.test), Text("Take the decision back", "判断の取消し"))
    ) as changes:
        decide(changes, test, None)
    return redirect(address(test))


@blueprint.route("/load-tests/<int:load_test_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(load_test_id: int) -> Any:
    form = Form((REQUIRED_REASON,), test := found(LoadTest, load_test_id))
    verb, after, back = Text("Withdraw", "この試験を取り消す"), anchor_url(test.anchor_id), address(test)
    lead = Text(
        "For a test entered by mistake, such as under the wrong anchor. History keeps it.",
        "アンカーの取り違えなど、間違って登録した試験を取り消します。変更履歴には残ります。",
    )
    return form.decide(
        _subject(test.anchor, test.test), verb, lead, lambda changes: changes.void(test), back, after=after
    )


def _edit(anchor: Anchor, kind: str, test: LoadTest | None) -> Any:
    needed = {"ground_class"} if kind in PROOF_KINDS else set()
    form = Form((TESTED_ON, *(replace(each, required=each.key in needed) for each in heading_of(kind))), test)
    readings, given, opened = _readings(kind, test)
    if request.method == "POST" and given is None:
        form.refuse(Refusal(_MEND))

    def write(changes: Changes) -> LoadTest:
        values = {**form.values, "test": kind, "readings": as_readings(given["readings"] if given else [])}
        try:
            return record_test(changes, anchor, test, values, pack_for(db(), anchor.slope))
        except InputRefusal as refusal:
            readings.refuse(refusal)
            raise Refusal(_MEND) from refusal

    title = labelled(_subject(anchor, kind), Text("Edit", "編集") if test else Text("Record", "入力"))
    if form.save(title, write):
        return redirect(address(form.result))
    back = address(test) if test else anchor_url(anchor.id)
    others = {} if test else {key: (KINDS[key], url_for(".new", anchor_id=anchor.id, test=key)) for key in KINDS}
    return form.page(title, back, "loadtests/form.html", readings=readings, opened=opened, kind=kind, others=others)


def _readings(kind: str, test: LoadTest | None) -> tuple[InputForm, dict[str, Any] | None, str]:
    """Returns the readings' field, its values if they are valid, and a digest to tell when the stored ones change."""
    declared = BY_KIND[kind].inputs[-1:]
    stored = spell(declared, {"readings": test and test.rows})
    opened = _digest(stored)
    if request.method != "POST":
        return InputForm(declared, stored), None, opened
    readings = InputForm(declared, request.form)
    given, seen = readings.read(), request.form.get("_readings", opened)
    if seen == opened:
        return readings, given, opened
    if given and _digest(spell(declared, given)) == seen:  # only the other person changed them
        readings = InputForm(declared, stored)
        return readings, readings.read(), opened
    clash = Text(
        "Someone else changed these while you were editing. Saving again replaces theirs with yours.",
        "編集中に、他の人が測定値を変更しました。もう一度保存すると、あなたの入力で置き換えます。",
    )
    readings.refuse(Refusal(clash, "readings"))
    return readings, None, opened


def _digest(typed: dict[str, str]) -> str:
    return sha256(typed.get("readings", "").encode()).hexdigest()


def _subject(anchor: Anchor, kind: str) -> Text:
    subject = Text("{kind} of {code} {number}", "{code} {number} の{kind}")
    return subject.format(kind=KINDS[kind], code=anchor.slope.code, number=anchor.number)
