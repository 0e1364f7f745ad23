"""Pours rows into a workbook that openpyxl has laid out. Its own way, an object a cell, is many times slower."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache, partial
from io import BytesIO
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from app.exports.cells import FORMULA_SIGNS, is_excel_date, is_number, stored_text
from app.exports.workbook import saved


class Body(NamedTuple):
    """What goes under the one header row of a sheet."""

    formats: Sequence[str]  # each column's number format
    rows: Iterable[Sequence[Any]]


def save_with_rows(file: IO[bytes], workbook: Workbook, bodies: Sequence[Body]) -> None:
    """Saves the workbook with rows added. `bodies` go with the workbook's sheets, in order."""
    parts = {
        f"xl/worksheets/sheet{place}.xml": ([_encoder(sheet, each) for each in body.formats], body.rows)
        for place, (sheet, body) in enumerate(zip(workbook.worksheets, bodies, strict=True), 1)
    }
    with ZipFile(BytesIO(saved(workbook))) as laid_out, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as whole:
        for name in laid_out.namelist():
            if name not in parts:
                whole.writestr(name, laid_out.read(name))
                continue
            with whole.open(name, "w") as part:
                for xml in _sheet(laid_out.read(name).decode(), *parts[name]):
                    part.write(xml.encode())


def _sheet(laid_out: str, encoders: Sequence[Callable[[Any], str]], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    head, tail = laid_out.split("</sheetData>")
    yield re.sub("<dimension [^>]*>", "", head)  # optional, and not known until the end
    columns = [(get_column_letter(place), encode) for place, encode in enumerate(encoders, 1)]
    number = 1
    for number, row in enumerate(rows, 2):
        cells = [
            f'<c r="{letter}{number}"{encode(value)}</c>'
            for (letter, encode), value in zip(columns, row, strict=True)
            if value is not None
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData>" + re.sub(r'(<autoFilter ref="A1:[A-Z]+)1"', rf'\g<1>{number}"', tail)


def _encoder(sheet: Any, number_format: str) -> Callable[[Any], str]:
    """Returns a function that encodes a column's cells. Asking for a style's id is what enters it in the workbook."""
    sample = Cell(sheet)
    sample.number_format = number_format
    usual = sample.style_id
    sample.quotePrefix = True
    return lru_cache(maxsize=1024, typed=True)(partial(_encoded, usual, sample.style_id))


def _encoded(style: int, quoted: int, value: Any) -> str:
    if is_number(value) or is_excel_date(value):
        return f' s="{style}"><v>{to_excel(value) if isinstance(value, date) else value}</v>'
    text = stored_text(value)
    style = quoted if text.startswith(FORMULA_SIGNS) else style
    space = ' xml:space="preserve"' if "\n" in text or text != text.strip() else ""
    return f' s="{style}" t="inlineStr"><is><t{space}>{escape(text)}</t></is>'
