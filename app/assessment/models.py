from datetime import date

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope
from app.register.models import Slope
from rules.text import Text


class Task(OfSlope, Base):
    """Something that is due. It is derived, and gone once done: refer to it by slope and key, never by id."""

    __tablename__ = "task"
    __table_args__ = (Index(None, "due", "slope_id"), Index(None, "kind", "key", "slope_id"))

    id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str]  # unique on its slope: "periodic", "emergency:7"
    kind: Mapped[str]  # a key of TASK_LABELS
    due: Mapped[date]
    opens: Mapped[date | None]  # the first day of its window, or the day on which the need arose
    why: Mapped[Text]
    path: Mapped[str | None]  # of its own page, if it has one

    slope: Mapped[Slope] = relationship()


class Alert(OfSlope, Base):
    """A result outside the visual ratings that calls for action. It is derived, like a task."""

    __tablename__ = "alert"

    id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str]  # unique on its slope, and the same for as long as it is the same matter
    anchor_id: Mapped[int | None]
    raised_on: Mapped[date]
    message: Mapped[Text]
    path: Mapped[str | None]

    slope: Mapped[Slope] = relationship()
