"""Filtering a list by any of its table's columns, the office's own among them.

A filter is a pair of `column` and `value` in the query; `column2` and `value2` are the next. A value is a word that a
text holds, a choice, a number or a date, a range such as `30..50` that may lack an end, or `blank` or `filled`.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, String, and_, cast, exists, false, literal, or_

from app.core import clock
from app.core.searching import contains
from app.register.json_sql import NumberIn, members_of
from app.register.models import Anchor, Slope
from importers.columns import MONEY_WORDS, OWN, Column, own_column, own_name
from importers.dates import read_date
from importers.numbers import read_number
from importers.tables import ANCHORS, SLOPES
from importers.values import Context, fold, read_value
from rules.periods import Period, last_day
from rules.text import Refusal, Text

PAIRS = (("column", "value"), ("column2", "value2"), ("column3", "value3"))
_BLANK, _FILLED = {"blank", "空欄", "不明"}, {"filled", "記入あり"}
_RANGE = re.compile(r"\s*(?:\.\.|[~〜～])\s*")
_ONE_END = ((r">=(.+)|≧(.+)|(.+)以[上降後]", r"\1\2\3.."), (r"<=(.+)|≦(.+)|(.+)以[下前]", r"..\1\2\3"))
_PLACES = {"slope": Slope.code, "anchor": Anchor.number}
# Office and route have filters of their own.
_OF_SLOPES = {each.key: each for each in SLOPES.columns if each.key not in ("office", "route")}
COLUMNS: dict[Any, dict[str, Column]] = {Slope: _OF_SLOPES, Anchor: {**ANCHORS.by_key, **_OF_SLOPES, **ANCHORS.by_key}}


def asked(model: Any, filters: Mapping[str, str]) -> Iterator[tuple[Column, str]]:
    """Yields the columns that the filters name, each with its value. An unknown column is refused."""
    for names in PAIRS:
        key, value = (filters.get(each, "").replace("\0", "").strip()[:200] for each in names)
        if name := own_name(key):
            yield own_column(name), value
        elif key in COLUMNS[model]:
            yield COLUMNS[model][key], value
        elif key or value:
            raise Refusal(Text("Choose a column to filter by.", "絞り込みに使う項目を選んでください。"), names[0])


def fault_in(model: Any, filters: Mapping[str, str]) -> Refusal | None:
    """Returns why the filters cannot be applied, if they cannot."""
    try:
        _conditions(model, filters)
    except Refusal as refusal:
        return refusal
    return None


def column_conditions(model: Any, filters: Mapping[str, str]) -> list[ColumnElement[bool]]:
    """A filter that cannot be read matches nothing, and `fault_in` says why."""
    try:
        return _conditions(model, filters)
    except Refusal:
        return [false()]


def naming_money(text: Any) -> ColumnElement[bool]:
    """`importers.columns.names_money` in SQL."""
    return or_(*(text.icontains(word) for word in MONEY_WORDS))


def in_own_columns(model: Any, word: str) -> ColumnElement[bool]:
    """Whether a value of the record's own columns holds the word. Few documents are taken apart to tell.

    Amounts are not searched, since not everybody who searches may see them.
    """
    members = members_of(model.own)
    is_searched = members.c.key.startswith(OWN) & ~naming_money(members.c.key)
    in_a_value = exists().select_from(members).where(is_searched, contains(members.c.value, word))
    is_plain = not re.search(r'["\\]', word)  # which JSON would escape
    return and_(model.own.is_not(None), *([contains(cast(model.own, String), word)] * is_plain), in_a_value)


def _conditions(model: Any, filters: Mapping[str, str]) -> list[ColumnElement[bool]]:
    return [
        _own(model, column.key, value) if own_name(column.key) else _declared(model, column, value)
        for column, value in asked(model, filters)
        if value
    ]


def _declared(model: Any, column: Column, value: str) -> ColumnElement[bool]:
    stored: Any = _PLACES.get(column.key)
    if stored is None:
        stored = getattr(model if column.key in model.__table__.c else Slope, column.key)
    if fold(value) in _BLANK and (column.kind != "text" or value != "不明"):
        return stored.is_(None)  # type: ignore[no-any-return]
    if fold(value) in _FILLED:
        return stored.is_not(None)  # type: ignore[no-any-return]
    if column.kind in ("text", "identifier"):
        return contains(stored, value)
    if column.kind == "date":
        return _between(stored, *_days(value))
    if column.kind not in ("choice", "choices", "flag"):
        return _between(stored, *(read_number(each, column.unit) if each else None for each in _ends(value)))
    chosen = read_value(column, value, Context(clock.today()))
    if column.kind == "choices" and chosen:
        return and_(*((literal(",") + stored + ",").contains(f",{key},", autoescape=True) for key in chosen.split(",")))
    return stored == chosen  # type: ignore[no-any-return]


def _own(model: Any, key: str, value: str) -> ColumnElement[bool]:
    members = members_of(model.own)
    held = exists().select_from(members).where(members.c.key == key)
    if fold(value) in _FILLED:
        return and_(model.own.is_not(None), held)
    if fold(value) in _BLANK - {"不明"}:
        return or_(model.own.is_(None), ~held)
    return and_(model.own.is_not(None), held.where(_own_value(members.c.value, value)))


def _own_value(stored: Any, value: str) -> ColumnElement[bool]:
    """The value itself tells what is meant, since offices may give one name different types."""
    low, high = _ends(value)
    found = [contains(stored, value)] if low != high or not re.fullmatch(r"-?[0-9.,]+", fold(value)) else []
    try:
        found.append(_between(NumberIn(stored), *(float(read_number(each)) if each else None for each in (low, high))))
        found += [stored == value]
    except Refusal:
        pass
    try:
        first, last = _days(value)
        found.append(and_(stored.like("____-__-__"), _between(stored, first and str(first), last and str(last))))
    except Refusal:
        pass
    return or_(false(), *found)


def _ends(value: str) -> tuple[str, str]:
    for pattern, written in _ONE_END:
        if match := re.fullmatch(pattern, value):
            value = match.expand(written)
    ends = _RANGE.split(value, maxsplit=1)
    return ends[0].strip(), ends[-1].strip()


def _days(value: str) -> tuple[date | None, date | None]:
    """Returns the first and the last day of a date, a period or a range of them."""
    first, last = (read_date(each, True)[0] if each else None for each in _ends(value))
    return first.start if isinstance(first, Period) else first, last and last_day(last)


def _between(stored: Any, low: Any, high: Any) -> ColumnElement[bool]:
    bounds = ([] if low is None else [stored >= low]) + ([] if high is None else [stored <= high])
    return and_(stored.is_not(None), *bounds)
