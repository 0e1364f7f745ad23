"""An anchor's readings in bulk: merging them in, keeping the digest, and taking an import back."""

from collections.abc import Mapping

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import series
from app.core.history import Changes
from app.core.records import Base
from app.core.series import ALL_TIME, Merged
from app.monitoring.models import LOADS, Delivery, Digest
from rules.forecast import days
from rules.forecast.curve import Array
from rules.forecast.moments import DAY_S, moment_of, second_of


def merge(changes: Changes, ids: tuple[int, int], new: Array, origin: str | None, temperatures: bool = True) -> Merged:
    """Add READING entries, one a moment and in order, to the anchor that the slope and anchor `ids` name.

    A known moment takes the new values. Without `temperatures` it keeps its own.
    """
    session, (slope_id, anchor_id) = changes.session, ids

    def prevailing(given: Array, old: Array) -> Array:
        if not temperatures:
            given["temperature"] = old["temperature"]
        return given

    merged = series.merge(changes, LOADS, {(anchor_id,): new}, prevailing)[anchor_id,]
    if len(merged.written):
        session.add(Delivery(slope_id=slope_id, anchor_id=anchor_id, **delivered(changes, merged, origin)))
        _digest(session, ids, int(merged.written["second"][0]), merged.written)
        changes.touch(slope_id, [anchor_id])
    return merged


def delivered(changes: Changes, merged: Merged, origin: str | None) -> dict[str, object]:
    """Returns the values of the delivery that records a merge."""
    first, last = (moment_of(merged.written["second"][end]) for end in (0, -1))
    counts = {"created": merged.created, "updated": merged.updated}
    return {"change_set_id": changes.id, "origin": origin, "first_at": first, "last_at": last, **counts}


def read(session: Session, anchor_id: int, first: int = ALL_TIME[0], last: int = ALL_TIME[1]) -> Array:
    """Returns the READING entries between two seconds, both included, each with its change set."""
    return series.read(session, LOADS, (anchor_id,), first, last)


def take_back(changes: Changes, delivery: Delivery) -> None:
    """Remove what the delivery's change set wrote in its span, and restore what that replaced."""
    session, first, last = changes.session, second_of(delivery.first_at), second_of(delivery.last_at)
    series.take_back(session, LOADS, delivery.change_set_id, [delivery.anchor_id], first, last)
    _digest(session, (delivery.slope_id, delivery.anchor_id), first)
    changes.touch(delivery.slope_id, [delivery.anchor_id])
    session.delete(delivery)


def read_digest(session: Session, model: type[Base], owner: Mapping[str, int]) -> bytes:
    table = Base.metadata.tables[model.__tablename__]
    return session.scalar(select(table.c.days).filter_by(**owner)) or b""


def write_digest(session: Session, model: type[Base], owner: Mapping[str, int], packed: bytes) -> None:
    table = Base.metadata.tables[model.__tablename__]
    session.execute(table.delete().filter_by(**owner))
    if packed:
        session.execute(table.insert().values(days=packed, **owner))


def _digest(session: Session, ids: tuple[int, int], changed_from: int, written: Array | None = None) -> None:
    """Rebuilds the digest from the day before the change, whose last reading may have a new neighbour."""
    anchor_id, owner = ids[1], {"slope_id": ids[0], "anchor_id": ids[1]}
    old = np.frombuffer(read_digest(session, Digest, owner), days.DAY)
    kept = old[old["last_second"] < changed_from - changed_from % DAY_S][:-1]
    first = int(kept["last_second"][-1]) if len(kept) else ALL_TIME[0]
    if written is not None and not (old["last_second"] >= changed_from).any():  # appended: no need to read them back
        before = read(session, anchor_id, first, changed_from - 1)[["second", "load", "temperature"]]
        readings = np.concatenate([before.astype(days.READING), written])
    else:
        readings = read(session, anchor_id, first)
    write_digest(session, Digest, owner, kept.tobytes() + days.summarise(readings)[min(len(kept), 1) :].tobytes())
