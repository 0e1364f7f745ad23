"""Lets a preview write without the lock, and so without making anyone wait.

Just before a table is first written, a temporary table of the same name is filled with the rows that matter. Both
engines look for a name among the temporary tables first, so the same code then writes and reads the copy. Tables that
are only read stay the real ones, as of one moment. The rollback drops the copies.

History is only added to, and is too long to copy. Its new rows go to a table of their own, and a temporary view shows
them after the real ones.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, MetaData, Table, column, func, select, table
from sqlalchemy.orm import Session
from sqlalchemy.schema import CreateIndex, CreateTable
from sqlalchemy.sql.visitors import replacement_traverse

from app.core.bulk import batches
from app.core.features import load_features
from app.core.guard import permit_derived
from app.core.records import Base


class Sandbox:
    def __init__(self, connection: Connection, slopes: Collection[int] | None) -> None:
        self.connection = connection
        self.slopes = slopes  # those whose rows are copied, or None for all
        self.is_assessing = False  # no slope is looked up by its code any more, so that table too is copied in part
        self._shadowed: set[str] = set()

    def shadow(self, original: Table) -> None:
        if original.name in self._shadowed:
            return
        self._shadowed.add(original.name)
        self._create(original)
        real = real_table(self.connection, original)
        owner = real.c.id if original.name == "slope" and self.is_assessing else real.c.get("slope_id")
        if original.info.get("sandbox"):
            pass
        elif owner is None or self.slopes is None:
            self.copy(original)
        else:
            for some in batches(self.slopes, 5000):
                self.copy(original, owner.in_(some), real)
        if self.connection.dialect.name == "postgresql":
            self.connection.exec_driver_sql(f"ANALYZE pg_temp.{self._name(original)}")
        elif "id" in real.c:  # SQLite numbers on from the last row, and a new row must not take a real one's id
            self.copy(original, real.c.id == select(func.max(real.alias().c.id)).scalar_subquery(), real)

    def extend(self, original: Table) -> Table:
        """Returns the table that takes the rows which are added to `original`."""
        own, connection = _addition_to(original), self.connection
        if own.name not in self._shadowed:
            self._shadowed.add(own.name)
            real, name = real_table(connection, original), self._name(original)
            last = connection.scalar(select(func.max(real.c.id))) or 0
            stored = f"{connection.dialect.identifier_preparer.quote(real.schema)}.{name}"
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql(f"CREATE TEMPORARY TABLE {own.name} (LIKE {name} INCLUDING DEFAULTS)")
            else:  # the last real row is there only for SQLite to number on from
                connection.execute(CreateTable(own.to_metadata(MetaData(), schema="temp")))
                self.copy(own, real.c.id == last, real)
            columns = ", ".join(connection.dialect.identifier_preparer.quote(each.name) for each in original.c)
            both = f"SELECT {columns} FROM {stored} UNION ALL SELECT {columns} FROM {own.name} WHERE id > {last}"
            connection.exec_driver_sql(f"CREATE TEMPORARY VIEW {name} AS {both}")
        return own

    def copy(self, original: Table, where: Any = True, real: Any = None) -> None:
        """Copies real rows into the temporary table. Rows that it already has stay as they are."""
        from sqlalchemy.dialects import postgresql, sqlite

        insert: Any = postgresql.insert if self.connection.dialect.name == "postgresql" else sqlite.insert
        real = real_table(self.connection, original) if real is None else real
        copy = table(original.name, *(column(each.name) for each in original.c))
        self.connection.execute(insert(copy).from_select(copy.c, select(real).where(where)).on_conflict_do_nothing())

    def _create(self, original: Table) -> None:
        connection, name = self.connection, self._name(original)
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql(f"CREATE TEMPORARY TABLE {name} (LIKE {name} INCLUDING ALL)")
            return
        copy = original.to_metadata(MetaData(naming_convention=original.metadata.naming_convention), schema="temp")
        for key in original.foreign_keys:  # so that the types of its references are known
            if key.column.table is not original and f"temp.{key.column.table.name}" not in copy.metadata.tables:
                key.column.table.to_metadata(copy.metadata, schema="temp")
        connection.execute(CreateTable(copy, include_foreign_key_constraints=[]))
        for index in copy.indexes:
            connection.execute(CreateIndex(index))

    def _name(self, original: Table) -> str:
        return self.connection.dialect.identifier_preparer.quote(original.name)


@contextmanager
def sandbox(session: Session, slopes: Collection[int] | None) -> Iterator[Sandbox]:
    """Sends the session's writes to temporary tables, and drops them on leaving.

    `slopes` must hold every stored slope whose records the work reads or writes; None stands for all.
    """
    load_features()
    session.rollback()
    connection = session.connection()
    is_sqlite, info = connection.dialect.name == "sqlite", connection.info
    connection.exec_driver_sql("BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    info["sandbox"], session.info["locked"] = Sandbox(connection, slopes), None
    permit_derived(session)
    try:
        yield info["sandbox"]
    finally:
        del info["sandbox"]
        session.rollback()


def narrow(session: Session, slopes: Collection[int]) -> None:
    """Say that all which remains is to assess these slopes, so that no other's rows need be copied."""
    if box := session.connection().info.get("sandbox"):
        box.slopes, box.is_assessing = slopes, True


def borrow(connection: Connection, original: Table, where: ColumnElement[bool]) -> None:
    """Copies these rows of a STARTS_EMPTY table into the sandbox, before they are read.

    Outside a sandbox it does nothing.
    """
    if (box := connection.info.get("sandbox")) and original.info.get("sandbox"):
        real = real_table(connection, original)

        def moved(element: Any, **kw: Any) -> Any:
            return real.c[element.name] if getattr(element, "table", None) is original else None

        box.shadow(original)
        box.copy(original, replacement_traverse(where, {}, moved), real)


def history_table(connection: Connection, name: str) -> Table:
    """Returns the table to which new rows of `change` or `change_set` go."""
    original, box = Base.metadata.tables[name], connection.info.get("sandbox")
    return box.extend(original) if box else original


@cache
def _addition_to(original: Table) -> Table:
    columns = (Column(each.name, each.type, primary_key=each.primary_key) for each in original.c)
    return Table(f"sandbox_{original.name}", MetaData(), *columns)


def real_table(connection: Connection, original: Table) -> Any:
    """Returns the stored table, even where a sandbox's copy hides it."""
    columns = (column(each.name, each.type) for each in original.c)
    return table(original.name, *columns, schema=connection.dialect.default_schema_name)
