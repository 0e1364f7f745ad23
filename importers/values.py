"""One cell, form field or command option, read as its column says. Every door shares these spellings."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from importers.columns import Column
from importers.dates import FISCAL, JST, read_date, read_datetime, read_time_of_day
from importers.numbers import read_degrees, read_number
from rules.maintenance.findings import MARK_LABELS, Mark
from rules.notation import as_written
from rules.periods import Decade
from rules.text import Refusal, Text, plain, verbatim

CIRCLES = {"○", "〇", "◯", "⚪", "⭕"}
_YES = {"有", "有り", "あり", *CIRCLES, "✓", "✔", "レ", "1", "yes", "true", "はい"}
_NO = {"無", "無し", "なし", "-", "0", "no", "false", "いいえ"}
_SEVERE = {"著しい", "◎", "severe"}
_UNCHECKED = {"未確認", "未", "不明", "unchecked", "notchecked", "unknown"}
_UNKNOWN = {"-", "不明", "未確認", "unknown"}
_NOT_GIVEN = {"無", "無し", "なし", "該当なし", "不詳", "記録なし"}  # in place of a kilopost or an old date
CROSSES = {"×", "x", "✕", "✗", "✖", "✘", "☓", "❌"}
_DASHES = "‐‑‒–—―−－─ーｰ"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufe0e\ufe0f\ufeff\ufffe\uffff\ud800-\udfff]")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
JAPAN = {"latitude": (20, 46), "longitude": (122, 154)}


class UnknownWord(Refusal):
    """A word that is none of its column's choices."""


@dataclass
class Context:
    """What reading needs besides the value, and the notes that it leaves."""

    today: date
    header_unit: str = ""
    notes: list[Text] = field(default_factory=list)
    offset: timedelta = JST  # from UTC, of times that name no zone
    notation: str | None = None  # of a position written as one number: see `read_degrees`


def read_value(column: Column, raw: Any, context: Context) -> Any:
    """The typed value, or None for a blank or an unknown. Anything doubtful is a Refusal."""
    if isinstance(raw, float) and column.kind in ("identifier", "text"):
        raw = plain(raw)
    if isinstance(raw, str):
        raw = _INVISIBLE.sub("", raw).strip()
        if len(raw) > column.length:
            message = Text(
                "This is longer than {most} characters. Shorten it.", "{most} 文字を超えています。短くしてください。"
            )
            raise Refusal(message.format(most=column.length), column.key)
    unknown = column.kind not in ("text", "flag", "mark") and isinstance(raw, str) and fold(raw) in _UNKNOWN
    unknown = unknown or ((column.period or column.unit == "km") and fold(raw) in _NOT_GIVEN)
    value = None if raw is None or raw == "" or unknown else _READERS[column.kind](column, raw, context)
    if value is None and column.required and not column.may_be_blank:
        raise Refusal(
            Text("{name} is needed. Fill it in.", "{name}が未記入です。記入してください。").format(name=column.name),
            column.key,
        )
    return value


def is_blank(raw: Any) -> bool:
    """Empty, or a word for unknown."""
    return isinstance(raw, str) and (not (word := fold(raw)) or word in _UNKNOWN)


def show_value(column: Column, value: Any) -> str:
    """The value in the reader's language, spelled so that it reads back the same."""
    if value is None:
        return ""
    if column.kind == "flag":
        usual = Text("Yes", "有") if value else Text("No", "無")
        return str(column.choices.get(str(bool(value)).lower(), usual))
    if column.kind == "mark":
        return str(MARK_LABELS[Mark(value)])
    if column.kind == "choice":
        return str(column.choices.get(value, value))
    if column.kind == "choices":
        return str(verbatim("{all}").format(all=[column.choices.get(key, key) for key in value.split(",")]))
    return plain(value) if isinstance(value, Decimal | float) else str(value)


def display_value(column: Column, value: Any) -> str:
    """As `show_value`, for reading only: numbers are rounded, and money has separators."""
    if column.is_money and isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, datetime) and not value.second:
        return f"{value:%Y-%m-%d %H:%M}"
    is_measure = column.kind == "number" and column.unit != "km" and isinstance(value, Decimal | float)
    return as_written(value) if is_measure else show_value(column, value)


