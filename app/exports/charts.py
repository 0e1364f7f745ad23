"""Native Excel charts, which stay sharp on paper.

Their numbers stand on a hidden sheet, and again in the chart's own cache, from which Protected View and previews draw.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart import Series as excel_series
from openpyxl.chart.data_source import AxDataSource, NumData, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.chart.text import Text as ChartText
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.utils.datetime import to_excel

from app.exports.cells import DATE_FORMAT, is_number, put, shown, stored_text

_COLOURS = ("1F4E79", "C00000", "548235", "BF8F00", "7030A0", "595959")
_SYMBOLS = ("circle", "square", "triangle", "diamond", "x", "plus")  # so that it reads in black and white too
_DASHES = ("dash", "sysDot", "dashDot", "lgDash")


@dataclass(frozen=True)
class Series:
    name: Any
    points: Sequence[tuple[Any, Any]]  # x is a number or a date; in a bar chart, a label
    style: Literal["both", "markers", "line", "dashed"] = "both"


def scatter_chart(data: Any, series: Sequence[Series], x_title: Any, y_title: Any) -> ScatterChart:
    chart = ScatterChart(scatterStyle="lineMarker")
    for place, each in enumerate(series):
        xs, ys = _store(data, each)
        drawn, colour = excel_series(ys, xs, title=shown(each.name)), _COLOURS[place % len(_COLOURS)]
        drawn.smooth = False
        drawn.xVal.numRef.numCache = _numbers([x for x, _ in each.points])
        drawn.yVal.numRef.numCache = _numbers([y for _, y in each.points])
        drawn.marker.symbol = _SYMBOLS[place % len(_SYMBOLS)] if each.style in ("both", "markers") else "none"
        drawn.marker.size = 5
        drawn.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour))
        dash = _DASHES[place % len(_DASHES)] if each.style == "dashed" else None
        line = LineProperties(solidFill=colour, w=15000, prstDash=dash)
        drawn.graphicalProperties.line = LineProperties(noFill=True) if each.style == "markers" else line
        chart.series.append(drawn)
    _dress(chart, x_title, y_title)
    if isinstance(series[0].points[0][0], date):
        _date_axis(chart.x_axis, [day for each in series for day, _ in each.points])
    return chart


def bar_chart(data: Any, series: Sequence[Series], x_title: Any, y_title: Any) -> BarChart:
    """Returns a bar chart. All series share the labels of the first."""
    chart = BarChart(gapWidth=60)
    stored = [_store(data, each) for each in series]
    for place, (each, (_, ys)) in enumerate(zip(series, stored, strict=True)):
        drawn = excel_series(ys, title=shown(each.name))
        drawn.graphicalProperties.solidFill = _COLOURS[place % len(_COLOURS)]
        drawn.val.numRef.numCache = _numbers([y for _, y in each.points])
        drawn.cat = AxDataSource(strRef=StrRef(str(stored[0][0]), strCache=_labels([x for x, _ in series[0].points])))
        chart.series.append(drawn)
    _dress(chart, x_title, y_title)
    chart.y_axis.scaling.min = min([0, *(float(y) for each in series for _, y in each.points if y is not None)])
    return chart


def _date_axis(axis: Any, days: Sequence[date]) -> None:
    """Sets an axis up for dates.

    A scatter chart knows only numbers, so over a long span its ticks are put on New Year by hand.
    """
    first, years = min(day.year for day in days), max(day.year for day in days) + 1
    step = -(-(years - first) // 10)
    axis.number_format = "yyyy" if years - first > 2 else DATE_FORMAT
    axis.numFmt.sourceLinked = False
    if years - first > 2:
        axis.majorUnit, axis.scaling.min = 365.25 * step, to_excel(date(first, 1, 1)) + 0.75
        axis.scaling.max = axis.scaling.min + axis.majorUnit * -(-(years - first) // step)


def _store(data: Any, series: Series) -> tuple[Reference, Reference]:
    first = data.max_column + 1
    for row, point in enumerate(series.points, 1):
        for column, value in enumerate(point, first):
            put(data.cell(row, column), value)
    last = len(series.points)
    return Reference(data, first, 1, first, last), Reference(data, first + 1, 1, first + 1, last)


def _numbers(values: Sequence[Any]) -> NumData:
    numbers = [to_excel(value) if isinstance(value, date) else value for value in values]
    points = [NumVal(place, v=float(number)) for place, number in enumerate(numbers) if is_number(number)]
    return NumData(DATE_FORMAT if isinstance(values[0], date) else "General", len(values), points)


def _labels(values: Sequence[Any]) -> StrData:
    return StrData(len(values), [StrVal(place, stored_text(value)) for place, value in enumerate(values)])


def _dress(chart: Any, x_title: Any, y_title: Any) -> None:
    small = CharacterProperties(sz=900, b=False)
    lettering = RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=small), endParaRPr=small)])
    chart.visible_cells_only, chart.roundedCorners, chart.varyColors = False, False, False
    chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, lettering
    for axis, title in ((chart.x_axis, x_title), (chart.y_axis, y_title)):
        words = Paragraph(r=[RegularTextRun(small, shown(title))])
        axis.title = Title(ChartText(rich=RichText(p=[words])), overlay=False) if title else None
        axis.delete, axis.txPr, axis.tickLblPos = False, lettering, "low"
        if axis.majorGridlines:
            axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="D9D9D9"))
    chart.x_axis.axPos = "b"
