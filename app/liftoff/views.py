"""A slope's lift-off tests, one test's result, and the field sheet."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import func, select

from app.assessment.service import assess_slope
from app.assessment.survey_plan import current_plan
from app.attachments.views import attach_uploads
from app.liftoff import charts, layers
from app.liftoff.field_sheet import field_sheet
from app.liftoff.lockoffs import lockoff_in_force, lockoffs_of
from app.liftoff.models import LiftoffTest
from app.liftoff.results import BASES, LiftoffResult, result_of, results_of, results_of_anchor, standing, versions_of
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.register.pages import found_slope
from app.slopes.face import LAYERS, Layer
from app.web import slots
from app.web.access import allow
from app.web.context import db, found, once_a_request
from rules.liftoff.grades import SCALE, grade_bands, provenance
from rules.liftoff.outcomes import ASSUMED_LENGTH, OUTCOMES
from rules.maintenance.sampling import natural_order
from rules.text import Text

blueprint = Blueprint("liftoff", __name__)
_WORDS = {"OUTCOMES": OUTCOMES, "BASES": BASES, "SCALE": SCALE, "ASSUMED_LENGTH": ASSUMED_LENGTH}
blueprint.add_app_template_global(lambda: {**_WORDS, "provenance": provenance}, "liftoff_words")
_TITLE = Text("Lift-off test", "リフトオフ試験")


@blueprint.get("/slopes/<code:code>/liftoff")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    results = results_of(db(), [slope.id])
    current = sorted(standing(results).values(), key=lambda result: natural_order(result.anchor.number))
    ids = {result.test.id for result in current}
    others = [result for result in reversed(results) if result.test.id not in ids]
    return render_template(
        "liftoff/of_slope.html", slope=slope, current=current, others=others, pack=pack_for(db(), slope)
    )


@blueprint.get("/slopes/<code:code>/liftoff/field-sheet")
@allow("viewer")
def sheet(code: str) -> str:
    slope = found_slope(code)
    anchors = anchors_of(db(), slope)
    chosen = request.args.getlist("anchor")
    numbers = set(chosen or current_plan(db(), assess_slope(db(), slope)).samples["liftoff"].anchors)
    return field_sheet(slope, [anchor for anchor in anchors if anchor.number in numbers], anchors)


@blueprint.get("/liftoff/<int:liftoff_test_id>")
@allow("viewer")
def test(liftoff_test_id: int) -> str:
    result = result_of(db(), found(LiftoffTest, liftoff_test_id))
    return render_template(
        "liftoff/test.html",
        result=result,
        figure=charts.figure(result) if result.test.readings else None,
        versions=versions_of(db(), result) if result.test.pending else None,
        bands=grade_bands(result.subject.limits, result.pack),
    )


@blueprint.post("/liftoff/<int:liftoff_test_id>/attachments")
@allow("inspector")
def attach(liftoff_test_id: int) -> Any:
    shown = found(LiftoffTest, liftoff_test_id)
    attach_uploads(shown, dated_on=shown.tested_on)
    return redirect(url_for("liftoff.test", liftoff_test_id=shown.id, _anchor="photos"))


@once_a_request
def _of_anchor(anchor: Anchor) -> list[LiftoffResult]:
    return results_of_anchor(db(), anchor)


def _slope_lines(slope: Slope) -> Iterator[slots.Line]:
    tested = select(func.count(LiftoffTest.anchor_id.distinct()), func.max(LiftoffTest.tested_on))
    count, day = db().execute(tested.where(LiftoffTest.slope_id == slope.id)).one()
    if count:
        words = Text("Anchors tested by lift-off: {count}", "リフトオフ試験 {count} 本").format(count=count)
        note = Text("Latest on {day}", "最新 {day}").format(day=day)
        yield slots.Line(slots.LOADS, words, url_for("liftoff.of_slope", code=slope.code), note=note, key="liftoff")


def _slope_moments(slope: Slope) -> Iterator[slots.TimelineEntry]:
    days = select(LiftoffTest.tested_on, func.count(LiftoffTest.id)).where(LiftoffTest.slope_id == slope.id)
    for day, count in db().execute(days.group_by(LiftoffTest.tested_on)):
        detail = Text("Tests: {count}", "{count} 件").format(count=count)
        yield slots.TimelineEntry(day, _TITLE, detail, url_for("liftoff.of_slope", code=slope.code), kind="survey")


def _anchor_lines(anchor: Anchor) -> Iterator[slots.Line]:
    """Yields the lock-off in force, where work has changed it, and where the grades in the timeline come from."""
    if lockoffs := lockoffs_of(db(), [anchor.slope_id])[anchor.id]:
        words = Text(
            "The lock-off load in force is {load} kN, since {day}.",
            "現在の定着時緊張力は {load} kN です（{day} から）。",
        )
        words = words.format(load=lockoff_in_force(anchor, lockoffs), day=lockoffs[-1].on)
        yield slots.Line(slots.LOADS, words, key="lockoff")
    if results := _of_anchor(anchor):
        words = Text("The latest lift-off test", "最新のリフトオフ試験")
        url = url_for("liftoff.test", liftoff_test_id=results[-1].test.id)
        yield slots.Line(slots.LOADS, words, url, note=provenance(results[-1].pack), key="liftoff")


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for result in _of_anchor(anchor):
        detail = Text("{load}; {scale} {grade}", "{load}、{scale} {grade}")
        detail = detail.format(load=result.reading.words, scale=SCALE, grade=result.grade_words)
        url = url_for("liftoff.test", liftoff_test_id=result.test.id)
        yield slots.TimelineEntry(result.tested_on, _TITLE, detail if result.grade else result.reading.words, url)


LAYERS["tension"] = Layer(30, Text("Tension", "残存引張り力"), layers.draw_tension)
LAYERS["tension_change"] = Layer(31, Text("Change in tension", "前回試験からの変化"), layers.draw_change)
slots.LOADS_TAB.append(
    slots.Link(44, Text("Lift-off", "リフトオフ試験"), lambda slope: url_for("liftoff.of_slope", code=slope.code))
)
slots.PLAN_EXPORT.append(
    slots.Link(
        30,
        Text("Lift-off field sheet", "リフトオフ試験の野帳"),
        lambda slope: url_for("liftoff.sheet", code=slope.code),
    )
)
slots.SLOPE_LINES.append(slots.Source(30, _slope_lines))
slots.SLOPE_TIMELINE.append(slots.Source(30, _slope_moments))
slots.ANCHOR_LINES.append(slots.Source(30, _anchor_lines))
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
