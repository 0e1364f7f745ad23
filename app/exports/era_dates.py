"""和暦 as a choice for the dates of kartes and reports. Files that are imported again never use it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date

from rules.notation import wareki
from rules.text import language

COOKIE = "printed_dates"
CELL_FORMAT = '[$-411]ge"."m"."d'  # R8.10.5, which fits where 2026-10-05 does; the cell is still a date
_ISO = re.compile(r"(?<![0-9A-Za-z_-])[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?![0-9A-Za-z_-])")
_LETTERS = {"昭和": "S", "平成": "H", "令和": "R"}
_wanted = ContextVar("wareki", default=False)


@contextmanager
def in_wareki(wanted: bool) -> Iterator[None]:
    """Has the Japanese workbooks that are built inside it print their dates in 和暦."""
    token = _wanted.set(wanted and language.get() == "ja")
    try:
        yield
    finally:
        _wanted.reset(token)


def is_wanted() -> bool:
    return _wanted.get()


def respelled(words: str) -> str:
    """Respells the dates in a message. Reasons are stored with their dates in them, so it is done on printing."""
    return _ISO.sub(_in_era, words) if is_wanted() else words


def _in_era(found: re.Match[str]) -> str:
    with suppress(ValueError):
        words = wareki(date.fromisoformat(found[0])).ja
        # A date on a line of its own stands in a column of dates, and is written as they are.
        short = found[0] in found.string.splitlines() and re.fullmatch(
            "(昭和|平成|令和)(元|[0-9]+)年(.+)月(.+)日", words
        )
        return f"{_LETTERS[short[1]]}{short[2].replace('元', '1')}.{short[3]}.{short[4]}" if short else words
    return found[0]
