"""One invented blank form for the demo, so that pointing at cells and filling in can be tried."""

from io import BytesIO

from openpyxl import Workbook
from sqlalchemy.orm import Session

from app.core.files import keep_file
from app.core.history import changing
from app.exports.cells import Styled, write
from app.forms.service import Pointed, mapping_from, open_sample
from app.imports.form_models import FormLayout
from app.register.lookup import known_slope
from rules.text import Text

ORDER = 91
_NAME = "施設調書（架空の様式）"
_ROWS = 20
# A label's cells, its value's cells, and the item.
_BOXES = (
    ("A2", "管理番号", "B2", "slopes.slope"),
    ("C2", "名称", "D2:E2", "slopes.name"),
    ("A3", "路線", "B3", "slopes.route"),
    ("C3", "竣工", "D3:E3", "slopes.completed_on"),
    ("A4", "状態", "B4", "slopes.condition"),
    ("C4", "道路管理者の判定区分", "D4:E4", "diagnoses.grade"),
    ("A5", "理由", "B5:E5", "slopes.concerns"),
    ("A6", "全景", "B6:E6", "photo"),
)
_LIST = {
    "番号": "anchor",
    "工法": "method",
    "設計アンカー力(kN)": "design_load_kn",
    "状態": "condition",
    "評価": "rating",
}


def populate(session: Session) -> None:
    data, office_id = _blank(), known_slope(session, "D-002").office_id
    lines = [Pointed(cells.partition(":")[0], item) for _, _, cells, item in _BOXES]
    lines += [
        Pointed(f"{at}8", f"anchors.{key}", rows=str(_ROWS)) for at, key in zip("ABCDE", _LIST.values(), strict=True)
    ]
    mapping = mapping_from([*lines, Pointed("E1", "page")], open_sample(data), _NAME, "fill").as_json()
    stored = {"file_name": f"{_NAME}.xlsx", "sha256": keep_file(session, data), "sheet": "調書", "mapping": mapping}
    with changing(session, Text("Add a layout", "様式の登録")) as changes:
        changes.create(FormLayout, office_id=office_id, name=_NAME, use="fill", **stored)


def _blank() -> bytes:
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.page_setup.paperSize = "調書", sheet.PAPERSIZE_A4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    write(sheet["A1"], Styled(_NAME, bold=True, size=14, align="center"), boxed=False)
    sheet.merge_cells("A1:D1")
    for at, label, cells, _ in _BOXES:
        write(sheet[at], Styled(label, "label"))
        write(sheet[cells.partition(":")[0]], Styled(None))
        if ":" in cells:
            sheet.merge_cells(cells)
    for column, label in zip("ABCDE", _LIST, strict=True):
        sheet.column_dimensions[column].width = 14
        write(sheet[f"{column}7"], Styled(label, "label"))
        for row in range(8, 8 + _ROWS):
            write(sheet[f"{column}{row}"], Styled(None))
    for row, height in ((1, 30), (4, 26), (5, 60), (6, 160), (7, 26)):
        sheet.row_dimensions[row].height = height
    workbook.save(file := BytesIO())
    return file.getvalue()
