"""Tells from a photo's file name which anchor it shows."""

import re
from collections.abc import Collection
from pathlib import PurePath

from importers.values import identifier

_GAP = r"[\s_.-]*"
_DAYS = (
    r"(?:(?:19|20)[0-9]{2}|(?:[rh]|令和|平成)[0-9]{1,2})[-_.年][0-9]{1,2}[-_.月][0-9]{1,2}(?![0-9])日?",
    r"(?:19|20|[rh])?[0-9]{2}(?:0[1-9]|1[0-2])[0-3][0-9](?![0-9])",
)
_DATE = rf"(?:(?:{'|'.join(_DAYS)})[\s_-]*)?"
_WORD = rf"(?:(?:アンカー(?:番号)?|anchor){_GAP})?(?:(?:no|#){_GAP})?"


def anchor_named(file_name: str, slope_code: str, numbers: Collection[str]) -> str | None:
    """Returns the anchor number that a file's name gives, if any.

    The name starts with the number, perhaps after a date, the slope's code or a word such as "No.".
    The longest that fits wins. Only where none fits does an underscore stand for a dash.
    """
    name = _plain(PurePath(file_name).stem)
    code = re.escape(_plain(slope_code)).replace(r"\-", "[-_]")
    lead = re.match(rf"{_DATE}(?:{code}[\s_-]+)?{_DATE}{_WORD}", name)
    # A slope's code may look like the start of a number, so the whole name is tried too.
    starts = {name, name[lead.end() if lead else 0 :]}
    fits = _fits(starts, numbers) or _fits({start.replace("_", "-") for start in starts}, numbers)
    best = [number for number, fit in fits.items() if fit == max(fits.values())]
    return best[0] if len(best) == 1 else None


def _fits(starts: Collection[str], numbers: Collection[str]) -> dict[str, tuple[int, bool]]:
    fits = {}
    for number in numbers:
        plain = _plain(number)
        if any(_begins(_unpadded(start), _unpadded(plain)) for start in starts):
            fits[number] = len(_unpadded(plain)), any(_begins(start, plain) for start in starts)
    return fits


def _begins(name: str, number: str) -> bool:
    return name.startswith(number) and not re.match(r"[0-9a-z]|\.[0-9]", name[len(number) :])


def _plain(text: str) -> str:
    return identifier(text).casefold()


def _unpadded(text: str) -> str:
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", text)
