from datetime import date, datetime
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, OfSlope, Reach, Recorded, unique
from app.register.models import Slope
from importers.columns import Column
from rules import storms
from rules.text import Text, labelled

KINDS = {
    "earthquake": Text("Earthquake", "地震"),
    "rain": Text("Heavy rain", "豪雨"),
    "other": Text("Other event", "その他の事象"),
}
PASSAGES = {
    "clear": Text("Passable", "通行支障なし"),
    "partly": Text("Partly blocked", "一部支障あり"),
    "blocked": Text("Not passable", "通行不能"),
}
RESTRICTIONS = {
    "closed": Text("Closed to traffic", "通行止め・運転見合わせ"),
    "restricted": Text("Traffic restricted", "片側交互通行・徐行"),
}
_RESTRICTION_WORDS = {
    **dict.fromkeys(("通行止め", "通行止", "全面通行止め", "全面通行止", "運転見合わせ"), "closed"),
    **dict.fromkeys(("片側交互通行", "徐行"), "restricted"),
}
STATES = {
    "open": Text("Called for", "点検対象"),
    "withdrawn": Text("Withdrawn by a later telegram", "続報により取下げ"),
    "closed": Text("Closed by an engineer", "技術者の判断で終了"),
}


class Emergency(Recorded, Base):
    """The event, which offices share. An office sees it through its call-outs and bulletins: use `service.visible`."""

    __tablename__ = "emergency"
    __table_args__ = (unique("emergency", "jma_event_id"),)
    label = Text("Emergency", "異常事象")
    fields = (
        Column("kind", Text("Kind", "種別"), "choice", required=True, choices=KINDS),
        Column(
            "occurred_at",
            Text("Occurred at", "発生日時"),
            "datetime",
            required=True,
            past=True,
            hint=Text("For rain, the time from which inspections count.", "豪雨の場合は、点検を始めてよい日時です。"),
        ),
        Column("name", Text("Name or place", "名称・場所"), length=100),
    )

    kind: Mapped[str]
    occurred_at: Mapped[datetime] = mapped_column(index=True)
    name: Mapped[str | None]
    jma_event_id: Mapped[str | None]

    @property
    def title(self) -> Text:
        words = (
            Text("{kind}, {name}, {at}", "{at} {kind}（{name}）") if self.name else Text("{kind}, {at}", "{at} {kind}")
        )
        return words.format(kind=KINDS[self.kind], name=self.name, at=f"{self.occurred_at:%Y-%m-%d %H:%M}")

    @property
    def path(self) -> str:
        return f"/emergencies/{self.id}"


class Callout(Recorded, OfSlope, Base):
    """One slope that an event calls to be inspected. Whether it has been follows from its inspections."""

    __tablename__ = "callout"
    __table_args__ = (unique("callout", "emergency_id", "slope_id"),)
    reach = Reach.EMERGENCY_TASKS
    label = Text("Call for an emergency inspection", "異常時点検の対象")
    fields = (
        Column("state", Text("State", "状態"), "choice", choices=STATES),
        Column("intensity", Text("Intensity", "震度")),
        Column("counts_from", Text("Inspections count from", "有効な点検日の始まり"), "date"),
        Column("started_by", Text("Begun by", "着手者")),
        Column("reason", Text("Reason", "理由"), length=500),
        Column("automatic", Text("Opened by a warning or a gauge", "警報・雨量による自動開始"), "flag"),
        Column("level", Text("Highest warning level", "警報の最高レベル"), "integer"),
        Column("record_mm", Text("Record rain in an hour", "記録的短時間大雨（1時間雨量）"), "integer", unit="mm"),
        Column("rain_at", Text("Latest rain alarm", "雨量基準の最終超過"), "datetime"),
        Column("rain_cause", Text("Rain alarm", "雨量基準の超過")),
        Column("counts_after", Text("Inspections count after", "有効な点検日時の始まり"), "datetime"),
        Column("warned_at", Text("Latest warning or release", "最新の発表・解除"), "datetime"),
    )

    emergency_id: Mapped[int] = mapped_column(ForeignKey("emergency.id"))
    state: Mapped[str]
    counts_from: Mapped[date]
    intensity: Mapped[str | None]  # of rules.shaking.SCALE; None where a person chose the slope
    started_by: Mapped[str | None]
    reason: Mapped[str | None]  # for closing it
    # In a storm; see `rules.storms.Course`. Where the times are None, the event's own time stands for them.
    automatic: Mapped[bool | None]
    level: Mapped[int | None]
    record_mm: Mapped[int | None]
    rain_at: Mapped[datetime | None]
    rain_cause: Mapped[Text | None]
    counts_after: Mapped[datetime | None]
    warned_at: Mapped[datetime | None]

    emergency: Mapped[Emergency] = relationship()
    slope: Mapped[Slope] = relationship()


