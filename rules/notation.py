"""How a number, a sum of money, a distance along a line and a date are written for people."""

from datetime import date
from decimal import Decimal

from rules.periods import ERA_NAMES, ERAS, Period
from rules.text import Text, plain

_FIRST_DAY_OF_SHOWA = date(1926, 12, 25)


def rounded(value: Decimal | float, digits: int = 5) -> str:
    """Returns at most that many significant digits, or the whole part if it is longer, with no trailing zeros."""
    return plain(value, digits)


def as_written(value: Decimal | float) -> str:
    """Returns a number whole if it is short enough to have been typed, and rounded if it was converted or computed."""
    return whole if (whole := plain(value)) == plain(value, 6) else rounded(value)


def yen(amount: int | Decimal) -> Text:
    return Text(f"¥{amount:,.0f}", f"{amount:,.0f} 円")


def kilopost(km: Decimal, network: str | None = None) -> str:
    """Returns 23k450m on a railway, and 23.45 km elsewhere. Both read back from a table."""
    if network != "rail":
        return f"{plain(km)} km"
    whole, metres = divmod(abs(km) * 1000, 1000)
    units, point, fraction = plain(metres).partition(".")
    return f"{'-' if km < 0 else ''}{plain(whole)}k{units:0>3}{point}{fraction}m"


def wareki(day: date) -> Text:
    """Returns 令和8年10月5日 in Japanese and the ISO date in English. A period keeps its own words."""
    if isinstance(day, Period):
        return day.text
    if day < _FIRST_DAY_OF_SHOWA:
        return Text(day.isoformat(), f"{day.year}年{day.month}月{day.day}日")
    era = next(era for era, (_, last) in ERAS.items() if day <= last)
    year = day.year - ERAS[era][0]
    return Text(day.isoformat(), f"{ERA_NAMES[era].ja}{'元' if year == 1 else year}年{day.month}月{day.day}日")
