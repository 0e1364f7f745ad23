"""Health surveys and countermeasures on the kartes. Costs are the office's own matter and are left out."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.exports.conditions import NONE, numbers_cell
from app.exports.workbook import SheetBuilder, Styled
from app.register.models import Slope
from app.reports import wording
from app.reports.wording import TimelineRow, centred, joined, lines
from app.surveys.columns import CONCLUSIONS, OBSERVATIONS, STARTED_ON, SURVEYOR, VERDICT
from app.surveys.lookup import Work, surveys_of, works_of
from app.surveys.models import Countermeasure, Examination, Survey, SurveyAnchor, Treatment
from app.surveys.progress import progress_of
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.sampling import SURVEYS
from rules.text import Text, labelled


def add_surveys(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    if surveys := surveys_of(session, [slope.id]):
        header = [column.label for column in (STARTED_ON, SURVEYOR, *VERDICT[:3])]
        sheet.heading(Survey.label)
        sheet.table(header, [_survey_row(session, survey) for survey in surveys], (70, 75, 75, 70, 230))


def add_countermeasures(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    if works := works_of(session, [slope.id]):
        header = (
            Text("Completed on", "完了日"),
            Text("Kind", "対策の種類"),
            wording.ANCHOR,
            Text("Work", "対策の内容"),
        )
        sheet.heading(Countermeasure.label)
        sheet.table(header, map(_work_row, works), (75, 80, 140, 225))


def moments(session: Session, slope: Slope) -> Iterator[TimelineRow]:
    for seen in session.scalars(select(Examination).where(Examination.slope_id == slope.id)):
        yield TimelineRow(seen.anchor_id, seen.examined_on, SURVEYS[seen.kind], lines([_observed(seen), seen.note]))
    members = select(SurveyAnchor).options(joinedload(SurveyAnchor.survey)).where(SurveyAnchor.slope_id == slope.id)
    for member in session.scalars(members):
        if member.conclusion and (day := member.survey.concluded_on):
            said = lines([CONCLUSIONS[member.conclusion], member.comment])
            yield TimelineRow(member.anchor_id, day, Text("Conclusion of the survey", "健全性調査の結論"), said)
    for measure, treatments in works_of(session, [slope.id]):
        planned = Text("{work} (planned, not done)", "{work}（予定・未完了）").format(work=measure.title)
        day, what = (measure.completed_on, measure.title) if measure.completed_on else (measure.due_on, planned)
        for each in treatments:
            yield TimelineRow(each.anchor_id, day, what, lines([measure.description, *_effects(each)]))


def _survey_row(session: Session, survey: Survey) -> list[Any]:
    conclusion = CONCLUSIONS[survey.conclusion] if survey.conclusion else Text("Under way", "調査中")
    short = Text("Ended short of the plan: {why}", "計画に満たないまま結論：{why}").format(why=survey.shortfall_reason)
    changed = progress_of(session, survey).changed_since if survey.conclusion else None
    return [
        centred(survey.started_on),
        survey.surveyor or NONE,
        centred(lines([survey.concluded_on, survey.concluded_by]) or None),
        Styled(conclusion, bold=survey.conclusion == "measures", align="center"),
        lines([survey.summary, survey.shortfall_reason and short, changed]),
    ]


def _work_row(work: Work) -> list[Any]:
    measure = work.measure
    planned = Text("Not done; due\n{day}", "未完了（予定）\n{day}").format(day=measure.due_on)
    done = centred(measure.completed_on) if measure.completed_on else Styled(planned, "warn", align="center")
    by = measure.contractor and Text("Contractor: {name}", "施工者：{name}").format(name=measure.contractor)
    return [done, measure.title, numbers_cell(work.numbers), lines([measure.description, by])]


def _observed(seen: Examination) -> Text:
    unseen = Text("not checked", "未確認")
    return joined(
        labelled(column.label, column.choices.get(getattr(seen, column.key), unseen)) for column in OBSERVATIONS
    )


def _effects(treatment: Treatment) -> Iterator[Text]:
    if treatment.closes:
        names = [FINDING_NAMES[code] for code in treatment.closes]
        yield Text("Closed: {findings}", "解消した変状：{findings}").format(findings=names)
    if treatment.lockoff_kn:
        yield Text("New lock-off load {load} kN", "新しい定着時緊張力 {load} kN").format(load=treatment.lockoff_kn)
    if treatment.new_anchor:
        yield Text("New anchor {number}", "新設アンカー {number}").format(number=treatment.new_anchor.number)
