"""Refuses a write to a recorded model that would leave no history. Such a write is a fault in the program."""

from enum import IntEnum
from functools import cache
from typing import Any

from sqlalchemy import Connection, Engine, Table, event, inspect
from sqlalchemy.orm import Session

from app.core.records import Base, Recorded


class Permit(IntEnum):
    NONE = 0
    DERIVED = 1  # the lock is held: the columns that assessment derives may be updated
    RECORDS = 2  # a change set is open


class UnrecordedWrite(RuntimeError):
    def __init__(self, name: str) -> None:
        super().__init__(f"“{name}” keeps a history. Write it through the Changes that `changing` gives.")


def watch(engine: Engine) -> None:
    event.listen(engine, "before_execute", _before_execute)
    for ending in ("commit", "rollback"):
        event.listen(engine, ending, _forget)


def permit(session: Session, level: Permit) -> None:
    """It lasts until the transaction ends."""
    _state(session.connection())["permit"] = level


def has_written(session: Session) -> bool:
    """Whether a rollback would lose anything."""
    if session.new or session.deleted or any(session.is_modified(each) for each in session.dirty):
        return True
    return session.in_transaction() and "written" in _state(session.connection())


def before_write(connection: Connection, table: Table, needs: Permit = Permit.RECORDS) -> None:
    """Every write passes here: statements by an event, and rows in bulk by a call."""
    state = _state(connection)
    if _is_recorded(table) and state.get("permit", Permit.NONE) < needs:
        raise UnrecordedWrite(table.name)
    state["written"] = True
    if sandbox := connection.info.get("sandbox"):
        sandbox.shadow(table)


def before_flush(session: Session, *_: Any) -> None:
    """Of records, only the one that `Changes` is writing may be flushed. Raising a version changes no fact."""
    for record in (*session.new, *session.dirty, *session.deleted):
        if isinstance(record, Recorded) and record is not session.info.get("writing"):
            state: Any = inspect(record)
            changed = {each.key for each in state.attrs if each.history.has_changes()}
            if state.pending or record in session.deleted or changed - {"version"}:
                raise UnrecordedWrite(record.__tablename__)


def _before_execute(connection: Connection, statement: Any, *_: Any) -> None:
    if getattr(statement, "is_dml", False) and isinstance(statement.table, Table):
        table = statement.table._deannotate()
        if statement.is_delete and _is_recorded(table):
            raise UnrecordedWrite(table.name)
        before_write(connection, table, Permit.DERIVED if statement.is_update else Permit.RECORDS)


def _state(connection: Connection) -> dict[str, Any]:
    state: dict[str, Any] = connection.info.setdefault("transaction", {})
    return state


def _forget(connection: Connection) -> None:
    if not connection.invalidated:
        connection.info.pop("transaction", None)


@cache
def _is_recorded(table: Table) -> bool:
    """Migrations and restores write tables of their own making, which do not count."""
    return any(each.local_table is table and issubclass(each.class_, Recorded) for each in Base.registry.mappers)
