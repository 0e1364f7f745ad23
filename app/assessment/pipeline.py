"""The whole of an assessment, in order: gather, judge, forecast, stability, concerns, store.

This is the one module that reaches up into the features. Each source is a function that reads a batch of slopes and
returns what it found. None writes, and none calls assessment again; import-linter holds both.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.cohorts import JudgedSlope, judge_slopes
from app.assessment.concerns import Outcome, follow_up_slopes, judged_concerns
from app.assessment.evidence import Evidence, Histories, grouped, read_slopes
from app.assessment.store import store
from app.diagnoses.concerns import diagnosis_concerns
from app.emergencies.progress import emergency_tasks
from app.field.evidence import held_entry_concerns, read_held_entries
from app.inspections.evidence import read_inspections
from app.liftoff.concerns import correction_concerns, liftoff_concerns, tested_loads
from app.liftoff.results import Result, latest_residuals, results_of
from app.loadtests.results import load_test_concerns
from app.monitoring.concerns import review_loads
from app.monitoring.records import failure_events, logged_loads, read_faults, without_faulty
from app.register.packs import packs
from app.stability.concerns import stability_concerns
from app.stability.studies import read_sections, study_sections
from app.surveys.concerns import conclusion_concerns, examination_concerns, lockoff_concerns, work_tasks, works_by_slope
from app.surveys.evidence import read_completed_work, read_concluded_days, read_conclusions
from app.surveys.lookup import works_of


def gather_records(session: Session, slope_ids: Sequence[int], tests: Sequence[Result] | None = None) -> Evidence:
    """All that people have recorded: everything but the loggers' readings. Pass `tests` if they are read already."""
    slopes, by_office = read_slopes(session, slope_ids), packs(session)
    slope_ids = list(slopes)
    looks = (read_inspections(session, slope_ids), read_held_entries(session, slope_ids))
    work, faults = read_completed_work(session, slope_ids), read_faults(session, slope_ids)
    events = Histories()
    for anchor_ids, sighting in chain.from_iterable(each.sightings for each in looks):
        events.sight(anchor_ids, sighting)
    events.add(without_faulty(chain.from_iterable(each.loads for each in looks), faults))
    events.add(tested_loads(results_of(session, slope_ids) if tests is None else tests))
    events.add(work.events)
    events.add(failure_events(faults))
    return Evidence(
        slopes=slopes,
        packs={key: by_office[slope.office_id] for key, slope in slopes.items()},
        events=events,
        observations=grouped(chain.from_iterable(each.observations for each in looks)),
        thorough_days=grouped(looks[0].thorough_days),
        covered_days=grouped(looks[0].covered_days),
        concluded_days=grouped(read_concluded_days(session, slope_ids)),
        faults=faults,
        replaced=work.replaced,
        built=work.built,
    )


def gather(session: Session, slope_ids: Sequence[int], tests: Sequence[Result] | None = None) -> Evidence:
    """The loggers come last, since which of their days matter depends on the lock-offs and the tests."""
    evidence = gather_records(session, slope_ids, tests)
    evidence.events.add(logged_loads(session, evidence))
    return evidence


def judge(session: Session, slope_ids: Sequence[int], until: date | None = None) -> list[JudgedSlope]:
    """Ratings, verdicts and the schedule, in the order given. With `until`, as they stood at the end of that day."""
    return judge_slopes(session, gather(session, slope_ids), until)


def reassess(session: Session, slope_ids: Sequence[int], change_set_id: int | None = None) -> None:
    """Every step, for one batch of slopes. Call it with the write lock held."""
    tests = results_of(session, slope_ids)
    evidence = gather(session, slope_ids, tests)
    judged = judge_slopes(session, evidence)
    outcomes, forecasts = _outcomes(session, evidence, judged, tests)
    store(session, slope_ids, list(outcomes), forecasts, change_set_id)


def residuals(session: Session, slope_ids: Sequence[int]) -> dict[int, Any]:
    """The lift-off result that stands for each anchor, as `karte status` gives it."""
    return {anchor_id: result.as_json() for anchor_id, result in latest_residuals(session, slope_ids).items()}


def _outcomes(
    session: Session, evidence: Evidence, judged: list[JudgedSlope], tests: Sequence[Result]
) -> tuple[Iterator[Outcome], list[dict[str, Any]]]:
    serving = [slope.slope_id for slope in judged if not slope.retired]
    loads = review_loads(session, evidence)
    studies = study_sections(session, read_sections(session, serving), evidence)
    works, conclusions = works_of(session, serving), read_conclusions(session, serving)
    concerns = chain(
        judged_concerns(judged, evidence),
        diagnosis_concerns(session, serving),
        examination_concerns(session, serving),
        liftoff_concerns(tests),
        correction_concerns(session, tests),
        conclusion_concerns(conclusions, tests),
        lockoff_concerns(evidence, works, tests),
        load_test_concerns(session, serving),
        held_entry_concerns(session, serving),
        loads.concerns,
        stability_concerns(studies),
    )
    tasks = chain(emergency_tasks(session, serving), work_tasks(works))
    outcomes = follow_up_slopes(session, judged, concerns, tasks, works_by_slope(works), conclusions, loads.silent_days)
    return outcomes, loads.forecasts
