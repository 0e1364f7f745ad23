"""What a title, a note or a header says about a table's numbers: their unit, datum, notation or time zone."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from importers.dates import JST, read_offset
from importers.numbers import OTHER_UNITS, is_unit

UNKNOWN = "?"  # the value of a statement that names something which cannot be applied

_UNIT_WORD = re.compile(r"単位|(?<![a-z])units?(?![a-z])")
_TOKEN = re.compile(r"(?<![a-zμ°/])[a-zμ°][a-zε°]*[23]?(?:/[a-zμε本]+[23]?)?|(?:重量|(?<![ァ-ヶー]))トン(?![ァ-ヶー])")
# These are units wherever they stand. A bare t, m or N is one only where a unit is expected.
_PLAIN_UNITS = {
    "kn",
    "tf",
    "tonf",
    "kgf",
    "トン",
    "重量トン",
    "tonnes",
    "tons",
    "με",
    "μst",
    "mv/v",
    "lbf",
    "kips",
    "°f",
}
_LEADS_TO_UNIT = re.compile(r"(?:[はを]|(?<![a-z])in) ?$")
_QUANTITY = re.compile(r"[0-9] ?$")
_CLAUSE_END = re.compile(r"[。;※]|\. ")
_HEDGE = re.compile(
    r"換算|変換|から|ではな|でな[いく]|以前|以降|まで|のみ|だけ|一部|除[きく]|括弧|\( ?\) ?内"
    r"|\b(?:not|only|some|before|after|except|convert\w*)\b"
)
_CONVERTED = re.compile(r"(?:換算|変換|補正)(?:済|した|して[いあ])|\bconverted\b")
_TARGET = re.compile(r"\)? ?(?:単位)?(?:に|へ)")

_WORLD = re.compile(
    r"(?:新?日本測地系|測地成果)[ (]*(?:jgd ?)?20[0-9]{2}|世界測地|新(?:日本)?測地|jgd|wgs|itrf|grs ?80"
)
_TOKYO = re.compile(
    r"日本測地|旧測地|旧座標|東京測地|ベッセル|bessel"
    r"|tokyo ?(?:datum|97)|\(tokyo\)|(?:datum|測地系)\W*(?:tokyo|tky|旧|日本)"
)
_DATUM_WORD = re.compile(r"(?:^\W*測地系|\bdatum)[ :=は]+[^\s:=は]")
_NOTATIONS = (
    ("decimal", re.compile(r"(?:十|10)進|decimal")),
    ("dms", re.compile(r"度\W?分\W?秒|(?:60|六十)進|(?<![a-z])dms(?![a-z])|d+\W?mm\W?ss|° ?['′] ?(?:\"|′′)")),
    ("dm", re.compile(r"度\W?分(?!\W?秒)|dd\W?mm\.?m+|(?<![a-z])dmm(?![a-z])")),
)
_OFFSET = r"[-+] ?[0-9]{1,2}(?::?[0-9]{2})?"
_TIME_ZONE = re.compile(
    rf"(?P<japan>(?<![a-z])jst(?![a-z])|日本(?:標準)?時[間刻]?|japan(?: standard)? time)"
    rf"|(?:(?<![a-z])(?:utc|gmt)(?![a-z])|協定世界時|世界(?:標準|協定)?時|グリニッジ(?:標準時)?|\(z\))\)?"
    rf"(?: ?(?P<offset>{_OFFSET}))?"
    rf"|(?P<place>(?:africa|america|asia|australia|europe|pacific)/[a-z_]+)"
    rf"|(?P<foreign>\((?:[pmce][sd]t|ces?t|bst)\)|(?:夏時間|サマータイム|(?<![a-z])dst)\W*(?:on|有|あり|yes))"
)
_ZONE_LABEL = re.compile(r"(?:time ?zone|タイムゾーン|(?<!日)時差|(?:utc|gmt)[ _]?offset|^tz)[ :=は]+(\S.*)")


class Statement(NamedTuple):
    topic: str  # unit, datum, degrees or time_zone
    value: str  # a unit, a key of the topic's choices, or a time zone's offset such as +09:00
    subject: str = ""  # the words before a unit, which may name its columns
    hedged: bool = False  # it may hold for only some of the values, or for none


@lru_cache(maxsize=4096)
def statements_in(words: str) -> tuple[Statement, ...]:
    text = " ".join(unicodedata.normalize("NFKC", words[:2000]).lower().replace("−", "-").split())
    found: list[Statement] = []
    for clause in _CLAUSE_END.split(text):
        own = [*_units(clause), *_datums(clause), *_notations(clause), *_time_zones(clause)]
        # Of “converted from tf to kN”, the target is what the table holds.
        targets = [each for each, start, end in own if _TARGET.match(clause, end) or clause[:start].endswith("to ")]
        if targets and _CONVERTED.search(clause):
            found += targets
        else:
            found += [each._replace(hedged=each.hedged or bool(_HEDGE.search(clause))) for each, _, _ in own]
    return tuple(found)


def is_any_unit(word: str) -> bool:
    """Of a folded word: one that is converted, or one that is known not to be."""
    return is_unit(word) or word in OTHER_UNITS


Found = Iterator[tuple[Statement, int, int]]  # each with where it starts and ends


def _units(text: str) -> Found:
    keyword, last, any_found = _UNIT_WORD.search(text), 0, False
    for token in _TOKEN.finditer(text):
        unit, before, after = token[0], text[: token.start()], text[token.end() :]
        # 50tf is a quantity, TF-1 a code, and in “capacity (tf): 50” the unit is that value's alone.
        if not is_any_unit(unit) or _QUANTITY.search(before) or re.match(r"-?[0-9]|[)\]】][ :=]*[0-9.]+(?: |$)", after):
            continue
        bracketed = before.endswith(("(", "[", "【")) and after.startswith((")", "]", "】")) and unit not in "cnv"
        if (
            unit in _PLAIN_UNITS
            or bracketed
            or _LEADS_TO_UNIT.search(before)
            or (keyword and keyword.end() <= token.start())
        ):
            yield Statement("unit", unit, text[last : token.start()]), *token.span()
            last, any_found = token.end(), True
    other = None if any_found else re.search(r"(.*?)(?:単位 ?[は:]|\bunits? ?:) ?([^\s)]+)", text)
    if other and not re.match(r"si(?![a-z])|[-—]$", other[2]):
        yield Statement("unit", other[2], other[1]), *other.span()  # as written, though it is not known


def _datums(text: str) -> Found:
    world = list(_WORLD.finditer(text))
    rest = _WORLD.sub(lambda each: " " * len(each[0]), text)
    tokyo = list(_TOKYO.finditer(rest))
    for value, matches in (("jgd", world), ("tokyo", tokyo)):
        yield from (
            (Statement("datum", value), each.start(), each.end() + text.startswith("系", each.end()))
            for each in matches
        )
    if (
        not world
        and not tokyo
        and (label := _DATUM_WORD.search(text) or re.search(r"[緯経]度 ?\(旧\)|旧[緯経]度", text))
    ):
        yield Statement("datum", UNKNOWN), *label.span()


def _notations(text: str) -> Found:
    for value, pattern in _NOTATIONS:
        if found := pattern.search(text):
            yield Statement("degrees", value), *found.span()


def _time_zones(text: str) -> Found:
    label = _ZONE_LABEL.search(text)
    if label and re.fullmatch(_OFFSET, bare := re.sub(r"^(?=[0-9])", "+", label[1].removesuffix("時間"))):
        yield _zone(read_offset(bare)), *label.span()
        return
    matches = list(_TIME_ZONE.finditer(text))
    for found in matches:
        if found["place"] or found["foreign"]:
            offset = _fixed_offset(found["place"]) if found["place"] else None
        else:
            offset = JST if found["japan"] else read_offset(found["offset"] or "z")
        yield _zone(offset), *found.span()
    if label and not matches and not re.match("なし|無|日本|東京|大阪|japan|tokyo|osaka|local|現地", label[1]):
        yield _zone(None), *label.span()


def _zone(offset: timedelta | None) -> Statement:
    if offset is None:
        return Statement("time_zone", UNKNOWN)
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return Statement("time_zone", f"{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}")


def _fixed_offset(place: str) -> timedelta | None:
    """None for a place with summer time."""
    with suppress(KeyError, ValueError, OSError):
        winter, summer = (datetime(2020, month, 1, tzinfo=ZoneInfo(place.title())).utcoffset() for month in (1, 7))
        return winter if winter == summer else None
    return None
