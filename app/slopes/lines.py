"""The lines on a slope's and an anchor's page that come from inspections and the schedule."""

from collections.abc import Iterator

from flask import url_for
from sqlalchemy import select

from app.assessment.pages import anchor_concerns, slope_concerns, slope_step, slope_tasks
from app.assessment.service import assess_slope
from app.assessment.steps import horizon
from app.core import clock
from app.inspections.models import Inspection
from app.inspections.old_lookup import old_inspections_of
from app.register.models import Anchor, Slope
from app.web import slots
from app.web.context import db
from importers.tables import SLOPE_OBSERVATIONS
from rules.maintenance.reasons import explain
from rules.maintenance.scales import RATING_LABELS, TASK_LABELS, VERDICT_LABELS, Rating, Verdict
from rules.text import Text, sentences, verbatim

_OF_GROUND = {column.key for column in SLOPE_OBSERVATIONS}  # each is also the cause of its concern


def inspected(slope: Slope) -> Iterator[slots.Line]:
    query = select(Inspection).filter_by(slope_id=slope.id)
    last = db().scalar(query.order_by(Inspection.inspected_on.desc(), Inspection.id.desc()).limit(1))
    if last is None and (old := old_inspections_of(db(), slope.id)):
        row, url = old[-1][0], url_for("old_inspections.show", old_inspection_id=old[-1][0].id)
        yield slots.Line(slots.INSPECTION, row.title, url, note=row.label, key="inspection")
        return
    if last is None:
        yield slots.Line(slots.INSPECTION, Text("None on record", "記録なし"), key="inspection")
        return
    url = url_for("checklists.inspection", inspection_id=last.id)
    state = None if last.state == "approved" else last.state_words
    yield slots.Line(slots.INSPECTION, last.title, url, note=state, key="inspection")
    yield _ground(slope, last, url)


def scheduled(slope: Slope) -> Iterator[slots.Line]:
    """Yields what falls due, and why then. The header has the date of the next step, so it is not given again."""
    step = slope_step(slope.id)
    for task in slope_tasks(slope.id):
        if task.kind == "follow_up":
            continue
        notes = [task.why]
        if task.kind == "periodic" and task.opens and task.opens < task.due and task.opens <= horizon(clock.today()):
            notes.append(Text("It may be done from {day}.", "{day} から実施できます。").format(day=task.opens))
        due = None if step and (step.task_key, step.due) == (task.key, task.due) else task.due
        url = task.path or url_for("planning.schedule", slope=slope.code)
        yield slots.Line(slots.SCHEDULED, TASK_LABELS[task.kind], url, due, sentences(notes), task.kind)


def verdict(anchor: Anchor) -> slots.Line:
    """Returns the guideline's verdict. Its reason is worked out only where no concern on the page gives it."""
    words = [
        VERDICT_LABELS[Verdict(anchor.verdict)],
        *([RATING_LABELS[Rating(anchor.rating)]] if anchor.rating else []),
    ]
    is_told = any(each.concern.key == f"findings:{anchor.id}" for each in anchor_concerns(anchor))
    reason = None
    if anchor.verdict != Verdict.CLEAR and not is_told:
        assessment = assess_slope(db(), anchor.slope)
        reason = explain(assessment.judgements[anchor.id], assessment.pack)
    return slots.Line(
        Text("Verdict", "点検の判定"), verbatim("{words}").format(words=words), note=reason, key="verdict"
    )


def _ground(slope: Slope, last: Inspection, url: str) -> slots.Line:
    """An open concern comes before what the last inspection says, which may not have looked."""
    raised = [each for each, _ in slope_concerns(slope.id) if each.is_open and each.cause in _OF_GROUND]
    seen = [column.name for column in SLOPE_OBSERVATIONS if getattr(last, column.key)]
    if raised or seen:
        words = verbatim("{names}").format(names=[each.label for each in raised] or seen)
        url = (raised and raised[0].path) or url
    elif last.ground_movement is None:
        words = Text("Not recorded at the last inspection", "前回の点検では記録なし")
    else:
        words = Text("Nothing seen at the last inspection", "前回の点検では変状なし")
    return slots.Line(slots.GROUND, words, url, key="ground")
