"""Attaching files and finding them."""

import os
import re
import unicodedata
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from io import BytesIO
from typing import IO, Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.models import KINDS, Attachment
from app.attachments.photos import Size, prepare_photo
from app.core import clock
from app.core.files import checksum, keep_file
from app.core.history import Changes
from importers.values import Context, read_value
from rules.text import Refusal, Text

MAX_BYTES = 100 * 1024 * 1024
MOVABLE = ("slope", "anchor", "inspection", "survey", "countermeasure")  # any other record is of one anchor


class Upload(NamedTuple):
    """A file that has been checked and stored, and that a record may now name."""

    name: str
    sha256: str
    size: int
    is_photo: bool
    is_unreadable: bool = False  # a picture that is damaged or too large to show, and is kept all the same


def receive(session: Session, files: Iterable[tuple[str, bytes | IO[bytes]]], largest: Size = "large") -> list[Upload]:
    """Checks and stores files, given with their names. An empty or oversized one refuses them all.

    This is the slow part of attaching, so call it before `changing`. Copies above `largest` are made when first shown.
    """
    opened = [(shown_name(name), BytesIO(each) if isinstance(each, bytes) else each) for name, each in files]
    with ThreadPoolExecutor(2) as threads:
        uploads = list(threads.map(lambda named: _checked(session, named[0], named[1], largest), opened))
    for _, file in opened:
        keep_file(session, file)
    return uploads


def _checked(session: Session, name: str, file: IO[bytes], largest: Size) -> Upload:
    if not 0 < (size := file.seek(0, os.SEEK_END)) <= MAX_BYTES:
        message = Text(
            "{name} is empty or over 100 MB. Choose another file.",
            "{name} は空か、100 MB を超えています。別のファイルを選んでください。",
        )
        raise Refusal(message.format(name=name))
    digest = checksum(file)
    is_photo = prepare_photo(session, digest, file, largest)
    return Upload(name, digest, size, bool(is_photo), is_photo is None)


def attach(
    changes: Changes,
    subject: Any,
    upload: Upload,
    *,
    anchor_id: int | None = None,
    finding: str | None = None,
    caption: str | None = None,
    dated_on: date | None = None,
    kinds: str | None = None,
) -> Attachment:
    """Attaches an upload to `subject`, which is a slope or any record of one.

    Attaching the same file to the same place again adds nothing but further kinds.
    """
    table = subject.__tablename__
    place = {
        "subject": table,
        "subject_id": subject.id,
        "anchor_id": subject.id if table == "anchor" else anchor_id or getattr(subject, "anchor_id", None),
        "finding": finding,
        "sha256": upload.sha256,
    }
    if known := changes.session.scalar(select(Attachment).filter_by(**place).limit(1)):
        if kinds:
            changes.update(known, kinds=read_value(KINDS, f"{known.kinds or ''},{kinds}", Context(clock.today())))
        return known
    slope_id = subject.id if table == "slope" else subject.slope_id
    details = {"name": upload.name, "caption": caption, "dated_on": dated_on or clock.today(), "size": upload.size}
    return changes.create(Attachment, slope_id=slope_id, is_photo=upload.is_photo, kinds=kinds, **place, **details)


def attachments_of(session: Session, subject: Any) -> list[Attachment]:
    """Returns the record's attachments, newest first. An anchor's include those of its inspections and surveys."""
    if subject.__tablename__ == "anchor":
        query = select(Attachment).filter_by(anchor_id=subject.id)
    else:
        query = select(Attachment).filter_by(subject=subject.__tablename__, subject_id=subject.id)
    return list(session.scalars(query.order_by(Attachment.dated_on.desc(), Attachment.id)))


def siblings_of(session: Session, attachment: Attachment) -> list[Attachment]:
    """Returns all the files of the same record, those with no anchor first."""
    query = select(Attachment).filter_by(subject=attachment.subject, subject_id=attachment.subject_id)
    return list(session.scalars(query.order_by(Attachment.anchor_id.is_not(None), Attachment.anchor_id, Attachment.id)))


def move(changes: Changes, attachment: Attachment, anchor_id: int | None) -> None:
    """Moves a file to another anchor, or to the slope as a whole. It stays with its inspection, survey or work."""
    place: dict[str, Any] = {"anchor_id": anchor_id}
    if attachment.subject in ("slope", "anchor"):
        place |= {"subject": "anchor" if anchor_id else "slope", "subject_id": anchor_id or attachment.slope_id}
    changes.update(attachment, **place)


def latest_photos(session: Session, slope_id: int, before: date = date.max) -> dict[int, list[Attachment]]:
    """Returns, by anchor id, the photos of the last day on which it was photographed.

    A file on the anchor itself may be a drawing, and has only its upload's date. It counts where there is no other.
    """
    query = select(Attachment).filter_by(slope_id=slope_id, is_photo=True).where(Attachment.dated_on < before)
    latest: dict[int, list[Attachment]] = {}
    for photo in sorted(session.scalars(query.order_by(Attachment.id)), key=recency):
        if photo.anchor_id and all(recency(photo) == recency(other) for other in latest.get(photo.anchor_id, ())):
            latest.setdefault(photo.anchor_id, []).append(photo)
    return latest


def recency(photo: Attachment) -> tuple[bool, int]:
    """Returns a sort key that puts the latest first, and the anchor's own files last."""
    return photo.subject == "anchor", -photo.dated_on.toordinal()


def shown_name(name: str) -> str:
    """Returns a file's name as given, without any folder or control character."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", name)[-1])
    return "".join(sign for sign in name if unicodedata.category(sign)[0] != "C")[-200:] or "file"
