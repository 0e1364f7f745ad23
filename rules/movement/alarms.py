"""The concerns that a ground instrument raises by passing its limits."""

from collections.abc import Iterator
from datetime import date
from math import log2

import numpy as np

from rules.condition.concerns import Concern
from rules.forecast.curve import Array
from rules.forecast.moments import moment_of
from rules.movement.kinds import MOVEMENT_CAUSES, UNITS, WATER, AlarmLimits
from rules.movement.rates import highest_levels
from rules.notation import rounded
from rules.pack import Pack
from rules.text import Text, sentences

_MOST = 3  # spells of each level; years of old readings would otherwise bury the latest
_DAILY = Text(
    "{name} moved {value} {unit} in the day up to {at} (limit {limit} {unit}).",
    "{name} が {at} までの1日で {value} {unit} 変動しました（管理値 {limit} {unit}）。",
)
_HOURLY = Text(
    "{name} moved at least {value} {unit} in each of the two hours up to {at} (limit {limit} {unit}).",
    "{name} が {at} までの2時間続けて、1時間に {value} {unit} 以上変動しました（管理値 {limit} {unit}）。",
)
_LEVEL = Text(
    "{name} reached an elevation of {value} m at {at} (limit {limit} m).",
    "{name} の水位が {at} に標高 {value} m に達しました（管理値 {limit} m）。",
)
_DAYS = Text("It was past a limit from {first} to {last}.", "管理値を超えたのは {first} から {last} までです。")


def alarms(
    name: Text, kind: str, days: Array, limits: AlarmLimits, top_m: float | None, pack: Pack, *, every: bool = False
) -> Iterator[Concern]:
    """Yields a concern for each spell of days past a limit, keyed by its first day.

    Like ground movement that was seen, it is not undone by calm readings afterwards. Only the latest few of each
    level are given, unless `every` is set.
    """
    figures, seconds = highest_levels(days, top_m) if kind == WATER else (days["daily"], days["daily_second"])
    lower, upper, hourly = (np.inf if each is None else each for each in limits)
    is_urgent = (figures >= upper) | (days["hourly"] >= hourly)
    places = np.flatnonzero(is_urgent | (figures >= lower))
    breaks = np.flatnonzero(np.diff(days["day"][places]) > pack.whole("movement.lull_days")) + 1
    spells = np.split(places, breaks) if len(places) else []
    for urgent in (True, False):
        for spell in [each for each in spells if is_urgent[each].any() == urgent][0 if every else -_MOST :]:
            peak = spell[figures[spell].argmax()]
            words, value, second = _LEVEL if kind == WATER else _DAILY, figures[peak], seconds[peak]
            limit = upper if urgent else lower
            if value < limit:
                at = spell[days["hourly"][spell].argmax()]
                words, value, second, limit = _HOURLY, days["hourly"][at], days["hourly_second"][at], hourly
            shown = {"value": rounded(float(value)), "limit": rounded(limit), "unit": UNITS[kind]}
            message = words.format(name=name, at=f"{moment_of(second):%Y-%m-%d %H:%M}", **shown)
            first, last = (date.fromordinal(days["day"][spell[end]]) for end in (0, -1))
            yield Concern(
                str(first),
                _cause(kind, urgent),
                date.fromordinal(days["day"][spell[is_urgent[spell].argmax()]]),
                sentences([message, *[_DAYS.format(first=first, last=last)] * (first < last)]),
                basis=_basis(kind, float(figures[peak]), min(lower, upper, hourly)),
                seen_on=last,
                alert=True,
                began_on=first,
            )


def _cause(kind: str, urgent: bool) -> str:
    return ("high_water", "very_high_water")[urgent] if kind == WATER else MOVEMENT_CAUSES[urgent]


def _basis(kind: str, peak: float, limit: float) -> frozenset[str]:
    """An engineer's decision holds until the rate has doubled, or the water has risen by another half metre."""
    steps = (peak - limit) / 0.5 if kind == WATER else log2(max(peak, limit) / max(limit, 1e-9)) if peak > 0 else 0
    return frozenset(map(str, range(min(int(steps), 200) + 1)))
