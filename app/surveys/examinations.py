"""Examinations of a head. Each is a record of its own, and joins the open survey within which it is dated."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.service import attachments_of
from app.core.history import Changes
from app.register.models import Anchor
from app.register.plausibility import question_day, question_lost_news
from app.surveys.columns import OBSERVATIONS
from app.surveys.models import Examination, Survey, SurveyAnchor
from rules.condition.anchors import TENDON_DAMAGE, is_milder
from rules.maintenance.sampling import SURVEYS
from rules.text import Refusal, Text

CONCLUDED = Text(
    "This survey is concluded. An engineer must reopen it before it can change.",
    "この調査は結論済みです。変更するには、技術者が調査を再開してください。",
)
_TAKEN = Text(
    "Anchor {number} has such an examination on this day already. Edit that one.",
    "アンカー {number} には、同じ日・同じ種類の調査結果がすでにあります。そちらを編集してください。",
)


def examination_on(session: Session, anchor: Anchor, kind: str, day: date) -> Examination | None:
    query = select(Examination).filter_by(anchor_id=anchor.id, kind=kind, examined_on=day)
    return session.scalar(query.order_by(Examination.id.desc()).limit(1))


def save_examination(
    changes: Changes, anchor: Anchor, known: Examination | None, values: Mapping[str, Any], origin: str | None = None
) -> Examination:
    """Records or corrects an examination.

    `values` are the kind and those of EXAMINATION: for a correction, any of them.
    """
    session = changes.session
    if known and all(getattr(known, key) == value for key, value in values.items()):
        return known
    if known:
        _require_unsigned(session, known)
    whole: dict[str, Any] = {
        column.key: values.get(column.key, getattr(known, column.key, None)) for column in Examination.fields
    }
    day: date = whole["examined_on"]
    if not any(whole[column.key] for column in OBSERVATIONS):
        raise Refusal(
            Text("Record at least one observation.", "少なくとも1項目の結果を選んでください。"), OBSERVATIONS[0].key
        )
    if known is None or (known.kind, known.examined_on) != (whole["kind"], day):
        if examination_on(session, anchor, whole["kind"], day):
            raise Refusal(_TAKEN.format(number=anchor.number), "examined_on")
        question_day(changes, anchor.slope, day, "examined_on", [anchor])
    _question_damage(changes, anchor, known, whole)
    query = select(Survey).filter_by(slope_id=anchor.slope_id, concluded_on=None)
    survey = session.scalar(query.where(Survey.started_on <= day))
    columns = {**values, "survey_id": survey and survey.id}
    if known is None:
        known = changes.create(Examination, origin, slope_id=anchor.slope_id, anchor_id=anchor.id, **columns)
    else:
        changes.update(known, origin, **columns)
    if survey:
        _list_anchor(changes, survey, known)
    return known


def drop_examination(changes: Changes, examination: Examination) -> None:
    _require_unsigned(changes.session, examination)
    for photo in attachments_of(changes.session, examination):
        changes.void(photo)
    changes.void(examination)


def gather(changes: Changes, survey: Survey) -> None:
    """Adds the examinations that lie within a survey that was just opened, reopened or given an earlier start."""
    query = select(Examination).filter_by(slope_id=survey.slope_id, survey_id=None)
    for examination in changes.session.scalars(query.where(Examination.examined_on >= survey.started_on)).all():
        changes.update(examination, survey_id=survey.id)
        _list_anchor(changes, survey, examination)


def _question_damage(changes: Changes, anchor: Anchor, known: Examination | None, whole: Mapping[str, Any]) -> None:
    """Questions damage to the tendon that this write takes back, or that a later examination overrides."""
    day = whole["examined_on"]
    for column in OBSERVATIONS:
        key, old, new = column.key, getattr(known, column.key, None), whole[column.key]
        if known and old and is_milder(key, new, old):
            question_lost_news(changes, anchor, key, column.choices[old], known.examined_on)
        elif (key, new) in TENDON_DAMAGE and (known is None or (old, known.examined_on) != (new, day)):
            query = select(Examination).filter_by(anchor_id=anchor.id, kind=whole["kind"])
            later = changes.session.scalars(
                query.where(Examination.examined_on > day).order_by(Examination.examined_on)
            )
            looks = [each for each in later if each is not known and getattr(each, key)]
            if looks and is_milder(key, getattr(looks[-1], key), new):
                question_lost_news(changes, anchor, key, column.choices[new], day, looks[-1].examined_on)


def _list_anchor(changes: Changes, survey: Survey, examination: Examination) -> None:
    """Adds the examined anchor to the survey's sample, if it is not in it."""
    place = {"slope_id": survey.slope_id, "survey_id": survey.id, "anchor_id": examination.anchor_id}
    if not changes.session.scalar(select(SurveyAnchor.id).filter_by(**place)):
        changes.create(SurveyAnchor, **place, role="added", **{kind: kind == examination.kind for kind in SURVEYS})


def _require_unsigned(session: Session, examination: Examination) -> None:
    if examination.survey_id and session.get_one(Survey, examination.survey_id).concluded_on:
        raise Refusal(CONCLUDED)
