import hashlib
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import ColumnElement, ForeignKey, Index
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, refers_to, unique
from app.register.models import Anchor, Slope
from importers.columns import Column
from rules.condition.causes import CAUSES, STEPS
from rules.condition.concerns import fails_between, sharing_anchors
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.text import Text

_TASK_PAGES = {"emergency": "/emergencies", "countermeasure": "/countermeasures", "measures": "/surveys"}
PLANNED_ON = Column("planned_on", Text("Planned date", "実施予定日"), "date")
ASSIGNEE = Text("Assigned to", "担当者")
DECIDED_LEVELS = {
    Condition.SOUND.value: Text("Close it", "終了する"),
    **{level.value: CONDITION_LABELS[level] for level in (Condition.WATCH, Condition.ACTION, Condition.URGENT)},
}


def task_path(key: str) -> str | None:
    """Returns the page of the record that a task's key names, if it names one."""
    kind, _, record_id = key.partition(":")
    return f"{_TASK_PAGES[kind]}/{record_id}" if kind in _TASK_PAGES else None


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


class Assignment(Recorded, OfSlope, Base):
    """Who will do a task, and when. It lapses once that round of the task is done: see `owners.APPLIES`."""

    __tablename__ = "assignment"
    __table_args__ = (unique("assignment", "slope_id", "key"),)
    reach = Reach.NO_ANCHOR
    label = Text("Assignment", "担当・実施予定")
    fields = (Column("assignee", ASSIGNEE), PLANNED_ON, Column("due", Text("Due", "期限"), "date"))

    key: Mapped[str]  # the task's
    account_id: Mapped[int | None] = mapped_column(ForeignKey("account.id"), index=True)
    assignee: Mapped[str | None]  # their name at the time, for history
    planned_on: Mapped[date | None] = mapped_column(index=True)
    # How things stood when it was assigned.
    due: Mapped[date]
    opens: Mapped[date | None]
    last_inspection: Mapped[int]


class ConcernDecision(Recorded, OfSlope, Base):
    """An engineer has closed a concern or set its level. The latest on a concern stands."""

    __tablename__ = "concern_decision"
    reach = Reach.NO_ANCHOR
    label = Text("Decision on a concern", "懸念事項の判断")
    fields = (
        Column("level", Text("Decision", "判断"), "choice", required=True, choices=DECIDED_LEVELS),
        Column("reason", Text("Reason", "理由"), required=True, length=4000),
        Column(
            "review_on",
            Text("Review on", "見直し日"),
            "date",
            hint=Text(
                "On this day the concern returns to the level that its evidence gives.",
                "この日になると、懸念事項は記録に基づく元の区分に戻ります。",
            ),
        ),
        Column("decided_on", Text("Decided on", "判断日"), "date"),
        Column("by", Text("Decided by", "判断者")),
        Column("message", Text("Concern", "懸念事項")),
    )

    key: Mapped[str]  # the concern's
    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)
    survey_id: Mapped[int | None] = mapped_column(ForeignKey("survey.id"), index=True)  # whose conclusion it is part of
    level: Mapped[str]  # a key of DECIDED_LEVELS
    reason: Mapped[str]
    review_on: Mapped[date | None]
    decided_on: Mapped[date]
    by: Mapped[str]
    # The concern as the engineer saw it.
    message: Mapped[Text]
    raised_level: Mapped[str]
    basis: Mapped[list[Any]]

    anchor: Mapped[Anchor | None] = relationship()


class Concern(OfSlope, Base):
    """A matter that the evidence raises. It is derived: refer to it by slope and key, never by id.

    One that an engineer has closed stays, at the level `sound`, for as long as its evidence does. A slope's concerns
    are stored worst first.
    """

    __tablename__ = "concern"
    __table_args__ = (Index(None, "level", "slope_id"), Index(None, "cause", "slope_id"))

    id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str]
    cause: Mapped[str]  # a key of CAUSES
    anchor_id: Mapped[int | None] = mapped_column(info=refers_to("anchor"))
    level: Mapped[str]  # a Condition
    raised_level: Mapped[str]  # by its evidence alone
    since: Mapped[date]
    message: Mapped[Text]
    path: Mapped[str | None]  # of the page that shows its evidence
    alert: Mapped[bool]  # it comes from a measurement or a test
    basis: Mapped[list[Any]]
    works: Mapped[list[Any]]  # the kinds of countermeasure that address it, the most usual first
    decision_id: Mapped[int | None] = mapped_column(info=refers_to("concern_decision"))
    step: Mapped[str | None]  # a key of STEPS; none once it is closed
    due: Mapped[date | None]
    task_key: Mapped[str | None]  # of the task that carries the step, whose assignee owns the concern

    slope: Mapped[Slope] = relationship()
    anchor: Mapped[Anchor | None] = relationship(primaryjoin="foreign(Concern.anchor_id) == Anchor.id", viewonly=True)
    decision: Mapped[ConcernDecision | None] = relationship(
        primaryjoin="foreign(Concern.decision_id) == ConcernDecision.id", viewonly=True
    )

    @hybrid_property
    def is_open(self) -> bool:
        return self.level != Condition.SOUND

    @is_open.inplace.expression
    @classmethod
    def _is_open(cls) -> ColumnElement[bool]:
        return cls.level != Condition.SOUND.value

    @property
    def label(self) -> Text:
        return CAUSES[self.cause].label

    @property
    def shared_by(self) -> set[int]:
        """The ids of the anchors whose own records raise this concern of their slope."""
        return sharing_anchors(self.basis)

    @property
    def next_step(self) -> Text | None:
        return STEPS[self.step] if self.step else None

    @property
    def words(self) -> Text:
        """The message with its anchor's number, for where that is not shown beside it."""
        named = Text("Anchor {number}: {message}", "アンカー {number}：{message}")
        return named.format(number=self.anchor.number, message=self.message) if self.anchor else self.message

    @property
    def fails_between(self) -> list[datetime]:
        return fails_between(self.basis)

    @property
    def mark(self) -> str:
        """A hash that changes whenever the concern does, so that nobody decides on what they have not seen."""
        return hashlib.sha256(repr((self.level, self.cause, self.since, self.basis)).encode()).hexdigest()[:16]


class ConditionChange(OfSlope, Base):
    """An event on a slope's timeline. The log of these is kept, though each was derived."""

    __tablename__ = "condition_change"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime]
    before: Mapped[str | None]  # none where the slope had not been assessed
    after: Mapped[str]
    cause: Mapped[Text]
    # None where an upgrade or the passing of time brought it.
    change_set_id: Mapped[int | None] = mapped_column(info=refers_to("change_set"))


# A derived table with no model, and so no access check. See `anchor_results`.
ANCHOR_RESULT = sa.Table(
    "anchor_result",
    Base.metadata,
    sa.Column("anchor_id", sa.Integer, primary_key=True, autoincrement=False, info=refers_to("anchor")),
    sa.Column("slope_id", sa.Integer, nullable=False, index=True, info=refers_to("slope")),
    sa.Column("document", sa.JSON, nullable=False),
)
