"""Saving a form's layout: its sample, and what the user says its cells hold."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.files import intact_path
from app.core.history import Changes
from app.forms import items
from app.forms.blank import Blank
from app.forms.look import MAX_COLUMNS, MAX_ROWS, Look, look_of
from app.forms.picture import label_near
from app.imports.form_models import FormLayout
from app.register.tables import TABLE_KINDS
from importers.columns import OWN, own_name
from importers.files import read_sheets
from importers.files.pictures import pictures_in
from importers.kept import column_name
from importers.numbers import unit_factor
from importers.sheet_forms.boxes import Grid, grid_of, place_of
from importers.sheet_forms.mappings import (
    MAX_CELLS,
    MAX_REPEATS,
    PHOTO,
    VARIES,
    FormMapping,
    MappedCell,
    mapping_of,
    printed_unit,
)
from importers.sheet_forms.pairing import Pairing
from importers.sheet_forms.records import EVENTS, IDENTITY, Routing
from importers.sheet_forms.unaided import Unaided
from importers.sheets import letter, over_limit
from importers.tables import ANCHORS
from importers.values import fold
from rules.text import Refusal, Text

MAX_SAMPLE_BYTES = 20 * 1024**2


class Pointed(NamedTuple):
    """One line of the page, as it was typed."""

    cell: str
    item: str
    unit: str = ""
    rows: str = "1"
    name: str = ""  # of an office's own column


@dataclass
class Sample:
    data: bytes
    sheets: list[str]
    sheet: str
    grid: Grid

    @cached_property
    def look(self) -> Look:
        return look_of(self.data, self.sheet)


def open_sample(data: bytes, sheet: str | None = None) -> Sample:
    """Opens the named sheet or, where there is none such, the first that is shown."""
    if len(data) > MAX_SAMPLE_BYTES:
        raise over_limit(Text("20 MB for a sample", "見本は 20 MB"))
    shown = {each.name or "": each for each in read_sheets(data) if each.height and not each.hidden}
    if not shown:
        raise Refusal(
            Text("This file is empty. Choose the form.", "このファイルは空です。帳票のファイルを選んでください。")
        )
    name = sheet if sheet in shown else next(iter(shown))
    lines = (line for line in islice(shown[name].lines(), MAX_ROWS) if line[0] <= MAX_ROWS)
    return Sample(data, list(shown), name, grid_of(lines, shown[name].merged))


def sample_of(session: Session, layout: FormLayout, sheet: str | None = None) -> Sample:
    return open_sample(intact_path(session, layout.sha256).read_bytes(), layout.sheet if sheet is None else sheet)


def check_sample(data: bytes, use: str) -> Sample:
    sample = open_sample(data)
    if use == "fill":
        Blank(data, sample.sheet, [], sample.look)
    look_of(data, sample.sheet)
    return sample


def layouts(session: Session, use: str | None = None) -> list[FormLayout]:
    query = select(FormLayout).order_by(FormLayout.name, FormLayout.id)
    return list(session.scalars(query.filter_by(use=use) if use else query))


def check_name(session: Session, name: str, office_id: int | None, own: FormLayout | None = None) -> None:
    if any(
        each is not own and (fold(each.name), each.office_id) == (fold(name), office_id) for each in layouts(session)
    ):
        message = Text(
            "A layout has this name already. Choose another.", "同じ名前の様式があります。別の名前にしてください。"
        )
        raise Refusal(message, "name")


def saved_lines(layout: FormLayout) -> list[Pointed]:
    lines = []
    for each in FormMapping.revived(layout.name, layout.mapping).cells:
        name = own_name(each.key) or ""
        lines.append(Pointed(each.cell, each.item.removesuffix(name), each.unit, str(each.rows), name))
    return lines


def suggested_lines(sample: Sample, use: str) -> list[Pointed]:
    """Returns what the sample's labels say, for the user to check and complete."""
    unaided = Unaided([kind.table for kind in sorted(TABLE_KINDS.values(), key=lambda kind: kind.order)])
    form = Routing(Pairing(sample.grid, unaided.vocabulary).read(), unaided.tables, with_blanks=True).read()
    offered, lines = items.offered(use), dict[str, Pointed]()
    for record in form.records:
        for value in record.values:
            table = record.table.name
            if value.key == "slope" or (table == "anchors" and value.key and value.key not in ANCHORS.by_key):
                table = "slopes"
            name = "" if value.key else column_name(value.header)
            item = f"{table}.{value.key or OWN}"
            is_new = all((each.item, each.name) != (item, name) for each in lines.values())
            is_inline = value.box.raw != "" and sample.grid.box(*value.box[:2]).text.startswith(value.header)
            if item in offered and is_new and not is_inline and (value.key or use == "read"):
                lines.setdefault(value.box.cell, Pointed(value.box.cell, item, name=name))
    return sorted(lines.values(), key=lambda line: place_of(line.cell) or (0, 0))


