"""Text boxes, circles and check boxes, which lie over cells and are not read."""

from io import BytesIO
from zipfile import ZipFile

import pytest

from importers.files import read_sheets
from rules.maintenance.findings import ITEMS
from tests.support.forms import form_book, zipped
from tests.support.pictures import photo
from tests.support.workbooks import DATA

pytestmark = pytest.mark.one_engine


CIRCLE = (
    '<wsDr xmlns="http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"><twoCellAnchor>'
    "<from><col>2</col><row>5</row></from><to><col>2</col><row>5</row></to><sp></sp></twoCellAnchor></wsDr>"
)


def form(drawing="<wsDr/>", finding=""):
    """The first finding's box is B6:C6."""
    lines = ["アンカー点検調書", "のり面番号 | S-1", "アンカー番号 | 1-1", "点検日 | 2026-10-05", "点検種別 | 定期点検"]
    lines += [f"{ITEMS[0].name.ja} | {finding} | <", *(f"{item.name.ja} | 無" for item in ITEMS[1:])]
    with ZipFile(BytesIO(form_book("\n".join(lines), {"Form": [("H1", photo())]}))) as book:
        parts = {name: book.read(name) for name in book.namelist() if "media" not in name}
    return zipped(parts | {"xl/drawings/drawing1.xml": drawing})


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_checklist_that_libreoffice_saved_with_shapes_is_not_sound(make, load, suffix):
    slope = make.slope()
    result = load((DATA / "imports" / f"shapes.{suffix}").read_bytes())
    assert "are not read: F3 有, F4 有, AC5 頭部が浮いている, E6 有, E2" in result.said
    assert {"2", "3", "6"} <= {each.cell[1:] for each in result.problems if each.question and each.sheet == "点検"}
    assert not result.refused and make.anchor(slope, "1-1").condition == slope.condition == "unknown"


@pytest.mark.parametrize(("finding", "words"), [("", {}), ("有・無", {"mark:有・無": "no"})])
def test_a_circle_on_a_form_is_never_read_as_no_finding(make, load, finding, words):
    slope = make.slope(rows=1, columns=1)
    result = load(form(CIRCLE, finding), words=words)
    assert [(each.sheet, each.cell) for each in result.problems if each.question] == [("Form", "B6")]
    assert not result.refused and slope.condition == "unknown"
    assert "not read" not in load(form()).said and slope.condition == "sound"


def test_decoration_is_told_of_once_and_marks_nothing(make, load):
    slope = make.slope(rows=1, columns=1)
    snapped = CIRCLE.replace("<row>5</row></from>", "<row>0</row></from>").replace("</to>", "<rowOff>0</rowOff></to>")
    assert not any(each.question for each in load(form(snapped)).problems)
    said = load(form(snapped), form(snapped, "無")).said
    assert said.count("are not read") == 1 and "with the same: 1 (2 [Form])" in said
    assert not load(form(CIRCLE.replace("<sp>", '<sp><cNvPr hidden="1"/>'))).problems and slope.condition == "sound"


def test_a_frame_over_every_finding_is_asked_about_once(make, load):
    slope = make.slope(rows=1, columns=1)
    result = load(form(CIRCLE.replace("5</row></to>", "60</row></to>")))
    assert sum(each.question for each in result.problems) == 1 and slope.condition == "unknown"


def test_a_damaged_drawing_is_told_of_and_stops_nothing(make, load):
    make.slope()
    result = load(form("<xdr:sp >"))
    assert not result.refused and any(each.question and "not read: ?" in each.message.en for each in result.problems)


def test_our_own_workbooks_have_no_shapes():
    books = sorted(sorted((DATA / "releases").iterdir())[-1].rglob("*.xlsx"))
    assert books and not any(sheet.shapes for book in books for sheet in read_sheets(book.read_bytes()))
