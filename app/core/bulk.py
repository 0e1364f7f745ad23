"""Inserts many rows at once, converting a column at a time.

SQLAlchemy's work for each value would otherwise be most of an import.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

from sqlalchemy import (
    ARRAY,
    JSON,
    ColumnElement,
    Connection,
    Dialect,
    Integer,
    String,
    Table,
    any_,
    cast,
    func,
    literal,
    select,
    type_coerce,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session

from app.core.guard import before_write
from app.core.records import Base, for_history

K = TypeVar("K")
T = TypeVar("T")
Columns = Mapping[str, Sequence[Any]]
_PER_STATEMENT = 250  # rows; each statement also costs a turn at the interpreter lock
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def batches(ids: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """Splits the ids into lists that fit one IN clause, and whose anchors fit in memory."""
    remaining = iter(ids)
    while batch := list(islice(remaining, size)):
        yield batch


def grouped(pairs: Iterable[tuple[K, T]]) -> defaultdict[K, list[T]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def among(connection: Connection, column: Any, ids: Iterable[int]) -> ColumnElement[bool]:
    """Returns `column IN ids` with one parameter for them all, since thousands of parameters are slow to bind."""
    if connection.dialect.name == "sqlite":
        listed = select(func.json_each(_encode(list(ids))).table_valued("value").c.value)
        condition: ColumnElement[bool] = column.in_(listed)
        return condition
    # As a subquery, the list is read again for each row of a table that has grown since it was last analysed.
    compared: ColumnElement[bool] = column == any_(literal(list(ids), ARRAY(Integer)))
    return compared


def alike(reader: Session | Connection, query: Any, listed: Any) -> list[tuple[list[int], tuple[Any, ...]]]:
    """Groups the query's rows by all their values, and returns each group's `listed` ids with those values.

    The database does the grouping, since reading thousands of rows into Python takes several times as long.
    """
    shared = list(query.selected_columns)
    if (reader.get_bind() if isinstance(reader, Session) else reader).dialect.name == "postgresql":
        shared = [_comparable(each) for each in shared]
    ids = func.aggregate_strings(cast(listed, String), ",")
    rows = reader.execute(query.with_only_columns(ids, *shared, maintain_column_froms=True).group_by(*shared))
    return [(json.loads(f"[{row[0]}]"), row[1:]) for row in rows.all()]


def _comparable(column: Any) -> Any:
    """PostgreSQL can compare JSON only as jsonb."""
    is_json = isinstance(getattr(column.type, "impl", None), JSON)
    return type_coerce(cast(column, JSONB), column.type) if is_json else column


def next_ids(connection: Connection, table: Table, count: int) -> list[int]:
    """Reserves ids for rows that are about to be inserted.

    On PostgreSQL other offices draw from the same sequence meanwhile.
    """
    before_write(connection, table)
    if connection.dialect.name == "sqlite":
        last = connection.scalar(select(func.max(table.c.id))) or 0
        return list(range(last + 1, last + 1 + count))
    quote = connection.dialect.identifier_preparer.quote
    stored_name = f"{quote(str(connection.dialect.default_schema_name))}.{quote(table.name)}"  # not a sandbox's copy
    sequence = connection.scalar(select(func.pg_get_serial_sequence(stored_name, "id")))
    return sorted(connection.scalars(select(func.nextval(sequence)).select_from(func.generate_series(1, count))))


def insert_columns(connection: Connection, table: Table, columns: Columns) -> None:
    """Inserts rows that are given column by column. Only the database's own defaults apply."""
    converted = for_driver(connection.dialect, table, columns)
    insert_rows(connection, table, list(columns), zip(*converted.values(), strict=True))


def for_driver(dialect: Dialect, table: Table, columns: Columns) -> Columns:
    converters = {key: table.c[key].type.dialect_impl(dialect).bind_processor(dialect) for key in columns}
    return {key: _converted(columns[key], convert) if convert else columns[key] for key, convert in converters.items()}


def insert_rows(connection: Connection, table: Table, keys: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    """Inserts rows whose values are already converted for the driver. The rows are never all in memory."""
    before_write(connection, table)
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, keys))})"
    if connection.dialect.name == "postgresql":
        cursor: Any = connection.connection.cursor()
        with cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
        return
    places = f"({', '.join('?' * len(keys))})"
    while some := list(islice(rows, _PER_STATEMENT)):
        statement = f"INSERT INTO {target} VALUES {', '.join([places] * len(some))}"
        connection.exec_driver_sql(statement, tuple(chain.from_iterable(some)))


def replace_rows(session: Session, name: str, slope_ids: Sequence[int], rows: Sequence[Mapping[str, Any]]) -> None:
    """Replaces all that a derived table holds for these slopes. The rows must all have the same keys."""
    table, connection = Base.metadata.tables[name], session.connection()
    connection.execute(table.delete().where(table.c.slope_id.in_(slope_ids)))
    if rows:
        insert_columns(connection, table, {key: [row[key] for row in rows] for key in rows[0]})


def json_members(table: str, columns: Columns) -> Iterator[str]:
    """Encodes each row as the members of a JSON object, each after a comma, leaving out nulls."""

    def member(key: str) -> Callable[[Any], str]:
        return lambda value: "" if value is None else f',"{key}":{_encode(for_history(table, key, value))}'

    return map("".join, zip(*(_converted(column, member(key)) for key, column in columns.items()), strict=True))


def _converted(column: Sequence[Any], convert: Callable[[Any], Any]) -> list[Any]:
    """Converts a column, each distinct value only once."""
    try:
        known = {value: convert(value) for value in set(column)}
    except TypeError:  # lists and dicts
        return list(map(convert, column))
    return list(map(known.__getitem__, column))
