"""What instruments have logged: load cells, ground instruments and rain gauges."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from sqlalchemy import Select, select

from app.api.operations import BETWEEN, BY_ANCHOR, BY_SLOPE, PAGING, Operation, Query, narrowed, paged
from app.api.shapes import of_columns, page_of, record, ref
from app.monitoring.instrument_models import VALUES, Instrument
from app.monitoring.models import READING
from app.rain import models as rain
from app.rain.gauges import visible_names
from app.register.models import Anchor, Slope
from app.web.context import db
from importers.columns import Table
from importers.instruments import INSTRUMENT_READINGS, INSTRUMENTS
from importers.rainfall import RAINFALL
from importers.readings import GAUGE, INSTRUMENT, READINGS
from importers.tables import SLOPE
from rules.forecast.moments import moment_of, second_of

_DAY_ENDS = {"from": time(0, 0, 0), "to": time(23, 59, 59)}
_TABLES = {"Reading": READINGS, "Instrument": INSTRUMENTS, "InstrumentReading": INSTRUMENT_READINGS, "Rain": RAINFALL}
SCHEMAS = {name: record(**of_columns(table.columns)) for name, table in _TABLES.items()}


def readings(query: Query) -> dict[str, Any]:
    second = READING.c.second
    rows = select(Slope.code, Anchor.number, second, READING.c.load_kn, READING.c.temperature_c).join(Anchor.slope)
    rows = rows.join(READING, READING.c.anchor_id == Anchor.id)  # the anchor brings the limit to the user's offices
    return _page(query, READINGS, rows.order_by(Anchor.id, second), second, slope=Slope.code, anchor=Anchor.number)


def instruments(query: Query) -> dict[str, Any]:
    rows = select(Slope.code, *(getattr(Instrument, each.key) for each in Instrument.fields)).join(Instrument.slope)
    return _page(query, INSTRUMENTS, rows.order_by(Instrument.id), None, slope=Slope.code)


def instrument_readings(query: Query) -> dict[str, Any]:
    values, name = VALUES.current, Instrument.instrument
    rows = select(Slope.code, name, values.c.second, values.c.value).join(Instrument.slope)
    rows = rows.join(values, values.c.instrument_id == Instrument.id).order_by(Instrument.id, values.c.second)
    return _page(query, INSTRUMENT_READINGS, rows, values.c.second, slope=Slope.code, instrument=name)


def rainfall(query: Query) -> dict[str, Any]:
    values, gauge = rain.RAINFALL.current.c, rain.GAUGES.c
    rows = select(gauge.name, values.second, values.rain_mm, values.minutes, values.partial)
    rows = rows.where(values.rain_gauge_id == gauge.id, gauge.name.in_(visible_names(db()) & {query["gauge"]}))
    return _page(query, RAINFALL, rows.order_by(values.second, values.minutes), values.second)


def _page(query: Query, table: Table, rows: Select[*tuple[Any, ...]], second: Any, **equal: Any) -> dict[str, Any]:
    """Answers with rows that have the table's columns in order, the time as its second."""

    def present(page: Sequence[Any]) -> list[Any]:
        items = [dict(zip(table.by_key, row, strict=True)) for row in page]
        return items if second is None else [each | {"measured_at": moment_of(each["measured_at"])} for each in items]

    days = {key: second_of(datetime.combine(query[key], at)) for key, at in _DAY_ENDS.items() if key in query}
    return paged(query, narrowed(rows, {**query, **days}, second, **equal), present)


def operations() -> list[Operation]:
    listed = (
        (readings, "Reading", "A slope's load-cell readings, by anchor and then by time", (SLOPE, BY_ANCHOR, *BETWEEN)),
        (instruments, "Instrument", "Ground instruments", (BY_SLOPE,)),
        (
            instrument_readings,
            "InstrumentReading",
            "The readings of a slope's ground instruments, by instrument and then by time",
            (SLOPE, INSTRUMENT, *BETWEEN),
        ),
        (rainfall, "Rain", "One gauge's rain, by time", (replace(GAUGE, required=True), *BETWEEN)),
    )
    return [
        Operation(f"list_{each.__name__}", f"/{each.__name__}", summary, each, page_of(ref(schema)), (*by, *PAGING))
        for each, schema, summary, by in listed
    ]
