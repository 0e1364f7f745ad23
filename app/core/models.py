"""History, and the few facts that the installation keeps about itself."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, refers_to
from rules.text import Text

_EDITED = text('"before" IS NOT NULL')


class ChangeSet(Base):
    """One transaction. It belongs to no office: reach it through its changes."""

    __tablename__ = "change_set"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime]
    user_id: Mapped[int | None] = mapped_column(info=refers_to("account"))
    user_name: Mapped[str]
    kind: Mapped[str]  # edit, import or undo
    what: Mapped[Text]
    reason: Mapped[str | None]

    @property
    def who(self) -> Text | str:
        """Commands and scheduled jobs have no user."""
        return self.user_name if self.user_id else Text("System", "システム")


class Change(OfSlope, Base):
    __tablename__ = "change"
    __table_args__ = (
        Index(None, "table_name", "record_id"),
        # Nearly every change creates a record, and the search for former names reads only the others.
        Index("ix_change_edits", "table_name", sqlite_where=_EDITED, postgresql_where=_EDITED),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    change_set_id: Mapped[int] = mapped_column(ForeignKey("change_set.id"), index=True)
    slope_id: Mapped[int | None] = mapped_column(index=True, info=refers_to("slope"))  # type: ignore[assignment]
    table_name: Mapped[str]
    record_id: Mapped[int]
    # Values by column, whose form the schema's revision gives. `before` is None where the record was created.
    before: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    after: Mapped[dict[str, Any]] = mapped_column(JSON(none_as_null=True))
    origin: Mapped[str | None]  # the file, sheet and row

    change_set: Mapped[ChangeSet] = relationship(lazy="joined", innerjoin=True)


class AppMetadata(Base):
    __tablename__ = "fact"

    key: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]
