"""What goes into a cell, and how it looks. Text is always text: it never becomes a formula or an error value."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from app.exports import era_dates
from rules.periods import Period
from rules.text import Text, plain

Tone = Literal["plain", "label", "muted", "bad", "caution", "warn", "unknown", "good", "picked"]
Align = Literal["left", "center", "right"]
FONT = "ＭＳ Ｐゴシック"  # every Japanese Excel has it
DATE_FORMAT, TIME_FORMAT, TEXT_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "@"
FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_FILLS = {
    "label": "E8ECF0",
    "muted": "D9D9D9",
    "bad": "F8CBCB",
    "caution": "FBD3A5",
    "warn": "FFEDB3",
    "unknown": "EEEEEE",
    "good": "DDF0E0",
    "picked": "D6E6F5",
}
_THIN = Side("thin", color="FF707070")
BOX = Border(_THIN, _THIN, _THIN, _THIN)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\ud800-\udfff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Styled:
    """A value with its look. Any builder method takes one where it takes a value."""

    value: Any
    tone: Tone = "plain"
    bold: bool = False
    align: Align | None = None  # by default numbers go right and the rest left
    places: int | None = None  # decimal places shown
    size: float = 9
    grouped: bool = False  # with `places`, thousands are separated
    whole_words: bool = False  # lines break at spaces only, so that 1-14 never reads as 1- and 14


def styled(value: Any, **look: Any) -> Styled:
    """Wraps a value in `Styled`. `look` applies unless the value brings its own."""
    return value if isinstance(value, Styled) else Styled(value, **look)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def shown(value: Any, places: int | None = None) -> str:
    """Returns the value as the sheet will show it."""
    if is_number(value):
        return plain(value) if places is None else f"{value:.{places}f}"
    if isinstance(value, bool):
        return str(Text("Yes", "有") if value else Text("No", "無"))
    if isinstance(value, Text):
        value = era_dates.respelled(str(value))
    return "" if value is None else _NOT_IN_XML.sub("", str(value))


def is_excel_date(value: Any) -> bool:
    return isinstance(value, date) and value.year > 1900 and not isinstance(value, Period)  # as Excel has them


def stored_text(value: Any) -> str:
    """Escapes text for the file, since Excel would read _x0041_ as A."""
    return _LIKE_AN_ESCAPE.sub("_x005F_", shown(value))


def put(cell: Any, value: Any) -> None:
    if is_number(value):
        cell.value = value
    elif is_excel_date(value):
        cell.value = value
        cell.number_format = TIME_FORMAT if isinstance(value, datetime) else DATE_FORMAT
    elif text := stored_text(value):
        cell.value = text
        cell.data_type = "s"
        if text.startswith(FORMULA_SIGNS):
            cell.quotePrefix = True  # so that it stays text when someone edits the cell


def write(cell: Any, content: Styled, boxed: bool = True) -> None:
    put(cell, content.value)
    if era_dates.is_wanted() and cell.number_format == DATE_FORMAT:
        cell.number_format = era_dates.CELL_FORMAT
    if content.places is not None and is_number(content.value):
        cell.number_format = f"{'#,##' if content.grouped else ''}{0:.{content.places}f}"
    cell.font = font(content.size, content.bold)
    cell.alignment = _alignment(content.align or ("right" if is_number(content.value) else "left"))
    if content.tone != "plain":
        cell.fill = fill(content.tone)
    if boxed:
        cell.border = BOX


@cache
def font(size: float, bold: bool = False) -> Font:
    return Font(FONT, size, b=bold, charset=128, family=3)


@cache
def fill(tone: Tone) -> PatternFill:
    return PatternFill("solid", f"FF{_FILLS[tone]}")


@cache
def _alignment(align: Align) -> Alignment:
    return Alignment(align, "center", wrap_text=True)
