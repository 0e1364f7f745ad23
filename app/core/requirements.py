"""What the program needs of its database, checked before anything is written to it."""

import sqlite3
from typing import Any

from sqlalchemy import Connection, Engine, event
from sqlalchemy.dialects.sqlite.base import SQLiteCompiler

from rules.text import Refusal, Text

OLDEST = {"sqlite": (3, 26), "postgresql": (12,)}


def adapt(engine: Engine) -> None:
    """Makes up for differences between machines. Call it before the engine first connects."""
    if engine.name == "sqlite" and sqlite3.sqlite_version_info < (3, 30):
        engine.dialect.statement_compiler = _WithoutNullsOrdering
    if engine.name == "postgresql":
        event.listen(engine, "do_connect", _connection_defaults)


def check_database(connection: Connection) -> str:
    """Returns the database's name and version. An unfit database is refused, with advice on what to do."""
    sqlite = connection.dialect.name == "sqlite"
    name, oldest = "SQLite" if sqlite else "PostgreSQL", OLDEST.get(connection.dialect.name, ())
    version = sqlite3.sqlite_version_info if sqlite else connection.dialect.server_version_info or ()
    found = f"{name} {'.'.join(map(str, version))}"
    if version < oldest:
        message = Text(
            "{found} is too old: {name} {oldest} or later is needed. Upgrade it; SQLite comes with Python.",
            "{found} は古すぎます。{name} {oldest} 以降に更新してください（SQLite は Python に含まれています）。",
        )
        raise Refusal(message.format(found=found, name=name, oldest=".".join(map(str, oldest))))
    if not sqlite and (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
        message = Text(
            "The database's encoding is {encoding}, which cannot hold all Japanese text. Make one with `createdb "
            "--encoding=UTF8 --locale=C --template=template0 NAME`, copy any data over with `pg_dump --encoding=UTF8`, "
            "and name it in KARTE_DATABASE_URL.",
            "データベースの文字コードが {encoding} のため、日本語を正しく保存できません。`createdb --encoding=UTF8 "
            "--locale=C --template=template0 名前` で作り直し、データがあれば `pg_dump --encoding=UTF8` で移してから、"
            "KARTE_DATABASE_URL に指定してください。",
        )
        raise Refusal(message.format(encoding=encoding), "KARTE_DATABASE_URL")
    return found


def _connection_defaults(_dialect: Any, _record: Any, _arguments: Any, options: dict[str, Any]) -> None:
    options["client_encoding"] = "utf8"  # Japanese Windows often sets PGCLIENTENCODING=SJIS
    options.setdefault("connect_timeout", 10)  # a host that is off would otherwise hold each request for minutes


class _WithoutNullsOrdering(SQLiteCompiler):
    """Compiles NULLS FIRST and NULLS LAST for SQLite before 3.30, which lacks them. RHEL 8 has 3.26."""

    def visit_nulls_first_op_unary_modifier(self, unary: Any, _: Any, **options: Any) -> str:
        return self._by_nullness(unary.element, "IS NOT NULL", **options)

    def visit_nulls_last_op_unary_modifier(self, unary: Any, _: Any, **options: Any) -> str:
        return self._by_nullness(unary.element, "IS NULL", **options)

    def _by_nullness(self, ordering: Any, test: str, /, **options: Any) -> str:
        value = ordering.element if getattr(ordering, "modifier", None) else ordering  # less its ASC or DESC
        return f"({self.process(value, **options)}) {test}, {self.process(ordering, **options)}"
