from flask import Blueprint, render_template, request, url_for
from sqlalchemy import select

from app.assessment.failures import naming_unassessed
from app.assessment.pages import concerns_by_anchor, slope_tasks
from app.assessment.service import assess_slope
from app.assessment.survey_plan import current_plan
from app.attachments.service import attachments_of, recency
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.register.packs import pack_for
from app.register.pages import found_slope, slope_url
from app.slopes import lines
from app.slopes.face import draw_sample, face_panel
from app.slopes.header import slope_tabs, step_button
from app.slopes.pictures import face_of
from app.slopes.timeline import KINDS, history_of, life_of
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.listing import PER_PAGE
from importers.tables import ANCHORS, SLOPES
from rules.maintenance.sampling import PART_BASES, PLAN_PARTS, natural_order
from rules.text import Text

blueprint = Blueprint("slopes", __name__)
blueprint.add_app_template_global(step_button)
blueprint.add_app_template_global(slope_tabs)
slots.OVERVIEW_TAB.append(slots.Link(10, Text("Overview", "概要"), lambda slope: slope_url(slope.code)))
slots.ANCHORS_TAB.append(
    slots.Link(10, Text("Anchors", "アンカーの一覧"), lambda slope: url_for("slopes.anchors", code=slope.code))
)
slots.SLOPE_LINES += [slots.Source(10, lines.inspected), slots.Source(90, lines.scheduled)]
slots.WORK_TAB.append(
    slots.Link(10, Text("Timeline", "経歴"), lambda slope: url_for("slopes.timeline", code=slope.code))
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
    with naming_unassessed(db(), [shown.id]):
        return render_template("slopes/slope.html", slope=shown, **face_panel(shown))


@blueprint.get("/slopes/<code:code>/timeline")
@allow("viewer")
def timeline(code: str) -> str:
    shown, page = found_slope(code), max(request.args.get("page", 1, type=int), 1)
    kind, every = request.args["kind"] if request.args.get("kind") in KINDS else None, history_of(shown)
    entries = [each for each in every if kind in (None, each.kind)]
    present = {None: Text("All", "すべて")} | {
        key: label for key, label in KINDS.items() if key == kind or any(each.kind == key for each in every)
    }
    return render_template(
        "slopes/timeline.html",
        slope=shown,
        kind=kind,
        kinds=[(label, url_for("slopes.timeline", code=shown.code, kind=key)) for key, label in present.items()],
        entries=entries[(page - 1) * PER_PAGE : page * PER_PAGE],
        older=page + 1 if entries[page * PER_PAGE :] else None,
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
    columns = ANCHORS.pick("method", "tendon", "design_load_kn", "lockoff_load_kn", "free_length_m")
    return render_template(
        "slopes/anchors.html",
        slope=shown,
        anchors=anchors_of(db(), shown, retired=True),
        columns=columns,
        raised=concerns_by_anchor(shown.id),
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
    implied, place = shown.implied(), natural_order(shown.number)
    serving = select(Anchor.id, Anchor.number).filter_by(slope_id=shown.slope_id, retired_on=None)
    others = sorted(db().execute(serving.where(Anchor.id != shown.id)), key=lambda each: natural_order(each.number))
    attached = attachments_of(db(), shown)
    photos = sorted((each for each in attached if each.is_photo), key=recency)[:2]
    return render_template(
        "slopes/anchor.html",
        anchor=shown,
        before=next((each for each in others[::-1] if natural_order(each.number) < place), None),
        after=next((each for each in others if natural_order(each.number) >= place), None),
        lines=[lines.verdict(shown), *slots.read(slots.ANCHOR_LINES, shown)],
        charts=slots.read(slots.ANCHOR_CHARTS, shown),
        photos=photos,
        attached=[each for each in attached if each not in photos],
        moments=life_of(shown),
        columns=ANCHORS.columns[2:-1],
        values=shown.as_row() | implied,
        from_table=any(key.startswith("tendon_") for key in implied),
    )
