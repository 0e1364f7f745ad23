"""An instrument's readings as movement, boiled down to one entry a day. No limit goes in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rules.forecast.curve import Array
from rules.forecast.days import day_of
from rules.forecast.moments import DAY_S

READING = np.dtype([("second", "<i8"), ("value", "<f8")])
# Digests are stored in this layout: a change to it needs a new version of the stored form.
DAY = np.dtype(
    [
        ("day", "<i4"),  # ordinal
        ("count", "<i4"),
        # The day's last, lowest and highest value, and its greatest movement in a day and in each of two hours running.
        *(
            (f"{name}{part}", kind)
            for name in ("last", "low", "high", "daily", "hourly")
            for part, kind in (("", "<f8"), ("_second", "<i8"))
        ),
    ]
)
_HOUR_S = 3600
_SPIKE_S = 2 * DAY_S  # a reading that is further than this from a neighbour is never a spike


class Marks(NamedTuple):
    """What engineers have said of an instrument's record, in seconds."""

    resets: Sequence[int] = ()  # the change from the last reading before each to the next is no movement
    left_out: Sequence[tuple[int, int]] = ()  # both ends included

    def counted(self, readings: Array) -> Array:
        """Returns the readings that are not left out."""
        kept = np.ones(len(readings), bool)
        for first, last in self.left_out:
            kept &= (readings["second"] < first) | (readings["second"] > last)
        return readings[kept]


def movement(readings: Array, resets: Sequence[int]) -> Array:
    """Returns the values with the steps of re-setting and single spikes taken out."""
    seconds, values = readings["second"], readings["value"].copy()
    for at in np.unique(np.searchsorted(seconds, resets)):
        if 0 < at < len(values):
            values[at:] -= values[at] - values[at - 1]
    before, here, after = values[:-2], values[1:-1], values[2:]
    between = np.clip(here, np.minimum(before, after), np.maximum(before, after))
    is_close = np.diff(seconds) <= _SPIKE_S
    # A spike comes back most of the way at once. The newest reading counts until the next shows it to be one.
    is_spike = (np.abs(here - between) > 2 * np.abs(after - before)) & is_close[:-1] & is_close[1:]
    values[1:-1] = np.where(is_spike, between, here)
    return np.asarray(values)


def summarise(readings: Array, resets: Sequence[int]) -> Array:
    """From counted READING entries in order of time, to DAY entries.

    Movement in a day is measured against the same hour of the day before, which cancels the day's warming and cooling.
    Between readings that are further apart it is their mean rate.
    """
    seconds = readings["second"]
    ordinals, first, group, count = np.unique(day_of(seconds), True, True, True)
    days = np.zeros(len(ordinals), DAY)
    if not len(days):
        return days
    moved, values, last = movement(readings, resets), readings["value"], first + count - 1
    day_ago, hour_ago, two_ago = (np.interp(seconds - ago, seconds, moved) for ago in (DAY_S, _HOUR_S, 2 * _HOUR_S))
    later, earlier = moved - hour_ago, hour_ago - two_ago
    hourly = np.where(later * earlier > 0, np.minimum(np.abs(later), np.abs(earlier)), 0).round(6)
    daily = np.abs(moved - day_ago).round(6)
    days["day"], days["count"] = ordinals, count
    for name, shown, order in (
        ("last", values, seconds),
        ("low", values, -values),
        ("high", values, values),
        ("daily", daily, daily),
        ("hourly", hourly, hourly),
    ):
        at = np.lexsort((order, group))[last]
        days[name], days[f"{name}_second"] = shown[at], seconds[at]
    return days


def levels(values: Array, top_m: float | None) -> Array:
    """Returns water levels as elevations. With the top of the pipe the values are depths, whichever their sign."""
    return values if top_m is None else np.asarray((top_m - np.abs(values)).round(6))


def highest_levels(days: Array, top_m: float | None) -> tuple[Array, Array]:
    """Returns each day's highest water level, and its second."""
    low, high = levels(days["low"], top_m), levels(days["high"], top_m)
    return np.maximum(low, high), np.where(high >= low, days["high_second"], days["low_second"])
