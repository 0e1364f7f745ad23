"""A gauge's rain as panels of a chart."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from sqlalchemy.orm import Session

from app.charts import traces
from app.charts.spans import DateRange
from app.charts.traces import BLUE, INK, ORANGE, Panel
from app.core import clock
from app.rain.figures import Request, figures_of, intervals_of
from app.rain.gauges import Gauge
from rules.forecast.moments import DAY_S, moment_of, second_of
from rules.pack import Pack
from rules.rain.indices import FIGURES, PLACES, Settings
from rules.rain.intervals import HOUR_S, without_overlaps
from rules.text import Text

_HOURLY_DAYS = 31  # a longer span is drawn by the day, and without its indices
_MOST_GAPS = 300


def rain_panel(session: Session, gauge: Gauge, span: DateRange) -> Panel:
    """Returns bars of rain by the hour or the day. Gaps are shaded, so that none looks like a dry spell."""
    first, last = span.seconds
    intervals = without_overlaps(intervals_of(session, [gauge.id], first, last + 1).get(gauge.id, []))
    is_daily = (span.last - span.first).days >= _HOURLY_DAYS or any(
        end - start > HOUR_S for start, end, *_ in intervals
    )
    width, totals = DAY_S if is_daily else HOUR_S, defaultdict[int, float](float)
    for start, end, mm, _ in intervals:
        if mm:
            totals[(start + end) // 2 // width] += mm
    name = Text("Rain in a day", "日雨量") if is_daily else FIGURES["hourly_mm"]
    bars = {
        "type": "bar",
        "name": str(name),
        "x": [str(moment_of(key * width + width // 2)) for key in totals],
        "y": [round(mm, 1) for mm in totals.values()],
        "width": 1000 * width,
        "marker": {"color": BLUE, "line": {"color": BLUE, "width": 0.7}},
    }
    known = [(first, first), *(each[:2] for each in intervals), (min(last, second_of(clock.now()) - HOUR_S),) * 2]
    gaps = sorted(
        ((one[1], other[0]) for one, other in pairwise(known) if one[1] < other[0]), key=lambda gap: gap[0] - gap[1]
    )
    shaded = traces.shading(Text("No rain data", "雨量の欠測"), gaps[:_MOST_GAPS], max(totals.values(), default=0) or 1)
    return Panel(Text("Rain (mm)", "雨量（mm）"), [*shaded, bars], from_zero=True)


def index_panels(session: Session, gauge: Gauge, span: DateRange, pack: Pack) -> list[Panel]:
    if (span.last - span.first).days >= _HOURLY_DAYS:
        return []
    first, last = span.seconds
    [(_, _, figures)] = figures_of(session, [Request(gauge, [Settings.of(pack)], first, until=last + 1)])
    seconds, values = np.array([each.second for each in figures]), np.array([each.values for each in figures])
    lines = [
        traces.line(FIGURES[key], seconds, values[:, PLACES[key]], colour, mode="lines")
        for key, colour in (("continuous_mm", INK), ("soil_water_mm", ORANGE))
    ]
    return [Panel(Text("Indices (mm)", "雨量指標（mm）"), lines, from_zero=True)]
