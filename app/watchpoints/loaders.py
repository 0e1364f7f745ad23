"""The `watch_points` table, in and out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import Slope
from app.register.tables import ImportContext
from app.watchpoints.columns import OF_POINT, OF_VISIT
from app.watchpoints.lookup import points_of, visits_of
from app.watchpoints.models import WatchPoint
from app.watchpoints.service import save_point, save_visit
from importers.rows import Row, TableRows
from rules.maintenance.sampling import natural_order
from rules.text import Text

_UNDATED = Text(
    "This row has a measurement or a note, and so needs its date. Fill it in.",
    "この行には計測値か備考の記入があるため、観測日が必要です。記入してください。",
)
_DIFFERS = Text(
    "Watch point {point} has another value here in {cell}. Make the two agree, or leave one blank.",
    "定点 {point} のこの項目が {cell} と食い違っています。値をそろえるか、一方を空欄にしてください。",
)


def load_watch_points(loading: ImportContext, rows: TableRows) -> None:
    """A point is known by its slope and number, and a visit by its point and day."""
    points: dict[tuple[int, str], list[Row]] = defaultdict(list)
    for row in rows.rows:
        if not (slope_id := loading.slope_id(rows, row)):
            continue
        day, identity = row.values.get("measured_on"), (slope_id, row.values["point"])
        if day is None and any(row.values.get(column.key) is not None for column in OF_VISIT):
            loading.error(rows, row, "measured_on" if "measured_on" in rows.keys else "point", _UNDATED)
        elif loading.is_first(rows, row, "point", *identity, day):
            points[identity].append(row)
    for (slope_id, number), lines in points.items():
        known = loading.session.scalar(select(WatchPoint).filter_by(slope_id=slope_id, point=number))
        _load_point(loading, rows, loading.session.get_one(Slope, slope_id), known, lines)


def export_watch_points(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    points = points_of(session, slope_ids)
    for point in sorted(points, key=lambda each: natural_order(each.slope.code)):
        own = {"slope": point.slope.code, **{column.key: getattr(point, column.key) for column in OF_POINT}}
        visits: Sequence[Any] = points[point] or [None]
        for visit in visits:
            yield own | {column.key: getattr(visit, column.key, None) for column in OF_VISIT}


def _load_point(
    loading: ImportContext, rows: TableRows, slope: Slope, known: WatchPoint | None, lines: list[Row]
) -> None:
    point, count = None, loading.changes.count
    with loading.saving(rows, lines[0]):
        point = save_point(loading.changes, slope, known, _described(loading, rows, lines), rows.origin(lines[0]))
    if point is None:
        return
    visits = {each.measured_on: each for each in visits_of(loading.session, point)}
    for row in lines:
        is_new = known is None
        if day := row.values.get("measured_on"):
            values = {column.key: row.values[column.key] for column in OF_VISIT if column.key in row.values}
            is_new = day not in visits
            with loading.saving(rows, row):
                save_visit(loading.changes, point, visits.get(day), values, rows.origin(row))
        changed, count = loading.changes.count > count, loading.changes.count
        loading.count(is_new, changed and not is_new, not changed and not is_new)


def _described(loading: ImportContext, rows: TableRows, lines: list[Row]) -> dict[str, Any]:
    """A point's kind and place may stand on any of its rows, and a blank clears nothing."""
    values = {}
    for key in (column.key for column in OF_POINT):
        if given := [row for row in lines if row.values.get(key) is not None]:
            values[key] = given[0].values[key]
            if other := next((row for row in given if row.values[key] != values[key]), None):
                loading.error(rows, other, key, _DIFFERS.format(point=values["point"], cell=rows.cell(given[0], key)))
    return values
