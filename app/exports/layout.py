"""Lays rows of boxes out on pages, and draws them on a worksheet.

Columns are cut only where some box begins or ends, so a sheet has no more columns or merged cells than it needs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.pagebreak import Break

from app.exports.cells import BOX, Styled, shown, write
from app.exports.paper import column_width, height_of, most_lines, wrapped

_GRID = 5  # points; edges snap to it, since Excel draws thinner columns badly
_EMU = 12700  # in a point


class Drawing(NamedTuple):
    """An openpyxl image or chart, centred in its box."""

    figure: Any
    width: float
    height: float


class Box(NamedTuple):
    left: int
    right: int
    content: Styled
    boxed: bool = True
    drawing: Drawing | None = None


@dataclass
class LayoutRow:
    boxes: Sequence[Box]
    height: float
    keep_with_next: bool = False
    header: Sequence["LayoutRow"] = field(default_factory=tuple)  # comes again where this line opens a page
    new_page: bool = False


def edges(width: float, shares: Sequence[float]) -> list[tuple[int, int]]:
    """Returns the left and right edges of boxes that divide the width in these proportions."""
    cuts = [0]
    for reached in accumulate(shares):
        cuts.append(max(round(width * reached / sum(shares) / _GRID) * _GRID, cuts[-1] + _GRID))
    return list(pairwise(cuts))


def lines_of(boxes: Sequence[Box], least: float = 0, **options: Any) -> list[LayoutRow]:
    """Lays the boxes out as one row as tall as its text needs, or as several where the text is too long."""
    texts = [
        wrapped(shown(box.content.value, box.content.places), box.right - box.left, box.content.size) for box in boxes
    ]
    texts = [
        [f"{line.rstrip()}\n" for line in text] if box.content.whole_words else text
        for box, text in zip(boxes, texts, strict=True)
    ]
    most, lines = most_lines(max(box.content.size for box in boxes)), []
    for start in range(0, max(map(len, texts)), most):
        parts = [(box, text[start : start + most], len(text)) for box, text in zip(boxes, texts, strict=True)]
        height = max(height_of(len(part), box.content.size) for box, part, _ in parts)
        lines.append(LayoutRow([_holding(*part) for part in parts], max(height, least), **options))
    return lines


def _holding(box: Box, part: Sequence[str], total: int) -> Box:
    """Returns the box with one part of its text. A value that fits one row keeps its type."""
    if len(part) == total and not box.content.whole_words:
        return box
    return box._replace(content=replace(box.content, value="".join(part).rstrip()))


def draw(sheet: Any, lines: Sequence[LayoutRow], page_height: float) -> None:
    cuts = sorted({edge for line in lines for box in line.boxes for edge in (box.left, box.right)})
    if len(cuts) == 2:  # LibreOffice does not shrink a lone column to the page, and cuts its left edge off
        cuts.insert(1, sum(cuts) // 2)
    columns = {edge: place + 1 for place, edge in enumerate(cuts)}
    for left, right in pairwise(cuts):
        sheet.column_dimensions[get_column_letter(columns[left])].width = column_width(right - left)
    row = 0
    for page in _pages(lines, page_height):
        if row:
            sheet.row_breaks.append(Break(id=row))
        for line in page:
            row += 1
            sheet.row_dimensions[row].height = line.height
            for box in line.boxes:
                place_box(
                    sheet, CellRange(None, columns[box.left], row, columns[box.right] - 1, row), box.content, box.boxed
                )
                if box.drawing:
                    _place_drawing(sheet, row, line.height, box, box.drawing, cuts)
    if len(cuts) > 1:
        sheet.print_area = f"A1:{get_column_letter(len(cuts) - 1)}{row}"


def place_box(sheet: Any, cells: CellRange, content: Styled, boxed: bool = True) -> None:
    """Write the content across the range."""
    write(sheet.cell(cells.min_row, cells.min_col), content, boxed)
    if others := list(cells.cells)[1:]:
        sheet.merged_cells.ranges.add(cells)  # merge_cells() compares with every earlier range, which is quadratic
        for row, column in others if boxed else ():
            sheet.cell(row, column).border = BOX


def _pages(lines: Sequence[LayoutRow], page_height: float) -> Iterator[list[LayoutRow]]:
    page: list[LayoutRow] = []
    used = 0.0
    for group in _groups(lines, page_height):
        needed = sum(line.height for line in group)
        if page and (group[0].new_page or used + needed > page_height):
            yield page
            page = list(group[0].header)
            used = sum(line.height for line in page)
        page += group
        used += needed
    yield page


def _groups(lines: Sequence[LayoutRow], page_height: float) -> Iterator[list[LayoutRow]]:
    """Yields runs of lines that stay on one page, as far as a page can hold them."""
    group: list[LayoutRow] = []
    for line in lines:
        if group and (
            line.new_page or not group[-1].keep_with_next or sum(each.height for each in (*group, line)) > page_height
        ):
            yield group
            group = []
        group.append(line)
    yield from filter(None, [group])


def _place_drawing(sheet: Any, row: int, height: float, box: Box, drawing: Drawing, cuts: Sequence[int]) -> None:
    left = box.left + (box.right - box.left - drawing.width) / 2
    column = max(place for place, edge in enumerate(cuts) if edge <= left)
    corner = AnchorMarker(column, int((left - cuts[column]) * _EMU), row - 1, int((height - drawing.height) / 2 * _EMU))
    size = XDRPositiveSize2D(int(drawing.width * _EMU), int(drawing.height * _EMU))
    drawing.figure.anchor = OneCellAnchor(corner, size)
    (sheet.add_chart if hasattr(drawing.figure, "series") else sheet.add_image)(drawing.figure)
