from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import sources
from app.liftoff import lockoffs
from app.surveys.models import Countermeasure, Survey, Treatment
from rules.maintenance.evidence import Lockoff, Repair


def _completed(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Repair | Lockoff]]:
    query = select(Treatment.anchor_id, Countermeasure.completed_on, Treatment.closes, Treatment.lockoff_kn)
    query = query.join(Countermeasure, Countermeasure.id == Treatment.countermeasure_id)
    for anchor_id, day, closes, lockoff_kn in session.execute(query.where(Treatment.slope_id.in_(slope_ids))):
        if day and closes:
            yield anchor_id, Repair(day, tuple(closes))
        if day and lockoff_kn:
            yield anchor_id, Lockoff(day, lockoff_kn)


def _add_work(session: Session, slope_ids: Sequence[int], events: sources.Events) -> None:
    for anchor_id, event in _completed(session, slope_ids):
        events[anchor_id].append(event)


def _lockoffs(session: Session, slope_ids: Sequence[int]) -> list[tuple[int, Lockoff]]:
    return [(anchor_id, event) for anchor_id, event in _completed(session, slope_ids) if isinstance(event, Lockoff)]


def _conclusions(session: Session, slope_ids: Sequence[int]) -> list[tuple[int, date]]:
    query = select(Survey.slope_id, Survey.concluded_on).where(Survey.slope_id.in_(slope_ids))
    return [(slope_id, day) for slope_id, day in session.execute(query) if day]


# First, so that a feature which weighs loads against the last lock-off finds it there.
sources.EVIDENCE.insert(0, _add_work)
sources.CONCLUSIONS.append(_conclusions)
lockoffs.SOURCES.append(_lockoffs)
