"""The `rainfall` table, and one gauge's values as they are collected from a file."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from importers.columns import Column, Table
from importers.readings import GAUGE, MEASURED_AT, Gauge
from importers.series import Number, Quantity, Series
from rules.rain.intervals import MOST_MINUTES
from rules.text import Text

RAIN = Gauge(
    "rain_mm",
    Text("Rain", "雨量"),
    "number",
    required=True,
    may_be_blank=True,
    unit="mm",
    aliases=("降水量", "時間雨量", "1時間雨量", "10分雨量", "10分間雨量", "rainfall"),
    hint=Text(
        "The rain of this interval alone, not a running total. A blank is a gap, not a dry spell.",
        "その時間に降った雨量です（累加雨量ではありません）。空欄は無降雨ではなく欠測として扱います。",
    ),
)
MINUTES = Column(
    "minutes",
    Text("Interval", "観測間隔"),
    "integer",
    unit="min",
    low=1,
    high=MOST_MINUTES,
    hint=Text("Blank means the file's usual step.", "空欄の場合は、ファイル内で最も多い間隔とみなします。"),
)
_END = Text(
    "The end of the interval in Japan's time, such as 2026/10/5 13:00.",
    "雨量を合計した時間の終わりを、日本時間で記入します（例：2026/10/5 13:00）。",
)
_PARTIAL = Column(
    "partial",
    Text("Partly observed", "資料不足"),
    "flag",
    hint=Text("Yes where the rain is a lower bound.", "一部が欠測で、実際の雨量がこれ以上の場合は「有」にします。"),
)
RAINFALL = Table(
    "rainfall",
    Text("Rainfall", "雨量"),
    (replace(GAUGE, required=True), replace(MEASURED_AT, hint=_END), RAIN, MINUTES, _PARTIAL),
)
_RAIN = Quantity(
    RAIN.key,
    0,
    2000,
    Text(
        "Rain must be from 0 to {high} mm, not {value:g}. Check the value; leave a gap blank.",
        "雨量の {value:g} mm は 0〜{high} mm の範囲外です。値を確認し、欠測なら空欄にしてください。",
    ),
)


class RainSeries(Series):
    def __init__(self, today: date) -> None:
        super().__init__(today, _RAIN)
        self.minutes, self.partial = array("i"), array("b")  # minutes are 0 where the file does not say
        self.unstated: set[int] = set()  # the ends of those intervals, gaps among them

    def add_rain(self, row: int, second: int, mm: Number, minutes: int | None = None, partial: bool = False) -> None:
        self.add(row, second, mm)
        if not minutes:
            self.unstated.add(second)
        if len(self.minutes) < len(self):
            self.minutes.append(minutes or 0)
            self.partial.append(partial)

    def by_minutes(self, usual: int) -> Iterator[tuple[int, Any, list[tuple[int, int]]]]:
        """Yields each length of interval, its entries in order, and the pairs of rows that contradict each other."""
        import numpy as np

        minutes = np.asarray(self.minutes)
        minutes = np.where(minutes, minutes, usual)
        entries = np.zeros(len(self), [("second", "<i8"), ("mm", "<f8"), ("partial", "?")])
        entries["second"], entries["mm"], entries["partial"] = self.seconds, self.loads, self.partial
        for length in sorted(set(minutes.tolist())):
            yield length, *self.distinct(entries, "mm", np.flatnonzero(minutes == length))
