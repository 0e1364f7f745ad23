"""The last step of an assessment: keeps what it derived for lists, maps, reminders and the API to read."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from app.assessment.anchor_results import AnchorResult, store_results
from app.assessment.cohorts import JudgedSlope
from app.assessment.concerns import Outcome
from app.assessment.evidence import Evidence
from app.assessment.models import task_path
from app.core import clock
from app.core.bulk import grouped, insert_columns, replace_rows
from app.core.records import Base
from app.register.lookup import batches
from app.register.models import PRESSING
from rules.condition.causes import CAUSES
from rules.condition.concerns import Concern
from rules.condition.follow_up import ConcernState
from rules.design.members import Standing
from rules.maintenance.rating import slope_rating, slope_verdict
from rules.maintenance.scales import Condition, Verdict
from rules.text import Text, verbatim

_ENDED = Text("Ended: {causes}", "解消・終了：{causes}")


class _Summary(NamedTuple):
    """A slope's derived columns."""

    condition: str
    verdict: str
    rating: str | None
    urgency: int
    anchor_count: int
    flagged_count: int
    alert_count: int
    next_kind: str | None
    next_due: date | None
    reassess_on: date | None


def store(
    session: Session,
    slope_ids: Sequence[int],
    outcomes: Sequence[Outcome],
    change_set_id: int | None,
) -> None:
    """Stores the slopes' outcomes.

    A slope among `slope_ids` that has no outcome is voided, and loses all that was derived for it.
    """
    _store_summaries(session, outcomes, change_set_id)
    concerns = [concern_row(each.judged.slope_id, state) for each in outcomes for state in each.concerns.states]
    tasks = [
        {"slope_id": each.judged.slope_id, "key": key, **due._asdict(), "path": task_path(key)}
        for each in outcomes
        for key, due in each.tasks.items()
    ]
    replace_rows(session, "concern", slope_ids, concerns)
    replace_rows(session, "task", slope_ids, tasks)
    _store_anchors(session, outcomes)


def store_unassessed(session: Session, slope_id: int, concern: Concern, retry_on: date) -> None:
    """Adds the concern that a slope could not be assessed. Nothing on it then reads as better than not confirmed."""
    slopes, anchors, concerns = (Base.metadata.tables[name] for name in ("slope", "anchor", "concern"))
    connection, unknown = session.connection(), Condition.UNKNOWN
    others = select(concerns).where(concerns.c.slope_id == slope_id, concerns.c.key != concern.key)
    added = concern_row(slope_id, ConcernState(concern, unknown, unknown, step=CAUSES[concern.cause].step))
    rows = [added, *({key: row._mapping[key] for key in added} for row in connection.execute(others.order_by("id")))]
    replace_rows(session, "concern", [slope_id], sorted(rows, key=lambda row: Condition(row["level"]).rank))
    better, own = [each.value for each in Condition if each.rank > unknown.rank], slopes.c.id == slope_id
    for table, among in ((slopes, own), (anchors, anchors.c.slope_id == slope_id)):
        connection.execute(table.update().where(among, table.c.condition.in_(better)).values(condition=unknown.value))
    urgency = PRESSING + unknown.rank
    connection.execute(slopes.update().where(own, slopes.c.urgency > urgency).values(urgency=urgency))
    connection.execute(slopes.update().where(own).values(reassess_on=retry_on))


def costly_results(
    judged: Sequence[JudgedSlope],
    evidence: Evidence,
    concerns: Iterable[tuple[int, Concern]],
    standings: Mapping[int, Mapping[int, Standing]],
    silent_days: Mapping[int, date],
) -> dict[int, AnchorResult]:
    """Returns the results worth storing, of the anchors that were worked out.

    `standings` go by the ids of a slope that has a section, and its anchors.
    """
    own, results = grouped((concern.anchor_id, concern) for _, concern in concerns if concern.anchor_id), {}
    for slope in (each for each in judged if not each.retired):
        held = standings.get(slope.slope_id)
        for anchor_ids, judgement, *_ in slope.cohorts:
            if anchor_ids[0] not in evidence.known and evidence.events.is_costly(anchor_ids[0]):
                for key in (key for key in anchor_ids if held is None or key in held):
                    standing = held[key] if held else None
                    results[key] = AnchorResult(slope.slope_id, judgement, own[key], standing, silent_days.get(key))
    return results


def store_measured(
    session: Session,
    slope_ids: Sequence[int],
    known: Collection[int],
    results: Mapping[int, AnchorResult],
    forecasts: Sequence[dict[str, Any]],
) -> None:
    """Stores the results and forecasts of the anchors that were worked out. Those of the `known` stay."""
    store_results(session, results)
    table, connection = Base.metadata.tables["forecast"], session.connection()
    stored = connection.scalars(select(table.c.anchor_id).where(table.c.slope_id.in_(slope_ids))).all()
    for batch in batches((key for key in stored if key not in known), 5000):
        connection.execute(table.delete().where(table.c.anchor_id.in_(batch)))
    if forecasts:
        insert_columns(connection, table, {key: [row[key] for row in forecasts] for key in forecasts[0]})


