"""A test's curve, with its lines and their meeting point."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from app.liftoff.results import LiftoffResult
from rules.liftoff.curves import loading_branches, oriented
from rules.liftoff.plots import AXES, LINE_NAMES, line_ends
from rules.text import Text

_STYLES: dict[str, dict[str, Any]] = {
    "loading": {"mode": "lines+markers", "line": {"color": "#1f3a4d", "width": 1}, "marker": {"size": 7}},
    "unloading": {"mode": "markers", "marker": {"color": "#7b8890", "size": 6, "symbol": "triangle-down-open"}},
    "line": {"mode": "lines", "line": {"width": 2, "dash": "dash"}},
    "level": {"mode": "lines", "line": {"color": "#5f6b73", "width": 1, "dash": "dot"}},
    "result": {
        "mode": "markers",
        "marker": {"color": "#b3261e", "size": 15, "symbol": "circle-open", "line": {"width": 3}},
    },
    "set": {"mode": "lines", "line": {"color": "#b3261e", "width": 2}},
    "overruled": {"mode": "markers", "marker": {"color": "#5f6b73", "size": 11, "symbol": "x"}},
}


class Trace(NamedTuple):
    name: Text
    style: str  # a key of _STYLES
    points: list[tuple[float, float]]  # mm and kN
    numbers: list[int] | None = None  # of the readings, counted from 1


def traces(result: LiftoffResult) -> Iterator[Trace]:
    points = oriented(result.test.readings or ())
    rising = {index for branch in loading_branches(points) for index in branch}
    for name, style, wanted in (
        (Text("Loading", "載荷"), "loading", True),
        (Text("Unloading", "除荷"), "unloading", False),
    ):
        if indices := [index for index in range(len(points)) if (index in rising) == wanted]:
            yield Trace(name, style, [(points[i].travel, points[i].load) for i in indices], [i + 1 for i in indices])
    reading, across = result.reading, (min(p.travel for p in points), max(p.travel for p in points))
    if fit := reading.fit:
        for name, ends in zip(LINE_NAMES[len(fit.lines)], line_ends(fit), strict=True):
            yield Trace(name, "line", ends)
    if reading.outcome == "lifted" and reading.load_kn:
        name, load = (
            Text("Residual load {load}", "残存引張り力 {load}").format(load=reading.words),
            float(reading.load_kn),
        )
        if fit:
            yield Trace(name, "result", [(round(fit.lines[0].at(load), 3), load)])
        else:
            yield Trace(name, "set", [(travel, load) for travel in across])
    if result.basis == "corrected" and (automatic := result.automatic) and automatic.fit and automatic.residual_kn:
        name, load = (
            Text("Automatic fit {load}", "自動判読 {load}").format(load=automatic.words),
            float(automatic.residual_kn),
        )
        yield Trace(name, "overruled", [(round(automatic.fit.lines[0].at(load), 3), load)])
    if lockoff := result.subject.limits.lockoff_kn:
        name = Text("Lock-off load {load} kN", "定着時緊張力 {load} kN").format(load=lockoff)
        yield Trace(name, "level", [(travel, float(lockoff)) for travel in across])


def figure(result: LiftoffResult) -> dict[str, Any]:
    """Returns the test's plotly figure, for the `chart` macro."""
    x_axis, y_axis = ({"title": {"text": str(name)}, "rangemode": "tozero"} for name in AXES)
    layout = {"xaxis": x_axis, "yaxis": y_axis, "hovermode": "closest", "colorway": ["#14588c", "#2b7552", "#b36b00"]}
    return {"data": [_drawn(trace) for trace in traces(result)], "layout": layout}


def _drawn(trace: Trace) -> dict[str, Any]:
    points: list[Any] = []
    for index, point in enumerate(trace.points):
        number = trace.numbers[index] if trace.numbers else None
        if number and points and points[-1][2] != number - 1:
            points.append((None, None, None))  # no line from one cycle's top to the next one's foot
        points.append((*point, number))
    x, y, numbers = map(list, zip(*points, strict=True))
    hover = {"customdata": numbers, "hovertemplate": "No.%{customdata}  %{y} kN, %{x} mm<extra></extra>"}
    return {
        "name": str(trace.name),
        "x": x,
        "y": y,
        **_STYLES[trace.style],
        **(hover if trace.numbers else {"hoverinfo": "skip"}),
    }
