"""What history knows of former codes and numbers."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.core.models import Change


def formerly(
    session: Session, column: InstrumentedAttribute[str], value: str, slope_id: int | None = None
) -> int | None:
    """The id of the slope or anchor, among the actor's, that last gave up this code or number."""
    query = select(Change.record_id).where(Change.table_name == column.class_.__tablename__)
    query = query.where(Change.before[column.key].as_string() == value.replace("\0", ""))
    query = query if slope_id is None else query.where(Change.slope_id == slope_id)
    return session.scalar(query.order_by(Change.id.desc()).limit(1))


def given_up(session: Session, column: InstrumentedAttribute[str], slope_id: int | None = None) -> dict[str, str]:
    """Returns the present code or number of each slope or anchor in service, by each that it had before."""
    model: Any = column.class_
    former = Change.before[column.key].as_string()
    query = select(former, column).join_from(Change, model, model.id == Change.record_id)
    query = query.where(Change.table_name == model.__tablename__, Change.before.is_not(None), former.is_not(None))
    query = query if slope_id is None else query.where(Change.slope_id == slope_id)
    return dict(session.execute(query.where(model.retired_on.is_(None)).order_by(Change.id)).all())
