"""An anchor's charts: its record, its forecast, and the scenarios."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from app.charts import traces
from app.charts.spans import DateRange
from app.charts.traces import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, Part
from app.monitoring import store
from app.monitoring.forecasts import AnchorForecast
from app.monitoring.load_history import LoadHistory
from rules.forecast.cell import unpack_days, within
from rules.forecast.curve import YEAR, Array
from rules.forecast.days import READING, day_of
from rules.forecast.moments import DAY_S, EPOCH
from rules.forecast.scenarios import SCENARIOS, Comparison
from rules.liftoff.grades import grade_bands
from rules.maintenance.evidence import Load
from rules.text import Text

_MOST_READINGS = 10_000  # a longer span is drawn from the digest
_LOWER = Text("Lower limit", "下限の管理値")


def history_chart(session: Session, record: LoadHistory, span: DateRange) -> Part:
    """Charts the load above and temperature below, on the grade bands of each lock-off."""
    loads, levels = readings_to_draw(session, record, span)
    faulty, heard = within(day_of(loads["second"]), record.faults), levels["second"]
    effect = record.cell and record.cell.effect
    data = []
    for name, own, colour in (
        (Text("Measured", "計測値"), ~faulty, PALE if effect else BLUE),
        (Text("While faulty (not counted)", "故障中の値（評価の対象外）"), faulty, "#b4b9bd"),
    ):
        if own.any():
            times = heard[np.isin(day_of(heard), day_of(loads["second"][own]))]
            data.append(traces.line(name, loads["second"][own], loads["load"][own], colour, times))
    if record.cell and effect:
        spiked = np.isin(levels["second"] // DAY_S, record.cell.days["last_second"][~record.cell.sound] // DAY_S)
        sound = levels[~within(day_of(heard), record.faults) & ~spiked & ~np.isnan(levels["temperature"])]
        name = Text("Corrected to {degrees:g} °C", "温度補正後（{degrees:g} °C 換算）").format(
            degrees=effect.reference_c
        )
        data.append(traces.line(name, sound["second"], effect.removed(sound["load"], sound["temperature"]), INK))
    data += _events(record, span)
    shown, ends = _load_range(record, data), span.ends
    layout = traces.frame(xaxis={"range": ends}, yaxis={"range": shown}, shapes=_bands(record, ends, shown))
    if not np.isnan(levels["temperature"]).all():
        data.append(traces.line(Text("Temperature", "温度"), heard, levels["temperature"], ORANGE, yaxis="y2"))
        layout["yaxis"]["domain"], layout["xaxis"]["anchor"] = [0.27, 1], "y2"
        layout["yaxis2"] = {"domain": [0, 0.21], "title": {"text": "°C"}, "zeroline": False}
    return {"data": data, "layout": layout}


def forecast_chart(record: LoadHistory, forecast: AnchorForecast) -> Part:
    trend, outlook, start = forecast.trend, forecast.trend.outlook, forecast.trend.locked_off_on
    assert trend.curve and start
    points = [(day, load) for day, load in _points(forecast) if day > start]
    reach = (outlook.on - start).days + 3 * YEAR if outlook.on else 0
    ahead = min(max(trend.curve.last_day + 12 * YEAR, reach), trend.curve.last_day + 50 * YEAR)
    if outlook.direction == "rising" and outlook.on:
        ahead = min(ahead, reach)
    first = max((points[0][0] - start).days, 1)
    ages = np.unique((first + (ahead - first) * np.linspace(0, 1, 150) ** 2).round())
    days, (low, middle, high) = [start + timedelta(age) for age in ages], trend.band(ages)
    edge = {"line": {"width": 0}, "hoverinfo": "skip"}
    band = Text("Forecast band", "予測幅")
    data = [
        traces.curve(band, days, low, BLUE, showlegend=False) | edge,
        traces.curve(band, days, high, BLUE, fill="tonexty", fillcolor="rgba(20,88,140,0.17)") | edge,
        *traces.marks(_measured(record, forecast), points, "circle", GREY, 4 if len(points) > 30 else 8),
        traces.curve(Text("Forecast", "予測"), days, middle, BLUE),
    ]
    if outlook.limit_kn:
        name = Text("Allowable load", "許容アンカー力") if outlook.direction == "rising" else _LOWER
        data.append(traces.limit(name, days[0], days[-1], outlook.limit_kn))
    return {"data": data, "layout": traces.frame()}


def scenario_chart(record: LoadHistory, forecast: AnchorForecast, comparison: Comparison, start: date) -> Part:
    data = traces.marks(_measured(record, forecast), _points(forecast), "circle", GREY, 4)
    styles = {"leave": (INK, "solid"), "retension": (ORANGE, "dash"), "springs": (GREEN, "dashdot")}
    for key, future in comparison.futures.items():
        days = [start + timedelta(hours=hours) for hours in future.hours]
        data.append(traces.curve(SCENARIOS[key], days, future.loads, *styles[key]))
    lowest = sorted({future.lowest_kn for future in comparison.futures.values()})
    data += [traces.limit(_LOWER, start, days[-1], load) for load in lowest]
    return {"data": data, "layout": traces.frame()}


def readings_to_draw(session: Session, record: LoadHistory, span: DateRange) -> tuple[Array, Array]:
    """Returns two sets of READING entries to draw: the extremes and the levels.

    In a short span, both hold every reading.
    """
    days = unpack_days(record.digest, ())
    days = days[within(days["day"], [span])]
    if days["count"].sum() <= _MOST_READINGS:
        every = store.read(session, record.anchor.id, *span.seconds)
        return every, every
    ends, levels = np.zeros(2 * len(days), READING), np.zeros(len(days), READING)
    ends["second"], ends["load"] = np.r_[days["low_second"], days["high_second"]], np.r_[days["low"], days["high"]]
    levels["second"] = (days["day"].astype(int) - EPOCH.toordinal()) * DAY_S + DAY_S // 2
    levels["load"], levels["temperature"] = days["median"], days["temperature"]
    return np.sort(ends, order="second"), levels


def _events(record: LoadHistory, span: DateRange) -> list[Part]:
    def drawn(name: Text, points: list[tuple[date, Any]], symbol: str, colour: str) -> list[Part]:
        inside = [point for point in points if span.first.toordinal() <= point[0].toordinal() <= span.last.toordinal()]
        return traces.marks(name, inside[-200:], symbol, colour)

    def loads(source: str, at_least: bool = False) -> list[tuple[date, Any]]:
        every = (each for each in record.events if isinstance(each, Load))
        return [(each.on, each.load_kn) for each in every if (each.source, each.at_least) == (source, at_least)]

    spikes = record.cell.spikes if record.cell else []
    return [
        *drawn(Text("Spike", "スパイク"), [(spike.at, spike.load_kn) for spike in spikes], "x", RED),
        *drawn(Text("Read at an inspection", "点検時の読み値"), loads("inspection"), "square-open", INK),
        *drawn(Text("Lift-off test", "リフトオフ試験"), loads("liftoff"), "diamond", "#7a3e9d"),
        *drawn(
            Text("Not lifted at", "リフトオフせず（この値以上）"), loads("liftoff", True), "triangle-up-open", "#7a3e9d"
        ),
        *drawn(Text("Locked off again", "再緊張・除荷"), [*record.lockoffs], "star", GREEN),
    ]


def _load_range(record: LoadHistory, data: list[Part]) -> tuple[float, float]:
    """Returns the range of the load axis.

    Grade A's whole band stays in view, so that noise does not look like a trend.
    """
    loads = [load for trace in data for load in trace["y"] if load is not None]
    loads += [float(each) for each in (record.low_kn, record.lockoff_kn, record.anchor.design_load_kn) if each]
    low, high = min(loads, default=0), max(loads, default=100)
    margin = max((high - low) * 0.1, 5)
    return low - margin, high + margin


def _bands(record: LoadHistory, ends: list[str], shown: tuple[float, float]) -> list[Part]:
    starts = [(ends[0], record.anchor.lockoff_load_kn), *((str(each.on), each.load_kn) for each in record.lockoffs)]
    starts = [start for at, start in enumerate(starts) if at == 0 or start[1] != starts[at - 1][1]]
    shapes = []
    for (first, lockoff_kn), last in zip(starts, [*(start for start, _ in starts[1:]), ends[1]], strict=True):
        first, last = max(first, ends[0]), min(last, ends[1])
        for band in grade_bands(record.limits._replace(lockoff_kn=lockoff_kn), record.pack) if first < last else ():
            shapes += traces.band_shape(band, first, last, shown)
    return shapes


def _points(forecast: AnchorForecast) -> list[tuple[date, float]]:
    """Returns a few hundred points at most, each the mean of an equal number of days."""
    pairs = np.array(sorted(forecast.points.items()))
    parts = np.array_split(pairs, min(len(pairs), 400))
    return [(date.fromordinal(round(day)), load) for day, load in (part.mean(axis=0) for part in parts)]


def _measured(record: LoadHistory, forecast: AnchorForecast) -> Text:
    if forecast.basis == "liftoff":
        return Text("Lift-off test", "リフトオフ試験")
    if record.cell and record.cell.effect:
        return Text("Measured, corrected for temperature", "計測値（温度補正後）")
    return Text("Measured", "計測値")