def mapping_from(lines: Sequence[Pointed], sample: Sample, name: str, use: str) -> FormMapping:
    """Checks what the user pointed at. A Refusal names the cell and the cure."""
    if not 0 < len(lines) <= MAX_CELLS:
        message = Text("Point at 1 to {most} cells.", "セルを 1〜{most} 個指定してください。")
        raise Refusal(message.format(most=MAX_CELLS))
    offered = items.offered(use)
    cells = sorted(
        (_mapped(line, sample, offered) for line in lines), key=lambda each: next(each.boxes(sample.grid))[:2]
    )
    _check_places(cells, sample, use)
    _check_items(cells, offered, use)
    if use == "fill":
        cells = [_with_unit(each, cells, sample.grid) for each in cells]
    mapping = mapping_of(name, cells, sample.grid, _printed_pictures(cells, sample) if use == "read" else ())
    if use == "read" and not mapping.landmarks:
        raise Refusal(_NO_WORDS)
    return mapping


def save_mapping(changes: Changes, layout: FormLayout, sheet: str, mapping: FormMapping) -> None:
    check_name(changes.session, mapping.name, layout.office_id, layout)
    changes.update(layout, name=mapping.name, sheet=sheet, mapping=mapping.as_json())


def _mapped(line: Pointed, sample: Sample, offered: Mapping[str, items.Item]) -> MappedCell:
    places = [place_of(each) for each in fold(line.cell).split(":")]
    found = [at for at in places if at and at[0] <= MAX_ROWS and at[1] < MAX_COLUMNS]
    is_range = len(found) == 2 and line.item == PHOTO and found[0][0] <= found[1][0] and found[0][1] <= found[1][1]
    if len(found) != len(places) or not (len(found) == 1 or is_range):
        raise Refusal(_NO_CELL.format(cell=line.cell[:20], last=f"{letter(MAX_COLUMNS - 1)}{MAX_ROWS}"))
    row, column = found[0]
    merged = (
        box for box in sample.grid.at.values() if box.top <= row <= box.bottom and box.left <= column <= box.right
    )
    box = next(merged, sample.grid.box(row, column))
    cell = box.cell + (f":{letter(found[1][1])}{found[1][0]}" if is_range else "")
    if line.item not in offered:
        raise Refusal(Text("Choose what {cell} holds.", "{cell} の項目を選んでください。").format(cell=cell))
    rows = 0
    with suppress(ValueError):
        rows = int(fold(line.rows) or 1)
    if not 0 < rows <= MAX_REPEATS:
        message = Text("Give {cell} from 1 to {most} rows.", "{cell} の行数は 1〜{most} で指定してください。")
        raise Refusal(message.format(cell=cell, most=MAX_REPEATS))
    name = column_name(line.name or label_near(sample.grid, box)) if line.item.endswith(OWN) else ""
    if line.item.endswith(OWN) and not name:
        raise Refusal(Text("Name the item of {cell}.", "{cell} の項目名を記入してください。").format(cell=cell))
    return MappedCell(cell, line.item + name, line.unit if line.unit in offered[line.item].units else "", rows)


def _with_unit(mapped: MappedCell, cells: Sequence[MappedCell], grid: Grid) -> MappedCell:
    """Settles the unit in which a cell is filled in, so that kN never stand under a label that says tf."""
    if (column := items.column_of(mapped)) is None or not (own := items.unit_of(column)):
        return mapped
    taken = {box for each in cells for box in each.boxes(grid)}
    said = printed_unit(column, next(mapped.boxes(grid)), grid, taken)
    unit = mapped.unit or next((each for each in items.UNITS if unit_factor(said, each) == 1), own)
    if said and unit_factor(said, unit) != 1:
        raise Refusal(_OTHER_UNIT.format(cell=mapped.cell, said=said, unit=unit))
    return mapped._replace(unit=unit)


