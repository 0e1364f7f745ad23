"""A slope's load tests, one test's sheet, and their places on the karte."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Flask, abort, redirect, render_template, url_for

from app.attachments.views import attach_uploads
from app.calculations.prefill import LENGTH_ASSUMED
from app.calculations.sheets import CalculationSheet, ShownInput, input_grid, input_words
from app.loadtests.models import LoadTest
from app.loadtests.results import JudgedLoadTest, conditions_of, free_length_of, judged_tests
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.packs import pack_for
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import db, found, once_a_request
from rules.loadtests.calculations import BY_KIND, TENDON_FIGURES
from rules.loadtests.plan import suitability_count
from rules.loadtests.verdicts import KINDS, PROOF_KINDS, VERDICTS
from rules.maintenance.sampling import natural_order
from rules.text import Text, labelled

blueprint = Blueprint("loadtests", __name__)
TITLE = Text("Load tests", "施工時試験")


def setup(app: Flask) -> None:
    app.jinja_env.globals.update(LOAD_TEST_KINDS=KINDS, LOAD_TEST_VERDICTS=VERDICTS)


@blueprint.get("/slopes/<code:code>/load-tests")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    tests, anchors = judged_tests(db(), LoadTest.slope_id == slope.id), anchors_of(db(), slope)
    passed = [each.test for each in tests if each.trial.verdict == "pass" and not each.test.anchor.retired_on]
    doubted = {each.test.anchor_id for each in tests if each.open and each.test.test in PROOF_KINDS}
    proved = {test.anchor_id for test in passed if test.test in PROOF_KINDS} - doubted
    return render_template(
        "loadtests/of_slope.html",
        slope=slope,
        tests=sorted(tests, key=_worst_first),
        open=[each for each in tests if each.open],
        anchors=anchors,
        unproved=[anchor for anchor in anchors if anchor.id not in proved],
        suitable=len({test.anchor_id for test in passed if test.test == "suitability"} & proved),
        needed=suitability_count(len(anchors), pack_for(db(), slope)),
    )


@blueprint.get("/load-tests/<int:load_test_id>")
@allow("viewer")
def test(load_test_id: int) -> str:
    judged = found_judged(load_test_id)
    return render_template("loadtests/test.html", judged=judged, test=judged.test, sheet=_sheet(judged))


@blueprint.post("/load-tests/<int:load_test_id>/attachments")
@allow("engineer")
def attach(load_test_id: int) -> Any:
    shown = found(LoadTest, load_test_id)
    attach_uploads(shown, dated_on=shown.tested_on)
    return redirect(address(shown))


def found_judged(load_test_id: int) -> JudgedLoadTest:
    tests = judged_tests(db(), LoadTest.anchor_id == found(LoadTest, load_test_id).anchor_id)
    return next((each for each in tests if each.test.id == load_test_id), None) or abort(404)


def address(shown: LoadTest) -> str:
    return url_for("loadtests.test", load_test_id=shown.id)


def _worst_first(judged: JudgedLoadTest) -> Any:
    rank = list(VERDICTS).index(judged.trial.verdict)
    return not judged.open, rank, natural_order(judged.test.anchor.number), judged.test.tested_on


def _sheet(judged: JudgedLoadTest) -> CalculationSheet:
    shown, calculation = judged.test, BY_KIND[judged.test.test]
    conditions = conditions_of(shown, shown.anchor)
    figures = (conditions.tendon.area_mm2, conditions.tendon.modulus_kn_mm2, conditions.tendon.yield_kn)
    values = vars(conditions) | {each.key: figure for each, figure in zip(TENDON_FIGURES, figures, strict=True)}
    values["tendon"] = shown.test_tendon or shown.anchor.tendon
    *single, readings = calculation.inputs
    given = [
        ShownInput(each.label, each.symbol, input_words(each, values[each.key]), each.unit, False)
        for each in single
        if values[each.key] is not None
    ]
    if not shown.test_free_length_m and free_length_of(shown.anchor)[1]:
        judged.trial.notes.append(LENGTH_ASSUMED)
    tables = [input_grid(readings, shown.rows)]
    return CalculationSheet(calculation.title, calculation.source, judged.pack.title, judged.trial, given, tables)


@once_a_request
def _of_anchor(anchor: Anchor) -> list[JudgedLoadTest]:
    return judged_tests(db(), LoadTest.anchor_id == anchor.id)


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for each in _of_anchor(anchor):
        kind, url = KINDS[each.test.test], address(each.test)
        title = labelled(kind, VERDICTS[each.trial.verdict])
        yield slots.TimelineEntry(each.test.tested_on, title, each.trial.reasons, url)
        if each.test.decided_on and (words := each.test.decision):
            title = Text("{kind}: the engineer's decision", "{kind}への責任技術者の判断").format(kind=kind)
            yield slots.TimelineEntry(each.test.decided_on, title, Text(words, words), url)


slots.ANCHORS_TAB.append(slots.Link(95, TITLE, lambda slope: url_for("loadtests.of_slope", code=slope.code)))
slots.ANCHOR_RECORD += [
    slots.Link(
        50,
        Text("Record a load test", "施工時試験を入力"),
        lambda anchor: url_for("loadtest_forms.new", anchor_id=anchor.id),
        "engineer",
    ),
    slots.Link(
        51,
        Text("Plan a load test", "載荷計画を作る"),
        lambda anchor: url_for("calculations.form", name="test-plan", slope=anchor.slope.code, anchor=anchor.number),
    ),
]
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
