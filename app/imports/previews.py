"""An upload on its way to becoming a batch.

It lives in a folder, not in the database: every worker can then read its progress while the import holds the write
lock, and a preview that is never confirmed leaves no record.
"""

import json
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.core import clock
from app.core.actors import Actor
from app.core.files import write_whole
from app.core.records import to_json
from app.core.settings import Settings
from app.imports.service import Files, distinct

_KEPT_S = 7 * 24 * 3600
_MAX_OPEN = 20  # for each user
_SILENT_S = 60  # a run that has shown no sign of life for this long was killed


@dataclass(frozen=True)
class Preview:
    folder: Path

    @property
    def token(self) -> str:
        return self.folder.name

    @property
    def names(self) -> list[str]:
        return list(self.read("upload")["names"])

    def files(self) -> Files:
        return [(name, self.path(index).read_bytes()) for index, name in enumerate(self.names)]

    def path(self, index: int) -> Path:
        return self.folder / str(index)

    def read(self, name: str) -> dict[str, Any]:
        """Reads `upload`, `answers`, `progress` or `outcome`. One that is not written yet is empty."""
        try:
            return dict(json.loads((self.folder / f"{name}.json").read_bytes()))
        except (FileNotFoundError, PermissionError):  # on Windows, while it is being replaced
            return {}

    def write(self, name: str, document: dict[str, Any]) -> None:
        write_whole(self.folder / f"{name}.json", json.dumps(to_json(document)).encode())

    @property
    def is_running(self) -> bool:
        try:
            return time.time() - (self.folder / "running").stat().st_mtime < _SILENT_S
        except FileNotFoundError:
            return False

    def claim(self) -> bool:
        """Claims the preview for one run, across all workers. It returns False where another run has it."""
        if self.is_running:
            return False
        if (self.folder / "running").exists():
            self.release()
        try:
            (self.folder / "running").touch(exist_ok=False)
        except FileExistsError:
            return False
        (self.folder / "outcome.json").unlink(missing_ok=True)
        (self.folder / "progress.json").unlink(missing_ok=True)
        return True

    def heartbeat(self) -> None:
        with suppress(OSError):
            os.utime(self.folder / "running")

    def release(self) -> None:
        (self.folder / "running").unlink(missing_ok=True)

    def drop_files(self) -> None:
        """Deletes the files once the batch has them.

        The rest stays, so that the preview's address leads to the batch.
        """
        for index in range(len(self.names)):
            self.path(index).unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def new_preview(settings: Settings, actor: Actor, files: Files) -> Preview:
    for old in _root(settings).glob("*/*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_S:
                Preview(old).discard()
    for surplus in open_previews(settings, actor)[_MAX_OPEN - 1 :]:
        if not surplus.is_running:
            surplus.discard()
    preview, files = Preview(_shelf(settings, actor) / secrets.token_hex(16)), distinct(files)
    preview.folder.mkdir(parents=True)
    try:
        for index, (_, data) in enumerate(files):
            preview.path(index).write_bytes(data)
        preview.write("upload", {"names": [name for name, _ in files], "at": clock.now(), "rights": _rights(actor)})
    except OSError:  # half an upload must not keep a full disk full
        preview.discard()
        raise
    return preview


def own_preview(settings: Settings, actor: Actor, token: str) -> Preview | None:
    """Returns the actor's own preview, if there is one.

    Its outcome shows records, so it is the uploader's alone, and only while their role and offices stay.
    """
    if not re.fullmatch("[0-9a-f]{32}", token):
        return None
    preview = Preview(_shelf(settings, actor) / token)
    return preview if preview.read("upload").get("rights") == _rights(actor) else None


def open_previews(settings: Settings, actor: Actor) -> list[Preview]:
    """Returns the actor's previews that are not yet confirmed, the latest first."""
    own = (own_preview(settings, actor, folder.name) for folder in _shelf(settings, actor).glob("*"))
    waiting = [preview for preview in own if preview and preview.path(0).exists()]
    return sorted(waiting, key=lambda preview: preview.read("upload")["at"], reverse=True)


def _root(settings: Settings) -> Path:
    return settings.instance / "previews"


def _shelf(settings: Settings, actor: Actor) -> Path:
    return _root(settings) / str(actor.user_id)


def _rights(actor: Actor) -> list[Any]:
    return [actor.role, None if actor.offices is None else sorted(actor.offices), *(actor.slopes or ())]
