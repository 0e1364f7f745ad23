"""Refuses a write to a recorded model that would leave no history. Such a write is a fault in the program."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from sqlalchemy import Connection, Engine, Table, event, inspect
from sqlalchemy.orm import Session

from app.core.records import Base, Recorded


class UnrecordedWrite(RuntimeError):
    def __init__(self, name: str) -> None:
        super().__init__(f"“{name}” keeps a history. Write it through the Changes that `changing` gives.")


def watch(engine: Engine) -> None:
    event.listen(engine, "before_execute", _before_execute)
    for ending in ("commit", "rollback"):
        event.listen(engine, ending, _forget)


def permit_derived(session: Session) -> None:
    """Allows derived columns to be updated until the transaction ends. The caller must hold the lock."""
    _state(session.connection()).add("derived")


@contextmanager
def recording(session: Session, record: Recorded | None = None) -> Iterator[None]:
    """Allows `Changes` to write rows, or this record, while it also writes their history."""
    (state := _state(session.connection())).add("recording")
    session.info["writing"] = record
    try:
        yield
    finally:
        state.discard("recording")
        del session.info["writing"]


def has_written(session: Session) -> bool:
    """Whether a rollback would lose anything."""
    if session.new or session.deleted or any(session.is_modified(each) for each in session.dirty):
        return True
    return session.in_transaction() and "written" in _state(session.connection())


def before_write(connection: Connection, table: Table, is_derived: bool = False) -> None:
    """Refuses an unrecorded write, and has a sandbox copy the table first.

    Every write passes here: statements by an event, and rows in bulk by a call.
    """
    state = _state(connection)
    if _model(table) and "recording" not in state and not (is_derived and "derived" in state):
        raise UnrecordedWrite(table.name)
    state.add("written")
    if sandbox := connection.info.get("sandbox"):
        sandbox.shadow(table)


def before_flush(session: Session, *_: Any) -> None:
    """Refuses to flush any record but the one that `Changes` is writing. A raised version alone is allowed."""
    for record in (*session.new, *session.dirty, *session.deleted):
        if isinstance(record, Recorded) and record is not session.info.get("writing"):
            state: Any = inspect(record)
            changed = {each.key for each in state.attrs if each.history.has_changes()}
            if state.pending or record in session.deleted or changed - {"version"}:
                raise UnrecordedWrite(record.__tablename__)


def _before_execute(
    connection: Connection, statement: Any, many: Sequence[Mapping[str, Any]], one: Mapping[str, Any], _: Any
) -> None:
    if getattr(statement, "is_dml", False) and isinstance(statement.table, Table):
        table, is_derived = statement.table._deannotate(), False
        if statement.is_update and (model := _model(table)):
            given = (*(statement._values or ()), *(many[0] if many else one))
            columns = {getattr(each, "key", each) for each in given} & set(table.c.keys())
            facts = {"voided", *(each.key for each in model.fields), *(key.parent.key for key in table.foreign_keys)}
            is_derived = columns == {"version"} or (model.has_derived_columns and not columns & facts)
        before_write(connection, table, is_derived)


def _state(connection: Connection) -> set[str]:
    state: set[str] = connection.info.setdefault("transaction", set())
    return state


def _forget(connection: Connection) -> None:
    if not connection.invalidated:
        connection.info.pop("transaction", None)


@cache
def _model(table: Table) -> type[Recorded] | None:
    """Returns the table's recorded model, if any. Migrations and restores build their own tables, which have none."""
    models = (each.class_ for each in Base.registry.mappers if each.local_table is table)
    return next((each for each in models if issubclass(each, Recorded)), None)
