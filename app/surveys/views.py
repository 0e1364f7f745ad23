"""Lists of surveys, one survey's page, its field sheet and its report."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager, joinedload

from app.attachments.views import attach_uploads
from app.exports.downloads import chosen_dates, download
from app.liftoff.field_sheet import field_sheet
from app.register.filters import slope_query
from app.register.models import Anchor, Slope
from app.register.pages import found_slope
from app.surveys import columns
from app.surveys.face import survey_face
from app.surveys.lookup import photos_of, survey_task, surveys_of, unplanned, works_of
from app.surveys.models import Survey, SurveyAnchor
from app.surveys.progress import progress_of
from app.surveys.service import likely_start, survey_under_way
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.listing import Listing
from rules.maintenance.sampling import SURVEYS
from rules.text import Text, labelled, verbatim

blueprint = Blueprint("surveys", __name__)
blueprint.add_app_template_global(lambda: columns, "survey_words")
blueprint.add_app_template_global(lambda: SURVEYS, "survey_kinds")
_SORTS = {"date": (Survey.started_on, Survey.id), "slope": (Slope.code, Survey.started_on, Survey.id)}


@blueprint.get("/surveys")
@allow("viewer")
def surveys() -> str:
    query = select(Survey).join(Survey.slope).options(contains_eager(Survey.slope))
    if (slopes := slope_query(request.args).whereclause) is not None:
        query = query.where(slopes)
    if (state := request.args.get("state")) in (*columns.CONCLUSIONS, "open"):
        query = query.where(Survey.concluded_on.is_(None) if state == "open" else Survey.conclusion == state)
    return render_template("surveys/surveys.html", listing=Listing(query, _SORTS, default="-date"))


@blueprint.get("/slopes/<code:code>/surveys")
@allow("viewer")
def of_slope(code: str) -> Any:
    return redirect(url_for("slopes.timeline", code=found_slope(code).code))


@blueprint.get("/slopes/<code:code>/survey")
@allow("viewer")
def current(code: str) -> Any:
    """Leads to the survey under way, or else to the plan with which one starts."""
    slope = found_slope(code)
    survey = survey_under_way(db(), slope)
    return redirect(
        url_for("surveys.survey", survey_id=survey.id) if survey else url_for("slopes.plan", code=slope.code)
    )


@blueprint.get("/surveys/<int:survey_id>")
@allow("viewer")
def survey(survey_id: int) -> str:
    shown = found(Survey, survey_id)
    progress, works = progress_of(db(), shown), works_of(db(), [shown.slope_id])
    face, drawing = survey_face(db(), progress)
    return render_template(
        "surveys/survey.html",
        survey=shown,
        progress=progress,
        likely_start=likely_start(db(), shown.slope),
        works=[work for work in works if work.measure.survey_id == shown.id],
        waiting=[each for each in unplanned(db(), shown.slope_id) if each.survey is shown],
        photos=photos_of(db(), shown, [result.test for result in progress.results]),
        face=face,
        drawing=drawing,
    )


@blueprint.get("/surveys/<int:survey_id>/field-sheet")
@allow("viewer")
def sheet(survey_id: int) -> str:
    shown = found(Survey, survey_id)
    members = progress_of(db(), shown).members
    return field_sheet(
        shown.slope, [each.anchor for each in members if each.planned("liftoff") and not each.anchor.retired_on]
    )


@blueprint.get("/surveys/<int:survey_id>/report.xlsx")
@allow("viewer")
def report(survey_id: int) -> Any:
    from app.surveys.report import TITLE, survey_report

    shown = found(Survey, survey_id)
    with chosen_dates():
        return download(survey_report(db(), shown), f"{TITLE}_{shown.slope.code}_{shown.started_on}.xlsx")


@blueprint.post("/surveys/<int:survey_id>/attachments")
@allow("inspector")
def attach(survey_id: int) -> Any:
    attach_uploads(found(Survey, survey_id))
    return redirect(url_for("surveys.survey", survey_id=survey_id, _anchor="photos"))


def _lines(slope: Slope) -> Iterator[slots.Line]:
    for last in surveys_of(db(), [slope.id])[-1:]:
        words = Text("Health survey under way since {day}", "健全性調査を実施中（{day} から）").format(
            day=last.started_on
        )
        note = None
        if last.concluded_on and last.conclusion:
            words = Text("Health survey, {day}: {what}", "{day} 健全性調査：{what}")
            words = words.format(day=last.concluded_on, what=columns.CONCLUSIONS[last.conclusion])
            if slope.verdict == "survey" and not survey_task(db(), slope):
                note = Text(
                    "Anchors stay flagged until their findings are closed.",
                    "変状が解消されるまで、点検の判定は「要調査」のままです。",
                )
        yield slots.Line(
            slots.INSPECTION, words, url_for("surveys.survey", survey_id=last.id), note=note, key="last-survey"
        )


def _slope_moments(slope: Slope) -> Iterator[slots.TimelineEntry]:
    title = Text("Health survey", "健全性調査")
    for each in surveys_of(db(), [slope.id]):
        url = url_for("surveys.survey", survey_id=each.id)
        if each.concluded_on and each.conclusion:
            concluded = labelled(title, columns.CONCLUSIONS[each.conclusion])
            yield slots.TimelineEntry(each.concluded_on, concluded, each.summary, url, kind="survey")
        else:
            yield slots.TimelineEntry(each.started_on, title, each.surveyor, url, Text("Under way", "調査中"), "survey")


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for line in db().scalars(
        select(SurveyAnchor).filter_by(anchor_id=anchor.id).options(joinedload(SurveyAnchor.survey))
    ):
        if line.conclusion and (day := line.survey.concluded_on):
            title = Text("Survey concluded: {what}", "健全性調査の結論：{what}").format(
                what=columns.CONCLUSIONS[line.conclusion]
            )
            detail = verbatim("{comment}").format(comment=line.comment or "")
            yield slots.TimelineEntry(
                day, title, detail if line.comment else None, url_for("surveys.survey", survey_id=line.survey_id)
            )


slots.INSPECTIONS_MENU.append(
    slots.Link(20, Text("Health surveys", "健全性調査の一覧"), lambda: url_for("surveys.surveys"))
)
slots.SLOPE_LINES.append(slots.Source(11, _lines))
slots.SLOPE_TIMELINE.append(slots.Source(40, _slope_moments))
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
