"""A form's cells as boxes, each with its merged extent and its neighbours."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from importers.sheets import Area, Line, column_of, filled, letter
from importers.values import fold
from rules.text import plain

MAX_ROWS, MAX_COLUMNS = 5000, 256  # of a sheet that may be a form
FAR = 12  # the most columns from a label to its value, since a form on squared paper has narrow ones
_BRACKETED = re.compile(r"[(\[【〔][^()\[\]【】〔〕]*[)\]】〕]")
_NUMBERED = re.compile(r"^(?:[0-9]{1,2}[.)]|\([0-9]{1,2}\))(?=\D)")


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int
    raw: Any  # "" in a merged box that is blank

    @property
    def cell(self) -> str:
        return f"{letter(self.left)}{self.top}"

    @property
    def text(self) -> str:
        return plain(self.raw) if isinstance(self.raw, float) else " ".join(str(self.raw).split())

    @property
    def is_wordy(self) -> bool:
        """Whether it could be a label: a few words, with no figure but in brackets or as its number."""
        if not isinstance(self.raw, str):
            return False
        words = _BRACKETED.sub("", _NUMBERED.sub("", fold(self.raw.lstrip("①②③④⑤⑥⑦⑧⑨⑩⑪⑫⑬⑭⑮⑯⑰⑱⑲⑳"))))
        return 0 < len(words) <= 30 and not re.search("[0-9。]", words) and any(map(str.isalpha, words))


class Grid:
    def __init__(self, boxes: Iterable[Box]) -> None:
        self.at = {(box.top, box.left): box for box in sorted(boxes, key=lambda box: box[:2])}
        self.rows: dict[int, list[Box]] = defaultdict(list)  # by the row in which a box starts
        self._tall: dict[int, list[Box]] = defaultdict(list)  # by column
        for box in self.at.values():
            self.rows[box.top].append(box)
            if box.bottom > box.top:
                self._tall[box.left].append(box)
        self.filled = [box for box in self.at.values() if box.raw != ""]

    def box(self, row: int, column: int) -> Box:
        """The box that starts at a cell, which may be blank."""
        return self.at.get((row, column)) or Box(row, column, row, column, "")

    def row(self, number: int) -> list[Box]:
        return [box for box in self.rows.get(number, ()) if box.raw != ""]

    def right_of(self, box: Box) -> Box | None:
        """The nearest box to the right, even a blank merged one."""
        return next((each for each in self.rows.get(box.top, ()) if each.left > box.right), None)

    def under(self, box: Box, row: int | None = None) -> Box:
        """What stands in a box's columns in a row, by default the next. A box merged down into that row counts."""
        row = box.bottom + 1 if row is None else row
        own = (each for each in self.row(row) if box.left <= each.left <= box.right)
        merged = (each for each in self._tall.get(box.left, ()) if box.bottom < each.top < row <= each.bottom)
        return next(own, None) or next(merged, None) or self.box(row, box.left)


def grid_of(lines: Iterable[Line], merged: Iterable[Area]) -> Grid:
    """A merged box shows its first cell alone, as in Excel, unless it covers other values: those stay in sight."""
    boxes = {
        (number, place): Box(number, place, number, place, raw)
        for number, cells in lines
        for place, raw in filled(cells[:MAX_COLUMNS]).items()
    }
    for area in merged:
        if area.top <= MAX_ROWS and area.left < MAX_COLUMNS:
            first = boxes.get((area.top, area.left))
            boxes[area.top, area.left] = Box(*area, first.raw if first else "")
    return Grid(boxes.values())


def place_of(cell: str) -> tuple[int, int] | None:
    """The row and column of an address such as B3, as a `Line` counts them."""
    found = re.fullmatch(r"\$?([A-Z]{1,2})\$?([1-9][0-9]{0,3})", fold(cell).upper())
    return (int(found[2]), column_of(found[1])) if found else None
