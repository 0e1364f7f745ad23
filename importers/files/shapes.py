"""The text boxes, drawn shapes and form controls of .xlsx and .xls workbooks. None is read, but each is told of."""

import html
import re
import struct
from collections.abc import Callable, Iterator
from functools import cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from importers.files.pictures import MALFORMED, drawing_records, xls_drawings
from importers.files.xlsx import Package
from importers.sheets import Area, Shape, Sheet
from rules.text import Refusal

_DRAWN = ("sp", "cxnSp", "contentPart")  # a shape or text box, a line, and pen strokes
_HAS_DRAWN = re.compile(rf"[<:](?:{'|'.join(_DRAWN)})[\s>]".encode())
_XLS_OTHERS = (0x00, 0x05, 0x08, 0x19)  # a group, a chart, a picture and a comment ([MS-XLS] FtCmo)
_XLS_BY_EXCEL = 0x100  # such as a filter's arrow


def add_xlsx_shapes(archive: ZipFile, sheets: list[Sheet]) -> None:
    package = Package(archive)
    if not any("drawing" in path for path in package.parts):
        return
    paths, readers = package.sheets(), {"drawing": _in_drawing, "vmlDrawing": _in_vml}

    @cache
    def shapes(kind: str, path: str) -> list[Shape]:
        return list(readers[kind](package.read(path))) if kind in readers else []

    def of_sheet(name: str) -> list[Shape]:
        return [each for link in set(package.links(paths[name]).values()) for each in shapes(*link)]

    _add(sheets, of_sheet)


def add_xls_shapes(data: bytes, sheets: list[Sheet]) -> None:
    found = cache(lambda: dict(_in_xls(data)))
    _add(sheets, lambda name: found().get(name, []))


def _add(sheets: list[Sheet], shapes_of: Callable[[str], list[Shape]]) -> None:
    """A drawing that is damaged or too large does not stop the cells from being read. It is a shape of no place."""
    for sheet in (each for each in sheets if not each.hidden):
        try:
            sheet.shapes = shapes_of(sheet.name or "")
        except (*MALFORMED, Refusal):
            sheet.shapes = [Shape(None, "")]


def _in_drawing(xml: bytes) -> Iterator[Shape]:
    for anchor in fromstring(xml) if _HAS_DRAWN.search(xml) else ():
        if anchor.tag.endswith("AlternateContent") and anchor.find(".//{*}cNvPr[@hidden]") is not None:
            continue  # a form control's stand-in, which LibreOffice puts at the wrong cell
        area = _area_of(anchor)
        for shape in (each for tag in _DRAWN for each in anchor.iterfind(f".//{{*}}{tag}")):
            if shape.find(".//{*}cNvPr[@hidden='1']") is not None:
                continue  # nobody sees it, so it marks nothing
            lines = ("".join(run.text or "" for run in line.iterfind(".//{*}t")) for line in shape.iterfind(".//{*}p"))
            yield Shape(area, " ".join(lines))


def _area_of(anchor: Element) -> Area | None:
    start, end = anchor.find(".//{*}from"), anchor.find(".//{*}to")
    if start is None:
        return None
    left, top = (int(start.findtext(f"{{*}}{tag}") or 0) for tag in ("col", "row"))
    if end is None:
        return Shape.reach(top + 1, left)
    right, bottom = (int(end.findtext(f"{{*}}{tag}") or 0) for tag in ("col", "row"))
    across, down = (end.findtext(f"{{*}}{tag}") != "0" for tag in ("colOff", "rowOff"))
    return _covered(left, top, right, across, bottom, down)


def _covered(left: int, top: int, right: int, across: int, bottom: int, down: int) -> Area:
    """`across` and `down` say how far a shape reaches into its last cell. One snapped to the grid only touches it."""
    return Area(top + 1, left, max(top, bottom - (not down)) + 1, max(left, right - (not across)))


def _in_vml(xml: bytes) -> Iterator[Shape]:
    """Form controls. Excel leaves tags such as <br> open here, so it is not parsed as XML."""
    for shape in re.split(r"<(?:\w+:)?shape\s", xml.decode(errors="replace"))[1:]:
        kind = re.search(r"""ObjectType=["'](\w+)""", shape)
        if kind and kind[1] != "Note":
            corners = re.search(r"Anchor>([-\d,\s]+)<", shape)
            left, _, top, _, right, across, bottom, down = map(int, corners[1].split(",")) if corners else [0] * 8
            label = re.sub("<[^<>]*>", "", shape.partition("<div")[2].partition(">")[2].partition("</div>")[0])
            yield Shape(_covered(left, top, right, across, bottom, down) if corners else None, html.unescape(label))


def _in_xls(data: bytes) -> Iterator[tuple[str, list[Shape]]]:
    names, drawings, objects = xls_drawings(data)
    for start in objects.keys() & names.keys():
        area, areas = None, list[Area | None]()
        for kind, _, body in drawing_records(drawings.get(start, b"")):
            if kind == 0xF010:  # the place of a shape, or of the group that the next ones are in
                area = _covered(*struct.unpack_from("<2xH2xH2x4H", body))
            elif kind == 0xF011:  # one for each object
                areas.append(area)
        areas = areas if len(areas) == len(objects[start]) else [None] * len(objects[start])
        drawn = zip(areas, objects[start], strict=True)
        yield (
            names[start],
            [
                Shape(place, each.text)
                for place, each in drawn
                if each.kind not in _XLS_OTHERS and not each.flags & _XLS_BY_EXCEL
            ],
        )
