"""When the server backs up, where to, and which archives it keeps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from app.backup.log import BackupRecord
from app.core.settings import Settings
from rules.text import Refusal, Text


@dataclass(frozen=True)
class Policy:
    folder: Path
    hour: int
    nights: int
    months: int

    def last_due(self, now: datetime) -> datetime:
        """Returns the latest moment, up to now, at which a backup fell due."""
        today = now.replace(hour=self.hour, minute=0, second=0, microsecond=0)
        return today if today <= now else today - timedelta(days=1)

    def expired(self, made: Sequence[BackupRecord]) -> list[BackupRecord]:
        """Returns which of the archives, given oldest first, are to be deleted.

        It goes by their count, so a wrong clock cannot age them.
        """
        kept = list(made[-self.nights :])
        first_of_month = {(each.made_at.year, each.made_at.month): each for each in reversed(made)}
        kept += list(first_of_month.values())[: self.months]
        for digest in made[-1].missing if made else ():  # the last copy of an attachment that has since been lost
            kept += [each for each in made if digest not in each.missing][-1:]
        return [each for each in made if each not in kept]


def read_policy(settings: Settings) -> Policy | None:
    """Reads the settings of the nightly backup, or returns None where it is off."""
    if not (named := settings.get("KARTE_BACKUP_DIR")):
        return None
    if not (folder := Path(named).expanduser()).is_absolute():
        message = Text(
            "KARTE_BACKUP_DIR must be a folder's full path, such as /backups/karte or D:\\backups.",
            "KARTE_BACKUP_DIR には、/backups/karte や D:\\backups のようにフォルダーの絶対パスを指定してください。",
        )
        raise Refusal(message, "KARTE_BACKUP_DIR")
    return Policy(
        folder,
        _whole(settings, "KARTE_BACKUP_HOUR", 2, 0, 23),
        _whole(settings, "KARTE_BACKUP_NIGHTS", 7, 1, 999),
        _whole(settings, "KARTE_BACKUP_MONTHS", 6, 0, 999),
    )


def _whole(settings: Settings, name: str, default: int, least: int, most: int) -> int:
    if not re.fullmatch("[0-9]{1,3}", given := settings.get(name, str(default))) or not least <= int(given) <= most:
        message = Text(
            "{name} must be a whole number from {least} to {most}.",
            "{name} には {least}〜{most} の整数を指定してください。",
        )
        raise Refusal(message.format(name=name, least=least, most=most), name)
    return int(given)
