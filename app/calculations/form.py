"""The form of a declared calculation. A field is named by its input's place: `springs.outer_mm`, `layers[2].top`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.calculations.pasted import read_cell, read_numbers, read_rows, spell_cell, spell_rows
from rules.calculation import Input, InputRefusal, check_inputs
from rules.text import Refusal, Text, labelled

MAX_BLOCKS = 200
_CELL = re.compile(r"\[([0-9]+)\](?:\.(\w+))?")


@dataclass
class Field:
    declared: Input
    name: str
    typed: str = ""
    blocks: list[list["Field"]] = field(default_factory=list)  # a group has one; nested rows have one each, and a spare
    error: Text | None = None
    cell: tuple[int, int] | None = None  # the row and column at fault in a table, counted from 1

    @property
    def shape(self) -> str:
        return _shape(self.declared)

    @property
    def blank(self) -> bool:
        return not self.typed.strip() and all(each.blank for block in self.blocks for each in block)

    def mark(self, refusal: Refusal) -> None:
        """Puts an error on the field, naming its place by label and row rather than by key."""
        cure = refusal.cure if isinstance(refusal, InputRefusal) else refusal.text
        place, keys = self.declared.label, [each.key for each in self.declared.fields]
        if match := _CELL.match((refusal.field or "").removeprefix(self.name)):
            entry = Text("{place}, entry {row}", "{place}の {row} 番目")
            place = (Text("{place}, row {row}", "{place}の {row} 行目") if keys else entry).format(
                place=place, row=match[1]
            )
            self.cell = (int(match[1]), keys.index(match[2]) + 1 if match[2] in keys else 1)
            if match[2] in keys:
                column = self.declared.fields[self.cell[1] - 1].label
                place = Text("{place}, {column}", "{place}「{column}」").format(place=place, column=column)
        self.error = labelled(place, cure)


class InputForm:
    def __init__(self, inputs: Sequence[Input], typed: Mapping[str, str]) -> None:
        self.fields = _fields(inputs, typed, "", "")
        self.error: Text | None = None  # of the form as a whole

    @property
    def faulty(self) -> list[Field]:
        return [each for each in _walk(self.fields) if each.error]

    def read(self) -> dict[str, Any] | None:
        """Returns the input as `karte calc` takes it. Where any field is at fault, it marks each and returns None."""
        given = _read_block(self.fields)
        return None if self.faulty else given

    def refuse(self, refusal: Refusal) -> None:
        place = refusal.field or ""
        holders = [each for each in _walk(self.fields) if re.match(re.escape(each.name) + r"($|[.\[])", place)]
        if holders:
            holders[-1].mark(refusal)
        else:
            self.error = refusal.text


def spell(inputs: Sequence[Input], given: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Returns the fields' texts for these values. Values that no input takes are left out."""
    typed: dict[str, str] = {}
    for each in inputs:
        value, name, shape = given.get(each.key), prefix + each.key, _shape(each)
        if value is None:
            continue
        if shape == "group":
            typed |= spell(each.fields, value, f"{name}.")
        elif shape == "blocks":
            for number, row in enumerate(value, 1):
                typed |= spell(each.fields, row, f"{name}[{number}].")
        elif shape == "table":
            typed[name] = spell_rows(each, value)
        else:
            typed[name] = " ".join(map(spell_cell, value)) if shape == "list" else spell_cell(value)
    return typed


def _shape(declared: Input) -> str:
    if declared.kind == "rows":
        return "blocks" if any(_shape(each) != "value" for each in declared.fields) else "table"
    return {"group": "group", "numbers": "list"}.get(declared.kind, "value")


def _fields(inputs: Sequence[Input], typed: Mapping[str, str], sent: str, prefix: str) -> list[Field]:
    """Builds the fields from what was typed.

    Blank rows are dropped, so what was `sent` under one place may come back under another.
    """
    fields = []
    for declared in inputs:
        source, each = sent + declared.key, Field(declared, prefix + declared.key)
        if each.shape == "group":
            each.blocks = [_fields(declared.fields, typed, f"{source}.", f"{each.name}.")]
        elif each.shape == "blocks":
            _add_blocks(each, typed, source)
        else:
            each.typed = typed.get(source, "").replace("\r\n", "\n").replace("\0", "")
        fields.append(each)
    return fields


def _add_blocks(rows: Field, typed: Mapping[str, str], source: str) -> None:
    pattern = re.compile(re.escape(source) + r"\[([0-9]{1,6})\]")
    numbers = sorted({int(match[1]) for key, value in typed.items() if value.strip() and (match := pattern.match(key))})
    if len(numbers) > MAX_BLOCKS:
        message = Text("A form takes at most {most} entries.", "画面から入力できるのは {most} 件までです。")
        raise Refusal(message.format(most=MAX_BLOCKS), source)
    for at, number in enumerate([*numbers, -1], 1):
        rows.blocks.append(_fields(rows.declared.fields, typed, f"{source}[{number}].", f"{rows.name}[{at}]."))


def _walk(fields: Sequence[Field]) -> Iterator[Field]:
    for each in fields:
        yield each
        for block in each.blocks:
            yield from _walk(block)


def _read_block(fields: Sequence[Field]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for each in fields:
        try:
            value = _read(each)
            if not (value is not None and each.blocks):  # fields within have been checked one by one
                check_inputs((each.declared,), {each.declared.key: value}, each.name.rpartition(".")[0])
        except Refusal as refusal:
            each.mark(refusal)
        else:
            given |= {} if value is None else {each.declared.key: value}
    return given


def _read(each: Field) -> Any:
    if each.shape == "group" and ((each.declared.required and each.declared.default is None) or not each.blank):
        return _read_block(each.blocks[0])
    if each.blank:
        return None
    if each.shape == "blocks":
        return [_read_block(block) for block in each.blocks[:-1]]
    reader = {"table": read_rows, "list": read_numbers, "value": read_cell}[each.shape]
    return reader(each.declared, each.typed, each.name)
