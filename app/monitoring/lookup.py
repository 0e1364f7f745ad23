"""Load records and forecasts for pages and reports, from the evidence that an assessment gathers."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.assessment.pipeline import gather_records
from app.monitoring.forecasts import forecast_of
from app.monitoring.load_history import LoadHistory, measured_histories, read_load_histories
from app.register.models import Anchor, Slope


def load_histories_of(session: Session, slope_ids: Sequence[int]) -> Iterator[LoadHistory]:
    """Yields the history of each anchor in service that has a measured load."""
    records = measured_histories(session, gather_records(session, slope_ids))
    return (record for record in records if record.anchor.retired_on is None)


def load_history_of(session: Session, anchor: Anchor) -> LoadHistory:
    return next(read_load_histories(session, {anchor.id}, gather_records(session, [anchor.slope_id])))


def forecast_loads(session: Session, slope: Slope, on: date) -> dict[int, Decimal]:
    """Returns the expected load in kN on that day, by anchor id.

    An anchor whose record supports no forecast is left out.
    """
    forecasts = {record.anchor.id: forecast_of(record) for record in load_histories_of(session, [slope.id])}
    loads = {key: forecast.trend.load_on(on) for key, forecast in forecasts.items() if forecast}
    return {key: Decimal(f"{load:.1f}") for key, load in loads.items() if load is not None}