def identifier(raw: Any) -> str:
    """`１－３` is `1-3` and 12.0 is `12`; `007` keeps its zeros and `1①` is not `11`."""
    if isinstance(raw, float):
        return plain(raw)
    text = re.sub("[\uff61-\uff9f]+", lambda kana: unicodedata.normalize("NFKC", kana[0]), str(raw))
    text = " ".join(unicodedata.normalize("NFC", text).translate(_NARROW).split())
    # After kana, ー is a long vowel and stays.
    return re.sub(f" ?(?:[-{_DASHES[:-2]}]|(?<![ぁ-ヺ])ー) ?", "-", text)


def figure_in(raw: Any, signs: str) -> str:
    """Of a cell that holds one part of a date or an angle: `21分` and `21.0` are `21`."""
    text = fold(raw).rstrip(signs)
    return (
        plain(Decimal(text).normalize())
        if re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]{1,15})?(?:e[-+]?0?[0-9])?", text)
        else text
    )


@lru_cache(maxsize=4096)
def likeness(code: str) -> str:
    """The same for identifiers that differ only in case, spacing or the form of a tilde."""
    return re.sub("[〜∼˜]", "~", code).casefold().replace(" ", "")


def fold(raw: Any) -> str:
    """A word without its differences of width, case and spacing."""
    word = "".join(unicodedata.normalize("NFKC", plain(raw) if isinstance(raw, float) else str(raw)).lower().split())
    word = word.rstrip("\ufe0e\ufe0f")  # a phone's emoji form of ○ or ✔
    return "-" if word and not word.strip("-" + _DASHES) else word


def _identifier(column: Column, raw: Any, context: Context) -> str:
    if isinstance(raw, date):
        meant = f"{raw.month}-{raw.day}"
    elif match := re.fullmatch(r"([0-9]{1,2})月([0-9]{1,2})日", str(raw)):
        meant = f"{match[1]}-{match[2]}"
    elif (match := re.fullmatch(r"([0-9]{1,2})-([A-Z][a-z]{2})", str(raw))) and match[2] in _MONTHS:
        meant = f"{_MONTHS.index(match[2]) + 1}-{match[1]}"
    else:
        return identifier(raw)
    message = Text(
        "Excel has turned this number into a date. If it is {meant}, format the cell as text and type it again.",
        "Excel が番号を日付に変換しています。{meant} のことであれば、書式を「文字列」にして入力し直してください。",
    )
    raise Refusal(message.format(meant=meant))


def _text(column: Column, raw: Any, context: Context) -> str:
    return re.sub(r"\r\n?", "\n", str(raw))


def _number(column: Column, raw: Any, context: Context) -> Decimal | int:
    if isinstance(raw, str) and column.kind == "integer":
        raw = re.sub("台(?:[/／](?:日|24h))?$", "", raw)
    number = read_number(raw, "円" if column.is_money else column.unit, context.header_unit)
    low = Decimal(str(-1e12 if column.low is None else column.low))
    high = Decimal(str(1e12 if column.high is None else column.high))
    if not low <= number <= high:
        message = Text(
            "{name} must be from {low} to {high}, not {number}. Check the value and unit; leave it blank if unknown.",
            "{name}の {number} は {low}〜{high} の範囲外です。値と単位を確認し、不明なら空欄にしてください。",
        )
        raise Refusal(message.format(name=column.header, low=low, high=high, number=number))
    if column.kind == "integer" and number != int(number):
        raise Refusal(
            Text("{name} must be a whole number.", "{name}は整数で記入してください。").format(name=column.name)
        )
    return int(number) if column.kind == "integer" else number


def _date(column: Column, raw: Any, context: Context) -> date | datetime:
    day: date
    if column.kind == "datetime":
        day, note = read_datetime(raw, context.offset), None
    else:
        day, note = read_date(raw, column.period, context.header_unit == FISCAL)
    if isinstance(day, Decade) and day > context.today:
        message = Text(
            "{decade} has not ended. Give the year.", "「{decade}」はまだ終わっていません。年で記入してください。"
        )
        raise Refusal(message.format(decade=day.text))
    if column.past and (day.date() if isinstance(day, datetime) else day) > context.today:
        message = Text(
            "{name} {day} is in the future. Check the date.",
            "{name}の {day} は未来の日付です。日付を確認してください。",
        )
        raise Refusal(message.format(name=column.name, day=day))
    context.notes.extend(filter(None, [note]))
    return day


