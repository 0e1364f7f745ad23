"""Writers take turns: all of them on SQLite, and those of one office on PostgreSQL.

A writer that waits holds no connection and no lock, so waiting cannot exhaust the pool or end in a deadlock.
"""

import sqlite3
import time
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from threading import Lock, Semaphore
from typing import Any

from sqlalchemy import column, select, table, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from app.core.bulk import batches
from app.core.features import load_features
from app.core.guard import has_written, permit_derived
from app.core.scope import actor_of
from rules.text import Refusal, Text

Keys = frozenset[int] | None  # the ids of offices, and the two keys below; None is everything
NO_OFFICE = 0  # the slopes and routes that have no office
COMMON = -1  # the records that offices share, such as users and emergencies
_EVERYTHING, _OFFICES = 0x4B41525445, 0x4B415254  # the names of PostgreSQL's advisory locks
_LOCK_TIMEOUT, _DEADLOCK, _DUPLICATE = "55P03", "40P01", "23505"
_STALLED_S = 1.0
_SLOPE = table("slope", column("id"), column("office_id"))


class Busy(Refusal):
    """The write did not get its turn. Nothing was saved, and the same request can be sent again."""

    retry_after_s = 5

    def __init__(self) -> None:
        super().__init__(
            Text(
                "The register is busy with other work, such as a large import. Nothing was saved. "
                "Try again in a moment.",
                "大きな取込など、ほかの処理で混み合っているため保存できませんでした。"
                "少し待ってから、もう一度お試しください。",
            )
        )


