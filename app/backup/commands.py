from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from app.core.settings import Settings
from app.core.terminal import json_option, opened, print_json, tell
from rules.text import Refusal, Text, sentences

_FILE = click.argument("file", type=click.Path(path_type=Path, readable=False))


def _flag(name: str, about: Text) -> Any:
    return click.option(name, is_flag=True, help=str(about))


@click.command(
    help=str(
        Text(
            "Write the database and attachments to one archive. The server may keep running.",
            "データベースと添付ファイルを1つのファイルに保存します。サーバーを止める必要はありません。",
        )
    )
)
@_FILE
@_flag("--force", Text("Replace FILE if it exists.", "FILE がすでにあれば置き換えます。"))
@_flag(
    "--skip-damaged", Text("Leave out lost or damaged attachments.", "失われた・壊れた添付ファイルを除いて保存します。")
)
@json_option
def backup(file: Path, force: bool, skip_damaged: bool, as_json: bool) -> None:
    from app.backup.log import BackupRecord, note_manual
    from app.backup.restoring import holds_data
    from app.backup.saving import back_up
    from app.core.database import existing_database, installation_of

    existing_database(Settings())
    with opened() as session:
        installation, has_data = installation_of(session), holds_data(session.connection())
        session.rollback()
        empty = Text(
            "The installation in {path} holds no data. Check KARTE_INSTANCE and KARTE_DATABASE_URL.",
            "{path} の環境にはデータがありません。KARTE_INSTANCE と KARTE_DATABASE_URL を確認してください。",
        ).format(path=str(installation.settings.instance))
        if force and not has_data and file.is_file():
            kept = Text(
                "{file} was not replaced by an empty backup.", "{file} を空のバックアップで置き換えることはしません。"
            )
            raise Refusal(sentences([empty, kept.format(file=str(file))]))
        manifest = back_up(installation, file, replace=force, skip_damaged=skip_damaged)
    if has_data:
        with suppress(OSError):  # a backup matters most when the data's disk is full
            note_manual(installation.settings, BackupRecord.of(file, manifest))
    else:
        tell(empty)
    done = Text(
        "Saved {rows} rows and {files} files to {file}.",
        "データ {rows} 行とファイル {files} 件を {file} に保存しました。",
    )
    _report(as_json, done, {"file": str(file), **manifest.summary()})


@click.command(
    help=str(
        Text(
            "Verify a backup and load it into an empty installation, on either database.",
            "バックアップを検証し、空の環境に復元します。SQLite と PostgreSQL の間の移行にも使えます。",
        )
    )
)
@_FILE
@_flag("--force", Text("Back up the present data, then replace it.", "現在のデータを退避してから置き換えます。"))
@_flag("--dry-run", Text("Only verify the archive.", "検証だけを行います。"))
@_flag(
    "--files-only",
    Text(
        "Put back lost or damaged attachments, and leave the database as it is.",
        "失われた・壊れた添付ファイルだけを戻します。データベースは変更しません。",
    ),
)
@json_option
def restore(file: Path, force: bool, dry_run: bool, files_only: bool, as_json: bool) -> None:
    from app.backup import restoring
    from app.core.database import installation_of

    if files_only and not dry_run:
        placed = restoring.restore_files(Settings(), file)
        said = Text("Put back {count} files.", "ファイル {count} 件を戻しました。").format(count=placed)
        print_json({"file": str(file), "files": placed}) if as_json else click.echo(said)
        return
    if dry_run:
        manifest, kept = restoring.check(file), None
        done = Text(
            "{file} is whole: {rows} rows and {files} files, as of {made_at}.",
            "{file} に問題はありません（{made_at} 時点、データ {rows} 行、ファイル {files} 件）。",
        )
    else:
        with opened() as session:
            manifest, kept = restoring.restore(installation_of(session), file, replace=force)
        done = Text(
            "Restored {rows} rows and {files} files, as of {made_at}.",
            "{made_at} 時点のデータ {rows} 行とファイル {files} 件を復元しました。",
        )
    if kept:
        tell(
            Text("The replaced data is in {path}.", "置き換える前のデータは {path} に退避しました。").format(
                path=str(kept)
            )
        )
    _report(as_json, done, {"file": str(file), **manifest.summary(), "replaced": kept and str(kept)})


def _report(as_json: bool, message: Text, facts: dict[str, Any]) -> None:
    if facts["missing"]:
        lacking = Text(
            "{count} attached files were lost or damaged, and are not in this backup.",
            "添付ファイル {count} 件は失われたか壊れていたため、このバックアップに含まれていません。",
        )
        tell(lacking.format(count=len(facts["missing"])))
    if as_json:
        print_json(facts)
    else:
        click.echo(message.format(**facts))


COMMANDS = [backup, restore]
