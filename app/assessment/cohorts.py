"""Judges slopes from their evidence. Anchors that the rules cannot tell apart form a cohort, judged once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.evidence import Evidence
from app.core.models import Change
from app.core.records import Base
from app.core.sandbox import borrow
from app.register.lookup import alike_in_slopes, batches
from app.register.models import Anchor
from rules.maintenance.evidence import AnchorFacts, Load
from rules.maintenance.findings import SITE_CONDITIONS
from rules.maintenance.plausibility import period_start
from rules.maintenance.rating import Judgement, judge_anchor
from rules.maintenance.schedule import AnchorDates, Due, SlopeFacts, next_inspections, survey_due
from rules.pack import Pack
from rules.periods import as_known

_FACTS = ("slope_id", "head_protection", "standby", "installed_on", "installed_precision", "retired_on")
Loads = dict[int, tuple[Decimal | None, Decimal | None]]  # the design and the lock-off load, by anchor id


class Stored(NamedTuple):
    """An anchor's derived columns as they were last stored."""

    verdict: str
    rating: str | None
    condition: str


class Cohort(NamedTuple):
    anchor_ids: list[int]
    judgement: Judgement
    installed_on: date | None
    retired: bool
    replaced: bool
    counts: bool  # for the schedule. Retiring an anchor does not release it; the next inspection does.
    stored: Stored


class JudgedSlope(NamedTuple):
    slope_id: int
    register: Any  # its row
    retired: bool
    pack: Pack
    cohorts: list[Cohort]
    added: Set[int]  # the anchors that joined it after it was inspected, and have not been inspected since
    dues: list[Due]


def judge_slopes(session: Session, evidence: Evidence, until: date | None = None) -> list[JudgedSlope]:
    """Judges the slopes and their anchors. With `until`, as things stood at the end of that day."""
    anchors, last_day = defaultdict(list), until or date.max
    for ids, (slope_id, *values) in alike_in_slopes(session, Anchor, (*_FACTS, *Stored._fields), list(evidence.slopes)):
        anchors[slope_id].append((ids, *values))
    measured = {key for key, events in evidence.events.items() if Load in map(type, events)}
    loads = _own_loads(session, measured - evidence.known.keys())
    cohorts = {key: list(_cohorts(row, anchors[key], evidence, loads, until)) for key, row in evidence.slopes.items()}
    partly_seen = [key for key, own in cohorts.items() if len({bool(each.judgement.last_full) for each in own}) > 1]
    registered_later, judged = _registered_after_an_inspection(session, partly_seen), []
    for key, slope in evidence.slopes.items():
        retired = bool(slope.retired_on and slope.retired_on <= last_day)
        own, added = _with_added(cohorts[key], registered_later)
        dues = [] if retired else _dues(slope, own, added, evidence, last_day)
        judged.append(JudgedSlope(key, slope, retired, evidence.packs[key], own, added, dues))
    return judged


def _own_loads(session: Session, anchor_ids: Iterable[int]) -> Loads:
    """Returns these anchors' design and lock-off loads, which matter only where a load was measured."""
    columns = Anchor.__table__.c
    found: Loads = {}
    query = select(columns.id, columns.design_load_kn, columns.lockoff_load_kn)
    for batch in batches(anchor_ids, 5000):
        rows = session.connection().execute(query.where(columns.id.in_(batch))).all()
        found |= {key: (design, lockoff) for key, design, lockoff in rows}
    return found


