"""Users' files, kept in the data folder under their SHA-256. A file is never changed, and its name proves it."""

import hashlib
import os
import shutil
import tempfile
from io import BytesIO
from pathlib import Path
from typing import IO

from sqlalchemy.orm import Session

from app.core.database import installation_of
from app.core.outages import LostFile

FOLDER = "files"


def keep_file(session: Session, content: bytes | IO[bytes]) -> str:
    """Stores a file under its SHA-256, and returns that digest.

    Call it before committing the record that names the file. A column that holds the name is called `sha256`.

    A copy that was lost or damaged is replaced.
    """
    file = BytesIO(content) if isinstance(content, bytes) else content
    digest = checksum(file)
    if not is_intact(path := file_path(session, digest)):
        file.seek(0)
        write_whole(path, file)
    return digest


def file_path(session: Session, digest: str) -> Path:
    return installation_of(session).settings.instance / FOLDER / digest[:2] / digest


def intact_path(session: Session, digest: str) -> Path:
    """Returns the path of a kept file, once its content has been checked."""
    if not is_intact(path := file_path(session, digest)):
        raise LostFile
    return path


def is_intact(path: Path) -> bool:
    """Whether a kept file is what its name says."""
    try:
        with path.open("rb") as content:
            return checksum(content) == path.name
    except (FileNotFoundError, NotADirectoryError):
        return False


def checksum(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def write_whole(path: Path, content: bytes | IO[bytes]) -> None:
    """Writes a file atomically: it appears complete or not at all, and a failure leaves nothing behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".part-")
    try:
        with os.fdopen(handle, "wb") as part:
            shutil.copyfileobj(BytesIO(content) if isinstance(content, bytes) else content, part)
            part.flush()
            os.fsync(part.fileno())
        Path(name).replace(path)
    except OSError as error:
        error.filename = error.filename or str(path)  # a failed write names no file
        raise
    finally:
        Path(name).unlink(missing_ok=True)
