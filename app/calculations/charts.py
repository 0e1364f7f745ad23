"""A sheet's plots as plotly figures."""

from html import escape
from math import floor, log10
from typing import Any

from rules.calculation import Plot, Series

_COLOURS = ("#14588c", "#b45309", "#2b7552", "#7b3294", "#1b1f23")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
_DASHES = ("solid", "dot", "dashdot", "longdash")
_MODES = {"measured": "lines+markers", "points": "markers", "line": "lines", "limit": "lines"}
_MARKED_AT_MOST = 200


def chart_of(plot: Plot) -> dict[str, Any]:
    scale = {"scaleanchor": "x", "exponentformat": "none"} if plot.to_scale else {}
    layout = {
        "xaxis": {
            "title": {"text": escape(str(plot.x))},
            **(_log_axis(plot) if plot.log_x else {"exponentformat": "none"}),
        },
        "yaxis": {"title": {"text": escape(str(plot.y))}, "automargin": True, **scale},
        "showlegend": len(plot.series) > 1,
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "dragmode": False,
    }
    traces, keyed = [_trace(series, index) for index, series in enumerate(plot.series)], set()
    for trace, series in zip(traces, plot.series, strict=True):
        if series.colour:
            trace |= {"legendgroup": trace["name"], "showlegend": trace["name"] not in keyed}
            keyed.add(trace["name"])
    return {"data": traces, "layout": layout}


def _log_axis(plot: Plot) -> dict[str, Any]:
    """Returns a logarithmic axis with explicit ticks. Over a short range plotly would label 20 and 50 as 2 and 5."""
    times = [float(x) for series in plot.series for x, _ in series.points if x > 0] or [1]
    powers = range(floor(log10(min(times))), floor(log10(max(times))) + 2)
    ticks = {"tickvals": [step * 10**power for power in powers for step in (1, 2, 5)], "tickformat": "~g"}
    return {"type": "log", **(ticks if max(times) / min(times) < 500 else {"dtick": 1, "exponentformat": "power"})}


def _trace(series: Series, index: int) -> dict[str, Any]:
    colour = "#5f6b73" if series.style == "limit" else _COLOURS[index % len(_COLOURS)]
    dash = {"limit": "dash", "line": _DASHES[index % len(_DASHES)]}.get(series.style, "solid")
    crowded = series.style == "measured" and len(series.points) > _MARKED_AT_MOST
    return {
        "name": escape(str(series.label)),
        "x": [float(x) for x, _ in series.points],
        "y": [float(y) for _, y in series.points],
        "mode": "lines" if crowded else _MODES[series.style],
        "line": {"color": series.colour or colour, "width": series.width, "dash": "solid" if series.colour else dash},
        "marker": {"color": colour, "size": 6, "symbol": _SYMBOLS[index % len(_SYMBOLS)]},
    }
