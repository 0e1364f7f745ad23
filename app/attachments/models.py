from datetime import date

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded
from app.register.models import Anchor
from importers.columns import Column
from rules.text import Text

# What the guideline asks to be kept for as long as the anchors serve, with its section.
REQUIRED = {
    "boring_plan": (Text("Positions of borings", "調査ボーリング位置"), "§2.4"),
    "boring_log": (Text("Boring logs", "柱状図"), "§2.4"),
    "geological_section": (Text("Geological cross-section", "地質横断図"), "§2.4"),
    "ground_summary": (Text("Summary of the ground at the anchor bodies", "アンカー体設置地盤情報総括表"), "§2.4"),
    "layout_plan": (Text("Layout plan of the anchors", "アンカー配置平面図"), "§5.15"),
    "section": (Text("Cross-section", "断面図"), "§5.15"),
    "head_detail": (Text("Detail of the anchor head", "アンカー頭部の詳細図"), "§5.15"),
    "tendon_drawing": (Text("Assembly drawing of the tendon", "テンドン組立て図"), "§5.15"),
}
KINDS = Column(
    "kinds",
    Text("Kind of document", "資料の種類"),
    "choices",
    choices={key: label for key, (label, _) in REQUIRED.items()}
    | {
        "design_report": Text("Design calculations", "設計計算書"),
        "construction_record": Text("Construction and test records", "施工・試験の記録"),
        "inspection_report": Text("Inspection or survey report", "点検・調査の報告書"),
        "other": Text("Other", "その他"),
    },
    length=1000,
    hint=Text("Tick all that the file holds.", "このファイルに含まれるものを、すべて選んでください。"),
)


class Attachment(Recorded, OfSlope, Base):
    __tablename__ = "attachment"
    __table_args__ = (Index(None, "subject", "subject_id"),)
    reach = Reach.NO_ANCHOR
    label = Text("Attachment", "添付ファイル")
    fields = (Column("name", Text("File name", "ファイル名")), Column("caption", Text("Caption", "説明")), KINDS)

    subject: Mapped[str]  # the table of the record that it belongs to
    subject_id: Mapped[int]
    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True)  # the anchor that it shows
    finding: Mapped[str | None]  # the code of the finding that it shows
    name: Mapped[str]
    caption: Mapped[str | None]
    kinds: Mapped[str | None]  # of the documents that it holds
    dated_on: Mapped[date]  # the day of its inspection or survey, or else of its upload
    sha256: Mapped[str]
    size: Mapped[int]
    is_photo: Mapped[bool]

    anchor: Mapped[Anchor | None] = relationship(lazy="joined")
