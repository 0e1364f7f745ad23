"""A mapping says which cell of a form holds what. By the form's fixed words it notices a sheet that differs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

from importers.cells import is_ditto
from importers.columns import Column, Table, own_column, own_name
from importers.names import columns_of, remarks
from importers.numbers import unit_factor
from importers.sheet_forms import words
from importers.sheet_forms.boxes import Box, Grid, place_of
from importers.sheet_forms.records import IDENTITY, FilledForm, Record, Value
from importers.statements import is_any_unit
from importers.tables import widest
from importers.values import fold
from rules.text import Text

PHOTO, VARIES = "photo", "varies"  # items that are no column: a place for photos, and a cell that is not read
MAX_CELLS, MAX_REPEATS = 300, 100
_NEAR = 2  # cells


class MappedCell(NamedTuple):
    cell: str
    item: str  # `TABLE.KEY`, or one of the items that are no column
    unit: str = ""
    rows: int = 1  # more than one for a list that goes down from this cell

    @property
    def table(self) -> str:
        """Empty for an item that is no column."""
        return self.item.partition(".")[0] if "." in self.item else ""

    @property
    def key(self) -> str:
        return self.item.partition(".")[2]

    def boxes(self, grid: Grid) -> Iterator[Box]:
        """Its box, and those of the list under it. A place for photos may be a range, such as A12:F25."""
        first, *last = (place_of(each) or (1, 0) for each in self.cell.split(":"))
        row, column = first
        for _ in range(self.rows):
            box = grid.box(row, column)
            if last:
                end = grid.box(row + last[0][0] - first[0], last[0][1])
                box = box._replace(bottom=max(box.bottom, end.bottom), right=max(box.right, end.right))
            yield box
            row = box.bottom + 1


@dataclass(frozen=True)
class FormMapping:
    name: str
    cells: Sequence[MappedCell]
    printed: Mapping[str, str]  # by cell, what the sample holds outside the mapped cells
    landmarks: Sequence[str]  # the cells of those that every copy must have in the same place
    extents: Mapping[str, Sequence[int]]  # by mapped cell, the height and the width of each of its boxes in turn
    pictures: Sequence[str] = ()  # the SHA-256 of each picture that belongs to the blank form, such as a logo

    def as_json(self) -> dict[str, Any]:
        lists = {
            "cells": list(map(list, self.cells)),
            "landmarks": list(self.landmarks),
            "pictures": list(self.pictures),
        }
        return {**lists, "printed": dict(self.printed), "extents": dict(self.extents)}

    @staticmethod
    def revived(name: str, stored: Mapping[str, Any]) -> "FormMapping":
        return FormMapping(name, **{**stored, "cells": [MappedCell(*each) for each in stored["cells"]]})

    @cached_property
    def _words(self) -> set[str]:
        return {fold(self.printed[cell]) for cell in self.landmarks}

    def resembles(self, grid: Grid) -> bool:
        """Whether a sheet has most of the form's words, wherever they stand."""
        found = self._words & {fold(box.raw) for box in grid.filled}
        return len(found) >= max(0.6 * len(self._words), min(len(self._words), 2))

    def difference(self, grid: Grid) -> tuple[Text, str] | None:
        """The first sign that a sheet is not laid out as the sample was, with its cell."""
        for cell in self.landmarks:
            box = grid.box(*(place_of(cell) or (1, 0)))
            if fold(box.raw) != fold(self.printed[cell]):
                moved = next((each for each in grid.filled if fold(each.raw) == fold(self.printed[cell])), None)
                message = _MOVED if moved else _REWORDED
                return message.format(text=self.printed[cell], cell=cell, now=moved and moved.cell), cell
        for mapped in self.cells:
            if _extent(mapped, grid) != list(self.extents[mapped.cell]):
                return _MERGED.format(cell=mapped.cell), mapped.cell
        read = [box for mapped in self.cells if mapped.table for box in mapped.boxes(grid)]
        for stray in (box for box in self._rest(grid) if box.cell not in self.printed):
            if blank := next((box for box in read if box.raw == "" and _distance(box, stray) <= _NEAR), None):
                return _BESIDE.format(cell=blank.cell, now=stray.cell), stray.cell
        return None

    def _rest(self, grid: Grid) -> list[Box]:
        mapped = {box.cell for each in self.cells for box in each.boxes(grid)}
        rest = (box for box in grid.filled if box.cell not in mapped)
        return [box for box in rest if fold(box.raw) != fold(self.printed.get(box.cell, ""))]

    def read(self, grid: Grid, tables: Mapping[str, Table]) -> FilledForm:
        """Reads a sheet in which `difference` found none."""
        single: dict[str, list[Value]] = defaultdict(list)
        listed: dict[str, dict[int, list[Value]]] = defaultdict(lambda: defaultdict(list))
        form, used = FilledForm([]), {box for mapped in self.cells for box in mapped.boxes(grid)}
        taken = set(used)
        for mapped in (each for each in self.cells if each.table):
            if (column := mapped_column(mapped, tables)) is None:
                form.faults.append((_GONE.format(name=self.name), mapped.cell))
                continue
            boxes = list(mapped.boxes(grid))
            said = printed_unit(column, boxes[0], grid, taken)
            if mapped.unit and said and unit_factor(said, mapped.unit) not in (None, 1):
                form.faults.append((_OTHER_UNIT.format(name=self.name, unit=mapped.unit, said=said), mapped.cell))
            header, above = column.name.ja + (f"({unit})" if (unit := mapped.unit or said) else ""), boxes[0]
            for index, box in enumerate(boxes):
                above = box._replace(raw=above.raw) if is_ditto(box.raw) else words.whole(grid, box, column, used)
                value = Value(header, column.key, above)
                (listed[mapped.table][index] if mapped.rows > 1 else single[mapped.table]).append(value)
        form.records = _records(single, listed, tables)
        said_here = (box for box in grid.filled if box not in used and isinstance(box.raw, str))
        form.notes = [box for box in said_here if words.is_note(box)]
        form.rest = [box for box in self._rest(grid) if box not in used and box not in form.notes]
        return form