def _time(column: Column, raw: Any, context: Context) -> str:
    """As HH:MM. Of a span such as 9:00〜11:30, its start."""
    start = re.split("[~〜～-]|から|頃|ごろ", raw)[0] if isinstance(raw, str) else raw
    minutes = min(int(read_time_of_day(start).total_seconds()) // 60, 24 * 60 - 1)
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _mark(column: Column, raw: Any, context: Context) -> Mark:
    word = fold(raw)
    for words, mark in (
        (_YES, Mark.FOUND),
        (_NO, Mark.NOT_FOUND),
        (_SEVERE, Mark.SEVERE),
        (_UNCHECKED, Mark.UNCHECKED),
    ):
        if word in words:
            return mark
    if word in CROSSES:
        message = Text(
            "× is ambiguous: some forms mean “bad” by it and some “none”. Write yes or no.",
            "× は「異常あり」と「該当なし」のどちらにも使われるため判断できません。「有」か「無」で記入してください。",
        )
        raise Refusal(message)
    words_known = [*column.choices.values()] or [*MARK_LABELS.values()]
    raise _no_such_word(raw, words_known)


def _flag(column: Column, raw: Any, context: Context) -> bool | None:
    for key, label in column.choices.items():
        if fold(raw) in (fold(label.en), fold(label.ja)):
            return key == "true"
    mark = _mark(column, raw, context)
    return None if mark is Mark.UNCHECKED else mark.found


def _choice(column: Column, raw: Any, context: Context) -> str:
    spellings = {fold(word): key for word, key in column.synonyms.items()}
    spellings |= {fold(word): key for key, label in column.choices.items() for word in (key, label.en, label.ja)}
    if fold(raw) not in spellings:
        raise _no_such_word(raw, [*column.choices.values()])
    return spellings[fold(raw)]


def _choices(column: Column, raw: Any, context: Context) -> str | None:
    try:
        chosen = {_choice(column, each, context) for each in re.split("[,，、;；\n]", str(raw)) if each.strip()}
    except UnknownWord as unknown:  # one word of a list cannot be given a meaning as a whole cell can
        raise Refusal(unknown.text, column.key) from unknown
    return ",".join(key for key in column.choices if key in chosen) or None


def _position(column: Column, raw: Any, context: Context) -> Decimal | None:
    degrees = read_degrees(raw, context.notation)
    low, high = JAPAN[column.kind]
    if degrees == 0 or low <= degrees <= high:
        return degrees or None
    if any(low <= degrees <= high for low, high in JAPAN.values()):
        message = Text(
            "{name} {value} is outside Japan. Latitude and longitude are probably swapped.",
            "{name}の {value} は日本の範囲外です。緯度と経度が逆になっていないか確認してください。",
        )
    else:
        message = Text(
            "{name} {value} is outside Japan. Give degrees, from {low} to {high}.",
            "{name}の {value} は日本の範囲外です。{low}〜{high} 度の値を記入してください。",
        )
    raise Refusal(message.format(name=column.name, value=degrees, low=low, high=high))


def _no_such_word(raw: Any, words: list[Text]) -> UnknownWord:
    message = Text(
        "“{raw}” is not understood. Write one of: {words}.",
        "「{raw}」は読み取れません。{words} のいずれかを記入してください。",
    )
    return UnknownWord(message.format(raw=raw, words=words))


_READERS: dict[str, Callable[[Column, Any, Context], Any]] = {
    "identifier": _identifier,
    "text": _text,
    "number": _number,
    "integer": _number,
    "date": _date,
    "datetime": _date,
    "time": _time,
    "flag": _flag,
    "choice": _choice,
    "choices": _choices,
    "mark": _mark,
    "latitude": _position,
    "longitude": _position,
}
