"""Gives the demo's inspector the first few inspections of their office."""

from datetime import timedelta

from sqlalchemy.orm import Session

from app.accounts.service import actor_for, user_by_email
from app.assessment.models import Task
from app.assessment.owners import THOROUGH
from app.core import clock
from app.core.history import changing
from app.planning.tasks import assign, task_query
from app.register.models import Slope
from rules.text import Text

ORDER = 80


def populate(session: Session) -> None:
    inspector = user_by_email(session, "inspector@example.jp")
    assert inspector is not None
    query = task_query({}).where(Task.kind.in_(THOROUGH), Slope.code != "D-001").order_by(Task.due).limit(3)
    tasks = session.scalars(query.where(Slope.office_id.in_(actor_for(session, inspector).offices or ())))
    names = [(task.slope_id, task.key) for task in tasks]
    with changing(session, Text("Invent assignments", "架空の担当を設定")) as changes:
        for week, name in enumerate(names, 1):
            assign(changes, [name], user=inspector, planned_on=clock.today() + timedelta(weeks=week))
