"""A file's cells before anything is made of them, and the limits on a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from importers.answers import Answers
from rules.text import Refusal, Text

MAX_BYTES = 100 * 1024**2
MAX_ARCHIVE_BYTES = 200 * 1024**2  # a ZIP of files
MAX_UNPACKED_BYTES = 1024**3
MAX_ROWS = 2_000_000
MAX_CELLS = 200_000_000  # the blank ones among the values count
_LARGEST_SHAPE = 255  # the rows and the last column over which one is followed

# A row's number as the spreadsheet shows it, and its cells from column A on. Rows differ in length; a blank is "".
Line = tuple[int, list[Any]]


class Fault(NamedTuple):
    """A cell that has no value and yet is not blank."""

    code: str  # such as #N/A; empty for a formula with no saved result

    def __str__(self) -> str:
        return self.code or "="


class Area(NamedTuple):
    """Rows count from 1 and columns from 0, as in a `Line`. Both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int


class Shape(NamedTuple):
    """A text box, a drawn shape or a form control. It lies over cells, and is in none."""

    area: Area | None  # None where the file ties it to no cell
    text: str

    @staticmethod
    def reach(row: int, column: int) -> Area:
        """For one of which only the first cell is known. A circle round a cell starts above it and to its left."""
        return Area(row, column, row + 1, column + 1)


@dataclass
class Sheet:
    name: str | None  # None for a text file
    lines: Callable[[], Iterator[Line]]  # the rows that hold anything, afresh at each call
    height: int = 0  # about how many there are
    hidden: bool = False
    merged: list[Area] = field(default_factory=list)  # in order
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)  # the row and column of each struck-out cell
    unended: bool = False  # a text file with no line end after its last row, which may have been cut short
    answers: Answers = field(default_factory=Answers)  # what the user has said about it
    questions: set[str] = field(default_factory=set)  # the topics that reading it has asked about
    shapes: list[Shape] = field(default_factory=list)

    def under_shapes(self, area: Area) -> bool:
        """Whether a shape lies over any of these cells."""
        columns = _columns_of(area)
        return bool(self.shapes) and any(self._drawn_on.get(row, 0) & columns for row in _rows_of(area))

    @cached_property
    def _drawn_on(self) -> dict[int, int]:
        """By row, a bit for each column."""
        found: dict[int, int] = {}
        for area in {shape.area for shape in self.shapes if shape.area}:
            columns = _columns_of(area)
            found.update({row: found.get(row, 0) | columns for row in _rows_of(area)})
        return found

    def merged_from(self, number: int) -> list[Area]:
        """The merged areas that start in a row."""
        return self._merged_by_top.get(number, [])

    @cached_property
    def _merged_by_top(self) -> dict[int, list[Area]]:
        return {top: list(areas) for top, areas in groupby(sorted(self.merged), lambda area: area.top)}


def _rows_of(area: Area) -> range:
    return range(area.top, min(area.bottom, area.top + _LARGEST_SHAPE) + 1)


def _columns_of(area: Area) -> int:
    left, right = (min(max(each, 0), _LARGEST_SHAPE) for each in (area.left, area.right))
    return (2 << max(left, right)) - (1 << left)


def filled(cells: Sequence[Any]) -> dict[int, Any]:
    """The cells that hold more than spaces, by place."""
    return {place: cell for place, cell in enumerate(cells) if cell != "" and str(cell).strip()}


def cell_at(cells: list[Any], place: int) -> Any:
    return cells[place] if place < len(cells) else ""


def letter(column: int) -> str:
    """0 is A."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_of(letters: str) -> int:
    return sum((ord(each) - 64) * 26**place for place, each in enumerate(reversed(letters))) - 1


def over_limit(limit: Text) -> Refusal:
    message = Text(
        "This file is over the limit of {limit}. Split it into smaller files.",
        "このファイルは上限（{limit}）を超えています。いくつかのファイルに分けてください。",
    )
    return Refusal(message.format(limit=limit))


def check_rows(count: int) -> None:
    if count > MAX_ROWS + 1:  # and a header
        raise over_limit(Text("{most:,} rows", "{most:,} 行").format(most=MAX_ROWS))


def check_cells(count: int, most: int = MAX_CELLS) -> None:
    if count > most:
        raise over_limit(Text("{most:,} cells", "{most:,} セル").format(most=most))


def damaged() -> Refusal:
    return Refusal(
        Text(
            "This file is damaged or incomplete. Open it in Excel and save it again, or ask for a new copy.",
            "ファイルが壊れているか、途中で切れています。Excel で開いて保存し直すか、元のファイルを入手してください。",
        )
    )


def locked() -> Refusal:
    return Refusal(
        Text(
            "This workbook is protected by a password. Remove the password in Excel and save it again.",
            "このブックはパスワードで保護されています。Excel でパスワードを解除して保存し直してください。",
        )
    )
