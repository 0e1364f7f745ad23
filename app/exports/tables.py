"""Declared columns and their rows as .xlsx or .csv, spelled so that the file imports again."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from io import BytesIO, StringIO
from itertools import islice, takewhile
from typing import IO, Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from app.exports.cells import DATE_FORMAT, FORMULA_SIGNS, TEXT_FORMAT, TIME_FORMAT, Styled, is_number, shown, write
from app.exports.paper import column_width, height_of, name_pages, set_up, text_width, wrapped
from app.exports.streaming import Body, save_with_rows
from app.exports.workbook import new_workbook, sheet_name
from importers.cells import literal
from importers.columns import Column
from importers.values import show_value
from rules.maintenance.findings import Mark
from rules.periods import Period
from rules.text import Refusal, Text

FORMATS = ("xlsx", "csv")
MAX_ROWS = 1_048_575  # Excel's limit, less the header
Rows = Iterable[Mapping[str, Any]]

_WIDTHS = {"text": 120, "identifier": 75, "choice": 95, "date": 70, "datetime": 120, "latitude": 70, "longitude": 70}
_FORMATS = {"identifier": TEXT_FORMAT, "time": TEXT_FORMAT, "date": DATE_FORMAT, "datetime": TIME_FORMAT}
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What Excel reads as a number, date, time or truth value: 007, 1-3, 1e5, (3), 1月3日, H18.3, MAR-1, TRUE.
_MANGLED = re.compile(
    rf"(?=.*\d)(?:[\d\s,./:%()$¥￥\\e年月日時分秒－／：．-]|{_MONTHS}|[ap]m)+|(?:[mtshr]|昭和|平成|令和)\d+[-./年][\d./年月日-]+|true|false",
    re.I,
)
_SAFE_NUMBER = re.compile("[1-9][0-9]{0,10}|0")


def table_bytes(title: Text | str, columns: Sequence[Column], rows: Rows, suffix: str) -> bytes:
    """Returns a table as a file.

    `suffix` is "xlsx" or "csv". A row is a mapping by the columns' keys; a missing key is a blank.
    """
    write_table(file := BytesIO(), title, columns, rows, suffix)
    return file.getvalue()


def write_table(file: IO[bytes], title: Text | str, columns: Sequence[Column], rows: Rows, suffix: str) -> None:
    """Writes a table to a file, holding only a row at a time in memory."""
    if suffix == "csv":
        file.writelines(csv_chunks(columns, rows))
    else:
        write_tables(file, title, [(title, columns, rows)])


def write_tables(
    file: IO[bytes], title: Text | str, tables: Iterable[tuple[Text | str, Sequence[Column], Rows]]
) -> None:
    """Writes one workbook with a sheet for each table."""
    workbook, bodies = new_workbook(title), []
    for name, columns, rows in tables:
        add_header_sheet(workbook, name, columns)
        bodies.append(Body([_format(column) for column in columns], _within_limit(_spelled(columns, rows))))
    save_with_rows(file, workbook, bodies)


def csv_chunks(columns: Sequence[Column], rows: Rows) -> Iterator[bytes]:
    """Yields the CSV in UTF-8 with a BOM, without which Japanese Excel reads it as cp932."""
    text = StringIO()
    text.write("\ufeff")
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(_guarded(str(column.header)) for column in columns)
    fields = lru_cache(maxsize=4096, typed=True)(_csv_field)
    for row in _spelled(columns, rows):
        writer.writerow(map(fields, row))
        if text.tell() > 100_000:
            yield text.getvalue().encode()
            text.seek(0)
            text.truncate()
    yield text.getvalue().encode()


def words_of(column: Column) -> list[str]:
    """Returns the words that the column's drop-down offers, or none for a column of free values."""
    values: Iterable[Any] = {
        "flag": (True, False),
        "mark": (Mark.FOUND, Mark.SEVERE, Mark.NOT_FOUND, Mark.UNCHECKED),
        "choices": (),
    }.get(column.kind, column.choices)
    return [show_value(column, value) for value in values]


def drop_down(sheet: Any, cells: str, words: Sequence[str]) -> None:
    """Adds a drop-down that offers the words but forbids no other, since the import understands more spellings."""
    listed = ",".join(words)
    if words and len(listed) <= 255 and not re.search('[,"]', "".join(words)):
        sheet.data_validations.append(DataValidation("list", f'"{listed}"', allow_blank=True, sqref=cells))


def add_header_sheet(workbook: Any, title: Text | str, columns: Sequence[Column]) -> None:
    """Adds a sheet with a table's header and no rows."""
    sheet = workbook.create_sheet(sheet_name(title))
    set_up(sheet, landscape=True, footer=str(title))
    name_pages(sheet, str(title))
    sheet.page_setup.fitToWidth = -(-len(columns) // 12)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    if keys := len(list(takewhile(lambda column: column.kind == "identifier", columns))):
        sheet.print_title_cols = f"A:{get_column_letter(keys)}"
    sheet.print_options.gridLines = True
    lines = 1
    for place, column in enumerate(columns, 1):
        letter, name = get_column_letter(place), str(column.header)
        width = max(_WIDTHS.get(column.kind, 55), min(text_width(name) + 20, 100))
        lines = max(lines, len(wrapped(name, width)))
        sheet.column_dimensions[letter].width = column_width(width)
        sheet.column_dimensions[letter].number_format = _format(column)  # for the rows that a user adds
        drop_down(sheet, f"{letter}2:{letter}{MAX_ROWS + 1}", words_of(column))
        write(sheet.cell(1, place), Styled(name, "warn" if column.required else "label", bold=True, align="center"))
    sheet.row_dimensions[1].height = height_of(lines + 1)
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}1"


def _format(column: Column) -> str:
    # Older Excel shows ### for a text-formatted cell of over 255 characters.
    return TEXT_FORMAT if column.kind == "text" and column.length <= 255 else _FORMATS.get(column.kind, "General")


def _spelled(columns: Sequence[Column], rows: Rows) -> Iterator[list[Any]]:
    keys, spell = [column.key for column in columns], lru_cache(maxsize=1024)(show_value)
    worded = [
        (place, column) for place, column in enumerate(columns) if column.kind in ("flag", "mark", "choice", "choices")
    ]
    typed = [place for place, column in enumerate(columns) if column.kind in ("text", "identifier")]
    periods = [place for place, column in enumerate(columns) if column.period]
    for row in rows:
        values = list(map(row.get, keys))
        for place, column in worded:
            values[place] = spell(column, values[place]) or None
        for place in typed:
            if isinstance(text := values[place], str):
                values[place] = literal(text)
        for place in periods:
            if isinstance(values[place], Period):
                values[place] = str(values[place])
        yield values


def _within_limit(rows: Iterator[list[Any]]) -> Iterator[list[Any]]:
    yield from islice(rows, MAX_ROWS)
    if next(rows, None):
        message = Text(
            "This table is over Excel's limit of {most:,} rows. Export it as CSV, or choose fewer slopes.",
            "Excel のシートの上限（{most:,} 行）を超えています。CSV で出力するか、のり面を絞り込んでください。",
        )
        raise Refusal(message.format(most=MAX_ROWS))


def _csv_field(value: Any) -> str:
    text = shown(value)
    if is_number(value) or isinstance(value, date):
        return text
    if _MANGLED.fullmatch(text) and not _SAFE_NUMBER.fullmatch(text) and not text.startswith(FORMULA_SIGNS):
        return f'="{text}"' if len(text) < 255 else text
    return _guarded(text)


def _guarded(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_SIGNS) else text
