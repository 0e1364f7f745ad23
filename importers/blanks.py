"""Tells a form that came back as blank as it went out. Its workbook's guide lists a mark of each blank form."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from importers.sheets import Sheet
from rules.text import plain


def blank_mark(cells: Iterable[Any]) -> str:
    """Digests a sheet's texts in any order and spacing, since programs differ in how they save merged cells."""
    spelled = (plain(cell) if isinstance(cell, float | Decimal) else str(cell) for cell in cells if cell is not None)
    texts = {"".join(text.split()) for text in spelled} - {""}
    return f"#{hashlib.sha256(repr(sorted(texts)).encode()).hexdigest()[:10]}"


def marks_in(guide: Sheet) -> set[str]:
    """Workbooks that are already with a contractor begin each mark with a word."""
    return {f"#{code}" for cell in _cells(guide) for code in re.findall("(?:#|blank-)([0-9a-f]{10})", str(cell))}


def is_untouched(sheet: Sheet, marks: set[str]) -> bool:
    return bool(marks) and blank_mark(_cells(sheet)) in marks


def _cells(sheet: Sheet) -> Iterator[Any]:
    return (cell for _, cells in sheet.lines() for cell in cells)
