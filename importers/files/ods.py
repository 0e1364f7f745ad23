"""OpenDocument spreadsheets. calamine knows neither their merged, hidden nor error cells, so they are parsed here."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from importers.numbers import is_unit
from importers.sheets import (
    Area,
    Fault,
    Line,
    Shape,
    Sheet,
    check_cells,
    check_rows,
    column_of,
    damaged,
    locked,
    over_limit,
)
from rules.text import Text, plain

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_DRAW, _FORM = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("drawing", "form"))
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_LAST_CELL = re.compile(r"\.\$?([A-Z]{1,3})\$?(\d{1,7})$")
_MAX_COLUMNS = 16_384
_MAX_CONTENT_BYTES = 300 * 1024**2
_MAX_CELLS = 10_000_000  # they are all held at once


def read_ods(archive: ZipFile) -> list[Sheet]:
    if b"encryption-data" in archive.open("META-INF/manifest.xml").read(1_000_000):
        raise locked()
    if archive.getinfo("content.xml").file_size > _MAX_CONTENT_BYTES:
        raise over_limit(Text("300 MB unpacked for .ods", ".ods は展開後 300 MB"))
    book = _Book()
    with archive.open("content.xml") as content:
        parents: list[Element] = []
        for event, element in iterparse(content, ("start", "end"), forbid_dtd=True):
            if event == "start":
                parents.append(element)
                if element.tag == f"{_TABLE}table":
                    book.begin(element)
            elif parents.pop() is not None and book.take(element):
                parents[-1].remove(element)
    return book.sheets


class _Book:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.rows: list[Line] = []
        self.hiding: set[str] = set()  # names of styles
        self.striking: set[str] = set()
        self.labels: dict[str | None, str] = {}  # of form controls, by id
        self.number = self.height = self.cells = 0

    def begin(self, table: Element) -> None:
        rows: list[Line] = []
        self.rows, self.number = rows, 0

        def lines() -> Iterator[Line]:
            return ((number, list(cells)) for number, cells in rows)

        hidden = table.get(f"{_TABLE}style-name") in self.hiding
        self.sheets.append(Sheet(table.get(f"{_TABLE}name", ""), lines, hidden=hidden))

    def take(self, element: Element) -> bool:
        """Whether the element is done with."""
        if element.tag == f"{_STYLE}style":
            name = element.get(f"{_STYLE}name", "")
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                self.hiding.add(name)
            if any(part.get(f"{_STYLE}text-line-through-style", "none") != "none" for part in element):
                self.striking.add(name)
        elif element.tag == f"{_OFFICE}forms":
            self.labels = {each.get(f"{_FORM}id"): each.get(f"{_FORM}label", "") for each in element.iter()}
        elif element.tag == f"{_TABLE}shapes":
            self._shapes(element, None)
        elif element.tag == f"{_TABLE}table-row":
            repeats = _count(element, "number-rows-repeated")
            if not self.sheets[-1].hidden and (cells := self._cells(element)):
                self._add(cells, repeats, element.get(f"{_TABLE}visibility", "visible") != "visible")
            self.number += repeats
        else:
            return False
        return True

    def _add(self, cells: list[Any], repeats: int, hidden: bool) -> None:
        self.height += repeats
        self.cells += repeats * len(cells)
        check_rows(self.height)
        check_cells(self.cells, _MAX_CELLS)
        numbers = range(self.number + 1, self.number + repeats + 1)
        self.rows.extend((number, cells) for number in numbers)
        self.sheets[-1].height += repeats
        self.sheets[-1].hidden_rows.update(numbers if hidden else ())

    def _cells(self, row: Element) -> list[Any]:
        sheet, top, column = self.sheets[-1], self.number + 1, 0
        cells: list[Any] = []
        for cell in row:
            repeats, value = _count(cell, "number-columns-repeated"), _value(cell)
            down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
            if down > 1 or across > 1:
                sheet.merged.append(Area(top, column, top + down - 1, column + across - 1))
            if len(cell):
                self._shapes(cell, (top, column))
            if value != "":
                if column + repeats > _MAX_COLUMNS:
                    raise damaged()
                cells += [""] * (column - len(cells)) + [value] * repeats
                if self.striking and any(style in self.striking for style in _styles(cell)):
                    sheet.struck.update((top, place) for place in range(column, column + repeats))
            column += repeats
        return cells

    def _shapes(self, parent: Element, start: tuple[int, int] | None) -> None:
        for drawn in (each for each in parent if each.tag.startswith(_DRAW)):
            if drawn.tag == f"{_DRAW}frame" and drawn.find(f"{_DRAW}text-box") is None:
                continue  # a picture or a chart
            area = Shape.reach(*start) if start else None
            if start and (end := _LAST_CELL.search(drawn.get(f"{_TABLE}end-cell-address", ""))):
                area = Area(*start, int(end[2]), column_of(end[1]))
            label = self.labels.get(drawn.get(f"{_DRAW}control", ""), "")
            self.sheets[-1].shapes.append(Shape(area, label or " ".join(map(_words, drawn.iter(f"{_TEXT}p")))))


def _count(element: Element, name: str) -> int:
    return max(int(element.get(_TABLE + name, 1)), 1)


def _styles(cell: Element) -> list[str | None]:
    return [cell.get(f"{_TABLE}style-name"), *(span.get(f"{_TEXT}style-name") for span in cell.iter(f"{_TEXT}span"))]


def _value(cell: Element) -> Any:
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_words, paragraphs))
    if cell.get(_CALC_TYPE) == "error":
        return Fault(shown or "#N/A")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        if re.fullmatch("0[0-9]+|[A-Za-z]{1,3}[-.][0-9]+", shown) and number.is_integer():
            return shown
        unit = re.fullmatch(r"[-0-9,.]+\s*(\D.*)", shown)
        return f"{plain(number)}{unit[1]}" if unit and is_unit(unit[1]) else number
    if kind == "date":
        written = cell.attrib[f"{_OFFICE}date-value"]
        return datetime.fromisoformat(written) if "T" in written else date.fromisoformat(written)
    if kind == "time" and (clock := re.match(r"PT([01]?\d|2[0-3])H(\d+)M(\d+)", cell.get(f"{_OFFICE}time-value", ""))):
        return time(int(clock[1]), int(clock[2]), int(clock[3]))
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    return Fault("") if cell.get(f"{_TABLE}formula") and not (kind or paragraphs) else shown


def _words(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    if element.tag == f"{_TEXT}ruby-text":
        return ""
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)
