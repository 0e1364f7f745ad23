"""A sheet's header rows, as one heading for each column."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from importers.names import is_remark
from importers.sheets import Line, Sheet, filled, letter
from importers.values import fold

_DEEPEST = 3


class Heading(NamedTuple):
    parts: tuple[str, ...]  # its cells from the top, with the groups that span it
    cell: str

    @property
    def name(self) -> str:
        return " ".join(" ".join(self.parts).split())


@dataclass(frozen=True, eq=False)
class Header:
    sheet: Sheet
    head: Sequence[Line]  # the sheet's first lines
    start: int  # the header is head[start:stop]
    stop: int

    @property
    def lines(self) -> Sequence[Line]:
        return self.head[self.start : self.stop]

    @property
    def rows(self) -> tuple[int, int]:
        return self.head[self.start][0], self.head[self.stop - 1][0]

    @property
    def signature(self) -> str:
        """The same for every copy of a form."""
        words = [[(place, fold(cell)) for place, cell in filled(cells).items()] for _, cells in self.lines]
        return hashlib.sha256(repr(words).encode()).hexdigest()

    @cached_property
    def next_page(self) -> int:
        """The index of the line where this header comes again, or the head's end."""
        last = filled(self.lines[-1][1])
        later = range(self.stop, len(self.head))
        return next((index for index in later if filled(self.head[index][1]) == last), len(self.head))

    @cached_property
    def headings(self) -> dict[int, Heading]:
        """By place. A column that only continues a merged heading has none."""
        own = [filled(cells) for _, cells in self.lines]
        headings: dict[int, Heading] = {}
        for place in sorted({place for cells in own for place in cells}):
            last = max(level for level, cells in enumerate(own) if place in cells)
            parts = [self._part(own, level, place) for level in range(last + 1)]
            cell = f"{letter(place)}{self.lines[last][0]}"
            headings[place] = Heading(tuple(dict.fromkeys(filter(None, parts))), cell)
        return headings

    def _part(self, own: list[dict[int, object]], level: int, place: int) -> str:
        if place in own[level]:
            return str(own[level][place])
        left = max((each for each in own[level] if each < place), default=None)
        if left is None or any(left < each <= place for cells in own[:level] for each in cells):
            return ""
        if spans := [area for area in self.sheet.merged_from(self.lines[level][0]) if area.left == left]:
            return str(own[level][left]) if spans[0].right >= place else ""
        # CSV keeps no merges, so a group runs on to the right for as long as there are names under it.
        under = all(any(each in cells for cells in own[level + 1 :]) for each in range(left, place))
        return str(own[level][left]) if under else ""

    def completed(self) -> "Header":
        """With the rows that its merged cells reach into, and a row of units."""
        start, stop = self.start, self.stop
        while start and self.stop - start < _DEEPEST and self._joins(start - 1):
            start -= 1
        while stop < len(self.head) and stop - start <= _DEEPEST and (self._joins(stop - 1) or self._is_units(stop)):
            stop += 1
        return Header(self.sheet, self.head, start, stop)

    def _joins(self, index: int) -> bool:
        """Whether a named cell of this line is merged down into the next, and ends soon."""
        (number, cells), below = self.head[index], self.head[index + 1][0]
        return any(
            below <= area.bottom <= number + _DEEPEST and area.left in filled(cells)
            for area in self.sheet.merged_from(number)
        )

    def _is_units(self, index: int) -> bool:
        cells = filled(self.head[index][1])
        if re.fullmatch(r"\(?(?:[a-z]|[a-z]?[-0-9]*[0-9])\)?", fold(cells.get(min(self.headings, default=0), ""))):
            return False  # an anchor's number, such as N or (1)
        hints = ("年月日", "本", "段", "列", "秒", "′", "′′", "'", '"')
        return all(isinstance(cell, str) and (is_remark(cell) or fold(cell) in hints) for cell in cells.values())


def possible_headers(sheet: Sheet, head: Sequence[Line], deepest: int = _DEEPEST) -> Iterator[Header]:
    """The shallowest first."""
    for depth in range(1, deepest + 1):
        for start in range(len(head) - depth + 1):
            if head[start + depth - 1][0] - head[start][0] < deepest:
                yield Header(sheet, head, start, start + depth)


def header_at(sheet: Sheet, head: Sequence[Line], rows: tuple[int, int]) -> Header | None:
    found = [index for index, (number, _) in enumerate(head) if rows[0] <= number <= rows[1]]
    return Header(sheet, head, found[0], found[-1] + 1) if found else None


def likely_header(sheet: Sheet, head: Sequence[Line]) -> Header | None:
    """Where no name is known: the first line that is about as wide as the table. None on a cover sheet."""
    counts = [len(set(map(str, filled(cells).values()))) for _, cells in head]
    usual = max(Counter(count for count in counts if count > 1).items(), key=lambda pair: pair[::-1], default=(0, 0))[0]
    start = next((index for index, count in enumerate(counts[:-1]) if count > 1 and count >= usual * 0.7), None)
    return None if start is None else Header(sheet, head, start, start + 1).completed()
