"""The office's list of anchors that will reach a limit, from the stored forecasts."""

from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import Session, contains_eager

from app.core import clock
from app.monitoring.forecasts import BASES
from app.monitoring.models import Forecast
from app.register.filters import slope_query
from app.register.models import Anchor, Slope
from importers.columns import Column
from importers.tables import ANCHOR, SLOPE, SLOPES
from rules.dates import add_years
from rules.forecast.outlook import DIRECTIONS, STATUSES, UNFORECAST
from rules.text import Text

TITLE = Text("Re-tensioning outlook", "再緊張の見通し")
# The values of `?within=`.
VIEWS = {
    "5": Text("Within 5 years", "5年以内"),
    "10": Text("Within 10 years", "10年以内"),
    "maybe": Text("Later, but the band begins within 10 years", "10年より先だが、予測幅は10年以内"),
    "unknown": Text("No forecast", "予測できないもの"),
    "all": Text("All measured anchors", "計測値のあるすべて"),
}
WORKS = {
    "falling": Text("Re-tension", "再緊張"),
    "rising": Text("Investigate; unload or reinforce", "原因調査・除荷・補強"),
    "reached": Text("Investigate; re-tension or replace", "原因調査・再緊張・更新"),  # its tendon may be broken
}
COLUMNS = (
    SLOPE,
    *SLOPES.pick("name", "office", "route"),
    ANCHOR,
    Column("status", Text("Outlook", "見通し"), "choice", choices=STATUSES),
    Column("direction", Text("Trend", "傾向"), "choice", choices=DIRECTIONS),
    Column("year", Text("Expected year", "到達見込み年"), "integer"),
    Column("earliest_year", Text("At the earliest", "早い場合"), "integer"),
    Column("latest_year", Text("At the latest", "遅い場合"), "integer"),
    Column("limit_kn", Text("Limit", "管理値"), "number", unit="kN"),
    # Not the register's header: importing this list must not overwrite the load as built.
    Column("lockoff_load_kn", Text("Lock-off load in force", "現在の定着時緊張力"), "number", unit="kN"),
    Column("measured_kn", Text("Latest load", "最新の荷重"), "number", unit="kN"),
    Column("measured_on", Text("Last measured on", "最終計測日"), "date"),
    Column("basis", Text("Basis", "根拠"), "choice", choices=BASES),
    Column("explanation", Text("Explanation", "説明"), length=2000),
)
ORDER = (Forecast.due.is_(None), Forecast.due, Slope.code, Forecast.anchor_id)


def due_within(years: int) -> ColumnElement[bool]:
    """Matches the forecasts that reach their limit within so many years, or have reached it."""
    return Forecast.due <= add_years(clock.today(), years)


def needs_retensioning(years: int) -> ColumnElement[bool]:
    """Matches the slopes with an anchor whose falling load reaches its limit within so many years."""
    return Slope.id.in_(select(Forecast.slope_id).where(due_within(years), Forecast.direction == "falling"))


def forecast_query(filters: Mapping[str, str]) -> Select[Any]:
    """Selects forecasts by `within` (a key of VIEWS; 10 if absent), `direction`, and the filters of the slope list."""
    query = select(Forecast).join(Forecast.anchor).join(Anchor.slope)
    query = query.where(Forecast.slope_id.in_(slope_query(filters).with_only_columns(Slope.id).correlate(None)))
    if filters.get("direction") in DIRECTIONS:
        query = query.where(Forecast.direction == filters["direction"])
    within = filters.get("within")
    if within == "unknown":
        return query.where(Forecast.status.in_(UNFORECAST))
    if within == "maybe":
        return query.where(
            Forecast.earliest_on <= add_years(clock.today(), 10), Forecast.due.is_(None) | ~due_within(10)
        )
    return query if within == "all" else query.where(due_within(5 if within == "5" else 10))


def with_places(query: Select[Any]) -> Select[Any]:
    slope = contains_eager(Forecast.anchor).contains_eager(Anchor.slope)
    return query.options(slope.joinedload(Slope.office), slope.joinedload(Slope.route))


def forecast_rows(session: Session, filters: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Yields the forecasts as rows by the keys of COLUMNS, the soonest first."""
    for each in session.scalars(with_places(forecast_query(filters)).order_by(*ORDER)):
        days = {"year": each.due, "earliest_year": each.earliest_on, "latest_year": each.latest_on}
        slope = each.anchor.slope.as_row()
        yield {
            **{key: slope[key] for key in ("slope", "name", "office", "route")},
            "anchor": each.anchor.number,
            **{key: getattr(each, key) for key in ("status", "direction")},
            **{key: day and day.year for key, day in days.items()},
            "lockoff_load_kn": each.lockoff_kn,
            **{key: getattr(each, key) for key in ("limit_kn", "measured_kn", "measured_on", "basis")},
            "explanation": str(each.outlook.words),
        }
