"""The parts from which charts through time are made, as plotly's plain dicts."""

from collections.abc import Sequence
from datetime import date
from html import escape
from typing import Any, NamedTuple

import numpy as np

from app.charts.spans import DateRange
from rules.forecast.curve import Array
from rules.forecast.moments import moment_of
from rules.forecast.thinning import extremes, holes
from rules.liftoff.grades import Band
from rules.text import Text

Part = dict[str, Any]
INK, BLUE, RED, ORANGE, GREEN, GREY, PALE = "#1f3a4d", "#14588c", "#b3261e", "#b36b00", "#2b7552", "#5f6b73", "#8fb3d0"
PALETTE = (GREEN, RED, "#7a3e9d", ORANGE, INK, "#007c89", "#a23b72", GREY)
LOAD_AXIS = Text("Load (kN)", "荷重（kN）")
_FILLS = {"sound": "rgba(43,117,82,0.09)", "watch": "rgba(247,221,114,0.25)"}
_FILL_BAD = "rgba(179,38,30,0.11)"


class Panel(NamedTuple):
    """One of several plots that stand above each other on a common time axis."""

    title: Text
    data: list[Part]
    from_zero: bool = False


def plain_name(name: Text) -> Text:
    """Returns a name that holds a user's words, since plotly reads tags in its texts."""
    return Text(escape(name.en, quote=False), escape(name.ja, quote=False))


def line(name: Text, seconds: Array, values: Array, colour: str, heard: Array | None = None, **style: Any) -> Part:
    """Returns a line that is thinned, and broken where readings are missing.

    Gaps are judged by the times in `heard`, or else by `seconds`.
    """
    kept = extremes(seconds, values)
    times, loads = seconds[kept], values[kept].round(2).tolist()
    x: list[Any] = np.datetime_as_string(times.astype("datetime64[s]"), "m").tolist()
    for place in np.unique(np.searchsorted(times, holes(seconds if heard is None else heard), "right"))[::-1]:
        x.insert(place, None)
        loads.insert(place, None)
    mode = "lines+markers" if len(kept) < 80 else "lines"
    return {"name": str(name), "x": x, "y": loads, "mode": mode, "line": {"color": colour, "width": 1.3}, **style}


def curve(name: Text, days: Sequence[date], values: Array, colour: str, dash: str = "solid", **style: Any) -> Part:
    points = {"x": [day.isoformat() for day in days], "y": values.round(1).tolist()}
    return {
        "name": str(name),
        **points,
        "mode": "lines",
        "line": {"color": colour, "width": 2.2, "dash": dash},
        **style,
    }


def marks(
    name: Text, points: Sequence[tuple[date, Any]], symbol: str, colour: str, size: int = 11, places: int = 2
) -> list[Part]:
    """Returns a trace of markers, or none without points, so that the legend names only what is drawn."""
    x, y = [day.isoformat() for day, _ in points], [round(float(load), places) for _, load in points]
    marker = {"symbol": symbol, "color": colour, "size": size}
    return [{"name": str(name), "x": x, "y": y, "mode": "markers", "marker": marker}] if points else []


def limit(name: Text, first: date, last: date, load_kn: float) -> Part:
    label = Text("{name} {kn:.0f} kN", "{name} {kn:.0f} kN").format(name=name, kn=load_kn)
    level = curve(label, [first, last], np.full(2, load_kn), RED, "dot", hoverinfo="skip")
    level["line"]["width"] = 1.3
    return level


def band_shape(band: Band, first: str, last: str, shown: tuple[float, float]) -> list[Part]:
    """Returns a grade's band as a shape, with its letter where there is room for one."""
    low, high = max(float(band.low_kn), shown[0]), min(float(band.high_kn or shown[1]), shown[1])
    if low >= high:
        return []
    fill = _FILLS.get(band.grade.action, _FILL_BAD)
    words = str(band.grade.short) if high - low > (shown[1] - shown[0]) / 16 else ""
    label = {"text": words, "textposition": "top left", "font": {"size": 11, "color": INK}}
    place = {"x0": first, "x1": last, "y0": low, "y1": high}
    return [{"type": "rect", **place, "fillcolor": fill, "line": {"width": 0}, "layer": "below", "label": label}]


def shading(name: Text, spans: Sequence[tuple[int, int]], height: float) -> list[Part]:
    """Returns a trace that greys out these spans of seconds, or none without any."""
    x = [at and str(moment_of(at)) for first, last in spans for at in (first, first, last, last, None)]
    area = {"mode": "none", "fill": "toself", "fillcolor": "rgba(95,107,115,0.25)", "hoverinfo": "name"}
    return [{"name": str(name), "x": x, "y": [0, height, height, 0, None] * len(spans), **area}] if spans else []


def stacked(panels: Sequence[Panel], span: DateRange) -> Part:
    """Returns a figure of the panels from the top down, with one time axis under them all."""
    layout, data = frame(xaxis={"range": span.ends, "showspikes": True, "spikemode": "across", "spikethickness": 1}), []
    for place, panel in enumerate(panels):
        axis, top = str(place + 1) if place else "", 1 - place / len(panels)
        domain = [top - 0.88 / len(panels) if place + 1 < len(panels) else 0, top]
        own = {
            "title": {"text": str(panel.title)},
            "domain": domain,
            "rangemode": "tozero" if panel.from_zero else "normal",
        }
        layout[f"yaxis{axis}"], layout["xaxis"]["anchor"] = own | {"zeroline": False, "automargin": True}, f"y{axis}"
        data += [trace | {"yaxis": f"y{axis}"} for trace in panel.data]
    return {"data": data, "layout": layout | {"legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"}}}


def frame(**more: Any) -> Part:
    """Returns the layout that the charts share. Dates are in figures, since plotly names its months in English."""
    stops = [(None, 86_400_000 - 1, "%m-%d %H:%M"), (86_400_000, "M1", "%Y-%m-%d"), ("M1", "M12", "%Y-%m")]
    formats = [{"dtickrange": [low, high], "value": value} for low, high, value in stops]
    formats.insert(0, {"dtickrange": ["M12", None], "value": "%Y"})
    x_axis = {"type": "date", "tickformatstops": formats, "hoverformat": "%Y-%m-%d %H:%M", **more.pop("xaxis", {})}
    y_axis = {"title": {"text": str(LOAD_AXIS)}, **more.pop("yaxis", {})}
    return {"xaxis": x_axis, "yaxis": y_axis, "legend": {"orientation": "h", "y": -0.12}, "showlegend": True, **more}
