"""A slope's tasks and alerts, read once for all the parts of a page."""

from collections.abc import Sequence

from sqlalchemy import select

from app.assessment.models import Alert, Task
from app.web.context import db, once_a_request


@once_a_request
def slope_tasks(slope_id: int) -> Sequence[Task]:
    """The soonest first."""
    return db().scalars(select(Task).where(Task.slope_id == slope_id).order_by(Task.due)).all()


@once_a_request
def slope_alerts(slope_id: int) -> Sequence[Alert]:
    return db().scalars(select(Alert).where(Alert.slope_id == slope_id).order_by(Alert.id)).all()
