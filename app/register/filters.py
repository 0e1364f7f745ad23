"""The filters of the slope and anchor lists. The map, the exports and the API take the same ones."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, case, false, or_, select

from app.core import clock
from app.core.searching import contains as contains
from app.register.column_filters import PAIRS, column_conditions, in_own_columns
from app.register.models import Anchor, Route, Slope
from importers.columns import Column
from importers.tables import ANCHORS, SLOPES
from importers.values import fold, identifier
from rules.dates import fiscal_year, fiscal_year_end
from rules.maintenance.scales import Condition
from rules.text import Text


class SlopeFilter(NamedTuple):
    label: Text
    condition: Callable[[], ColumnElement[bool]]


# The values of `?only=`. A feature may add its own from its `hooks` module.
SLOPE_FILTERS: dict[str, SlopeFilter] = {
    "overdue": SlopeFilter(Text("Overdue", "期限超過"), lambda: Slope.next_due < clock.today()),
    "this_year": SlopeFilter(
        Text("Due by the end of this fiscal year", "今年度末までに期限"),
        lambda: Slope.next_due <= fiscal_year_end(fiscal_year(clock.today())),
    ),
    "alert": SlopeFilter(
        Text("A concern from a measurement or a test", "計測・試験による懸念事項あり"), lambda: Slope.alert_count > 0
    ),
    "important": SlopeFilter(Text("Important", "重要度が高い"), lambda: Slope.important.is_(True)),
    "unplaced": SlopeFilter(Text("No position", "位置が未登録"), lambda: Slope.latitude.is_(None)),
    "retired": SlopeFilter(Text("Retired", "廃止済み"), lambda: Slope.retired_on.is_not(None)),
}
# The same for the list of anchors.
ANCHOR_FILTERS: dict[str, SlopeFilter] = {
    "assumed": SlopeFilter(Text("With assumed values", "推定値あり"), lambda: Anchor.assumed.is_not(None)),
}
# The names in a query that any of these filters read.
FILTER_KEYS = ("q", "text", "slope", "office", "route", "condition", "verdict", "rating", "only", *chain(*PAIRS))


def slope_query(filters: Mapping[str, str]) -> Select[Any]:
    """Selects slopes by q, text, slope, office, route, condition, verdict, only and any column.

    Retired slopes are included only when asked for.
    """
    query = select(Slope).where(*place_conditions(filters), *column_conditions(Slope, filters))
    for word in _words(filters):
        routes = select(Route.id).where(contains(Route.name, word))
        query = query.where(or_(contains(Slope.code, word), contains(Slope.name, word), Slope.route_id.in_(routes)))
    query = query.where(*(_described(Slope, SLOPES.columns, word) for word in _words(filters, "text")))
    if verdict := _given(filters, "verdict"):
        query = query.where(Slope.verdict == verdict)
    if condition := _given(filters, "condition"):
        query = query.where(Slope.condition == condition, Slope.retired_on.is_(None))
    if only := SLOPE_FILTERS.get(filters.get("only", "")):
        query = query.where(only.condition())
    return (
        query if filters.get("only") == "retired" or filters.get("slope") else query.where(Slope.retired_on.is_(None))
    )


def anchor_query(filters: Mapping[str, str]) -> Select[Any]:
    """Selects anchors by q (a number, or a slope's code and a number), text, and the lists' other filters."""
    query = select(Anchor).join(Anchor.slope).where(*place_conditions(filters), *column_conditions(Anchor, filters))
    if words := _words(filters):
        query = query.where(Anchor.number.in_({identifier(words[-1]), identifier(words[-1]).upper()}))
        query = query.where(*(or_(contains(Slope.code, word), contains(Slope.name, word)) for word in words[:-1]))
    query = query.where(*(_described(Anchor, ANCHORS.columns, word) for word in _words(filters, "text")))
    for key in ("verdict", "rating"):
        if value := _given(filters, key):
            query = query.where(getattr(Anchor, key) == value)
    if condition := _given(filters, "condition"):
        query = query.where(Anchor.condition == condition, Anchor.retired_on.is_(None), Slope.retired_on.is_(None))
    if only := ANCHOR_FILTERS.get(filters.get("only", "")):
        query = query.where(only.condition())
    if filters.get("only") == "retired":
        gone = select(Slope.id).where(Slope.retired_on.is_not(None)).correlate(None)
        return query.where((Anchor.retired_on >= date.min) | Anchor.slope_id.in_(gone))  # each side has an index
    return query.where(Anchor.retired_on.is_(None), Slope.retired_on.is_(None))


def condition_rank(model: type[Slope] | type[Anchor]) -> ColumnElement[int]:
    """Returns SQL that ranks conditions, with 0 for the worst."""
    return case({level.value: level.rank for level in Condition}, value=model.condition)


def _described(model: Any, columns: Iterable[Column], word: str) -> ColumnElement[bool]:
    """Whether the word is in one of the record's texts, or in the name of one of its choices."""
    found = [in_own_columns(model, word)]
    for column in (each for each in columns if each.key in model.__table__.c):
        if column.kind in ("text", "identifier"):
            found.append(contains(getattr(model, column.key), word))
        elif column.kind == "choice":
            named = [key for key, label in column.choices.items() if fold(word) in fold(f"{label.en}/{label.ja}")]
            found += [getattr(model, column.key).in_(named)] * bool(named)
    return or_(*found)


def place_conditions(filters: Mapping[str, str]) -> list[ColumnElement[bool]]:
    """Returns SQL for the slope, office and route of the filters, whether in service or retired."""
    conditions = [Slope.code == identifier(code)] if (code := _given(filters, "slope")) else []
    for key, column in (("office", Slope.office_id), ("route", Slope.route_id)):
        if value := _given(filters, key):
            conditions.append(column == int(value) if value.isdecimal() and len(value) < 10 else false())
    return conditions


def _words(filters: Mapping[str, str], key: str = "q") -> list[str]:
    return _given(filters, key).split()[:5]


def _given(filters: Mapping[str, str], key: str) -> str:
    return filters.get(key, "").replace("\0", "").strip()[:200]