def mapped_column(mapped: MappedCell, tables: Mapping[str, Table]) -> Column | None:
    table = tables.get(mapped.table)
    if table and (name := own_name(mapped.key)):
        return own_column(name, marked=True) if table.keeps != "never" else None
    return columns_of(table).get(mapped.key) if table else None


def printed_unit(column: Column, box: Box, grid: Grid, taken: Collection[Box]) -> str:
    """The unit that the form prints after a cell, before it, in its label or over it; and 年度 for a year."""
    after = grid.box(box.top, box.right + 1)
    is_measure, unit = column.kind == "number" or column.is_money, fold(after.raw).strip("()[]")
    if is_measure and after not in taken and is_any_unit(unit):
        return unit
    before = [each for each in grid.row(box.top) if each.right < box.left][::-1][:2]
    above = [grid.box(box.top - up, box.left) for up in (1, 2)]
    is_labelled = bool(before) and before[0] not in taken and before[0].is_wordy
    for each in takewhile(lambda each: each not in taken, before if is_labelled else above):
        text = fold(each.raw)
        if column.period and "年度" in text:
            return "年度"
        units = [text.strip("()[]"), *remarks((text,))] if is_measure else []
        if unit := next(filter(is_any_unit, units), ""):
            return unit
        if text and not words.is_unit_or_symbol(each):
            break
    return ""


def _records(
    single: dict[str, list[Value]], listed: Mapping[str, Mapping[int, list[Value]]], tables: Mapping[str, Table]
) -> list[Record]:
    own = [*single.pop("slopes", []), *(single.pop("anchors", []) if "anchors" not in listed else [])]
    is_anchor = any(value.key == "anchor" for value in own)
    records = [Record(widest(tables["anchors"]) if is_anchor else tables["slopes"], own)]
    for name in dict.fromkeys([*single, *listed]):
        for row in listed[name].values() if name in listed else [[]]:
            values = [*single.get(name, []), *row]
            given = {value.key for value in values}
            identity = [each for each in own if each.key in IDENTITY and each.key in tables[name].by_key.keys() - given]
            if any(value.box.raw != "" for value in row or values):
                records.append(Record(tables[name], [*identity, *values]))
    return records


def mapping_of(name: str, cells: Sequence[MappedCell], sample: Grid, pictures: Sequence[str] = ()) -> FormMapping:
    """Takes as landmarks the form's first words, and the nearest words on each side of each mapped cell."""
    taken = {box.cell for mapped in cells for box in mapped.boxes(sample)}
    rest = [box for box in sample.filled if box.cell not in taken]
    fixed = [box for box in rest if box.is_wordy]
    # The second of two texts that touch is probably a value that was not mapped, unless a mapped cell follows it.
    ends = {(box.top, box.right + 1) for box in fixed}
    firsts = [next(mapped.boxes(sample)) for mapped in cells if mapped.item != VARIES]
    starts = {(box.top, box.left) for box in firsts}
    leads = {box for box in fixed if (box.top, box.right + 1) in starts or (box.bottom + 1, box.left) in starts}
    fixed = [box for box in fixed if box in leads or (box.top, box.left) not in ends]
    landmarks = set(fixed[:1])
    for box in firsts:
        row = [each for each in fixed if each.top <= box.top <= each.bottom]
        column = [each for each in fixed if each.left <= box.left <= each.right]
        landmarks.update([each for each in row if each.right < box.left][-1:])
        landmarks.update([each for each in column if each.bottom < box.top][-1:])
        landmarks.update([each for each in row if each.left > box.right][:1])
        landmarks.update([each for each in column if each.top > box.bottom][:1])
    extents = {mapped.cell: _extent(mapped, sample) for mapped in cells}
    ordered = [box.cell for box in sorted(landmarks, key=lambda box: box[:2])]
    return FormMapping(name, cells, {box.cell: box.text[:200] for box in rest}, ordered, extents, pictures)


def _extent(mapped: MappedCell, grid: Grid) -> list[int]:
    return [size for box in mapped.boxes(grid) for size in (box.bottom - box.top + 1, box.right - box.left + 1)]


def _distance(one: Box, other: Box) -> int:
    down = max(one.top - other.bottom, other.top - one.bottom, 0)
    return down + max(one.left - other.right, other.left - one.right, 0)


_MOVED = Text("“{text}” is in {now}, not in {cell}.", "「{text}」が {cell} ではなく {now} にあります。")
_REWORDED = Text("{cell} does not say “{text}”.", "{cell} に「{text}」がありません。")
_MERGED = Text("The cells at {cell} are merged differently.", "{cell} のセルの結合が異なります。")
_BESIDE = Text("{cell} is blank, and {now} near it is filled in.", "{cell} が空欄で、近くの {now} に記入があります。")
_OTHER_UNIT = Text(
    "The layout “{name}” reads this cell in {unit}, but the sheet says {said}. Edit the layout.",
    "様式「{name}」ではこのセルの単位が {unit} ですが、シートには {said} とあります。様式を編集してください。",
)
_GONE = Text(
    "The layout “{name}” maps this cell to a column that no longer exists. Edit the layout.",
    "様式「{name}」でこのセルに指定された項目は、現在はありません。様式を編集してください。",
)
