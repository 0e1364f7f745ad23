"""Tells a form from a table and from a cover sheet, and reads it by its labels alone."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise, takewhile
from typing import Any

from importers.columns import Table
from importers.rain_rules import COVERS
from importers.sheet_forms.boxes import MAX_ROWS, Box, Grid, grid_of
from importers.sheet_forms.pairing import Page, Pairing, beside, pages_in
from importers.sheet_forms.records import IDENTITY, FilledForm, Routing
from importers.sheet_forms.words import Vocabulary, suits
from importers.sheets import Sheet
from importers.tables import SLOPE
from importers.values import fold
from rules.rain.indices import FIGURES

_HEAD_LINES = 60
_LONGEST = 400  # rows of one form, unless it lists anchors
_TITLE = re.compile("カルテ|台帳|個票|個表|調書|諸元|karte")


def is_titled(grid: Grid) -> bool:
    """Whether its first words call it a karte or the like."""
    return any(_TITLE.search(fold(box.raw)) for box in grid.filled[:5] if len(grid.row(box.top)) < 4)


def _is_a_heading(box: Box, grid: Grid) -> bool:
    """The form's title or its number, or the heading of a column of units."""
    is_title = box in grid.filled[:6] and bool(_TITLE.search(text := fold(box.raw)) or "様式" in text)
    return is_title or (box.is_wordy and box in grid.filled[:2]) or fold(box.raw) == "単位"


class Unaided:
    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables: Mapping[str, Table] = {table.name: table for table in tables}
        self.vocabulary = Vocabulary(tables)

    def grid(self, sheet: Sheet) -> Grid | None:
        """The cells of a sheet that may be a form. A long table is told by its first lines, and not read further."""
        if sheet.height > MAX_ROWS:
            return None
        head = list(islice(sheet.lines(), _HEAD_LINES))
        grid = grid_of(head, (area for area in sheet.merged if not head or area.top <= head[-1][0] + _HEAD_LINES))
        if len(head) < _HEAD_LINES:
            return grid
        return None if self._lists(grid, "slope") else grid_of(islice(sheet.lines(), MAX_ROWS), sheet.merged)

    def slope_on(self, sheet: Sheet) -> Any:
        """The slope's code as a cover sheet gives it, or None."""
        grid = self.grid(sheet)
        entries = Pairing(grid, self.vocabulary).read().entries if grid else []
        return next((each.value.raw for each in entries if self.vocabulary.column(each.label) is SLOPE), None)

    def _lists(self, grid: Grid, key: str) -> bool:
        """Whether the label of a slope's or an anchor's number heads a column of several."""
        for box in grid.filled:
            if (column := self.vocabulary.of(box)) and column.key == key and not beside(grid, box, self.vocabulary):
                under = [grid.under(box, row) for row in sorted(grid.rows) if box.bottom < row <= box.bottom + 5]
                fits = [suits(column, each.raw) and not each.is_wordy for each in takewhile(self._is_no_label, under)]
                if any(one and two for one, two in pairwise(fits)):
                    return True
        return False

    def _is_no_label(self, box: Box) -> bool:
        return self.vocabulary.of(box) is None

    def read(self, grid: Grid, with_tables: bool = True) -> list[FilledForm]:
        """The forms on a sheet, or none where it is a table or a cover.

        Without `with_tables`, a sheet that holds a small table is left to be read as that table.
        """
        if self._lists(grid, "slope"):
            return []
        forms, grids = list[FilledForm](), pages_in(grid, self.vocabulary)
        if self._is_plainly_a_table(grids[0]):
            return []
        for own, following in zip(grids, [*grids[1:], None], strict=True):
            page = Pairing(own, self.vocabulary).read()
            routing = Routing(page, self.tables)
            form = routing.read()
            if not routing.identity or not routing.is_complete or (page.tables and not with_tables):
                return []
            if not self._is_a_form(own, page, form, is_titled(grid)):
                return []
            form.rows = range(min(own.rows) if forms else 1, min(following.rows) if following else form.rows.stop)
            form.rest = [box for box in form.rest if not _is_a_heading(box, own)]
            forms.append(form)
        return forms

    def _is_plainly_a_table(self, grid: Grid) -> bool:
        """Spares a checklist or a long series the search for labels."""
        labels = [(box.top, column) for box in grid.filled if (column := self.vocabulary.of(box))]
        with_covers = {row for row, column in labels if column.key == COVERS.key}
        if any(row in with_covers and column.key in (*FIGURES, "route") for row, column in labels):
            return True  # rain rules, whose values "route" and "slope" would pass for labels
        if not self._lists(grid, "anchor"):
            return len(grid.rows) > _LONGEST
        return any(column.kind == "mark" for _, column in labels)

    def _is_a_form(self, grid: Grid, page: Page, form: FilledForm, has_title: bool) -> bool:
        values = [value for record in form.records for value in record.values]
        labelled = [entry for entry in page.entries if self.vocabulary.column(entry.label)]
        if len(labelled) < 3 and not (has_title and len(page.entries) > 1):
            return False
        if len(form.rest) > max(2 * len(values), 10):
            return False
        last = max(entry.value.top for entry in labelled)
        named = [entry for entry in labelled if (each := self.vocabulary.column(entry.label)) and each.key in IDENTITY]
        if any(entry.is_under and entry.value.top == last for entry in named) and not page.tables:
            return False  # a table of one row
        has_anchors = any(record.table is self.tables["anchors"] for record in form.records[1:])
        if self._lists(grid, "anchor") and not any(record.raw("anchor") for record in form.records[1:]):
            return False
        if has_anchors and not has_title and any(record.raw("inspected_on") for record in form.records):
            return False  # a checklist in the office's own words
        # A table under a few labels is read as that table, as any other is.
        ends_in_a_row = sum(entry.is_under and entry.value.top == last for entry in labelled) > 1
        ends_in_a_row &= not all(entry.is_under for entry in labelled)
        facts = form.facts - ends_in_a_row * sum(entry.value.top == last for entry in labelled)
        if any(small.rows for small in page.tables) or ends_in_a_row:
            return facts >= 3 or (has_title and form.facts > 0)
        return True
