"""Lists and tables as they are typed into a form or pasted from Excel."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from app.core import clock
from importers.columns import Column
from importers.values import Context, fold, read_value
from rules.calculation import Input, refuse
from rules.text import Refusal, Text, plain

MAX_ROWS = 20_000
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_UNIT_WORDS = {"分": "min", "時間": "h"}


def read_cell(declared: Input, typed: str, place: str, unit: str = "") -> Any:
    """Reads one value, in any spelling that a workbook's cell may have. The calculation checks its range."""
    kind: Any = "number" if declared.kind in ("integer", "numbers") else declared.kind
    column = Column(declared.key, declared.label, kind, unit=declared.unit, choices=declared.choices)
    same = declared.unit in (unit, _UNIT_WORDS.get(unit)) or not declared.unit
    try:
        return read_value(column, typed, Context(clock.today(), "" if same else unit))
    except Refusal as refusal:
        raise refuse(place, refusal.text, declared.label) from refusal


def spell_cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    return value if isinstance(value, str) else plain(value)


def read_numbers(declared: Input, typed: str, place: str) -> list[Any]:
    """Reads numbers that are separated by spaces, commas or lines. In a pasted row or column, 1,098 is one number."""
    text = typed.strip().replace("，", ",")
    pasted = bool(re.search("[\t\n]", text))
    cells: list[str] = []
    for word in filter(None, (each.strip(",") for each in re.split(r"[\s、;]+", text))):
        grouped = _GROUPED.fullmatch(unicodedata.normalize("NFKC", word))
        if grouped and not pasted:
            cure = Text(
                "“{word}” could be one number or several. Separate numbers with spaces, and write none with a comma.",
                "「{word}」は 1 つの数値とも複数とも読めます。桁区切りを付けず、空白で区切ってください。",
            )
            raise refuse(place, cure.format(word=word[:40]), declared.label)
        cells += [word] if grouped else word.split(",")
    _check_count(declared, len(cells), place)
    return [read_cell(declared, cell, f"{place}[{number}]") for number, cell in enumerate(cells, 1)]


def read_rows(declared: Input, typed: str, place: str) -> list[dict[str, Any]]:
    """Reads a table whose columns are in the declared order, or in any order under a row of their names."""
    _check_count(declared, typed.strip().count("\n") + 1, place)
    table = [cells for cells in _cells(declared, typed, place) if any(cells)]
    header = _header(declared, table[0], place) if table else None
    columns = header or [(each, "") for each in declared.fields]
    return [_row(declared, columns, cells, f"{place}[{at}]") for at, cells in enumerate(table[bool(header) :], 1)]


def spell_rows(declared: Input, rows: Sequence[Mapping[str, Any]]) -> str:
    return "\n".join(
        "\t".join(spell_cell(row.get(each.key)) for each in declared.fields) for row in map(declared.named, rows)
    )


def _check_count(declared: Input, count: int, place: str) -> None:
    if count > MAX_ROWS:
        cure = Text("A form takes at most {most} entries.", "画面から入力できるのは {most} 件までです。")
        raise refuse(place, cure.format(most=MAX_ROWS), declared.label)


def _cells(declared: Input, typed: str, place: str) -> list[list[str]]:
    """Splits pasted text into cells.

    Excel puts quotes round a cell that holds a line break, as a heading often does.
    """
    separator = "\t" if "\t" in typed or len(declared.fields) == 1 else "," if "," in typed else None
    if separator is None:
        return [line.split() for line in typed.splitlines()]
    try:
        lines = csv.reader(io.StringIO(typed, newline=None), delimiter=separator, strict=True)
        return [[cell.strip() for cell in line] for line in lines]
    except csv.Error as error:
        cure = Text(
            "This cannot be read as a table. Remove any stray quotation mark, or copy the cells again.",
            "表として読み取れません。余分な引用符を削除するか、セルをコピーし直してください。",
        )
        raise refuse(place, cure, declared.label) from error


def _header(declared: Input, cells: list[str], place: str) -> list[tuple[Input | None, str]] | None:
    named = [_named(declared.fields, cell) for cell in cells]
    if not any(field for field, _ in named):
        return None
    for index, (cell, (field, _)) in enumerate(zip(cells, named, strict=True)):
        if cell and (field is None or any(field is other for other, _ in named[:index])):
            cure = Text(
                "The heading “{cell}” is unknown or repeated. The columns are: {names}.",
                "見出し「{cell}」は読み取れないか、重複しています。使える列は {names} です。",
            )
            names = [each.label for each in declared.fields]
            raise refuse(place, cure.format(cell=cell[:40], names=names), declared.label)
    return named


def _named(fields: Sequence[Input], cell: str) -> tuple[Input | None, str]:
    """Returns the column that a heading names, and the unit that it gives."""
    match = _WITH_UNIT.fullmatch(" ".join(unicodedata.normalize("NFKC", cell[:200]).split()))
    for name, unit in [(cell, ""), *([(match[1], match[2])] if match else [])]:
        for each in fields:
            labels = (each.label.en, each.label.ja)
            if fold(name) in map(fold, (each.key, *labels, *(label + each.symbol for label in labels))):
                return each, unit
    return None, ""


def _row(declared: Input, columns: Sequence[tuple[Input | None, str]], cells: list[str], place: str) -> dict[str, Any]:
    row = {}
    for index, cell in enumerate(cells):
        field, unit = columns[index] if index < len(columns) else (None, "")
        if field:
            row[field.key] = read_cell(field, cell, f"{place}.{field.key}", unit)
        elif cell:
            cure = Text(
                "“{cell}” stands in no column. The columns are: {names}.",
                "「{cell}」に対応する列がありません。列は {names} です。",
            )
            names = [each.label for each, _ in columns if each]
            raise refuse(place, cure.format(cell=cell[:40], names=names), declared.label)
    return row
