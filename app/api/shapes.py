"""JSON Schemas, made from the same declarations of columns and inputs that check the values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from importers.columns import OWN, Column
from rules.calculation import MAX_ITEMS, Input
from rules.maintenance.findings import Mark

Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "number"}
INTEGER: Schema = {"type": "integer"}
FLAG: Schema = {"type": "boolean"}
DAY: Schema = {"type": "string", "format": "date"}
MOMENT: Schema = {"type": "string", "format": "date-time"}
OWN_COLUMNS: Schema = {
    "patternProperties": {f"^{OWN}.": {"type": ["string", "null"], "description": "A column of the office's own."}}
}
_HUGE = 10**12  # where reading stops if no limit is declared
_BY_KIND = {
    "number": NUMBER,
    "latitude": NUMBER,
    "longitude": NUMBER,
    "integer": INTEGER,
    "flag": FLAG,
    "date": DAY,
    "mark": {"type": "string", "enum": list(Mark)},
}


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def one_of(words: Iterable[str]) -> Schema:
    return {"type": "string", "enum": list(words)}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def nullable(schema: Schema) -> Schema:
    if "$ref" in schema:
        return {"anyOf": [schema, {"type": "null"}]}
    return {
        **schema,
        "type": [schema["type"], "null"],
        **({"enum": [*schema["enum"], None]} if "enum" in schema else {}),
    }


def record(**properties: Schema) -> Schema:
    """Returns the schema of an object in an answer. It has all these properties, and a later release may add more."""
    return {"type": "object", "properties": properties, "required": list(properties)}


def closed(properties: Mapping[str, Schema], required: Iterable[str]) -> Schema:
    """Returns the schema of an object in a request, in which an unknown name is an error."""
    return {"type": "object", "properties": dict(properties), "required": list(required), "additionalProperties": False}


def page_of(item: Schema) -> Schema:
    return record(items=list_of(item), page=INTEGER, per_page=INTEGER, total=INTEGER, next=nullable(TEXT))


def of_column(column: Column, limits: bool = False) -> Schema:
    """Returns a column's schema. With `limits`, for requests, it includes the range and the length."""
    schema = dict(one_of(column.choices) if column.kind == "choice" else _BY_KIND.get(column.kind, TEXT))
    schema["description"] = f"{column.header.en} / {column.header.ja}"
    if column.kind == "datetime":
        schema |= {"examples": ["2026-10-05T13:00:00+09:00"]} if limits else MOMENT
    if limits and column.kind in ("text", "identifier", "datetime"):
        schema |= {"minLength": int(column.required), "maxLength": column.length}
    if limits and schema["type"] in ("number", "integer"):
        schema |= _range(column)
    return schema


def of_columns(columns: Iterable[Column], limits: bool = False) -> dict[str, Schema]:
    return {
        each.key: of_column(each, limits)
        if each.required and not each.may_be_blank
        else nullable(of_column(each, limits))
        for each in columns
    }


def of_inputs(inputs: Sequence[Input]) -> Schema:
    needed = [each.key for each in inputs if each.required and each.default is None]
    return closed(
        {each.key: _of_input(each) if each.key in needed else nullable(_of_input(each)) for each in inputs}, needed
    )


def _of_input(declared: Input) -> Schema:
    number = {**(INTEGER if declared.kind == "integer" else NUMBER), **_range(declared)}
    if declared.kind in ("numbers", "rows"):
        item = number if declared.kind == "numbers" else of_inputs(declared.fields)
        item = nullable(item) if declared.gaps else item
        if declared.positional:
            in_order = list(item["properties"].values())
            as_list = {"type": "array", "prefixItems": in_order, "minItems": len(in_order), "maxItems": len(in_order)}
            item = {"anyOf": [item, as_list]}
        schema = {**list_of(item), "minItems": int(declared.required), "maxItems": MAX_ITEMS}
    elif declared.kind == "group":
        schema = of_inputs(declared.fields)
    else:
        schema = {"choice": one_of(declared.choices), "flag": FLAG, "text": TEXT}.get(declared.kind, number)
    unit = f" ({declared.unit})" if declared.unit else ""
    return {**schema, "description": f"{declared.label.en} / {declared.label.ja}{unit}"}


def _range(declared: Column | Input) -> Schema:
    low, high = (-_HUGE if declared.low is None else declared.low), (_HUGE if declared.high is None else declared.high)
    return {"minimum": low, "maximum": high}
