"""Dates that are known only as a month, a year, a fiscal year or a decade."""

from datetime import date, timedelta
from typing import ClassVar

from rules.text import Text

# The year before each era's first, and its last day.
ERAS = {"S": (1925, date(1989, 1, 7)), "H": (1988, date(2019, 4, 30)), "R": (2018, date.max)}
ERA_NAMES = {"S": Text("Showa ", "昭和"), "H": Text("Heisei ", "平成"), "R": Text("Reiwa ", "令和")}


class Period(date):
    """A period's last day. It compares as that day, and is shown as the period, in words that read back the same."""

    precision: ClassVar[str]

    @property
    def start(self) -> date:
        raise NotImplementedError

    @property
    def text(self) -> Text:
        raise NotImplementedError

    def __str__(self) -> str:
        return str(self.text)

    def __add__(self, other: timedelta) -> date:  # type: ignore[override]
        return last_day(self) + other


class Month(Period):
    precision = "month"

    @property
    def start(self) -> date:
        return date(self.year, self.month, 1)

    @property
    def text(self) -> Text:
        return Text("{year}-{month:02}", "{year}年{month}月").format(year=self.year, month=self.month)


class Year(Period):
    precision = "year"

    @property
    def start(self) -> date:
        return date(self.year, 1, 1)

    @property
    def text(self) -> Text:
        return Text("{year}", "{year}年").format(year=self.year)


class FiscalYear(Period):
    precision = "fiscal_year"

    @property
    def start(self) -> date:
        return date(self.year - 1, 4, 1)

    @property
    def text(self) -> Text:
        return Text("FY{year}", "{year}年度").format(year=self.year - 1)


class Decade(Period):
    """Of the Western calendar, or of an era: 昭和40年代 is 1965 to 1974."""

    precision = "decade"

    @property
    def _era(self) -> str | None:
        if (self.month, self.year % 10) == (12, 9):
            return None
        return next(era for era, (_, end) in ERAS.items() if self <= end)

    @property
    def start(self) -> date:
        before = ERAS[self._era][0] if self._era else 0
        return date(self.year - (self.year - before) % 10, 1, 1)

    @property
    def text(self) -> Text:
        if not (era := self._era):
            return Text("{year}s", "{year}年代").format(year=self.start.year)
        return Text("{era}{year}s", "{era}{year}年代").format(era=ERA_NAMES[era], year=self.start.year - ERAS[era][0])


PERIODS: dict[str, type[Period]] = {kind.precision: kind for kind in (Month, Year, FiscalYear, Decade)}
PRECISIONS = {
    "month": Text("Month", "年月まで"),
    "year": Text("Year", "年まで"),
    "fiscal_year": Text("Fiscal year", "年度まで"),
    "decade": Text("Decade", "年代まで"),
}


def last_day(day: date) -> date:
    """A plain date, also of a period."""
    return date(day.year, day.month, day.day)


def precision_of(day: date | None) -> str | None:
    return day.precision if isinstance(day, Period) else None


def as_known(day: date | None, precision: str | None) -> date | None:
    """A stored day and its precision, as one value."""
    return PERIODS[precision](day.year, day.month, day.day) if day and precision else day
