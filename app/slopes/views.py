from collections import Counter

from flask import Blueprint, render_template, request, url_for

from app.assessment.pages import slope_tasks
from app.assessment.service import assess_slope
from app.assessment.survey_plan import current_plan
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.pages import found_slope, slope_url
from app.slopes.face import LAYERS, Face, draw_sample
from app.slopes.timeline import events_of, life_of
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from importers.tables import ANCHORS, SLOPES
from rules.maintenance.reasons import explain
from rules.maintenance.sampling import PART_BASES, PLAN_PARTS
from rules.maintenance.scales import Verdict
from rules.maintenance.schedule import close_look_count
from rules.text import Text

blueprint = Blueprint("slopes", __name__)
blueprint.add_app_template_global(explain)
slots.SLOPE_TABS += [
    slots.Link(10, Text("Overview", "概要"), lambda slope: slope_url(slope.code)),
    slots.Link(20, Text("Anchors", "アンカー"), lambda slope: url_for("slopes.anchors", code=slope.code)),
    slots.Link(40, Text("Survey plan", "調査計画"), lambda slope: url_for("slopes.plan", code=slope.code)),
]


@blueprint.get("/slopes/<code:code>")
@allow("viewer")
def slope(code: str) -> str:
    shown = found_slope(code)
    assessment = assess_slope(db(), shown)
    face, judged = Face(assessment.anchors), assessment.in_order()
    layer = request.args["layer"] if request.args.get("layer") in LAYERS else "condition"
    # An anchor whose only findings are the slope's own conditions has nothing to add to the list.
    own = [pair for pair in judged if pair[1].doubt or any(not hasattr(shown, each.code) for each in pair[1].findings)]
    return render_template(
        "slopes/slope.html",
        slope=shown,
        assessment=assessment,
        counts=Counter(anchor.condition for anchor in assessment.anchors),
        troubled=sorted(own, key=lambda pair: (list(Verdict).index(pair[1].verdict), pair[1].rating or "")),
        tasks=[task for task in slope_tasks(shown.id) if task.kind != "follow_up"],
        events=events_of(shown),
        close_look=close_look_count(len(judged), assessment.pack),
        face=face,
        layer=layer,
        layers=sorted(LAYERS.items(), key=lambda pair: pair[1].order),
        drawing=LAYERS[layer].draw(assessment, face),
        columns=[each for each in SLOPES.columns[2:-1] if each.key != "interval_years" or shown.interval_years],
    )


@blueprint.get("/slopes/<code:code>/anchors")
@allow("viewer")
def anchors(code: str) -> str:
    shown = found_slope(code)
    columns = ANCHORS.pick("method", "tendon", "design_load_kn", "lockoff_load_kn", "free_length_m", "head_protection")
    return render_template(
        "slopes/anchors.html", slope=shown, anchors=anchors_of(db(), shown, retired=True), columns=columns
    )


@blueprint.get("/slopes/<code:code>/plan")
@allow("viewer")
def plan(code: str) -> str:
    shown = found_slope(code)
    assessment = assess_slope(db(), shown)
    face = Face(assessment.anchors)
    return render_template(
        "slopes/plan.html",
        slope=shown,
        plan=current_plan(db(), assessment),
        due=any(task.kind == "survey" for task in slope_tasks(shown.id)),
        labels=PLAN_PARTS,
        bases=PART_BASES,
        face=face,
        drawing=draw_sample(assessment, face),
    )


@blueprint.get("/anchors/<int:anchor_id>")
@allow("viewer")
def anchor(anchor_id: int) -> str:
    shown = found(Anchor, anchor_id)
    assessment = assess_slope(db(), shown.slope)
    judgement, implied = assessment.judgements[shown.id], shown.implied()
    return render_template(
        "slopes/anchor.html",
        anchor=shown,
        judgement=judgement,
        pack=assessment.pack,
        moments=life_of(shown),
        columns=ANCHORS.columns[2:-1],
        values=shown.as_row() | implied,
        from_table=any(key.startswith("tendon_") for key in implied),
    )
