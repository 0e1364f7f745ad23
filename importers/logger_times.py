"""The columns that give a logger's row its moment: one, a date and a time of day, or a column for each part."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from importers.answers import Question
from importers.dates import (
    JST,
    from_serial,
    has_time_of_day,
    needs_order,
    read_datetime,
    read_time_of_day,
    usual_moment,
    year_first,
)
from importers.names import word
from importers.readings import CLOCK_WORDS, MEASURED_AT
from importers.sheets import cell_at
from importers.values import figure_in, fold
from rules.doors import answerable
from rules.text import Refusal, Text

_DATED = frozenset(
    map(word, (MEASURED_AT.key, MEASURED_AT.label.en, MEASURED_AT.label.ja, *MEASURED_AT.aliases, "tmstamp"))
) | {"日付", "年月日", "date", "計測年月日", "観測日", "日付時刻", "日付時間", "年月日時", "年月日時分", "記録日時"}
_PARTS = ({"年", "year", "yyyy"}, {"月", "month"}, {"日", "day"})
_MINUTE, _SECOND = {"分", "minute", "min"}, {"秒", "second", "sec"}
_HALF = {"ampm", "午前午後"}
_BESIDE = re.compile(r"m(?:illi)?s(?:ec)?|ミリ秒|曜日?|経過(?:時間|日数)|.*シリアル値.*")
_DATE = re.compile(r"[0-9元][-/.年][0-9]+[-/.月][0-9]|^(?:19|20)[0-9]{6}(?:[t_]?[0-9]{4,6}z?)?$")


@dataclass(frozen=True)
class Times:
    day: tuple[int, ...]  # one place, or those of the year, month and day
    clock: tuple[int, ...] = ()  # the time of day, or the hour, minute and second
    half: int | None = None  # AM or PM
    order: str | None = None  # of dates such as 10/05/26
    offset: timedelta = JST

    @property
    def places(self) -> tuple[int, ...]:
        return (*self.day, *self.clock, *(() if self.half is None else (self.half,)))

    def is_dated(self, cells: list[Any]) -> bool:
        """By its looks, so that a faulty first date is reported as that, and not taken for part of the header."""
        return looks_dated(self.written(cells)) or bool(from_serial(self.written(cells)))

    def written(self, cells: list[Any]) -> Any:
        if len(self.day) == 1:
            return cell_at(cells, self.day[0])
        return "/".join(figure_in(cell_at(cells, place), "年月日") for place in self.day).strip("/")

    def moment(self, cells: list[Any]) -> datetime:
        """In Japan's time."""
        raw = self.written(cells)
        if self.order:
            raw = year_first(raw, self.order)
        if self.clock:
            return _midnight(raw) + self._time_of_day(cells) + (JST - self.offset)
        if (usual := usual_moment(raw)) and 1970 < usual.year < 2100:
            return usual if self.offset is JST else usual + (JST - self.offset)
        return read_datetime(from_serial(raw) or raw, self.offset)

    def _time_of_day(self, cells: list[Any]) -> timedelta:
        clock = cell_at(cells, self.clock[0])
        if len(self.clock) > 1:
            clock = ":".join(figure_in(cell_at(cells, place), "時分秒") for place in self.clock)
        return _since_midnight(clock if self.half is None else f"{fold(clock)} {cell_at(cells, self.half)}")


_since_midnight = lru_cache(maxsize=2000, typed=True)(read_time_of_day)


@lru_cache(maxsize=100, typed=True)
def _midnight(raw: Any) -> datetime:
    return datetime.combine(read_datetime(from_serial(raw) or raw), time())


def looks_dated(raw: Any) -> bool:
    return hasattr(raw, "year") or bool(_DATE.search(fold(raw)))


def is_about_time(name: str) -> bool:
    """Of a header's word: a column that is no channel, whether or not the moment is read from it."""
    return name in _DATED or name in CLOCK_WORDS or bool(_BESIDE.fullmatch(name))


def times_named(names: Sequence[str]) -> Times | None:
    """By a header's words."""

    def place_of(words: Iterable[str]) -> int | None:
        return next((place for place, name in enumerate(names) if name in words), None)

    dated, clock, parts = place_of(_DATED), place_of(CLOCK_WORDS), [place_of(each) for each in _PARTS]
    if dated is None and None in parts:
        return None if clock is None else Times((clock,))
    finer = [] if clock is None or names[clock] not in ("時", "hour") else [place_of(_MINUTE), place_of(_SECOND)]
    day, of_day = (
        tuple(place for place in some if place is not None)
        for some in (parts if dated is None else [dated], [clock, *finer])
    )
    return Times(day, of_day, place_of(_HALF))


def times_seen(cells: list[Any]) -> Times | None:
    """By a row's looks, whatever its header says: near its start, a date with its time of day."""
    for place, cell in enumerate(cells[:3]):
        if looks_dated(cell):
            following = cell_at(cells, place + 1)
            if isinstance(following, time) or re.match(r"(?:午[前後])?[0-9]{1,2}:[0-9]{2}", fold(following)):
                return Times((place,), (place + 1,))
            return Times((place,)) if has_time_of_day(cell) else None
    return None


def fitted(times: Times, rows: Sequence[list[Any]]) -> Times:
    """With the time of day where the first rows have it, which is not always where the header says."""
    if any(has_time_of_day(times.written(cells)) for cells in rows):
        return replace(times, clock=())  # a column of hours beside it counts those elapsed
    seen = times_seen(rows[0])
    return replace(times, clock=seen.clock) if seen and not times.clock and seen.day == times.day else times


def date_order(times: Times, rows: Iterable[list[Any]]) -> str:
    """Of dates such as 10/05/26, where the file itself shows it. Otherwise a Question."""
    written = [str(raw) for cells in rows if needs_order(raw := times.written(cells))]
    days = list(dict.fromkeys(each.split()[0] for each in written))
    spans = {}
    has_long_year = bool(re.search(r"\d{4}", days[0]))
    # 8.10.5 is as often of an era, and only a machine pads its numbers.
    for order in ("mdy", "dmy", "ymd") if has_long_year or all(len(day) == 8 for day in days) else ():
        with suppress(Refusal):
            read: list[date] = [read_datetime(year_first(day, order)).date() for day in days]
            spans[order] = max(read) - min(read)
    # Where there are several readings a day, what changes from one date to the next is the day.
    likely = [order for order, span in spans.items() if span == min(spans.values()) or len(written) < 2 * len(days)]
    # The 12-hour clock with AM and PM comes with the American order.
    if "mdy" in likely and re.search("[ap]m$", fold(written[0])):
        return "mdy"
    if len(likely) == 1 and (likely != ["ymd"] or int(days[0][:2]) > 12):
        return likely[0]
    message = Text(
        "The order of year, month and day in “{raw}” is unclear. Say it {where}.",
        "「{raw}」は年・月・日の順序が分かりません。{where}指定してください。",
    )
    raise Question(answerable(message, "--date-order", raw=written[0]), "date_order")
