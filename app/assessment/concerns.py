"""Turns judged slopes into concerns, and follows up each slope's concerns from every source."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import models
from app.assessment.assumed import noting_assumptions
from app.assessment.cohorts import JudgedSlope
from app.assessment.evidence import Evidence
from app.core import clock
from app.core.bulk import grouped
from rules.condition import slopes
from rules.condition.anchors import from_judgement
from rules.condition.concerns import Concern, Conclusion, Decision, Work
from rules.condition.follow_up import Circumstances, FollowUp, follow_up
from rules.maintenance.findings import SITE_CONDITIONS
from rules.maintenance.scales import Condition
from rules.maintenance.schedule import Due
from rules.text import Text

_EMERGENCY = Text("An emergency inspection is still to be done. {why}", "異常時点検が完了していません。{why}")


class Outcome(NamedTuple):
    """All that is derived for one slope."""

    judged: JudgedSlope
    concerns: FollowUp
    tasks: dict[str, Due]  # by key
    reassess_on: date | None = None


def judged_concerns(judged: Sequence[JudgedSlope], evidence: Evidence) -> Iterator[tuple[int, Concern]]:
    for slope in (each for each in judged if not each.retired):
        own = [
            *_of_anchors(slope, evidence),
            *_of_slope(slope),
            *slopes.from_observations(evidence.observations[slope.slope_id]),
        ]
        yield from ((slope.slope_id, concern) for concern in own if concern)


def last_looks(
    judged: Sequence[JudgedSlope], conclusions: Mapping[int, Mapping[int | None, Conclusion]]
) -> dict[int, date]:
    """Returns each anchor's last full inspection or concluded survey. One never fully inspected is unknown anyway."""
    days = {}
    for slope in judged:
        surveyed = conclusions.get(slope.slope_id, {})
        for cohort in slope.cohorts:
            if day := cohort.judgement.last_full:
                for key in cohort.anchor_ids:
                    days[key] = max(day, surveyed[key].started_on) if key in surveyed else day
    return days


def follow_up_slopes(
    session: Session,
    judged: Sequence[JudgedSlope],
    concerns: Iterable[tuple[int, Concern]],
    tasks: Iterable[tuple[int, str, Due]],
    works: Mapping[int, Sequence[Work]],
    conclusions: Mapping[int, Mapping[int | None, Conclusion]],
    silent_days: Iterable[tuple[int, date]],
) -> Iterator[Outcome]:
    """Yields each slope's outcome.

    All but `judged` go by slope id. `silent_days` are those on which instruments will count as silent.
    """
    slope_ids, today = [slope.slope_id for slope in judged], clock.today()
    raised, other_tasks = (
        grouped(noting_assumptions(session, list(concerns))),
        grouped((slope_id, (key, due)) for slope_id, key, due in tasks),
    )
    decisions, earlier, ageing = (
        read_decisions(session, slope_ids),
        _last_assessed(session, slope_ids),
        grouped(silent_days),
    )
    for slope in judged:
        if slope.retired:
            yield Outcome(slope, FollowUp([], {}), {})
            continue
        key = slope.slope_id
        dues = {due.kind: due for due in slope.dues} | dict(other_tasks[key])
        now = Circumstances(
            today=today,
            pack=slope.pack,
            tasks={name: due.due for name, due in dues.items()},
            works=works.get(key, ()),
            decisions=decisions[key],
            conclusions=conclusions.get(key, {}),
            retired={each for cohort in slope.cohorts if cohort.retired for each in cohort.anchor_ids},
            takeover_on=slope.register.takeover_on,
            earlier=earlier[key],
        )
        found = follow_up([*raised[key], *emergency_concerns(dues)], now)
        days = [*ageing[key], *(each.review_on for each in decisions[key] if each.review_on)]
        yield Outcome(slope, found, dues | found.tasks, min((day for day in days if day > today), default=None))


def _of_anchors(slope: JudgedSlope, evidence: Evidence) -> Iterator[Concern]:
    for cohort in (each for each in slope.cohorts if each.anchor_ids[0] not in evidence.known):
        judgement = cohort.judgement
        if judgement.findings or judgement.doubt or judgement.disagreement:
            for concern in from_judgement(cohort.anchor_ids, judgement, slope.pack):
                yield concern._replace(path=f"/anchors/{concern.anchor_id}")


def _of_slope(slope: JudgedSlope) -> Iterator[Concern | None]:
    """Yields the concerns of the slope as a whole. Neither adding nor retiring an anchor may thin out the damage."""
    register, standing = slope.register, [cohort for cohort in slope.cohorts if not cohort.replaced]
    counted = [cohort for cohort in standing if cohort.counts]
    unseen = [key for cohort in counted if not cohort.judgement.last_full for key in cohort.anchor_ids]
    total = sum(len(cohort.anchor_ids) for cohort in counted)
    damaged = {key: each.judgement for each in standing if each.judgement.findings for key in each.anchor_ids}
    yield slopes.from_spread(damaged, total - len(slope.added), slope.pack)
    yield slopes.from_site([code for code in SITE_CONDITIONS if getattr(register, code)], register.registered_on)
    serving = any(not cohort.retired for cohort in counted)
    since = min([register.registered_on, *(due.due for due in slope.dues if due.kind == "initial")])
    yield slopes.from_uninspected(unseen, total if serving else 0, since)


def emergency_concerns(dues: Mapping[str, Due]) -> Iterator[Concern]:
    for key, due in dues.items():
        if due.kind == "emergency":
            message, path = _EMERGENCY.format(why=due.why), models.task_path(key)
            yield Concern(key, "emergency", due.opens or due.due, message, path=path, task=key)


def read_decisions(session: Session, slope_ids: Sequence[int]) -> defaultdict[int, list[Decision]]:
    query = select(models.ConcernDecision).where(models.ConcernDecision.slope_id.in_(slope_ids))
    return grouped(
        (
            each.slope_id,
            Decision(
                each.id,
                each.key,
                each.decided_on,
                Condition(each.level),
                Condition(each.raised_level),
                frozenset(each.basis),
                each.review_on,
            ),
        )
        for each in session.scalars(query.order_by(models.ConcernDecision.id))
    )


def _last_assessed(session: Session, slope_ids: Sequence[int]) -> defaultdict[int, dict[str, tuple[str, date]]]:
    stored = models.Concern
    query = select(stored.slope_id, stored.key, stored.cause, stored.since).where(stored.slope_id.in_(slope_ids))
    found: defaultdict[int, dict[str, tuple[str, date]]] = defaultdict(dict)
    for slope_id, key, cause, since in session.execute(query):
        found[slope_id][key] = cause, since
    return found