class Bulletin(Recorded, OfOffice, Base):
    """The latest telegram about an earthquake that has been applied to an office's slopes."""

    __tablename__ = "bulletin"
    __table_args__ = (unique("bulletin", "emergency_id", "office_id"),)
    label = Text("Earthquake telegram", "地震情報の電文")
    fields = (
        Column("issued_at", Text("Issued at", "発表日時"), "datetime"),
        Column("serial", Text("Report number", "報番号"), "integer"),
        Column("cancelled", Text("Cancelled", "取消"), "flag"),
        Column("threshold", Text("Inspect from intensity", "点検を行う震度")),
    )

    emergency_id: Mapped[int] = mapped_column(ForeignKey("emergency.id"))
    issued_at: Mapped[datetime]
    serial: Mapped[int]
    cancelled: Mapped[bool]
    threshold: Mapped[str]
    sha256: Mapped[str]


class WarningReport(Recorded, OfOffice, Base):
    """A landslide or rain telegram that concerns an office, or a release that its engineer recorded."""

    __tablename__ = "warning_report"
    __table_args__ = (
        unique("warning_report", "office_id", "sha256"),
        Index(None, "office_id", "scope", "at"),
        Index(None, "at"),
        Index(None, "series"),
    )
    label = Text("Warning telegram", "気象警報の電文")
    fields = (
        Column("kind", Text("Kind", "種別"), "choice", choices=storms.KINDS),
        Column("at", Text("Announced at", "発表日時"), "datetime"),
        Column("issued_at", Text("Sent at", "発信日時"), "datetime"),
        Column("headline", Text("Headline", "見出し"), length=500),
        Column("cancels", Text("Is a cancellation", "取消の電文"), "flag"),
        Column("cancelled", Text("Cancelled", "取消済み"), "flag"),
    )

    emergency_id: Mapped[int | None] = mapped_column(ForeignKey("emergency.id"), index=True)  # that it opened or joined
    kind: Mapped[str]
    at: Mapped[datetime]
    issued_at: Mapped[datetime]
    areas: Mapped[dict[str, Any]]  # as in rules.storms.Report
    scope: Mapped[str]  # the same in reports of one kind on the same areas, of which the latest says all that stands
    series: Mapped[str | None]  # the same in a telegram and its cancellation
    headline: Mapped[str]
    cancels: Mapped[bool]
    cancelled: Mapped[bool]
    sha256: Mapped[str | None]


