from datetime import date
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded
from app.register.models import Anchor, Slope
from importers.columns import Column
from rules.text import Text

PURPOSE = Column(
    "purpose",
    Text("Subject", "件名"),
    hint=Text("What it was calculated for.", "何のための計算かを記入します（例：再緊張の検討）。"),
)


class SavedCalculation(Recorded, OfSlope, Base):
    """A sheet as it stood when it was saved. It is never calculated again."""

    __tablename__ = "saved_calculation"
    reach = Reach.NO_ANCHOR
    label = Text("Calculation sheet", "計算書")
    fields = (Column("title", Text("Calculation", "計算")), PURPOSE)

    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)
    name: Mapped[str]
    title: Mapped[Text]
    purpose: Mapped[str | None]
    passed: Mapped[bool | None]
    saved_on: Mapped[date]
    saved_by: Mapped[str]
    given: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    sheet: Mapped[dict[str, Any]] = mapped_column(deferred=True)

    slope: Mapped[Slope] = relationship()
    anchor: Mapped[Anchor | None] = relationship(lazy="joined")
