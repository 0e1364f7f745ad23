"""A whole calculation sheet, inputs included, and the form in which it is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

from app.core.records import to_json
from rules.calculation import Calculation, Grid, Input, Plot, Result, Series, Step, check_inputs
from rules.pack import Pack
from rules.text import Text, plain, verbatim


@dataclass(frozen=True)
class ShownInput:
    """One input, as the sheet shows it."""

    label: Text
    symbol: str
    value: Text
    unit: str
    default: bool


@dataclass
class CalculationSheet:
    title: Text
    source: Text
    pack: str
    result: Result
    given: list[ShownInput] = field(default_factory=list)
    tables: list[Grid] = field(default_factory=list)  # of the inputs that are rows


def calculate(calculation: Calculation, given: Any, pack: Pack) -> CalculationSheet:
    sheet = CalculationSheet(calculation.title, calculation.source, pack.title, calculation.run(given, pack))
    _list(sheet, calculation.inputs, check_inputs(calculation.inputs, given), given, None)
    return sheet


def input_header(declared: Input) -> Text:
    unit = declared.unit and f"({declared.unit})"
    return verbatim(" ".join(["{label}", *filter(None, [declared.symbol, unit])])).format(label=declared.label)


def input_words(declared: Input, value: Any) -> Text:
    """Words an input's value in full, without rounding it."""
    if declared.kind == "flag":
        return Text("Yes", "はい") if value else Text("No", "いいえ")
    if declared.kind == "choice":
        return declared.choices[str(value)]
    if declared.kind == "numbers":
        return verbatim(", ".join("—" if each is None else plain(each) for each in value))
    return verbatim(value if isinstance(value, str) else plain(value))


def input_grid(declared: Input, rows: Sequence[Mapping[str, Any]], title: Text | None = None) -> Grid:
    used = [each for each in declared.fields if any(row.get(each.key) is not None for row in rows)]
    cells = [[_cell(each, row.get(each.key)) for each in used] for row in rows]
    header = [verbatim("No."), *map(input_header, used)]
    return Grid(title or declared.label, header, [[number, *row] for number, row in enumerate(cells, 1)])


def freeze(value: Any) -> Any:
    """Converts a sheet to JSON in both languages, so that it reads the same whatever a later release calculates."""
    if isinstance(value, Result):
        return {each.name: freeze(getattr(value, each.name)) for each in fields(Result) if each.name != "values"}
    if is_dataclass(value) and not isinstance(value, Text):
        return {each.name: freeze(getattr(value, each.name)) for each in fields(value)}
    return [freeze(item) for item in value] if isinstance(value, list | tuple) else to_json(value)


def thaw(document: Mapping[str, Any]) -> CalculationSheet:
    sheet = _with_texts(document)
    result = sheet["result"]
    result["steps"] = [Step(**each) for each in result["steps"]]
    result["grids"] = [Grid(**each) for each in result["grids"]]
    result["plots"] = [Plot(**each | {"series": [Series(**s) for s in each["series"]]}) for each in result["plots"]]
    given, tables = [ShownInput(**each) for each in sheet["given"]], [Grid(**each) for each in sheet["tables"]]
    return CalculationSheet(sheet["title"], sheet["source"], sheet["pack"], Result(**result), given, tables)


def _with_texts(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Text(**value) if value.keys() == {"en", "ja"} else {key: _with_texts(v) for key, v in value.items()}
    return [_with_texts(item) for item in value] if isinstance(value, list) else value


def _cell(declared: Input, value: Any) -> Text | str | None:
    words = None if value is None else input_words(declared, value)
    return words.en if words and words.en == words.ja else words


def _list(
    sheet: CalculationSheet, inputs: Sequence[Input], checked: Mapping[str, Any], given: Any, within: Text | None
) -> None:
    for each in inputs:
        value, sent = checked[each.key], (given or {}).get(each.key)
        label = verbatim("{within} / {label}").format(within=within, label=each.label) if within else each.label
        if value is None or value == []:
            continue
        if each.kind == "group":
            _list(sheet, each.fields, value, sent, label)
        elif each.positional:
            points = " ".join(f"({', '.join(map(plain, row.values()))})" for row in value)
            sheet.given.append(ShownInput(label, each.symbol, verbatim(points), each.fields[0].unit, sent is None))
        elif each.kind != "rows":
            sheet.given.append(ShownInput(label, each.symbol, input_words(each, value), each.unit, sent is None))
        elif any(inner.kind in ("rows", "group", "numbers") for inner in each.fields):
            for number, row in enumerate(value, 1):
                named = verbatim("{label} {number}").format(label=label, number=number)
                _list(sheet, each.fields, row, sent and sent[number - 1], named)
        else:
            sheet.tables.append(input_grid(each, value, label))
