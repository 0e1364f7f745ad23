"""Checks that backups are being made."""

from collections.abc import Iterator
from datetime import timedelta

from app.backup.log import BackupRecord, last_manual, read_log
from app.backup.policy import Policy, read_policy
from app.core import clock
from app.core.settings import Settings
from app.health.results import CheckResult, Status, size_in_words
from app.health.storage import folder_result
from rules.doors import by_door
from rules.text import Text, sentences

_NIGHTLY_AGE, _MANUAL_AGE = timedelta(hours=26), timedelta(days=7)
_TURN_ON = Text(
    "Name a folder on another disk in KARTE_BACKUP_DIR and restart the server, which then backs up every night.",
    "KARTE_BACKUP_DIR に別のディスクのフォルダーを指定してサーバーを再起動すると、毎晩自動で作成されます。",
)
_KEEP_RUNNING = by_door(
    Text(
        "Keep the server running with KARTE_BACKUP_DIR set.",
        "KARTE_BACKUP_DIR を設定したサーバーを起動しておいてください。",
    ),
    Text(
        "Keep the server running with KARTE_BACKUP_DIR set, or run `karte backup` now.",
        "KARTE_BACKUP_DIR を設定したサーバーを起動しておくか、`karte backup` を実行してください。",
    ),
)
_MAKE_ANOTHER = by_door(
    Text("have the server's keeper make another", "サーバーの担当者に作り直しを依頼してください"),
    Text("run `karte backup` now", "`karte backup` を実行してください"),
)


def backups(settings: Settings) -> Iterator[CheckResult]:
    policy, log = read_policy(settings), read_log(settings)
    last = max(filter(None, [*log.made[-1:], last_manual(settings)]), key=lambda each: each.made_at, default=None)
    if failure := nightly_failure(settings):
        yield CheckResult("backup", "error", failure)
    yield _age(last, policy)
    if policy:
        size = last.size if last else 0
        yield folder_result("backup", policy.folder, size, 2 * size)


def nightly_failure(settings: Settings) -> Text | None:
    """Says why the last nightly backup failed, if it did.

    It reads only the log, so that a page which asks never waits for a backup disk that is gone.
    """
    log = read_log(settings)
    if not (log.failure and log.tried_at and read_policy(settings)):
        return None
    message = Text("The nightly backup of {at} failed. {cause}", "{at} の自動バックアップに失敗しました。{cause}")
    return message.format(at=f"{log.tried_at:%Y-%m-%d %H:%M}", cause=log.failure)


def is_overdue(settings: Settings) -> bool:
    made = read_log(settings).made
    return bool(made and read_policy(settings)) and clock.now() - made[-1].made_at > _NIGHTLY_AGE


def _age(last: BackupRecord | None, policy: Policy | None) -> CheckResult:
    cure = _KEEP_RUNNING if policy else _TURN_ON
    if last is None:
        none = Text("No backup has been made.", "バックアップがまだ作成されていません。")
        return CheckResult("backup", "warning", sentences([none, cure]), {"made_at": None})
    age = clock.now() - last.made_at
    hours = int(age.total_seconds() // 3600)
    found = Text(
        "The last backup is of {at}, {hours} hours ago: {path} ({size}).",
        "最後のバックアップは {at}（{hours} 時間前）の {path}（{size}）です。",
    ).format(at=f"{last.made_at:%Y-%m-%d %H:%M}", hours=hours, path=last.path, size=size_in_words(last.size))
    details = {"made_at": last.made_at, "age_hours": hours, "file": last.path}
    grave: Status = "error" if policy else "warning"
    if age > (_NIGHTLY_AGE if policy else _MANUAL_AGE):
        return CheckResult(
            "backup", grave, sentences([found, Text("That is too old.", "古くなっています。"), cure]), details
        )
    if not last.is_there:
        gone = Text(
            "That file is gone or has been changed. Unless it was moved on purpose, {cure}.",
            "このファイルは見つからないか、変更されています。意図して移動したのでなければ、{cure}。",
        ).format(cure=_MAKE_ANOTHER)
        return CheckResult("backup", "warning", sentences([found, gone]), details)
    return CheckResult("backup", "ok", found, details)
