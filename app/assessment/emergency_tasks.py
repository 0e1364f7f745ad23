"""Stores emergency inspections without assessing their slopes again, since one telegram can call out thousands.

Such an inspection rests on no other evidence, and no other concern rests on it. The result is what a whole assessment
would store. A slope on which one ends, or on which an engineer has decided about one, is left to a whole assessment.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection, Table, and_, bindparam, case, func, literal, or_, select
from sqlalchemy.orm import Session

from app.assessment.concerns import emergency_concerns
from app.assessment.models import ConcernDecision, task_path
from app.assessment.store import concern_row
from app.core import clock
from app.core.bulk import alike, among
from app.core.records import Base
from app.register.models import Slope
from rules.condition.causes import CAUSES
from rules.condition.follow_up import ConcernState
from rules.maintenance.scales import Condition
from rules.maintenance.schedule import Due

_KIND, _LEVEL = "emergency", Condition.UNKNOWN
_BETTER = [each.value for each in Condition if each.rank > _LEVEL.rank]
_FEW = 50  # slopes, for which a statement of their own costs more than rewording each
_URGENCY = 2  # of a slope with an emergency inspection to do


def store_emergencies(
    session: Session, slope_ids: Sequence[int], tasks: Mapping[tuple[str, Due], list[int]], change_set_id: int
) -> set[int]:
    """Stores the emergency `tasks`, each for its slopes, and returns the slopes that need no whole assessment."""
    connection, task = session.connection(), _table("task")
    query = select(task.c.key).where(task.c.kind == _KIND, among(connection, task.c.slope_id, slope_ids))
    stored = defaultdict(set, {key: set(own) for own, (key,) in alike(connection, query, task.c.slope_id)})
    parts: dict[tuple[str, Due, bool], set[int]] = {}
    for (key, due), own in tasks.items():
        known = stored[key].intersection(own)
        parts |= {(key, due, True): known, (key, due, False): set(own) - known}
        stored[key] -= known
    decided = select(ConcernDecision.slope_id).where(ConcernDecision.key.startswith(f"{_KIND}:"))
    waiting = select(Slope.id).where(Slope.reassess_on <= clock.today())
    left = {*session.scalars(decided), *session.scalars(waiting)}.union(*stored.values())
    groups = {group: rest for group, own in parts.items() if (rest := sorted(own - left))}
    reworded = _pool(groups)
    for (key, due, is_known), own in groups.items():
        (_restate if is_known else _add)(connection, own, key, due)
        _summarise(connection, own, due.due, {} if is_known else _worsened(connection, own, change_set_id))
    _reword(connection, reworded)
    return set(slope_ids) - left


def _pool(groups: dict[tuple[str, Due, bool], list[int]]) -> list[tuple[str, Due, list[int]]]:
    """Moves each small group into one with the same dates, and returns those moved, which then need their own words.

    Each rain gauge gives a reason of its own, so a storm can make a thousand groups.
    """
    firsts: dict[tuple[Any, ...], list[int]] = {}
    moved = []
    for (key, due, is_known), own in list(groups.items()):
        if (pool := firsts.setdefault((key, due.due, due.opens, is_known), own)) is not own and len(own) < _FEW:
            pool += groups.pop((key, due, is_known))
            moved.append((key, due, own))
    return moved


def _reword(connection: Connection, groups: Sequence[tuple[str, Due, list[int]]]) -> None:
    worded = [(key, _rows(key, due), own) for key, due, own in groups]
    for place, name in enumerate(("why", "message") if worded else ()):
        table = worded[0][1][place][0]
        update = table.update().where(table.c.slope_id == bindparam("owner"), table.c.key == bindparam("named"))
        rows = [{"owner": each, "named": key, name: both[place][1][name]} for key, both, own in worded for each in own]
        connection.execute(update, rows)


def _rows(key: str, due: Due) -> tuple[tuple[Table, dict[str, Any]], ...]:
    state = ConcernState(next(emergency_concerns({key: due})), _LEVEL, _LEVEL, None, CAUSES[_KIND].step, due.due, key)
    concern = {name: value for name, value in concern_row(0, state).items() if name != "slope_id"}
    return (_table("task"), {"key": key, **due._asdict(), "path": task_path(key)}), (_table("concern"), concern)


def _restate(connection: Connection, slope_ids: list[int], key: str, due: Due) -> None:
    """Where a new date could change the order of a slope's concerns, they are stored afresh."""
    concern = _table("concern").c
    beside = select(concern.slope_id).where(
        among(connection, concern.slope_id, slope_ids), concern.level == _LEVEL.value
    )
    several = set(connection.scalars(beside.where(concern.key != key)))
    alone = [each for each in slope_ids if each not in several]
    for table, row in _rows(key, due):
        values = {name: row[name] for name in ("due", "opens", "why", "since", "message") if name in row}
        # An error rolls the whole write back, so SQLite need not copy these long rows in order to undo one statement.
        update = table.update().prefix_with("OR FAIL", dialect="sqlite").values(values)
        connection.execute(update.where(among(connection, table.c.slope_id, alone), table.c.key == key))
        if several:
            connection.execute(table.delete().where(among(connection, table.c.slope_id, several), table.c.key == key))
    if several:
        _add(connection, sorted(several), key, due)


