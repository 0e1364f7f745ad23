"""Values that stand above the header, as `点検日 | 令和8年10月5日`, and hold for every row below."""

import re
from typing import Any, NamedTuple

from importers.columns import Column, Table
from importers.names import POSITION, column_named
from importers.sheets import Line, Sheet, filled, letter


class Label(NamedTuple):
    column: Column
    name: str  # as it is written
    place: int
    raw: Any
    cell: str  # of the value


def labels_in(line: Line, table: Table, sheet: Sheet) -> list[Label]:
    number, cells = line[0], filled(line[1])
    named = {place: found for place, cell in cells.items() if (found := label_of(cell, table))}
    if any(place + 1 in named and named[place][1] == "" for place in named):
        return []  # a row of headers
    labels = []
    for place, (column, inline) in named.items():
        at = place if inline else _value_place(number, place, cells, set(named), sheet)
        raw = inline or ("" if at in named else cells.get(at, ""))
        labels.append(Label(column, re.split("[:：]", cells[place])[0], place, raw, f"{letter(at)}{number}"))
    return labels


def label_of(cell: Any, table: Table) -> tuple[Column, str] | None:
    """The column that a cell names, and the value if it follows in the same cell after a colon."""
    if not isinstance(cell, str):
        return None
    name, *value = re.split("[:：]", cell, maxsplit=1)
    if whole := column_named((cell,), table):
        name, value = cell, []
    column = whole or column_named((name,), table)
    # Above a table, 確認 is a box for a stamp.
    return (
        (column, "".join(value).strip())
        if column and column is not POSITION and column.key not in ("seen", "export_mark")
        else None
    )


def _value_place(number: int, place: int, cells: dict[int, Any], named: set[int], sheet: Sheet) -> int:
    beside = next((area.right for area in sheet.merged_from(number) if area.left == place), place) + 1
    further = next((each for each in cells if each >= beside), beside)
    # A long label runs over blank cells, but a word that has its own value beside it is another label.
    is_label = further in named or (further + 1 in cells and further + 1 not in named)
    own_box = any(area.left == beside for area in sheet.merged_from(number))
    return beside if is_label or own_box or further > beside + 4 else further
