from datetime import date
from decimal import Decimal

import sqlalchemy as sa
from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import STARTS_EMPTY, Base, OfSlope, Reach, Recorded, UniqueKey
from app.core.series_tables import series_tables
from app.monitoring.instrument_models import Delivered, Instrument
from app.register.models import Anchor, Slope
from importers.columns import Column
from importers.readings import CHANNELS
from rules.forecast.outlook import Outlook
from rules.text import Text

LOADS = series_tables(
    "reading",
    "anchor",
    {"load": sa.Column("load_kn", sa.Double, nullable=False), "temperature": sa.Column("temperature_c", sa.Double)},
)
READING, REPLACED = LOADS.current, LOADS.replaced


class OfAnchor(OfSlope):
    anchor_id: Mapped[int] = mapped_column(ForeignKey("anchor.id"), index=True, sort_order=-1)


class Delivery(Delivered, OfAnchor, Base):
    __tablename__ = "reading_delivery"
    __table_args__ = ({"info": STARTS_EMPTY},)


class Digest(OfAnchor, Base):
    """An anchor's readings by day, derived. Ratings, alerts, forecasts and long charts read nothing else."""

    __tablename__ = "reading_digest"
    __table_args__ = (sa.UniqueConstraint("anchor_id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    days: Mapped[bytes]  # packed rules.forecast.days.DAY entries


class Forecast(OfAnchor, Base):
    """A stored forecast, for lists and the map. Each anchor in service that has measured loads has one."""

    __tablename__ = "forecast"

    id: Mapped[int] = mapped_column(primary_key=True)
    basis: Mapped[str | None]  # load_cell or liftoff
    measured_on: Mapped[date | None]  # the latest load since the last lock-off
    measured_kn: Mapped[Decimal | None]
    lockoff_kn: Mapped[Decimal | None]
    status: Mapped[str]
    direction: Mapped[str | None]
    limit_kn: Mapped[float | None]
    on: Mapped[date | None]
    earliest_on: Mapped[date | None]
    latest_on: Mapped[date | None]
    why: Mapped[Text | None]
    due: Mapped[date | None] = mapped_column(index=True)  # `on`, or the day on which the limit was found reached

    anchor: Mapped[Anchor] = relationship()

    @property
    def outlook(self) -> Outlook:
        dates = (self.on, self.earliest_on, self.latest_on)
        return Outlook(self.status, self.direction, self.limit_kn, *dates, self.why)


class Channel(Recorded, OfSlope, Base):
    """Which column of a logger's files feeds an anchor, an instrument or a rain gauge, and how it is converted."""

    __tablename__ = "logger_channel"
    reach = Reach.NO_ANCHOR
    known_by = ("anchor_id", "instrument_id", "gauge", "logger", "channel")
    label = Text("Logger channel", "ロガーのチャンネル")
    fields = tuple(each for each in CHANNELS.columns if each.key not in ("slope", "anchor", "instrument"))
    unique_keys = (UniqueKey(("anchor_id", "logger", "from_on"), blank_counts=("logger", "from_on")),)

    anchor_id: Mapped[int | None] = mapped_column(ForeignKey("anchor.id"), index=True, sort_order=-1)
    instrument_id: Mapped[int | None] = mapped_column(ForeignKey("instrument.id"))
    gauge: Mapped[str | None]
    channel: Mapped[str] = mapped_column(index=True)
    logger: Mapped[str | None]
    temperature_channel: Mapped[str | None]
    factor: Mapped[Decimal | None]
    zero: Mapped[Decimal | None]
    gap_value: Mapped[Decimal | None]
    from_on: Mapped[date | None]
    note: Mapped[str | None]

    slope: Mapped[Slope] = relationship()
    anchor: Mapped[Anchor | None] = relationship()
    instrument: Mapped[Instrument | None] = relationship()

    @property
    def place(self) -> dict[str, str | None]:
        """What it feeds, by the columns of its table. Two of the three are None."""
        instrument = self.instrument.instrument if self.instrument else None
        return {"anchor": self.anchor.number if self.anchor else None, "instrument": instrument, "gauge": self.gauge}

    @property
    def fed(self) -> str:
        return next(filter(None, self.place.values()), "")


class CellFault(Recorded, OfAnchor, Base):
    """A period in which a cell was faulty, so that its values are ignored."""

    __tablename__ = "cell_fault"
    reach = Reach.OWN_ANCHOR
    label = Text("Load-cell fault", "荷重計の故障")
    fields = (
        Column("first_on", Text("Faulty from", "故障の開始日"), "date", required=True, past=True),
        Column(
            "last_on",
            Text("Faulty until", "故障の終了日"),
            "date",
            past=True,
            hint=Text("Blank until it is mended or replaced.", "修理・交換が済むまでは空欄にします。"),
        ),
        Column(
            "reason",
            Text("Grounds", "故障と判断した理由"),
            required=True,
            length=2000,
            hint=Text(
                "What shows that the cell is at fault and not the anchor, such as a lift-off test.",
                "アンカーではなく荷重計の異常と判断した根拠（リフトオフ試験の結果など）を記入します。",
            ),
        ),
    )

    first_on: Mapped[date]
    last_on: Mapped[date | None]
    reason: Mapped[str]

    anchor: Mapped[Anchor] = relationship()


class StepReview(Recorded, OfAnchor, Base):
    """An engineer has looked into the sudden step of one day, which ends its alert."""

    __tablename__ = "step_review"
    unique_keys = (UniqueKey(("anchor_id", "step_on")),)
    reach = Reach.OWN_ANCHOR
    label = Text("Review of a sudden step", "荷重の急変の確認")
    fields = (
        Column("step_on", Text("Day of the step", "急変した日"), "date", required=True, past=True),
        Column("note", Text("Cause and action", "原因と対応"), required=True, length=2000),
    )

    step_on: Mapped[date]
    note: Mapped[str]
