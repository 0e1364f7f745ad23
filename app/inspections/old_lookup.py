"""A slope's inspections on other forms, one entry for each occasion."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.inspections.models import OldInspection

OCCASION = ("slope_id", "inspected_on", "inspected_precision", "kind")


def old_inspections_of(session: Session, slope_id: int) -> list[tuple[OldInspection, int]]:
    """Returns the first row of each and its count of anchors, the oldest first."""
    counts = select(
        func.min(OldInspection.id).label("id"), func.count(OldInspection.anchor_id.distinct()).label("seen")
    )
    days = counts.filter_by(slope_id=slope_id).group_by(*(getattr(OldInspection, key) for key in OCCASION)).subquery()
    query = select(OldInspection, days.c.seen).join(days, days.c.id == OldInspection.id)
    return [(row, seen) for row, seen in session.execute(query.order_by(OldInspection.inspected_on, OldInspection.id))]
