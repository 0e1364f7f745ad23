"""Which column a header names, however it is padded, wrapped, bracketed or split over rows."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

from importers.columns import Column, Table
from importers.numbers import is_unit
from importers.tables import ANCHORS, EXPORT_MARK, SLOPES
from importers.values import fold
from rules.text import Text

POSITION = Column(
    "position",
    Text("Latitude and longitude", "緯度・経度"),
    aliases=("位置", "座標", "位置座標", "location", "coordinates", "lat lon"),
)
_PUNCTUATION = re.compile(r"[-‐‑–—−ー_・.,、:/*※()\[\]【】〔〕<>\u200b\ufeff]")
_BRACKETED = re.compile(r"[(\[【〔<]([^()\[\]【】〔〕<>]*)[)\]】〕>]")
_TRAILING_UNIT = re.compile(r"(.+?)[\s_,/]*((?<![a-z])(?:[a-z]+2?(?:/[a-z]+[23]?|/本)?|°c?))")
_QUALIFIER = re.compile(r"(?<=.)(?:utc|gmt|jst|jgd|wgs|日本測地系|世界測地系|日本時間|度分秒)[-+:0-9]*$")
_EARLIER = re.compile("前回|前年|過去|previous|lasttime")
_FOR_REFERENCE = re.compile(r"\((?:参考|reference)\)$")
_OWN = re.compile(r"^own:|\s*[(（](?:独自|own)[)）]", re.I)
# What a header may add to a name without changing its meaning: a symbol, or whether it must be filled in.
_HARMLESS = frozenset(
    {"", "td", "pt", "pi", "lf", "la", "lsf", "ls", "l", "α", "θ", "φ", "必須", "任意", "単位", "unit"}
)


@lru_cache(maxsize=20_000, typed=True)
def word(text: Any) -> str:
    return _PUNCTUATION.sub("", fold(text)).replace("法面", "のり面").replace("引張り", "引張")


def bare_word(text: Any) -> str:
    """A header's word without its brackets, and without a time zone or a datum at its end."""
    return word(_QUALIFIER.sub("", _BRACKETED.sub("", fold(text))))


@cache
def columns_of(table: Table) -> dict[str, Column]:
    """By key, with the one that holds a position in a single cell, and the mark of an export."""
    further = [POSITION] * ("latitude" in table.by_key) + [EXPORT_MARK] * (table.name in (SLOPES.name, ANCHORS.name))
    return table.by_key | {column.key: column for column in further}


@cache
def vocabulary(table: Table) -> dict[str, Column]:
    columns = columns_of(table).values()
    aliases = {word(alias): column for column in columns for alias in column.aliases}
    return aliases | {word(name): each for each in columns for name in (each.name.en, each.name.ja, each.key)}


def column_named(parts: tuple[str, ...], table: Table) -> Column | None:
    """`parts` are a header's cells, from the top."""
    known = vocabulary(table)
    return next((known[each] for each in spellings(parts) if each in known), None)


@lru_cache(maxsize=20_000)
def spellings(parts: tuple[str, ...]) -> tuple[str, ...]:
    """The names that a header may mean, the fullest first. Last time's value is never taken for this time's."""
    if is_for_reference(parts) or is_own(parts) or any(_EARLIER.search(fold(part)) for part in parts):
        return ()
    while len(parts) > 1 and is_remark(parts[-1]):
        parts = parts[:-1]
    return tuple(each for start in range(len(parts)) for each in _forms(parts[start:]) if each)


def _forms(parts: Sequence[str]) -> Iterator[str]:
    yield word("".join(parts))
    bare = [_BRACKETED.sub("", fold(part)) for part in parts]
    yield word("".join(bare))
    yield word("".join([*bare[:-1], _split_unit(parts[-1])[0]]))
    yield bare_word("".join(bare))


def _split_unit(part: str) -> tuple[str, str]:
    """`自由長 m` and `Free length m` give the name and the unit."""
    spaced = " ".join(map(fold, _BRACKETED.sub("", " ".join(map(fold, part.split()))).split()))
    found = _TRAILING_UNIT.fullmatch(spaced)
    return (found[1], found[2]) if found and (is_unit(found[2]) or found[2] in _HARMLESS) else (spaced, "")


def is_remark(part: Any) -> bool:
    """Whether a cell under a header only adds a unit or a hint to it."""
    text = fold(part)
    return is_unit(text) or word(text) in _HARMLESS or not _BRACKETED.sub("", text)


def is_for_reference(parts: Sequence[str]) -> bool:
    return any(_FOR_REFERENCE.search(fold(part)) for part in parts)


def is_own(parts: Sequence[str]) -> bool:
    """Whether the header is marked as that of an office's own column, as an export marks it."""
    return any(map(_OWN.search, parts))


def without_mark(header: str) -> str:
    return _OWN.sub("", header)


def remarks(parts: Sequence[str]) -> list[str]:
    """What a header adds to its name, the nearest first. Of the groups above the name, only a unit counts."""
    found: list[str] = []
    own = True
    for part in reversed(parts):
        added = [*_BRACKETED.findall(fold(part)), fold(part) if is_unit(part) else _split_unit(part)[1]]
        added = [re.sub("^(?:単位|unit):?", "", each) for each in added]
        found += [each for each in added if is_unit(each) or (own and word(each) not in _HARMLESS)]
        own = own and is_remark(part)
    return found
