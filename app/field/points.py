"""What a phone says of a watch point. It is the point's visit on the day of the walk's inspection.

The entry holds the visit's values, the point's id as `point` and its `number` at the time. `first` says that nobody had
measured the point that day, so that the visit is the walk's own.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.service import attachments_of
from app.core import clock
from app.core.history import Changes
from app.core.records import from_json, to_json
from app.register.models import Slope
from app.watchpoints.columns import OF_VISIT
from app.watchpoints.models import WatchPoint, WatchVisit
from app.watchpoints.service import save_visit
from importers.values import Context, read_value
from rules.text import Refusal, Text

MEASURED = tuple(column for column in OF_VISIT if column.key != "measured_on")
_GONE = Text(
    "This watch point has been withdrawn, or is not on this slope. Ask the office, or discard the entry.",
    "この定点は取り消されたか、こののり面のものではありません。事務所に確認するか、この入力を破棄してください。",
)


class Point(NamedTuple):
    """A watch point's id, as against an anchor's."""

    id: int


def sent_point(session: Session, slope: Slope, key: str) -> WatchPoint:
    for point in session.scalars(select(WatchPoint).filter_by(slope_id=slope.id)):
        if str(point.id) == key:
            return point
    raise Refusal(_GONE, "point_id")


def read_measurement(point: WatchPoint, fields: Mapping[str, str]) -> dict[str, Any]:
    said, context = {"point": point.id, "number": point.point}, Context(clock.today())
    typed = {column.key: fields.get(column.key, "").replace("\r\n", "\n") for column in MEASURED}
    return said | {column.key: to_json(read_value(column, typed[column.key], context)) for column in MEASURED}


def is_blank(said: Mapping[str, Any]) -> bool:
    return all(said.get(column.key) is None for column in MEASURED)


def visit_on(session: Session, point: Point, day: date) -> WatchVisit | None:
    return session.scalar(select(WatchVisit).filter_by(watch_point_id=point.id, measured_on=day))


def measurement_on(session: Session, point: Point, day: date) -> dict[str, Any] | None:
    """A visit that has only photos says nothing yet."""
    if not (visit := visit_on(session, point, day)):
        return None
    said = {column.key: to_json(getattr(visit, column.key)) for column in MEASURED}
    return None if is_blank(said) else said | {"point": point.id, "number": visit.watch_point.point}


def visit_for(changes: Changes, point: Point, day: date) -> WatchVisit:
    if visit := visit_on(changes.session, point, day):
        return visit
    if not (watched := changes.session.scalar(select(WatchPoint).filter_by(id=point.id))):
        raise Refusal(_GONE)
    return save_visit(changes, watched, None, {"measured_on": day})


def write_measurement(changes: Changes, point: Point, day: date, said: Mapping[str, Any]) -> None:
    visit = visit_for(changes, point, day)
    values = {column.key: from_json("watch_visit", column.key, said.get(column.key)) for column in MEASURED}
    save_visit(changes, visit.watch_point, visit, values | {"measured_on": day})
    drop_if_empty(changes, point, day)


def drop_if_empty(changes: Changes, point: Point, day: date) -> None:
    visit = visit_on(changes.session, point, day)
    if visit and not measurement_on(changes.session, point, day) and not attachments_of(changes.session, visit):
        changes.void(visit)
