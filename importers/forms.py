"""How a sheet was understood: its table, what each column was taken for, and what is still to be answered."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from importers.answers import IGNORE, KEEP, UNSURE, Answers
from importers.cells import word_scope
from importers.columns import Column
from importers.dates import FISCAL
from importers.headers import Header
from importers.layouts import Layout
from importers.names import is_for_reference, remarks, word
from importers.numbers import read_number, unit_factor
from importers.sheets import filled, letter
from importers.surroundings import Measure, Surroundings, unclear_unit
from importers.values import fold
from rules.text import Refusal, Text


class Field(NamedTuple):
    letter: str
    header: str
    samples: list[str]
    key: str | None  # None where it is not known; it may be IGNORE or KEEP


@dataclass
class Form:
    id: str  # its file's and its sheet's name
    file: str
    sheet: str | None
    header_rows: tuple[int, int]
    signature: str
    fields: list[Field]
    answers: Answers  # those in force, by column letter
    table: str | None = None
    missing: list[str] = field(default_factory=list)  # the keys of required columns
    questions: set[str] = field(default_factory=set)  # the topics that hold it up, "columns" among them
    recalled: set[str] = field(default_factory=set)  # the answers that were remembered, not given
    rows: int = 0
    title: Text | None = None  # of a sheet that is no table, such as a logger's file
    words: list[str] = field(default_factory=list)  # those that are not understood, as `Answers.words` names them
    copies: int = 0  # how many sheets its rows come from, where they are forms (帳票) and no table

    def lasting(self) -> Answers:
        """What also holds for the next copy of the form."""
        kept = replace(self.answers, header_rows=None, values={}, clash=None, keep=False)
        kept = replace(kept, cross="bad") if kept.cross == UNSURE else kept
        return replace(kept, table=self.table) if kept.given() and self.table else Answers()


def describe(form_id: str, file: str, header: Header, layout: Layout | None, answers: Answers) -> Form:
    below = [own for _, cells in header.head[header.stop :] if (own := filled(cells))]
    width = max(header.headings, default=0) + 2
    places = sorted({*header.headings, *(place for own in below for place in own if place < width)})
    fields = []
    parts = {other: split.place for split in layout.splits for other in split.others} if layout else {}
    for place in places[:500]:
        heading = header.headings.get(place)
        column = layout.columns.get(parts.get(place, place)) if layout else None
        ignored = (layout and layout.answered.get(place) == IGNORE) or (heading and is_for_reference(heading.parts))
        samples = dict.fromkeys(str(own[place]).removesuffix(".0")[:30] for own in below if place in own)
        key = column.key if column else IGNORE if ignored else KEEP if layout and place in layout.kept else None
        fields.append(Field(letter(place), heading.name[:100] if heading else "", list(samples)[:3], key))
    form = Form(form_id, file, header.sheet.name, header.rows, header.signature, fields, Answers(table=answers.table))
    if layout:
        form.table, form.answers = layout.table.name, _in_force(layout, answers)
        form.missing = [column.key for column in layout.missing]
    return form


def _in_force(layout: Layout, answers: Answers) -> Answers:
    """Of answers that were given for a whole import, those that bear on this sheet."""
    keys, kinds = layout.keys, {column.kind for column in layout.columns.values()}
    placed = bool(keys & {"latitude", "longitude", "position"})
    scopes = {word_scope(column) for column in layout.table.columns if column.key in keys}
    return replace(
        answers,
        table=answers.table and layout.table.name,
        columns={f"@{letter(place)}": key for place, key in layout.answered.items()},
        values={key: value for key, value in answers.values.items() if key in layout.table.by_key},
        units={key: unit for key, unit in answers.units.items() if key in keys},
        cross=answers.cross if kinds & {"mark", "flag"} or layout.table.keeps == "always" else None,
        zone=answers.zone if placed else None,
        datum=answers.datum if placed else None,
        degrees=answers.degrees if placed else None,
        time_zone=answers.time_zone if any(each.kind == "datetime" for each in layout.table.columns) else None,
        words={name: meaning for name, meaning in answers.words.items() if name.partition(":")[0] in scopes},
    )


def unit_of(
    column: Column,
    parts: tuple[str, ...],
    header: Header,
    answers: Answers,
    around: Surroundings | None = None,
    place: int | None = None,
) -> str:
    """The unit of a column's bare numbers; "" for its own. It asks where the sheet hints at another."""
    if column.period:
        return FISCAL if re.search("年度|fiscal|fy", fold("".join(parts))) else ""
    if column.is_money:
        return match[0] if (match := re.search("(?:千|百万|万|億)円", fold("".join(parts)))) else ""
    if column.kind != "number" or not column.unit:
        return ""
    named = tuple(part for part in parts if fold(part) != column.key)  # a key names the column's own unit
    cells = [own[place] for _, line in header.head[header.stop :] if place in (own := filled(line))]
    fits = partial(_could_be_in, column, cells)
    measure = Measure(
        column.key, column.name, column.unit, place, names_of(column, parts), fits, is_keyed=named != parts
    )
    around = around or Surroundings(header.sheet, header.head, header.rows, header.headings)
    answer = answers.units.get(column.key)
    added = [answer] if answer and not around.contradicts(measure, answer) else remarks(named)
    if unit := next((each for each in added if unit_factor(each, column.unit)), None):
        return unit
    if added:
        raise unclear_unit(measure, added[0], column.unit)
    return around.unit(measure)


def names_of(column: Column, parts: tuple[str, ...]) -> tuple[str, ...]:
    """Those by which a note may call a column."""
    names = map(word, (column.label.ja, column.label.en, *column.aliases, *parts[-1:]))
    return tuple(name for name in names if len(name) > 1)


def _could_be_in(column: Column, cells: list[Any], unit: str) -> bool:
    """A note that lengths are in m is not about bores of 90 mm, or a kilopost of 12.3."""
    if column.unit == "km" and any(re.search(r"\.[0-9]*[1-9]|k|\+", fold(cell)) for cell in cells):
        return False
    numbers = []
    for cell in cells:
        with suppress(Refusal):
            numbers.append(read_number(cell, column.unit, unit))
    low, high = -inf if column.low is None else column.low, inf if column.high is None else column.high
    return not numbers or any(low <= number <= high for number in numbers)
