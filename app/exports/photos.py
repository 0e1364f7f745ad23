"""Attached photos on paper, with their captions, and the names of the other attachments."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.attachments.photos import photo_copy
from app.core.outages import LostFile
from app.exports.era_dates import respelled
from app.exports.workbook import SheetBuilder, Styled
from rules.maintenance.findings import FINDING_NAMES
from rules.text import Text

TITLE = Text("Photos", "写真")


def add_photos(
    sheet: SheetBuilder, session: Session, attachments: Sequence[Attachment], most: int | None = None
) -> None:
    """Adds the first `most` photos, and says which are left out or cannot be read."""
    photos = [each for each in attachments if each.is_photo]
    with ThreadPoolExecutor(2) as threads:  # the copies are made at upload, but a restore brings none
        copies = threads.map(partial(_for_paper, session), [each.sha256 for each in photos[:most]])
    read = list(zip(photos, copies, strict=False))
    pictures = [(data, _caption(each)) for each, data in read if data]
    if attachments:
        sheet.heading(TITLE if photos else Text("Attachments", "添付資料"))
    sheet.images(pictures)
    if len(read) < len(photos):
        rest = Text("The latest {shown} of {total} photos.", "全 {total} 枚のうち、新しい {shown} 枚を載せています。")
        sheet.paragraph(rest.format(shown=len(read), total=len(photos)))
    if lost := [each.name for each, data in read if not data]:
        missing = Text(
            "These photos are missing from the data folder or damaged: {names}",
            "次の写真は、データフォルダーに見つからないか壊れているため載せていません：{names}",
        )
        sheet.paragraph(missing.format(names=lost), "warn")
    if others := [each.name for each in attachments if not each.is_photo]:
        sheet.paragraph(Text("Also on file: {names}", "保管している資料：{names}").format(names=others))


def _for_paper(session: Session, digest: str) -> bytes | None:
    try:
        return photo_copy(session, digest, "paper")
    except LostFile:
        return None


def _caption(photo: Attachment) -> Styled:
    anchor = photo.anchor and Text("Anchor {number}", "アンカー {number}").format(number=photo.anchor.number)
    about = (photo.dated_on, anchor, FINDING_NAMES.get(photo.finding or ""))
    said = respelled("  ".join(str(part) for part in about if part))
    return Styled(f"{said}\n{photo.caption or photo.name}", size=8)
