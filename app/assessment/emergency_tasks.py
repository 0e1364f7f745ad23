"""Stores emergency inspections without assessing their slopes again, since one telegram can call out thousands.

Such an inspection rests on no other evidence, and no other concern rests on it. The result is what a whole assessment
would store. A slope on which one ends, or on which an engineer has decided about one, is left to a whole assessment.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table, and_, bindparam, case, func, literal, or_, select
from sqlalchemy.orm import Session

from app.assessment.concerns import emergency_concerns
from app.assessment.models import ConcernDecision, task_path
from app.assessment.store import concern_row
from app.core import clock
from app.core.bulk import among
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
    session: Session, slope_ids: Sequence[int], tasks: Iterable[tuple[int, str, Due]], change_set_id: int
) -> set[int]:
    """Stores the slopes' emergency `tasks`, and returns the slopes that need no whole assessment."""
    connection, (task, slope) = session.connection(), map(_table, ("task", "slope"))
    query = select(task.c.slope_id, task.c.key).where(
        task.c.kind == _KIND, among(connection, task.c.slope_id, slope_ids)
    )
    stored = set(map(tuple, connection.execute(query).all()))
    alike: defaultdict[tuple[str, Due, bool], list[int]] = defaultdict(list)
    for slope_id, key, due in tasks:
        alike[key, due, (slope_id, key) in stored].append(slope_id)
        stored.discard((slope_id, key))
    decided = select(ConcernDecision.slope_id).where(ConcernDecision.key.startswith(f"{_KIND}:"))
    waiting = select(Slope.id).where(Slope.reassess_on <= clock.today())
    left = {*session.scalars(decided), *session.scalars(waiting), *(slope_id for slope_id, _ in stored)}
    changed, reworded = set(), _pool(alike, left)
    for (key, due, is_known), own in alike.items():
        changed.update(own := [each for each in own if each not in left])
        (_restate if is_known else _add)(connection, own, key, due)
    _reword(connection, reworded)
    if changed:
        _summarise(connection, slope, among(connection, slope.c.id, sorted(changed)), change_set_id)
    return set(slope_ids) - left


def _pool(alike: dict[tuple[str, Due, bool], list[int]], left: set[int]) -> list[tuple[str, Due, list[int]]]:
    """Moves each small group into one with the same dates, and returns those moved, which then need their own words.

    Each rain gauge gives a reason of its own, so a storm can make a thousand groups.
    """
    firsts: dict[tuple[Any, ...], list[int]] = {}
    moved = []
    for (key, due, is_known), own in list(alike.items()):
        if (pool := firsts.setdefault((key, due.due, due.opens, is_known), own)) is not own and len(own) < _FEW:
            pool += alike.pop((key, due, is_known))
            moved.append((key, due, [each for each in own if each not in left]))
    return moved


def _reword(connection: Connection, groups: Sequence[tuple[str, Due, list[int]]]) -> None:
    worded = [(key, _rows(key, due), own) for key, due, own in groups if own]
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
        connection.execute(
            table.update().where(among(connection, table.c.slope_id, alone), table.c.key == key).values(values)
        )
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


def _summarise(connection: Connection, slope: Table, own: Any, change_set_id: int) -> None:
    is_better, task = slope.c.condition.in_(_BETTER), _table("task")
    logged = {"at": clock.now(), "before": slope.c.condition, "after": _LEVEL.value, "cause": CAUSES[_KIND].label}
    logged |= {"change_set_id": change_set_id}
    _insert_for(connection, _table("condition_change"), slope, and_(own, is_better), logged)
    turn = case({_KIND: 1, "countermeasure": 2, "follow_up": 2}, value=task.c.kind, else_=0)  # among those of one day
    first = select(task).where(task.c.slope_id == slope.c.id).order_by(task.c.due, turn, task.c.id).limit(1)
    connection.execute(
        slope.update()
        .where(own)
        .values(
            condition=case((is_better, _LEVEL.value), else_=slope.c.condition),
            urgency=case((slope.c.urgency > _URGENCY, _URGENCY), else_=slope.c.urgency),
            next_kind=first.with_only_columns(task.c.kind).scalar_subquery(),
            next_due=first.with_only_columns(task.c.due).scalar_subquery(),
        )
    )


def _insert_for(connection: Connection, table: Table, slope: Table, where: Any, row: dict[str, Any]) -> None:
    """Inserts the same row for each of these slopes."""
    given = {key: value for key, value in row.items() if value is not None}
    values = (value if hasattr(value, "table") else literal(value, table.c[key].type) for key, value in given.items())
    connection.execute(table.insert().from_select(["slope_id", *given], select(slope.c.id, *values).where(where)))


def _table(name: str) -> Table:
    return Base.metadata.tables[name]
