"""Finding surveys and countermeasures, in a number of queries that does not grow with them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session, contains_eager, joinedload

from app.assessment.models import Concern, Task
from app.attachments.models import Attachment
from app.liftoff.models import LiftoffTest
from app.register.models import Anchor, Slope
from app.surveys.models import Countermeasure, Examination, Survey, Treatment
from rules.maintenance.sampling import natural_order
from rules.text import Text

_NAMED = 8


class Unplanned(NamedTuple):
    """A survey's call for measures that nobody has planned.

    With no anchors, the measures are for the slope as a whole.
    """

    survey: Survey
    anchors: list[Anchor]


class Work(NamedTuple):
    """A countermeasure with its anchors, in the order of their numbers."""

    measure: Countermeasure
    treatments: list[Treatment]

    @property
    def numbers(self) -> list[str]:
        return [treatment.anchor.number for treatment in self.treatments]

    def as_json(self) -> dict[str, Any]:
        keys = ("kind", "planned_on", "due_on", "completed_on", "estimate_yen", "cost_yen", "description")
        anchors = [
            {
                "anchor": each.anchor.number,
                "closes": each.closes or [],
                "lockoff_load_kn": each.lockoff_kn,
                "new_anchor": each.new_anchor and each.new_anchor.number,
            }
            for each in self.treatments
        ]
        return {**{key: getattr(self.measure, key) for key in keys}, "anchors": anchors}


def surveys_of(session: Session, slope_ids: Sequence[int]) -> Sequence[Survey]:
    """Returns the slopes' surveys, oldest first."""
    query = select(Survey).where(Survey.slope_id.in_(slope_ids))
    return session.scalars(query.order_by(Survey.started_on, Survey.id)).all()


def works_of(session: Session, slope_ids: Sequence[int]) -> list[Work]:
    """Returns planned and completed countermeasures, by their day of completion or else their due day."""
    measures = session.scalars(select(Countermeasure).where(Countermeasure.slope_id.in_(slope_ids))).all()
    treatments = defaultdict(list)
    if measures:
        query = select(Treatment).join(Treatment.anchor).where(Treatment.slope_id.in_(slope_ids))
        found = session.scalars(query.options(contains_eager(Treatment.anchor), joinedload(Treatment.new_anchor)))
        for treatment in sorted(found, key=lambda each: natural_order(each.anchor.number)):
            treatments[treatment.countermeasure_id].append(treatment)
    ordered = sorted(measures, key=lambda measure: (measure.completed_on or measure.due_on, measure.id))
    return [Work(measure, treatments[measure.id]) for measure in ordered]


def work_of(session: Session, measure: Countermeasure) -> Work:
    return next(work for work in works_of(session, [measure.slope_id]) if work.measure is measure)


def survey_task(session: Session, slope: Slope) -> Task | None:
    return session.scalar(select(Task).filter_by(slope_id=slope.id, kind="survey"))


def photos_of(session: Session, survey: Survey, tests: Sequence[LiftoffTest]) -> list[Attachment]:
    """Returns the survey's own attachments, then those of its examinations and tests by anchor."""
    examinations = session.scalars(select(Examination.id).filter_by(survey_id=survey.id))
    subjects = {"survey": {survey.id}, "examination": set(examinations), "liftoff_test": {test.id for test in tests}}
    query = select(Attachment).where(Attachment.slope_id == survey.slope_id, Attachment.subject.in_(subjects))
    own = [each for each in session.scalars(query) if each.subject_id in subjects[each.subject]]
    return sorted(own, key=lambda each: (natural_order(each.anchor.number if each.anchor else ""), each.id))


def named(numbers: Sequence[str]) -> Text:
    """Words some anchor numbers for a sentence. No numbers mean the slope as a whole."""
    if not numbers:
        return Text("the slope", "のり面全体")
    more = Text(" and {count} more", "ほか {count} 本").format(count=len(numbers) - _NAMED)
    words = Text("{numbers}{more}", "アンカー {numbers} {more}")
    return words.format(numbers=list(numbers[:_NAMED]), more=more if len(numbers) > _NAMED else "")


def unplanned(session: Session, slope_id: int) -> list[Unplanned]:
    """Returns the conclusions that call for measures which nobody has planned."""
    query = select(Concern).where(
        Concern.slope_id == slope_id, Concern.cause == "measures", Concern.step == "plan_work"
    )
    anchors: dict[int, list[Anchor]] = defaultdict(list)
    for concern in session.scalars(query.options(joinedload(Concern.anchor))):
        anchors[int(concern.key.split(":")[1])] += filter(None, [concern.anchor])
    return [
        Unplanned(session.get_one(Survey, key), sorted(own, key=lambda anchor: natural_order(anchor.number)))
        for key, own in anchors.items()
    ]
