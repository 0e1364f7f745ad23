"""The lines of a cross-section, from a DXF drawing or from a table of points."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from io import BytesIO
from itertools import pairwise
from math import dist, isfinite
from typing import Any, NamedTuple

from importers.columns import Column
from importers.files import read_sheets
from importers.sheets import Sheet, filled, letter, over_limit
from importers.values import Context, fold, read_value
from rules.design.geometry import Point
from rules.stability.checks import MOST_POINTS
from rules.text import Refusal, Text, verbatim

MAX_DRAWING_BYTES = 10 * 1024**2
MOST_LINES = 60
_MOST_READ = 200_000  # points or entities
_FAR = 1e10
_DXF = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*999\s*\n[^\n]*\n)*\s*0\s*\n\s*SECTION")
_HEADERS = {
    "x": ("x", "x座標", "距離", "水平距離", "追加距離", "水平距離x", "distance"),
    "y": ("y", "y座標", "標高", "高さ", "地盤高", "標高y", "elevation", "level"),
    "line": ("line", "name", "layer", "線", "線名", "線種", "名称", "レイヤ", "レイヤー", "種別"),
}
_WITH_UNIT = re.compile(r"(.*?)(?:[(\[](.*)[)\]]|_(m|mm))?")
_NO_LINES = Text(
    "No line was found. A table needs columns x and y, and a drawing needs lines, polylines or arcs.",
    "線が見つかりません。表には x と y の列が、図面には線分・ポリライン・円弧が必要です。",
)
_DAMAGED = Text(
    "This DXF file is damaged or cut short. Save it again from the CAD program.",
    "この DXF ファイルは壊れているか、途中で切れています。CAD から保存し直してください。",
)


class DrawnLine(NamedTuple):
    """In the file's own units. An arc also gives its circle as x, y and radius."""

    name: str
    points: list[Point]
    circle: tuple[float, float, float] | None = None
    thinned_by: float = 0  # the most by which leaving out points has moved it


class Drawing(NamedTuple):
    lines: list[DrawnLine]  # the longest first
    left_out: int
    in_millimetres: bool  # a guess from its size, since drawings often state the wrong unit


def read_drawing(data: bytes) -> Drawing:
    if len(data) > MAX_DRAWING_BYTES:
        raise over_limit(Text("10 MB", "10 MB"))
    if re.match(rb"AC10\d\d|JwwData|ISO-10303|AutoCAD Binary DXF", data):
        message = Text(
            "This CAD format cannot be read. Save the section as a text (ASCII) DXF.",
            "この CAD 形式は読み取れません。断面図をテキスト形式（ASCII）の DXF で保存してください。",
        )
        raise Refusal(message)
    drawn = bool(_DXF.match(data[:5000]))
    found = _read_dxf(data) if drawn else [line for sheet in read_sheets(data) for line in _read_table(sheet)]
    lines = sorted((each for each in found if _width(each) > 0), key=_width, reverse=True)
    if not lines:
        raise Refusal(_NO_LINES)
    return Drawing([_thinned(each) for each in lines[:MOST_LINES]], len(lines[MOST_LINES:]), _width(lines[0]) > 2000)


def _width(line: DrawnLine) -> float:
    xs = [x for x, _ in line.points] or [0]
    return max(xs) - min(xs) if all(isfinite(each) and abs(each) < _FAR for at in line.points for each in at) else 0


def _read_dxf(data: bytes) -> list[DrawnLine]:
    """The model space, with its blocks. Pieces of one layer that meet end to end become one line."""
    from ezdxf import recover
    from ezdxf.disassemble import recursive_decompose

    if not re.search(rb"\n\s*0\s*\n\s*EOF\b", data[-1000:]):  # the library would give what it could read
        raise Refusal(_DAMAGED)
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    pieces, arcs, count = defaultdict(list), [], 0
    try:
        document, _ = recover.read(BytesIO(data.removeprefix(b"\xef\xbb\xbf")))
        drawn = document.modelspace().query("LINE LWPOLYLINE POLYLINE SPLINE ARC CIRCLE INSERT")
        entity: Any
        for entity in recursive_decompose(drawn):
            points, name = _flattened(entity), _layer_name(entity.dxf.layer)
            if (count := count + 1 + len(points)) > _MOST_READ:
                raise over_limit(Text("200,000 points", "20 万点"))
            if entity.dxftype() in ("ARC", "CIRCLE"):
                centre = entity.ocs().to_wcs(entity.dxf.center)
                arcs.append(DrawnLine(name, points, (centre.x, centre.y, entity.dxf.radius)))
            elif len(points) > 1:
                pieces[name].append(points)
    except Refusal:
        raise
    except Exception as error:  # the library raises errors of many kinds on a damaged file
        raise Refusal(_DAMAGED) from error
    return [DrawnLine(name, points) for name, own in pieces.items() for points in _joined(own)] + arcs


