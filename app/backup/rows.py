"""A table's rows as lines of JSON that read the same on both engines."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

import sqlalchemy as sa

_BATCH = 5000
_READERS: dict[Any, Callable[[Any], Any]] = {
    sa.DateTime: datetime.fromisoformat,
    sa.Date: date.fromisoformat,
    sa.Time: time.fromisoformat,
    sa.LargeBinary: base64.b64decode,
}


def dump(connection: sa.Connection, table: sa.Table) -> Iterator[list[bytes]]:
    """Yields batches of lines, each a list of values in the order of the table's columns.

    JSON stays the text that it is.
    """
    columns = [
        sa.cast(each, sa.Text) if isinstance(_kind(each), sa.JSON) else sa.type_coerce(each, _kind(each))
        for each in table.c
    ]
    query = sa.select(*columns).order_by(*table.primary_key).execution_options(yield_per=_BATCH)
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_spelled).encode
    for rows in connection.execute(query).partitions():
        yield [f"{encode(tuple(row))}\n".encode() for row in rows]


def load(connection: sa.Connection, table: sa.Table, names: Sequence[str], lines: Iterable[bytes]) -> int:
    """Inserts the lines as rows, and returns their number.

    `table` is reflected, since the archive may be of an earlier schema than the models.
    """
    kinds = [table.c[name].type for name in names]
    columns = [
        sa.column(name, None if isinstance(kind, sa.JSON) else kind) for name, kind in zip(names, kinds, strict=True)
    ]
    readers = {name: read for name in names for kind, read in _READERS.items() if isinstance(table.c[name].type, kind)}
    insert, remaining, count = sa.table(table.name, *columns).insert(), iter(lines), 0
    while rows := [dict(zip(names, json.loads(line), strict=True)) for line in islice(remaining, _BATCH)]:
        for name, read in readers.items():
            for row in rows:
                row[name] = None if row[name] is None else read(row[name])
        connection.execute(insert, rows)
        count += len(rows)
    return count


def _kind(column: sa.Column[Any]) -> Any:
    return column.type.impl_instance if isinstance(column.type, sa.TypeDecorator) else column.type


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return str(value) if isinstance(value, Decimal) else str(value.isoformat())
