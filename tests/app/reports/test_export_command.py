import json
import weakref
from datetime import date
from decimal import Decimal

import pytest

from app.register.tables import TABLE_KINDS
from app.reports import export_requests
from app.reports.export_requests import WORKBOOKS
from rules.text import Refusal, verbatim
from tests.support.printouts import opened, rows_of, text_of

pytestmark = pytest.mark.one_engine


@pytest.fixture
def folder(make, tmp_path, monkeypatch):
    slope = make.slope("S-1", latitude=Decimal(35), longitude=Decimal(139))
    make.slope("S-2", rows=0, retired_on=date(2020, 1, 1))
    make.inspection(slope, on=date(2021, 10, 5))
    make.inspection(slope, found={"1-2": ["cap_damaged!"]})
    (out := tmp_path / "out").mkdir()
    monkeypatch.chdir(out)
    return out


def test_json_is_a_list_of_rows_by_key(run, folder):
    assert [row["slope"] for row in run("export", "slopes", "--json").json] == ["S-1", "S-2"]
    row = run("export", "inspections", "--slope", "Ｓ－１", "--json").json[7]
    assert list(row) == list(TABLE_KINDS["inspections"].table.by_key)
    assert (row["inspected_on"], row["seen"], row["cap_damaged"], row["note"]) == ("2026-10-05", True, "severe", None)
    assert run("export", "anchors", "--slope", "S-2", "--json").json == []


def test_the_files_name_chooses_its_format(run, folder):
    assert run("export", "anchors", "-o", "諸元.XLSX", "--json").json == {"file": "諸元.XLSX"}
    assert "a.csv" in run("export", "anchors", "-o", "a.csv").stdout
    run("export", "slopes", "--slope", "S-1", "-o", "s.geojson")
    assert len(rows_of(opened(folder / "諸元.XLSX").active)) == len((folder / "a.csv").read_bytes().splitlines()) == 7
    assert json.loads((folder / "s.geojson").read_bytes())["features"][0]["geometry"]["coordinates"] == [139, 35]
    assert len(list(folder.iterdir())) == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("checklist --date R8.11.2 --kind patrol", "2026-11-02 | Kind | Patrol"),
        ("karte", "Slope karte"),
        ("karte --anchor １ー２", "S-1\nAnchor 1-2"),
        ("anchor-kartes", "S-1\nAnchor 2-3"),
        ("report", "Inspected on | 2026-10-05"),
        ("report --date 2021-10-05 --kind 定期点検", "Inspected on | 2021-10-05"),
    ],
)
def test_workbooks(run, folder, arguments, said):
    run("export", *arguments.split(), "--slope", "S-1", "-o", "book.xlsx")
    assert said in text_of(*opened(folder / "book.xlsx"))


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ("slope --json", 2, "Choose from: slopes, anchors, countermeasures, inspections"),
        ("slopes", 2, "-o FILE or --json"),
        ("anchors -o old.geojson", 2, "must end in: .xlsx, .csv."),
        ("all -o old.csv", 2, "must end in: .xlsx."),
        ("karte -o old.xlsx", 2, "needs --slope"),
        ("karte --slope S-1 --json", 2, "-o FILE.xlsx"),
        ("anchors --anchor 1-1 -o old.xlsx", 2, "--anchor cannot be used"),
        ("report --slope S-1 --template -o old.xlsx", 2, "--template cannot be used"),
        ("anchors --slope S-11 -o old.xlsx", 1, "nearest: S-1"),
        ("karte --slope S-1 --anchor 1-4 -o old.xlsx", 1, "has no anchor 1-4"),
        ("anchor-kartes --slope S-2 -o old.xlsx", 1, "has no anchors"),
        ("report --slope S-2 -o old.xlsx", 1, "no inspection to report"),
        ("report --slope S-1 --kind patrol -o old.xlsx", 1, "Its latest are: Periodic inspection, 2026-10-05"),
        ("survey-report --slope S-1 -o old.xlsx", 1, "no such survey"),
        ("checklist --slope S-1 --kind yearly -o old.xlsx", 1, "“yearly” is not understood"),
        ("slopes -o nowhere/old.xlsx", 1, "cannot be written"),
    ],
)
def test_a_refusal_says_why_and_leaves_the_earlier_file(run, folder, arguments, code, said):
    (folder / "old.xlsx").write_text("earlier")
    assert said in run("export", *arguments.split(), exits=code).stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"old.xlsx": "earlier"}


def test_no_table_has_the_name_of_a_workbook(karte):
    assert not {*WORKBOOKS, "all"} & set(TABLE_KINDS)


@pytest.mark.one_engine
def test_json_rows_are_let_go_as_they_are_written_and_a_failure_leaves_one_document(run, monkeypatch):
    class Row(dict):
        pass

    def rows(*_):
        made = []
        for number in range(5):
            made.append(weakref.ref(row := Row(number=number)))
            yield row
        raise Refusal(verbatim(f"{sum(each() is not None for each in made)} held"))

    monkeypatch.setattr(export_requests, "rows_of", rows)
    assert run("export", "anchors", "--json", exits=1).json["problems"][0]["message"] == "1 held"
