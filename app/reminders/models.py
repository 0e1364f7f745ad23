from datetime import date, datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.accounts.models import User
from app.core.records import Base, OfSlope
from app.register.models import Slope
from rules.text import Text

OVERDUE = -1
SUMMARY = "summary"  # the kind of the notice that follows an upgrade
FAILURE = "failure"  # that of an alarm which has been told with a time of failure, even if the estimate has gone since


class Notice(OfSlope, Base):
    """A reminder of one thing for one user.

    A task's is raised again, in place, at each lead time and each week overdue.
    """

    __tablename__ = "notice"
    __table_args__ = (
        UniqueConstraint("account_id", "slope_id", "subject"),
        Index(None, "account_id", "read", "settled_on"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"))
    subject: Mapped[str]
    kind: Mapped[str]  # a key of letters.KIND_LABELS
    message: Mapped[Text]
    path: Mapped[str | None]
    due: Mapped[date | None]
    lead: Mapped[int]  # the lead time in days at which it was last raised, or OVERDUE
    raised_on: Mapped[date]  # the day for which the sweep ran
    raised_at: Mapped[datetime]
    urgent: Mapped[bool]
    summarised: Mapped[bool] = mapped_column(server_default=false())  # the summary stands for it in the inbox
    read: Mapped[bool]
    mailed: Mapped[bool]
    settled_on: Mapped[date | None]  # when it was found done, or no longer this user's

    slope: Mapped[Slope] = relationship()


class Mail(Base):
    """A mail that was sent or, until one gets through, the user's latest failure."""

    __tablename__ = "mail"
    __table_args__ = (UniqueConstraint("account_id", "digest_of"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"))
    digest_of: Mapped[date | None]  # None for a mail sent at once, and for a failure
    notices: Mapped[int]
    attempts: Mapped[int]
    tried_at: Mapped[datetime] = mapped_column(index=True)
    error: Mapped[Text | None]

    user: Mapped[User] = relationship()
