"""One instrument's readings as they are collected from a file: checked, packed tightly, and without gaps."""

from array import array
from datetime import date
from decimal import Decimal
from math import isfinite, nan
from typing import Any, NamedTuple

from importers.readings import MOST_KN, SENTINELS, TEMPERATURES_C
from rules.forecast.moments import DAY_S, midnight_of, moment_of
from rules.text import Refusal, Text

Number = Decimal | float | None
_COLDEST, _HOTTEST = map(float, TEMPERATURES_C)


def is_gap(value: float) -> bool:
    return value in SENTINELS or not isfinite(value)


class Quantity(NamedTuple):
    """What a series measures, and the range outside which a value cannot be."""

    key: str  # of its column
    low: float
    high: float
    refusal: Text  # with the fields `value` and `high`


LOADS = Quantity(
    "load_kn",
    0,
    MOST_KN,
    Text(
        "A load must be from 0 to {high} kN, not {value:g}. Check the value, unit and calibration; leave a gap blank.",
        "荷重の {value:g} kN は 0〜{high} kN の範囲外です。値・単位・校正係数を確認し、欠測なら空欄にしてください。",
    ),
)


class Series:
    """`loads` holds the measured values, whatever the quantity."""

    def __init__(self, today: date, quantity: Quantity = LOADS) -> None:
        self.quantity = quantity
        self.rows, self.seconds, self.loads, self.temperatures = array("i"), array("q"), array("d"), array("d")
        self.gaps = 0
        self.odd_temperatures = 0  # outside what a slope can have, and no sentinel: left out
        self._tomorrow = midnight_of(today) + DAY_S

    def __len__(self) -> int:
        return len(self.rows)

    def add(self, row: int, second: int, load_kn: Number, temperature_c: Number = None) -> None:
        """A gap is only counted. A value that cannot be is a Refusal, whose field is its column's key."""
        if second >= self._tomorrow:
            message = Text(
                "{moment} is in the future. Check the logger's clock.",
                "{moment} は未来の日時です。ロガーの時計を確認してください。",
            )
            raise Refusal(message.format(moment=moment_of(second)), "measured_at")
        load = nan if load_kn is None else float(load_kn)
        if load in SENTINELS or not isfinite(load):
            self.gaps += 1
            return
        if not (quantity := self.quantity).low <= load <= quantity.high:
            raise Refusal(quantity.refusal.format(high=quantity.high, value=load), quantity.key)
        temperature = nan if temperature_c is None else float(temperature_c)
        if not _COLDEST <= temperature <= _HOTTEST:
            self.odd_temperatures += not is_gap(temperature)
            temperature = nan
        self.rows.append(row)
        self.seconds.append(second)
        self.loads.append(load)
        self.temperatures.append(temperature)

    def in_order(self) -> tuple[Any, list[tuple[int, int]]]:
        """READING entries, one a moment, and the pairs of rows that give one moment different loads."""
        import numpy as np

        from rules.forecast.days import READING

        entries = np.zeros(len(self), READING)
        entries["second"], entries["load"], entries["temperature"] = self.seconds, self.loads, self.temperatures
        return self.distinct(entries, "load", np.arange(len(self)))

    def values_in_order(self) -> tuple[Any, list[tuple[int, int]]]:
        """The same for an instrument, whose entries have a second and a value."""
        import numpy as np

        from rules.movement.rates import READING

        entries = np.zeros(len(self), READING)
        entries["second"], entries["value"] = self.seconds, self.loads
        return self.distinct(entries, "value", np.arange(len(self)))

    def distinct(self, entries: Any, field: str, places: Any) -> tuple[Any, list[tuple[int, int]]]:
        """Returns the entries at `places` in order, one a moment, and the pairs of rows that differ in `field`."""
        import numpy as np

        order = places[np.argsort(entries["second"][places], kind="stable")]
        entries = entries[order]
        if not len(again := np.flatnonzero(entries["second"][1:] == entries["second"][:-1])):
            return entries, []
        clashing = again[entries[field][again] != entries[field][again + 1]]
        return np.delete(entries, again), [(self.rows[order[at]], self.rows[order[at + 1]]) for at in clashing]