def concern_row(slope_id: int, state: ConcernState) -> dict[str, Any]:
    concern = state.concern
    return {
        "slope_id": slope_id,
        **{key: getattr(concern, key) for key in ("key", "cause", "anchor_id", "since", "message", "path", "alert")},
        "basis": sorted(concern.shown),
        "works": list(concern.works or CAUSES[concern.cause].works),
        "level": state.level.value,
        "raised_level": state.raised_level.value,
        "decision_id": state.decision and state.decision.id,
        "step": state.step,
        "due": state.due,
        "task_key": state.task,
    }


def _condition(outcome: Outcome) -> Condition:
    """Returns the slope's condition. A retired slope's is unknown, since nobody looks after it."""
    return Condition.UNKNOWN if outcome.judged.retired else outcome.concerns.condition


def _summary(outcome: Outcome) -> _Summary:
    serving = [(cohort.judgement, len(cohort.anchor_ids)) for cohort in outcome.judged.cohorts if not cohort.retired]
    condition, rating = _condition(outcome), slope_rating(judgement.rating for judgement, _ in serving)
    first = min(outcome.tasks.values(), key=lambda task: task.due, default=None)
    kinds = {task.kind for task in outcome.tasks.values()}
    # In order of urgency, from 0 to PRESSING. Other slopes follow by condition.
    causes = (condition is Condition.URGENT, condition is Condition.ACTION, "emergency" in kinds, "survey" in kinds)
    return _Summary(
        condition=condition.value,
        verdict=slope_verdict(judgement.verdict for judgement, _ in serving).value,
        rating=rating.value if rating else None,
        urgency=causes.index(True) if any(causes) else PRESSING + condition.rank,
        anchor_count=sum(count for _, count in serving),
        flagged_count=sum(count for judgement, count in serving if judgement.verdict is Verdict.SURVEY),
        alert_count=sum(
            state.concern.alert and state.level is not Condition.SOUND for state in outcome.concerns.states
        ),
        next_kind=first.kind if first else None,
        next_due=first.due if first else None,
        reassess_on=outcome.reassess_on,
    )


def _store_summaries(session: Session, outcomes: Sequence[Outcome], change_set_id: int | None) -> None:
    table, connection = Base.metadata.tables["slope"], session.connection()
    by_slope = {each.judged.slope_id: each for each in outcomes}
    summaries = {key: _summary(each) for key, each in by_slope.items()}
    query = select(table.c.id, *(table.c[key] for key in _Summary._fields)).where(table.c.id.in_(summaries))
    stale = [row for row in connection.execute(query).all() if row[1:] != summaries[row.id]]
    if stale:
        rows = [{"_id": row.id, **summaries[row.id]._asdict()} for row in stale]
        connection.execute(table.update().where(table.c.id == bindparam("_id")), rows)
    moved = [
        row for row in stale if row.condition != summaries[row.id].condition and not by_slope[row.id].judged.retired
    ]
    if moved:
        _log_changes(session, [(Condition(row.condition), by_slope[row.id]) for row in moved], change_set_id)


def _log_changes(session: Session, moves: list[tuple[Condition, Outcome]], change_set_id: int | None) -> None:
    """Logs the changes of condition. Call it while the earlier concerns are still stored."""
    stored, connection = Base.metadata.tables["concern"].c, session.connection()
    slope_ids = [outcome.judged.slope_id for _, outcome in moves]
    query = select(stored.slope_id, stored.level, stored.cause).where(stored.slope_id.in_(slope_ids))
    earlier = grouped((row.slope_id, row) for row in connection.execute(query.order_by(stored.id)))
    befores, causes = [], []
    for (before, outcome), slope_id in zip(moves, slope_ids, strict=True):
        after = outcome.concerns.condition
        ended = [CAUSES[row.cause].label for row in earlier[slope_id] if row.level == before and row.cause in CAUSES]
        raised = [CAUSES[each.concern.cause].label for each in outcome.concerns.states if each.level is after]
        # A slope that had no concern and was not sound had never been assessed.
        befores.append(before.value if ended or before is Condition.SOUND else None)
        words = _ENDED if ended and after.rank > before.rank else verbatim("{causes}")
        causes.append(words.format(causes=list(dict.fromkeys(ended if words is _ENDED else raised))))
    columns: dict[str, Sequence[Any]] = {
        "slope_id": slope_ids,
        "at": [clock.now()] * len(moves),
        "before": befores,
        "after": [outcome.concerns.condition.value for _, outcome in moves],
        "cause": causes,
        "change_set_id": [change_set_id] * len(moves),
    }
    insert_columns(connection, Base.metadata.tables["condition_change"], columns)


def _store_anchors(session: Session, outcomes: Sequence[Outcome]) -> None:
    stale: defaultdict[tuple[Any, ...], list[int]] = defaultdict(list)
    for outcome in outcomes:
        conditions = outcome.concerns.anchor_conditions
        for cohort in outcome.judged.cohorts:
            verdict, rating = cohort.judgement.verdict, cohort.judgement.rating
            otherwise = Condition.UNKNOWN if cohort.retired or outcome.judged.retired else Condition.SOUND
            for key in cohort.anchor_ids:
                if (derived := (verdict, rating, conditions.get(key, otherwise))) != cohort.stored:
                    stale[derived].append(key)
    table = Base.metadata.tables["anchor"]
    for (verdict, rating, condition), anchor_ids in stale.items():
        update = table.update().values(verdict=verdict.value, rating=rating and rating.value, condition=condition.value)
        for batch in batches(anchor_ids, 5000):
            session.connection().execute(update.where(table.c.id.in_(batch)))
