"""Handing all of one person's work to another, and what the successor should know."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.accounts.models import User, WorkOrder
from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES, owned_concerns
from app.assessment.steps import Group, alike
from app.core.history import Changes
from app.planning.tasks import assign, task_query
from app.register.models import Slope
from rules.text import Refusal, Text


class SlopeBrief(NamedTuple):
    slope: Slope
    tasks: list[tuple[Task, Assignment]]
    concerns: list[Group]


def holders(session: Session) -> list[User]:
    """Returns the users who have work in the actor's offices, even if they have left."""
    assigned = select(Assignment.account_id).join(Task, APPLIES)
    query = select(User).where(or_(User.id.in_(assigned), User.id.in_(select(WorkOrder.account_id))))
    return list(session.scalars(query.order_by(User.name, User.email)))


def briefs(session: Session, user: User) -> list[SlopeBrief]:
    """Returns each slope on which the user has work, the most pressing first, with all its open concerns."""
    tasks = defaultdict(list)
    for task, assignment, slope in session.execute(task_query({"who": str(user.id)}).order_by(Task.due)):
        tasks[slope.id].append((task, assignment))
    ordered = select(WorkOrder.slope_id).filter_by(account_id=user.id)
    query = select(Slope).where(or_(Slope.id.in_(tasks), Slope.id.in_(ordered))).order_by(Slope.urgency, Slope.code)
    slopes = session.scalars(query).all()
    concerns = owned_concerns(session, [slope.id for slope in slopes])
    return [
        SlopeBrief(slope, tasks[slope.id], alike(each for each in concerns[slope.id] if each.concern.is_open))
        for slope in slopes
    ]


def hand_over(changes: Changes, user: User, successor: User) -> None:
    """Gives the successor every task, with its planned date. Between contractors, the orders move too."""
    session = changes.session
    if successor.id == user.id:
        raise Refusal(Text("Choose someone else.", "前任者とは別の人を選んでください。"), "successor")
    names = {(row.Task.slope_id, row.Task.key) for row in session.execute(task_query({"who": str(user.id)}))}
    if successor.contractor:
        held = set(session.scalars(select(WorkOrder.slope_id).filter_by(account_id=successor.id)))
        for order in session.scalars(select(WorkOrder).filter_by(account_id=user.id)).all():
            if order.slope_id not in held:
                changes.update(order, account_id=successor.id, contractor=successor.shown_name)
    if names:
        assign(changes, names, user=successor)
    if not changes.count:
        message = Text(
            "{name} has no task to hand over. Orders can go to another contractor only.",
            "{name} さんから引き継ぐ予定はありません。委託内容は、受託者にのみ引き継げます。",
        )
        raise Refusal(message.format(name=user.shown_name))
