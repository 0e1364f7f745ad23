"""A slope's face as it is stored: by the register's rows and columns, or on the slope's own picture."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.attachments.photos import photo_copy
from app.core.history import Changes
from app.register.models import Anchor
from app.slopes.layout import Cell, Face, Picture, Point
from app.slopes.models import FacePicture
from rules.text import Refusal, Text


class Register:
    """The cells of a slope's anchors, the retired too."""

    def __init__(self, session: Session, slope_id: int) -> None:
        query = select(Anchor.id, Anchor.number, Anchor.retired_on, *(getattr(Anchor, key) for key in Cell._fields))
        rows = session.execute(query.where(Anchor.slope_id == slope_id)).all()
        self.cells = {row[0]: Cell(*row[3:]) for row in rows}
        self.numbers: dict[int, str] = {row[0]: row[1] for row in rows}
        self.in_service = {row[0] for row in rows if not row[2]}

    def place_key(self, anchor_id: int) -> str:
        """What a successor of this anchor would share with it: its cell, or with none its number."""
        block, berm, row, column, _ = self.cells[anchor_id]
        if row is None or column is None:
            return self.numbers[anchor_id]
        return f"{block or ''}\n{berm or ''}\n{row}\n{float(column)}"

    def places(self, stored: Mapping[str, Any], shown: Sequence[int]) -> dict[int, Point]:
        """Returns the places of these anchors.

        A place follows its anchor through any change of number, row or column. An anchor that has none takes that of
        one that is gone from its cell: retired and replaced, or undone and imported again.
        """
        own, left = {}, {}
        wanted = set(shown)
        for anchor_id, (key, x, y) in sorted((int(name), place) for name, place in stored.items()):
            if anchor_id in wanted:
                own[anchor_id] = (x, y)
            else:
                left[self.place_key(anchor_id) if anchor_id in self.cells else key] = (x, y)
        for anchor_id in shown:
            if anchor_id not in own and anchor_id in self.cells and self.place_key(anchor_id) in left:
                own[anchor_id] = left.pop(self.place_key(anchor_id))
        return own


def face_of(session: Session, slope_id: int, anchors: Sequence[Any], on_picture: bool = True) -> Face:
    """Lays out these anchors of the slope, on its picture if it has one that is in use and still attached."""
    register = Register(session, slope_id)
    stored, attachment_id = stored_picture(session, slope_id) if on_picture else (None, None)
    if not (stored and stored.in_use and attachment_id):
        return Face(anchors, register.cells)
    places = register.places(stored.places, [anchor.id for anchor in anchors])
    return Face(anchors, register.cells, Picture(attachment_id, stored.aspect, places) if places else None)


def stored_picture(session: Session, slope_id: int) -> tuple[FacePicture | None, int | None]:
    """Returns the slope's record, and the id of the attachment that holds its picture, if any still does."""
    same = (Attachment.slope_id == FacePicture.slope_id) & (Attachment.sha256 == FacePicture.picture_sha256)
    query = select(FacePicture, Attachment.id).outerjoin(Attachment, same & Attachment.is_photo)
    found = session.execute(query.where(FacePicture.slope_id == slope_id).limit(1)).first()
    return (found[0], found[1]) if found else (None, None)


def aspect_of(session: Session, attachment: Attachment) -> float:
    """Reads the picture's height over its width, upright as it is shown. Call it before `changing`."""
    from PIL import Image

    with Image.open(BytesIO(photo_copy(session, attachment.sha256, "large"))) as image:
        return round(image.height / image.width, 5)


def place_anchors(changes: Changes, attachment: Attachment, aspect: float, places: Mapping[int, Point]) -> None:
    """Shows the slope's face on this picture, with its anchors in service at these places."""
    register = Register(changes.session, attachment.slope_id)
    if not all(0 <= share <= 1 for place in places.values() for share in place):
        raise Refusal(Text("An anchor lies outside the picture.", "図の外に置かれたアンカーがあります。"))
    # One that was retired while the form was open keeps its place for its successor. One that was undone is left out.
    places = {key: place for key, place in places.items() if key in register.cells}
    if not places:
        message = Text(
            "No anchor is placed. Choose a row, then click its two ends on the picture.",
            "アンカーが配置されていません。段を選び、図の上でその両端をクリックしてください。",
        )
        raise Refusal(message)
    stored = stored_picture(changes.session, attachment.slope_id)[0]
    written = {str(key): [register.place_key(key), round(x, 5), round(y, 5)] for key, (x, y) in places.items()}
    if stored and stored.picture_sha256 == attachment.sha256:
        # Retired anchors keep their places, for the surveys that show them and in case they come back.
        written = {key: each for key, each in stored.places.items() if int(key) not in register.in_service} | written
    values = {"name": attachment.name, "picture_sha256": attachment.sha256, "aspect": aspect, "in_use": True}
    if stored:
        changes.update(stored, places=written, **values)
    else:
        changes.create(FacePicture, slope_id=attachment.slope_id, places=written, **values)
