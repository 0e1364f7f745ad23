"""One page of a sorted list."""

from collections.abc import Mapping, Sequence
from typing import Any

from flask import request
from sqlalchemy import Select, func, select
from sqlalchemy.orm import aliased

from app.core.records import OfSlope
from app.web.context import db

Query = Select[*tuple[Any, ...]]
PER_PAGE = 50
# Counting stops here, so that a list's time does not grow with the data.
COUNT_LIMIT = 5000


class Listing:
    """One page of a query, sorted as the request asks.

    `sorts` maps each `?sort=` name to its columns, which end with a unique one. A leading - reverses it.
    """

    def __init__(
        self, query: Query, sorts: Mapping[str, Sequence[Any]], default: str = "", per_page: int = PER_PAGE
    ) -> None:
        asked = request.args.get("sort") or default
        self.descending = asked.startswith("-") and asked[1:] in sorts
        self.sort = asked.removeprefix("-") if asked.removeprefix("-") in sorts else next(iter(sorts))
        self.page = min(max(request.args.get("page", 1, type=int), 1), 1_000_000)
        order = [_ordered(column, self.descending) for column in sorts[self.sort]]
        skipped = (self.page - 1) * per_page
        counted = _count(query)
        if counted > COUNT_LIMIT > skipped:
            query = _of_first_slopes(query, sorts[self.sort][0], self.descending, skipped + per_page + 1)
        result = db().execute(query.order_by(*order).offset(skipped).limit(per_page + 1))
        rows: Sequence[Any] = result.scalars().all() if len(query.column_descriptions) == 1 else result.all()
        self.rows, self.more = rows[:per_page], len(rows) > per_page
        self.first, self.last = skipped + 1, skipped + len(self.rows)
        self.capped = counted > COUNT_LIMIT and self.more
        self.total = max(min(counted, COUNT_LIMIT), self.last if self.rows else 0)


def _ordered(column: Any, descending: bool) -> Any:
    """Orders by the column so that a blank comes after every value, on both engines."""
    if not getattr(column.expression, "nullable", False):
        return column.desc() if descending else column
    return column.desc().nulls_first() if descending else column.nulls_last()


def _of_first_slopes(query: Query, column: Any, descending: bool, count: int) -> Query:
    """Narrows a list that is sorted by slope to the first slopes that have records, to avoid sorting them all."""
    model = query.column_descriptions[0]["entity"]
    if str(column) != "Slope.code" or not issubclass(model, OfSlope):
        return query
    first = aliased(column.class_)
    has_any = query.with_only_columns(model.id).where(model.slope_id == first.id).correlate(first).exists()
    ids = select(first.id).where(has_any).order_by(_ordered(first.code, descending)).limit(count)
    return query.where(model.slope_id.in_(db().scalars(ids).all()))


def _count(query: Query) -> int:
    key = query.column_descriptions[0]["entity"].id
    some = query.with_only_columns(key, maintain_column_froms=False).limit(COUNT_LIMIT + 1)
    return db().scalar(select(func.count()).select_from(some.subquery())) or 0
