"""Judges slopes from their stored facts. Anchors that the rules cannot tell apart form a cohort, judged once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.evidence import Evidence, gather_shared
from app.assessment.packs import packs
from app.register.lookup import alike_in_slopes, batches
from app.register.models import Anchor, Slope
from rules.maintenance.evidence import AnchorFacts, Load
from rules.maintenance.findings import SITE_CONDITIONS
from rules.maintenance.rating import Judgement, judge_anchor
from rules.maintenance.schedule import AnchorDates, Due, SlopeFacts, next_inspections, survey_due
from rules.pack import Pack

_SLOPE = ("id", "code", "office_id", "registered_on", "completed_on", "important", "interval_years", "retired_on")
_ANCHOR = ("slope_id", "head_protection", "standby", "installed_on", "retired_on", "verdict", "rating")
Loads = dict[int, tuple[Decimal | None, Decimal | None]]  # the design and the lock-off load, by anchor id


class Cohort(NamedTuple):
    anchor_ids: list[int]
    judgement: Judgement
    installed_on: date | None
    retired: bool
    verdict: str  # this and the rating are as cached
    rating: str | None


class JudgedSlope(NamedTuple):
    slope_id: int
    code: str
    retired: bool
    pack: Pack
    cohorts: list[Cohort]
    dues: list[Due]


def judge_slopes(session: Session, batch: Sequence[int], until: date | None = None) -> list[JudgedSlope]:
    """In the order given. With `until`, as things stood at the end of that day."""
    query = select(*(getattr(Slope, key) for key in (*_SLOPE, *SITE_CONDITIONS))).where(Slope.id.in_(batch))
    slopes, by_office = {slope.id: slope for slope in session.execute(query).all()}, packs(session)
    anchors = defaultdict(list)
    for ids, (slope_id, *values) in alike_in_slopes(session, Anchor, _ANCHOR, list(slopes)):
        anchors[slope_id].append((ids, *values))
    evidence = gather_shared(session, batch)
    loads = _own_loads(session, (key for key, events in evidence.events.items() if Load in map(type, events)))
    judged, last_day = [], until or date.max
    for slope in (slopes[key] for key in batch if key in slopes):
        pack, retired = by_office[slope.office_id], bool(slope.retired_on and slope.retired_on <= last_day)
        cohorts = list(_cohorts(slope, anchors[slope.id], evidence, loads, pack, until))
        dues = [] if retired else _dues(slope, cohorts, evidence, pack, last_day)
        judged.append(JudgedSlope(slope.id, slope.code, retired, pack, cohorts, dues))
    return judged


def _own_loads(session: Session, anchor_ids: Iterable[int]) -> Loads:
    """They play a part only where a load was measured."""
    columns = Anchor.__table__.c
    found: Loads = {}
    query = select(columns.id, columns.design_load_kn, columns.lockoff_load_kn)
    for batch in batches(anchor_ids, 5000):
        rows = session.connection().execute(query.where(columns.id.in_(batch))).all()
        found |= {key: (design, lockoff) for key, design, lockoff in rows}
    return found


def _cohorts(
    slope: Any, anchors: list[Any], evidence: Evidence, loads: Loads, pack: Pack, until: date | None
) -> Iterator[Cohort]:
    last_day = until or date.max
    conditions = tuple(code for code in SITE_CONDITIONS if getattr(slope, code))
    for alike, head, standby, installed_on, retired_on, verdict, rating in anchors:
        retired = bool(retired_on and retired_on <= last_day)
        for ids, history in evidence.events.shared(alike):
            events = [event for event in history if event.on <= until] if until else history
            # A month or a fiscal year is kept as its last day, so an anchor may be seen before it is "installed".
            if installed_on and installed_on > last_day and not events:
                continue
            facts = AnchorFacts(head, *loads.get(ids[0], (None, None)), standby, conditions)
            yield Cohort(ids, judge_anchor(facts, events, pack), installed_on, retired, verdict, rating)


def _dues(slope: Any, cohorts: list[Cohort], evidence: Evidence, pack: Pack, last_day: date) -> list[Due]:
    moved, covered, concluded = (
        [day for day in days[slope.id] if day <= last_day]
        for days in (evidence.moved, evidence.covered, evidence.concluded)
    )
    timing = SlopeFacts(
        slope.registered_on, slope.completed_on, slope.important, slope.interval_years, max(covered, default=None)
    )
    dates = []
    for cohort in cohorts:
        if not cohort.retired:
            dates += [AnchorDates(cohort.judgement.last_full, cohort.installed_on)] * len(cohort.anchor_ids)
    # Retiring a flagged anchor does not close its survey: only a conclusion does.
    triggers = [trigger for cohort in cohorts for trigger in cohort.judgement.triggers]
    survey = survey_due(triggers, moved, max(concluded, default=None), pack)
    return [*next_inspections(timing, dates, pack), *filter(None, [survey])]
