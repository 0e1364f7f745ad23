"""The concerns that growing watch points raise."""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy.orm import Session

from app.watchpoints.lookup import points_of, sizes_of
from rules.condition.concerns import Concern
from rules.condition.watch_points import from_growth
from rules.pack import Pack


def growth_concerns(
    session: Session, slope_ids: Sequence[int], packs: Mapping[int, Pack]
) -> Iterator[tuple[int, Concern]]:
    """Yields each concern with its slope's id, by which `packs` also go."""
    for point, visits in points_of(session, slope_ids).items():
        pack, path = packs[point.slope_id], f"/watch-points/{point.id}"
        for concern in from_growth(point.id, point.title, sizes_of(visits), pack, path):
            yield point.slope_id, concern
