"""Readings in bulk: merging them in, reading a range, keeping the digest, and taking an import back."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Table, select
from sqlalchemy.orm import Session

from app.core.bulk import insert_rows
from app.core.history import Changes
from app.core.records import Base
from app.core.sandbox import borrow
from app.monitoring.models import READING, REPLACED, Delivery, Digest
from rules.forecast import days
from rules.forecast.curve import Array
from rules.forecast.moments import DAY_S, moment_of, second_of

_STORED = np.dtype([*days.READING.descr, ("change_set", "<i8")])
_AT_ONCE = 20_000
_ALL_TIME = (-(2**62), 2**62)


class MergeResult(NamedTuple):
    created: int
    updated: int
    unchanged: int
    reloaded: int = 0  # the updated whose load differs


def merge(
    changes: Changes, ids: tuple[int, int], new: Array, origin: str | None, temperatures: bool = True
) -> MergeResult:
    """Add READING entries, one a moment and in order, to the anchor that the slope and anchor `ids` name.

    A known moment takes the new values. Without `temperatures` it keeps its own.
    """
    session, (slope_id, anchor_id) = changes.session, ids
    old = read(session, anchor_id, int(new["second"][0]), int(new["second"][-1]))
    _, here, there = np.intersect1d(new["second"], old["second"], assume_unique=True, return_indices=True)
    old = old[there]
    if not temperatures:
        new["temperature"][here] = old["temperature"]
    reloaded = new["load"][here] != old["load"]
    differs = reloaded | ~np.isclose(new["temperature"][here], old["temperature"], 0, 0, equal_nan=True)
    written = np.delete(new, here[~differs])
    merged = MergeResult(len(new) - len(here), int(differs.sum()), int((~differs).sum()), int(reloaded.sum()))
    if len(written):
        _set_aside(changes, anchor_id, old[differs])
        _insert(session, READING, ((anchor_id, *values, changes.id) for values in _rows(written)))
        first, last = (int(written["second"][end]) for end in (0, -1))
        span = {"first_at": moment_of(first), "last_at": moment_of(last)}
        counts = {"created": merged.created, "updated": merged.updated}
        session.add(
            Delivery(slope_id=slope_id, anchor_id=anchor_id, change_set_id=changes.id, origin=origin, **span, **counts)
        )
        _digest(session, ids, first, written)
        changes.touch(slope_id, [anchor_id])
    return merged


def read(session: Session, anchor_id: int, first: int = _ALL_TIME[0], last: int = _ALL_TIME[1]) -> Array:
    """Returns the READING entries between two seconds, both included, each with its change set."""
    columns = READING.c
    query = select(columns.second, columns.load_kn, columns.temperature_c, columns.change_set_id)
    span = (columns.anchor_id == anchor_id) & columns.second.between(first, last)
    borrow(session.connection(), READING, span)
    query = query.where(span).order_by(columns.second)
    parts = session.connection().execute(query).partitions(_AT_ONCE)
    return np.concatenate([np.zeros(0, _STORED), *(np.array(list(map(tuple, part)), _STORED) for part in parts)])


def take_back(changes: Changes, delivery: Delivery) -> None:
    """Remove what the delivery's change set wrote in its span, and restore what that replaced."""
    session, first, last = changes.session, second_of(delivery.first_at), second_of(delivery.last_at)

    def its(table: Table, change_set: Any) -> Any:
        span = (table.c.anchor_id == delivery.anchor_id) & table.c.second.between(first, last)
        return span & (change_set == delivery.change_set_id)

    replaced = its(REPLACED, REPLACED.c.replaced_by)
    earlier = select(*(REPLACED.c[name] for name in READING.c.keys())).where(replaced)  # noqa: SIM118
    session.execute(READING.delete().where(its(READING, READING.c.change_set_id)))
    session.execute(READING.insert().from_select(READING.c.keys(), earlier))
    session.execute(REPLACED.delete().where(replaced))
    _digest(session, (delivery.slope_id, delivery.anchor_id), first)
    changes.touch(delivery.slope_id, [delivery.anchor_id])
    session.delete(delivery)


def _set_aside(changes: Changes, anchor_id: int, old: Array) -> None:
    earlier = old[old["change_set"] != changes.id]
    _insert(changes.session, REPLACED, ((changes.id, anchor_id, *values) for values in _rows(earlier)))
    for start in range(0, len(old), 5000):
        seconds = old["second"][start : start + 5000].tolist()
        changes.session.execute(READING.delete().where(READING.c.anchor_id == anchor_id, READING.c.second.in_(seconds)))


def _rows(entries: Array) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(entries), _AT_ONCE):
        for second, load, temperature, *rest in entries[start : start + _AT_ONCE].tolist():
            yield second, load, None if temperature != temperature else temperature, *rest


def _insert(session: Session, table: Table, rows: Iterator[tuple[Any, ...]]) -> None:
    insert_rows(session.connection(), table, table.c.keys(), rows)


def _digest(session: Session, ids: tuple[int, int], changed_from: int, written: Array | None = None) -> None:
    """Rebuilds the digest from the day before the change, whose last reading may have a new neighbour."""
    table, (slope_id, anchor_id) = Base.metadata.tables[Digest.__tablename__], ids
    own = table.c.anchor_id == anchor_id
    old = np.frombuffer(session.scalar(select(table.c.days).where(own)) or b"", days.DAY)
    kept = old[old["last_second"] < changed_from - changed_from % DAY_S][:-1]
    first = int(kept["last_second"][-1]) if len(kept) else _ALL_TIME[0]
    if written is not None and not (old["last_second"] >= changed_from).any():  # appended: no need to read them back
        before = read(session, anchor_id, first, changed_from - 1)[["second", "load", "temperature"]]
        readings = np.concatenate([before.astype(days.READING), written])
    else:
        readings = read(session, anchor_id, first)
    fresh = days.summarise(readings)[min(len(kept), 1) :]
    session.execute(table.delete().where(own))
    if packed := kept.tobytes() + fresh.tobytes():
        session.execute(table.insert().values(slope_id=slope_id, anchor_id=anchor_id, days=packed))
