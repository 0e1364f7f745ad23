from decimal import Decimal
from typing import ClassVar

import sqlalchemy as sa
from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.accounts.models import Office
from app.core.records import STARTS_EMPTY, Base, OfOffice, OfSlope, Reach, Recorded, refers_to
from app.core.series_tables import series_tables
from app.core.versioned import Document, Packed
from app.register.models import Route, Slope
from importers.columns import Column
from importers.rain_rules import LIMITS
from importers.tables import NOTE
from rules.rain.indices import FIGURES
from rules.rain.thresholds import Limits
from rules.text import Text

# A gauge is only a name, which the slopes of several offices may share. These tables are bare: `gauges.py` has the
# rule for who sees one, and they are written under the common lock.
GAUGES = sa.Table(
    "rain_gauge",
    Base.metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.String, nullable=False, unique=True),
    sa.Column("first_second", sa.BigInteger),  # the end of its first interval; null while it has no values
    sa.Column("last_second", sa.BigInteger),
    sa.Column("minutes", sa.Integer),  # the length of its last interval
    sa.Column("judge_from", sa.BigInteger),  # its values after this second wait to be judged
)
RAINFALL = series_tables(
    "rainfall",
    "rain_gauge",
    {
        "mm": sa.Column("rain_mm", sa.Double, nullable=False),
        "partial": sa.Column("partial", sa.Boolean, nullable=False),
    },
    further_key="minutes",
)
DELIVERIES = sa.Table(
    "rainfall_delivery",
    Base.metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("change_set_id", sa.Integer, nullable=False, index=True, info=refers_to("change_set")),
    sa.Column("spans", Document(), nullable=False),  # each a gauge's id, and the start and end of what was written
    info=STARTS_EMPTY,
)
# Derived: the indices at four moments of each recent day, so that new values are judged without reading the history.
CHECKPOINTS = sa.Table(
    "rain_checkpoint",
    Base.metadata,
    sa.Column("rain_gauge_id", sa.Integer, primary_key=True, autoincrement=False, info=refers_to("rain_gauge")),
    sa.Column("second", sa.BigInteger, primary_key=True),
    sa.Column("settings", sa.String, primary_key=True),  # since offices that share a gauge may count differently
    sa.Column("state", Packed(), nullable=False),
    info=STARTS_EMPTY,
)


class Rule(Recorded):
    """One way for rain to call for an inspection: all the limits that it gives are reached at once."""

    reach = Reach.NO_ANCHOR
    fields: ClassVar[tuple[Column, ...]] = (*LIMITS, NOTE)

    hourly_mm: Mapped[Decimal | None]
    day_mm: Mapped[Decimal | None]
    continuous_mm: Mapped[Decimal | None]
    effective_short_mm: Mapped[Decimal | None]
    effective_middle_mm: Mapped[Decimal | None]
    effective_long_mm: Mapped[Decimal | None]
    soil_water_mm: Mapped[Decimal | None]
    note: Mapped[str | None]

    @property
    def limits(self) -> Limits:
        return tuple((key, float(mm)) for key in FIGURES if (mm := getattr(self, key)))


class OfficeRule(Rule, OfOffice, Base):
    """A rule for all the slopes of an office, or of one of its routes."""

    __tablename__ = "rain_rule"
    known_by = ("route_id", *FIGURES)
    label = Text("Rain rule of an office or a route", "事務所・路線の雨量基準")

    route_id: Mapped[int | None] = mapped_column(ForeignKey("route.id"))

    office: Mapped[Office | None] = relationship()
    route: Mapped[Route | None] = relationship()


class SlopeRule(Rule, OfSlope, Base):
    __tablename__ = "slope_rain_rule"
    known_by = (*FIGURES,)
    label = Text("Rain rule of a slope", "のり面の雨量基準")

    slope: Mapped[Slope] = relationship()
