"""Reading a request by declared columns. A value of the wrong form is a 400; one refused for its meaning, a 422."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from functools import cache
from typing import Any

from flask import request

from app.api.answers import malformed
from app.api.shapes import of_column
from app.calculations.documents import MAX_BYTES, read_input
from app.core import clock
from importers.columns import Column
from importers.numbers import read_number
from importers.values import Context, read_value
from rules.text import Refusal, Text

_TYPES: dict[str, tuple[type, ...]] = {
    "string": (str,),
    "boolean": (bool,),
    "number": (int, float),
    "integer": (int, float),
}
_schema_of = cache(of_column)
_WHOLE = re.compile("-?[0-9]{1,12}")


def read_query(columns: Iterable[Column]) -> dict[str, Any]:
    """Reads the query's values that were given, by key.

    A mistyped filter is refused, or it would quietly match everything.
    """
    known = {column.key: column for column in columns}
    values = {key: read_json_value(known[key], None, key) for key in known if key not in request.args}
    check_names(request.args, known)
    for key, (typed, *again) in request.args.lists():
        if again:
            raise malformed(Text("This is given twice. Keep one.", "2回指定されています。1つにしてください。"), key)
        # In a cell the word "unknown" is a blank, but it is also a condition to filter by.
        chosen = known[key].kind == "choice" and typed in known[key].choices
        values[key] = typed if chosen else read_json_value(known[key], _as_json(known[key], typed), key)
    return {key: value for key, value in values.items() if value is not None}


def read_body() -> Any:
    if not request.is_json:
        message = Text("Send the body as application/json.", "本文は application/json で送ってください。")
        raise malformed(message, status=415)
    if (request.content_length or 0) > MAX_BYTES:
        message = Text("Send at most {most} MB of JSON at a time.", "JSON は1回 {most} MB までにしてください。")
        raise malformed(message.format(most=MAX_BYTES // 1_000_000), status=413)
    try:
        return read_input(request.get_data())
    except Refusal as refusal:
        raise malformed(refusal.text) from refusal


def check_names(given: Iterable[str], known: Mapping[str, Any], place: str = "") -> None:
    for name in given:
        if name not in known:
            message = Text("No such name (nearest: {nearest}).", "この名前はありません（近いもの：{nearest}）。")
            nearest = get_close_matches(name[:100], known, n=1, cutoff=0)
            raise malformed(message.format(nearest=nearest or "—"), f"{place}{name[:100]}")


def read_json_value(column: Column, given: Any, place: str) -> Any:
    if given in (None, "") and column.required and not column.may_be_blank:
        raise malformed(Text("A value is needed.", "値を入力してください。"), place)
    if given is not None and (cure := _misfit(column, given)):
        raise malformed(cure, place)
    try:
        return read_value(column, _as_cell(given), Context(clock.today()))
    except Refusal as refusal:
        raise Refusal(refusal.text, place) from refusal


def _misfit(column: Column, given: Any) -> Text | None:
    schema = _schema_of(column, True)
    if type(given) not in _TYPES[schema["type"]] or (schema["type"] == "integer" and given % 1):
        return Text("Give a JSON {type}.", "JSON の {type} 型で指定してください。").format(type=schema["type"])
    if "enum" in schema and given not in schema["enum"]:
        return Text("Give one of {choices}.", "{choices} のいずれかを指定してください。").format(choices=schema["enum"])
    if "maxLength" in schema and len(given) > column.length:
        return Text("Give at most {most} characters.", "{most} 文字以内にしてください。").format(most=column.length)
    if column.kind == "date" and not _is_iso_date(given):
        return Text("Give a date such as 2026-10-05.", "2026-10-05 の形の日付で指定してください。")
    low, high = schema.get("minimum"), schema.get("maximum")
    if type(given) in (int, float) and not low <= given <= high:
        return Text("Give a value from {low} to {high}.", "{low}〜{high} の範囲で指定してください。").format(
            low=low, high=high
        )
    return None


def _is_iso_date(given: str) -> bool:
    try:
        return date.fromisoformat(given).isoformat() == given
    except ValueError:
        return False


def _as_json(column: Column, typed: str) -> Any:
    if column.kind == "integer" and _WHOLE.fullmatch(typed):
        return int(typed)
    if column.is_money and len(typed) < 40 and re.search("[万億]", typed):
        with suppress(Refusal):  # it is then refused as any other text is
            return float(read_number(typed, "円"))
    return {"true": True, "false": False}.get(typed, typed) if column.kind == "flag" else typed


def _as_cell(given: Any) -> Any:
    if isinstance(given, bool):
        return str(given).lower()
    return float(given) if isinstance(given, int) else given
