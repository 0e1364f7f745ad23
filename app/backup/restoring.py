"""Restoring: the schema is built as it was when the backup was made, filled, and then upgraded, in one transaction."""

from itertools import count
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from sqlalchemy import Connection, MetaData, func, select, text
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.schema import AddConstraint, DropConstraint

from app.backup import rows
from app.backup.archive import UNREADABLE, Manifest, damaged, file_member, table_member, verified
from app.backup.saving import back_up
from app.core import clock, schema
from app.core.database import ON_OPEN, Installation, existing_database
from app.core.files import FOLDER, is_intact, write_whole
from app.core.models import ChangeSet
from app.core.records import Base, Recorded
from app.core.settings import Settings
from rules.text import Refusal, Text

_OCCUPIED = Text(
    "This installation holds data already, so nothing was restored. Restore into an empty one (KARTE_INSTANCE, "
    "KARTE_DATABASE_URL), or give --force to back up the present data and then replace it.",
    "すでにデータがあるため、復元しませんでした。空の環境（KARTE_INSTANCE、KARTE_DATABASE_URL）に復元するか、"
    "現在のデータを退避して置き換える場合は --force を付けてください。",
)


def check(path: Path) -> Manifest:
    with verified(path) as (_, manifest):
        schema.refuse_newer(manifest.schema)
        return manifest


def restore(installation: Installation, path: Path, *, replace: bool = False) -> tuple[Manifest, Path | None]:
    """Restores an archive. Returns its manifest, and the backup of any data that was replaced."""
    with verified(path) as (archive, manifest):
        schema.refuse_newer(manifest.schema)
        try:
            with schema.reshaping(installation.engine) as connection:
                kept = _make_room(installation, connection, replace)
                schema.migrate(connection, manifest.schema)
                _fill(connection, archive, manifest)
                schema.migrate(connection, schema.revisions()[-1])
                schema.constrain(connection)
                _place_files(installation.settings.instance / FOLDER, archive, manifest)
        except (OSError, SQLAlchemyError) as error:
            message = Text(
                "The backup could not be restored: {cause}. The database is as it was.",
                "バックアップを復元できません：{cause}。データベースは変更していません。",
            )
            raise Refusal(message.format(cause=str(getattr(error, "orig", error)).strip())) from error
        except UNREADABLE as error:
            raise damaged(path, str(error)) from error
    installation.engine.dispose()
    with installation.session() as session:
        for hook in ON_OPEN:
            hook(session)
    return manifest, kept


def restore_files(settings: Settings, path: Path) -> int:
    """Restores only the files that the installation lacks, and returns their number. The server may keep running."""
    existing_database(settings)
    with verified(path) as (archive, manifest):
        return _place_files(settings.instance / FOLDER, archive, manifest)


def _make_room(installation: Installation, connection: Connection, replace: bool) -> Path | None:
    """Backs up any present data and drops our own tables.

    From here on nobody else writes, so no late change is lost.
    """
    names = [connection.dialect.identifier_preparer.quote(name) for name in (*Base.metadata.tables, "alembic_version")]
    postgresql = connection.dialect.name == "postgresql"
    if postgresql:
        connection.exec_driver_sql(f"LOCK TABLE {', '.join(names)} IN EXCLUSIVE MODE")
    kept = None
    if holds_data(connection):
        if not replace:
            raise Refusal(_OCCUPIED)
        stem = installation.settings.instance / f"before-restore-{clock.now():%Y%m%d-%H%M%S}"
        kept = next(path for number in count(1) if not (path := Path(f"{stem}-{number}.zip")).exists())
        back_up(installation, kept, skip_damaged=True)
    for dropped in [", ".join(names)] if postgresql else names:
        connection.exec_driver_sql(f"DROP TABLE {dropped}")
    return kept


def holds_data(connection: Connection) -> bool:
    """Whether users have stored anything. What the program notes about itself on starting does not count."""
    models: list[Any] = [
        mapper.class_ for mapper in Base.registry.mappers if issubclass(mapper.class_, Recorded | ChangeSet)
    ]
    return any(connection.scalar(select(model.__table__.c.id).limit(1)) is not None for model in models)


def _fill(connection: Connection, archive: ZipFile, manifest: Manifest) -> None:
    built = MetaData()
    built.reflect(connection, only=lambda name, _: name in manifest.tables or name in Base.metadata.tables)
    expected = {name: set(table["columns"]) for name, table in manifest.tables.items()}
    if {name: set(table.c.keys()) for name, table in built.tables.items()} != expected:
        raise ValueError(f"schema {manifest.schema}")
    postgresql = connection.dialect.name == "postgresql"
    # A row may refer to a later one. SQLite checks the references as the transaction ends.
    references = [key for table in built.tables.values() for key in table.foreign_key_constraints if postgresql]
    for key in references:
        connection.execute(DropConstraint(key))
    for name, table in built.tables.items():
        connection.execute(table.delete())  # a migration may have put rows in
        with archive.open(table_member(name)) as lines:
            if rows.load(connection, table, manifest.tables[name]["columns"], lines) != manifest.tables[name]["rows"]:
                raise ValueError(table_member(name))
        if postgresql and (serial := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(connection.dialect.identifier_preparer.quote(name), serial.name)
            connection.execute(select(func.setval(sequence, func.coalesce(func.max(serial), 0) + 1, False)))
    for key in references:
        connection.execute(AddConstraint(key))
    if postgresql:
        connection.execute(text("ANALYZE"))


def _place_files(folder: Path, archive: ZipFile, manifest: Manifest) -> int:
    """Writes the missing files, and returns their number.

    A file's name is its checksum, so this can replace nothing but a damaged copy.
    """
    lacking = [digest for digest in manifest.files if not is_intact(folder / digest[:2] / digest)]
    for digest in lacking:
        with archive.open(file_member(digest)) as content:
            write_whole(folder / digest[:2] / digest, content)
    return len(lacking)
