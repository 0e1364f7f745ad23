from flask import Blueprint, render_template, url_for

from app.assessment.pages import slope_tasks
from app.assessment.service import assess_slope
from app.assessment.survey_plan import current_plan
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.packs import pack_for
from app.register.pages import found_slope, slope_url
from app.slopes.face import draw_sample, face_panel
from app.slopes.header import slope_tabs, step_button
from app.slopes.pictures import face_of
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
blueprint.add_app_template_global(step_button)
blueprint.add_app_template_global(slope_tabs)
slots.OVERVIEW_TAB.append(slots.Link(10, Text("Overview", "概要"), lambda slope: slope_url(slope.code)))
slots.ANCHORS_TAB.append(
    slots.Link(10, Text("Anchors", "アンカーの一覧"), lambda slope: url_for("slopes.anchors", code=slope.code))
)
slots.WORK_TAB.append(
    slots.Link(60, Text("Survey plan", "調査計画"), lambda slope: url_for("slopes.plan", code=slope.code))
)
slots.REGISTER_TAB.append(
    slots.Link(10, Text("Register", "台帳"), lambda slope: url_for("slopes.register", code=slope.code))
)


@blueprint.get("/slopes/<code:code>")
@allow("viewer")
def slope(code: str) -> str:
    shown = found_slope(code)
    assessment = assess_slope(db(), shown)
    judged = assessment.in_order()
    # An anchor whose only findings are the slope's own conditions has nothing to add to the list.
    own = [pair for pair in judged if pair[1].doubt or any(not hasattr(shown, each.code) for each in pair[1].findings)]
    return render_template(
        "slopes/slope.html",
        slope=shown,
        assessment=assessment,
        troubled=sorted(own, key=lambda pair: (list(Verdict).index(pair[1].verdict), pair[1].rating or "")),
        tasks=[task for task in slope_tasks(shown.id) if task.kind != "follow_up"],
        events=events_of(shown),
        close_look=close_look_count(len(judged), assessment.pack),
        **face_panel(assessment),
    )


@blueprint.get("/slopes/<code:code>/register")
@allow("viewer")
def register(code: str) -> str:
    shown = found_slope(code)
    columns = [each for each in SLOPES.columns[2:-1] if each.key != "interval_years" or shown.interval_years]
    return render_template("slopes/register.html", slope=shown, columns=columns, pack=pack_for(db(), shown))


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
    face = face_of(db(), shown.id, assessment.anchors)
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
