from datetime import date
from io import BytesIO

import pytest
from openpyxl import load_workbook

from app.watchpoints.lookup import points_of
from tests.support.condition import close, concerns
from tests.support.doors import soup
from tests.support.pictures import photo

HEADER = "のり面番号,定点番号,変状の種類,場所,観測日,幅・変位量(mm),湧水量(L/min)"
CRACK = "S-1,K-1,亀裂,のり肩,R7.10.5,2,"


@pytest.fixture
def slope(make):
    make.inspection(made := make.slope(rows=1, columns=1))
    return made


@pytest.fixture
def load(run, tmp_path, slope):
    def imported(*lines, exits=0):
        (file := tmp_path / "points.csv").write_text("\n".join([HEADER, *lines]), "utf-8")
        return run("import", file, "--json", exits=exits).json

    return imported


def test_growth_raises_a_concern_and_undoing_the_import_ends_it(make, slope, load, run):
    load(CRACK)
    assert concerns(make, slope) == {}
    batch = load("S-1,K-1,,,R8.10.5,0.7cm,")["batch"]
    [status] = run("status", "--json").json["slopes"]
    [concern] = status["concerns"]
    assert (status["condition"], concern["cause"], concern["due"]) == ("action", "growth", "2027-01-03")
    assert "grew by 5 mm, from 2 mm on 2025-10-05" in concern["message"]
    run("undo", batch)
    assert concerns(make, slope) == {}


@pytest.mark.one_engine
def test_a_closed_growth_stays_closed_until_the_point_grows_again(make, slope, load):
    load(CRACK, "S-1,K-1,,,R8.4.5,8,")
    close(make, slope, "growth")
    load("S-1,K-1,,,R8.6.5,9,")
    assert concerns(make, slope) == {}
    load("S-1,K-1,,,R8.10.5,13,")
    assert list(concerns(make, slope)) == ["growth"]


@pytest.mark.one_engine
def test_taking_growth_back_is_questioned(load):
    load(CRACK, "S-1,K-1,,,R8.10.5,8,")
    [problem] = load("S-1,K-1,,,R8.10.5,3,")["problems"]
    assert (problem["cell"], "takes back the growth" in problem["message"]) == ("F2", True)


@pytest.mark.one_engine
def test_an_export_imports_again_unchanged(load, run, tmp_path):
    assert load(CRACK, "S-1,W-1,湧水,のり尻,R8.10.5,,1.5", "S-1,K-2,はらみ出し,,,,")["created"] == 3
    rows = run("export", "watch_points", "--json").json
    assert [(each["point"], each["size_mm"], each["flow_l_min"]) for each in rows] == [
        ("K-1", 2, None),
        ("K-2", None, None),
        ("W-1", None, 1.5),
    ]
    run("export", "watch_points", "-o", file := tmp_path / "out.xlsx")
    again = run("import", file, "--json").json
    assert (again["created"], again["updated"], again["unchanged"]) == (0, 0, 3)


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("line", "cell"),
    [
        ("S-1,K-9,,,R8.10.5,3,", "B3"),
        ("S-1,K-1,,,,3,", "E3"),
        ("S-1,K-1,,,R7.10.5,3,", "B3"),
        ("S-1,K-1,湧水,,R8.10.5,3,", "C3"),
        ("S-1,K-1,,,R8.10.5,-3,", "F3"),
    ],
)
def test_a_faulty_row_is_named_and_nothing_is_stored(load, run, line, cell):
    assert [each["cell"] for each in load(CRACK, line, exits=1)["problems"]] == [cell]
    assert run("export", "watch_points", "--json").json == []


@pytest.mark.one_engine
def test_the_checklist_carries_the_points_out_and_back(make, slope, load, run, tmp_path):
    load(CRACK)
    run("export", "checklist", "--slope", "S-1", "-o", file := tmp_path / "checklist.xlsx")
    untouched = run("import", file, "--json").json
    assert (untouched["created"], untouched["updated"]) == (0, 0)
    sheet = (book := load_workbook(file)).worksheets[1]
    assert sheet["I2"].value == "2 mm (2025-10-05)"
    sheet["E2"], sheet["F2"] = date(2026, 10, 5), 9
    book.save(file)
    run("import", file)
    assert list(concerns(make, slope)) == ["growth"]


@pytest.mark.one_engine
def test_the_pages_keep_a_points_measurements_and_photos_through_the_years(make, session, slope, web):
    inspector, engineer = web("inspector"), web("engineer")
    first = {"point": "K-1", "kind": "crack", "place": "Crest", "measured_on": "2025-10-05", "size_mm": "2"}
    path = inspector.submit("/slopes/S-1/watch-points/new", first).location
    assert "has a watch point K-1 already" in inspector.submit("/slopes/S-1/watch-points/new", first).text
    assert "Last time: 2 mm (2025-10-05)" in inspector.get(f"{path}/visits/new").text
    assert "has a record for" in inspector.submit(f"{path}/visits/new", {"measured_on": "2025-10-05"}).text
    inspector.submit(f"{path}/visits/new", {"measured_on": "2026-10-05", "size_mm": "7.5"})
    [[_, visit]] = points_of(session, [slope.id]).values()
    inspector.post(f"/watch-visits/{visit.id}/attachments", data={"files": (BytesIO(photo()), "crack.jpg")})
    latest = soup(inspector.get(path)).select_one("[data-day='2026-10-05']")
    assert "Grown by 5.5 mm since 2025-10-05" in latest.text
    assert latest.select("img")
    assert "7.5 mm" in soup(inspector.get("/slopes/S-1/watch-points")).select_one("#watch-points").text
    assert inspector.get(f"{path}/withdraw").status_code == 403
    engineer.submit(f"{path}/withdraw", {"reason": "Another slope's"})
    assert (concerns(make, slope), points_of(session, [slope.id])) == ({}, {})


@pytest.mark.one_engine
def test_correcting_an_inspections_date_points_out_that_days_measurements(load, web):
    load("S-1,K-1,亀裂,のり肩,R8.10.5,2,")
    asked = web("inspector").submit("/inspections/1/edit", {"inspected_on": "2026-10-06"})
    assert "Watch points were also measured on 2026-10-05" in soup(asked).select_one("#questions").text
