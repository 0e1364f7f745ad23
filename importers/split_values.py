"""Values that take several columns: degrees, minutes and seconds; a date and its time of day; a load and its flag."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from importers.columns import Column
from importers.dates import from_serial, has_time_of_day, read_time_of_day
from importers.headers import Header
from importers.names import word
from importers.readings import CLOCK_WORDS, Gauge, flagged_channel, is_voided
from importers.sheets import filled
from importers.values import fold, is_blank
from rules.text import Refusal

_MINUTES = re.compile(r".*(?:分|min|minutes?|['′’])|(?:lat|lon|lng)?m")
_SECONDS = re.compile(r".*(?:秒|sec|seconds?|[\"”]|′′)|(?:lat|lon|lng)?s")


@dataclass(frozen=True)
class Split:
    place: int  # of the column that is read
    others: tuple[int, ...]
    join: Callable[..., Any]  # given the cells of them all, it gives one

    def apply(self, cells: list[Any]) -> None:
        parts = [cells[place] if place < len(cells) else "" for place in (self.place, *self.others)]
        if any(part != "" for part in parts[1:]) and self.place < len(cells):
            cells[self.place] = self.join(*parts)


def splits_in(header: Header, columns: dict[int, Column]) -> Iterator[Split]:
    names = {place: word(heading.parts[-1]) for place, heading in header.headings.items()}
    below = [filled(cells) for _, cells in header.head[header.stop :]]
    taken: set[int] = set()
    for place, column in columns.items():
        if column.kind in ("latitude", "longitude") and place not in taken:
            if _is_part(place + 1, _MINUTES, names, below):
                others = (place + 1, place + 2) if _is_part(place + 2, _SECONDS, names, below) else (place + 1,)
                taken.update(others)
                yield Split(place, others, _angle)
        elif column.kind == "datetime":
            clock = next((at for at, name in names.items() if name in CLOCK_WORDS and at not in columns), None)
            if clock is not None and not any(has_time_of_day(own.get(place, "")) for own in below):
                yield Split(place, (clock,), _moment)
        elif isinstance(column, Gauge) and column.required:
            flags = (
                at
                for at, name in names.items()
                if at not in columns and flagged_channel(name) in ("", names.get(place))
            )
            if (flag := next(flags, None)) is not None:
                yield Split(place, (flag,), lambda value, flag: "" if is_voided(fold(flag), fold(value)) else value)


def _is_part(place: int, pattern: re.Pattern[str], names: dict[int, str], below: list[dict[int, Any]]) -> bool:
    """Headed as minutes or seconds, or under no header of its own, and holding such numbers."""
    if place in names and not pattern.fullmatch(names[place]):
        return False
    cells = [fold(own[place]) for own in below if place in own]
    return any(re.fullmatch(r"[0-5]?[0-9](?:\.[0-9]+)?\D{0,2}", cell) for cell in cells) or names.get(place) in (
        "分",
        "秒",
    )


def _angle(*parts: Any) -> Any:
    if all(is_blank(part) for part in parts):
        return ""
    numbers = [fold(part).rstrip("°度分秒′'\"") for part in parts]
    if "." in numbers[0]:  # decimal degrees, with the same again beside them
        return parts[0]
    return "".join(f"{number or 0}{sign}" for number, sign in zip(numbers, "°′″", strict=False))


def _moment(day: Any, clock: Any) -> Any:
    try:
        since_midnight = read_time_of_day(clock)
    except Refusal:
        return f"{day} {clock}"  # which is then refused as a whole
    if hasattr(day := from_serial(day) or day, "year"):
        return datetime.combine(day, time()) + since_midnight
    minutes, seconds = divmod(int(since_midnight.total_seconds()), 60)
    return f"{day} {minutes // 60}:{minutes % 60:02}:{seconds:02}"
