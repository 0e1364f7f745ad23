"""A survey from its opening to its conclusion."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.service import assess_slope
from app.core import clock
from app.core.history import Changes
from app.core.records import to_json
from app.core.scope import actor_of
from app.liftoff.models import LiftoffTest
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.plausibility import question_day
from app.surveys.decisions import record_conclusion, withdraw_conclusion
from app.surveys.examinations import CONCLUDED, gather, save_examination
from app.surveys.lookup import surveys_of
from app.surveys.models import Countermeasure, Examination, Survey, SurveyAnchor
from app.surveys.progress import CORE, Progress, SampleAnchor, lines_of, progress_of
from rules.maintenance.sampling import SURVEYS
from rules.text import Refusal, Text

_RECENT = timedelta(180)
_UNCONCLUDED = dict.fromkeys(("concluded_on", "concluded_by", "signed", "conclusion"))


def survey_under_way(session: Session, slope: Slope) -> Survey | None:
    return session.scalar(select(Survey).filter_by(slope_id=slope.id, concluded_on=None))


def likely_start(session: Session, slope: Slope) -> date:
    """Suggests a survey's first day: that of the first recent test, or else today.

    A test counts if it was made since the need for a survey arose, or else lately, and after the last conclusion.
    """
    needs = [due.opens for due in assess_slope(session, slope).dues if due.kind == "survey" and due.opens]
    ends = [survey.concluded_on + timedelta(1) for survey in surveys_of(session, [slope.id]) if survey.concluded_on]
    since = max([*(needs or [clock.today() - _RECENT]), *ends])
    first = select(func.min(LiftoffTest.tested_on)).where(
        LiftoffTest.slope_id == slope.id, LiftoffTest.tested_on >= since
    )
    return session.scalar(first) or clock.today()


def open_survey(changes: Changes, slope: Slope, started_on: date, surveyor: str | None = None) -> Survey:
    """Opens a survey with the sample that the plan gives today."""
    session = changes.session
    if survey_under_way(session, slope):
        message = Text(
            "This slope has a survey under way. Conclude it first.",
            "こののり面には調査中の健全性調査があります。先に結論を出してください。",
        )
        raise Refusal(message)
    if slope.retired_on or not (anchors := anchors_of(session, slope)):
        raise Refusal(
            Text(
                "This slope has no anchor in service to survey.",
                "こののり面には、調査できる供用中のアンカーがありません。",
            )
        )
    _check_start(session, slope.id, started_on)
    question_day(changes, slope, started_on, "started_on")
    plan = assess_slope(session, slope).plan()
    samples = {kind: set(sample.anchors) for kind, sample in plan.samples.items()}
    required = {kind: len(numbers) for kind, numbers in samples.items()}
    survey = changes.create(Survey, slope_id=slope.id, started_on=started_on, surveyor=surveyor, required=required)
    roles = dict.fromkeys(plan.neighbours, "neighbour") | dict.fromkeys(plan.flagged, "flagged")
    for anchor in anchors:
        if kinds := [kind for kind, numbers in samples.items() if anchor.number in numbers]:
            _add_line(changes, survey, anchor.id, roles.get(anchor.number, "sample"), kinds)
    gather(changes, survey)
    return survey


def adjust(changes: Changes, survey: Survey, heading: Mapping[str, Any], sample: Mapping[int, Collection[str]]) -> None:
    """Changes a survey's heading and sample.

    `sample` gives the kinds planned, by anchor id. An anchor that is flagged, a neighbour or examined stays listed.
    """
    session = _opened(changes, survey)
    examined = session.scalars(select(Examination).filter_by(survey_id=survey.id)).all()
    if "started_on" in heading:
        _check_start(session, survey.slope_id, heading["started_on"])
        if heading["started_on"] != survey.started_on:
            question_day(changes, survey.slope, heading["started_on"], "started_on")
        if any(each.examined_on < heading["started_on"] for each in examined):
            message = Text(
                "A result is dated before this day.", "この日より前の調査結果があります。開始日を早めてください。"
            )
            raise Refusal(message, "started_on")
    lines, count, kept = lines_of(session, survey), changes.count, {each.anchor_id for each in examined}
    for anchor in anchors_of(session, survey.slope, retired=True):
        line, kinds = lines.get(anchor.id), set(sample.get(anchor.id, ())) & set(SURVEYS)
        if line and (kinds or line.role in CORE or anchor.id in kept):
            changes.update(line, **{kind: kind in kinds for kind in SURVEYS})
        elif line:
            changes.void(line)
        elif kinds:
            _add_line(changes, survey, anchor.id, "flagged" if anchor.verdict == "survey" else "added", kinds)
    if not changes.update(survey, **heading) and changes.count > count:
        survey.version += 1  # so that someone else's open form does not undo this
    gather(changes, survey)


def plan_liftoff(changes: Changes, slope: Slope, anchor_ids: Collection[int]) -> Survey:
    return plan_anchors(changes, slope, anchor_ids, ["liftoff"])


def plan_anchors(changes: Changes, slope: Slope, anchor_ids: Collection[int], kinds: Collection[str]) -> Survey:
    """Plans these anchors in the survey under way, or in a new one. What is planned already stays."""
    if not kinds:
        raise Refusal(Text("Choose at least one kind of survey.", "調査の種類を 1 つ以上選んでください。"))
    if not anchor_ids or not set(anchor_ids) <= {anchor.id for anchor in anchors_of(changes.session, slope)}:
        message = Text(
            "These anchors are not all in service on this slope. Open the page again.",
            "こののり面で供用中でないアンカーが含まれています。ページを開き直してください。",
        )
        raise Refusal(message)
    survey = survey_under_way(changes.session, slope) or open_survey(changes, slope, clock.today())
    lines = lines_of(changes.session, survey)
    sample = {key: {kind for kind in SURVEYS if getattr(line, kind)} for key, line in lines.items()}
    adjust(changes, survey, {}, sample | {key: {*sample.get(key, ()), *kinds} for key in anchor_ids})
    return survey


def examine(changes: Changes, survey: Survey, anchor: Anchor, kind: str, values: Mapping[str, Any]) -> Examination:
    """Records an examination within the survey. An anchor outside the sample joins it."""
    session = _opened(changes, survey)
    if values["examined_on"] < survey.started_on:
        message = Text(
            "The survey started on {day}. Give a later day, or move its start.",
            "調査開始日は {day} です。それ以降の日付にするか、開始日を変更してください。",
        )
        raise Refusal(message.format(day=survey.started_on), "examined_on")
    return save_examination(changes, anchor, examination_of(session, survey, anchor, kind), {**values, "kind": kind})


def examination_of(session: Session, survey: Survey, anchor: Anchor, kind: str) -> Examination | None:
    query = select(Examination).filter_by(survey_id=survey.id, anchor_id=anchor.id, kind=kind)
    return max(session.scalars(query), key=lambda each: each.weight, default=None)


def conclude(
    changes: Changes, survey: Survey, verdict: Mapping[str, Any], anchors: Mapping[int, tuple[str, str | None]]
) -> None:
    """Concludes the survey, which closes the slope's survey task.

    `anchors` gives each one's conclusion and comment, by its id.
    """
    progress = progress_of(_opened(changes, survey), survey)
    for member in progress.members:
        _check_anchor(member, *anchors.get(member.anchor.id, (None, None)))
    _check_slope(progress, verdict, {key: conclusion for key, (conclusion, _) in anchors.items()})
    signed = {"pack": progress.pack.title, "results": progress.signature(), "shortfalls": to_json(progress.shortfalls)}
    for member in progress.members:
        line = member.line or _add_line(changes, survey, member.anchor.id, "added", ["liftoff"])
        conclusion, comment = anchors[member.anchor.id]
        changes.update(line, conclusion=conclusion, comment=comment)
    changes.update(survey, **verdict, concluded_by=actor_of(changes.session).name, signed=signed)
    record_conclusion(changes, survey, anchors)


def reopen(changes: Changes, survey: Survey) -> None:
    """Reopens a concluded survey. What was written stays as a draft, and the survey task is open again."""
    if survey is not surveys_of(changes.session, [survey.slope_id])[-1]:
        raise Refusal(
            Text("Only a slope's latest survey can be reopened.", "再開できるのは、のり面の最新の調査だけです。")
        )
    changes.update(survey, **_UNCONCLUDED)
    gather(changes, survey)
    withdraw_conclusion(changes, survey)


def withdraw(changes: Changes, survey: Survey) -> None:
    """Withdraws an open survey.

    Its examinations, lift-off tests and countermeasures stay: they are records of their own.
    """
    session = _opened(changes, survey)
    for examination in session.scalars(select(Examination).filter_by(survey_id=survey.id)).all():
        changes.update(examination, survey_id=None)
    for measure in session.scalars(select(Countermeasure).filter_by(survey_id=survey.id)).all():
        changes.update(measure, survey_id=None)
    for line in lines_of(session, survey).values():
        changes.void(line)
    changes.void(survey)


def _opened(changes: Changes, survey: Survey) -> Session:
    if survey.concluded_on or survey.voided:
        raise Refusal(CONCLUDED)
    return changes.session


def _add_line(changes: Changes, survey: Survey, anchor_id: int, role: str, kinds: Collection[str]) -> SurveyAnchor:
    planned = {kind: kind in kinds for kind in SURVEYS}
    return changes.create(
        SurveyAnchor, slope_id=survey.slope_id, survey_id=survey.id, anchor_id=anchor_id, role=role, **planned
    )


def _check_start(session: Session, slope_id: int, started_on: date) -> None:
    last = session.scalar(select(func.max(Survey.concluded_on)).where(Survey.slope_id == slope_id))
    if last and started_on < last:
        message = Text(
            "The last survey was concluded on {day}. Start no earlier.",
            "前回の調査の結論日（{day}）以降の日付にしてください。",
        )
        raise Refusal(message.format(day=last), "started_on")


def _check_anchor(member: SampleAnchor, conclusion: str | None, comment: str | None) -> None:
    key, number = member.anchor.id, member.anchor.number
    if conclusion is None:
        message = Text("Choose a conclusion for anchor {number}.", "アンカー {number} の結論を選んでください。")
        raise Refusal(message.format(number=number), f"conclusion_{key}")
    if conclusion == "sound" and not member.has_results:
        message = Text(
            "Anchor {number} has no result in this survey, so it cannot be called sound.",
            "アンカー {number} にはこの調査の結果がないため、「健全」にはできません。",
        )
        raise Refusal(message.format(number=number), f"conclusion_{key}")
    milder = (member.calls_for_measures and conclusion != "measures") or (member.has_concerns and conclusion == "sound")
    if milder and not comment:
        message = Text(
            "This is milder than the results of anchor {number} suggest. Say why.",
            "アンカー {number} の調査結果より軽い結論です。所見に理由を記入してください。",
        )
        raise Refusal(message.format(number=number), f"comment_{key}")


def _check_slope(progress: Progress, verdict: Mapping[str, Any], conclusions: Mapping[int, str]) -> None:
    if verdict["concluded_on"] < progress.last_day:
        message = Text(
            "The survey ran until {day}. Conclude no earlier.",
            "{day} まで調査しています。それ以降の日付にしてください。",
        )
        raise Refusal(message.format(day=progress.last_day), "concluded_on")
    open_matters = [
        member
        for member in progress.members
        if conclusions[member.anchor.id] == "measures"
        or (conclusions[member.anchor.id] == "undecided" and (member.role == "flagged" or member.is_flagged))
    ]
    surveyed = any(member.has_results for member in progress.members)
    if verdict["conclusion"] == "sound" and (open_matters or progress.left_out or not surveyed):
        message = Text(
            "The slope cannot be called sound without results, or while an anchor needs measures or a flagged one "
            "is not judged.",
            "調査結果がない場合や、要対策のアンカー・未判断の要調査アンカーがある場合は、のり面を「健全」にはできません。",
        )
        raise Refusal(message, "conclusion")
    if progress.shortfalls and not verdict.get("shortfall_reason"):
        message = Text(
            "The survey falls short of its plan. Complete it, or say why it ends here.",
            "調査が計画に達していません。残りを実施するか、ここで結論とする理由を記入してください。",
        )
        raise Refusal(message, "shortfall_reason")
