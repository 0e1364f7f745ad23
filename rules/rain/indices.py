"""Continuous rain, effective rain and the soil water index, stepped through a gauge's intervals."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import inf
from typing import NamedTuple

from rules.pack import Pack
from rules.rain.intervals import HOUR_S, Interval
from rules.text import Text

FIGURES = {
    "hourly_mm": Text("Rain in an hour", "時間雨量"),
    "day_mm": Text("Rain in 24 hours", "24時間雨量"),
    "continuous_mm": Text("Continuous rain", "連続雨量"),
    "effective_short_mm": Text("Effective rain, short half-life", "実効雨量（短期）"),
    "effective_middle_mm": Text("Effective rain, middle half-life", "実効雨量（中期）"),
    "effective_long_mm": Text("Effective rain, long half-life", "実効雨量（長期）"),
    "soil_water_mm": Text("Soil water index", "土壌雨量指数"),
}
PLACES = {key: place for place, key in enumerate(FIGURES)}
_DAY_S, _TANK_STEP_S = 24 * HOUR_S, 600
# How long a gap goes on making a figure a lower bound. By then less than a thirtieth of its rain would be left in the
# effective rain, and nearly all that is left in the tanks is in the third.
_HALF_LIVES_FELT, _TANKS_FELT_S = 5, 5 * _DAY_S
_TANKS_MEMORY_S = 30 * _DAY_S  # after which the third tank keeps under a thousandth


class Settings(NamedTuple):
    dry_hours: float
    dry_mm: float
    longest_gap_hours: float
    short_hours: float
    middle_hours: float
    long_hours: float

    @classmethod
    def of(cls, pack: Pack) -> "Settings":
        return cls(*(float(pack.number(f"rain.{key}")) for key in cls._fields))

    @property
    def half_lives(self) -> tuple[float, float, float]:
        return self.short_hours, self.middle_hours, self.long_hours

    @property
    def memory_s(self) -> int:
        """How far back rain can still show in a figure."""
        return int(max(_TANKS_MEMORY_S, 12 * max(self.half_lives) * HOUR_S))


class Figures(NamedTuple):
    """The figures at one moment, in the order of FIGURES."""

    second: int
    values: tuple[float, ...]
    at_least: tuple[bool, ...]  # a gap or a coarse interval may hide more
    rained_at: int  # the end of the latest rain or gap, since which the figures have only fallen

    def value(self, key: str) -> float:
        """Returns a figure rounded so that a sum of tenths compares exactly with a limit."""
        return round(self.values[PLACES[key]], 6)

    def spelled(self, key: str) -> Text:
        words = Text("at least {mm} mm", "{mm} mm 以上") if self.at_least[PLACES[key]] else Text("{mm} mm", "{mm} mm")
        return words.format(mm=f"{int(self.value(key) * 10 + 1e-6) / 10:g}")


class Indices:
    """All that must be remembered of the rain so far. It starts empty and dry at `second`."""

    def __init__(self, settings: Settings, second: int) -> None:
        self.settings, self.second = settings, second
        self.continuous, self.effective, self.tanks = 0.0, [0.0] * 3, (0.0, 0.0, 0.0)
        self.rained_at = second
        self.gap_end = -inf  # of the latest time that was not observed
        self.is_continuous_short = False  # the running total spans a gap
        self._is_coarse = False  # the last interval was of more than an hour
        self.times, self.totals = [float(second)], [0.0]  # the running sum, as far back as any window reaches
        self._reach_s = max(_DAY_S, settings.dry_hours * HOUR_S)
        felt = (_HALF_LIVES_FELT * HOUR_S * each for each in settings.half_lives)
        self._felt_s = (HOUR_S, _DAY_S, 0, *felt, _TANKS_FELT_S)

    def packed(self) -> bytes:
        first = max(bisect_right(self.times, self.second - self._reach_s) - 1, 0)
        scalars = [
            self.continuous,
            *self.effective,
            *self.tanks,
            self.gap_end,
            self.is_continuous_short,
            self.rained_at,
        ]
        return array("d", [*scalars, *self.times[first:], *self.totals[first:]]).tobytes()

    @classmethod
    def unpacked(cls, settings: Settings, packed: bytes) -> "Indices":
        numbers = array("d", packed).tolist()
        middle = 10 + (len(numbers) - 10) // 2
        found = cls(settings, int(numbers[middle - 1]))
        found.continuous, found.effective, found.tanks = numbers[0], numbers[1:4], (numbers[4], numbers[5], numbers[6])
        found.gap_end, found.is_continuous_short, found.rained_at = numbers[7], bool(numbers[8]), int(numbers[9])
        found.times, found.totals = numbers[10:middle], numbers[middle:]
        return found

    def through(self, intervals: Iterable[Interval], after: float = -inf) -> Iterator[Figures]:
        """Steps through intervals that are in order and do not overlap. Time between them is a gap.

        From the second `after` on, it yields the figures at the end of each, and at each hour of a longer one, whose
        rain is spread evenly.
        """
        for start, end, mm, partial in intervals:
            self.skip_to(start)
            hours = -((start - end) // HOUR_S)
            self._is_coarse = hours > 1
            for hour in range(1, hours + 1):
                self._step(start + (end - start) * hour // hours, mm / hours, partial)
                if self.second > after:
                    yield self.figures()

    def skip_to(self, second: int) -> None:
        """Passes over a gap. The ground drains meanwhile, but a gap never counts as a dry spell."""
        if second > self.second:
            if second - self.second > self.settings.longest_gap_hours * HOUR_S:
                self.continuous = 0.0
            self._step(second, 0.0, True)

    def stay_dry_to(self, second: int) -> None:
        """Passes over a time that was observed to be dry, in one step."""
        if second > self.second:
            self._step(second, 0.0, False)

    def figures(self) -> Figures:
        values = (self._in_last(HOUR_S), self._in_last(_DAY_S), self.continuous, *self.effective, sum(self.tanks))
        since = self.second - self.gap_end
        at_least = [since < felt for felt in self._felt_s]
        at_least[0], at_least[2] = at_least[0] or self._is_coarse, self.is_continuous_short
        return Figures(self.second, values, tuple(at_least), self.rained_at)

    def _step(self, end: int, mm: float, is_gap: bool) -> None:
        settings, seconds = self.settings, end - self.second
        self.second, self.continuous = end, self.continuous + mm
        self.times.append(end)
        self.totals.append(self.totals[-1] + mm)
        (short, middle, long), kept = self.effective, _kept(settings, seconds)
        self.effective = [short * kept[0] + mm, middle * kept[1] + mm, long * kept[2] + mm]
        self.tanks = (0.0, 0.0, 0.0) if seconds > _TANKS_MEMORY_S else _filled(self.tanks, seconds, mm)
        if mm or is_gap:
            self.rained_at = end
        if is_gap:
            self.gap_end, self.is_continuous_short = end, True
        dry_s = settings.dry_hours * HOUR_S
        if end - dry_s >= max(self.gap_end, self.times[0]) and round(self._in_last(dry_s), 6) <= settings.dry_mm:
            self.continuous, self.is_continuous_short = 0.0, False

    def _in_last(self, seconds: float) -> float:
        times, totals, start = self.times, self.totals, self.second - seconds
        if not (after := bisect_right(times, start)):
            return totals[-1] - totals[0]
        share = (start - times[after - 1]) / (times[after] - times[after - 1])
        return totals[-1] - totals[after - 1] - share * (totals[after] - totals[after - 1])


@lru_cache(maxsize=64)
def _kept(settings: Settings, seconds: int) -> list[float]:
    """Returns the share of each effective rain that is left after this time."""
    return [0.5 ** (seconds / HOUR_S / hours) for hours in settings.half_lives]


def _filled(tanks: tuple[float, float, float], seconds: int, mm: float) -> tuple[float, float, float]:
    """Steps the agency's three tanks, ten minutes at a time from the old values. Its shares are for an hour."""
    first, second, third = tanks
    count = -(-seconds // _TANK_STEP_S)
    hours, rain = seconds / count / HOUR_S, mm / count
    for _ in range(count):
        upper, lower = 0.12 * first, 0.05 * second
        first += rain - hours * (upper + 0.10 * max(first - 15, 0) + 0.15 * max(first - 60, 0))
        second += hours * (upper - lower - 0.05 * max(second - 15, 0))
        third += hours * (lower - 0.01 * third - 0.01 * max(third - 15, 0))
    return first, second, third
