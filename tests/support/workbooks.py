"""Invented files for the importers, and reading them without a database."""

import csv
import os
from datetime import date
from io import BytesIO, StringIO
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from importers.answers import Answers
from importers.files import read_sheets
from importers.recognition import Recogniser
from importers.rows import Problems
from importers.tables import ANCHORS, INSPECTIONS, SLOPES
from rules.doors import in_terminal

DATA = Path(__file__).parent.parent / "data"
SAMPLES = [DATA / "samples" / name for name in ("register.xlsx", "checklist-S-001.xlsx", "checklist-S-002.csv")]
SHEET = "xl/worksheets/sheet1.xml"


def xlsx(rows=None, merged=(), change=None, **sheets):
    """`rows` are those of a sheet named "Sheet". `change` is given the first sheet."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, lines in ({"Sheet": rows} if rows is not None else sheets).items():
        sheet = workbook.create_sheet(name)
        for line in lines:
            sheet.append(line)
    for cells in merged:
        workbook.worksheets[0].merge_cells(cells)
    if change:
        change(workbook.worksheets[0])
    workbook.save(file := BytesIO())
    return file.getvalue()


def text(rows, encoding="utf-8", **dialect):
    csv.writer(file := StringIO(), **dialect).writerows(rows)
    return file.getvalue().encode(encoding)


def rewritten(data, change, part=SHEET):
    """`change` maps a part's XML to new XML. With no `part`, every part's."""
    with ZipFile(BytesIO(data)) as source, ZipFile(file := BytesIO(), "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, change(content.decode()) if part in (name, None) else content)
    return file.getvalue()


def cells_of(data, index=0):
    """By row number and column index."""
    lines = read_sheets(data)[index].lines()
    return {(number, place): cell for number, cells in lines for place, cell in enumerate(cells) if cell != ""}


def read(data, **answers):
    """The first table of a file: its `table`, `rows` of values, and `errors` and `warnings` by cell."""
    problems, sheets = Problems(), read_sheets(data)
    recogniser = Recogniser([SLOPES, ANCHORS, INSPECTIONS], date(2026, 12, 21), problems)
    found = (recogniser.recognise("id", "file", sheet, Answers(**answers), len(sheets) == 1) for sheet in sheets)
    form, reader = next((pair for pair in found if pair[0] and pair[0].table), (None, None))
    rows = [row.values for row in reader.table.rows] if reader else []
    with in_terminal():
        errors, warnings = (
            {each.cell: str(each.message) for each in problems if each.severity == kind}
            for kind in ("error", "warning")
        )
    return SimpleNamespace(table=form and form.table, form=form, rows=rows, errors=errors, warnings=warnings)


def public(name, setting="PUBLIC_WORKBOOKS"):
    """Other people's files, which are not part of the project."""
    if not (folder := os.environ.get(setting)):
        pytest.skip(f"{setting} names no folder of other people's files")
    return Path(folder, name).read_bytes()
