"""The whole of an assessment, in order: gather, judge, forecast, stability, concerns, store.

This is the one module that reaches up into the features. Each source is a function that reads a batch of slopes and
returns what it found. None writes, and none calls assessment again; import-linter holds both. A source
that gives nothing without a row in its own table is passed over for slopes that have none.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.assessment.anchor_results import AnchorResult, read_results
from app.assessment.cohorts import JudgedSlope, judge_slopes
from app.assessment.concerns import follow_up_slopes, judged_concerns, last_looks
from app.assessment.emergency_tasks import store_emergencies
from app.assessment.evidence import Evidence, Histories, read_slopes
from app.assessment.presence import tables_with_rows
from app.assessment.store import costly_results, store, store_measured
from app.core.bulk import grouped
from app.diagnoses.concerns import (
    anchor_grade_concerns,
    diagnosis_concerns,
    register_grade_concerns,
    written_grade_concerns,
)
from app.emergencies.concerns import first_report_concerns
from app.emergencies.progress import emergency_tasks
from app.field.evidence import held_entry_concerns, read_held_entries
from app.inspections.evidence import Inspected, read_inspections
from app.inspections.old_evidence import old_inspection_concerns, read_old_inspections
from app.liftoff.concerns import correction_concerns, liftoff_concerns, tested_loads
from app.liftoff.results import LiftoffResult, latest_residuals, results_of
from app.loadtests.results import load_test_concerns
from app.monitoring.concerns import review_loads
from app.monitoring.evidence import instrument_concerns, read_instruments, silent_days_of
from app.monitoring.load_history import failure_events, logged_loads, read_faults, without_faulty
from app.register.lookup import rows_of_slopes
from app.register.models import Anchor
from app.register.packs import packs
from app.stability.concerns import stability_concerns
from app.stability.design_concerns import design_concerns
from app.stability.studies import read_sections, study_sections
from app.surveys.concerns import conclusion_concerns, examination_concerns, lockoff_concerns, work_tasks, works_by_slope
from app.surveys.evidence import CompletedWork, read_completed_work, read_concluded_days, read_conclusions
from app.surveys.lookup import works_of
from app.watchpoints.concerns import growth_concerns

# With more than these, reading all of the slopes' records is quicker than picking some anchors'.
_FEW_SLOPES, _FEW_ANCHORS = 20, 1000


class _Start(NamedTuple):
    """What an assessment has before it gathers."""

    has: Mapping[str, bool]  # by table
    tests: Sequence[LiftoffResult]
    known: Mapping[int, AnchorResult]
    anchor_ids: Collection[int] | None  # the others, if they are few


def gather_records(session: Session, slope_ids: Sequence[int], start: _Start | None = None) -> Evidence:
    """Reads all that people have recorded, which is everything but the loggers' readings."""
    has, tests, known, anchor_ids = start or _start(session, slope_ids, {})
    slopes, by_office = read_slopes(session, slope_ids), packs(session)
    slope_ids = list(slopes)
    looks = (
        read_inspections(session, slope_ids, anchor_ids),
        read_held_entries(session, slope_ids) if has["delivery"] else Inspected(),
        read_old_inspections(session, slope_ids) if has["old_inspection"] else Inspected(),
    )
    work = read_completed_work(session, slope_ids) if has["countermeasure"] else CompletedWork()
    faults = read_faults(session, slope_ids) if has["cell_fault"] else {}
    events = Histories()
    for anchor_ids, sighting in chain.from_iterable(each.sightings for each in looks):
        events.sight(anchor_ids, sighting)
    events.add(without_faulty(chain.from_iterable(each.loads for each in looks), faults))
    events.add(tested_loads(tests))
    events.add(work.events)
    events.add(failure_events(faults))
    return Evidence(
        slopes=slopes,
        packs={key: by_office[slope.office_id] for key, slope in slopes.items()},
        events=events,
        observations=grouped(chain.from_iterable(each.observations for each in looks)),
        thorough_days=grouped(looks[0].thorough_days),
        covered_days=grouped(looks[0].covered_days),
        concluded_days=grouped(read_concluded_days(session, slope_ids) if has["survey"] else ()),
        faults=faults,
        replaced=work.replaced,
        built=work.built,
        known=known,
    )


def gather(session: Session, slope_ids: Sequence[int], start: _Start | None = None) -> Evidence:
    """Reads all the evidence.

    The loggers come last, since which of their days matter depends on the lock-offs and the tests.
    """
    start = start or _start(session, slope_ids, {})
    evidence = gather_records(session, slope_ids, start)
    evidence.events.add(logged_loads(session, evidence) if start.has["reading_digest"] else ())
    return evidence


