from typing import Any

from sqlalchemy.orm import Mapped

from app.core.records import Base, OfSlope, Reach, Recorded, unique
from importers.columns import Column
from rules.text import Text


class FacePicture(Recorded, OfSlope, Base):
    """The drawing or photograph on which a slope's anchors are shown, and where they are on it."""

    __tablename__ = "face_picture"
    __table_args__ = (unique("face_picture", "slope_id"),)
    reach = Reach.NO_ANCHOR
    label = Text("Picture of the face", "展開図の背景")
    fields = (
        Column("name", Text("File name", "ファイル名")),
        Column("in_use", Text("Shown on the picture", "図上に表示"), "flag"),
        Column("picture_sha256", Text("Checksum of the picture", "画像のチェックサム")),
        Column("aspect", Text("Height over width", "縦横比"), "number"),
        Column("places", Text("Places of the anchors", "アンカーの配置")),
    )

    name: Mapped[str]
    # The attachment is known by its content, so the places come back if it is removed and attached again.
    picture_sha256: Mapped[str]
    aspect: Mapped[float]  # its height over its width
    in_use: Mapped[bool]
    # By anchor id: its `place_key` when it was placed, and shares of the picture's width and height.
    places: Mapped[dict[str, Any]]
