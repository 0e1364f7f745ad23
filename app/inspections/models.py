from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, UniqueKey, unique
from app.register.models import Anchor, Slope, own_shown
from importers.columns import OWN, Column
from importers.tables import ANCHOR_DETAILS, INSPECTIONS, OLD_INSPECTIONS, SLOPE_OBSERVATIONS
from rules.maintenance.findings import Mark, covers, found_in
from rules.maintenance.scales import KIND_LABELS, Kind
from rules.periods import PRECISIONS, as_known
from rules.text import Text, labelled, plain, verbatim

STATES = {
    "submitted": Text("Awaiting approval", "承認待ち"),
    "approved": Text("Approved", "承認済み"),
    "returned": Text("Returned", "差戻し"),
}
DECISIONS = {**STATES, "submitted": Text("Corrected", "訂正・再提出")}
OCCASION = INSPECTIONS.pick("inspected_on", "kind", "inspected_at", "event_at")
HEADING = (*INSPECTIONS.pick("inspector"), *SLOPE_OBSERVATIONS)  # what an inspection says once, for all its anchors
DETAILS = tuple(column.key for column in ANCHOR_DETAILS)
VALUES = (*DETAILS, "load_kn", "note")  # what a sighting holds beside its marks
COVERS = Column(
    "covers_slope",
    Text("Accepted as covering the slope", "のり面全体の点検とみなす"),
    "flag",
    choices={"true": Text("Yes", "みなす"), "false": Text("No", "みなさない")},
    hint=Text(
        "Only where some anchors could not be seen. It moves the next due date, and needs a reason.",
        "点検できないアンカーが残った場合だけ、理由を付けて選びます。次回の期限が延びます。",
    ),
)
REASON = Column("reason", Text("Reason or comment", "理由・所見"), length=2000)
REQUIRED_REASON = replace(REASON, required=True)
REPLY = replace(REASON, label=Text("Reply to the engineer", "技術者への連絡事項"))
_AS_SIGNED = Column("as_signed", Text("As last approved", "訂正前の承認内容"))


def detail_words(values: Mapping[str, Any]) -> list[Text]:
    """Describes the close look, the past repairs and the measurements among an anchor's values."""
    measured = verbatim("{name} {value} {unit}")
    return [
        measured.format(name=column.name, value=plain(value), unit=column.unit) if column.unit else column.name
        for column in ANCHOR_DETAILS
        if (value := values.get(column.key)) is not None and value is not False
    ]


class Inspection(Recorded, OfSlope, Base):
    __tablename__ = "inspection"
    __table_args__ = (
        Index(None, "state", "inspected_on"),
        Index(None, "inspected_on"),
    )
    unique_keys = (
        UniqueKey(("slope_id", *(each.key for each in OCCASION)), blank_counts=("inspected_at", "event_at")),
    )
    reach = Reach.ALL_IF_CHANGED
    known_by = ("inspected_on", "kind", "inspected_at")
    label = Text("Inspection", "点検")
    fields = (
        *OCCASION,
        *HEADING,
        Column("state", Text("State", "承認状況"), "choice", choices=STATES),
        Column("revision", Text("Revision", "版"), "integer"),
        COVERS,
        *INSPECTIONS.pick("edition"),
        _AS_SIGNED,
    )

    inspected_on: Mapped[date]
    kind: Mapped[str]
    inspected_at: Mapped[str | None]  # HH:MM
    event_at: Mapped[datetime | None]  # names its event in a way that a file can carry to another installation
    inspector: Mapped[str | None]  # all who took part
    ground_movement: Mapped[bool | None]
    seepage: Mapped[bool | None]
    nearby_damage: Mapped[bool | None]
    drainage_damage: Mapped[bool | None]
    frame_damage: Mapped[bool | None]
    shotcrete_damage: Mapped[bool | None]
    state: Mapped[str] = mapped_column(server_default="submitted")
    revision: Mapped[int] = mapped_column(server_default="1")
    covers_slope: Mapped[bool | None]
    edition: Mapped[int] = mapped_column(server_default="1")  # the oldest checklist with which an anchor was seen
    as_signed: Mapped[dict[str, Any] | None]  # while an approved one is under revision: see `signed`

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return self.titled(KIND_LABELS[Kind(self.kind)])

    def titled(self, kind: Text) -> Text:
        words = Text("{kind}, {day}", "{day} {kind}")
        if self.event_at:
            words = Text("{kind}, {day} (event of {event})", "{day} {kind}（{event} 発生の事象）")
        day = f"{self.inspected_on} {self.inspected_at or ''}".strip()
        event = self.event_at and f"{self.event_at:%m/%d %H:%M}"
        return words.format(kind=kind, day=day, event=event)

    @property
    def state_words(self) -> Text:
        if self.as_signed is None:
            return STATES[self.state]
        both = Text("Revision {number} approved; correction: {state}", "第{number}版 承認済み、訂正は{state}")
        return both.format(number=self.as_signed["revision"], state=STATES[self.state])


