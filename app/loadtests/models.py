from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, unique
from app.loadtests.columns import ATTEMPT, DECISION, HEADING, KIND, TESTED_ON
from app.register.models import Anchor
from importers.columns import Column
from rules.text import Text


class LoadTest(Recorded, OfSlope, Base):
    """The facts of one test. Its verdict is derived."""

    __tablename__ = "load_test"
    __table_args__ = (unique("load_test", "anchor_id", "tested_on", "test", "attempt"),)
    reach = Reach.OWN_ANCHOR
    known_by = ("anchor_id", "tested_on", "test")
    label = Text("Load test", "施工時試験")
    fields = (TESTED_ON, KIND, ATTEMPT, *HEADING, Column("readings", Text("Readings", "測定値")), DECISION)

    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"))
    tested_on: Mapped[date]
    test: Mapped[str]  # a key of KINDS
    attempt: Mapped[int] = mapped_column(server_default="1")  # among the anchor's tests of this kind and day
    ground_class: Mapped[str | None]
    highest_load_kn: Mapped[Decimal | None]
    test_tendon: Mapped[str | None]
    test_design_load_kn: Mapped[Decimal | None]
    test_free_length_m: Mapped[Decimal | None]
    safety_factor: Mapped[Decimal | None]
    test_lockoff_kn: Mapped[Decimal | None]
    service_years: Mapped[Decimal | None]
    required_kn: Mapped[Decimal | None]
    tester: Mapped[str | None]
    note: Mapped[str | None]
    readings: Mapped[list[Any]]  # in the order taken, each by the keys of READING that have a value
    decision: Mapped[str | None]  # closes the alert of a test that did not pass; the verdict stays
    decided_on: Mapped[date | None]
    decided_by: Mapped[str | None]

    anchor: Mapped[Anchor] = relationship()

    @property
    def rows(self) -> list[dict[str, Decimal]]:
        return [{key: Decimal(str(value)) for key, value in reading.items()} for reading in self.readings]
