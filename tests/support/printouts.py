"""Reading the workbooks that the app writes."""

import shutil
import subprocess
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from openpyxl import load_workbook
from openpyxl.worksheet.merge import MergedCellRange

from tests.support import lacking


def opened(content):
    """From bytes, a response or a path."""
    data = content if isinstance(content, bytes) else content.data if hasattr(content, "data") else content.read_bytes()
    with patch.object(MergedCellRange, "format"):  # copying borders into merged cells is most of the reading's time
        return load_workbook(BytesIO(data))


def rows_of(sheet):
    """Each row's filled cells, with dates in ISO."""
    rows = ([_plain(value) for value in row if value is not None] for row in sheet.iter_rows(values_only=True))
    return [row for row in rows if row]


def text_of(*sheets):
    return "\n".join(" | ".join(map(str, row)) for sheet in sheets for row in rows_of(sheet))


def formulas_in(workbook):
    return [cell.value for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.data_type in "fe"]


def through_libreoffice(paths, to, *options):
    """The files as a real spreadsheet program saves them again."""
    if not shutil.which("soffice"):
        lacking("LibreOffice")
    folder = paths[0].parent
    profile = f"-env:UserInstallation={Path(_profile().name).as_uri()}"
    command = ["soffice", profile, "--headless", *options, "--convert-to", to, "--outdir", folder / "saved", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / "saved" / f"{path.stem}.{to.partition(':')[0]}" for path in paths]


@cache
def _profile():
    """Making one takes longer than a conversion."""
    return TemporaryDirectory(prefix="karte-libreoffice-")


def _plain(value):
    return value.date().isoformat() if hasattr(value, "date") else value