class Sighting(Recorded, OfSlope, Base):
    """One anchor in one inspection."""

    __tablename__ = "sighting"
    __table_args__ = (unique("sighting", "inspection_id", "anchor_id"),)
    reach = Reach.OWN_ANCHOR
    known_by = ("inspection_id", "anchor_id")
    label = Text("Inspection of an anchor", "アンカーの点検結果")
    fields = (
        *INSPECTIONS.pick("inspector", "seen", *VALUES),
        Column("marks", Text("Findings", "変状")),
        _AS_SIGNED,
    )

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspection.id"))
    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True)
    seen: Mapped[bool]  # an anchor that was not seen may still have a load or a note
    marks: Mapped[str]  # as rules.maintenance.findings packs them
    load_kn: Mapped[Decimal | None]
    note: Mapped[str | None]
    close_look: Mapped[bool | None]
    head_repaired: Mapped[bool | None]
    structure_repaired: Mapped[bool | None]
    lift_mm: Mapped[Decimal | None]
    crack_width_mm: Mapped[Decimal | None]
    seepage_l_min: Mapped[Decimal | None]
    inspector: Mapped[str | None]  # only where the inspection names someone else, or several: see `seen_by`
    as_signed: Mapped[dict[str, Any] | None]  # only where a revision differs from it

    inspection: Mapped[Inspection] = relationship()
    anchor: Mapped[Anchor] = relationship()

    @property
    def seen_by(self) -> str | None:
        return self.inspection.inspector if self.inspector is None else self.inspector or None

    @property
    def values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in VALUES}

    @property
    def details(self) -> list[Text]:
        return detail_words(self.values)

    @property
    def found(self) -> Mapping[str, Mark]:
        return found_in(self.marks)

    def is_complete(self, head_protection: str | None) -> bool:
        """Whether every item of the inspection's own edition was looked at."""
        return covers(self.marks, head_protection, self.inspection.edition)


class Decision(Recorded, OfSlope, Base):
    """An approval, a return, a resubmission, or the opening of a new revision."""

    __tablename__ = "decision"
    reach = Reach.NO_ANCHOR
    label = Text("Decision on an inspection", "点検の承認・差戻し")
    fields = (
        Column("state", Text("State", "承認状況"), "choice", choices=STATES),
        Column("revision", Text("Revision", "版"), "integer"),
        Column("by", Text("By", "決定者")),
        Column("owner_grade", Text("The owner's grade", "道路管理者（鉄道事業者）の判定区分")),
        REASON,
    )

    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspection.id"), index=True)
    revision: Mapped[int]
    state: Mapped[str]  # in which it left the inspection
    by: Mapped[str]
    at: Mapped[datetime]
    reason: Mapped[str | None]
    owner_grade: Mapped[str | None]  # "road:II", "rail:A1"
    signed: Mapped[dict[str, Any] | None]  # the verdicts, reasons and pack that were approved


class OldInspection(Recorded, OfSlope, Base):
    """One row of an inspection on another form, as it was written. It is of an anchor, or of the slope."""

    __tablename__ = "old_inspection"
    reach = Reach.OWN_ANCHOR
    known_by = ("anchor_id", "inspected_on", "kind", "own")
    label = Text("Old inspection", "旧様式の点検記録")
    fields = (
        *OLD_INSPECTIONS.pick("inspected_on", "kind", "inspector"),
        Column("inspected_precision", Text("Date known to the", "日付の精度"), "choice", choices=PRECISIONS),
    )

    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)
    inspected_on: Mapped[date]
    inspected_precision: Mapped[str | None]
    kind: Mapped[str | None]
    inspector: Mapped[str | None]
    own: Mapped[dict[str, Any] | None]  # its other cells, by `own:HEADER`
    found: Mapped[dict[str, Any] | None]  # the marks of those that are a finding or an observation of the checklist

    anchor: Mapped[Anchor | None] = relationship()

    @property
    def inspected(self) -> date | None:
        """Its date for showing, as exactly as it is known."""
        return as_known(self.inspected_on, self.inspected_precision)

    @property
    def title(self) -> str:
        return f"{self.inspected} {self.kind or ''}".strip()

    @property
    def written(self) -> Text:
        """Its cells on one line, each after its header."""
        cells = [labelled(key.removeprefix(OWN), cell) for key, cell in own_shown(self).items()]
        return verbatim("{cells}").format(cells=cells)
