from datetime import date, datetime
from decimal import Decimal

import sqlalchemy as sa
from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import STARTS_EMPTY, Base, OfSlope, Reach, Recorded, unique
from app.core.series_tables import series_tables
from app.register.models import Slope
from importers.columns import Column
from importers.instruments import INSTRUMENTS
from rules.movement.kinds import KINDS, UNITS
from rules.text import Text

VALUES = series_tables("instrument_reading", "instrument", {"value": sa.Column("value", sa.Double, nullable=False)})
MARKS = {"reset": Text("Re-set", "再設置・盛替え"), "left_out": Text("Readings left out", "計測値の除外")}


class Instrument(Recorded, OfSlope, Base):
    """An extensometer, crack gauge, tiltmeter or water level."""

    __tablename__ = "instrument"
    __table_args__ = (unique("instrument", "slope_id", "instrument"),)
    reach = Reach.NO_ANCHOR
    known_by = ("instrument",)
    label = Text("Ground instrument", "地盤の計器")
    fields = INSTRUMENTS.columns[1:]

    instrument: Mapped[str]
    kind: Mapped[str]
    action_limit: Mapped[Decimal | None]
    urgent_limit: Mapped[Decimal | None]
    top_m: Mapped[Decimal | None]
    section: Mapped[str | None]
    x_m: Mapped[Decimal | None]
    retired_on: Mapped[date | None]
    note: Mapped[str | None]

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return Text("{kind} {name}", "{kind} {name}").format(kind=KINDS[self.kind], name=self.instrument)

    @property
    def unit(self) -> Text:
        return UNITS[self.kind]

    @property
    def path(self) -> str:
        return f"/instruments/{self.id}"


class OfInstrument(OfSlope):
    instrument_id: Mapped[int] = mapped_column(ForeignKey("instrument.id"), index=True, sort_order=-1)


class Delivered:
    """The readings of one anchor or instrument that one file or request brought."""

    id: Mapped[int] = mapped_column(primary_key=True)
    change_set_id: Mapped[int] = mapped_column(ForeignKey("change_set.id"), index=True)
    origin: Mapped[str | None]
    first_at: Mapped[datetime]
    last_at: Mapped[datetime]
    created: Mapped[int]
    updated: Mapped[int]


class InstrumentDelivery(Delivered, OfInstrument, Base):
    __tablename__ = "instrument_delivery"
    __table_args__ = ({"info": STARTS_EMPTY},)


class InstrumentDigest(OfInstrument, Base):
    """An instrument's counted readings by day, derived. Alarms and the safety factor are judged from it."""

    __tablename__ = "instrument_digest"
    __table_args__ = (sa.UniqueConstraint("instrument_id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    days: Mapped[bytes]  # packed rules.movement.rates.DAY entries


class InstrumentMark(Recorded, OfInstrument, Base):
    """An engineer's word that a wire was re-set, or that the readings of a period do not count."""

    __tablename__ = "instrument_mark"
    reach = Reach.NO_ANCHOR
    label = Text("Re-setting or leaving out of readings", "計器の再設置・計測値の除外")
    fields = (
        Column("kind", Text("Kind", "種別"), "choice", required=True, choices=MARKS),
        Column("first_at", Text("From", "開始日時"), "datetime", required=True, past=True),
        Column("last_at", Text("Until", "終了日時"), "datetime", required=True, past=True),
        Column("reason", Text("Grounds", "理由"), required=True, length=2000),
    )

    kind: Mapped[str]
    first_at: Mapped[datetime]
    last_at: Mapped[datetime | None]  # of readings that are left out
    reason: Mapped[str]

    instrument: Mapped[Instrument] = relationship()
