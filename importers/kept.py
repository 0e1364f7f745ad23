"""Columns that no table declares, kept as they are written under their own headers."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from itertools import count
from typing import Any

from importers.answers import KEEP, Answers
from importers.cells import is_ditto
from importers.columns import LONGEST_NAME, Column, names_money, own_column, own_name
from importers.layouts import Layout
from importers.leftovers import is_no_finding
from importers.merges import Merges
from importers.names import is_for_reference, is_own, without_mark
from importers.rows import Severity
from importers.sheets import Fault, letter
from importers.values import Context, fold, read_value
from rules.text import Refusal, Text

_NO_RESULT = Text(
    "This formula has no saved result. Open the file in Excel and save it, or type the value.",
    "数式の計算結果が保存されていません。Excel で開いて保存し直すか、値を直接入力してください。",
)


def column_name(header: str) -> str:
    """A header as the name of a column: on one line, without an export's mark, and not too long."""
    printable = "".join(sign for sign in " ".join(without_mark(header).split()) if sign.isprintable())
    return printable[:LONGEST_NAME].strip()


def with_kept(layout: Layout, answers: Answers, known: Collection[str]) -> Layout:
    """Adds the columns to keep: those that the user asks for, an export marks, or the office has by that name."""
    table, headings = layout.table, layout.header.headings
    if not table.can_keep:
        return layout
    names = {fold(name): name for name in known}
    read = {*layout.columns, *layout.answered, *(place for split in layout.splits for place in split.others)}
    places = [place for place, key in layout.answered.items() if key == KEEP]
    for place, heading in headings.items():
        is_asked = answers.keep and (not table.strict or is_no_finding(heading.parts))
        is_kept = table.keeps == "always" or is_asked or fold(column_name(heading.name)) in names
        if place not in read and not is_for_reference(heading.parts) and (is_kept or is_own(heading.parts)):
            places.append(place)
    if table.kept_in:  # inspectors would see an amount within a text
        places = [place for place in places if place not in headings or not names_money(headings[place].name)]
    kept: dict[int, Column] = {}
    taken: set[str] = set()
    for place in sorted(places):
        name = (column_name(headings[place].name) if place in headings else "") or letter(place)
        numbered = (name if each == 1 else f"{name[: LONGEST_NAME - 4]} {each}" for each in count(1))
        name = next(each for each in numbered if fold(each) not in taken)
        taken.add(fold(name))
        kept[place] = own_column(names.get(fold(name), name))
    return replace(layout, kept=kept)


class KeptCells:
    """Reads the kept columns of each row in turn, as text. Merges and 〃 hold as they do in any column."""

    def __init__(self, layout: Layout, tell: Callable[[Severity, Text, str], None]) -> None:
        self.columns, self.tell = layout.kept, tell
        self.merges = Merges(replace(layout, columns=layout.kept))
        self.above: dict[str, str | None] = {}
        self.context = Context(date.max)

    def read(self, number: int, cells: list[Any]) -> dict[str, str | None]:
        picked = [cells[place] for place in self.columns]
        if self.merges.any:  # the last cell stands for the rest of the row, which is not blank
            picked = list(self.merges.fill(number, cells, [*picked, "row"]))[:-1]
        values: dict[str, str | None] = {}
        for (place, column), raw in zip(self.columns.items(), picked, strict=True):
            try:
                repeats = is_ditto(raw) and self.above.get(column.key)
                values[column.key] = repeats or read_value(column, _written(raw), self.context)
            except Refusal as refusal:
                self.tell("error", refusal.text, f"{letter(place)}{number}")
        self.above = values
        return values


def as_note(note: str | None, kept: Mapping[str, str | None]) -> str | None:
    """Returns the note with a line for each kept cell, for a table that has no own columns."""
    lines = (f"{own_name(key)}：{value}" for key, value in kept.items() if value is not None)
    return "\n".join(filter(None, (note, *lines))) or None


def _written(raw: Any) -> Any:
    if isinstance(raw, Fault):
        if raw == Fault(""):
            raise Refusal(_NO_RESULT)
        return str(raw)
    if isinstance(raw, datetime):
        return str(raw.date()) if raw.time() == time() else f"{raw:%Y-%m-%d %H:%M}"
    return raw if isinstance(raw, str | float) else str(raw)
