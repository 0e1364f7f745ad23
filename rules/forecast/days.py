"""A cell's readings boiled down to one entry a day. No threshold goes in, so it changes only with the readings."""

import numpy as np

from rules.forecast.curve import Array
from rules.forecast.moments import DAY_S, EPOCH

# A temperature is NaN where none was logged.
READING = np.dtype([("second", "<i8"), ("load", "<f8"), ("temperature", "<f8")])
# Digests are stored in this layout: a change to it needs a new version of the stored form.
DAY = np.dtype(
    [
        ("day", "<i4"),  # ordinal
        ("count", "<i4"),
        ("median", "<f8"),
        ("temperature", "<f8"),  # the median too
        *((f"{name}{part}", kind) for name in ("low", "high") for part, kind in (("", "<f8"), ("_second", "<i8"))),
        ("opening", "<f8"),  # the median of the first three, or else the first
        ("opening_temperature", "<f8"),
        ("last", "<f8"),
        ("last_second", "<i8"),
        ("last_temperature", "<f8"),
        ("last_excess", "<f8"),  # how far it stands out from both its neighbours
        ("odd", "<f8"),  # the reading that stands out most
        ("odd_second", "<i8"),
        ("odd_excess", "<f8"),
        ("warmth_squares", "<f8"),  # sums of squares and products about the day's means
        ("load_squares", "<f8"),
        ("products", "<f8"),
    ]
)


def day_of(seconds: Array) -> Array:
    return np.asarray(seconds // DAY_S + EPOCH.toordinal())


def summarise(readings: Array) -> Array:
    """From READING entries in order of time, to DAY entries."""
    second, load, warmth = (readings[name] for name in ("second", "load", "temperature"))
    ordinals, first, group, count = np.unique(day_of(second), True, True, True)
    days = np.zeros(len(ordinals), DAY)
    if not len(days):
        return days
    last, excess = first + count - 1, _excess(load)
    by_load = np.lexsort((load, group))
    odd = np.lexsort((np.abs(excess), group))[last]
    days["day"], days["count"] = ordinals, count
    days["median"] = _middle(load[by_load], first, count)
    logged = np.bincount(group, ~np.isnan(warmth)).astype(int)
    days["temperature"] = _middle(warmth[np.lexsort((warmth, group))], first, np.maximum(logged, 1))
    for name, at in (("low", by_load[first]), ("high", by_load[last]), ("last", last), ("odd", odd)):
        days[name], days[f"{name}_second"] = load[at], second[at]
    days["last_temperature"], days["last_excess"], days["odd_excess"] = warmth[last], excess[last], excess[odd]
    opening = first + (count >= 3)
    days["opening"], days["opening_temperature"] = load[opening] - excess[opening] * (count >= 3), warmth[opening]
    known = ~np.isnan(warmth)
    warmer, heavier = (_about_mean(values, known, group, logged) for values in (warmth, load))
    for name, product in (("warmth_squares", warmer**2), ("load_squares", heavier**2), ("products", warmer * heavier)):
        days[name] = np.bincount(group, product)
    return days


def _excess(load: Array) -> Array:
    """Each reading less the median of itself and its neighbours: nothing on a ramp or at a step, nor at either end."""
    excess = np.zeros(len(load))
    before, after = load[:-2], load[2:]
    excess[1:-1] = load[1:-1] - np.clip(load[1:-1], np.minimum(before, after), np.maximum(before, after))
    return excess


def _middle(ordered: Array, first: Array, count: Array) -> Array:
    return np.asarray((ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2)


def _about_mean(values: Array, known: Array, group: Array, count: Array) -> Array:
    values = np.where(known, values, 0)
    return np.where(known, values - (np.bincount(group, values) / np.maximum(count, 1))[group], 0)
