from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, UniqueKey
from app.liftoff.columns import CORRECTION, LIFTOFF
from app.register.models import Anchor
from importers.columns import Column
from rules.text import Text


class LiftoffTest(Recorded, OfSlope, Base):
    """The facts of one test. Its outcome and grade are derived: see `results`."""

    __tablename__ = "liftoff_test"
    unique_keys = (UniqueKey(("anchor_id", "tested_on", "after_work"), blank_counts=("after_work",)),)
    reach = Reach.OWN_ANCHOR
    known_by = ("anchor_id", "tested_on")
    label = Text("Lift-off test", "リフトオフ試験")
    fields = (
        *LIFTOFF.pick("tested_on", "residual_kn", "not_lifted", "after_work", "note", *CORRECTION),
        Column("readings", Text("Readings", "計測値")),
        Column("fit", Text("Automatic fit", "自動判読")),
        Column("corrected_fit", Text("Chosen lines", "選択した直線")),
        Column("corrected_by", Text("Corrected by", "修正者")),
        Column("pending", Text("Correction awaiting approval", "承認待ちの訂正")),
    )

    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True)
    tested_on: Mapped[date]
    readings: Mapped[list[Any] | None] = mapped_column(deferred=True)  # pairs of kN and mm, in the order taken
    fit: Mapped[dict[str, Any] | None]  # the automatic one, which a correction leaves as it is
    residual_kn: Mapped[Decimal | None]  # as reported by whoever made the test
    not_lifted: Mapped[bool | None]
    after_work: Mapped[bool | None]  # made after that day's re-tensioning or unloading
    note: Mapped[str | None]
    corrected_outcome: Mapped[str | None]
    corrected_kn: Mapped[Decimal | None]
    corrected_fit: Mapped[dict[str, Any] | None]
    correction_reason: Mapped[str | None]
    corrected_by: Mapped[str | None]
    pending: Mapped[dict[str, Any] | None]  # an inspector's change after the survey's conclusion: see `signed`

    anchor: Mapped[Anchor] = relationship()
