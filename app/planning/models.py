from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.core.records import Base, OfOffice, Recorded, UniqueKey
from importers.columns import Column
from rules.programme.prices import INVENTED_YEARS, ONCE_A_SLOPE, PRICES, STAGES
from rules.text import Text

_PER = Text("{label} (yen for {per})", "{label}（円、{per}）")
_BLANK = Text("If blank, an invented {value:,}.", "空欄の場合は仮の値 {value:,}。")
PRICE_COLUMNS = tuple(
    Column(
        f"{key}_yen",
        _PER.format(label=price.label, per=price.per),
        "integer",
        low=0 if key in ONCE_A_SLOPE else 1,
        high=1e9,
        hint=_BLANK.format(value=price.invented_yen),
    )
    for key, price in PRICES.items()
)
STAGE_COLUMNS = tuple(
    Column(key, label, "integer", low=1, high=200, hint=_BLANK.format(value=INVENTED_YEARS[key]))
    for key, label in STAGES.items()
)


class UnitPrices(Recorded, OfOffice, Base):
    """An office's unit prices, and the years that it expects an anchor to stay in each state."""

    __tablename__ = "unit_prices"
    unique_keys = (UniqueKey(("office_id",), blank_counts=("office_id",)),)
    readers = "who see money"
    label = Text("Unit prices", "単価")
    fields = (*PRICE_COLUMNS, *STAGE_COLUMNS)

    durability_yen: Mapped[int | None] = mapped_column(BigInteger)
    repair_yen: Mapped[int | None] = mapped_column(BigInteger)
    retension_yen: Mapped[int | None] = mapped_column(BigInteger)
    unload_yen: Mapped[int | None] = mapped_column(BigInteger)
    add_yen: Mapped[int | None] = mapped_column(BigInteger)
    replace_yen: Mapped[int | None] = mapped_column(BigInteger)
    slope_work_yen: Mapped[int | None] = mapped_column(BigInteger)
    access_yen: Mapped[int | None] = mapped_column(BigInteger)
    traffic_yen: Mapped[int | None] = mapped_column(BigInteger)
    design_yen: Mapped[int | None] = mapped_column(BigInteger)
    inspection_yen: Mapped[int | None] = mapped_column(BigInteger)
    years_clear: Mapped[int | None]
    years_iii: Mapped[int | None]
    years_ii: Mapped[int | None]


class CalendarFeed(Base):
    """A user's secret calendar address, of which only the SHA-256 is kept."""

    __tablename__ = "calendar_feed"

    account_id: Mapped[int] = mapped_column(ForeignKey("account.id"), primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    issued_at: Mapped[datetime]