def _cohorts(slope: Any, anchors: list[Any], evidence: Evidence, loads: Loads, until: date | None) -> Iterator[Cohort]:
    last_day, pack = until or date.max, evidence.packs[slope.id]
    conditions = tuple(code for code in SITE_CONDITIONS if getattr(slope, code))
    inspected = _latest(evidence.thorough_days[slope.id], last_day) or date.min
    for alike, head, standby, installed_on, precision, retired_on, *stored in anchors:
        retired = bool(retired_on and retired_on <= last_day)
        exists_from = installed_on and period_start(as_known(installed_on, precision) or installed_on)
        judged = [([key], evidence.known[key].judgement) for key in alike if key in evidence.known]
        others = [key for key in alike if key not in evidence.known] if judged else alike
        for ids, history in evidence.events.shared(others, evidence.replaced):
            events = [event for event in history if event.on <= until] if until else history
            # A month or a fiscal year is kept as its last day, so an anchor may be seen before it is "installed".
            if events or not (installed_on and installed_on > last_day):
                facts = AnchorFacts(head, *loads.get(ids[0], (None, None)), standby, conditions, exists_from)
                judged.append((ids, judge_anchor(facts, events, pack)))
        for ids, judgement in judged:
            replaced = retired and ids[0] in evidence.replaced
            counts = not retired or (not replaced and retired_on > inspected)
            yield Cohort(ids, judgement, installed_on, retired, replaced, counts, Stored(*stored))


def _registered_after_an_inspection(session: Session, slope_ids: Sequence[int]) -> set[int]:
    """Returns the anchors that were entered after their slope's first inspection was."""
    if not slope_ids:
        return set()
    history = Base.metadata.tables[Change.__tablename__]
    log = history.c
    borrow(session.connection(), history, log.slope_id.in_(slope_ids) & log.table_name.in_(("anchor", "inspection")))
    first = select(log.slope_id, func.min(log.id).label("id")).group_by(log.slope_id)
    inspected = first.where(log.slope_id.in_(slope_ids), log.table_name == "inspection").subquery()
    query = select(log.record_id).join(inspected, (inspected.c.slope_id == log.slope_id) & (log.id > inspected.c.id))
    return set(session.connection().scalars(query.where(log.table_name == "anchor", log.before.is_(None))))


def _with_added(cohorts: list[Cohort], registered_later: Set[int]) -> tuple[list[Cohort], set[int]]:
    """Sets apart the anchors that were added later.

    An added anchor that is retired before anyone has inspected it never had a part in the schedule.
    """
    first = min((each.judgement.last_full for each in cohorts if each.judgement.last_full), default=None)
    kept, added = [], set()
    for cohort in cohorts:
        unseen = cohort.anchor_ids if first and not cohort.judgement.last_full else []
        later = {
            key for key in unseen if key in registered_later or (cohort.installed_on or date.min) > (first or date.max)
        }
        kept.append(cohort._replace(counts=False) if cohort.retired and later == set(cohort.anchor_ids) else cohort)
        added |= later if kept[-1].counts else set()
    return kept, added


def _dues(slope: Any, cohorts: list[Cohort], added: Set[int], evidence: Evidence, last_day: date) -> list[Due]:
    pack, covered = evidence.packs[slope.id], _latest(evidence.covered_days[slope.id], last_day)
    timing = SlopeFacts(
        slope.registered_on, slope.completed_on, slope.important, slope.interval_years, covered, slope.takeover_on
    )
    dates = []
    for cohort in (each for each in cohorts if each.counts):
        is_added = added >= set(cohort.anchor_ids) if added else False
        alike = AnchorDates(cohort.judgement.last_full, cohort.installed_on, is_added, cohort.retired)
        dates += [alike] * len(cohort.anchor_ids)
    if not cohorts and (inspected := _latest(evidence.thorough_days[slope.id], last_day)):
        dates = [AnchorDates(inspected)]  # with no anchor registered, the slope itself is all there is to see
    seen = evidence.observations[slope.id]
    moved = [each.on for each in seen if each.item == "ground_movement" and each.found and each.on <= last_day]
    # Retiring a flagged anchor does not close its survey: only a conclusion does.
    triggers = [trigger for cohort in cohorts for trigger in cohort.judgement.triggers]
    # For what was found before a takeover, its one review stands in for the survey.
    settled = [*evidence.concluded_days[slope.id], *([slope.takeover_on - timedelta(1)] if slope.takeover_on else [])]
    survey = survey_due(triggers, moved, _latest(settled, last_day), pack)
    return [*next_inspections(timing, dates, pack), *filter(None, [survey])]


def _latest(days: Iterable[date], last_day: date) -> date | None:
    return max((day for day in days if day <= last_day), default=None)
