"""Upright, smaller copies of photos. The original is never touched, and the copies can be made again."""

from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Literal

from sqlalchemy.orm import Session

from app.core.database import installation_of
from app.core.files import intact_path, write_whole
from app.core.outages import LostFile

Size = Literal["large", "paper", "small"]
# Largest first, since each is made from the one before. On paper, 800 pixels give about 230 dpi.
_EDGES: dict[Size, int] = {"large": 1600, "paper": 800, "small": 320}


def prepare_photo(session: Session, digest: str, file: IO[bytes], largest: Size = "large") -> bool | None:
    """Makes the copies of an upload. Tells by its content whether it is a photo; None for one that cannot be shown."""
    from app.attachments.shrinking import DamagedPicture, NotAPicture

    try:
        _make_copies(session, digest, file, largest)
    except NotAPicture:
        return False
    except DamagedPicture:
        return None
    return True


def photo_copy(session: Session, digest: str, size: Size) -> bytes:
    """Returns a smaller copy as a JPEG. It does not use the database, so any thread may call it."""
    from app.attachments.shrinking import DamagedPicture, NotAPicture

    with suppress(OSError):
        if (copy := _copy_path(session, digest, size).read_bytes()).endswith(b"\xff\xd9"):  # a JPEG's last marker
            return copy
    try:
        with intact_path(session, digest).open("rb") as original:
            return _make_copies(session, digest, original, size)
    except (DamagedPicture, NotAPicture) as error:
        raise LostFile from error


def _make_copies(session: Session, digest: str, file: IO[bytes], largest: Size) -> bytes:
    """Stores that size and the smaller ones from one decoding, and gives the largest."""
    from app.attachments.shrinking import shrunk

    image, copies = shrunk(file, _EDGES[largest]), {}
    for size, edge in _EDGES.items():
        if edge <= _EDGES[largest]:
            image.thumbnail((edge, edge), reducing_gap=1)
            image.save(copy := BytesIO(), "JPEG", quality=85)
            copies[size] = copy.getvalue()
            with suppress(OSError):  # photos can still be seen while the disk is full
                write_whole(_copy_path(session, digest, size), copies[size])
    return copies[largest]


def _copy_path(session: Session, digest: str, size: Size) -> Path:
    return installation_of(session).settings.instance / "cache" / size / f"{digest}.jpg"
