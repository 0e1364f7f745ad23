"""Invented forms (帳票), drawn as text: `|` parts cells, `<` merges leftwards and `^` upwards."""

import re
from io import BytesIO
from zipfile import ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Border, Side

from app.core.files import keep_file
from app.forms import service
from app.imports.form_models import FormLayout

_BOXED = Border(*[Side("thin")] * 4)


def form_book(drawn=None, pictures=None, change=None, **sheets):
    """`pictures` gives, by sheet name, pairs of a cell and a picture. `change` is given the first sheet."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, text in ({"Form": drawn} if drawn else sheets).items():
        sheet = workbook.create_sheet(name)
        rows = [[cell.strip() for cell in line.split("|")] for line in text.strip("\n").split("\n")]
        for top, row in enumerate(rows, 1):
            for left, cell in enumerate(row, 1):
                if cell in ("<", "^"):
                    continue
                sheet.cell(top, left, float(cell) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell) else cell or None)
                wide = len(re.match("<*", "".join(each[:1] or "." for each in row[left:]))[0])
                tall = len(
                    re.match(r"\^*", "".join("".join(each[left - 1 : left])[:1] or "." for each in rows[top:]))[0]
                )
                if len(row) > 1:
                    sheet.cell(top, left).border = _BOXED
                if wide or tall:
                    sheet.merge_cells(start_row=top, start_column=left, end_row=top + tall, end_column=left + wide)
        for cell, picture in (pictures or {}).get(name, ()):
            sheet.add_image(Image(BytesIO(picture)), cell)
    if change:
        change(workbook.worksheets[0])
    workbook.save(file := BytesIO())
    return file.getvalue()


def zipped(files, encoding="cp932"):
    """With the names in that encoding and not marked as UTF-8, as Windows and macOS write them."""

    class Named(ZipInfo):
        def _encodeFilenameFlags(self):
            return self.filename.encode(encoding), self.flag_bits

    with ZipFile(file := BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(Named(name), content)
    return file.getvalue()


def save_layout(make, data, use, lines, name="Layout", office_id=1):
    """`lines` are `Pointed`s as tuples."""
    sample = service.check_sample(data, use)
    mapping = service.mapping_from([service.Pointed(*line) for line in lines], sample, name, use)
    stored = {"file_name": "form.xlsx", "sha256": keep_file(make.session, data), "sheet": sample.sheet}
    with make.changing() as changes:
        return changes.create(FormLayout, office_id=office_id, name=name, use=use, mapping=mapping.as_json(), **stored)
