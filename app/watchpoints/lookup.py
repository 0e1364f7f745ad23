"""Finding watch points and their visits."""

from collections.abc import Iterable, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.watchpoints.models import WatchPoint, WatchVisit
from rules.condition.watch_points import Size
from rules.maintenance.sampling import natural_order


def points_of(session: Session, slope_ids: Sequence[int]) -> dict[WatchPoint, list[WatchVisit]]:
    """Returns the points in the order of their numbers, each with its visits from the oldest."""
    points = session.scalars(select(WatchPoint).where(WatchPoint.slope_id.in_(slope_ids)))
    by_id = {each.id: each for each in sorted(points, key=lambda each: natural_order(each.point))}
    found: dict[WatchPoint, list[WatchVisit]] = {each: [] for each in by_id.values()}
    query = select(WatchVisit).where(WatchVisit.slope_id.in_(slope_ids)).order_by(WatchVisit.measured_on)
    for visit in session.scalars(query) if found else ():
        found[by_id[visit.watch_point_id]].append(visit)
    return found


def visits_of(session: Session, point: WatchPoint) -> Sequence[WatchVisit]:
    """Returns the point's visits, oldest first."""
    return session.scalars(select(WatchVisit).filter_by(watch_point_id=point.id).order_by(WatchVisit.measured_on)).all()


def sizes_of(visits: Iterable[WatchVisit]) -> list[Size]:
    return [Size(each.measured_on, each.size_mm) for each in visits if each.size_mm is not None]
