"""What backups this installation has made. It is kept in the data folder, so that it needs no database, and so that
an installation restored from a backup does not take the original's archives for its own."""

import json
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from app.backup.archive import Manifest
from app.core.files import write_whole
from app.core.records import to_json
from app.core.settings import Settings
from rules.text import Text

_VERSION = 1
_NIGHTLY, _MANUAL = "nightly-backups.json", "last-backup.json"
_UNREADABLE = (OSError, ValueError, KeyError, TypeError)


@dataclass(frozen=True)
class BackupRecord:
    """The log's record of one archive."""

    path: str
    made_at: datetime
    size: int
    missing: list[str]  # the attachments that were lost or damaged by then

    @classmethod
    def of(cls, path: Path, manifest: Manifest) -> "BackupRecord":
        return cls(
            str(path.absolute()), datetime.fromisoformat(manifest.made_at), path.stat().st_size, manifest.missing
        )

    @property
    def is_there(self) -> bool:
        """Whether the file at its path is still the one that was written."""
        try:
            return not Path(self.path).is_symlink() and Path(self.path).stat().st_size == self.size
        except OSError:
            return False


@dataclass
class NightlyLog:
    made: list[BackupRecord] = field(default_factory=list)  # oldest first
    writing: str | None = None  # the archive under way, or the one that a crash interrupted
    tried_at: datetime | None = None
    failure: Text | None = None  # of the last try
    untold: Text | None = None  # what has yet to be mailed to the administrators


def read_log(settings: Settings) -> NightlyLog:
    """Reads the nightly log. One that is lost or unreadable counts as empty, so that no archive is then deleted."""
    try:
        read = _read(settings.instance / _NIGHTLY)
        tried_at = read["tried_at"] and datetime.fromisoformat(read["tried_at"])
        failure, untold = (read[key] and Text(**read[key]) for key in ("failure", "untold"))
        return NightlyLog([_made(each) for each in read["made"]], read["writing"], tried_at, failure, untold)
    except _UNREADABLE:
        return NightlyLog()


def write_log(settings: Settings, log: NightlyLog) -> None:
    _write(settings.instance / _NIGHTLY, asdict(log))


def note_manual(settings: Settings, made: BackupRecord) -> None:
    _write(settings.instance / _MANUAL, asdict(made))


def last_manual(settings: Settings) -> BackupRecord | None:
    try:
        return _made(_read(settings.instance / _MANUAL))
    except _UNREADABLE:
        return None


def _made(read: dict[str, Any]) -> BackupRecord:
    return BackupRecord(
        str(read["path"]), datetime.fromisoformat(read["made_at"]), int(read["size"]), list(read["missing"])
    )


def _read(path: Path) -> dict[str, Any]:
    read: dict[str, Any] = json.loads(path.read_bytes())
    if read["version"] != _VERSION:
        raise ValueError(path.name)
    return read


def _write(path: Path, content: dict[str, Any]) -> None:
    write_whole(path, json.dumps({"version": _VERSION, **to_json(content)}, indent=1).encode())