def _layer_name(layer: str) -> str:
    """Old files spell Japanese layer names as escapes."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return str(decode_dxf_unicode(layer)).encode(errors="replace").decode()[:60]


def _flattened(entity: Any) -> list[Point]:
    from ezdxf.path import make_path

    if entity.dxftype() not in ("LINE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ARC", "CIRCLE"):
        return []
    try:
        path = make_path(entity)
    except TypeError:  # a mesh
        return []
    corners = path.control_vertices()
    size = max((each.distance(corners[0]) for each in corners), default=0)
    return [(each.x, each.y) for each in path.flattening(size / 2000)] if 0 < size < _FAR else []


def _joined(pieces: Sequence[list[Point]]) -> Iterator[list[Point]]:
    """Pieces are joined only where exactly two meet, so a branch or a grid is left in its parts."""

    def place(point: Point) -> Point:
        return round(point[0], 3), round(point[1], 3)

    # A piece that was drawn twice, either way round, counts once.
    pieces = list({min(own := tuple(map(place, piece)), own[::-1]): piece for piece in pieces}.values())
    ends, used = defaultdict(list), set()
    for at, piece in enumerate(pieces):
        for end in (piece[0], piece[-1]):
            ends[place(end)].append(at)
    for at, piece in enumerate(pieces):
        if at in used:
            continue
        used.add(at)
        line = list(piece)
        for _ in range(2):
            while len(meeting := ends[place(line[-1])]) == 2 and (onward := set(meeting) - used):
                used.add(other := onward.pop())
                line += pieces[other][1:] if place(pieces[other][0]) == place(line[-1]) else pieces[other][-2::-1]
            line.reverse()
        yield line


def _read_table(sheet: Sheet) -> list[DrawnLine]:
    """A row a point, under the headings x and y, and optionally the line's name. Two bare columns are x and y."""
    if sheet.height > _MOST_READ:
        raise over_limit(Text("200,000 points", "20 万点"))
    rows = [(number, filled(cells)) for number, cells in sheet.lines()]
    start = next((at for at, (_, cells) in enumerate(rows) if {"x", "y"} <= _headings(cells).keys()), None)
    if start is not None:
        columns, heading, rows = _headings(rows[start][1]), rows[start][1], rows[start + 1 :]
        if sum(_split(cell)[0] in _HEADERS["x"] + _HEADERS["y"] for cell in heading.values()) > 2:
            raise Refusal(_SEVERAL_PAIRS)
        rows = [(number, cells) for number, cells in rows if cells != heading]
        units = [fold(rows[0][1].get(columns[axis][0], "")).strip("()[]") for axis in "xy"] if rows else []
        if units and set(units) <= {"m", "mm"}:
            columns, rows = columns | {axis: (columns[axis][0], units[at]) for at, axis in enumerate("xy")}, rows[1:]
    elif len(used := sorted({column for _, cells in rows for column in cells})) == 2:
        columns = {"x": (used[0], ""), "y": (used[1], "")}
    else:
        return []
    lines, name = defaultdict(list), sheet.name or ""
    for number, cells in rows:
        if "line" in columns and columns["line"][0] in cells:
            name = str(cells[columns["line"][0]]).strip()[:60]
        if any(columns[axis][0] in cells for axis in "xy"):
            x, y = (_coordinate(sheet, number, cells, axis, *columns[axis]) for axis in "xy")
            lines[name].append((x, y))
    return [DrawnLine(name, points) for name, points in lines.items()]


_SEVERAL_PAIRS = Text(
    "There is more than one column for x or y. Put all the lines under one pair, with a column “line” for their names.",
    "x か y の列が複数あります。すべての線を 1 組の列に縦に並べ、「線名」の列で区別してください。",
)


def _split(cell: Any) -> tuple[str, str]:
    """A heading's name and its unit."""
    match = _WITH_UNIT.fullmatch(fold(cell)[:60])
    return (match[1], match[2] or match[3] or "") if match else ("", "")


def _headings(cells: dict[int, Any]) -> dict[str, tuple[int, str]]:
    named = [(column, *_split(cell)) for column, cell in cells.items()]
    return {key: (column, unit) for column, name, unit in named for key, names in _HEADERS.items() if name in names}


def _coordinate(sheet: Sheet, row: int, cells: dict[int, Any], axis: str, column: int, unit: str) -> float:
    declared = Column(axis, verbatim(axis), "number", required=True, unit="m", low=-_FAR, high=_FAR)
    try:
        return float(read_value(declared, cells.get(column), Context(date.max, unit)))
    except Refusal as refusal:
        place = f"{sheet.name + '!' if sheet.name else ''}{letter(column)}{row}"
        message = Text("Cell {place}: {fault}", "セル {place}：{fault}")
        raise Refusal(message.format(place=place, fault=refusal.text)) from refusal


def _thinned(line: DrawnLine) -> DrawnLine:
    """Douglas and Peucker's method: the point farthest from the line so far is added, until there is no room."""
    points = line.points[:1] + [after for before, after in pairwise(line.points) if dist(before, after)]
    if len(points) <= MOST_POINTS:
        return line._replace(points=points)
    import numpy as np

    places = np.array(points) @ [1, 1j]

    def farthest(first: int, last: int) -> tuple[float, int, int, int]:
        offsets, chord = places[first:last] - places[first], places[last] - places[first]
        gaps = abs(offsets - chord * (offsets / chord).real.clip(0, 1)) if chord else abs(offsets)
        return float(gaps.max()), first, first + int(gaps.argmax()), last

    stretches = [farthest(0, len(points) - 1)]
    while len(stretches) < MOST_POINTS - 1 and (worst := max(stretches))[0] > 1e-9:
        stretches.remove(worst)
        stretches += [farthest(*worst[1:3]), farthest(*worst[2:])]
    kept = [points[at] for at in sorted(each[1] for each in stretches)]
    return line._replace(points=[*kept, points[-1]], thinned_by=max(stretches)[0])
