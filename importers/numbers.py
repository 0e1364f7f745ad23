"""Numbers with their units, and angles of position."""

import re
import unicodedata
from decimal import Decimal
from math import isfinite
from typing import Any

from rules.text import Refusal, Text

# What one of each unit is worth in the first of its kind.
_UNITS = (
    {"kn": "1", "n": "0.001", "mn": "1000", "kgf": "0.00980665", "kg": "0.00980665"}
    | dict.fromkeys(("tf", "t", "tonf", "ton", "tons", "tonne", "tonnes", "トン", "重量トン"), "9.80665"),
    {"m": "1", "mm": "0.001", "cm": "0.01", "km": "1000", "kp": "1000"},
    {"mm2": "1", "cm2": "100", "m2": "1000000"},
    {
        "kn/mm2": "1",
        "gpa": "1",
        "n/mm2": "0.001",
        "mpa": "0.001",
        "kn/m2": "1e-6",
        "kpa": "1e-6",
        "kgf/cm2": "0.0000980665",
        "tf/m2": "0.00000980665",
    },
    {"kn/m": "1", "tf/m": "9.80665"},
    {"kn/m3": "1", "tf/m3": "9.80665"},
    {"円": "1", "yen": "1", "千円": "1000", "万円": "10000", "百万円": "1000000", "億円": "100000000"},
    {"°": "1", "度": "1", "deg": "1"},
    {"min": "1", "分": "1", "h": "60", "hr": "60", "時間": "60", "day": "1440", "days": "1440", "日": "1440"},
    dict.fromkeys(("l/min", "l/分", "リットル/分"), "1")
    | {"l/s": "60", "l/秒": "60", "ml/min": "0.001", "cc/min": "0.001"},
    {"年": "1", "years": "1", "year": "1"},
    {"°c": "1", "c": "1", "degc": "1"},
)
_NUMBER = re.compile(
    r"[φΦ]?([-+]?(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*(\D.*)?"
)
# What a sensor gives before calibration, and forces that are not converted.
OTHER_UNITS = frozenset(
    {"mv/v", "mv", "v", "volts", "με", "μst", "μstrain", "ue", "ust", "μ", "hz", "digit", "digits", "ma", "%"}
    | {"lbf", "lb", "lbs", "kip", "kips", "°f", "degf"}
)
_KILOPOST = re.compile(r"([0-9]+)(?:km?\+?|\+)([0-9]{3}(?:\.[0-9]+)?)m?|([0-9]+)km?\+?([0-9]{1,2}(?:\.[0-9]+)?)m")
_KILOPOST_SIGN = re.compile(r"^k\.?p\.?(?=[-0-9])|(?<=[0-9])(?:k|k\.p\.?|キロ(?:ポスト)?)$")
_MYRIAD = r"((?:[0-9],[0-9]{3}|[0-9]{1,4})(?:\.[0-9]{1,4})?)"
# A figure after 億 needs its own 万, since 1億2000 is as often meant for 1億2000万.
_SPOKEN_SUM = re.compile(rf"(?:{_MYRIAD}億)?(?:{_MYRIAD}万(?:{_MYRIAD}(?=円))?)?円?")
_PART = r"([0-9]{1,2}(?:\.[0-9]+)?)"
# NFKC turns ゜, ˚ and ´ into a space and a combining mark, and º into o.
_DEGREES = re.compile(
    rf"([0-9]{{1,3}})[°度\u309a\u030aod](?:{_PART}[′'’‘`\u0301分m](?:{_PART}(?:′′|''|’’|[\"”“〃秒s])?)?)?"
)
_SPACED_DEGREES = re.compile(rf"([0-9]{{2,3}})(?:([-:\s])\s*{_PART}(?:\2\s*{_PART})?|(\.)([0-9]{{2}})\.{_PART})")
_PACKED_DEGREES = re.compile(r"0?([2-4][0-9]|1[2-5][0-9])([0-9]{2})([0-9]{2}(?:\.[0-9]+)?)")


def is_unit(word: str) -> bool:
    """年 and 日 head the parts of a date more often than they measure anything."""
    return word not in ("年", "日", "day", "year") and any(_unit(word) in kind for kind in _UNITS)


def unit_factor(given: str, wanted: str) -> Decimal | None:
    """What to multiply by to turn `given` into `wanted`; None if they do not measure the same thing."""
    given, wanted = _unit(given), _unit(wanted)
    if given == wanted:
        return Decimal(1)
    return next(
        (Decimal(kind[given]) / Decimal(kind[wanted]) for kind in _UNITS if given in kind and wanted in kind), None
    )


