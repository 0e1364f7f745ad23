"""A slope has one survey plan: that of the survey under way, or else the one with which a survey would start."""

from dataclasses import replace

from sqlalchemy import false, select
from sqlalchemy.orm import Session

from app.assessment.service import Assessment
from app.core.records import Base
from rules.maintenance.sampling import SURVEYS, Plan, Sample, natural_order
from rules.text import Text

_UNDER_WAY = Text(
    "This is the sample of the survey under way since {day}. An engineer can adjust it on the survey's page.",
    "{day} に開始した健全性調査（調査中）の対象です。対象の調整は、調査のページで技術者が行えます。",
)
_LEFT_OUT = Text(
    "Flagged since it started, and not in it: {numbers}.",
    "調査の開始後に要調査となり、対象に入っていないアンカー：{numbers}",
)
_REQUIRED = Text("{count} were required when the survey started.", "調査開始時の必要本数は {count} 本です。")


def current_plan(session: Session, assessment: Assessment) -> Plan:
    """Returns the survey plan, with the sample of any survey under way.

    It reads the bare tables, since this layer may not import the surveys. The assessment's slope is scoped already.
    """
    fresh = assessment.plan()
    survey, line, anchor = (Base.metadata.tables[name].c for name in ("survey", "survey_anchor", "anchor"))
    query = select(survey.id, survey.started_on, survey.required).where(survey.slope_id == assessment.slope_id)
    running = session.connection().execute(query.where(survey.concluded_on.is_(None), survey.voided == false())).first()
    if running is None:
        return fresh
    listed = select(anchor.number, line.role, *(line[kind] for kind in SURVEYS)).where(anchor.id == line.anchor_id)
    found = session.connection().execute(listed.where(line.survey_id == running.id, line.voided == false()))
    lines = sorted(found, key=lambda each: natural_order(each.number))
    flagged, neighbours = (
        tuple(each.number for each in lines if each.role == role) for role in ("flagged", "neighbour")
    )
    samples = {}
    for kind in SURVEYS:
        numbers = tuple(each.number for each in lines if getattr(each, kind))
        extra = len(set(numbers) - {*flagged, *neighbours})
        samples[kind] = Sample(numbers, extra, _REQUIRED.format(count=running.required[kind]))
    notes = [_UNDER_WAY.format(day=running.started_on)]
    if left_out := sorted(set(fresh.flagged) - {each.number for each in lines}, key=natural_order):
        notes.append(_LEFT_OUT.format(numbers=left_out))
    return replace(fresh, flagged=flagged, neighbours=neighbours, samples=samples, notes=tuple(notes))
