"""Records of forms that are alike, stacked as the rows of one table, so that the table's reader can read them.

Every problem is then put back at the file, sheet and cell that it came from.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from importers.columns import Table
from importers.rows import Problem, Problems, Row, Severity, TableRows
from importers.sheet_forms.boxes import Box
from importers.sheet_forms.records import Record
from importers.sheets import Area, Line, Shape, Sheet, column_of
from rules.text import Text


class Source(NamedTuple):
    file: str
    sheet: str | None


class Stack:
    def __init__(self, table: Table, notes: list[Box]) -> None:
        self.table, self.notes = table, notes
        self.headers: dict[str, int] = {}  # their places
        self.rows: list[tuple[Source, dict[int, Box]]] = []
        self.shapes: list[Shape] = []
        self.header_row = len(notes) + 1

    @property
    def first(self) -> Source:
        return self.rows[0][0]

    def add(self, source: Source, record: Record, drawn_on: Collection[str] = ()) -> None:
        """`drawn_on` are the headers of the values over which a shape lies."""
        boxes = {self.headers.setdefault(each.header, len(self.headers)): each.box for each in record.values}
        self.rows.append((source, boxes))
        row = self.header_row + len(self.rows)
        self.shapes += [Shape(Area(row, self.headers[each], row, self.headers[each]), "") for each in drawn_on]

    def sheet(self) -> Sheet:
        return Sheet(self.first.sheet or "", self._lines, len(self.rows) + self.header_row, shapes=self.shapes)

    def _lines(self) -> Iterator[Line]:
        for number, note in enumerate(self.notes, 1):
            yield number, [note.raw if note.raw.lstrip().startswith("※") else f"※{note.raw}"]
        yield self.header_row, list(self.headers)
        for number, (_, boxes) in enumerate(self.rows, self.header_row + 1):
            yield number, [boxes[place].raw if place in boxes else "" for place in range(len(self.headers))]

    def locate(self, cell: str | None) -> tuple[Source, str | None]:
        """Where a cell of the stack came from. For a header, that is the first value under it."""
        if not (found := re.fullmatch("([A-Z]+)([0-9]+)", cell or "")):
            return self.first, None
        place, index = column_of(found[1]), int(found[2]) - self.header_row - 1
        if index < -1:
            return self.first, self.notes[index + 1].cell if self.notes[index + 1].top else None
        given = (row for row in self.rows if place in row[1] and row[1][place].raw != "")
        source, boxes = self.rows[index] if index >= 0 else next(given, self.rows[0])
        box = boxes.get(place) or next(iter(boxes.values()))
        return source, box.cell if box.top else None


class StackProblems(Problems):
    """Passes the problems of a stack's reader on to the import's, each at its own place."""

    def __init__(self, stack: Stack, problems: Problems) -> None:
        super().__init__()
        self.stack, self.problems = stack, problems

    def append(self, problem: Problem) -> None:
        source, cell = self.stack.locate(problem.cell)
        self.problems.append(replace(problem, file=source.file, sheet=source.sheet, cell=cell))


@dataclass
class StackRows(TableRows):
    stack: Stack = field(kw_only=True)

    def _locate(self, row: Row, key: str) -> tuple[Source, str | None]:
        return self.stack.locate(super().cell(row, key))

    def cell(self, row: Row, key: str) -> str:
        """With its file and sheet, since a message that names it may be about another form."""
        source, cell = self._locate(row, key)
        return Problem("error", Text("", ""), *source, cell).place

    def origin(self, row: Row) -> str | None:
        source, _ = self._locate(row, "")
        return f"{source.file} [{source.sheet}]" if source.sheet else source.file

    def problem(self, severity: Severity, message: Text, row: Row | None = None, key: str = "") -> Problem:
        source, cell = self._locate(row, key) if row else (self.stack.first, None)
        return Problem(severity, message, *source, cell)


def filled_in(rows: TableRows) -> Iterator[TableRows]:
    """Parts rows of the register by the columns that they fill in, since a blank box on an old form clears nothing."""
    parts: dict[tuple[str, ...], list[Row]] = {}
    for row in rows.rows:
        values: dict[str, Any] = {key: value for key, value in row.values.items() if value is not None}
        parts.setdefault(tuple(values), []).append(Row(row.number, values))
    for given, some in parts.items():
        yield replace(rows, keys=tuple(key for key in rows.keys if key in given), rows=some)
