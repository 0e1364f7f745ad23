"""A gauge's values as intervals of time, and what holds where they overlap."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

HOUR_S = 3600
MOST_MINUTES = 1440


class Interval(NamedTuple):
    """The rain between two moments, which are seconds as `rules.forecast.moments` counts them."""

    start: int
    end: int
    mm: float
    partial: bool = False  # part of it was not observed, so `mm` is a lower bound


def without_overlaps(values: Iterable[Interval]) -> list[Interval]:
    """Returns the intervals in order. Where they overlap the finest counts, and a coarser one fills what is left.

    An hour of 30 mm, of which three ten-minute values hold 6 mm, spreads 24 mm over the other half hour.
    """
    given = sorted(values)
    if all(one.end <= other.start for one, other in pairwise(given)):
        return given
    kept: list[Interval] = []
    for _, alike in groupby(sorted(given, key=_length), _length):
        added: list[Interval] = []
        for each in alike:
            added += _remainder(each, sorted([*_within(kept, each), *_within(added, each)]))
        kept = sorted(kept + added)
    return kept


def usual_minutes(series: Iterable[Sequence[int]]) -> int | None:
    """Returns the commonest step in these series of ends, each in order, or None where they do not show one."""
    steps = Counter((later - earlier) // 60 for ends in series for earlier, later in pairwise(ends))
    # Two values some hours apart are more likely to have a gap between them than to be totals of those hours.
    likely = [
        (-count, step)
        for step, count in steps.items()
        if 0 < step <= 60 or step == MOST_MINUTES or (count > 1 and 0 < step < MOST_MINUTES)
    ]
    return min(likely)[1] if likely else None


def _length(interval: Interval) -> int:
    return interval.end - interval.start


def _within(ordered: Sequence[Interval], outer: Interval) -> Sequence[Interval]:
    first = bisect_right(ordered, outer.start, key=lambda each: each.end)
    return ordered[first : bisect_left(ordered, outer.end, first, key=lambda each: each.start)]


def _remainder(outer: Interval, finer: Sequence[Interval]) -> list[Interval]:
    counted = sum(each.mm * (min(each.end, outer.end) - max(each.start, outer.start)) / _length(each) for each in finer)
    starts, ends = [outer.start, *(each.end for each in finer)], [*(each.start for each in finer), outer.end]
    holes = [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]
    left, seconds = max(outer.mm - counted, 0), sum(end - start for start, end in holes)
    return [Interval(start, end, left * (end - start) / seconds, outer.partial) for start, end in holes]
