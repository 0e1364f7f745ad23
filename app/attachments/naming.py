"""Tells from a photo's file name which anchor it shows."""

import re
from collections.abc import Collection
from pathlib import PurePath

from importers.values import identifier

_GAP = r"[\s_.-]*"
_DATE = r"(?:(?:19|20)[0-9]{2}(?:[0-9]{4}|[-_.][0-9]{1,2}[-_.][0-9]{1,2})[\s_-]+)?"


def anchor_named(file_name: str, slope_code: str, numbers: Collection[str]) -> str | None:
    """Returns the anchor number that a file's name gives, if any.

    The name starts with the number, perhaps after a date, the slope's code or "No.". The longest that fits wins.
    """
    name = _plain(PurePath(file_name).stem)
    lead = re.match(rf"{_DATE}(?:{re.escape(_plain(slope_code))}[\s_-]+)?{_DATE}(?:no{_GAP})?", name)
    # A slope's code may look like the start of a number, so the whole name is tried too.
    starts = {name, name[lead.end() if lead else 0 :]}
    fits = {}
    for number in numbers:
        plain = _plain(number)
        if any(_begins(_unpadded(start), _unpadded(plain)) for start in starts):
            fits[number] = len(_unpadded(plain)), any(_begins(start, plain) for start in starts)
    best = [number for number, fit in fits.items() if fit == max(fits.values())]
    return best[0] if len(best) == 1 else None


def _begins(name: str, number: str) -> bool:
    return name.startswith(number) and not re.match(r"[0-9a-z]|\.[0-9]", name[len(number) :])


def _plain(text: str) -> str:
    return identifier(text).casefold()


def _unpadded(text: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", text)
