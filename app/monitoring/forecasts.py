"""An anchor's forecast, from its cell or else from its lift-off tests."""

from typing import TYPE_CHECKING, NamedTuple

from app.monitoring.load_history import LoadHistory
from rules.forecast.outlook import Outlook
from rules.maintenance.evidence import Load
from rules.text import Text

if TYPE_CHECKING:
    from rules.forecast.trend import Trend

BASES = {"load_cell": Text("Load cell", "荷重計"), "liftoff": Text("Lift-off tests", "リフトオフ試験")}
UNMEASURED = Outlook(
    "too_little",
    why=Text("There is no valid load since the last lock-off.", "最後の定着より後の有効な計測値がありません。"),
)


class AnchorForecast(NamedTuple):
    trend: "Trend"
    basis: str  # a key of BASES
    latest: Load
    points: dict[int, float]  # what was measured on that basis, by ordinal, under every lock-off


def forecast_of(record: LoadHistory) -> AnchorForecast | None:
    """Forecasts the anchor's load, or returns None where nothing has been measured since the last re-tensioning.

    A cell and a jack never quite agree, so their values are not mixed in one fit. A cell that reads far
    above a test is in doubt, and gives no forecast.
    """
    if (latest := latest_load(record)) is None:
        return None
    from rules.forecast.trend import forecast_trend

    low, high = (None if limit is None else float(limit) for limit in (record.low_kn, record.limits.allowable_kn))
    tried = []
    doubted = record.lower_load is not None and record.lower_load.source == "liftoff"
    for basis, points in (
        ("load_cell", {} if doubted else _cell_points(record)),
        ("liftoff", _points(record, "liftoff")),
    ):
        if points:
            days, loads = zip(*sorted(points.items()), strict=True)
            trend = forecast_trend(record.locked_off_on, days, loads, (low, high), record.pack, latest)
            tried.append(AnchorForecast(trend, basis, latest, points))
            if trend.curve or trend.erratic:  # older tests must not gloss over an erratic cell
                return tried[-1]
    return tried[0] if tried else None


def latest_load(record: LoadHistory) -> Load | None:
    """Returns the latest load. Of several on the last day, it takes the farthest from the lock-off load."""
    if record.lower_load:
        return record.lower_load
    loads = [*record.loads, *([record.cell.latest] if record.cell else [])]
    loads = [load for load in loads if not record.lockoffs or load.follows(record.lockoffs[-1])]
    return max(loads, key=lambda load: (load.on, abs(load.load_kn - (record.lockoff_kn or 0))), default=None)


def _cell_points(record: LoadHistory) -> dict[int, float]:
    """Returns the cell's loads to fit, by day.

    Values read at inspections have no temperature, so they are used only where the logger's are not corrected.
    """
    if record.cell is None:
        return _points(record, "inspection")
    logged = dict(zip(*(values.tolist() for values in record.cell.levels), strict=True))
    return logged if record.cell.effect else _points(record, "inspection") | logged


def _points(record: LoadHistory, source: str) -> dict[int, float]:
    return {load.on.toordinal(): float(load.load_kn) for load in record.loads if load.source == source}
