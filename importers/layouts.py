"""Finds which table a sheet holds, and where its header is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from importers.answers import IGNORE, KEEP, Answers
from importers.columns import Column, Table
from importers.headers import Header, Heading, header_at, likely_header, possible_headers
from importers.labels import Label, label_of, labels_in
from importers.names import POSITION, column_named, columns_of, spellings, vocabulary, word
from importers.positions import is_pair
from importers.sheets import Line, Sheet, filled, letter
from importers.split_values import Split, splits_in
from importers.tables import ANCHORS, LOOSE_NAMES, SLOPES

_LOOSE = {column.key: replace(column, lenient=True) for column in ANCHORS.pick(*LOOSE_NAMES)}


@dataclass
class Layout:
    table: Table
    header: Header
    columns: dict[int, Column]  # by place
    labels: list[Label]
    answered: dict[int, str]  # the key, IGNORE or KEEP, of each place that the user mapped
    splits: list[Split] = field(default_factory=list)
    kept: dict[int, Column] = field(default_factory=dict)  # the office's own columns, by place

    @property
    def keys(self) -> set[str]:
        return {column.key for column in (*self.columns.values(), *(label.column for label in self.labels))}

    @property
    def missing(self) -> list[Column]:
        keys = self.keys
        return [column for column in self.table.columns if column.required and column.key not in keys]

    @property
    def rank(self) -> tuple[int, int, int]:
        """A lenient column, such as an address, may stand on any sheet, and so only settles a tie."""
        blank = {label.column.key for label in self.labels if label.raw == ""} - {c.key for c in self.columns.values()}
        lenient = {column.key for column in (*self.table.columns, *self.columns.values()) if column.lenient}
        return len(self.keys - blank - lenient), -len(self.missing), len(self.keys - blank)


def find_layout(sheet: Sheet, head: Sequence[Line], tables: Sequence[Table], answers: Answers) -> Layout | None:
    """The table that matches most headers. Of equals, the shallowest and then the first header wins."""
    if answers.header_rows:
        headers = [header] if (header := header_at(sheet, head, answers.header_rows)) else []
    else:
        known = _words(tuple(tables)) | {word(name) for name in answers.columns}
        telling = [any(known.intersection(_said(cell)) for cell in filled(cells).values()) for _, cells in head]
        headers = [each for each in possible_headers(sheet, head) if any(telling[each.start : each.stop])]
    labels: dict[Table, list[list[Label]]] = {table: [] for table in tables}
    best: Layout | None = None
    for header in headers:
        if best and header.stop > best.header.next_page:
            continue
        for table in tables:
            columns, answered = _matched(header, table, answers)
            if not columns:
                continue
            above = labels[table]
            above += (labels_in(line, table, sheet) for line in head[len(above) : header.start])
            layout = Layout(table, header, columns, [each for line in above[: header.start] for each in line], answered)
            if (best is None or layout.rank > best.rank) and (answers.header_rows or _is_a_table(layout)):
                best = layout
    if best:
        return _layout(best.header if answers.header_rows else best.header.completed(), best.table, answers)
    header = (headers[0] if answers.header_rows and headers else likely_header(sheet, head)) if answers.table else None
    return _layout(header, tables[0], answers) if header else None


def table_above(header: Header, tables: Sequence[Table]) -> Layout | None:
    """Another header with something under it, which reading from `header` on would pass over."""
    for earlier in possible_headers(header.sheet, header.head[: max(header.start - 1, 0)], deepest=1):
        found = [Layout(table, earlier, _matched(earlier, table, Answers())[0], [], {}) for table in tables]
        rival = max(found, key=lambda layout: (not layout.missing, len(layout.columns)))
        below = filled(header.head[earlier.stop][1])
        if any(place + 1 in rival.columns for place in rival.columns) and below.keys() & rival.columns.keys():
            return rival
    return None


def records_beside(layout: Layout, tables: Sequence[Table]) -> list[Table]:
    """Where a sheet is taken for the register by its many columns, the tables of records whose columns it has too."""
    if layout.table.name not in (SLOPES.name, ANCHORS.name):
        return []
    others = (_layout(layout.header, table, Answers()) for table in tables if table not in (SLOPES, ANCHORS))
    read = {*layout.columns, *layout.answered}
    return [
        other.table
        for other in others
        if not other.missing and any(each.required and place not in read for place, each in other.columns.items())
    ]


def _layout(header: Header, table: Table, answers: Answers) -> Layout:
    columns, answered = _matched(header, table, answers)
    labels = [label for line in header.head[: header.start] for label in labels_in(line, table, header.sheet)]
    labels = [label for label in labels if not _is_an_empty_box(label, header, table)]
    if table.name == ANCHORS.name:
        taken = {column.key for column in (*columns.values(), *(label.column for label in labels))}
        columns = dict(sorted((columns | _loosely_named(header, taken, {*columns, *answered})).items()))
    splits = list(splits_in(header, columns))
    columns = {place: column for place, column in columns.items() if all(place not in each.others for each in splits)}
    below = header.head[header.stop :]
    positions = [place for place, column in columns.items() if column.kind in ("latitude", "longitude")]
    for place in [place for place, column in columns.items() if column is POSITION] + positions:
        paired = any(is_pair(cells[place]) for _, cells in below if place < len(cells))
        if paired and positions in ([], [place]):
            columns[place] = POSITION
        elif columns[place] is POSITION and place not in answered:  # 位置 is as often an address
            del columns[place]
    return Layout(table, header, columns, labels, answered, splits)


def _loosely_named(header: Header, taken: set[str], used: set[int]) -> dict[int, Column]:
    """A loose name counts where nothing else gives its value. Of two that share it, neither does."""
    found = {}
    for key, name in LOOSE_NAMES.items():
        places = [at for at, each in header.headings.items() if at not in used and name in spellings(each.parts)]
        if len(places) == 1 and key not in taken:
            found[places[0]] = _LOOSE[key]
    return found


def _is_an_empty_box(label: Label, header: Header, table: Table) -> bool:
    """One that no page fills in says nothing of the rows, so it clears nothing. A checklist's boxes are its own."""
    if label.raw != "" or label.column.required or (table.strict and label.column.key != "note"):
        return False
    again = (line for line in header.sheet.lines() if label.place < len(line[1]) and line[0] > header.rows[1])
    named = (line for line in again if str(line[1][label.place]).startswith(label.name))
    return not any(
        each.column is label.column and each.raw != ""
        for line in named
        for each in labels_in(line, table, header.sheet)
    )


