"""Finds a form's labels and the value that belongs to each, beside it or under it, and its small tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from importers.cells import is_ditto
from importers.columns import Column
from importers.names import POSITION, word
from importers.numbers import unit_factor
from importers.sheet_forms import words
from importers.sheet_forms.boxes import FAR, Box, Grid
from importers.sheet_forms.words import Vocabulary, is_typed, is_unit_or_symbol, label_text, suits
from importers.statements import is_any_unit
from importers.tables import INSPECTIONS
from importers.values import fold

_INLINE = re.compile(r"([^\s:：0-9][^:：]*?)\s*[:：]\s*(.*?)(?=\s+[^\s:：0-9]+\s*[:：]|$)", re.DOTALL)


class Entry(NamedTuple):
    label: str  # as it is written, with its unit; a tab parts a group's label from its own
    value: Box
    is_under: bool = False  # the value stands under its label


class SmallTable(NamedTuple):
    caption: str
    labels: list[str]
    rows: list[list[Entry]]


@dataclass
class Page:
    """One form's content."""

    entries: list[Entry] = field(default_factory=list)
    tables: list[SmallTable] = field(default_factory=list)
    rest: list[Box] = field(default_factory=list)  # what belongs to no label
    seconds: list[tuple[Entry, Box]] = field(default_factory=list)  # a further figure beside a label's value


def beside(grid: Grid, label: Box, vocabulary: Vocabulary) -> Box | None:
    """The figure that stands beside a label of figures, which leaves no doubt that the two belong together."""
    column, value = vocabulary.of(label), grid.right_of(label)
    if column and is_typed(column) and value and value.left - label.right <= FAR and not vocabulary.of(value):
        return value if suits(column, value.raw) and not value.is_wordy else None
    return None


