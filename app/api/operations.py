"""An operation is declared once: that gives its route, its role, the check of its query and its documentation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from flask import Response, request
from sqlalchemy import Select, func, select

from app.api.answers import answer
from app.api.reading import read_query
from app.api.shapes import Schema
from app.core.actors import Role
from app.web.context import db
from importers.columns import Column
from importers.tables import ANCHOR, SLOPE
from rules.text import Text

Query = Mapping[str, Any]
Rows = Select[*tuple[Any, ...]]
PER_PAGE = 100
PAGING = (
    Column("page", Text("Page, from 1", "ページ番号"), "integer", low=1, high=1_000_000),
    Column(
        "per_page", Text("Items a page; 100 unless given", "1ページの件数（既定は100）"), "integer", low=1, high=1000
    ),
)
BETWEEN = (Column("from", Text("First day", "開始日"), "date"), Column("to", Text("Last day", "終了日"), "date"))
BY_SLOPE, BY_ANCHOR = replace(SLOPE, required=False), replace(ANCHOR, required=False)


@dataclass(frozen=True)
class Operation:
    """One operation of the API. `function` is given the query's values and the path's, and returns the document."""

    name: str
    path: str
    summary: str
    function: Callable[..., Any]
    gives: Schema
    query: Sequence[Column] = ()
    body: Schema | None = None  # with one, it is a POST
    role: Role = "viewer"
    media_type: str = "application/json"

    @property
    def method(self) -> str:
        return "GET" if self.body is None else "POST"

    def view(self) -> Callable[..., Response]:
        return lambda **path: answer(self.function(read_query(self.query), **path))


def narrowed(rows: Rows, query: Query, between: Any, **equal: Any) -> Rows:
    """Applies the query's filters.

    `between` is the column that `from` and `to` bound; `equal` gives the column of each other filter.
    """
    rows = rows.where(*(column == query[key] for key, column in equal.items() if key in query))
    if "from" in query:
        rows = rows.where(between >= query["from"])
    return rows.where(between <= query["to"]) if "to" in query else rows


def paged(query: Query, rows: Rows, present: Callable[[Sequence[Any]], list[Any]]) -> dict[str, Any]:
    """Returns one page of the rows.

    `rows` is in an order that leaves no ties. `present` turns one page of it into items.
    """
    page, per_page = query.get("page", 1), query.get("per_page", PER_PAGE)
    total = db().scalar(select(func.count()).select_from(rows.order_by(None).subquery())) or 0
    found = db().execute(rows.offset((page - 1) * per_page).limit(per_page))
    items = present(found.scalars().all() if len(rows.column_descriptions) == 1 else found.all())
    following = f"{request.path}?{urlencode({**request.args.to_dict(), 'page': page + 1})}"
    more = page * per_page < total
    return {"items": items, "page": page, "per_page": per_page, "total": total, "next": following if more else None}
