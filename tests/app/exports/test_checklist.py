from datetime import date

import pytest
from werkzeug.http import parse_options_header

from rules.text import speaking
from tests.support.printouts import opened, rows_of, text_of

pytestmark = pytest.mark.one_engine
LANGUAGES = pytest.mark.parametrize("environment", [{"KARTE_LANG": "ja"}, {"KARTE_LANG": "en"}], ids=["ja", "en"])


@pytest.fixture
def slope(make):
    slope = make.slope("007")
    make.inspection(slope, on=date(2025, 10, 5), found={"1-2": ["plate_rotates"], "2-1": ["cap_oil_leak!"]})
    return slope


@pytest.fixture
def checklist(karte, run, slope, tmp_path):
    with speaking(karte.settings.language):
        run("export", "checklist", "--slope", "007", "-o", path := tmp_path / "点検表.xlsx")
    return path


def findings(run):
    anchors = run("status", "--json").json["slopes"][0]["anchors"]
    return {each["anchor"]: [found["code"] for found in each["findings"]] for each in anchors if each["findings"]}


def test_it_lists_the_anchors_in_service_with_their_open_findings(web, make, slope):
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-3"), retired_on=date(2026, 1, 1))
    visitor = web("viewer")
    sheet = opened(visitor.get(visitor.page("/slopes/007").find("a", string="Checklist (Excel)")["href"])).active
    assert rows_of(sheet)[2] == ["Slope", "007", "Inspected on", "Kind", "Periodic inspection"]
    assert rows_of(sheet)[7:] == [
        ["1-1", "★ Inspect closely"],
        ["1-2", "★ Inspect closely\nBearing plate: turns by hand"],
        ["2-1", "Head cap: oil leak (severe)"],
        ["2-2"],
        ["2-3", "★ Inspect closely"],
    ]
    drop_downs = {str(each.sqref): each.formula1 for each in sheet.data_validations.dataValidation}
    assert (drop_downs["B9:B13"], drop_downs["C9:Z13"]) == ('"○"', '"○,◎,no,not checked"')


def test_its_day_and_kind_can_be_chosen_and_default_to_what_is_due(web, make):
    make.slope("New")
    visitor = web("viewer")
    assert "Kind | Initial inspection" in text_of(*opened(visitor.get("/slopes/New/checklist.xlsx")))
    chosen = visitor.get("/slopes/New/checklist.xlsx?date=R9.1.15&kind=日常点検")
    assert "2027-01-15 | Kind | Patrol" in text_of(*opened(chosen))
    for query in ("date=2026-02-30", "kind=yearly"):
        assert visitor.get(f"/slopes/New/checklist.xlsx?{query}").status_code == 422


@LANGUAGES
def test_untouched_it_imports_and_clears_nothing(run, checklist):
    before = [run(command, "--json").json for command in ("status", "schedule")]
    result = run("import", checklist, "--json").json
    assert (result["created"], result["updated"], len(result["problems"])) == (0, 0, 1)
    assert [run(command, "--json").json for command in ("status", "schedule")] == before


@LANGUAGES
def test_filled_in_it_imports_with_every_mark_of_its_drop_downs(run, checklist):
    workbook = opened(checklist)
    sheet = workbook.active
    lists = {str(each.sqref): each.formula1.strip('"').split(",") for each in sheet.data_validations.dataValidation}
    found, severe, _, unchecked = lists["C9:Z14"]
    for row in range(9, 15):
        sheet[f"B{row}"] = lists["B9:B14"][0]
    sheet["C9"], sheet["R11"], sheet["N12"], sheet["AJ13"], sheet["AK13"] = found, severe, unchecked, 100, "=1+1"
    sheet["AK13"].data_type = "s"
    sheet["C4"], sheet["M4"] = "点検班", lists["M4:R4"][0]
    workbook.save(checklist)
    assert run("import", checklist, "--json").json["problems"] == []
    assert findings(run) == {
        "1-1": ["head_ejected"],
        "1-3": ["plate_stained"],
        "2-1": ["cap_oil_leak"],
        "2-2": ["load_low"],
    }
    rows = {row["anchor"]: row for row in run("export", "inspections", "--json").json if row["inspected_on"] > "2026"}
    wanted = {"inspector": "点検班", "ground_movement": True, "seepage": None, "note": "=1+1", "kind": "periodic"}
    assert wanted.items() <= rows["2-2"].items()
    assert rows["1-3"]["plate_stained"] == "severe"


def test_its_file_name_is_japanese_and_safe_whatever_the_code(web, make):
    make.slope('法/1"')
    visitor = web("viewer")
    visitor.get(visitor.page("/slopes").find("a", lang="ja")["href"])
    disposition = visitor.get("/slopes/法~2F1%22/checklist.xlsx").headers["Content-Disposition"]
    assert parse_options_header(disposition)[1]["filename"] == "点検表_法_1_.xlsx"
