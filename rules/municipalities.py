"""Municipality codes (JIS X 0402) and names, as registers spell them. The first two digits are the prefecture."""

import re
import unicodedata
from collections import defaultdict
from decimal import Decimal
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from rules.text import Refusal, Text

_SMALL_KE = str.maketrans("ヶヵ", "ケケ")

# A code that lost its zero lies in Hokkaido, north of the first of these, or in Aomori, Iwate or Miyagi, north of
# the second. Its other reading lies wholly south.
DIVIDING_LATITUDES = (Decimal(40), Decimal("37.5"))


class Municipality(NamedTuple):
    prefecture: str
    name: str  # a town's with its district, and a ward's with its city
    heirs: tuple[str, ...]  # of a former code: those that took its ground

    @property
    def title(self) -> str:
        return self.prefecture + self.name


@cache
def municipalities() -> dict[str, Municipality]:
    """Every municipality, ward and designated city, by five-digit code."""
    lines = files("rules").joinpath("municipalities.txt").read_text("utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {code: Municipality(prefecture, name, tuple(heirs)) for code, prefecture, name, *heirs in rows}


def check_digit(code: str) -> str:
    remainder = sum(int(digit) * weight for digit, weight in zip(code, (6, 5, 4, 3, 2), strict=True)) % 11
    return str((11 - remainder) % 10)


def readings(spelled: str | None, latitude: Decimal | None) -> tuple[str, ...]:
    """The five-digit code that is meant, or both where the position cannot tell. A Refusal says why there is none."""
    if not spelled:
        raise Refusal(Text("It has no municipality code.", "市区町村コードが未登録です。"))
    found = _readings(spelled)
    if not found:
        message = Text(
            "{code} is no municipality's code, or its check digit is wrong.",
            "{code} は市区町村コードとして正しくありません（検査数字の誤りなど）。",
        )
        raise Refusal(message.format(code=spelled))
    if len(found) == 1 or latitude is None:
        return found
    return found[1:] if latitude > DIVIDING_LATITUDES[0 if spelled[0] == "1" else 1] else found[:1]


def listed_readings(spelled: str | None, latitude: Decimal | None) -> tuple[str, ...]:
    """Those of the `readings` that are on the list of municipalities. A Refusal says why there is none."""
    found = readings(spelled, latitude)
    if listed := tuple(code for code in found if code in municipalities()):
        return listed
    message = Text(
        "{code} is not on the list of municipalities. It may be mistyped, or from before a merger.",
        "{code} は市区町村コードの一覧にありません。誤記か、合併前のコードの可能性があります。",
    )
    raise Refusal(message.format(code=spelled))


def doubt_about(spelled: str | None, latitude: Decimal | None) -> Text | None:
    """Why a slope with this code cannot be placed, if it cannot."""
    try:
        listed_readings(spelled, latitude)
    except Refusal as refusal:
        return refusal.text
    return None


def with_name(spelled: str | None, latitude: Decimal | None = None) -> str | None:
    """Returns 山梨県大月市(19206) for a code, or the code alone where it names no one municipality."""
    if doubt_about(spelled, latitude) or len(codes := listed_readings(spelled, latitude)) > 1:
        return spelled
    return f"{municipalities()[codes[0]].title}({spelled})"


@cache
def choices() -> list[str]:
    """What a form offers, each as `code_in` reads it."""
    return [f"{each.title}({code})" for code, each in municipalities().items() if not each.heirs]


def code_in(typed: str) -> str:
    """Returns the code, given as such, as a name with or without its prefecture and district, or as both."""
    if re.fullmatch("[0-9]{4,6}", typed):
        return typed
    plain = _plain(typed)
    name, spelled = found.groups() if (found := re.fullmatch(r"(.+)\(([0-9]{4,6})\)", plain)) else (plain, "")
    codes = _by_name().get(name, [])
    if not set(codes).isdisjoint(_readings(spelled)):
        return spelled
    codes = [code for code in codes if not municipalities()[code].heirs] or codes  # a present ward before a former
    if len(codes) == 1 and not spelled:
        return codes[0]
    if codes:
        message = Text(
            "{typed} is not clear. Choose among: {names}.", "{typed} を特定できません。次から選んでください：{names}。"
        )
        raise Refusal(message.format(typed=typed, names=[with_name(code) for code in codes]), "municipality_code")
    message = Text(
        "No municipality is called {typed}. Give its name, or its code: five digits, or six with its check digit.",
        "{typed} という市区町村はありません。市区町村名か、5桁（検査数字付きは6桁）のコードを記入してください。",
    )
    raise Refusal(message.format(typed=typed), "municipality_code")


def overlapping(code: str) -> set[str]:
    """The codes by which a register may know ground that lies in this municipality."""
    found = {code, *_redrawn().get(code, ())}
    if code in _cities():
        return found | {ward for number in range(101, 200) if _city(ward := f"{code[:2]}{number}") == code}
    return found | set(filter(None, [_city(code)]))


@cache
def _city(ward: str) -> str | None:
    return max((city for city in _cities() if city[:3] == ward[:3] and city <= ward), default=None)


@cache
def _cities() -> frozenset[str]:
    """The designated cities, and Tokyo's special wards as a whole. A city's wards follow its own code."""
    return frozenset(code for code, each in municipalities().items() if code[2] == "1" and each.name[-1] != "区")


@cache
def _redrawn() -> dict[str, set[str]]:
    """The former and present codes that share ground, each way round."""
    shared = defaultdict(set)
    for code, each in municipalities().items():
        for heir in each.heirs:
            shared[code].add(heir)
            shared[heir].add(code)
    return dict(shared)


@cache
def _by_name() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for code, each in municipalities().items():
        short = re.sub("^(.+?郡|三宅島|八丈島)(?=.+[町村]$)", "", each.name)
        for name in {_plain(start + end) for start in ("", each.prefecture) for end in (each.name, short)}:
            found.setdefault(name, []).append(code)
    return found


def _plain(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).split()).translate(_SMALL_KE)


@lru_cache(maxsize=8192)
def _readings(spelled: str) -> tuple[str, ...]:
    if not (spelled.isascii() and spelled.isdecimal() and 4 <= len(spelled) <= 6):
        return ()
    found = [spelled.zfill(5)] if len(spelled) <= 5 else []
    if len(spelled) >= 5 and check_digit((checked := spelled.zfill(6))[:5]) == checked[5]:
        found.append(checked[:5])
    return tuple(code for code in found if "01" <= code[:2] <= "47" and ("200" < code[2:] < "800" or _city(code)))
