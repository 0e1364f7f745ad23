"""Values that are possible, but more probably mistyped. They are questioned, never refused."""

from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from rules.dates import add_months, add_years
from rules.pack import Pack
from rules.periods import Period


def period_start(day: date) -> date:
    """The earliest day that a stored date can stand for: a month or a year is stored as its last day."""
    if isinstance(day, Period):
        return day.start
    after = day + timedelta(1)
    if after.day != 1:
        return day
    return add_months(after, -12 if after.month in (1, 4) else -1)


def earliest_day(installed_on: date | None, completed_on: date | None, pack: Pack) -> date:
    """The first on which an anchor or a slope can have a record. Anchors go in before their slope is completed."""
    if installed_on:
        return period_start(installed_on)
    if completed_on:
        return period_start(completed_on) - timedelta(pack.whole("plausible.construction_days"))
    return date(pack.whole("plausible.earliest_year"), 1, 1)


def far_ahead(day: date, today: date, pack: Pack) -> bool:
    return day > add_years(today, pack.whole("plausible.years_ahead"))


def load_slip(
    load_kn: Decimal, lockoff_kn: Decimal | None, design_kn: Decimal | None, pack: Pack
) -> Literal["high", "low"] | None:
    """Whether a load looks ten times too high or too low. One near zero does not: that is how a dead anchor reads."""
    if (bounds := slip_bounds(lockoff_kn, design_kn, pack)) is None:
        return None
    return "high" if load_kn >= bounds[2] else "low" if bounds[0] <= load_kn <= bounds[1] else None


def slip_bounds(lockoff_kn: Decimal | None, design_kn: Decimal | None, pack: Pack) -> tuple[Decimal, ...] | None:
    """A load looks too low between the first two, and too high from the third."""
    known = [each for each in (lockoff_kn, design_kn) if each]
    high, tenth_low, tenth_high = _slip_ratios(pack)
    return (tenth_low * known[0], tenth_high * known[0], high * max(known)) if known else None


@lru_cache(maxsize=64)
def _slip_ratios(pack: Pack) -> tuple[Decimal, ...]:
    return tuple(pack.number(f"plausible.{name}_ratio") for name in ("high_load", "tenth_low", "tenth_high"))


def implausible_lockoff(new_kn: Decimal, old_kn: Decimal | None, pack: Pack) -> bool:
    """Whether a new lock-off load lies far under the one that was in force."""
    return old_kn is not None and new_kn < pack.number("plausible.new_lockoff_ratio") * old_kn
