"""Time series in bulk: merging values in, reading a span, and taking an import back.

Load cells, ground instruments and rain gauges all keep their values this way. It brings NumPy, so import it late.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Boolean, Table, and_, bindparam, select
from sqlalchemy.orm import Session

from app.core.bulk import batches, insert_rows
from app.core.history import Changes
from app.core.sandbox import borrow
from app.core.series_tables import SeriesTables
from rules.forecast.curve import Array
from rules.text import Refusal, Text

Owner = tuple[int, ...]  # the values of the tables' `owner` columns
ALL_TIME = (-(2**62), 2**62)
_AT_ONCE = 20_000


class Merged(NamedTuple):
    created: int
    updated: int
    unchanged: int
    revalued: int  # the updated whose measured value differs
    written: Array  # the entries that were created or updated


def entry_type(tables: SeriesTables, *more: tuple[str, str]) -> np.dtype[Any]:
    """Returns the type of an entry: its second, then its fields. NaN stands for a null."""
    columns = tables.current.c
    fields = [(name, "?" if isinstance(columns[key].type, Boolean) else "<f8") for name, key in tables.fields.items()]
    return np.dtype([("second", "<i8"), *fields, *more])


def read(
    session: Session, tables: SeriesTables, owner: Owner, first: int = ALL_TIME[0], last: int = ALL_TIME[1]
) -> Array:
    """Returns the entries between two seconds, both included, each with its change set."""
    return _read_many(session, tables, [owner], first, last)[owner]


def merge(
    changes: Changes,
    tables: SeriesTables,
    series: Mapping[Owner, Array],
    prevailing: Callable[[Array, Array], Array] = lambda new, old: new,
) -> dict[Owner, Merged]:
    """Adds each owner's entries, which are one a moment and in order.

    A known moment takes the new values, or what `prevailing` makes of them and the stored ones.
    """
    session, alike, stored = changes.session, defaultdict(list), dict[Owner, Array]()
    for owner, new in series.items():
        alike[int(new["second"][0]), int(new["second"][-1]), owner[1:]].append(owner)
    for (first, last, _), owners in alike.items():
        stored |= _read_many(session, tables, owners, first, last)
    results, aside, gone = {}, [], list[tuple[int, ...]]()
    for owner, new in series.items():
        if not len(old := stored.pop(owner)):
            results[owner] = Merged(len(new), 0, 0, 0, new)
            continue
        _, here, there = np.intersect1d(new["second"], old["second"], assume_unique=True, return_indices=True)
        old = old[there]
        new[here] = prevailing(new[here], old)
        by_field = [_differ(new[name][here], old[name]) for name in tables.fields]
        differs = np.any(by_field, axis=0)
        counts = len(new) - len(here), int(differs.sum()), int((~differs).sum()), int(by_field[0].sum())
        results[owner] = Merged(*counts, np.delete(new, here[~differs]))
        gone += [(*owner, second) for second in old["second"][differs].tolist()]
        aside.append((owner, old[differs & (old["change_set"] != changes.id)]))
    keys, connection = [*tables.owner, "second", *tables.fields.values(), "change_set_id"], session.connection()
    _delete(session, tables, gone)
    if any(len(old) for _, old in aside):
        insert_rows(connection, tables.replaced, [*keys, "replaced_by"], _rows(aside, changes.id))
    if written := [(owner, each.written) for owner, each in results.items() if len(each.written)]:
        insert_rows(connection, tables.current, keys, _rows(written, changes.id))
    return results


def take_back(
    session: Session, tables: SeriesTables, change_set_id: int, owner_ids: Collection[int], first: int, last: int
) -> None:
    """Removes what a change set wrote for these owners between two seconds, and restores what that replaced."""
    current, replaced = tables.current, tables.replaced

    def its(table: Table, change_set: Any, ids: list[int]) -> Any:
        return table.c[tables.owner[0]].in_(ids) & table.c.second.between(first, last) & (change_set == change_set_id)

    for ids in batches(owner_ids, 5000):
        if later := session.scalar(select(replaced.c.replaced_by).where(its(replaced, replaced.c.change_set_id, ids))):
            message = Text(
                "Change {later} has replaced some of this import's readings. Undo that first.",
                "この取込の計測値の一部は、取込 {later} で上書きされています。先にそちらを取り消してください。",
            )
            raise Refusal(message.format(later=later))
        earlier = its(replaced, replaced.c.replaced_by, ids)
        restored = select(*(replaced.c[each.name] for each in current.c)).where(earlier)
        session.execute(current.delete().where(its(current, current.c.change_set_id, ids)))
        session.execute(current.insert().from_select(current.c.keys(), restored))
        session.execute(replaced.delete().where(earlier))


def _read_many(
    session: Session, tables: SeriesTables, owners: list[Owner], first: int, last: int
) -> dict[Owner, Array]:
    """Reads one span for owners that differ only in their first column."""
    columns, rest, connection = tables.current.c, owners[0][1:], session.connection()
    key, kind = columns[tables.owner[0]], entry_type(tables, ("change_set", "<i8"), ("owner", "<i8"))
    query = select(columns.second, *(columns[name] for name in tables.fields.values()), columns.change_set_id, key)
    same = [columns[name] == value for name, value in zip(tables.owner[1:], rest, strict=True)]
    parts = [np.zeros(0, kind)]
    for ids in batches(sorted(owner[0] for owner in owners), 5000):
        span = and_(key.in_(ids), columns.second.between(first, last), *same)
        borrow(connection, tables.current, span)
        found = connection.execute(query.where(span).order_by(key, columns.second)).partitions(_AT_ONCE)
        parts += [np.array(list(map(tuple, part)), kind) for part in found]
    rows = np.concatenate(parts)
    ends = np.searchsorted(rows["owner"], [[owner[0], owner[0] + 1] for owner in owners])
    entries = rows[["second", *tables.fields, "change_set"]]
    return {owner: entries[start:end] for owner, (start, end) in zip(owners, ends, strict=True)}


def _differ(new: Array, old: Array) -> Array:
    return np.asarray((new != old) & ~(np.isnan(new) & np.isnan(old)))


def _delete(session: Session, tables: SeriesTables, rows: Iterable[tuple[int, ...]]) -> None:
    """Deletes rows that are given as their owner and then their second."""
    keys = [*tables.owner, "second"]
    delete = tables.current.delete().where(*(tables.current.c[key] == bindparam(key) for key in keys))
    for some in batches(rows, _AT_ONCE):
        session.connection().execute(delete, [dict(zip(keys, row, strict=True)) for row in some])


def _rows(series: Iterable[tuple[Owner, Array]], change_set_id: int) -> Iterator[tuple[Any, ...]]:
    for owner, entries in series:
        for start in range(0, len(entries), _AT_ONCE):
            part = entries[start : start + _AT_ONCE]
            columns = [_nulled(part[name]) for name in part.dtype.names or ()]
            yield from ((*owner, *values, change_set_id) for values in zip(*columns, strict=True))


def _nulled(column: Array) -> list[Any]:
    values: list[Any] = column.tolist()
    return [None if value != value else value for value in values] if np.isnan(column).any() else values
