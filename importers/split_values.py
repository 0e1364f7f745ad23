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
from importers.values import figure_in, fold, is_blank
from rules.text import Refusal

_ANGLES = {"latitude": "緯度|北緯|lat|latitude", "longitude": "経度|東経|lon|lng|longitude"}
_PARTS = ("分|m|min|minutes?|['′’]", '秒|s|sec|seconds?|["”]|′′')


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
    names = {
        place: next(filter(None, map(word, heading.parts[::-1])), "") for place, heading in header.headings.items()
    }
    below = [filled(cells) for _, cells in header.head[header.stop :]]
    taken: set[int] = set()
    for place, column in columns.items():
        if column.kind in _ANGLES and place not in taken and not _names_a_part(names.get(place, ""), column.kind):
            if others := tuple(_angle_parts(place, column.kind, names, below)):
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


def _names_a_part(name: str, kind: str) -> bool:
    return bool(re.fullmatch(f"(?:{_ANGLES[kind]})?(?:{'|'.join(_PARTS)})", name))


def _angle_parts(place: int, kind: str, names: dict[int, str], below: list[dict[int, Any]]) -> Iterator[int]:
    """The places of its minutes and seconds: named in full anywhere, or next to it under a short header or none."""
    for beside, part in enumerate(_PARTS, place + 1):
        named = [at for at, name in names.items() if re.fullmatch(f"(?:{_ANGLES[kind]})(?:{part})", name)]
        is_unheaded = beside not in names and any(
            beside in own and figure_in(own.get(place), "°度").isdigit() for own in below
        )
        if not named and not is_unheaded and not re.fullmatch(part, names.get(beside, "")):
            return
        yield min(named, key=lambda at: abs(at - place), default=beside)


def _angle(*parts: Any) -> Any:
    if all(is_blank(part) for part in parts):
        return ""
    numbers = [figure_in(part, "°度分秒′'\"") for part in parts]
    if not numbers[0].isdigit() and numbers[0]:  # the whole angle, with something else beside it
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
