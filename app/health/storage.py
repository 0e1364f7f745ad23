"""Checks of the database, the disks and the attachments. They also work on a database of an earlier release."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from app.core.enforcement import violations
from app.core.files import FOLDER, is_intact
from app.core.outages import outage_of
from app.core.requirements import check_database
from app.core.schema import refuse_newer, revision_of, revisions
from app.core.settings import Settings
from app.health.results import CheckResult, Status, size_in_words
from rules.doors import by_door
from rules.text import Text, first_few

# One upload of the largest size, and a margin in which to notice.
_LEAST_FREE, _LOW_FREE = 200 * 10**6, 10**9
_NAMED = 10


def database(connection: Connection, thorough: bool) -> Iterator[CheckResult]:
    found, schema = check_database(connection), revision_of(connection)
    refuse_newer(schema)
    details = {"version": found, "encoding": "UTF-8", "schema": schema}
    if connection.dialect.name == "postgresql":
        if connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on":
            message = Text(
                "The database is read-only, as a standby is. Name the primary in KARTE_DATABASE_URL.",
                "データベースが読み取り専用です（待機系など）。KARTE_DATABASE_URL に稼働系を指定してください。",
            )
            yield CheckResult("database", "error", message, details)
            return
    elif thorough and (fault := connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()) != "ok":
        message = Text(
            "The database is damaged ({fault}). Stop the server, and restore the last backup into an empty folder.",
            "データベースが壊れています（{fault}）。サーバーを停止し、最新のバックアップを空のフォルダーに復元してください。",
        )
        yield CheckResult("database", "error", message.format(fault=" ".join(str(fault).split())), details)
        return
    if schema != revisions()[-1]:
        message = Text(
            "{found}, UTF-8, at an earlier release's schema {schema}. The next start or command upgrades it.",
            "{found}、UTF-8。以前の版の形式（{schema}）です。次の起動時またはコマンド実行時に更新されます。",
        )
        yield CheckResult("database", "warning", message.format(found=found, schema=schema), details)
    else:
        message = Text("{found}, UTF-8, schema {schema}.", "{found}、UTF-8、形式 {schema}。")
        yield CheckResult("database", "ok", message.format(found=found, schema=schema), details)
    for each in violations(connection, thorough=thorough):
        broken = {"table": each.constraint.table, "columns": each.constraint.columns, "count": len(each.ids)}
        yield CheckResult("database", "warning", each.words, {**broken, "ids": each.ids[:1000]})


def disks(settings: Settings, sqlite_file: str | None) -> Iterator[CheckResult]:
    """Checks each folder that the server writes to. Of several sound ones on one disk, only the first is reported."""
    files = settings.instance / FOLDER
    folders = [settings.instance, *([files] if files.exists() or files.is_symlink() else [])]
    folders += [Path(sqlite_file).parent] if sqlite_file else []
    # An upgrade copies a SQLite file, and may then rewrite it.
    low = _LOW_FREE + (2 * Path(sqlite_file).stat().st_size if sqlite_file else 0)
    seen = set()
    for folder in dict.fromkeys([*folders, Path(tempfile.gettempdir())]):
        result = folder_result("disk", folder, _LEAST_FREE, low)
        if "free_bytes" not in result.details:
            yield result
        elif (disk := folder.stat().st_dev) not in seen:
            seen.add(disk)
            yield result


def folder_result(check: str, folder: Path, least: int, low: int) -> CheckResult:
    """Checks whether a file can be written there, and how much room is left."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"karte")
        free = shutil.disk_usage(folder).free
    except OSError as error:
        outage = outage_of(error)
        message = Text("Nothing can be written to {path}. {cause}", "{path} に書き込めません。{cause}")
        cause = outage.cause if outage else str(error)
        return CheckResult(check, "error", message.format(path=str(folder), cause=cause), {"path": str(folder)})
    status: Status = "error" if free < least else "warning" if free < low else "ok"
    if status == "ok":
        message = Text("{path} has {free} free.", "{path} の空き容量は {free} です。")
    else:
        message = Text(
            "{path} has only {free} free. Free some space, to at least {low}.",
            "{path} の空き容量が {free} しかありません。{low} 以上を確保してください。",
        )
    message = message.format(path=str(folder), free=size_in_words(free), low=size_in_words(low))
    return CheckResult(check, status, message, {"path": str(folder), "free_bytes": free})


def attachments(connection: Connection, settings: Settings, thorough: bool) -> Iterator[CheckResult]:
    """Checks every attachment's checksum or, unless `thorough`, only that its file is there."""
    names, lost = _named_files(connection), []
    connection.rollback()  # reading the files may take long
    for digest, name in names.items():
        path = settings.instance / FOLDER / digest[:2] / digest
        if fault := _fault(path, thorough):
            lost.append({"name": name, "sha256": digest, "path": str(path), "fault": fault})
    details = {"files": len(names), "lost": lost}
    if lost:
        message = Text(
            "{count} of {total} files are missing, damaged or unreadable: {names}. {cure}, from a backup made before "
            "the loss, or attach or import the same files again.",
            "{total} 件のうち {count} 件が、見つからないか、壊れているか、読み取れません：{names}。"
            "失われる前のバックアップから{cure}か、同じファイルをもう一度添付するか取り込んでください。",
        )
        cure = by_door(
            Text("Have the server's keeper put them back", "の復旧をサーバーの担当者に依頼する"),
            Text(
                "Put them back with `karte restore BACKUP --files-only`",
                " `karte restore ファイル --files-only` で戻す",
            ),
        )
        shown = first_few([each["name"] for each in lost], _NAMED)
        yield CheckResult(
            "attachments", "error", message.format(count=len(lost), total=len(names), names=shown, cure=cure), details
        )
        return
    if thorough:
        message = Text(
            "All {total} files match their checksums.", "欠落や破損はありません（全 {total} 件のチェックサムを確認）。"
        )
    else:
        message = Text(
            "All {total} files are there. Each backup also tests their content.",
            "欠落はありません（全 {total} 件）。内容は、バックアップのたびに検証します。",
        )
    yield CheckResult("attachments", "ok", message.format(total=len(names)), details)


def _fault(path: Path, thorough: bool) -> str | None:
    try:
        if not path.is_file():
            return "missing"
        return "damaged" if thorough and not is_intact(path) else None
    except OSError:
        return "unreadable"


def _named_files(connection: Connection) -> dict[str, str]:
    """Returns what a user would call each file, by its checksum."""
    names: dict[str, str] = {}
    quote = connection.dialect.identifier_preparer.quote
    for (_, table), described in inspect(connection).get_multi_columns().items():
        if "sha256" in (columns := {each["name"] for each in described}):
            label = "name" if "name" in columns else "sha256"
            if "slope_id" in columns:
                label = f"COALESCE((SELECT code || ' ' FROM slope WHERE slope.id = kept.slope_id), '') || {label}"
            query = text(f"SELECT sha256, {label} FROM {quote(table)} kept WHERE sha256 IS NOT NULL")
            names = {digest: name for digest, name in connection.execute(query) if digest} | names
    return names