class FirstReport(Recorded, OfSlope, Base):
    """What the first person there saw. It is no inspection: its bad news counts, and its good news clears nothing."""

    __tablename__ = "first_report"
    __table_args__ = (unique("first_report", "slope_id", "key"), Index(None, "seen_at"))
    reach = Reach.NO_ANCHOR
    known_by = ("seen_at", "passage")
    label = Text("First report", "第一報")
    entered = (
        Column("passage", Text("The road or line", "通行の状況"), "choice", required=True, choices=PASSAGES),
        Column("seen_at", Text("Seen at", "確認日時"), "datetime", required=True),
        Column("note", Text("In a line", "ひとこと")),
    )
    fields = (*entered, Column("by", Text("Reported by", "報告者")))

    key: Mapped[str | None]  # a phone's, so that sending it again is harmless
    passage: Mapped[str]
    seen_at: Mapped[datetime]
    note: Mapped[str | None]
    by: Mapped[str]

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return labelled(self.label, PASSAGES[self.passage])

    @property
    def path(self) -> str:
        return f"/first-reports/{self.id}"


class Closure(Recorded, OfSlope, Base):
    """A closure or restriction of traffic at a slope, and its lifting, as the road's or line's keeper decided them."""

    __tablename__ = "closure"
    __table_args__ = (Index(None, "reopened_at"),)
    reach = Reach.NO_ANCHOR
    known_by = ("kind", "closed_at")
    label = Text("Traffic restriction", "通行規制")
    closing = (
        Column(
            "kind",
            Text("Restriction", "規制の種類"),
            "choice",
            required=True,
            choices=RESTRICTIONS,
            synonyms=_RESTRICTION_WORDS,
        ),
        Column("closed_at", Text("From", "規制開始"), "datetime", required=True),
        Column("section", Text("Section and cause", "区間・理由")),
    )
    reopening = (
        Column("reopened_at", Text("Lifted at", "規制解除"), "datetime"),
        Column("decided_by", Text("Lifting decided by", "解除の判断者"), length=100),
        Column("grounds", Text("Grounds for lifting", "解除の根拠")),
    )
    fields = (*closing, *reopening)

    kind: Mapped[str]
    closed_at: Mapped[datetime]
    section: Mapped[str | None]
    reopened_at: Mapped[datetime | None]
    decided_by: Mapped[str | None]
    grounds: Mapped[str | None]

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return RESTRICTIONS[self.kind]

    @property
    def path(self) -> str:
        return f"/closures/{self.id}"


class SituationReport(Recorded, OfOffice, Base):
    """A numbered report to headquarters. It is never changed: the next one corrects it.

    One with no office is an administrator's, on every office.
    """

    __tablename__ = "situation_report"
    __table_args__ = (unique("situation_report", "emergency_id", "office_id", "number"),)
    label = Text("Situation report", "状況報告")
    entered = (
        Column("remarks", Text("Remarks and next steps", "所見・今後の予定"), length=300),
        Column("is_final", Text("Final report", "最終報"), "flag"),
    )
    fields = (
        Column("number", Text("Report number", "報番号"), "integer"),
        Column("issued_at", Text("As of", "報告日時"), "datetime"),
        Column("by", Text("Reported by", "報告者")),
        *entered,
    )

    emergency_id: Mapped[int] = mapped_column(ForeignKey("emergency.id"))
    number: Mapped[int]
    issued_at: Mapped[datetime]
    by: Mapped[str]
    remarks: Mapped[str | None]
    is_final: Mapped[bool | None]
    content: Mapped[dict[str, Any]]  # all that it says, in both languages: see `situation_reports.content_of`

    office: Mapped[Office | None] = relationship()

    @property
    def title(self) -> Text:
        final = Text(" (final)", "・最終") if self.is_final else ""
        return Text("Situation report {n}{final}", "状況報告（第 {n} 報{final}）").format(n=self.number, final=final)

    @property
    def path(self) -> str:
        return f"/situation-reports/{self.id}"


class Fetch(Base):
    """An address of the agency's that has been read: a telegram, which is read once, or a feed."""

    __tablename__ = "jma_fetch"

    url: Mapped[str] = mapped_column(primary_key=True)
    listed_at: Mapped[datetime]
    tried_at: Mapped[datetime]
    read_at: Mapped[datetime | None]
    modified: Mapped[str | None]  # a feed's Last-Modified
    error: Mapped[Text | None]
