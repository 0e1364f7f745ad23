"""An owner's blank form, filled in."""

import re
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from app.backup.restoring import restore
from app.backup.saving import back_up
from app.core.database import open_installation
from app.diagnoses.service import save_diagnosis
from app.forms import service
from app.forms.filling import fill
from app.register.lookup import known_slope
from rules.text import Refusal
from tests.support.doors import fields_of, soup, words
from tests.support.forms import form_book, save_layout
from tests.support.pictures import attach, photo
from tests.support.workbooks import DATA

pytestmark = pytest.mark.one_engine
OF_SLOPE = """
施設調書（架空の様式） | < | < | <
番号 | | 名称 |
状態 | | 判定区分 |
診断日 | | 費用 |
No. | 荷重(tf) | 状態 |
| | |
| | |
計 | =SUM(B6:B7) | 頁 |
写真 | < | < | <
| < | < | <
"""
SLOPE_LINES = [
    ("B2", "slopes.slope"),
    ("D2", "slopes.name"),
    ("B3", "slopes.condition"),
    ("D3", "diagnoses.grade"),
    ("B4", "diagnoses.diagnosed_on"),
    ("D4", "countermeasures.cost_yen"),
    ("A6", "anchors.anchor", "", "2"),
    ("B6", "anchors.design_load_kn", "", "2"),
    ("C6", "anchors.condition", "", "2"),
    ("D8", "page"),
    ("A10", "photo"),
]
OF_ANCHOR = "個票\n番号 | | 状態 |\n写真 | < | < | <\n| < | < | <"
ANCHOR_LINES = [("B2", "anchors.anchor"), ("D2", "anchors.condition"), ("A4", "photo")]
SHAPE = b'<sp><txBody><p xmlns="http://schemas.openxmlformats.org/drawingml/2006/main">seal</p></txBody></sp>'


def dress(sheet):
    sheet.print_area, sheet["B4"].number_format = "A1:D10", "[$-411]ggge年m月d日"
    sheet.row_dimensions[10].height, sheet.column_dimensions["B"].width = 150, 22


def with_shape(data):
    with ZipFile(BytesIO(data)) as source, ZipFile(file := BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(b"<pic>.*</pic>", SHAPE, source.read(name)))
    return file.getvalue()


@pytest.fixture
def slope(make, load):
    slope = make.slope("S-1", rows=1, columns=3, name='=1+1 <b>&"_x0041_', anchor={"design_load_kn": Decimal("441.3")})
    make.inspection(slope, found={"1-2": ["head_ejected"]}, only=["1-1", "1-2"])
    assert load(b"slope,anchor,kind,completed_on,cost_yen\nS-1,1-1,repair,2020-03-01,7654321\n").errors == {}
    with make.changing() as changes:
        for day, grade in ((date(2026, 10, 6), "road:III"), (date(2021, 1, 1), "road:I")):
            save_diagnosis(changes, slope, None, {"diagnosed_on": day, "grade": grade, "reason": "Seen"})
        attach(changes, slope, "whole.jpg", photo(colour="green"))
        attach(changes, make.anchor(slope, "1-2"), "head.jpg", photo(colour="red"))
    return slope


def filled(session, layout, *slopes):
    suffix = fill(session, layout, slopes, file := BytesIO())
    return suffix, file.getvalue()


@pytest.mark.filterwarnings("ignore:DrawingML support")
def test_a_slopes_form_keeps_its_look_and_goes_on_to_a_second_page(slope, make, session):
    blank = with_shape(form_book(OF_SLOPE, pictures={"Form": [("F1", photo())]}, change=dress))
    suffix, data = filled(session, save_layout(make, blank, "fill", SLOPE_LINES), slope)
    first, second = load_workbook(BytesIO(data))
    assert (suffix, first.title, second.title) == ("xlsx", "S-1", "S-1 (2)")
    assert (first["D2"].data_type, first["D2"].value) == ("s", '=1+1 <b>&"_x005F_x0041_')
    assert (first["B4"].value, first["D4"].value, first["B8"].value) == (datetime(2026, 10, 6), 7654321, "=SUM(B6:B7)")
    assert "Ⅲ" in first["D3"].value and "道路" in first["D3"].value
    listed = [[cell.value for cell in row] for sheet in (first, second) for row in sheet["A6:C7"]]
    assert [row[:2] for row in listed] == [["1-1", 45], ["1-2", 45], ["1-3", 45], [None, None]]
    assert len({row[2] for row in listed[:3]}) == 3 and first["B3"].value == listed[1][2]
    assert [sheet["D8"].value for sheet in (first, second)] == ["1 / 2", "2 / 2"]
    for sheet in (first, second):
        assert sheet.print_area == f"'{sheet.title}'!$A$1:$D$10" and "A10:D10" in sheet.merged_cells
        assert (sheet["B2"].border.left.style, sheet.column_dimensions["B"].width) == ("thin", 22)
    archive = ZipFile(BytesIO(data))
    drawings = [archive.read(name) for name in archive.namelist() if re.fullmatch(r"xl/drawings/[\w-]+\.xml", name)]
    assert [(b"seal" in each, b"whole.jpg" in each) for each in drawings] == [(True, True), (True, False)]


