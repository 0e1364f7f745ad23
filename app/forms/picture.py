"""A sample sheet as shapes, for the page on which a user points at its cells."""

from collections.abc import Iterator
from typing import NamedTuple

from app.forms.look import Look, Style
from importers.sheet_forms.boxes import Box, Grid
from importers.sheets import letter
from rules.text import plain


class Shape(NamedTuple):
    box: Box
    x: int
    y: int
    width: int
    height: int
    style: Style
    text: str
    room: int  # the width that its text may take, which runs on over blank cells
    label: str  # the nearest words to its left or above it


class SheetPicture:
    def __init__(self, grid: Grid, look: Look) -> None:
        self.grid, self.look = grid, look
        self.last_row, self.last_column = look.extent(grid)
        self.xs, self.ys = ([round(edge) for edge in edges] for edges in look.edges())
        self.width, self.height = self.xs[self.last_column + 1], self.ys[self.last_row + 1]

    def columns(self) -> list[tuple[str, float]]:
        """Returns each column's letter and middle."""
        shown = (at for at in range(self.last_column + 1) if self.look.widths[at] >= 14)
        return [(letter(at), (self.xs[at] + self.xs[at + 1]) / 2) for at in shown]

    def rows(self) -> list[tuple[int, float]]:
        shown = (at for at in range(1, self.last_row + 1) if self.look.heights[at] >= 10)
        return [(at, (self.ys[at] + self.ys[at + 1]) / 2) for at in shown]

    def shapes(self) -> Iterator[Shape]:
        covered: set[tuple[int, int]] = set()
        for row in range(1, self.last_row + 1):
            for column in (each for each in range(self.last_column + 1) if (row, each) not in covered):
                box = self.grid.box(row, column)
                box = box._replace(bottom=min(box.bottom, self.last_row), right=min(box.right, self.last_column))
                covered.update((r, c) for r in range(row, box.bottom + 1) for c in range(column, box.right + 1))
                yield self._shape(box)

    def _shape(self, box: Box) -> Shape:
        x, y, style = self.xs[box.left], self.ys[box.top], self.look.styles.get(box[:2], Style())
        width = room = self.xs[box.right + 1] - x
        if box.raw != "" and box.left == box.right and style.align in ("", "left", "general"):
            following = self.grid.right_of(box)
            room = self.xs[min(following.left if following else self.last_column + 1, self.last_column + 1)] - x
        text = plain(box.raw) if isinstance(box.raw, float) else str(box.raw)[:200]
        return Shape(box, x, y, width, self.ys[box.bottom + 1] - y, style, text, room, label_near(self.grid, box))

    def borders(self, shapes: list[Shape]) -> str:
        """Returns an SVG path. A merged box has the borders that its first and its last cell give it."""
        lines = []
        for shape in shapes:
            last = self.look.styles.get((shape.box.bottom, shape.box.right), Style())
            left, top, right, bottom = (
                one or other for one, other in zip(shape.style.borders, last.borders, strict=True)
            )
            x, y, width, height = shape[1:5]
            lines += [f"M{x} {y}v{height}"] * left + [f"M{x + width} {y}v{height}"] * right
            lines += [f"M{x} {y}h{width}"] * top + [f"M{x} {y + height}h{width}"] * bottom
        return "".join(lines)


def label_near(grid: Grid, box: Box) -> str:
    before = [each for each in grid.row(box.top) if each.right < box.left][-1:]
    near = (each for each in (*before, grid.box(box.top - 1, box.left)) if each.is_wordy)
    return next((each.text for each in near), "")
