"""A fiscal year as twelve months of days, each with what is due and what is planned."""

from calendar import SUNDAY, Calendar
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES
from app.core.scope import actor_of
from app.planning.tasks import SLOPE_KEYS, conditions, task_query
from rules.dates import add_months, fiscal_year_end

NAMED = 12  # the most tasks that are named under a month


class Month(NamedTuple):
    first: date
    last: date
    weeks: list[list[date | None]]
    due: dict[date, int]
    planned: dict[date, int]
    named: list[tuple[date, bool, Any]]  # the day, whether it is a planned date, and the row of task_query


def months(session: Session, year: int, filters: Mapping[str, str]) -> list[Month]:
    filters = {key: filters[key] for key in (*SLOPE_KEYS, "kind", "who") if filters.get(key)}
    start, end, user_id = date(year, 4, 1), fiscal_year_end(year), actor_of(session).user_id
    due, planned = (
        {row[0]: row[1] for row in session.execute(counted(day, filters, user_id).where(day.between(start, end)))}
        for day in (Task.due, Assignment.planned_on)
    )
    found = []
    for first in (add_months(start, number) for number in range(12)):
        last = add_months(first, 1) - timedelta(1)
        weeks = Calendar(SUNDAY).monthdatescalendar(first.year, first.month)
        days = [[day if first <= day <= last else None for day in week] for week in weeks]
        within = ({day: count for day, count in each.items() if first <= day <= last} for each in (due, planned))
        found.append(Month(first, last, days, next(within), next(within), []))
    _name(session, task_query(filters, user_id), found)
    return found


def counted(group: Any, filters: Mapping[str, str], user_id: int | None) -> Select[*tuple[Any, ...]]:
    """Counts tasks by `group`, or with None in all. It joins only what the filters need, to stay quick."""
    groups = [] if group is None else [group]
    query = select(*groups, func.count(Task.id)).select_from(Task)
    if any(filters.get(key) for key in SLOPE_KEYS):
        query = query.join(Task.slope)
    if group is Assignment.planned_on or any(filters.get(key) for key in ("who", "from", "to")):
        query = query.join(Assignment, APPLIES, isouter=group is not Assignment.planned_on)
    return query.where(*conditions(filters, user_id)).group_by(*groups)


def _name(session: Session, query: Select[*tuple[Any, ...]], year: list[Month]) -> None:
    """Lists the tasks of months that have few, so that the page's size is bounded."""
    quiet = [month for month in year if sum(month.due.values()) + sum(month.planned.values()) <= NAMED]
    by_month = {month.first: month for month in quiet}
    for is_planned, column in ((False, Task.due), (True, Assignment.planned_on)):
        days = [day for month in quiet for day in (month.planned if is_planned else month.due)]
        slopes = select(column.class_.slope_id).where(column.in_(days)).correlate(None)
        for row in session.execute(query.where(column.in_(days), Task.slope_id.in_(slopes)).order_by(Task.slope_id)):
            day = row.Assignment.planned_on if is_planned else row.Task.due
            by_month[day.replace(day=1)].named.append((day, is_planned, row))
    for month in quiet:
        month.named.sort(key=lambda entry: entry[0])