def _matched(header: Header, table: Table, answers: Answers) -> tuple[dict[int, Column], dict[int, str]]:
    answered = _answered(header, table, answers) if answers.columns else {}
    columns = {place: columns_of(table)[key] for place, key in answered.items() if key not in (IGNORE, KEEP)}
    for place, heading in header.headings.items():
        column = column_named(heading.parts, table)
        is_second = column and column.lenient and column in columns.values()  # 住所 beside 所在地
        if column and place not in answered and column.key not in answered.values() and not is_second:
            columns[place] = column
    return dict(sorted(columns.items())), answered


def _answered(header: Header, table: Table, answers: Answers) -> dict[int, str]:
    offered = {IGNORE, *columns_of(table), *[KEEP] * table.can_keep}
    usable = {name: key for name, key in answers.columns.items() if key in offered}
    by_letter = {name.upper(): key for name, key in usable.items() if name.startswith("@")}
    width = max(len(cells) for _, cells in header.head) if by_letter else 0
    answered = {place: key for place in range(width) if (key := by_letter.get(f"@{letter(place)}"))}
    for place, heading in header.headings.items():
        answered.update((place, key) for name, key in usable.items() if is_called(heading, name))
    return answered


def is_called(heading: Heading, name: str) -> bool:
    names = (word(heading.name), word(heading.parts[-1]), *spellings(heading.parts))
    return not name.startswith("@") and word(name) in names


def _is_a_table(layout: Layout) -> bool:
    """A cover sheet names columns too, but as labels, each with its value beside it or the next label below it."""
    header = layout.header
    named = [place for place in layout.columns if place in header.headings]
    if not named:
        return False
    if len(named) == 1 and (layout.missing or not layout.columns[named[0]].required) and not layout.answered:
        return False
    if any(place + 1 in named for place in named):
        return True
    beside = [header.headings[place + 1].parts[-1] for place in named if place + 1 in header.headings]
    below = filled(header.head[header.stop][1]) if header.stop < len(header.head) else {}
    has_values = len(beside) == len(named) and any(re.search(r"\d\d|\d[-./年]", each) for each in beside)
    return not has_values and not (len(named) < 3 and any(label_of(below.get(each), layout.table) for each in named))


def _said(cell: object) -> tuple[str, ...]:
    return (word(cell), *spellings((cell,))) if isinstance(cell, str) and len(cell) < 100 else ()


@cache
def _words(tables: tuple[Table, ...]) -> set[str]:
    groups = {column.group for table in tables for column in table.columns if column.group}
    return {each for table in tables for each in vocabulary(table)} | {
        word(name) for group in groups for name in (group.en, group.ja)
    }