def _check_places(cells: Sequence[MappedCell], sample: Sample, use: str) -> None:
    boxes = [box for mapped in cells for box in mapped.boxes(sample.grid)]
    counts = Counter(box.cell for box in boxes)
    for box in boxes:
        if counts[box.cell] > 1:
            raise Refusal(
                Text(
                    "{cell} has two items. Remove one.", "{cell} に項目が 2 つあります。一方を削除してください。"
                ).format(cell=box.cell)
            )
        if box.bottom > MAX_ROWS or box.right >= MAX_COLUMNS:
            raise Refusal(_NO_CELL.format(cell=box.cell, last=f"{letter(MAX_COLUMNS - 1)}{MAX_ROWS}"))
        if use == "fill" and box[:2] in sample.look.formulas:
            raise Refusal(_FORMULA.format(cell=box.cell))


def _check_items(cells: Sequence[MappedCell], offered: Mapping[str, items.Item], use: str) -> None:
    given = Counter(each.item for each in cells if each.table)
    for table in {each.table for each in cells} - {""}:
        lengths = {each.rows for each in cells if each.table == table}
        if (
            len(lengths - {1}) > 1
            or (len(lengths) > 1 and table == "anchors")
            or (table == "slopes" and lengths != {1})
        ):
            raise Refusal(_UNEVEN.format(table=TABLE_KINDS[table].table.title))
    if use == "fill":
        return
    if twice := next((each for each in cells if given[each.item] > 1), None):
        raise Refusal(_TWICE.format(cells=[each.cell for each in cells if each.item == twice.item]))
    tables = {each.table for each in cells}
    needed = [f"{name}.{key}" for name in tables & EVENTS.keys() for key in (EVENTS[name].date, *EVENTS[name].needs)]
    needed = [
        each for each in needed if each.partition(".")[2] not in (*IDENTITY, "kind")
    ]  # a preview can ask the kind
    needed += ["anchors.anchor"] * ("anchors" in tables) + ["slopes.slope"] * ("anchors" not in tables)
    if missing := next((each for each in needed if each not in given), None):
        title = TABLE_KINDS[missing.partition(".")[0]].table.title
        raise Refusal(_MISSING.format(item=offered[missing].label, table=title))


def _printed_pictures(cells: Sequence[MappedCell], sample: Sample) -> list[str]:
    """Returns the checksums of the sample's pictures outside the places for photos, if it has any such place."""
    places = [box for each in cells if each.item == PHOTO for box in each.boxes(sample.grid)]
    return [
        hashlib.sha256(each.content()).hexdigest()
        for each in (pictures_in(sample.data)[0] if places else ())
        if each.sheet == sample.sheet
        and not any(
            box.top - 1 <= each.row <= box.bottom and box.left - 1 <= each.column <= box.right for box in places
        )
    ]


def left_in(mapping: FormMapping, sample: Sample) -> list[str]:
    """Returns the mapped cells in which a form that should be blank has words, which filling in replaces."""
    boxes = (box for each in mapping.cells if each.item not in (PHOTO, VARIES) for box in each.boxes(sample.grid))
    return [box.cell for box in boxes if box.raw != ""]


_NO_CELL = Text(
    "“{cell}” is no cell from A1 to {last}. Click the cell, or write it like B3. Only a photo takes a range.",
    "「{cell}」は A1〜{last} のセルではありません。セルをクリックするか、B3 のように記入してください。"
    "範囲を指定できるのは写真だけです。",
)
_FORMULA = Text(
    "{cell} holds a formula, which would be lost. Point at the cells that it is worked out from.",
    "{cell} には数式があるため、記入できません。計算のもとになるセルを指定してください。",
)
_OTHER_UNIT = Text(
    "The form says {said} at {cell}, but the value would be in {unit}. Check the item and its unit.",
    "様式では {cell} の単位が {said} ですが、{unit} の値が入ります。項目と単位を確認してください。",
)
_UNEVEN = Text(
    "The items of “{table}” differ in their rows. Give a list's items the same number, and a slope's items 1.",
    "「{table}」の項目の行数がそろっていません。一覧の項目は同じ行数に、のり面の項目は 1 行にしてください。",
)
_TWICE = Text("{cells} have the same item. Keep one.", "{cells} に同じ項目が指定されています。一方にしてください。")
_MISSING = Text("Point at the cell of “{item}” ({table}) too.", "「{item}」（{table}）のセルも指定してください。")
_NO_WORDS = Text(
    "The sample has no fixed words, such as a title, by which its copies could be told. Choose one that has.",
    "見本に表題や項目名などの決まった文字がないため、同じ様式かどうかを判別できません。文字のある見本を選んでください。",
)
