"""A logger's sheet once it is recognised, and its rows."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from importers.answers import Question
from importers.logger_fields import Field
from importers.logger_times import Times
from importers.numbers import read_number
from importers.readings import is_gap_word, is_voided
from importers.rows import Severity
from importers.series import is_gap
from importers.sheets import Line, Sheet, cell_at, letter
from importers.surroundings import Surroundings, is_note
from importers.values import fold
from rules.forecast.moments import second_of
from rules.text import Refusal, Text

_FOOTER = re.compile(r"(?:[総合小]?計|平均|最[大小高低]|total|average|mean|max|min|※|注|備考|以上|以下余白).*")
_MIDNIGHT = re.compile(r"(?:^|[ T])0?0(?::00){0,2}(?:\.0)?$")
_BLANKS = {"", "-", "不明", "未確認", "unknown"}


@dataclass(frozen=True)
class LoggerSheet:
    sheet: Sheet
    header: list[Line]
    time_place: int
    fields: list[Field]
    toa5: bool = False
    loggers: tuple[str, ...] = ()  # the names by which it may be known, the most exact first
    slope: str | None = None  # the code above the header
    slope_place: int | None = None
    clock_place: int | None = None  # where the time of day has a column of its own
    times: Times | None = None  # by default, those two places
    flags: dict[int, list[int]] = field(default_factory=dict)  # each column of flags, and the places that it speaks of
    around: Surroundings | None = None
    # What the user is to be told, each with its cell. `lines` adds to it.
    remarks: dict[Text, tuple[Severity, str | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        clock = () if self.clock_place is None else (self.clock_place,)
        object.__setattr__(self, "times", self.times or Times((self.time_place,), clock))

    def lines(self) -> Iterator[Line]:
        """The rows below the header, less its repeats. A flagged value is blank, and °F is turned into °C."""
        lines = self._past_midnight(self._rows())
        return self._cleaned(lines) if self.flags or self._fahrenheit else lines

    def second(self, cells: list[Any]) -> int | None:
        """A row's moment; None for a total or a footnote."""
        assert self.times is not None
        if isinstance(cells, _DayLate):
            return second_of(self.times.moment(cells) + timedelta(1))
        try:
            return second_of(self.times.moment(cells))
        except Refusal as refusal:
            if is_note(cells) or _FOOTER.fullmatch(fold(next((cell for cell in cells if cell != ""), ""))):
                self._late(cells)
                return None
            if self.times.written(cells) == "":
                blank = Text("This row has no time. Fill it in.", "この行には日時がありません。記入してください。")
                raise Refusal(blank) from refusal
            raise

    @property
    def _fahrenheit(self) -> list[int]:
        return [each.place for each in self.fields if fold(each.unit) in ("°f", "degf")]

    def _rows(self) -> Iterator[Line]:
        """Files that have been joined repeat their header."""
        top, leads = self.header[-1][0], [cells for _, cells in self.header]
        return (line for line in self.sheet.lines() if line[0] > top and line[1] not in leads)

    def _late(self, cells: list[Any]) -> None:
        try:
            if self.around:
                self.around.late((0, cells))
        except Question as question:
            self.sheet.questions.add(question.topic)
            raise

    def _past_midnight(self, lines: Iterator[Line]) -> Iterator[Line]:
        """Some loggers write midnight as 0:00 under the day that it ends. Its neighbours show that."""
        assert self.times is not None
        place = (self.times.clock or self.times.day)[0]
        before: list[list[Any]] = []
        held: Line | None = None
        for line in lines:
            if held:
                yield self._dated(before, held, line[1])
                before, held = [*before[-1:], held[1]], None
            text = str(cell_at(line[1], place))
            if before and text.endswith("0") and _MIDNIGHT.search(text[-9:]):
                held = line
            else:
                before = [*before[-1:], line[1]]
                yield line
        if held:
            yield self._dated(before, held, None)

    def _dated(self, before: list[list[Any]], line: Line, following: list[Any] | None) -> Line:
        assert self.times is not None
        with suppress(Refusal):
            midnight, earlier = self.times.moment(line[1]), [self.times.moment(cells) for cells in before]
            end = midnight + timedelta(1)
            goes_on = (
                self.times.moment(following) > end if following and self.times.is_dated(following) else len(before) > 1
            )
            if midnight < earlier[-1] < end and earlier == sorted(earlier) and goes_on:
                message = Text(
                    "0:00 after the last hours of the same date is read as midnight at the end of that day.",
                    "同じ日付の最後にある 0:00 は、その日の 24:00（翌日の 0:00）として読み込みます。",
                )
                self.remarks.setdefault(message, ("warning", f"{letter(self.time_place)}{line[0]}"))
                return line[0], _DayLate(line[1])
        return line

    def _cleaned(self, lines: Iterator[Line]) -> Iterator[Line]:
        marked: Counter[tuple[str, bool]] = Counter()
        first: dict[tuple[str, bool], str] = {}
        fahrenheit = self._fahrenheit
        for number, cells in lines:
            for at, places in self.flags.items():
                flag = fold(cell_at(cells, at))
                for place in places if flag else ():
                    if place < len(cells) and cells[place] != "" and is_voided(flag, "0"):
                        marked[kind := (flag, is_voided(flag, fold(cells[place])))] += 1
                        first.setdefault(kind, f"{letter(at)}{number}")
                        cells[place] = "" if kind[1] else cells[place]
            for place in fahrenheit:
                with suppress(Refusal):
                    if (degrees := reading_in(cell_at(cells, place))) is not None and not is_gap(degrees):
                        cells[place] = round((degrees - 32) / 1.8, 3)
            yield number, cells
        for (flag, is_void), count in marked.most_common(10):
            message = (_VOIDED if is_void else _FLAGGED).format(count=count, flag=flag[:30])
            self.remarks[message] = ("warning", first[flag, is_void])


class _DayLate(list[Any]):
    """The cells of a row whose moment is a day later than it says."""


def reading_in(raw: Any, unit: str = "") -> float | None:
    """A channel's cell as a number in its column's unit; None for a blank or a word that means a gap."""
    if type(raw) is float:
        return raw
    if type(raw) is str and raw.isascii() and "_" not in raw:
        try:
            return float(raw)
        except ValueError:
            pass
    return None if fold(raw) in _BLANKS or is_gap_word(fold(raw)) else float(read_number(raw, unit or "kN"))


_VOIDED = Text(
    "{count:,} values flagged “{flag}” are taken as gaps. If the flag means something else, delete its column.",
    "フラグ「{flag}」の付いた {count:,} 件は欠測として扱います。別の意味のフラグであれば、その列を削除してください。",
)
_FLAGGED = Text(
    "{count:,} values are flagged “{flag}”, which is not understood. They are read as they stand: check them.",
    "意味の分からないフラグ「{flag}」の付いた値が {count:,} 件あります。そのまま読み込むため、値を確認してください。",
)
