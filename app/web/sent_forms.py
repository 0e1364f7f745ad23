"""What the data folder keeps of forms: a receipt for each that was saved, and the whole of one that has to wait.

They are files, so that every worker sees them and none has to wait for the database's lock.
"""

import hashlib
import json
import secrets
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from pathlib import Path

from werkzeug.datastructures import FileStorage, MultiDict

from app.core import clock
from app.core.files import write_whole
from app.core.locks import Busy

RECEIPT_LIFETIME, HELD_LIFETIME = timedelta(days=30), timedelta(days=7)
MOST_HELD = 10  # for each user
_NONCE_BYTES = 16


@dataclass
class Receipt:
    content: str  # a digest of the fields and files
    outcome: str = "unknown"  # until it is answered; then "saved", or "answered" if it wrote nothing
    at: float = field(default_factory=time.time)
    location: str | None = None
    page: str | None = None
    messages: list[list[str]] = field(default_factory=list)


class ReceiptFile:
    """A page may show a new secret, so the receipt is encrypted with the form's key, which only the browser has."""

    def __init__(self, instance: Path, key: str, address: str) -> None:
        self._key = f"{key} {address}".encode(errors="replace")
        self._path = instance / "forms" / "receipts" / hashlib.sha256(self._key).hexdigest()

    @contextmanager
    def locked(self, wait_s: float) -> Iterator[None]:
        """Lets one copy of a form be handled at a time.

        An empty database serves as a file lock that dies with its process.
        """
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(self._path.with_suffix(".lock"), timeout=wait_s)) as file:
            try:
                file.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                    raise Busy from error
                raise
            yield

    def read(self) -> Receipt | None:
        try:
            kept = self._path.read_bytes()
            return Receipt(**json.loads(self._crypt(kept[:_NONCE_BYTES], kept[_NONCE_BYTES:])))
        except (OSError, ValueError):
            return None

    def write(self, receipt: Receipt | None) -> None:
        with suppress(OSError):  # a full disk must not turn a saved form into an error
            if receipt is None:
                self._path.unlink(missing_ok=True)
            else:
                nonce = secrets.token_bytes(_NONCE_BYTES)
                write_whole(self._path, nonce + self._crypt(nonce, json.dumps(asdict(receipt)).encode()))

    def _crypt(self, nonce: bytes, data: bytes) -> bytes:
        stream = hashlib.shake_256(nonce + self._key).digest(len(data))
        return (int.from_bytes(data) ^ int.from_bytes(stream)).to_bytes(len(data))


@dataclass
class HeldForm:
    key: str
    address: str
    reason: str  # "signed_out", "busy", or the outcome of the same form's earlier sending
    earlier: str | None  # where that one led
    fields: list[tuple[str, str]]
    files: list[tuple[str, str]]  # the field and the file's name
    at: str = field(default_factory=lambda: clock.now().strftime("%Y-%m-%d %H:%M"))

    @property
    def token(self) -> str:
        return hashlib.sha256(f"held {self.key} {self.address}".encode(errors="replace")).hexdigest()[:32]


class HeldForms:
    """The forms that are held for one user."""

    def __init__(self, instance: Path, user_id: int) -> None:
        self._folder = instance / "forms" / "held" / str(user_id)

    def hold(self, form: HeldForm, files: list[FileStorage]) -> None:
        for place, file in enumerate(files):
            file.stream.seek(0)
            write_whole(self._folder / form.token / str(place), file.stream)
        write_whole(self._folder / form.token / "form.json", json.dumps(asdict(form)).encode())
        for surplus in self.all()[MOST_HELD:]:
            self.drop(surplus.token)

    def all(self) -> list[HeldForm]:
        """Returns the held forms, newest first."""
        paths = []
        with suppress(OSError):
            paths = sorted(self._folder.iterdir(), key=lambda path: -path.stat().st_mtime)
        return [form for path in paths if (form := self.get(path.name))]

    def get(self, token: str) -> HeldForm | None:
        with suppress(OSError, ValueError):
            if token.isalnum():
                return HeldForm(**json.loads((self._folder / token / "form.json").read_bytes()))
        return None

    def files(self, form: HeldForm) -> MultiDict[str, FileStorage]:
        """Opens the form's files. The request closes them."""
        return MultiDict(
            (name, FileStorage((self._folder / form.token / str(place)).open("rb"), filename, name))
            for place, (name, filename) in enumerate(form.files)
        )

    def drop(self, token: str) -> None:
        if token.isalnum():
            shutil.rmtree(self._folder / token, ignore_errors=True)


def sweep(instance: Path) -> None:
    """Remove what has outlived its time, at most once an hour."""
    folder, now = instance / "forms", time.time()
    with suppress(OSError):
        if (mark := folder / "swept").exists() and now - mark.stat().st_mtime < 3600:
            return
        mark.touch()
        for path in folder.glob("receipts/*"):
            if now - path.stat().st_mtime > RECEIPT_LIFETIME.total_seconds():
                path.unlink()
        for path in folder.glob("held/*/*"):
            if now - path.stat().st_mtime > HELD_LIFETIME.total_seconds():
                shutil.rmtree(path)
