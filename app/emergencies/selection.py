"""Choosing slopes by office, route, kilopost and area."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, or_
from sqlalchemy.orm import Session

from app.core import clock
from app.emergencies.progress import WORST_FIRST
from app.register.filters import slope_query
from app.register.models import Slope
from importers.tables import SLOPES
from importers.values import Context, read_value
from rules.text import Refusal, Text


class SlopeSelection(NamedTuple):
    """The slopes that an event's filters select, worst first, as rows of a few columns."""

    inside: list[Any]
    unplaced: list[Any]  # they lack the kilopost or the position that would tell


def select_slopes(session: Session, filters: Mapping[str, str]) -> SlopeSelection:
    ranges = [*_kiloposts(filters), *_area(filters.get("bounds", ""))]
    columns = (Slope.id, Slope.code, Slope.name, Slope.kilopost, Slope.network, Slope.important, Slope.condition)
    slopes = slope_query({key: filters.get(key, "") for key in ("q", "office", "route")})
    query = slopes.with_only_columns(*columns).order_by(*WORST_FIRST, Slope.code)
    inside = session.execute(query.where(*(within for _, within in ranges))).all()
    if not ranges:
        return SlopeSelection(list(inside), [])
    query = query.where(*(or_(column.is_(None), within) for column, within in ranges))
    unplaced = session.execute(query.where(or_(*(column.is_(None) for column, _ in ranges)))).all()
    return SlopeSelection(list(inside), list(unplaced))


def _kiloposts(filters: Mapping[str, str]) -> list[tuple[Any, ColumnElement[bool]]]:
    first, last = (
        read_value(SLOPES.by_key["kilopost"], filters.get(key), Context(clock.today())) for key in ("from_km", "to_km")
    )
    if first is not None and last is not None:
        first, last = sorted((first, last))
    return [
        *([] if first is None else [(Slope.kilopost, Slope.kilopost >= first)]),
        *([] if last is None else [(Slope.kilopost, Slope.kilopost <= last)]),
    ]


def _area(bounds: str) -> list[tuple[Any, ColumnElement[bool]]]:
    if not bounds:
        return []
    try:
        south, west, north, east = map(Decimal, bounds.split(","))
        if -1000 <= south <= north <= 1000 and -1000 <= west <= east <= 1000:  # a zoomed-out map wraps round the world
            return [
                (Slope.latitude, Slope.latitude.between(south, north)),
                (Slope.longitude, Slope.longitude.between(west, east)),
            ]
    except (ValueError, InvalidOperation):
        pass
    message = Text(
        "The area must be four numbers: south, west, north, east. Choose it again on the map.",
        "範囲は南・西・北・東の4つの数値で指定します。地図から選び直してください。",
    )
    raise Refusal(message)
