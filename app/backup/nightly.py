"""The server's own backups. Any worker may ask at any time: one makes what is due, and the others find it done."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from itertools import count
from pathlib import Path

from app.backup.archive import verified
from app.backup.log import BackupRecord, NightlyLog, read_log, write_log
from app.backup.policy import Policy
from app.backup.restoring import holds_data
from app.backup.saving import back_up, remove_drafts
from app.core import clock
from app.core.database import Installation
from app.core.job_locks import JobRunning, job_lock
from app.core.outages import outage_of
from rules.text import Refusal, Text

RETRY = timedelta(hours=1)
_log = logging.getLogger("karte.backup")
_INTERRUPTED = Text(
    "The last backup was interrupted, as by a restart or a lack of memory. It will be tried again within the hour.",
    "前回のバックアップは、再起動やメモリ不足などで中断されました。1時間以内に再試行します。",
)


def back_up_if_due(installation: Installation, policy: Policy, tell: Callable[[Text], bool]) -> None:
    """Makes the nightly backup if it is due or was missed.

    `tell` informs the administrators of a failure, and returns whether it could.
    """
    log = read_log(installation.settings)
    if not (log.writing or log.untold or _is_due(log, policy)):
        return
    with suppress(JobRunning), job_lock(installation, "backup", wait_s=0):
        log = read_log(installation.settings)
        if log.writing:
            remove_drafts(Path(log.writing))
            log.writing, log.failure = None, _INTERRUPTED
            log.untold = log.untold or _INTERRUPTED
        elif _is_due(log, policy) and _holds_data(installation):
            _attempt(installation, policy, log)
        if log.untold and tell(log.untold):
            log.untold = None
        write_log(installation.settings, log)


def _is_due(log: NightlyLog, policy: Policy) -> bool:
    """Whether a backup is due. A time in the future, left by a wrong clock, is ignored."""
    now = clock.now()
    if log.failure and log.tried_at and now - RETRY < log.tried_at <= now:
        return False
    return not (log.made and policy.last_due(now) <= log.made[-1].made_at <= now)


def _holds_data(installation: Installation) -> bool:
    """Whether there is anything to back up. Backups of an emptied database must not push the good ones out."""
    with installation.engine.connect() as connection:
        return holds_data(connection)


def _attempt(installation: Installation, policy: Policy, log: NightlyLog) -> None:
    failed_tonight = bool(log.failure and log.tried_at and log.tried_at >= policy.last_due(clock.now()))
    log.tried_at = clock.now()
    try:
        path = _free_name(policy.folder)
        log.writing = str(path)
        write_log(installation.settings, log)
        made = _verified_backup(installation, path)
    except Exception as error:  # whatever it was, the administrators must hear of it
        _log.error("The nightly backup failed: %s", error, exc_info=not isinstance(error, Refusal))
        log.failure = _failure(error)
        if not failed_tonight:
            log.untold = log.failure
    else:
        newly_lost = set(made.missing) - set(log.made[-1].missing if log.made else ())
        log.failure, log.untold = None, _lacking(len(newly_lost)) if newly_lost else None
        log.made.append(made)
        _prune(policy, log)
    log.writing = None


def _free_name(folder: Path) -> Path:
    if not folder.is_dir():  # it is not created, since it may be a disk that is not mounted
        message = Text(
            "The backup folder {path} is not there. Create it, or connect its disk, or change KARTE_BACKUP_DIR.",
            "バックアップ先のフォルダー {path} がありません。フォルダーを作成するか、ディスクを接続するか、"
            "KARTE_BACKUP_DIR を変更してください。",
        )
        raise Refusal(message.format(path=str(folder)))
    stem = f"karte-{clock.now():%Y%m%d-%H%M%S}"
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.zip" for number in count(1))
    return next(path for path in paths if not path.exists())


def _verified_backup(installation: Installation, path: Path) -> BackupRecord:
    """Makes a backup and reads it back in full, before any older one is deleted for it."""
    back_up(installation, path, skip_damaged=True)
    try:
        with verified(path) as (_, manifest):
            return BackupRecord.of(path, manifest)
    except Refusal:
        path.unlink(missing_ok=True)
        raise


def _prune(policy: Policy, log: NightlyLog) -> None:
    """Deletes expired archives, but only those that the log names in the present folder and that are unchanged."""
    present = [each for each in log.made if Path(each.path).parent == policy.folder and each.is_there]
    for each in policy.expired(present):
        try:
            Path(each.path).unlink()
            present.remove(each)
        except OSError as error:
            _log.warning("The old backup %s could not be deleted: %s", each.path, error)
    # An archive that is absent tonight may be on a second disk that is swapped with this one.
    absent = [each for each in log.made if not Path(each.path).exists() and each not in policy.expired(log.made)]
    log.made = [each for each in log.made if each in present or each in absent]


def _failure(error: Exception) -> Text:
    if isinstance(error, Refusal):
        return error.text
    if outage := outage_of(error):
        return outage.in_full
    message = Text(
        "The backup failed with {cause}. The server's log has the details.",
        "バックアップ中にエラーが起きました（{cause}）。詳細はサーバーのログにあります。",
    )
    return message.format(cause=type(error).__name__)


def _lacking(files: int) -> Text:
    message = Text(
        "The backup was made, but {count} attached files were found lost or damaged and are not in it. "
        "The server's keeper can list them. The last backup that holds them is kept.",
        "バックアップは作成しましたが、添付ファイル {count} 件が失われたか壊れており、含まれていません。"
        "該当するファイルは、サーバーの担当者が調べられます。これらを含む最後のバックアップは削除せずに残します。",
    )
    return message.format(count=files)