class Pairing:
    def __init__(self, grid: Grid, vocabulary: Vocabulary) -> None:
        self.grid, self.vocabulary, self.known = grid, vocabulary, vocabulary.of
        self.page, self.used = Page(), set[Box]()
        self.groups: dict[Box, str] = {}
        self.over: dict[Box, Box] = {}  # in a header of two rows, the upper box of each lower one
        pairs = [(box, value) for box in grid.filled if (value := beside(grid, box, vocabulary))]
        typed = [(column, box) for box in grid.filled if (column := self.known(box)) and is_typed(column)]
        under = [(column, grid.under(box)) for column, box in typed]
        # Whether all values stand under their labels.
        self.is_upright = not pairs and any(suits(column, box.raw) and not box.is_wordy for column, box in under)
        self.across: tuple[Box, list[Box]] | None = None  # the last label of a history that runs across, and its dates
        self.value_columns = {value.left for _, value in pairs}
        self.label_columns = {box.left for box, _ in pairs} - self.value_columns

    def read(self) -> Page:
        for number in sorted(self.grid.rows):
            for run in self._runs(number):
                if self.used.isdisjoint(run) and self._is_header(run):
                    self._take_header(run)
        for box in self.grid.filled:
            if box not in self.used and isinstance(box.raw, str):
                self._take_label(box)
        self.page.entries.sort(key=lambda entry: entry.value[:2])
        for box in (box for box in self.grid.filled if box not in self.used):
            is_labelled = any(each.left < box.left and each not in self.used for each in self.grid.row(box.top))
            if is_any_unit(unit := fold(box.raw).strip("()[]")) and not is_labelled:
                self.page.rest.append(box._replace(raw=f"単位：{unit}"))  # of some value, so it is asked about
            elif not words.is_printed(box.text):
                self.page.rest.append(box)
        return self.page

    def _runs(self, number: int) -> Iterator[list[Box]]:
        """The whole row, and then each stretch of boxes that touch. A tall caption at the left is none of them."""
        row = self.grid.row(number)
        runs: list[list[Box]] = []
        for box in row:
            if runs and runs[-1][-1].right + 1 == box.left:
                runs[-1].append(box)
            else:
                runs.append([box])
        for run in [row, *runs]:
            is_captioned = len(run) > 2 and run[0].bottom > run[1].bottom and not self.known(run[0])
            if len(run) > 1:
                yield self._lowest(run[is_captioned:])

    def _lowest(self, run: list[Box]) -> list[Box]:
        """Of a history's header of two rows, the boxes that stand over its values."""
        bottom = max(box.bottom for box in run)
        if not any(box.bottom == bottom and words.dates_an_event(self.known(box)) for box in run):
            return run
        lowest = []
        for box in run:
            within = [each for each in self.grid.row(box.bottom + 1) if box.left <= each.left <= box.right]
            within = within if box.bottom < bottom else []
            self.over |= dict.fromkeys(within, box)
            lowest += within or [box]
        return lowest

    def _is_header(self, run: list[Box]) -> bool:
        if not all(self.known(box) or box.is_wordy for box in run) or len({box.bottom for box in run}) > 1:
            return False
        under = [self.grid.under(box, self._first_row(run)) for box in run]
        given = [box for box in under if box.raw != ""]
        if self.known(under[0]) or 2 * sum(bool(self.known(box)) for box in given) > len(given):
            return False
        if any(self.known(one) and self.known(two) and one.right + 1 == two.left for one, two in pairwise(run)):
            return True
        for box, following, value in zip(run, [*run[1:], None], under, strict=True):
            if (column := self.known(box)) and is_typed(column) and not (following and suits(column, following.raw)):
                if suits(column, value.raw) and not value.is_wordy:
                    return True
                if column.kind == "date" and not given and len(run) > 2 and run[1].left == run[0].right + 1:
                    return True  # a history with no entry yet
        return self.is_upright and bool(given) and bool(self.page.entries)

    def _first_row(self, run: list[Box]) -> int:
        """That of a header's values, which is past a row of units."""
        given = [box for each in run if (box := self.grid.under(each)).raw != ""]
        return run[0].bottom + 1 + bool(given and all(map(is_unit_or_symbol, given)))

    def _take_header(self, run: list[Box]) -> None:
        stacked = [[*filter(None, [self.over.get(box)]), box] for box in run]
        number, labels = self._first_row(run), ["\t".join(label_text(box.raw) for box in each) for each in stacked]
        self.used.update(box for each in stacked for box in each)
        if number > run[0].bottom + 1:
            units = [self.grid.under(box) for box in run]
            labels = [_with_unit(label, unit) for label, unit in zip(labels, units, strict=True)]
            self.used.update(units)
        columns = [self.known(box) for box in run]
        typed = [place for place, column in enumerate(columns) if column and is_typed(column)]
        rows: list[list[Entry]] = []
        for row in (each for each in sorted(self.grid.rows) if each >= number):
            values = [self.grid.under(box, row) for box in run]
            given = [word(label) for label, box in zip(labels, values, strict=True) if box.raw != "" and box.top == row]
            if given in ([], ["no"], ["回"], ["回数"]) and not (
                given and values[0].is_wordy
            ):  # printed with its number
                self.used.update(values if given else ())
                continue
            if not self._is_a_row(values, [(columns[at], values[at]) for at in typed], row == number, bool(rows)):
                break
            self.used.update(values)
            above = rows[-1] if rows else [None] * len(run)
            rows.append([self._under(*each) for each in zip(labels, run, values, above, strict=True)])
            number = min(box.bottom for box in values) + 1
        is_dated = any(map(words.dates_an_event, columns))
        if len(rows) == 1 and not (is_dated and self._is_history(run, columns)):
            self.page.entries += rows[0]
        elif rows or is_dated:
            self.page.tables.append(SmallTable(self._caption(run), labels, rows))

    def _is_a_row(self, values: list[Box], typed: list[tuple[Any, Box]], is_next: bool, is_later: bool) -> bool:
        given = [box for box in values if box.raw != ""]
        if (self.known(given[0]) and given[0] is values[0]) or any(
            box in self.used for box in given if box.top == given[-1].top
        ):
            return False
        if any((suits(column, box.raw) and not box.is_wordy) or is_ditto(box.raw) for column, box in typed):
            return True
        # A later row with no figure goes on with the table only if it leaves the typed columns blank.
        is_blank = bool(typed) and all(box.raw == "" or suits(column, box.raw) for column, box in typed)
        return is_next and (not is_later or (is_blank and not any(map(self.known, given))))

    def _is_history(self, run: list[Box], columns: list[Column | None]) -> bool:
        """Whether a header with a date is a small table, though it has one row so far."""
        # An inspection's date may head findings that stand further down.
        is_led = words.dates_an_event(columns[0]) and not words.column_in(label_text(run[0].raw), INSPECTIONS)
        of_register = any(column and column.key in ("slope", "anchor") for column in columns)
        return not of_register and (
            words.WHEN in columns or is_led or bool(re.search("履歴|経歴|記録", self._caption(run, False)))
        )

    def _under(self, label: str, head: Box, value: Box, above: Entry | None) -> Entry:
        if above and is_ditto(value.raw):
            return Entry(label, value._replace(raw=above.value.raw), True)
        return Entry(label, self._whole(value, self.known(head), head.right), True)

    def _caption(self, run: list[Box], take: bool = True) -> str:
        before = [box for box in self.grid.row(run[0].top) if box.right < run[0].left and box.bottom > run[0].bottom]
        above = [box for box in self.grid.row(run[0].top - 1) if box.left <= run[-1].right and box not in self.used]
        found = (before or (above if len(above) == 1 else []))[-1:]
        found = [box for box in found if box._replace(raw=label_text(box.text)).is_wordy and not self.known(box)]
        self.used.update(found if take else ())
        return "".join(box.text for box in found)

    def _take_label(self, box: Box) -> None:
        label = "\t".join(filter(None, (self.groups.get(box), label_text(box.raw))))
        column = self.vocabulary.column(label) if len(label) < 100 else None
        if (not column and self._take_inline(box)) or not (column or box.is_wordy) or self._take_group(box):
            return
        if self._take_across(box, label, column):
            return
        label, value = self._beside(box, label, column)
        if value.raw == "" and self._may_be_under(box, column):
            self.used.update((box, under := self.grid.under(box)))
            self.page.entries.append(Entry(label, self._whole(under, column, box.right), True))
        elif column or value.raw != "":
            self.used.update((box, value))
            self.page.entries.append(entry := Entry(label, self._whole(value, column)))
            if column:
                self._take_further(box, entry, column)

    def _take_inline(self, box: Box) -> bool:
        """Takes `のり面番号：K-03`, and several such in one cell."""
        if box.raw.lstrip().startswith(("※", "注")) or not _INLINE.match(box.raw.strip()):
            return False
        found = [(label_text(label), raw.strip()) for label, raw in _INLINE.findall(box.raw.strip())]
        if not any(raw for _, raw in found) or not box._replace(raw=found[0][0]).is_wordy:
            return False
        self.used.add(box)
        for label, raw in found:
            self.page.entries.append(Entry(label, box._replace(raw=words.ticked(raw, self.vocabulary.column(label)))))
        return True

    def _take_group(self, box: Box) -> bool:
        """Takes a tall label that stands for several rows of labels, as 頭部キャップ does for 損傷 and 油漏れ."""
        rows = range(box.top, min(box.bottom, box.top + 100) + 1)
        within = [each for row in rows if (each := self.grid.box(row, box.right + 1)).raw != ""]
        has_values = any(self.grid.right_of(each) or self.known(each) for each in within)
        if len(within) < 2 or not has_values or not all(each.is_wordy or self.known(each) for each in within):
            return False
        self.used.add(box)
        self.groups |= dict.fromkeys(within, label_text(box.raw))
        return True

    def _beside(self, box: Box, label: str, column: Column | None) -> tuple[str, Box]:
        """The label with any unit that follows it, and its value, which is a blank box where it has none."""
        last, value = box, self.grid.right_of(box)
        while value and self._leads_to_value(value, column):
            self.used.add(value)
            label, last, value = _with_unit(label, value), value, self.grid.right_of(value)
        unit = self.grid.under(box)
        is_alone = unit not in self.used and not any(each.right + 1 == unit.left for each in self.grid.row(unit.top))
        if column and column.unit and is_alone and unit_factor(fold(unit.raw).strip("()[]"), column.unit):
            self.used.add(unit)
            label = _with_unit(label, unit)
        blank = self.grid.box(box.top, last.right + 1)._replace(raw="")
        if value is None or value in self.used or value.raw == "" or not self._is_value(value, column):
            return label, blank
        if value.left == last.right + 1:
            return label, value
        # A long label runs over blank cells, but a blank in the column of values is this label's own box.
        is_own = value.left - last.right <= FAR and self.value_columns.isdisjoint(range(last.right + 1, value.left))
        following = self.grid.right_of(value)
        is_label = value.is_wordy and following and following.raw != "" and self._is_value(following, None)
        is_label = is_label and following and not words.continues(value.raw, following)
        is_plain = not value.is_wordy or value.left in self.value_columns
        return label, value if is_own and (is_plain or (column and not is_label)) else blank

    def _leads_to_value(self, box: Box, column: Column | None) -> bool:
        if fold(box.raw) in (":", "="):
            return True
        following = self.grid.right_of(box)
        is_measure = column.kind == "number" if column else bool(following and isinstance(following.raw, float))
        return is_measure and is_unit_or_symbol(box)

    def _is_value(self, box: Box, column: Column | None) -> bool:
        if not box.is_wordy and not self.known(box):
            return not (isinstance(box.raw, str) and (found := _INLINE.match(box.raw)) and self._names(found[1]))
        if box.left in self.label_columns or ((found := _INLINE.match(box.raw)) and self._names(found[1])):
            return False
        if self.known(box) or words.is_like_a_label(box):  # as 湧水 may be what a remark says
            is_chosen = column and fold(box.raw) in {fold(each.ja) for each in column.choices.values()}
            return bool(is_chosen) or (box.left in self.value_columns and not (column and is_typed(column)))
        return True

    def _names(self, text: str) -> bool:
        return self.vocabulary.column(label_text(text)) is not None

    def _may_be_under(self, box: Box, column: Column | None) -> bool:
        under = self.grid.under(box)
        if under.raw == "" or under in self.used or self.known(under) or words.is_like_a_label(under):
            return False
        if column and is_typed(column):
            return suits(column, under.raw) and not under.is_wordy
        if under.text.startswith("※") or words.is_printed(under.text) or (not column and not self.page.entries):
            return False
        is_wide = box.right > box.left + 2 and under.right == box.right and not self.grid.right_of(under)
        is_named = bool(column) or words.is_like_a_label(box)
        return self.is_upright or (is_named and (is_wide or not under.is_wordy) and not self.grid.right_of(under))

    def _whole(self, value: Box, column: Column | None, limit: int = 10_000) -> Box:
        return words.whole(self.grid, value, column, self.used, limit)

    def _take_further(self, label: Box, entry: Entry, column: Column) -> None:
        """Takes figures that follow a value and have no label: the dates of a history that runs across, or a fault."""
        values = [entry.value]
        while values[-1].raw != "" and (box := self.grid.right_of(values[-1])) and box not in self.used:
            if not (is_typed(column) and suits(column, box.raw) and not box.is_wordy and self._is_value(box, column)):
                break
            if words.dates_an_event(column):
                self.used.add(box)
                values.append(self._whole(box, column))
                self.page.entries.append(Entry(entry.label, values[-1]))
                self.across = label, values
                continue
            if column is not POSITION and box.left == values[-1].right + 1:
                self.used.add(box)
                self.page.seconds.append((entry, box))
            break

    def _take_across(self, box: Box, label: str, column: Column | None) -> bool:
        """Takes the next row of a history whose dates run across, with a value under each date."""
        if self.across is None or (box.left, box.top) != (self.across[0].left, self.across[0].bottom + 1):
            return False
        dates = self.across[1]
        values = [self.grid.under(date, box.top) for date in dates]
        if any(self.known(value) and self.grid.right_of(value) not in (None, *values) for value in values):
            return False
        self.used.update((box, *values))
        self.across = box, dates
        self.page.entries += [
            Entry(label, self._whole(value, column, date.right)) for value, date in zip(values, dates, strict=True)
        ]
        return True


