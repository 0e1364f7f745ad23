from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, UniqueKey, unique
from app.register.models import Anchor, Slope
from app.surveys import columns
from importers.columns import Column
from rules.condition.anchors import TENDON_DAMAGE
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.sampling import SURVEYS
from rules.text import Text, labelled, verbatim


class Survey(Recorded, OfSlope, Base):
    __tablename__ = "survey"
    __table_args__ = (Index(None, "concluded_on"),)
    unique_keys = (UniqueKey(("slope_id",), while_blank=("concluded_on",)),)  # one survey under way
    label = Text("Health survey", "健全性調査")
    fields = (
        columns.STARTED_ON,
        columns.SURVEYOR,
        *columns.VERDICT,
        Column("concluded_by", Text("Concluded by", "判定者")),
        Column("required", Text("Required counts", "必要本数")),
        Column("signed", Text("Results as concluded", "結論時の試験結果")),
    )

    started_on: Mapped[date]
    surveyor: Mapped[str | None]
    required: Mapped[dict[str, Any]]  # the plan's counts when it was opened, by the keys of SURVEYS
    concluded_on: Mapped[date | None]
    conclusion: Mapped[str | None]
    summary: Mapped[str | None]
    shortfall_reason: Mapped[str | None]
    concluded_by: Mapped[str | None]
    signed: Mapped[dict[str, Any] | None]  # the pack, findings, results and shortfalls that the engineer saw

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return Text("Health survey from {day}", "健全性調査（{day} 開始）").format(day=self.started_on)


class SurveyAnchor(Recorded, OfSlope, Base):
    """An anchor of a survey: what is planned for it, and what the engineer concluded."""

    __tablename__ = "survey_anchor"
    __table_args__ = (unique("survey_anchor", "survey_id", "anchor_id"),)
    label = Text("Anchor of a survey", "調査対象のアンカー")
    fields = (
        Column("role", Text("Chosen as", "区分"), "choice", choices=columns.ROLES),
        *(Column(key, label, "flag") for key, label in SURVEYS.items()),
        columns.ANCHOR_CONCLUSION,
        columns.COMMENT,
    )

    survey_id: Mapped[int] = mapped_column(ForeignKey("survey.id"))
    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True)
    role: Mapped[str]
    exposure: Mapped[bool]
    liftoff: Mapped[bool]
    behind_head: Mapped[bool]
    conclusion: Mapped[str | None]
    comment: Mapped[str | None]

    survey: Mapped[Survey] = relationship()
    anchor: Mapped[Anchor] = relationship()


class Examination(Recorded, OfSlope, Base):
    """What was seen with the cap off, or behind the head. A blank was not looked at."""

    __tablename__ = "examination"
    unique_keys = (UniqueKey(("anchor_id", "kind", "examined_on")),)
    reach = Reach.OWN_ANCHOR
    known_by = ("anchor_id", "kind", "examined_on")
    label = Text("Examination of a head", "頭部の調査結果")
    fields = (Column("kind", Text("Kind", "調査の種類"), "choice", choices=SURVEYS), *columns.EXAMINATION)

    survey_id: Mapped[int | None] = mapped_column(ForeignKey("survey.id"), index=True)
    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True)
    kind: Mapped[str]  # exposure or behind_head
    examined_on: Mapped[date]
    corrosion: Mapped[str | None]
    grease_amount: Mapped[str | None]
    grease_colour: Mapped[str | None]
    water: Mapped[str | None]
    wedge_slip: Mapped[str | None]
    note: Mapped[str | None]

    anchor: Mapped[Anchor] = relationship()

    @property
    def concerns(self) -> list[Text]:
        return [
            labelled(column.label, column.choices.get(state, state))
            for column in columns.OBSERVATIONS
            if (state := getattr(self, column.key)) not in (None, next(iter(column.choices)))
        ]

    @property
    def weight(self) -> tuple[bool, date, int]:
        """The key that picks which of two examinations is shown: the later, unless only the earlier found something."""
        return bool(self.concerns), self.examined_on, self.id

    @property
    def calls_for_measures(self) -> bool:
        return any((column.key, getattr(self, column.key)) in TENDON_DAMAGE for column in columns.OBSERVATIONS)

    @property
    def is_whole(self) -> bool:
        return all(getattr(self, column.key) for column in columns.OBSERVATIONS)

    @property
    def summary(self) -> Text:
        """The findings in words. It never says "nothing found" without naming what was not looked at."""
        unseen = [column.label for column in columns.OBSERVATIONS if not getattr(self, column.key)]
        rest = [Text("not checked: {items}", "未確認：{items}").format(items=unseen)] if unseen else []
        return verbatim("{parts}").format(parts=[*(self.concerns or [Text("Nothing found", "異常なし")]), *rest])


class Countermeasure(Recorded, OfSlope, Base):
    __tablename__ = "countermeasure"
    __table_args__ = (Index(None, "completed_on", "due_on"),)
    known_by = ("kind", ("completed_on", "due_on"))
    label = Text("Countermeasure", "対策工")
    fields = (
        Column("planned_on", Text("Planned on", "計画日"), "date"),
        *columns.PLANNING,
        *columns.COMPLETION,
        Column("proposed", Text("As the repair programme proposed it", "修繕計画の提案のまま"), "flag"),
    )

    survey_id: Mapped[int | None] = mapped_column(ForeignKey("survey.id"), index=True)
    kind: Mapped[str]  # a key of KINDS
    planned_on: Mapped[date]
    due_on: Mapped[date]
    estimate_yen: Mapped[int | None] = mapped_column(BigInteger)
    description: Mapped[str | None]
    completed_on: Mapped[date | None]
    cost_yen: Mapped[int | None] = mapped_column(BigInteger)
    contractor: Mapped[str | None]
    proposed: Mapped[bool | None]  # by a repair programme, and not edited since

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return columns.KINDS[self.kind]


class Treatment(Recorded, OfSlope, Base):
    """One anchor in one countermeasure. What it did is filled in on completion."""

    __tablename__ = "treatment"
    __table_args__ = (unique("treatment", "countermeasure_id", "anchor_id"),)
    label = Text("Anchor of a countermeasure", "対策工の対象アンカー")
    fields = (Column("closes", Text("Findings closed", "解消した変状")), columns.NEW_LOCKOFF)

    countermeasure_id: Mapped[int] = mapped_column(ForeignKey("countermeasure.id"))
    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True)
    closes: Mapped[list[Any] | None]  # codes of findings
    lockoff_kn: Mapped[Decimal | None]
    new_anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)

    anchor: Mapped[Anchor] = relationship(foreign_keys=anchor_id)
    new_anchor: Mapped[Anchor | None] = relationship(foreign_keys=new_anchor_id)

    @property
    def effects(self) -> list[Text]:
        effects = []
        if self.closes:
            names = [FINDING_NAMES[code] for code in self.closes]
            effects.append(Text("Closed: {findings}", "解消した変状：{findings}").format(findings=names))
        if self.lockoff_kn:
            effects.append(
                Text("New lock-off load {load} kN", "新しい定着時緊張力 {load} kN").format(load=self.lockoff_kn)
            )
        if self.new_anchor:
            effects.append(Text("New anchor {number}", "新設アンカー {number}").format(number=self.new_anchor.number))
        return effects
