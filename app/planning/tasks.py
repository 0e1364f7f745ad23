"""Open tasks with their assignments, and assigning them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Select, false, func, or_, select
from sqlalchemy.orm import Session

from app.accounts.models import Membership, User
from app.accounts.service import actor_for
from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES, stranded
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of
from app.inspections.models import Inspection
from app.register.filters import slope_query
from app.register.models import Slope
from rules.dates import add_years, fiscal_year, fiscal_year_end
from rules.maintenance.scales import TASK_LABELS
from rules.text import Refusal, Text

SLOPE_KEYS = ("q", "slope", "office", "route")
_FURTHEST_YEARS = 10


def task_query(filters: Mapping[str, str], user_id: int | None = None) -> Select[Task, Any, Slope]:
    """Selects rows of Task, its Assignment or None, and its Slope."""
    query = select(Task, Assignment, Slope).join(Task.slope).outerjoin(Assignment, APPLIES)
    return query.where(*conditions(filters, user_id))


def conditions(filters: Mapping[str, str], user_id: int | None) -> list[ColumnElement[bool]]:
    """Returns the conditions that filter tasks by q, slope, office, route, kind, who, when, from and to."""
    found = [*slope_conditions(filters), *_who(filters.get("who", ""), user_id), *_when(filters)]
    if kind := filters.get("kind"):
        found.append(Task.kind == kind if kind in TASK_LABELS else false())
    return found


def slope_conditions(filters: Mapping[str, str]) -> list[Any]:
    given = {key: filters[key] for key in SLOPE_KEYS if filters.get(key)}
    return [slope_query(given).whereclause] if given else []


def assignable(session: Session) -> list[User]:
    """Those who can enter an inspection in one of the actor's offices."""
    query = select(User).where(User.role != "viewer", User.is_active).order_by(User.name, User.email)
    if (actor := actor_of(session)).offices is not None:
        query = query.where(or_(User.id.in_(select(Membership.account_id)), User.id == actor.user_id))
    return list(session.scalars(query))


def assign(changes: Changes, names: Collection[tuple[int, str]], **values: Any) -> list[Text]:
    """Set `user`, `planned_on` or both on tasks named by slope id and key. None clears. Gives warnings."""
    session = changes.session
    query = task_query({}).where(Task.slope_id.in_({slope_id for slope_id, _ in names}))
    rows = [row for row in session.execute(query) if (row.Task.slope_id, row.Task.key) in names]
    _check(session, names, rows, values.get("user"), values.get("planned_on"))
    if "user" in values:
        user = values.pop("user")
        values |= {"account_id": user and user.id, "assignee": user and user.shown_name}
    earlier = session.scalars(select(Assignment).where(Assignment.slope_id.in_([row.Slope.id for row in rows])))
    stored = {(each.slope_id, each.key): each for each in earlier}
    last_inspection = session.scalar(select(func.max(Inspection.id))) or 0
    for task, current, _ in rows:
        fresh = {"account_id": None, "assignee": None, "planned_on": None, "last_inspection": last_inspection}
        columns = {**({} if current else fresh), **values, "due": task.due, "opens": task.opens}
        if record := stored.get((task.slope_id, task.key)):
            changes.update(record, **columns)
        elif any(values.values()):
            changes.create(Assignment, slope_id=task.slope_id, key=task.key, **columns)
    planned_on = values.get("planned_on")
    late = [slope.code for task, _, slope in rows if planned_on and planned_on > task.due]
    warning = Text("The planned date is after the due date on: {codes}.", "実施予定日が期限より後です：{codes}")
    return [warning.format(codes=late)] if late else []


def _check(
    session: Session, names: Collection[Any], rows: Sequence[Any], user: User | None, planned_on: date | None
) -> None:
    if not names:
        raise Refusal(Text("Tick the tasks to assign.", "割り当てる予定にチェックを入れてください。"))
    if len(rows) < len(names):
        message = Text(
            "A ticked task is no longer open. Check the list and try again.",
            "選んだ予定の中に、すでに完了したものがあります。一覧を確認してやり直してください。",
        )
        raise Refusal(message)
    last = add_years(today := clock.today(), _FURTHEST_YEARS)
    if planned_on and not today <= planned_on <= last:
        message = Text("Plan a date from today to {last}.", "実施予定日は、今日から {last} までの日付にしてください。")
        raise Refusal(message.format(last=last), "planned_on")
    actor = actor_for(session, user) if user else None
    if barred := {row.Slope.code: 0 for row in rows if actor and not actor.reaches(row.Slope.id, row.Slope.office_id)}:
        message = Text(
            "{name} does not belong to the office of {codes}, or has no order there. Choose someone who does.",
            "{name} さんは {codes} の管理事務所に所属していないか、そののり面の受託者ではありません。"
            "担当できる人を選んでください。",
        )
        raise Refusal(message.format(name=user and user.shown_name, codes=list(barred)), "user")


def _who(who: str, user_id: int | None) -> list[ColumnElement[bool]]:
    if who == "stranded":
        return [stranded()]
    if who == "nobody":
        return [Assignment.account_id.is_(None)]
    wanted = str(user_id) if who == "me" else who
    if wanted.isdecimal() and len(wanted) < 10:
        return [Assignment.account_id == int(wanted)]
    return [false()] if who else []


def _when(filters: Mapping[str, str]) -> list[ColumnElement[bool]]:
    today = clock.today()
    spans = {"overdue": Task.due < today, "this_year": Task.due.between(today, fiscal_year_end(fiscal_year(today)))}
    found: list[ColumnElement[bool]] = [spans[when]] if (when := filters.get("when")) in spans else []
    if filters.get("from") or filters.get("to"):
        first, last = _day(filters.get("from"), date.min), _day(filters.get("to"), date.max)
        found.append(or_(Task.due.between(first, last), Assignment.planned_on.between(first, last)))
        # The same condition again, in a form that can use the indexes of both dates.
        due = select(Task.slope_id).where(Task.due.between(first, last)).correlate(None)
        planned = select(Assignment.slope_id).where(Assignment.planned_on.between(first, last)).correlate(None)
        found.append(Task.slope_id.in_(due.union_all(planned)))
    return found


def _day(text: str | None, otherwise: date) -> date:
    try:
        return date.fromisoformat(text) if text else otherwise
    except ValueError:
        raise Refusal(Text("Give the date as 2026-10-05.", "日付は 2026-10-05 の形式で指定してください。")) from None
