"""The checklist's second sheet: the slope's watch points, to be measured on the same walk."""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.utils import get_column_letter

from app.exports.cells import DATE_FORMAT, TEXT_FORMAT, Styled, write
from app.exports.paper import column_width, height_of, name_pages, set_up, wrapped
from app.watchpoints.columns import KINDS, WATCH_POINTS
from app.watchpoints.models import WatchPoint, WatchVisit
from rules.text import Text

_LAST = Text("Last time (reference)", "前回（参考）")
_WIDTHS = (70, 55, 70, 150, 70, 75, 75, 100, 110)  # points: the table's columns, then last time's


def add_watch_sheet(workbook: Any, points: Mapping[WatchPoint, Sequence[WatchVisit]]) -> None:
    """A row that is left without a date records nothing."""
    sheet = workbook.create_sheet(str(WATCH_POINTS.title))
    set_up(sheet, landscape=True, footer=str(WATCH_POINTS.title))
    name_pages(sheet, str(WATCH_POINTS.title))
    sheet.print_title_rows = "1:1"
    for place, name in enumerate((*(column.header for column in WATCH_POINTS.columns), _LAST), 1):
        sheet.column_dimensions[get_column_letter(place)].width = column_width(_WIDTHS[place - 1])
        write(sheet.cell(1, place), Styled(name, "label", align="center"))
    sheet.row_dimensions[1].height = height_of(2)
    for row, (point, visits) in enumerate(points.items(), 2):
        known = {"slope": point.slope.code, "point": point.point, "kind": KINDS[point.kind], "place": point.place}
        for place, column in enumerate(WATCH_POINTS.columns, 1):
            write(cell := sheet.cell(row, place), Styled(known.get(column.key)))
            if column.kind != "number":
                cell.number_format = DATE_FORMAT if column.kind == "date" else TEXT_FORMAT
        write(sheet.cell(row, len(_WIDTHS)), Styled(visits[-1].summary if visits else None, "label"))
        sheet.row_dimensions[row].height = height_of(max(2, len(wrapped(point.place or "", _WIDTHS[3]))))
