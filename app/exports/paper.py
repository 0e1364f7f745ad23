"""A4 paper, and how much room text takes on it. All lengths are points.

No spreadsheet fits a merged row to its text, so heights are reckoned here, generously enough for any usual font.
"""

import re
import unicodedata
from functools import cache
from typing import Any

from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from app.exports.cells import FONT, shown

_LINE = 1.47  # of the font size
_PADDING = 5
_TALLEST = 330  # Excel allows a row 409, but shorter ones fill a page better
# Closing marks never start a line, nor do opening ones end it.
_WORDS = re.compile(r"[（「［]*(?:[!-~]+(?:～[!-~]+)?|.)[、。，）」］・ー]* *", re.S)
_LATIN = re.compile("[!-~]+")


def room(landscape: bool) -> tuple[float, float]:
    """Returns the printable width and height, less some slack for printers."""
    return (770, 485) if landscape else (520, 740)


def set_up(sheet: Any, landscape: bool, footer: str, about: str = "") -> None:
    sheet.page_setup.paperSize = 9
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins = PageMargins(left=0.45, right=0.45, top=0.55, bottom=0.65, header=0.3, footer=0.3)
    sheet.print_options.horizontalCentered = True
    # & starts a code in a footer, and Excel allows 255 characters in all.
    about = _shortened(" ".join(shown(about).split()), 150, 8)
    footer = _shortened(" ".join(shown(footer).split()), 430 - text_width(about, 8), 8)
    sheet.oddFooter.left.text = f"{footer} {about}".strip().replace("&", "&&")
    sheet.oddFooter.right.text = "&P / &N"
    for part in (sheet.oddFooter.left, sheet.oddFooter.right):
        part.font, part.size = f"{FONT},Regular", 8


def name_pages(sheet: Any, title: str) -> None:
    """Prints a title above each page of a sheet whose first row must be its table's header."""
    sheet.oddHeader.center.text = _shortened(shown(title), 600, 11).replace("&", "&&")
    sheet.oddHeader.center.font, sheet.oddHeader.center.size = f"{FONT},Bold", 11
    sheet.page_margins.top = 0.65


def fit_one_page(sheet: Any, width: float, height: float) -> None:
    """Shrinks a sheet of this size to one page, which is A3 where on A4 its letters would be too small to read."""
    most_wide, most_high = room(sheet.page_setup.orientation == "landscape")
    sheet.page_setup.fitToHeight = 1
    if min(most_wide / width, most_high / height) < 0.75:
        sheet.page_setup.paperSize = 8


def column_width(points: float) -> float:
    """Converts points to digits of the default font, which are 5.25 points wide on screen and 5.56 on paper."""
    return round(points / 5.5, 2)


def text_width(text: str, size: float = 9) -> float:
    return size * sum(map(_ems, text))


def most_lines(size: float) -> int:
    """Returns how many lines of text one row may hold."""
    return int(_TALLEST / (size * _LINE))


def wrapped(text: str, width: float, size: float = 9) -> list[str]:
    """Splits the text into the lines that it takes in a cell. Joined, they are the text again."""
    most = max(width - _PADDING, size) / size
    # LibreOffice puts a gap on each side of Latin text that stands among Japanese.
    gap = 0.45 if any(unicodedata.east_asian_width(sign) in "WF" and sign != "～" for sign in text) else 0
    lines = []
    for paragraph in text.splitlines(keepends=True):
        line, used = "", 0.0
        for word in _WORDS.findall(paragraph):
            for piece in [word] if text_width(word.rstrip(), 1) <= most else word:
                if line and piece.strip() and used + text_width(piece.rstrip(), 1) > most:
                    lines.append(line)
                    line, used = "", 0.0
                line, used = line + piece, used + text_width(piece, 1)
            used += gap * bool(_LATIN.search(word))
        lines.append(line)
    return lines or [""]


def height_of(lines: int, size: float = 9) -> float:
    return lines * size * _LINE + 4


def _shortened(text: str, width: float, size: float) -> str:
    kept = text[:100]
    while text_width(kept, size) > width:
        kept = kept[:-1]
    return kept if kept == text else f"{kept}…"


@cache
def _ems(sign: str) -> float:
    if unicodedata.east_asian_width(sign) in "WFA":
        return 1.03
    return (
        0.36
        if sign in " .,:;iljI()-/'"
        else 0.98
        if sign in "MWmw@%"
        else 0.63
        if sign.islower() or sign.isdigit()
        else 0.76
    )
