"""Finds a word in stored text, whatever the width, case, kana, variant kanji and spacing of either.

The word becomes a pattern of all its spellings, so that nothing folded has to be stored beside the text.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import ColumnElement, Text, and_, literal
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

_DASHES = "-‐‑–—―−ー"
# ASCII, Roman and circled numbers, kana, and the full-width and half-width forms.
_RANGES = ((0x21, 0x7F), (0x2160, 0x2180), (0x2460, 0x2474), (0x3041, 0x30FD), (0xFF01, 0xFFA0))
_SPACES = "[ 　]*"
# Place names and surnames are also written with old forms and variants. The first of each group is the usual one.
_VARIANTS = (
    "高髙 崎﨑嵜 辺邊邉 斎齋 斉齊 沢澤 浜濱濵 島嶋嶌 国國 広廣 桜櫻 滝瀧 竜龍 亀龜 峰峯 館舘 淵渕 槙槇 桧檜 条條 "
    "真眞 徳德 恵惠 塩鹽 藪薮 籠篭 曽曾 瀬瀨 柳栁 吉𠮷 富冨 岳嶽 駅驛 県縣 関關 ケヶ カヵ"
)
_USUAL = {ord(variant): group[0] for group in _VARIANTS.split() for variant in group[1:]}


class _Glob(FunctionElement[bool]):
    """SQLite calls Python for a regular expression, so its own GLOB first passes over nearly every row."""

    inherit_cache = True


@compiles(_Glob)
def _always(element: _Glob, compiler: Any, **options: Any) -> str:
    return "true"


@compiles(_Glob, "sqlite")
def _glob(element: _Glob, compiler: Any, **options: Any) -> str:
    column, pattern = (compiler.process(each, **options) for each in element.clauses)
    return f"({column} GLOB {pattern})"


def contains(column: Any, word: str) -> ColumnElement[bool]:
    signs = [sign for sign in _composed(word) if not sign.isspace()]
    spellings = [sorted({sign, *_spellings().get(_folded(sign), ())}) for sign in signs]
    pattern = _SPACES.join(f"(?:{'|'.join(map(re.escape, each))})" for each in spellings)
    starts = ({spelling[0] for spelling in each} for each in spellings)
    # Inside GLOB's brackets, a dash is itself only in the last place; ] and ^ are left to the exact pattern.
    rough = "*".join("?" if each & set("]^") else f"[{''.join(sorted(each, key='-'.__eq__))}]" for each in starts)
    return and_(_Glob(column, literal(f"*{rough}*", Text)), column.regexp_match(pattern))


def _composed(word: str) -> str:
    """Half-width kana have their voicing marks apart, and some signs stand for several letters."""
    parts = re.split("([\u2160-\u217f\u2460-\u2473\u3200-\u33ff])", word)
    return "".join(part if place % 2 else unicodedata.normalize("NFKC", part) for place, part in enumerate(parts))


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower()
    return "".join(
        "-" if sign in _DASHES else chr(ord(sign) + 0x60) if "ぁ" <= sign <= "ゖ" else sign for sign in plain
    ).translate(_USUAL)


@cache
def _spellings() -> dict[str, set[str]]:
    """By the folded form."""
    voiced = (chr(code) + mark for code in range(0xFF66, 0xFF9E) for mark in "ﾞﾟ")
    found: defaultdict[str, set[str]] = defaultdict(set)
    ranges = map(chr, chain(*(range(*each) for each in _RANGES)))
    for spelling in chain(ranges, voiced, _DASHES, _VARIANTS.replace(" ", "")):
        plain = unicodedata.normalize("NFKC", spelling)
        found[_folded(spelling)] |= {spelling, plain.strip() or spelling, unicodedata.normalize("NFD", spelling)}
    return dict(found)
