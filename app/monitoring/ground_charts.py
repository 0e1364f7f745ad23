"""The charts of ground instruments: one alone, its inverse velocity, and a slope's whole record on one time axis."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice

import numpy as np
from sqlalchemy.orm import Session

from app.charts import traces
from app.charts.spans import DateRange
from app.charts.traces import BLUE, GREY, INK, LOAD_AXIS, ORANGE, PALE, PALETTE, RED, Panel, Part
from app.monitoring.charts import readings_to_draw
from app.monitoring.evidence import InstrumentHistory
from app.monitoring.load_history import LoadHistory
from rules.forecast.cell import within
from rules.forecast.days import day_of
from rules.forecast.moments import moment_of
from rules.movement import rates
from rules.movement.inverse_velocity import Failure
from rules.movement.kinds import DISPLACEMENTS, WATER
from rules.text import Text

MOST_CELLS = 8
_AXES = {
    (WATER,): Text("Water level (m)", "水位（標高 m）"),
    DISPLACEMENTS: Text("Movement (mm)", "変位（mm）"),
    ("tiltmeter",): Text("Tilt (arcsec)", "傾斜（秒）"),
}


def ground_panels(session: Session, histories: Sequence[InstrumentHistory], span: DateRange) -> Iterator[Panel]:
    colours = cycle(PALETTE)
    for kinds, title in _AXES.items():
        tracks = [(each, each.track(session, *span.seconds)) for each in histories if each.instrument.kind in kinds]
        lines = [
            traces.line(traces.plain_name(each.instrument.title), track.seconds, track.values, next(colours))
            for each, track in tracks
            if len(track.seconds)
        ]
        if lines:
            yield Panel(title, lines)


def load_panels(session: Session, records: Sequence[LoadHistory], span: DateRange) -> list[Panel]:
    lines = []
    for record, colour in zip(islice(records, MOST_CELLS), cycle(PALETTE[::-1]), strict=False):
        loads, levels = readings_to_draw(session, record, span)
        if len(loads := loads[~within(day_of(loads["second"]), record.faults)]):
            name = Text("Anchor {number}", "アンカー {number}").format(number=record.anchor.number)
            lines.append(traces.line(traces.plain_name(name), loads["second"], loads["load"], colour, levels["second"]))
    return [Panel(LOAD_AXIS, lines)] * bool(lines)


def instrument_chart(session: Session, history: InstrumentHistory, span: DateRange) -> Part:
    """Charts the values above, and under them the movement in a day, each with the limits that bear on it."""
    track, kind = history.track(session, *span.seconds), history.instrument.kind
    read = track.read["value"] if kind != WATER else rates.levels(track.read["value"], history.top_m)
    lines = [traces.line(Text("Counted", "判定に使う値"), track.seconds, track.values, BLUE)]
    if not np.array_equal(read, track.values):
        lines.insert(0, traces.line(Text("As read", "読み値"), track.read["second"], read, PALE))
    limits = [
        {
            "name": str(name),
            "x": span.ends,
            "y": [limit] * 2,
            "mode": "lines",
            "line": {"color": colour, "dash": dash, "width": 1.3},
        }
        for name, limit, colour, dash in (
            (Text("Lower alarm", "第1管理値"), history.limits.action, ORANGE, "dash"),
            (Text("Higher alarm", "第2管理値"), history.limits.urgent, RED, "dot"),
        )
        if limit is not None
    ]
    title = next(title for kinds, title in _AXES.items() if kind in kinds)
    if kind == WATER:
        return traces.stacked([Panel(title, lines + limits)], span)
    days = history.days[within(history.days["day"], [span])]
    daily = Text("Most in a day", "1日の変動量（日最大）")
    rate = traces.line(daily, days["daily_second"], days["daily"], INK, days["last_second"])
    per_day = Text("{unit} a day", "{unit}／日").format(unit=history.instrument.unit)
    return traces.stacked([Panel(title, lines), Panel(per_day, [rate, *limits], from_zero=True)], span)


def failure_chart(failure: Failure) -> Part:
    name = Text("Inverse velocity", "速度の逆数")
    data = traces.marks(name, [(moment_of(at), value) for at, value in failure.points], "circle", BLUE, 8, places=4)
    if failure.reason is None:
        first = failure.points[0][0]
        ends = {
            "x": [str(moment_of(first)), str(moment_of(failure.second))],
            "y": [failure.slope * (first - failure.second), 0],
        }
        data.append({"name": str(Text("Fitted line", "回帰直線")), **ends, "mode": "lines", "line": {"color": GREY}})
        band = {"x": [str(moment_of(each)) for each in (failure.earliest, failure.latest)], "y": [0, 0]}
        data.append(
            {
                "name": str(Text("Range of failure", "崩壊時刻の範囲")),
                **band,
                "mode": "lines",
                "line": {"color": RED, "width": 8},
            }
        )
    title = Text("{name} (days/mm)", "{name}（日／mm）").format(name=name)
    return {"data": data, "layout": traces.frame(yaxis={"title": {"text": str(title)}, "rangemode": "tozero"})}