def test_each_anchor_has_its_sheet_and_each_slope_its_workbook(slope, make, run, tmp_path):
    make.slope("S/2", rows=1, columns=1)
    save_layout(make, form_book(OF_ANCHOR), "fill", ANCHOR_LINES, name="個票")
    assert ".zip" in run("fill", "個票", "-o", tmp_path / "a.xlsx", exits=1).stderr
    assert "個票 (1)" in run("fill", "other", "-o", tmp_path / "a.zip", exits=1).stderr
    run("fill", "個票", "-o", tmp_path / "a.zip")
    archive = ZipFile(tmp_path / "a.zip")
    assert sorted(archive.namelist()) == ["S-1.xlsx", "S_2.xlsx"]
    sheets = load_workbook(archive.open("S-1.xlsx"))
    assert [(sheet["B2"].value, len(sheet._images)) for sheet in sheets] == [("1-1", 0), ("1-2", 1), ("1-3", 0)]
    run("fill", "個票", "--slope", "S-1", "--anchor", "１－２", "-o", tmp_path / "b.xlsx")
    assert load_workbook(tmp_path / "b.xlsx").sheetnames == ["1-2"]


def test_a_form_of_several_sheets_is_a_file_for_each_page(slope, make, session):
    blank = form_book(個票=OF_ANCHOR, 集計="番号 | =個票!B2")
    suffix, data = filled(session, save_layout(make, blank, "fill", ANCHOR_LINES), slope)
    archive = ZipFile(BytesIO(data))
    assert (suffix, archive.namelist()) == ("zip", [f"S-1_1-{n}.xlsx" for n in (1, 2, 3)])
    book = load_workbook(archive.open("S-1_1-2.xlsx"))
    assert (book["個票"]["B2"].value, book["集計"]["B1"].value) == ("1-2", "=個票!B2")


def test_an_inspector_gets_no_money_and_another_office_nothing(slope, make, web):
    layout = save_layout(make, form_book(OF_SLOPE), "fill", SLOPE_LINES)
    make.slope("S-9", rows=0, office="South")
    url = f"/forms/filled?layout={layout.id}&codes=S-1"
    costs = [load_workbook(BytesIO(web(role).get(url).data)).active["D4"].value for role in ("viewer", "inspector")]
    assert costs == [7654321, None]
    assert web("engineer", "South").get(url).status_code == 404
    assert "S-9" in words(web("viewer", "North").page(url + ",S-9").select_one(".alert"))


@pytest.mark.parametrize(
    ("use", "lines", "said"),
    [
        ("fill", [("B8", "slopes.name")], "B8 holds a formula"),
        ("fill", [("B2", "slopes.name"), ("b2", "slopes.route")], "B2 has two items"),
        ("fill", [("B6", "anchors.design_load_kn", "kN")], "The form says tf at B6"),
        ("fill", [("B2:C3", "slopes.name")], "Only a photo takes a range"),
        ("fill", [("A6", "anchors.anchor", "", "2"), ("B6", "anchors.method")], "differ in their rows"),
        ("fill", [("A6", "anchors.anchor", "", "many")], "from 1 to 100 rows"),
        ("read", [("B2", "slopes.condition")], "Choose what B2 holds"),
        ("read", [("B2", "slopes.slope"), ("D2", "anchors.method")], "“Anchor”"),
        ("read", [("B2", "slopes.slope"), ("D3", "diagnoses.grade")], "“Diagnosed on”"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(use, lines, said):
    with pytest.raises(Refusal, match=said):
        service.mapping_from(
            [service.Pointed(*each) for each in lines], service.open_sample(form_book(OF_SLOPE)), "n", use
        )


def test_the_page_refuses_a_file_that_cannot_be_filled_and_keeps_what_was_pointed_at(slope, web):
    visitor = web("engineer")

    def upload(data):
        return visitor.submit("/forms/new", {"name": "調書", "use": "fill", "sample": (BytesIO(data), "a")})

    assert "Save the form as .xlsx" in upload((DATA / "imports" / "kartes.xls").read_bytes()).text
    assert "damaged" in upload(form_book(OF_SLOPE)[:900]).text
    url = upload(form_book(OF_SLOPE)).location
    assert "has this name already" in upload(form_book(OF_SLOPE)).text
    typed = {"line.cell": ["A2", "D2"], "line.item": ["slopes.slope", "slopes.name"], "line.rows": ["1", "1"]}
    typed |= {"line.unit": ["", ""], "line.name": ["", ""]}
    page = soup(visitor.submit(url, typed))
    assert "words in A2" in words(page.select_one("#questions"))
    assert [each["value"] for each in page.select("#lines [name='line.cell']")] == ["A2", "D2"]
    confirmed = fields_of(page.select_one("#mapping")) | typed | {"_confirmed": page.select_one("#confirmed")["value"]}
    assert visitor.post(url, data=confirmed).status_code == 302
    assert visitor.submit(url.replace("edit", "withdraw")).status_code == 302
    assert visitor.get("/forms/filled?layout=1").status_code == 404


def test_a_layout_and_its_file_come_back_from_a_backup(slope, make, karte, session, tmp_path):
    save_layout(make, form_book(OF_ANCHOR), "fill", ANCHOR_LINES)
    back_up(karte, tmp_path / "backup.zip")
    other = open_installation(karte.settings.but(KARTE_INSTANCE=str(tmp_path / "other"), KARTE_DATABASE_URL=""))
    restore(other, tmp_path / "backup.zip")
    with other.session() as restored:
        _, data = filled(restored, service.layouts(restored)[0], known_slope(restored, "S-1"))
    assert load_workbook(BytesIO(data)).sheetnames == ["1-1", "1-2", "1-3"]
