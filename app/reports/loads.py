"""Measured loads on the kartes: an anchor's chart, its cell's faults, and the forecasts."""

from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.exports.conditions import NONE
from app.exports.workbook import Series, SheetBuilder, Styled
from app.monitoring.forecasts import BASES
from app.monitoring.load_history import LoadHistory
from app.monitoring.models import CellFault, Forecast
from app.register.models import Slope
from app.reports import wording
from app.reports.wording import TimelineRow, centred, lines
from rules.forecast.outlook import UNFORECAST
from rules.maintenance.sampling import natural_order
from rules.text import Text

_TITLE = Text("Load over time", "荷重の推移")
_RUNS = 200  # of days, each drawn by its lowest and its highest


def forecasts_of(session: Session, slope: Slope) -> dict[int, Forecast]:
    """Returns the slope's forecasts by anchor id."""
    query = select(Forecast).where(Forecast.slope_id == slope.id).options(joinedload(Forecast.anchor))
    return {forecast.anchor_id: forecast for forecast in session.scalars(query)}


def add_forecasts(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    """Adds the forecasts, leaving out anchors that have been tested too seldom to have one."""
    shown = [
        each
        for each in forecasts_of(session, slope).values()
        if each.basis == "load_cell" or each.status not in UNFORECAST
    ]
    rows = [
        (
            centred(each.anchor.number),
            centred(BASES.get(each.basis or "")),
            centred(each.measured_on),
            Styled(NONE if each.measured_kn is None else each.measured_kn, align="center", places=1),
            each.outlook.words,
        )
        for each in sorted(shown, key=lambda each: natural_order(each.anchor.number))
    ]
    if rows:
        header = (
            wording.ANCHOR,
            Text("Basis", "根拠"),
            Text("Last measured", "最終計測日"),
            wording.LATEST_LOAD,
            Text("Outlook", "見通し"),
        )
        sheet.heading(Text("Measured loads and their outlook", "荷重の計測と見通し"))
        sheet.table(header, rows, (65, 80, 70, 55, 250))


def add_chart(sheet: SheetBuilder, record: LoadHistory | None, forecast: Forecast | None) -> None:
    measured = _measured(record) if record else []
    days = sorted({day for series in measured for day, _ in series.points})
    if record is None or len(days) < 2:
        return
    sheet.heading(_TITLE)
    lockoffs = Series(Text("Lock-off load", "定着時緊張力"), _lockoff_steps(record, days[0], days[-1]), "dashed")
    sheet.scatter([*measured, lockoffs], None, Text("Load (kN)", "荷重(kN)"), height=210)
    if forecast:
        sheet.footnote(forecast.outlook.words)


def moments(session: Session, slope: Slope) -> Iterator[TimelineRow]:
    for fault in session.scalars(select(CellFault).where(CellFault.slope_id == slope.id)):
        until = Text("Its values until {day} do not count.", "{day} までの計測値は判定に使いません。").format(
            day=fault.last_on
        )
        since = Text("Its values since then do not count.", "この日以降の計測値は判定に使いません。")
        yield TimelineRow(
            fault.anchor_id, fault.first_on, CellFault.label, lines([fault.reason, until if fault.last_on else since])
        )


def extremes(points: Sequence[tuple[date, float]], runs: int = _RUNS) -> list[tuple[date, float]]:
    """Thins the points to few enough to draw, keeping every peak and dip."""
    size, kept = -(-len(points) // runs), {points[0], points[-1]}
    for start in range(0, len(points), size):
        ordered = sorted(points[start : start + size], key=lambda point: point[1])
        kept |= {ordered[0], ordered[-1]}
    return sorted(kept)


def _measured(record: LoadHistory) -> list[Series]:
    daily = [
        (date.fromordinal(int(day["day"])), float(day["median"])) for day in (record.cell.days if record.cell else ())
    ]
    by_hand = {
        "liftoff": Text("Lift-off test", "リフトオフ試験"),
        "inspection": Text("Read at an inspection", "点検時の読み"),
    }
    return [
        Series(Text("Load cell, daily median", "荷重計（日中央値）"), daily and extremes(daily), "line"),
        *(
            Series(name, [(load.on, load.load_kn) for load in record.loads if load.source == source], "markers")
            for source, name in by_hand.items()
        ),
    ]


def _lockoff_steps(record: LoadHistory, first: date, last: date) -> list[tuple[date, object]]:
    steps: list[tuple[date, object]] = []
    since, load = first, record.anchor.lockoff_load_kn
    for lockoff in record.lockoffs:
        steps += [(since, load), (lockoff.on, load)] if load and lockoff.on > since else []
        since, load = max(lockoff.on, first), lockoff.load_kn
    return steps + ([(since, load), (max(last, since), load)] if load else [])
