"""How a sample sheet looks: its columns' widths, rows' heights, borders and fonts, as far as a picture needs them."""

import colorsys
import zlib
from dataclasses import dataclass, field
from io import BytesIO, StringIO
from itertools import accumulate
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element
from zipfile import BadZipFile, ZipFile

from defusedxml.ElementTree import fromstring

from importers.files.xlsx import Package
from importers.sheet_forms.boxes import Box, Grid, place_of
from importers.sheets import damaged

MAX_ROWS, MAX_COLUMNS = 300, 150  # of the picture, and so of a mapping
SIDES = ("left", "top", "right", "bottom")
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)}  # built in, the Japanese ones too
_PIXELS_A_POINT = 4 / 3


class Style(NamedTuple):
    borders: tuple[bool, ...] = (False,) * 4  # by SIDES
    fill: str | None = None
    points: float = 11
    is_bold: bool = False
    align: str = "left"
    is_date: bool = False


@dataclass
class Look:
    """Sizes are in pixels. Rows count from 1 and columns from 0."""

    widths: list[float] = field(default_factory=lambda: [72.0] * MAX_COLUMNS)
    heights: list[float] = field(default_factory=lambda: [0.0] + [20.0] * MAX_ROWS)
    styles: dict[tuple[int, int], Style] = field(default_factory=dict)
    formulas: set[tuple[int, int]] = field(default_factory=set)

    def edges(self) -> tuple[list[float], list[float]]:
        """Returns where each column and each row starts."""
        return [0, *accumulate(self.widths)], [0, *accumulate(self.heights)]

    def extent(self, grid: Grid) -> tuple[int, int]:
        """Returns the last row and column to draw, which leave a margin to point in."""
        drawn = [Box(*at, *at, "") for at, style in self.styles.items() if any(style.borders)]
        boxes = [*grid.at.values(), *drawn, Box(12, 5, 12, 5, "")]
        rows, columns = max(box.bottom for box in boxes), max(box.right for box in boxes)
        return min(rows + 15, MAX_ROWS), min(columns + 1, MAX_COLUMNS - 1)


def look_of(data: bytes, sheet: str) -> Look:
    """Any file but an .xlsx or an .xls has the plain look of a new sheet."""
    try:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return _of_xls(data, sheet)
        archive = ZipFile(BytesIO(data)) if data.startswith(b"PK") else None
        return _of_xlsx(Package(archive), sheet) if archive and "content.xml" not in archive.namelist() else Look()
    except (BadZipFile, zlib.error, SyntaxError, LookupError, StopIteration, ValueError, TypeError) as error:
        raise damaged() from error


def _of_xlsx(package: Package, name: str) -> Look:
    path = dict(package.relations(package.workbook()).values()).get("styles")
    stylesheet = fromstring(package.read(path) if path else b"<styleSheet/>")
    styles, sheet, look = _styles(stylesheet), fromstring(package.read(package.sheets()[name])), Look()
    font = stylesheet.find("{*}fonts/{*}font/{*}name")
    digit = 7 if font is None or font.get("val") in ("Calibri", "Arial") else 8  # a width counts in digits
    usual = dict(next(iter(sheet.iterfind("{*}sheetFormatPr")), {}).items())
    look.widths = [float(usual.get("defaultColWidth", 9.14)) * digit] * MAX_COLUMNS
    look.heights[1:] = [float(usual.get("defaultRowHeight", 15)) * _PIXELS_A_POINT] * MAX_ROWS
    for some in sheet.iterfind("{*}cols/{*}col"):
        for column in range(int(some.attrib["min"]) - 1, min(int(some.attrib["max"]), MAX_COLUMNS)):
            look.widths[column] = 0 if _is_on(some, "hidden") else float(some.get("width", 9.14)) * digit
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        if 0 < (number := int(row.get("r", 0))) <= MAX_ROWS:
            height = float(row.get("ht", 0)) * _PIXELS_A_POINT or look.heights[number]
            look.heights[number] = 0 if _is_on(row, "hidden") else height
            for cell in row:
                if (at := place_of(cell.get("r", ""))) and at[1] < MAX_COLUMNS:
                    look.styles[at] = styles[index] if (index := int(cell.get("s", 0))) < len(styles) else Style()
                    look.formulas.update([at] * (cell.find("{*}f") is not None))
    return look


def _is_on(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def _styles(stylesheet: Element) -> list[Style]:
    from openpyxl.styles.numbers import is_date_format

    def listed(tag: str) -> list[Element]:
        return list(stylesheet.iterfind(f"{{*}}{tag}/*"))

    def said(element: Element, path: str, attribute: str) -> str:
        return next((each.get(attribute, "") for each in element.iterfind(path)), "")

    fonts, fills, borders = listed("fonts"), listed("fills"), listed("borders")
    dates = {int(each.attrib["numFmtId"]) for each in listed("numFmts") if is_date_format(each.get("formatCode"))}
    styles = []
    for style in listed("cellXfs"):
        font, fill, border = (
            found[index] if (index := int(style.get(key, 0))) < len(found) else Element("none")
            for found, key in ((fonts, "fontId"), (fills, "fillId"), (borders, "borderId"))
        )
        is_filled = (
            said(fill, "{*}patternFill", "patternType") == "solid" and said(fill, ".//{*}fgColor", "theme") != "0"
        )
        styles.append(
            Style(
                tuple(said(border, f"{{*}}{side}", "style") not in ("", "none") for side in SIDES),
                _pale(said(fill, ".//{*}fgColor", "rgb")[-6:] or "E8ECF0") if is_filled else None,
                float(said(font, "{*}sz", "val") or 11),
                font.find("{*}b") is not None and said(font, "{*}b", "val") not in ("0", "false"),
                said(style, "{*}alignment", "horizontal"),
                int(style.get("numFmtId", 0)) in dates | _DATE_FORMATS,
            )
        )
    return styles


def _pale(colour: str) -> str:
    """Lightens a fill, since all the picture's text is black."""
    hue, light, saturation = colorsys.rgb_to_hls(*(each / 255 for each in bytes.fromhex(colour)))
    return "#" + bytes(round(255 * each) for each in colorsys.hls_to_rgb(hue, max(light, 0.8), saturation)).hex()


def _of_xls(data: bytes, name: str) -> Look:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=StringIO())
    sheet, look = book.sheet_by_name(name), Look()
    look.widths = [sheet.computed_column_width(column) / 32 for column in range(MAX_COLUMNS)]
    for row, info in sheet.rowinfo_map.items():
        if row < MAX_ROWS:
            look.heights[row + 1] = 0 if info.hidden else info.height / 20 * _PIXELS_A_POINT
    styles = [_xls_style(book, style) for style in book.xf_list]
    for row in range(min(sheet.nrows, MAX_ROWS)):
        for column in range(min(sheet.row_len(row), MAX_COLUMNS)):
            look.styles[row + 1, column] = styles[sheet.cell_xf_index(row, column)]
    return look


def _xls_style(book: Any, style: Any) -> Style:
    font = book.font_list[min(style.font_index, len(book.font_list) - 1)]
    colour = book.colour_map.get(style.background.pattern_colour_index) if style.background.fill_pattern else None
    borders = tuple(bool(getattr(style.border, f"{side}_line_style")) for side in SIDES)
    align = {2: "center", 3: "right", 7: "distributed"}.get(style.alignment.hor_align, "left")
    return Style(borders, colour and _pale(bytes(colour).hex()), font.height / 20, bool(font.bold), align)
