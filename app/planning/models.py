from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.core.records import Base


class CalendarFeed(Base):
    """A user's secret calendar address, of which only the SHA-256 is kept."""

    __tablename__ = "calendar_feed"

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"), primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    issued_at: Mapped[datetime]
