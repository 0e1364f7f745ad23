"""Brings a database to this release's schema."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

from app.core import clock, enforcement
from rules.text import Refusal, Text

MIGRATIONS = Path(str(files("migrations")))
_UPGRADE_LOCK = 0x4B41525446


def revisions() -> list[str]:
    """Lists the schema's revisions, oldest first.

    They are read from the files' names, since importing Alembic would slow every command.
    """
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").iterdir() if path.name[:4].isdigit())


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def upgrade(engine: Engine, instance: Path, target: str | None = None, *, lightly: bool = False) -> None:
    """Runs the migrations and installs the constraints, all or nothing. A SQLite file is first copied into `instance`.

    With `lightly`, a database of the right schema is not compared with the models' constraints, which are slow to load.
    """
    target = target or revisions()[-1]
    with engine.connect() as connection:
        if revision_of(connection) == target and (lightly or enforcement.is_current(connection)):
            return
    # Several workers may start at once: one upgrades, and the others then find it done.
    with reshaping(engine) as connection:
        current = revision_of(connection)
        refuse_newer(current)
        if engine.dialect.name == "sqlite" and current not in (None, target):
            _copy(str(engine.url.database), instance / f"before-upgrade-{current}-{clock.now():%Y%m%d-%H%M%S}.sqlite")
        if current != target:
            migrate(connection, target)
        if target == revisions()[-1] and (current != target or not enforcement.is_current(connection)):
            constrain(connection)


def constrain(connection: Connection) -> None:
    """Installs the models' constraints, and logs the stored rows that break them."""
    for violation in enforcement.install(connection):
        logging.getLogger("karte.upgrade").warning("%s", violation.words)


@contextmanager
def reshaping(engine: Engine) -> Iterator[Connection]:
    """Opens a transaction that may change the schema. Only one process at a time can have one."""
    sqlite = engine.dialect.name == "sqlite"
    with engine.connect() as connection:
        try:
            if sqlite:  # a migration may rebuild a table that others refer to
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            begin = "BEGIN IMMEDIATE" if sqlite else f"SELECT pg_advisory_xact_lock({_UPGRADE_LOCK})"
            connection.exec_driver_sql(begin)
            yield connection
            if sqlite and (broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
                message = Text(
                    "Rows of {table} refer to rows of {parent} that are missing. Nothing was changed.",
                    "{table} の行が、存在しない {parent} の行を参照しています。何も変更していません。",
                )
                raise Refusal(message.format(table=broken[0], parent=broken[2]))
            connection.commit()
        finally:
            connection.invalidate()


def refuse_newer(revision: str | None) -> None:
    if revision is not None and revision not in revisions():
        message = Text(
            "The database (schema {current}) is newer than this program (schema {known}). Upgrade Anchor Karte.",
            "データベース（形式 {current}）がこのプログラム（形式 {known}）より新しいため開けません。"
            "Anchor Karte を更新してください。",
        )
        raise Refusal(message.format(current=revision, known=revisions()[-1]))


def migrate(connection: Connection, target: str) -> None:
    """Runs the migrations up to `target`, without the models' constraints. Call `constrain` afterwards."""
    from alembic import command
    from alembic.config import Config

    enforcement.remove(connection)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, target)


def _copy(database: str, to: Path) -> None:
    draft = to.with_suffix(".part")
    try:
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(to)
    except (OSError, sqlite3.Error) as error:
        if draft.is_file():
            draft.unlink()
        message = Text(
            "The database was not upgraded, since it could not be copied to {path} first: {cause}. Free some space.",
            "更新前の控えを {path} に作成できないため、データベースを更新しませんでした：{cause}。"
            "空き容量を確認してください。",
        )
        raise Refusal(message.format(path=str(to), cause=str(error))) from error
