from datetime import date
from decimal import Decimal

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, unique
from app.register.models import Slope
from app.watchpoints.columns import KINDS, OF_POINT, OF_VISIT
from rules.text import Text, verbatim


class WatchPoint(Recorded, OfSlope, Base):
    __tablename__ = "watch_point"
    __table_args__ = (unique("watch_point", "slope_id", "point"),)
    reach = Reach.NO_ANCHOR
    known_by = ("point",)
    label = Text("Watch point", "定点")
    fields = OF_POINT

    point: Mapped[str]  # its number
    kind: Mapped[str]
    place: Mapped[str | None]

    slope: Mapped[Slope] = relationship()

    @property
    def title(self) -> Text:
        return Text("{point} ({kind})", "{point}（{kind}）").format(point=self.point, kind=KINDS[self.kind])


class WatchVisit(Recorded, OfSlope, Base):
    """One day's look at a point. Its photos are attached to it."""

    __tablename__ = "watch_visit"
    __table_args__ = (unique("watch_visit", "watch_point_id", "measured_on"),)
    reach = Reach.NO_ANCHOR
    known_by = ("watch_point_id", "measured_on")
    label = Text("Visit to a watch point", "定点の観測")
    fields = OF_VISIT

    watch_point_id: Mapped[int] = mapped_column(ForeignKey("watch_point.id"))
    measured_on: Mapped[date]
    size_mm: Mapped[Decimal | None]
    flow_l_min: Mapped[Decimal | None]
    note: Mapped[str | None]

    watch_point: Mapped[WatchPoint] = relationship()

    @property
    def summary(self) -> Text:
        given = (("{value} mm", self.size_mm), ("{value} L/min", self.flow_l_min))
        figures = [verbatim(words).format(value=value) for words, value in given if value is not None]
        if not figures:
            return Text("not measured ({day})", "計測値なし（{day}）").format(day=self.measured_on)
        return Text("{figures} ({day})", "{figures}（{day}）").format(figures=figures, day=self.measured_on)