def _with_unit(label: str, unit: Box) -> str:
    return f"{label}({text})" if (text := fold(unit.raw).strip("()[]:=")) else label


def pages_in(grid: Grid, vocabulary: Vocabulary) -> list[Grid]:
    """Cuts a sheet that has one form under another, where the label of the anchor's or slope's number comes again."""

    def key_of(box: Box) -> str | None:
        column = vocabulary.of(box._replace(raw=re.split("[:：]", box.raw)[0]) if isinstance(box.raw, str) else None)
        return column.key if column else None

    keys = {box: key for box in grid.filled if (key := key_of(box))}
    named = [[box for box, key in keys.items() if key == wanted] for wanted in ("anchor", "slope")]
    first = next((boxes for boxes in named if boxes), [])
    rows = sorted({box.top for box in first if box.left == first[0].left})
    if len(rows) < 2:
        return [grid]

    def labels(number: int) -> Sequence[tuple[int, str]]:
        return [(box.left, keys[box]) for box in grid.row(number) if box in keys]

    def start(earlier: int, row: int) -> int:
        """A page starts as far up as its rows have the labels, or the very words, of the first page's."""
        for up in range(1, min(rows[0], row - earlier)):
            own, model = row - up, rows[0] - up
            is_same = [box.raw for box in grid.row(own)] == [box.raw for box in grid.row(model)]
            if not is_same and not (labels(own) and labels(own) == labels(model)):
                return own + 1
        return row - min(rows[0], row - earlier) + 1

    starts = [1, *(start(earlier, row) for earlier, row in pairwise(rows)), max(grid.rows) + 1]
    by_page = [[box for row in range(top, end) for box in grid.rows.get(row, ())] for top, end in pairwise(starts)]
    return [Grid(boxes) for boxes in by_page]
