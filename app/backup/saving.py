"""Making a backup while others work: one snapshot of the database, then the files, which never change."""

import glob
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from sqlalchemy import Connection, Engine, Table, select
from sqlalchemy.exc import DBAPIError

from app.backup import rows
from app.backup.archive import DIGEST, FORMAT, Manifest, file_member, table_member
from app.core import clock
from app.core.database import Installation
from app.core.files import FOLDER, is_intact
from app.core.records import Base
from app.core.schema import revision_of
from rules.text import Refusal, Text


def back_up(installation: Installation, path: Path, *, replace: bool = False, skip_damaged: bool = False) -> Manifest:
    """Writes a backup. The archive appears complete or not at all, and only its owner can read it."""
    _check_target(installation, path, replace)
    try:
        with _whole(path) as archive:
            with _snapshot(installation.engine) as connection:
                schema, named = revision_of(connection) or "", _named_files(connection)
                tables = {name: _add_table(archive, connection, table) for name, table in Base.metadata.tables.items()}
            files = _add_files(archive, installation.settings.instance / FOLDER)
            manifest = Manifest(FORMAT, schema, clock.now().isoformat(), tables, files, sorted(named - set(files)))
            if manifest.missing and not skip_damaged:
                raise _lost(installation, manifest.missing)
            manifest.write(archive)
    except (OSError, DBAPIError) as error:
        message = Text(
            "The backup could not be written to {path}: {cause}. Check the folder, its free space and the database.",
            "バックアップを {path} に書き込めません：{cause}。フォルダー、空き容量、データベースを確認してください。",
        )
        cause = getattr(error, "strerror", None) or getattr(error, "orig", error)
        if (unread := getattr(error, "filename", None)) and Path(unread).parent != path.parent.absolute():
            cause = f"{cause}, {unread}"
        raise Refusal(message.format(path=str(path), cause=str(cause))) from error
    return manifest


def remove_drafts(path: Path) -> None:
    """Deletes what a killed process left of this archive."""
    with suppress(OSError):
        for draft in path.parent.glob(f".{glob.escape(path.name)}-*.part"):
            draft.unlink()


def _check_target(installation: Installation, path: Path, replace: bool) -> None:
    if not path.exists():
        return
    own = installation.settings.instance in path.resolve().parents and path.suffix != ".zip"
    if (
        own
        or not path.is_file()
        or (installation.engine.url.database and path.resolve() == Path(installation.engine.url.database))
    ):
        message = Text(
            "{path} is not a file that a backup may replace. Give another name.",
            "{path} はバックアップで置き換えられません。別のファイル名を指定してください。",
        )
        raise Refusal(message.format(path=str(path)))
    if not replace:
        message = Text(
            "{path} exists. Give another name, or --force to replace it.",
            "{path} はすでにあります。別の名前を指定するか、置き換える場合は --force を付けてください。",
        )
        raise Refusal(message.format(path=str(path)))


@contextmanager
def _whole(path: Path) -> Iterator[ZipFile]:
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name[:100]}-", suffix=".part")
    try:
        with os.fdopen(handle, "w+b") as draft:
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as archive:
                yield archive
            draft.flush()
            os.fsync(draft.fileno())
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


@contextmanager
def _snapshot(engine: Engine) -> Iterator[Connection]:
    """Opens a connection on which every read sees the same moment, and for which no writer waits."""
    with engine.connect() as connection:
        sqlite = engine.dialect.name == "sqlite"
        connection.exec_driver_sql("BEGIN" if sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield connection


def _add_table(archive: ZipFile, connection: Connection, table: Table) -> dict[str, Any]:
    checksum, count = hashlib.sha256(), 0
    with archive.open(table_member(table.name), "w", force_zip64=True) as member:
        for lines in rows.dump(connection, table):
            member.write(data := b"".join(lines))
            checksum.update(data)
            count += len(lines)
    return {"columns": [column.name for column in table.c], "rows": count, "sha256": checksum.hexdigest()}


def _named_files(connection: Connection) -> set[str]:
    columns = [table.c.sha256 for table in Base.metadata.tables.values() if "sha256" in table.c]
    return {digest for column in columns for digest in connection.scalars(select(column).distinct()) if digest}


def _add_files(archive: ZipFile, folder: Path) -> list[str]:
    """Adds the intact files, and returns their names.

    A file is kept before its record is committed, so every file that the snapshot names is there by now.
    """
    added = []
    for path in sorted(folder.glob("??/*")):
        if DIGEST.fullmatch(path.name) and path.parent.name == path.name[:2] and is_intact(path):
            archive.write(path, file_member(path.name), ZIP_STORED)
            added.append(path.name)
    return added


def _lost(installation: Installation, digests: list[str]) -> Refusal:
    message = Text(
        "No backup was made: {count} attached files are missing or damaged, such as {path}. Copy them back from an "
        "earlier backup, or give --skip-damaged to back up everything else.",
        "添付ファイル {count} 件が見つからないか壊れているため、バックアップを作成しませんでした（{path} など）。"
        "以前のバックアップから戻すか、--skip-damaged を付けて残りをバックアップしてください。",
    )
    path = installation.settings.instance / FOLDER / digests[0][:2] / digests[0]
    return Refusal(message.format(count=len(digests), path=str(path)))
