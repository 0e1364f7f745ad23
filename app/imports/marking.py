"""An uploaded file given back as a workbook, with the cells at fault coloured and a sheet that lists the problems."""

import logging
import re
import warnings
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ERROR_CODES, ILLEGAL_CHARACTERS_RE, MergedCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.cell_range import CellRange

from app.imports.intake import PROBLEM_SHEET
from importers.files import read_sheets
from importers.rows import SEVERITIES, Problem
from importers.sheets import Fault, Sheet, column_of, letter
from rules.text import Refusal, Text

_FILLS = {"error": PatternFill("solid", "FFF8B4B4"), "warning": PatternFill("solid", "FFFFEDB3")}
_LAST_ROW = 1_048_576
_MAX_KEPT_BYTES, _MAX_KEPT_MERGED = 10 * 1024**2, 100_000  # openpyxl holds every cell, merged ones too, in memory
Marks = dict[tuple[int, int], list[Problem]]  # by row and column, as in a `Line`


def marked_workbook(data: bytes, problems: Sequence[Problem]) -> bytes:
    """Returns the file as a workbook with its problems marked.

    An ordinary .xlsx keeps its look. Any other file is written anew, with its values and merged cells.
    """
    marks: dict[str | None, Marks] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        if (cell := re.fullmatch(r"([A-Z]+)([0-9]+)", problem.cell or "")) and int(cell[2]) <= _LAST_ROW:
            marks[problem.sheet][int(cell[2]), column_of(cell[1])].append(problem)
    sheets = [sheet for sheet in read_sheets(data) if sheet.name not in (PROBLEM_SHEET.en, PROBLEM_SHEET.ja)]
    if workbook := _original(data, sheets):
        for sheet in sheets:
            for (row, column), found in _visible(marks[sheet.name], sheet).items():
                _mark(workbook[sheet.name].cell(row, column + 1), found)
    else:
        workbook = Workbook(write_only=True)
        for sheet in (sheet for sheet in sheets if not sheet.hidden):
            _copy(workbook, sheet, marks[sheet.name])
    _list(workbook.create_sheet(str(PROBLEM_SHEET)), problems)
    workbook.save(file := BytesIO())
    return file.getvalue()


def _visible(marks: Marks, sheet: Sheet) -> Marks:
    """Moves the marks within a merged area to its first cell, which is the only one shown."""
    moved: Marks = defaultdict(list)
    for (row, column), found in marks.items():
        above = sheet.merged[: bisect_right(sheet.merged, (row + 1,))][-2000:]
        area = next((each for each in above if row <= each.bottom and each.left <= column <= each.right), None)
        moved[area[:2] if area else (row, column)] += found
    return moved


def _original(data: bytes, sheets: Sequence[Sheet]) -> Any:
    if not data.startswith(b"PK") or any(sheet.hidden for sheet in sheets):  # those were not looked into
        return None
    parts = ZipFile(BytesIO(data)).infolist()
    merged = sum((a.bottom - a.top + 1) * (a.right - a.left + 1) for sheet in sheets for a in sheet.merged)
    if sum(part.file_size for part in parts) > _MAX_KEPT_BYTES or merged > _MAX_KEPT_MERGED:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(BytesIO(data), rich_text=True)
    except Exception:  # .ods, and whatever else openpyxl does not know
        logging.getLogger(__name__).debug("openpyxl cannot load the workbook", exc_info=True)
        return None
    for name in {PROBLEM_SHEET.en, PROBLEM_SHEET.ja} & set(workbook.sheetnames):
        del workbook[name]
    return workbook if all(sheet.name in workbook for sheet in sheets) else None


def _copy(workbook: Any, source: Sheet, marks: Marks) -> None:
    sheet, written = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", source.name or "CSV")[:31]), 0
    by_row: dict[int, dict[int, list[Problem]]] = defaultdict(dict)
    for (number, column), found in _visible(marks, source).items():
        by_row[number][column] = found
    for area in source.merged:
        sheet.merged_cells.ranges.add(CellRange(f"{letter(area.left)}{area.top}:{letter(area.right)}{area.bottom}"))
    for number, cells in source.lines():
        if number > _LAST_ROW:
            sheet.close()
            message = Text(
                "This file has more rows than an Excel sheet can hold. Mend it from the list in the preview.",
                "行数が Excel の上限を超えるため、このファイルは作れません。確認画面の一覧を見て修正してください。",
            )
            raise Refusal(message)
        for _ in range(number - written - 1):
            sheet.append(())
        own, written = by_row.get(number, {}), number
        row = [_cell(sheet, value) for value in cells + [""] * (max(own, default=0) + 1 - len(cells))]
        for column, found in own.items():
            row[column] = row[column] or WriteOnlyCell(sheet)
            _mark(row[column], found)
        sheet.append(row)


def _cell(sheet: Any, value: Any) -> Any:
    """Returns the cell for a copied value.

    Text stays text and an error value stays one, or the copy would import as if it were blank.
    """
    if value == "":
        return None
    if isinstance(value, Fault):
        return WriteOnlyCell(sheet, value.code if value.code in ("#REF!", "#DIV/0!", "#VALUE!", "#NAME?") else "#N/A")
    if not isinstance(value, str):
        return WriteOnlyCell(sheet, value)
    cell = WriteOnlyCell(sheet, _legal(value))
    cell.data_type, cell.number_format = "e" if value in ERROR_CODES else "s", "@"
    return cell


def _mark(cell: Any, problems: Sequence[Problem]) -> None:
    if not isinstance(cell, MergedCell):  # of areas that overlap
        cell.fill = _FILLS[min(problem.severity for problem in problems)]
        said = [f"{SEVERITIES[problem.severity]}: {problem.message}" for problem in problems]
        cell.comment = Comment(_legal("\n".join(said)), "Anchor Karte", height=120, width=360)


def _list(sheet: Any, problems: Iterable[Problem]) -> None:
    for column, width in zip("ABCD", (10, 20, 10, 100), strict=True):
        sheet.column_dimensions[column].width = width
    sheet.freeze_panes, sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "A2", "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    header = (Text("Kind", "区分"), Text("Sheet", "シート"), Text("Cell", "セル"), Text("Problem", "内容と直し方"))
    rows = [(SEVERITIES[each.severity], each.sheet, each.cell, each.message) for each in problems]
    for values in (header, *rows):
        cells = [WriteOnlyCell(sheet, _legal(str(value or ""))) for value in values]
        for cell in cells:
            cell.data_type, cell.alignment = "s", Alignment(vertical="top", wrap_text=True)
            cell.font = Font(bold=values is header, size=10)
        sheet.append(cells)


def _legal(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "", ILLEGAL_CHARACTERS_RE.sub("", text))