def read_number(raw: Any, unit: str = "", header_unit: str = "") -> Decimal:
    """The value in `unit`. A unit in the cell wins over one in the header."""
    given = header_unit
    if isinstance(raw, int | float | Decimal) and not isinstance(raw, bool) and isfinite(Decimal(raw)):
        number = Decimal(f"{Decimal(raw):.15g}")  # a spreadsheet holds 15 digits; the rest is binary noise
    elif unit == "km" and (post := _kilopost(raw)) is not None:
        return post
    elif unit == "円" and (match := re.fullmatch(r"[¥\\]\s*([0-9][0-9,]*)-?", _normal(raw))):  # cp932 has \ for ¥
        return read_number(match[1], unit)
    elif unit == "円" and (yen := _spoken_sum(raw)) is not None:
        return yen
    elif match := _NUMBER.fullmatch(_normal(raw)):
        number, given = Decimal(match[1].replace(",", "")), match[2] or header_unit
    else:
        raise _not_a_number(raw, unit)
    factor = unit_factor(given, unit) if given else Decimal(1)
    if factor is None:
        raise _not_a_number(raw, unit)
    return Decimal(repr(float(f"{number * factor:.15g}")))  # exactly what the database will give back


def read_degrees(raw: Any, notation: str | None = None) -> Decimal:
    """Decimal degrees. In the `notation` dms 35.21385 is 35°21′38.5″, and in dm it is 35°21.385′."""
    text = _bare_angle(raw)
    parts: tuple[str | None, ...]
    if match := _DEGREES.fullmatch("".join(text.split())) or _PACKED_DEGREES.fullmatch(text):
        parts = match.groups()
    elif match := _SPACED_DEGREES.fullmatch(text):
        parts = match.group(1, 6, 7) if match[5] else match.group(1, 3, 4)
    elif notation == "dm" and (match := re.fullmatch(r"([0-9]{2,3})([0-9]{2}\.[0-9]+)", text)):
        parts = (*match.groups(), None)
    else:
        number = read_number("".join(text.split()) if isinstance(raw, str) else raw, "°")
        if notation not in ("dms", "dm") or not 0 < number < 360:
            return Decimal(f"{number:.8f}")
        whole, rest = f"{number:.10f}".split(".")
        parts = (
            (whole, rest[:2], f"{rest[2:4]}.{rest[4:]}")
            if notation == "dms"
            else (whole, f"{rest[:2]}.{rest[2:]}", None)
        )
    degrees, minutes, seconds = (Decimal(part or 0) for part in parts)
    if minutes >= 60 or seconds >= 60:
        message = Text(
            "In “{raw}”, minutes and seconds must be below 60.", "「{raw}」の分・秒は 60 未満で記入してください。"
        )
        raise Refusal(message.format(raw=raw))
    return round(degrees + minutes / 60 + seconds / 3600, 8)


def is_packed_angle(raw: Any) -> bool:
    """Whether it looks like 352138 for 35°21′38″."""
    return bool(_PACKED_DEGREES.fullmatch(_bare_angle(raw)))


def _bare_angle(raw: Any) -> str:
    return re.sub(r"^(?:北緯|東経|[NE])|[NE]$", "", _normal(raw)).strip()


def _kilopost(raw: Any) -> Decimal | None:
    """`12k345m`, `12+345`, `KP12.345` and `12.345k`."""
    text = "".join(_normal(raw).lower().split())
    bare = _KILOPOST_SIGN.sub("", text)
    if match := _KILOPOST.fullmatch(bare):
        return Decimal(match[1] or match[3]) + Decimal(match[2] or match[4]) / 1000
    return read_number(bare, "km") if bare != text else None


def _spoken_sum(raw: Any) -> Decimal | None:
    """`8,000万`, `1.2億` and `1億2,000万円`."""
    match = _SPOKEN_SUM.fullmatch("".join(_normal(raw).split()))
    if not match or not (match[1] or match[2]):
        return None
    oku, man, rest = (Decimal((part or "0").replace(",", "")) for part in match.groups())
    return oku * 10**8 + man * 10**4 + rest


def _unit(word: str) -> str:
    return "".join(unicodedata.normalize("NFKC", word).lower().split()).removesuffix("/本")


def _normal(raw: Any) -> str:
    # NFKC would turn 1① into 11 and 10² into 102.
    text = re.sub(r"[①-⑳]|(?<=[0-9０-９])[²³]", "?", str(raw))
    return re.sub(r"^([-+])\s+", r"\1", re.sub("^[‐‑–—−ー▲△]", "-", unicodedata.normalize("NFKC", text).strip()))


def _not_a_number(raw: Any, unit: str) -> Refusal:
    message = Text(
        "“{raw}” is not a number{unit}. Write one number, like 450 or 12.5, or leave it blank if unknown.",
        "「{raw}」は{unit}数値として読めません。450 や 12.5 のように数値を1つ記入するか、不明なら空欄にしてください。",
    )
    return Refusal(message.format(raw=raw, unit=Text(" in {unit}", " {unit} の").format(unit=unit) if unit else ""))
