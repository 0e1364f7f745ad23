"""Keeps the verdicts, tasks and alerts that lists and maps read equal to what the facts give."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from app.assessment import sources
from app.assessment.cohorts import Cohort, JudgedSlope, judge_slopes
from app.core import clock
from app.core.bulk import replace_rows
from app.core.features import ROOT
from app.core.history import Changes, lock
from app.core.models import Fact
from app.core.records import Base
from app.core.scope import unscoped
from app.register.lookup import batches
from app.register.models import PRESSING, Slope
from rules.maintenance.rating import slope_rating, slope_verdict
from rules.maintenance.scales import Rating, Verdict

_ASSESSED_WITH = "assessed_with"


class _Summary(NamedTuple):
    """A slope's derived columns."""

    verdict: str
    rating: str | None
    urgency: int
    anchor_count: int
    flagged_count: int
    alert_count: int
    next_kind: str | None
    next_due: date | None


def refresh(session: Session, slope_ids: Iterable[int]) -> None:
    """Call it with the write lock held."""
    with unscoped(session):
        for batch in batches(sorted(slope_ids)):
            _refresh(session, batch)
    session.expire_all()


def refresh_touched(changes: Changes) -> None:
    refresh(changes.session, changes.touched)


def refresh_everything(session: Session) -> None:
    lock(session)
    refresh(session, session.scalars(select(Slope.id)).all())
    session.merge(Fact(key=_ASSESSED_WITH, value=_fingerprint()))
    session.commit()


def refresh_aged(session: Session) -> None:
    if slope_ids := {slope_id for source in sources.AGEING for slope_id in source(session)}:
        lock(session)
        refresh(session, slope_ids)
        session.commit()


def refresh_after_upgrade(session: Session) -> None:
    if _is_stale(session):
        lock(session)
        if _is_stale(session):  # or another worker was first
            refresh_everything(session)
        session.rollback()


def _is_stale(session: Session) -> bool:
    return session.scalar(select(Fact.value).where(Fact.key == _ASSESSED_WITH)) != _fingerprint()


@cache
def _fingerprint() -> str:
    """Changes with any release that could judge differently."""
    digest = hashlib.sha256()
    for folder, _, names in sorted((*os.walk(ROOT), *os.walk(ROOT.parent / "rules"))):
        for name in sorted(name for name in names if name.endswith((".py", ".toml"))):
            digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()


def _refresh(session: Session, batch: Sequence[int]) -> None:
    slopes = judge_slopes(session, batch)
    serving = [each.slope_id for each in slopes if not each.retired]
    tasks = [
        sources.OpenTask(each.slope_id, due.kind, due.kind, due.due, due.why, due.opens)
        for each in slopes
        for due in each.dues
    ]
    tasks += [task for source in sources.TASKS for task in source(session, serving)]
    alerts = [alert for source in sources.ALERTS for alert in source(session, serving)]
    replace_rows(session, "task", batch, [task._asdict() for task in tasks])
    replace_rows(session, "alert", batch, [alert._asdict() for alert in alerts])
    tasks_of, alerts_of = _by_slope(tasks), _by_slope(alerts)
    summaries = {each.slope_id: _summary(each, tasks_of[each.slope_id], alerts_of[each.slope_id]) for each in slopes}
    _store_summaries(session, summaries)
    _store_judgements(session, [cohort for each in slopes for cohort in each.cohorts])


def _summary(slope: JudgedSlope, tasks: list[sources.OpenTask], alerts: list[sources.OpenAlert]) -> _Summary:
    serving = [(cohort.judgement, len(cohort.anchor_ids)) for cohort in slope.cohorts if not cohort.retired]
    verdict = slope_verdict(judgement.verdict for judgement, _ in serving)
    rating = slope_rating(judgement.rating for judgement, _ in serving)
    first = min(tasks, key=lambda task: task.due, default=None)
    kinds = {task.kind for task in tasks}
    # In order of urgency, from 0 to PRESSING. Other slopes follow by verdict.
    causes = (rating is Rating.I, bool(alerts), "emergency" in kinds, "survey" in kinds)
    return _Summary(
        verdict=verdict.value,
        rating=rating.value if rating else None,
        urgency=causes.index(True) if any(causes) else PRESSING + 1 + list(Verdict).index(verdict),
        anchor_count=sum(count for _, count in serving),
        flagged_count=sum(count for judgement, count in serving if judgement.verdict is Verdict.SURVEY),
        alert_count=len(alerts),
        next_kind=first.kind if first else None,
        next_due=first.due if first else None,
    )


def _by_slope(entries: Iterable[Any]) -> defaultdict[int, list[Any]]:
    grouped = defaultdict(list)
    for entry in entries:
        grouped[entry.slope_id].append(entry)
    return grouped


def _store_summaries(session: Session, summaries: dict[int, _Summary]) -> None:
    table, connection = Base.metadata.tables["slope"], session.connection()
    query = select(table.c.id, *(table.c[key] for key in _Summary._fields)).where(table.c.id.in_(summaries))
    stale = [row[0] for row in connection.execute(query).all() if row[1:] != summaries[row[0]]]
    if stale:
        rows = [{"_id": key, **summaries[key]._asdict()} for key in stale]
        connection.execute(table.update().where(table.c.id == bindparam("_id")), rows)


def _store_judgements(session: Session, cohorts: Iterable[Cohort]) -> None:
    stale: defaultdict[tuple[Verdict, Rating | None, bool], list[int]] = defaultdict(list)
    for cohort in cohorts:
        verdict, rating = cohort.judgement.verdict, cohort.judgement.rating
        if verdict != cohort.verdict or rating != cohort.rating:
            stale[verdict, rating, rating != cohort.rating] += cohort.anchor_ids
    table = Base.metadata.tables["anchor"]
    for (verdict, rating, rated_anew), anchor_ids in stale.items():
        update = table.update().values(verdict=verdict.value)
        if rated_anew:
            update = update.values(rating=rating and rating.value, rated_at=clock.now())
        for batch in batches(anchor_ids, 5000):
            session.connection().execute(update.where(table.c.id.in_(batch)))
