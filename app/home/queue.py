"""The work queue: which slopes are in each view and group, and the row that each shows."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES, THOROUGH
from app.assessment.steps import SOON_DAYS, NextStep, horizon, next_steps, step_of_task
from app.core import clock
from app.core.scope import actor_of
from app.register.models import PRESSING, Slope
from rules.text import Text

GROUPS = {
    "urgent": Text("Urgent", "至急"),
    "overdue": Text("Overdue", "期限超過"),
    "soon": Text("Within {days} days", "{days} 日以内").format(days=SOON_DAYS),
    "this-year": Text("This fiscal year", "今年度"),
    "later": Text("Later", "来年度以降"),
}
_URGENT = 0  # the urgency of a slope in that condition


class Place(NamedTuple):
    """Where a slope stands in the queue. Places sort in the queue's order."""

    group: int  # an index of GROUPS
    urgency: int
    day: date
    slope_id: int


class Row(NamedTuple):
    slope: Slope
    step: NextStep | None
    earlier: Task | None  # one that falls due before the step does
    planned_on: date | None


def place_of(slope_id: int, urgency: int, day: date, today: date) -> Place:
    within = (urgency == _URGENT, day < today, day <= today + timedelta(SOON_DAYS), day <= horizon(today), True)
    return Place(within.index(True), urgency, day, slope_id)


def office_places(session: Session) -> list[Place]:
    """Places every slope that needs action, or has something due by the horizon."""
    today = clock.today()
    query = select(Slope.id, Slope.urgency, Slope.next_due).where(Slope.retired_on.is_(None))
    found = session.execute(query.where((Slope.urgency <= PRESSING) | (Slope.next_due <= horizon(today))))
    return sorted(place_of(key, urgency, due or today, today) for key, urgency, due in found)


def own_places(session: Session) -> list[Place]:
    """Places the slopes by this user's own tasks. A regular inspection is not made urgent by its slope's condition."""
    today, best = clock.today(), dict[int, Place]()
    query = select(Task.slope_id, Task.kind, Task.due, Slope.urgency, Assignment.planned_on).join(Task.slope)
    pressing = (Slope.urgency <= PRESSING) & Task.kind.not_in(THOROUGH)
    wanted = pressing | (Task.due <= horizon(today)) | Assignment.id.is_not(None)
    for slope_id, kind, due, urgency, planned_on in session.execute(
        query.outerjoin(Assignment, APPLIES).where(_own(session), wanted)
    ):
        day = min(due, max(planned_on, today)) if planned_on else due
        place = place_of(slope_id, max(urgency, PRESSING + 1) if kind in THOROUGH else urgency, day, today)
        best[slope_id] = min(place, best.get(slope_id, place))
    return sorted(best.values())


def rows_of(session: Session, slope_ids: Sequence[int], own: bool) -> dict[int, Row]:
    """Returns the rows by slope id. With `own`, this user's task stands in for a next step that is another's."""
    steps = next_steps(session, slope_ids)
    query = select(Task, Assignment).outerjoin(Assignment, APPLIES).where(Task.slope_id.in_(slope_ids))
    tasks: dict[int, list[Any]] = {key: [] for key in slope_ids}
    for pair in session.execute((query.where(_own(session)) if own else query).order_by(Task.due, Task.key)):
        tasks[pair.Task.slope_id].append(pair)
    slopes = session.scalars(select(Slope).where(Slope.id.in_(slope_ids)))
    return {slope.id: _row(slope, steps.get(slope.id), tasks[slope.id], own) for slope in slopes}


def by_group(places: Iterable[Place]) -> dict[str, list[int]]:
    """Returns the slopes' ids by the key of their group, leaving out the groups that have none."""
    keys, found = list(GROUPS), dict[str, list[int]]()
    for place in places:
        found.setdefault(keys[place.group], []).append(place.slope_id)
    return found


def _own(session: Session) -> ColumnElement[bool]:
    """Matches the tasks assigned to this user. A task that is nobody's yet is every engineer's."""
    actor = actor_of(session)
    assigned = Assignment.account_id == actor.user_id
    return assigned | Assignment.account_id.is_(None) if actor.may("engineer") else assigned


def _row(slope: Slope, step: NextStep | None, tasks: Sequence[Any], own: bool) -> Row:
    if not tasks:
        return Row(slope, step, None, None)
    carrying = next((pair for pair in tasks if step and pair.Task.key == step.task_key), None)
    if step is None or (own and carrying is None):
        step = step_of_task(*(carrying := tasks[0]))
    first = tasks[0].Task
    earlier = first if step.due is None or first.due < step.due else None
    return Row(slope, step, earlier, carrying.Assignment.planned_on if carrying and carrying.Assignment else None)
