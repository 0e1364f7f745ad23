"""When slopes are assessed again: in the write that touches them, or soon after where they are many.

A slope whose `reassess_on` has come is waiting: for a new pack or release, or since time alone has changed something.
Those are assessed a batch at a time, each under a lock of its own, so that other writes go on between them.
"""

import hashlib
import os
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.anchor_results import forget_anchors, forget_slopes
from app.assessment.failures import reassess_apart
from app.assessment.pipeline import restate_emergencies
from app.core import clock
from app.core.bulk import batches
from app.core.features import ROOT
from app.core.history import Changes
from app.core.locks import Busy, lock
from app.core.models import AppMetadata
from app.core.records import Base
from app.core.scope import unscoped
from app.register.models import Slope

_ASSESSED_WITH = "assessed_with"
_SLOPES_A_TURN = 200
_PAUSE_S = 0.03  # longer than another process waits between its attempts at the lock
Reached = Mapping[int, Collection[int] | None]  # by slope id, some of its anchors, or None for all


def refresh(
    session: Session, slope_ids: Iterable[int], change_set_id: int | None = None, *, is_write: bool = False
) -> None:
    """Assesses these slopes again and stores the results. Call it with the write lock held."""
    with unscoped(session):
        for batch in batches(sorted(slope_ids)):
            reassess_apart(session, batch, change_set_id, is_write=is_write)
    session.expire_all()


def refresh_touched(changes: Changes) -> None:
    _forget(changes.session, changes.reached)
    with unscoped(changes.session):
        done = restate_emergencies(changes.session, changes.called - changes.reached.keys(), changes.id)
    refresh(changes.session, changes.touched - done, changes.id, is_write=True)


def refresh_after_commit(changes: Changes, reached: Reached) -> None:
    """Leaves slopes to be assessed after the commit, where they are too many to assess under the write's lock."""
    _leave_waiting(changes.session, reached)
    changes.session.info["left_waiting"] = changes.id


def refresh_left_waiting(changes: Changes) -> None:
    if changes.session.info.pop("left_waiting", None) == changes.id:
        with suppress(Busy):  # the write is saved, and the next sweep takes what is left
            refresh_waiting(changes.session, changes.id)


def refresh_waiting(session: Session, change_set_id: int | None = None, most: int | None = None) -> None:
    """Assesses the waiting slopes office by office, or only the `most` urgent.

    Where several workers do this at once, one of them takes each slope.
    """
    waiting = select(Slope.id).where(Slope.reassess_on <= clock.today())
    ordered = waiting.order_by(Slope.urgency if most else Slope.office_id, Slope.id)
    for turn, batch in enumerate(batches(session.scalars(ordered.limit(most)).all(), _SLOPES_A_TURN)):
        time.sleep(_PAUSE_S if turn else 0)
        try:
            lock(session, batch)
            refresh(session, session.scalars(waiting.where(Slope.id.in_(batch))).all(), change_set_id)
            session.commit()
        finally:
            session.rollback()


def refresh_on_opening(session: Session) -> None:
    """Assesses the slopes again if the code has changed.

    A server does one batch, and leaves the rest to its first sweep.
    """
    if _is_stale(session):
        lock(session)
        if _is_stale(session):  # or another worker was first
            _leave_all_waiting(session)
        session.rollback()
    refresh_waiting(session, most=_SLOPES_A_TURN if session.info.get("serving") else None)


def _forget(session: Session, reached: Reached) -> None:
    forget_slopes(session, [slope_id for slope_id, anchor_ids in reached.items() if anchor_ids is None])
    forget_anchors(session, [key for anchor_ids in reached.values() for key in anchor_ids or ()])


def _leave_waiting(session: Session, reached: Reached) -> None:
    _forget(session, reached)
    table = Base.metadata.tables[Slope.__tablename__]
    for batch in batches(reached, 5000):
        session.connection().execute(table.update().where(table.c.id.in_(batch)).values(reassess_on=clock.today()))


def _leave_all_waiting(session: Session) -> None:
    _leave_waiting(session, dict.fromkeys(session.scalars(select(Slope.id))))
    session.merge(AppMetadata(key=_ASSESSED_WITH, value=_fingerprint()))
    session.commit()


def _is_stale(session: Session) -> bool:
    return session.scalar(select(AppMetadata.value).where(AppMetadata.key == _ASSESSED_WITH)) != _fingerprint()


@cache
def _fingerprint() -> str:
    """Returns a checksum of the code and the packs, which changes with any release that could judge differently."""
    digest = hashlib.sha256()
    for folder, _, names in sorted((*os.walk(ROOT), *os.walk(ROOT.parent / "rules"))):
        for name in sorted(name for name in names if name.endswith((".py", ".toml"))):
            digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
