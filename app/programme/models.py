from datetime import date
from typing import Any

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, OfSlope, Reach, Recorded, UniqueKey, refers_to, unique
from app.programme.columns import BUDGET, NOTE, REASON, YEAR
from importers.columns import Column
from rules.text import Text

_FIRST_YEAR = Column("first_year", Text("First fiscal year", "計画の初年度"), "integer")


class Budget(Recorded, OfOffice, Base):
    """What an office can spend on works in one fiscal year."""

    __tablename__ = "budget"
    unique_keys = (UniqueKey(("office_id", "year"), blank_counts=("office_id",)),)
    readers = "who see money"
    label = Text("Budget for repairs", "修繕予算")
    fields = (YEAR, BUDGET)

    year: Mapped[int]
    budget_yen: Mapped[int] = mapped_column(BigInteger)


class SlopeDirection(Recorded, OfSlope, Base):
    """An engineer has pinned a slope's work to a fiscal year or, with none, excluded it.

    A pin holds until its year has passed, and an exclusion only for the programme of `first_year`.
    """

    __tablename__ = "slope_direction"
    __table_args__ = (unique("slope_direction", "slope_id"),)
    reach = Reach.NO_ANCHOR
    readers = "who see money"
    label = Text("Direction for the repair programme", "修繕計画での指定")
    fields = (_FIRST_YEAR, YEAR, REASON, Column("urgent", Text("Urgent concerns then", "指定時の至急対応の事項")))
    secrets = ("reason", "urgent")  # a reason may well name a sum

    first_year: Mapped[int]
    year: Mapped[int | None]
    reason: Mapped[str]
    urgent: Mapped[list[Any]]  # the urgent concerns that the engineer knew of


class Programme(Recorded, OfOffice, Base):
    """A programme as it was adopted. An office's latest that is not withdrawn is in force."""

    __tablename__ = "programme"
    readers = "who see money"
    label = Text("Repair programme", "修繕計画")
    fields = (
        _FIRST_YEAR,
        Column("adopted_on", Text("Adopted on", "採択日"), "date"),
        Column("by", Text("Adopted by", "採択者")),
        NOTE,
        Column("withdrawn_on", Text("Withdrawn on", "取消日"), "date"),
        Column("signed", Text("As adopted", "採択時の内容")),
    )
    secrets = ("signed", "note")

    first_year: Mapped[int]
    adopted_on: Mapped[date]
    by: Mapped[str]
    note: Mapped[str | None]
    withdrawn_on: Mapped[date | None]
    # Of its adoption, which a withdrawal takes back.
    change_set_id: Mapped[int] = mapped_column(info=refers_to("change_set"))
    mark: Mapped[str]  # of the facts from which it was worked out
    signed: Mapped[dict[str, Any]] = mapped_column(deferred=True)  # a Report

    office: Mapped[Office | None] = relationship()

    @property
    def title(self) -> Text:
        words = Text("Repair programme from FY{year}, adopted on {day}", "修繕計画（{year}年度〜、{day} 採択）")
        return words.format(year=self.first_year, day=self.adopted_on)


class Commitment(Recorded, OfSlope, Base):
    """A countermeasure that a programme funds."""

    __tablename__ = "commitment"
    reach = Reach.NO_ANCHOR
    readers = "who see money"
    label = Text("Work of a repair programme", "修繕計画の対策")
    fields = (YEAR,)

    programme_id: Mapped[int] = mapped_column(ForeignKey("programme.id"), index=True)
    countermeasure_id: Mapped[int] = mapped_column(ForeignKey("countermeasure.id"), index=True)
    year: Mapped[int]
    line: Mapped[int]  # its place among the programme's funded lines
