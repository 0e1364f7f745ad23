import csv
from decimal import Decimal

import pytest

from app.exports import tables
from app.exports.tables import table_bytes
from app.register.tables import TABLE_KINDS
from importers.tables import ANCHORS, in_sheet_order
from rules.text import Refusal, speaking
from tests.support.printouts import formulas_in, opened, rows_of, text_of

pytestmark = pytest.mark.one_engine
COLUMNS = ANCHORS.pick("anchor", "note", "inclination_deg", "load_cell", "head_protection")


def csv_rows(response):
    return list(csv.DictReader(response.data.decode("utf-8-sig").splitlines()))


@pytest.fixture
def register(make):
    north = make.slope("S-10", name="切土", latitude=Decimal("35.5"), longitude=Decimal("138.25"))
    make.slope("S-2", rows=1, columns=1, office="South")
    make.slope("S-3", rows=1, columns=1, retired_on=north.completed_on)
    make.inspection(north, found={"1-2": ["plate_rotates"], "2-1": ["cap_oil_leak"]})
    make.inspection(north, kind="patrol", only=["1-1"])


def test_a_workbook_holds_typed_cells_and_no_formula():
    row = {"anchor": "007", "note": "=1+1", "inclination_deg": Decimal("-5.5"), "load_cell": False}
    with speaking("ja"):
        workbook = opened(table_bytes("表", COLUMNS, [row | {"head_protection": "cap"}], "xlsx"))
    assert rows_of(workbook.active) == [
        ["アンカー番号", "備考", "傾角(°)", "荷重計", "頭部保護"],
        ["007", "=1+1", -5.5, "無", "頭部キャップ"],
    ]
    assert formulas_in(workbook) == []
    assert workbook.active["A2"].number_format == workbook.active.column_dimensions["A"].number_format == "@"
    assert workbook.active.data_validations.dataValidation[0].formula1 == '"有,無"'


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+81", "'+81"),
        ("-5", "'-5"),
        ("@home", "'@home"),
        ("'=x", "''=x"),
        ('="a"', '\'="a"'),
        ("1-3", '="1-3"'),
        ("007", '="007"'),
        ("1E5", '="1E5"'),
        ("H18.3", '="H18.3"'),
        ("123456789012", '="123456789012"'),
        ("１－３", '="１－３"'),
        ("true", '="true"'),
        ("12", "12"),
        ("S-001", "S-001"),
        ("'tis", "'tis"),
        ('髙①,"Ⅲ"\n2', '髙①,"Ⅲ"\n2'),
    ],
)
def test_csv_guards_what_excel_would_run_or_turn_into_a_date(text, written):
    data = table_bytes("", COLUMNS, [{"note": text, "inclination_deg": Decimal(-5)}], "csv")
    assert data.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(data.decode("utf-8-sig").splitlines(keepends=True)))[1] == ["", written, "-5", "", ""]


def test_more_rows_than_excel_holds_are_refused_but_fit_a_csv(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    rows = [{"anchor": "A"}] * 3
    with pytest.raises(Refusal, match="Export it as CSV"):
        table_bytes("", COLUMNS, rows, "xlsx")
    assert table_bytes("", COLUMNS, rows, "csv").count(b"\r\n") == 4


def test_every_table_has_a_template_that_explains_every_column(web):
    visitor = web("viewer")
    for name, kind in TABLE_KINDS.items():
        blank, guide = opened(visitor.get(f"/export/template?table={name}")).worksheets
        assert rows_of(blank) == [[str(column.header) for column in in_sheet_order(kind.table.columns)]]
        assert {column.key for column in kind.table.columns} <= {row[-1] for row in rows_of(guide)}
    guide = text_of(opened(visitor.get("/export/template?table=anchors"))["Guide"])
    assert "Anchor | Required | A code of up to 60 characters. Unique within its slope, such as 2-5." in guide
    assert "Inclination (°) | A number from -90 to 90 °." in guide


def test_the_export_page_offers_every_table_and_every_link_answers(web, register):
    visitor = web("viewer")
    links = [link["href"] for link in visitor.page("/export?q=S-10").select("main a[href^='/export/']")]
    assert len(links) == 3 * len(TABLE_KINDS) + 2
    for link in links:
        response = visitor.get(link)
        assert response.headers["Content-Disposition"].startswith("attachment"), link
    assert [row[0] for row in rows_of(opened(visitor.get(links[0]))["Slopes"])] == ["Slope", "S-10"]


def test_an_empty_installation_offers_the_templates(web):
    page = web("viewer").page("/export")
    assert "Fill in the templates" in page.text
    assert all("template" in link["href"] for link in page.select("main a[href^='/export/']"))


def test_a_whole_table_has_the_retired_too_but_never_another_offices(web, register):
    def codes(visitor, query=""):
        return [row["Slope"] for row in csv_rows(visitor.get(f"/export/table?table=slopes&format=csv{query}"))]

    assert codes(web("viewer")) == ["S-2", "S-3", "S-10"]
    assert codes(web("viewer"), "&only=retired") == ["S-3"]
    assert codes(south := web("viewer", "South")) == ["S-2"]
    assert codes(south, "&slope=S-10") == []
    assert "S-10" not in text_of(*opened(south.get("/export/all")))


@pytest.mark.parametrize("query", ["table=nothing", "format=pdf", "table=anchors&format=geojson"])
def test_an_unknown_table_or_format_is_not_found(web, query):
    assert web("viewer").get(f"/export/table?{query}").status_code == 404