def judge(session: Session, slope_ids: Sequence[int], until: date | None = None) -> list[JudgedSlope]:
    """Returns ratings, verdicts and the schedule, in the order given.

    With `until`, they are as at the end of that day.
    """
    return judge_slopes(session, gather(session, slope_ids), until)


def reassess(session: Session, slope_ids: Sequence[int], change_set_id: int | None = None) -> None:
    """Gathers, judges and stores one batch of slopes. Call it with the write lock held."""
    start = _start(session, slope_ids, read_results(session, slope_ids))
    evidence, has, tests = gather(session, slope_ids, start), start.has, start.tests
    judged = judge_slopes(session, evidence)
    serving = [slope.slope_id for slope in judged if not slope.retired]
    loads = review_loads(session, evidence)
    instruments = read_instruments(session, serving, evidence.packs) if has["instrument"] else []
    studies = study_sections(session, read_sections(session, serving) if has["section"] else [], evidence)
    works = works_of(session, serving) if has["countermeasure"] else []
    conclusions = read_conclusions(session, serving) if has["survey"] else defaultdict(dict)
    raised = chain(
        judged_concerns(judged, evidence),
        diagnosis_concerns(session, serving) if has["diagnosis"] else (),
        written_grade_concerns(session, [evidence.slopes[key] for key in serving], has["old_inspection"]),
        register_grade_concerns(session, serving),
        anchor_grade_concerns(session, serving, last_looks(judged, conclusions)) if has["old_inspection"] else (),
        growth_concerns(session, serving, evidence.packs) if has["watch_point"] else (),
        examination_concerns(session, serving) if has["examination"] else (),
        liftoff_concerns(tests),
        correction_concerns(session, tests),
        conclusion_concerns(conclusions, tests),
        lockoff_concerns(evidence, works, tests),
        load_test_concerns(session, serving, start.anchor_ids) if has["load_test"] else (),
        held_entry_concerns(session, serving) if has["delivery"] else (),
        first_report_concerns(session, serving) if has["first_report"] else (),
        old_inspection_concerns(session, serving, evidence.thorough_days) if has["old_inspection"] else (),
        loads.concerns,
        instrument_concerns(session, instruments),
        stability_concerns(studies),
        design_concerns(session, judged, evidence, has["anchor_design"]),
    )
    concerns = [(slope_id, concern) for slope_id, concern in raised if concern.anchor_id not in start.known]
    standings = {study.section.slope_id: {each.id: each.standing for each in study.members} for study in studies}
    results = costly_results(judged, evidence, concerns, standings, loads.silent_days)
    concerns += [(each.slope_id, concern) for each in start.known.values() for concern in each.concerns]
    silent_days = [
        (each.slope_id, each.silent_on) for each in (*results.values(), *start.known.values()) if each.silent_on
    ] + silent_days_of(instruments)
    called = emergency_tasks(session, serving) if has["callout"] else {}
    tasks = chain(((slope_id, *task) for task, own in called.items() for slope_id in own), work_tasks(works))
    outcomes = follow_up_slopes(session, judged, concerns, tasks, works_by_slope(works), conclusions, silent_days)
    store(session, slope_ids, list(outcomes), change_set_id)
    store_measured(session, slope_ids, start.known, results, loads.forecasts)


def restate_emergencies(session: Session, slope_ids: Collection[int], change_set_id: int) -> set[int]:
    """Stores the emergency inspections of slopes on which nothing else has changed. Returns those that need no more."""
    ordered = sorted(slope_ids)
    return store_emergencies(session, ordered, emergency_tasks(session, ordered), change_set_id) if ordered else set()


def residuals(session: Session, slope_ids: Sequence[int]) -> dict[int, Any]:
    """Returns the lift-off result that stands for each anchor, as `karte status` gives it."""
    return {anchor_id: result.as_json() for anchor_id, result in latest_residuals(session, slope_ids).items()}


def _start(session: Session, slope_ids: Sequence[int], known: Mapping[int, AnchorResult]) -> _Start:
    has, anchor_ids = tables_with_rows(session, slope_ids), None
    if known and len(slope_ids) <= _FEW_SLOPES:
        others = {row.id for row in rows_of_slopes(session, Anchor, ["id"], slope_ids)} - known.keys()
        anchor_ids = others if len(others) <= _FEW_ANCHORS else None
    return _Start(has, results_of(session, slope_ids, anchor_ids) if has["liftoff_test"] else [], known, anchor_ids)
