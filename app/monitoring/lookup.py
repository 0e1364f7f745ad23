"""Load records and forecasts for pages and reports, from the evidence that an assessment gathers."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.assessment.pipeline import gather_records
from app.monitoring.forecasts import forecast_of
from app.monitoring.records import Record, measured_records, read_records
from app.register.models import Anchor, Slope


def records_of(session: Session, slope_ids: Sequence[int]) -> Iterator[Record]:
    """Of the anchors in service that have a measured load."""
    records = measured_records(session, gather_records(session, slope_ids))
    return (record for record in records if record.anchor.retired_on is None)


def record_of(session: Session, anchor: Anchor) -> Record:
    return next(read_records(session, {anchor.id}, gather_records(session, [anchor.slope_id])))


def forecast_loads(session: Session, slope: Slope, on: date) -> dict[int, Decimal]:
    """The expected load in kN on that day, by anchor id. An anchor whose record supports no forecast is left out."""
    forecasts = {record.anchor.id: forecast_of(record) for record in records_of(session, [slope.id])}
    loads = {key: forecast.trend.load_on(on) for key, forecast in forecasts.items() if forecast}
    return {key: Decimal(f"{load:.1f}") for key, load in loads.items() if load is not None}
