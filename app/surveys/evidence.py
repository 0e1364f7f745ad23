"""What surveys, examinations and countermeasures tell an assessment."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.surveys.columns import OBSERVATIONS
from app.surveys.models import Countermeasure, Examination, Survey, SurveyAnchor, Treatment
from rules.condition.anchors import Examined
from rules.condition.concerns import Conclusion
from rules.maintenance.evidence import Lockoff, Repair, Unloading
from rules.text import labelled


@dataclass
class CompletedWork:
    events: list[tuple[int, Repair | Lockoff]] = field(default_factory=list)  # by anchor id
    replaced: set[int] = field(default_factory=set)
    built: set[int] = field(default_factory=set)  # the anchors that work has put in


def read_completed_work(session: Session, slope_ids: Sequence[int]) -> CompletedWork:
    done = (Treatment.anchor_id, Treatment.closes, Treatment.lockoff_kn, Treatment.new_anchor_id)
    query = select(Countermeasure.kind, Countermeasure.completed_on, *done).select_from(Treatment)
    query = query.join(Countermeasure, Countermeasure.id == Treatment.countermeasure_id)
    found = CompletedWork()
    for kind, day, anchor_id, closes, lockoff_kn, new_id in session.execute(
        query.where(Treatment.slope_id.in_(slope_ids))
    ):
        if day and closes:
            found.events.append((anchor_id, Repair(day, tuple(closes))))
        if day and lockoff_kn:
            found.events.append((anchor_id, (Unloading if kind == "unload" else Lockoff)(day, lockoff_kn)))
        if day and new_id:
            found.built.add(new_id)
        if day and kind == "replace":
            found.replaced.add(anchor_id)
    return found


def read_concluded_days(session: Session, slope_ids: Sequence[int]) -> list[tuple[int, date]]:
    query = select(Survey.slope_id, Survey.concluded_on).where(Survey.slope_id.in_(slope_ids))
    return [(slope_id, day) for slope_id, day in session.execute(query) if day]


def read_conclusions(session: Session, slope_ids: Sequence[int]) -> defaultdict[int, dict[int | None, Conclusion]]:
    """Returns the conclusions by slope id, then by anchor id or None.

    A later one replaces an earlier, unless it leaves the anchor unjudged.
    """
    heading = (Survey.slope_id, Survey.id, Survey.started_on, Survey.concluded_on, Survey.conclusion)
    query = select(*heading, SurveyAnchor.anchor_id, SurveyAnchor.conclusion).select_from(Survey)
    query = query.outerjoin(SurveyAnchor, SurveyAnchor.survey_id == Survey.id)
    query = query.where(Survey.slope_id.in_(slope_ids), Survey.concluded_on.is_not(None))
    found: defaultdict[int, dict[int | None, Conclusion]] = defaultdict(dict)
    for slope_id, *survey, of_slope, anchor_id, of_anchor in session.execute(
        query.order_by(Survey.concluded_on, Survey.id)
    ):
        found[slope_id][None] = Conclusion._make((*survey, of_slope))
        if of_anchor not in (None, "undecided"):
            found[slope_id][anchor_id] = Conclusion._make((*survey, of_anchor))
    return found


def read_examinations(session: Session, slope_ids: Sequence[int]) -> dict[tuple[int, int], list[Examined]]:
    """Returns what examinations found, by the ids of slope and anchor."""
    found = defaultdict(list)
    for each in session.scalars(select(Examination).where(Examination.slope_id.in_(slope_ids))):
        path = f"/surveys/{each.survey_id}" if each.survey_id else f"/anchors/{each.anchor_id}"
        for column in OBSERVATIONS:
            if state := getattr(each, column.key):
                words = labelled(column.label, column.choices[state])
                normal = state == next(iter(column.choices))
                item = Examined(each.examined_on, each.kind, column.key, state, normal, words, path)
                found[each.slope_id, each.anchor_id].append(item)
    return found
