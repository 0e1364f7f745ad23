from datetime import date

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded
from app.register.models import Anchor
from importers.columns import Column
from rules.text import Text


class Attachment(Recorded, OfSlope, Base):
    __tablename__ = "attachment"
    __table_args__ = (Index(None, "subject", "subject_id"),)
    reach = Reach.NO_ANCHOR
    label = Text("Attachment", "添付ファイル")
    fields = (Column("name", Text("File name", "ファイル名")), Column("caption", Text("Caption", "説明")))

    subject: Mapped[str]  # the table of the record that it belongs to
    subject_id: Mapped[int]
    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)  # the anchor that it shows
    finding: Mapped[str | None]  # the code of the finding that it shows
    name: Mapped[str]
    caption: Mapped[str | None]
    dated_on: Mapped[date]  # the day of its inspection or survey, or else of its upload
    sha256: Mapped[str]
    size: Mapped[int]
    is_photo: Mapped[bool]

    anchor: Mapped[Anchor | None] = relationship(lazy="joined")