class Queues:
    """The waiting threads of one process, grouped by what they wait for."""

    def __init__(self) -> None:
        self.most = 1
        self._waiting, self._counting = 0, Lock()
        self._places: dict[Hashable, Semaphore] = {}
        self._moved: dict[Hashable, float] = {}

    def leave_room(self, threads: int) -> None:
        """Limits the number of waiting threads, so that a quarter of the server's threads stay free for reads."""
        self.most = max(threads * 3 // 4, 1)

    @contextmanager
    def waiting(self, name: Hashable, session: Session, patience_s: float) -> Iterator["Wait"]:
        is_request = bool(session.info.get("request"))
        with self._counting:
            self._waiting += is_request
            wait = Wait(self._moved, name, patience_s, is_request and self._waiting > self.most)
        try:
            yield wait
        finally:
            with self._counting:
                self._waiting -= is_request

    def places(self, name: Hashable, count: int) -> Semaphore:
        with self._counting:
            return self._places.setdefault(name, Semaphore(count))


class Wait:
    """One thread's wait. Where too many requests wait already, it lasts only while its queue keeps moving."""

    def __init__(self, moved: dict[Hashable, float], name: Hashable, patience_s: float, surplus: bool) -> None:
        self._moved, self._name, self._surplus = moved, name, surplus
        self.start = time.monotonic()
        self._end = self.start + patience_s

    def check(self) -> None:
        now = time.monotonic()
        if now >= self._end or (self._surplus and now - self._moved.get(self._name, self.start) > _STALLED_S):
            raise Busy

    def enter(self, places: Semaphore) -> None:
        while not places.acquire(blocking=False):
            self.check()
            if places.acquire(timeout=0.1 if self._surplus else self._end - time.monotonic()):
                break
        self._moved[self._name] = time.monotonic()


def lock(
    session: Session, slopes: Collection[int] | None = None, *, common: bool = False, patience_s: float | None = None
) -> None:
    """Become the only writer of these slopes' offices until the transaction ends, or raise `Busy`.

    With no `slopes` it takes all the actor's offices, and with `common` the shared records too. Call it before the
    transaction's first write. What was read before is read again.
    """
    load_features()  # each has its part in a write
    if "locked" in session.info:
        claim(session, _keys(session, slopes, common))
        return
    if has_written(session):
        raise RuntimeError("Take the lock before writing: waiting for it ends the transaction.")
    keys, queues = _keys(session, slopes, common), session.info["karte"].queues
    patience_s = patience_of(session) if patience_s is None else patience_s
    session.rollback()
    with queues.waiting(keys, session, patience_s) as wait:
        wait.enter(head := queues.places(keys, 1))  # only the first in each queue asks the database
        try:
            while True:
                if is_taken := _try(session, keys, patience_s):
                    keys, held = _keys(session, slopes, common), keys  # a slope may have moved meanwhile
                    if keys == held:
                        break
                session.rollback()
                wait.check()
                time.sleep(0 if is_taken else _pause(session, keys, time.monotonic() - wait.start))
        finally:
            head.release()
    session.info["locked"] = keys
    permit_derived(session)


def claim(session: Session, keys: Iterable[int] | None) -> None:
    """Add to the locks that are held, before reading what they guard. It waits briefly, and with the others held."""
    if (held := session.info["locked"]) is None:
        return
    if keys is None:
        _wait_for(session, None)
        session.info["locked"] = None
    elif more := frozenset(keys) - held:
        _wait_for(session, more)
        session.info["locked"] = held | more


def holds(session: Session, slopes: Collection[int]) -> bool:
    held = session.info["locked"]
    return held is None or _offices_of(session, slopes) <= held


@contextmanager
def one_of(count: int, name: str, session: Session) -> Iterator[None]:
    """Let only `count` threads of this process do such work at once. The others wait as writers do."""
    queues = session.info["karte"].queues
    session.rollback()
    with queues.waiting(name, session, patience_of(session)) as wait:
        wait.enter(places := queues.places(name, count))
    try:
        yield
    finally:
        places.release()


def patience_of(session: Session) -> float:
    """Returns how many seconds this session may wait for the lock.

    A request is answered before a phone or a proxy gives up. A command or a job can wait for a whole import.
    """
    given: float | None = session.info["karte"].settings.wait_seconds
    return given if given is not None else 20 if session.info.get("request") else 120


def collision(error: Exception) -> Refusal | None:
    """Returns the refusal for a database error that another office's write caused, if it is one."""
    state = getattr(getattr(error, "orig", error), "sqlstate", None)
    if state == _DUPLICATE:
        message = Text(
            "Someone has just saved a record with the same code or name. Nothing was saved. Check it and try again.",
            "同じ番号または名前の記録が、直前に他の人によって登録されました。保存されていません。"
            "内容を確認して、もう一度お試しください。",
        )
        return Refusal(message)
    return Busy() if state in (_LOCK_TIMEOUT, _DEADLOCK) else None


def refuse_when_locked(context: Any) -> None:
    """Turns SQLite's "database is locked" into `Busy`. It handles the engine's `handle_error` event."""
    if getattr(context.original_exception, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY:
        raise Busy


def _keys(session: Session, slopes: Collection[int] | None, common: bool) -> Keys:
    own = actor_of(session).offices
    if session.get_bind().dialect.name == "sqlite" or (slopes is None and own is None):
        return None
    keys = _offices_of(session, slopes) if slopes is not None else frozenset(own or [COMMON])
    return keys | {COMMON} if common else keys


def _offices_of(session: Session, slopes: Collection[int]) -> frozenset[int]:
    query, connection = select(_SLOPE.c.office_id).distinct(), session.connection()
    found = (each for some in batches(slopes, 5000) for each in connection.scalars(query.where(_SLOPE.c.id.in_(some))))
    return frozenset(each or NO_OFFICE for each in found)


def _try(session: Session, keys: Keys, patience_s: float) -> bool:
    connection = session.connection()
    if connection.dialect.name == "sqlite":
        usual = connection.exec_driver_sql("PRAGMA busy_timeout").scalar()
        connection.exec_driver_sql("PRAGMA busy_timeout = 0")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        except Busy:
            return False
        finally:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {usual}")
        return True
    if keys is not None and len(keys) <= 2:
        attempt = text(
            "SELECT pg_try_advisory_xact_lock_shared(:all) AND (SELECT bool_and(pg_try_advisory_xact_lock(:name, key)) "
            "FROM unnest(CAST(:keys AS int[])) key) IS NOT FALSE"
        )
        if not connection.scalar(attempt, {"all": _EVERYTHING, "name": _OFFICES, "keys": sorted(keys)}):
            return False
    else:  # many offices are seldom all idle, so it stands in the server's queue, though only for a moment
        try:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 250")
            _wait_for(session, keys)
        except DBAPIError as error:
            if isinstance(collision(error), Busy):
                return False
            raise
    # From here on it can wait only for a further office, or for another's row with the same unique key.
    connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(int(patience_s * 250), 1)}")
    return True


def _wait_for(session: Session, keys: Keys) -> None:
    connection = session.connection()
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock{'' if keys is None else '_shared'}({_EVERYTHING})")
    if keys:
        each = text("SELECT pg_advisory_xact_lock(:name, key) FROM unnest(CAST(:keys AS int[])) key")
        connection.execute(each, {"name": _OFFICES, "keys": sorted(keys)})


def _pause(session: Session, keys: Keys, waited_s: float) -> float:
    """Returns the seconds between attempts. They are longer for many offices, since each attempt holds those up."""
    if session.get_bind().dialect.name == "postgresql" and (keys is None or len(keys) > 2):
        return 0.75
    return 0.003 if waited_s < 1 else 0.02
