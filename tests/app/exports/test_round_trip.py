"""An export imports again: it changes nothing in its own installation, and fills an empty one with the same."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.core import clock
from app.core.database import open_installation
from app.core.settings import Settings
from app.exports.selection import slopes_in_order, table_kinds, whole
from app.exports.tables import FORMATS, table_bytes
from app.imports.service import ImportOptions, import_files
from app.register.tables import TABLE_KINDS
from importers.tables import SLOPES
from importers.values import Context, read_value
from rules.text import speaking
from tests.support.printouts import opened, through_libreoffice

AWKWARD = (
    "=1+1",
    "'=x",
    '="1-3"',
    "-",
    "#N/A",
    "1-3",
    "007",
    "TRUE",
    "髙①Ⅲ𠮷",
    'a,"b";\tc\n2行目',
    "_x0041_",
    "〃",
    "同上",
    "合計",
    "※注",
)


class Exported(list):
    """A table's rows, with the columns that its export has. Those include the offices' own."""

    def __init__(self, selection):
        super().__init__(row | {"export_mark": None} for row in selection.rows)
        self.title, self.columns = selection.title, [each for each in selection.columns if each.key != "export_mark"]


def contents(session):
    session.rollback()
    slope_ids = slopes_in_order(session)
    return {kind.table.name: Exported(whole(session, kind, slope_ids)) for kind in table_kinds()}


def files_of(tables, suffix, language):
    with speaking(language):
        return [
            (f"{name}.{suffix}", table_bytes(rows.title, rows.columns, rows, suffix))
            for name, rows in tables.items()
            if rows
        ]


def imported(session, files):
    result = import_files(session, files, ImportOptions()).as_json()
    assert [problem for problem in result["problems"] if problem["severity"] == "error"] == []
    return result


@pytest.fixture
def empty(tmp_path):
    other = open_installation(Settings({"KARTE_INSTANCE": str(tmp_path / "other")}))
    with other.session() as session:
        yield session
    other.engine.dispose()


@pytest.fixture
def awkward(make, session):
    values = {"kilopost": Decimal("-0.25"), "latitude": Decimal("35.3606944"), "longitude": Decimal("138.7273611")}
    anchor = {"inclination_deg": Decimal(-5), "design_load_kn": Decimal("441.29925"), "standby": False}
    for code in ("007", "1-3", "=A1"):
        slope = make.slope(code, 3, 5, anchor, municipality_code="01202", name=code, **values)
    with make.changing() as changes:
        for place, text in enumerate(AWKWARD):
            changes.update(make.anchor(slope, f"{place // 5 + 1}-{place % 5 + 1}"), note=text, method=text)
    make.slope("Old", 1, 1, {"retired_on": date(2020, 1, 1)}, retired_on=date(2020, 1, 1), office=None, route=None)
    make.inspection(
        slope, found={"1-1": ["cap_damaged!", "plate_leak"]}, loads={"1-2": "0"}, inspector="@班", seepage=True
    )
    make.inspection(slope, kind="patrol", only=[], ground_movement=True)
    return contents(session)


@pytest.mark.demo
def test_every_table_of_the_demo(session, empty):
    header = ",".join(str(column.header) for column in TABLE_KINDS["slices"].table.columns)
    typed = f"{header}\nD-020,A,1,420.5,35,6,10,25,12\nD-020,A,2,380,-5,5,10,25,0"
    imported(session, [("slices.csv", typed.encode())])  # the demo's own section is drawn, and so has no slices
    tables = contents(session)
    assert [name for name, rows in tables.items() if not rows] == []
    again = imported(session, files_of(tables, "csv", "en"))
    assert (again["created"], again["updated"]) == (0, 0)
    imported(empty, files_of(tables, "xlsx", "ja"))
    for name, rows in contents(empty).items():
        assert rows == tables[name], name


@pytest.mark.one_engine
@pytest.mark.parametrize(("suffix", "language"), [("xlsx", "en"), ("csv", "ja")])
def test_awkward_values(session, empty, awkward, suffix, language):
    files = files_of(awkward, suffix, language)
    again = imported(session, files)
    assert (again["created"], again["updated"], again["problems"]) == (0, 0, [])
    imported(empty, files)
    assert contents(empty) == awkward


@pytest.mark.one_engine
def test_files_that_a_real_spreadsheet_has_opened_and_saved(session, awkward, tmp_path):
    for suffix, options in (("xlsx", ()), ("csv", ("--infilter=CSV:44,34,76,1,,1041,false,true",))):
        paths = []
        for name, data in files_of(awkward, suffix, "ja"):
            paths.append(tmp_path / name)
            paths[-1].write_bytes(data)
        saved = through_libreoffice(paths, "xlsx", *options)
        assert imported(session, [(path.name, path.read_bytes()) for path in saved])["updated"] == 0, suffix


def test_one_edit_in_the_workbook_of_all_tables_changes_one_value(session, run, awkward, tmp_path):
    run("export", "all", "-o", path := tmp_path / "all.xlsx")
    workbook = opened(path)
    header = [cell.value for cell in workbook["Anchors"][1]]
    workbook["Anchors"].cell(2, header.index("Lock-off load (kN)") + 1, 390)
    workbook.save(path)
    result = run("import", path, "--json").json
    assert (result["created"], result["updated"], result["problems"]) == (0, 1, [])
    awkward["anchors"][0]["lockoff_load_kn"] = 390
    assert contents(session) == awkward


@pytest.mark.one_engine
def test_a_lists_download_imports_without_a_word_about_its_reference_columns(session, web, awkward):
    visitor = web("admin")
    for name in ("slopes", "anchors", "inspections"):
        result = imported(session, [("list.xlsx", visitor.get(f"/export/list?table={name}").data)])
        assert (result["updated"], result["problems"]) == (0, [])
        assert result["unchanged"]


@pytest.mark.one_engine
def test_a_filled_template_imports_and_a_blank_one_is_no_success(run, tmp_path):
    run("export", "slopes", "--template", "-o", path := tmp_path / "template.xlsx")
    run("import", path, exits=1)
    workbook = opened(path)
    workbook.active["A2"], workbook.active["B2"] = "S-1", "切土"
    workbook.save(path)
    result = run("import", path, "--json").json
    assert (result["created"], result["problems"]) == (1, [])


@pytest.mark.one_engine
@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.text("=+-@'\"\\,;\t\n 01.e/_xA#髙ｱ１", max_size=7), min_size=25, max_size=25), st.sampled_from(FORMATS)
)
def test_any_note(session, texts, suffix):
    notes = [read_value(SLOPES.by_key["note"], text, Context(clock.today())) for text in texts]
    rows = [{"slope": f"S-{place}", "note": note} for place, note in enumerate(notes)]
    imported(session, [(f"notes.{suffix}", table_bytes("Notes", SLOPES.pick("slope", "name", "note"), rows, suffix))])
    assert [row["note"] for row in contents(session)["slopes"]] == notes
