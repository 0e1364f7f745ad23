from typing import Any

from sqlalchemy import ForeignKey, Index, Select, select
from sqlalchemy.orm import Mapped, contains_eager, joinedload, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, unique
from app.inspections.models import Inspection
from app.register.models import Anchor
from importers.columns import Column
from rules.text import Text

OUTCOMES = {
    "saved": Text("Saved", "保存済み"),
    "held": Text("Held: it differs from what is recorded", "保留（記録済みの内容と相違）"),
    "merged": Text("Both entries' findings kept", "両方の変状を残す"),
    "replaced": Text("The phone's entry taken", "スマートフォンの入力を採用"),
    "declined": Text("The recorded entry kept", "記録済みの内容を採用"),
}


class Delivery(Recorded, OfSlope, Base):
    """One entry or photo from a phone. Its key makes sending it again harmless."""

    __tablename__ = "delivery"
    __table_args__ = (unique("delivery", "key"), Index(None, "outcome", "slope_id"))
    reach = Reach.OWN_ANCHOR
    label = Text("Entry from a phone", "スマートフォンからの送信")
    fields = (
        Column("by", Text("Sent by", "送信者")),
        Column("outcome", Text("Outcome", "結果"), "choice", choices=OUTCOMES),
    )

    key: Mapped[str]
    by: Mapped[str]
    walk: Mapped[str | None]  # the same for all that one phone sends of one inspection
    inspection_id: Mapped[int] = mapped_column(ForeignKey("inspection.id"))
    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"))  # none for the slope or a watch point
    entry: Mapped[dict[str, Any] | None]  # as app.field.entries gives it; none for a photo
    attachment_id: Mapped[int | None] = mapped_column(ForeignKey("attachment.id"))
    outcome: Mapped[str]

    inspection: Mapped[Inspection] = relationship()
    anchor: Mapped[Anchor | None] = relationship()


def held() -> Select[Any]:
    """Selects the held entries. They are joined to their inspections, so that a withdrawn one's are left out."""
    query = select(Delivery).join(Delivery.inspection).where(Delivery.outcome == "held")
    return query.options(contains_eager(Delivery.inspection), joinedload(Delivery.anchor)).order_by(Delivery.id)