def _add(connection: Connection, slope_ids: list[int], key: str, due: Due) -> None:
    concern, slope = map(_table, ("concern", "slope"))
    last = connection.scalar(select(func.max(concern.c.id))) or 0
    for table, row in _rows(key, due):
        _insert_for(connection, table, slope, among(connection, slope.c.id, slope_ids), row)
    # A slope's concerns are stored worst first, so those that rank after the new one are moved behind it.
    later = or_(
        concern.c.due.is_(None), concern.c.due > due.due, and_(concern.c.due == due.due, concern.c.anchor_id > 0)
    )
    after = or_(concern.c.level.in_(_BETTER), and_(concern.c.level == _LEVEL.value, later))
    moved = and_(among(connection, concern.c.slope_id, slope_ids), concern.c.id + 0 <= last, after)
    columns = [each for each in concern.c if each.key != "id"]
    copies = select(*columns).where(moved).order_by(concern.c.id)
    if connection.execute(
        concern.insert().from_select(columns, copies).execution_options(preserve_rowcount=True)
    ).rowcount:
        connection.execute(concern.delete().where(moved))


def _worsened(connection: Connection, slope_ids: list[int], change_set_id: int) -> dict[str, Any]:
    """Logs the conditions that a new emergency inspection worsens, and returns the slopes' new values as SQL."""
    slope = _table("slope")
    own, is_better = among(connection, slope.c.id, slope_ids), slope.c.condition.in_(_BETTER)
    logged = {"at": clock.now(), "before": slope.c.condition, "after": _LEVEL.value, "cause": CAUSES[_KIND].label}
    logged |= {"change_set_id": change_set_id}
    _insert_for(connection, _table("condition_change"), slope, and_(own, is_better), logged)
    return {
        "condition": case((is_better, _LEVEL.value), else_=slope.c.condition),
        "urgency": case((slope.c.urgency > _URGENCY, _URGENCY), else_=slope.c.urgency),
    }


def _summarise(connection: Connection, slope_ids: list[int], due: date, values: Mapping[str, Any]) -> None:
    """Sets these `values` and the next task of slopes whose emergency inspection is now due on this day."""
    slope, task = map(_table, ("slope", "task"))
    turn = case({_KIND: 1, "countermeasure": 2, "follow_up": 2}, value=task.c.kind, else_=0)  # among those of one day
    its = task.c.slope_id == slope.c.id
    next_kind = select(task.c.kind).where(its).order_by(task.c.due, turn, task.c.id).limit(1).scalar_subquery()
    next_due = select(func.min(task.c.due)).where(its).scalar_subquery()
    is_first = slope.c.next_due > due  # as on most slopes, whose other tasks then need not be read
    update = slope.update().where(among(connection, slope.c.id, slope_ids)).values(values)
    connection.execute(
        update.values(
            next_kind=case((is_first, _KIND), else_=next_kind), next_due=case((is_first, due), else_=next_due)
        )
    )


def _insert_for(connection: Connection, table: Table, slope: Table, where: Any, row: dict[str, Any]) -> None:
    """Inserts the same row for each of these slopes."""
    given = {key: value for key, value in row.items() if value is not None}
    values = (value if hasattr(value, "table") else literal(value, table.c[key].type) for key, value in given.items())
    connection.execute(table.insert().from_select(["slope_id", *given], select(slope.c.id, *values).where(where)))


def _table(name: str) -> Table:
    return Base.metadata.tables[name]
