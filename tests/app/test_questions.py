"""The implausible is questioned at every door: a page has it confirmed, and the others store it with a warning."""

from datetime import date
from io import BytesIO
from secrets import token_hex

import pytest

from app.accounts.credentials import issue_token
from app.imports import preview_views
from app.monitoring.channels import channels_of
from rules.loadtests.invented import jack_readings
from tests.support.doors import fields_of, soup, words
from tests.support.printouts import opened
from tests.support.surveys import work
from tests.support.tables import confirmed, questions_of

single = pytest.mark.one_engine
CHECK = "slope,anchor,inspected_on,kind,head_ejected"
READ = "slope,anchor,measured_at,load_kn"
LIFT = "slope,anchor,tested_on,residual_kn"
WORK = "slope,anchor,kind,due_on,completed_on,lockoff_kn"
SEEN = "slope,anchor,examined_on,part,corrosion"
GRADE = "slope,diagnosed_on,grade"
EARLY, RETIRED = "before slope S-1 was built", "Slope OLD was retired"


@pytest.fixture
def slope(make):
    make.slope("OLD", 1, 1, retired_on=date(2026, 12, 1))
    slope = make.slope(rows=1, anchor={"load_cell": True})
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-3"), installed_on=date(2015, 6, 10), retired_on=date(2020, 6, 10))
    return slope


@pytest.mark.parametrize(
    ("header", "row", "cell", "asked"),
    [
        (CHECK, "S-1,1-1,H8.11.10,periodic,yes", "C2", EARLY),
        (LIFT, "S-1,1-1,H8.11.10,390", "C2", EARLY),
        (READ, "S-1,1-1,1990-01-01 09:00,390", "C2", EARLY),
        (SEEN, "S-1,1-1,H8.11.10,exposure,none", "C2", EARLY),
        (WORK, "S-1,1-1,repair,,H8.11.10,", "E2", EARLY),
        (GRADE, "S-1,H8.11.10,IV", "B2", EARLY),
        (CHECK, "S-1,1-3,2014-01-01,periodic,no", "C2", "before anchor 1-3 of S-1 was installed"),
        (WORK, "S-1,1-1,repair,2098-01-05,,", "D2", "10 years ahead"),
        ("slope,completed_on", "S-1,2098-03-31", "B2", "10 years ahead"),
        ("slope,completed_on", "S-1,1930-03-31", "B2", "before ground anchors"),
        ("slope,anchor,installed_on", "S-1,1-1,2098-03-31", "C2", "10 years ahead"),
        ("slope,retired_on", "S-1,2001-01-05", "B2", "before it was built"),
        ("slope,anchor,retired_on", "S-1,1-1,2001-01-05", "C2", "before it was built"),
        ("slope,anchor,installed_on", "S-1,1-3,2021-01-05", "B2", "before it was built"),
        ("slope,anchor,design_load_kn", "S-1,1-1,4500", "C2", "Was 450 kN meant"),
        ("slope,anchor,lockoff_load_kn", "S-1,1-1,40", "C2", "Was 400 kN meant"),
        (LIFT, "S-1,1-1,2026-11-02,3200", "D2", "Was 320 kN meant"),
        (LIFT, "S-1,1-1,2026-11-02,39", "D2", "Was 390 kN meant"),
        (READ, "S-1,1-1,2026-11-02 09:00,3900", "D2", "Was 390 kN meant"),
        (READ, "S-1,1-1,2026-11-02 09:00,39.8", "D2", "Was 398 kN meant"),
        (f"{CHECK},load_kn", "S-1,1-1,2026-11-02,patrol,no,39", "F2", "Was 390 kN meant"),
        (WORK, "S-1,1-1,retension,,2026-11-02,45", "F2", "45 kN is far under the 400 kN"),
        (CHECK, "OLD,1-1,2026-11-02,periodic,yes", "A2", RETIRED),
        (LIFT, "OLD,1-1,2026-12-02,390", "A2", RETIRED),
        (READ, "OLD,1-1,2026-12-02 09:00,390", "A2", RETIRED),
        (GRADE, "OLD,2026-12-02,IV", "A2", RETIRED),
        ("slope,anchor", "OLD,9-9", "A2", RETIRED),
        (CHECK, "S-1,1-3,2026-11-02,periodic,yes", "B2", "Anchor 1-3 of S-1 was retired"),
        (LIFT, "S-1,1-3,2026-11-02,390", "B2", "Anchor 1-3 of S-1 was retired"),
        (SEEN, "S-1,1-3,2026-11-02,exposure,broken", "B2", "Anchor 1-3 of S-1 was retired"),
        (WORK, "S-1,1-3,repair,2027-01-05,,", "B2", "Anchor 1-3 of S-1 was retired"),
    ],
)
@single
def test_the_command_stores_it_with_a_warning_at_its_cell_and_asks_only_once(table, slope, header, row, cell, asked):
    first = table(header, row)
    assert first.json["batch"] and asked in first.said[cell]
    assert asked not in table(header, row).text


@single
def test_ordinary_records_raise_no_question(table, slope):
    for lines in (
        (LIFT, "S-1,1-1,2004-06-01,395", "S-1,1-2,2026-11-02,150", "S-1,1-3,2018-01-05,0"),
        (WORK, "S-1,1-2,retension,,2026-11-02,400", "S-1,1-1,unload,2031-03-31,,"),
        ("slope,anchor,lockoff_load_kn,standby", "S-1,1-1,45,yes"),
    ):
        assert "?" not in table(*lines).text


def test_a_finding_that_a_later_inspection_overrides(table, make, slope):
    make.inspection(slope, date(2026, 12, 21), only=["1-1"])
    result = table(CHECK, "S-1,1-2,2026-11-10,periodic,yes", "S-1,1-1,2026-11-10,periodic,yes")
    assert "on 1-1 will not show as current, because the inspection of 2026-12-21" in result.said["C3"]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        (LIFT, "S-1,1-1,{},390", "S-1,1-1,{},0"),
        (SEEN, "S-1,1-1,{},exposure,none", "S-1,1-1,{},exposure,broken"),
        (GRADE, "S-1,{},I", "S-1,{},IV"),
    ],
)
def test_other_bad_news_that_a_later_record_overrides(table, slope, header, good, bad):
    assert "?" not in table(header, bad.format("2020-03-02"), good.format("2026-03-02")).text
    assert "because the one of 2026-03-02 is milder" in table(header, bad.format("2025-12-01")).text
    assert "?" not in table(header, bad.format("2025-12-01"), good.format("2024-12-01"), bad.format("2026-12-01")).text


@single
@pytest.mark.parametrize(
    ("first", "second", "asked"),
    [
        ((SEEN, "S-1,1-1,2026-11-02,exposure,broken"), (f"{SEEN},water", "S-1,1-1,2026-11-02,exposure,,none"), "takes"),
        ((GRADE, "S-1,2026-11-02,IV"), (GRADE, "S-1,2026-11-02,I"), "takes back"),
        ((GRADE, "S-1,2026-11-02,IV"), ("slope,retired_on", "S-1,2026-12-01"), "still has concerns"),
        ((GRADE, "S-1,2026-11-02,I"), ("slope,anchor,retired_on", "S-1,1-3,"), "back in service"),
    ],
)
def test_a_file_that_undoes_what_is_on_record(table, slope, first, second, asked):
    table(*first)
    assert asked in table(*second).text
    assert asked not in table(*second).text


def test_a_clean_inspection_after_a_recent_rating_one_that_nobody_repaired(table, make, slope):
    found = {"1-1": ["head_ejected"], "1-2": ["head_ejected"]}
    make.inspection(slope, date(2026, 10, 5), found=found)
    work(make, slope, "repair", ["1-2"], date(2026, 10, 20))
    assert "clears the" not in table(CHECK, "S-1,1-1,2026-11-01,patrol,no").text
    result = table(CHECK, "S-1,1-1,2026-11-10,periodic,no", "S-1,1-2,2026-11-10,periodic,no")
    assert "clears the anchor rating I found on 2026-10-05 (1-1)" in result.said["C2"]
    assert "clears the" not in table(CHECK, "S-1,1-1,2026-12-10,periodic,no").text


@single
def test_a_form_saves_only_once_that_very_question_is_confirmed(web, run, make, slope):
    engineer, key = web("engineer"), f"lockoff_kn_{make.anchor(slope, '1-1').id}"
    path = f"/countermeasures/{work(make, slope, 'retension', ['1-1']).id}/complete"
    asked = engineer.submit(path, {key: "45", "contractor": "Invented"})
    assert "45 kN is far under the 400 kN" in questions_of(asked)
    assert engineer.submit(path, page=soup(asked)).status_code == 422
    assert "46 kN" in questions_of(confirmed(engineer, path, asked, {key: "46"}))
    assert run("export", "countermeasures", "--json").json[0]["completed_on"] is None
    assert confirmed(engineer, path, asked).status_code == 302
    (row,) = run("export", "countermeasures", "--json").json
    assert (row["lockoff_kn"], row["contractor"]) == (45, "Invented")


@single
def test_the_checklist_form_keeps_its_marks_through_a_question(web, run, make, slope):
    inspector, path = web("inspector"), "/slopes/S-1/inspect"
    typed = {"inspected_on": "H8.11.10", "kind": "periodic", f"{make.anchor(slope, '1-1').id}-head_ejected": "yes"}
    assert EARLY in questions_of(asked := inspector.submit(path, typed))
    assert inspector.submit(path, {"inspected_on": "R8.11.10"}, soup(asked)).status_code == 302
    assert run("status", "--slope", "S-1", "--json").json["slopes"][0]["anchors"][0]["rating"] == "I"


def test_a_preview_imports_only_once_its_questions_are_confirmed(web, run, slope, monkeypatch):
    monkeypatch.setattr(preview_views, "WAIT_S", 60)
    engineer, content = web("engineer"), f"{GRADE}\nS-1,H8.11.10,IV\n".encode()
    path = engineer.post("/imports", data={"files": (BytesIO(content), "a.csv")}).location
    form = engineer.page(path).select_one("#confirm")
    assert EARLY in words(form)
    assert "Nothing was imported" in words(engineer.page(engineer.post(form["action"], data=fields_of(form)).location))
    assert run("export", "diagnoses", "--json").json == []
    engineer.post(form["action"], data={**fields_of(form), "_confirmed": form.select_one("#confirmed")["value"]})
    assert len(run("export", "diagnoses", "--json").json) == 1


@single
def test_the_api_and_the_phone_store_it_with_a_warning(web, run, make, slope):
    user = make.user("engineer")
    with make.changing() as changes:
        headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    row = {"slope": "S-1", "anchor": "1-1", "kind": "retension", "completed_on": "2026-11-02", "lockoff_kn": 45}
    answer = web().post("/api/v1/countermeasures", json={"rows": [row]}, headers=headers).json
    assert (answer["created"], answer["problems"][0]["field"]) == (1, "rows[0].lockoff_kn")
    parcel = {"key": token_hex(16), "inspected_on": "1996-11-10", "kind": "patrol", "anchor": "1-1", "seen": "yes"}
    assert EARLY in web("inspector").post("/field/slopes/S-1/deliveries", data=parcel).json["warnings"][0]
    assert [row["inspected_on"] for row in run("export", "inspections", "--json").json] == ["1996-11-10"]


@pytest.mark.parametrize(("name", "factor"), [("L1.csv", 1), ("L1.csv", 1.02), ("L1_2026.csv", 1)])
def test_readings_that_a_remapped_channel_leaves_behind(table, web, run, session, slope, name, factor):
    log = ("日時,CH1", *(f"2026/12/{day} 9:00,{395 - day}" for day in range(1, 6)))
    table("slope,anchor,logger,channel", "S-1,1-1,L1,CH1")
    batch = table(*log, name="L1.csv").json["batch"]
    path = f"/channels/{channels_of(session, [slope.id])[0].id}/edit"
    assert web("engineer").submit(path, {"anchor": "1-2", "factor": factor}).status_code == 302
    again = table(*log, name=name)
    assert (
        f"Anchor 1-1 of S-1 holds what look like the same readings as Anchor 1-2 gets here, from import {batch}"
        in again.text
    )
    run("undo", batch)
    assert {row["anchor"] for row in run("export", "readings", "--json").json} == {"1-2"}


@single
def test_two_cells_read_at_the_same_times_are_no_twins(table, slope):
    for number, load in (("1-1", 395), ("1-2", 380)):
        assert table(READ, *(f"S-1,{number},2026/12/{day} 9:00,{load - day}" for day in range(1, 6))).said == {}


@single
def test_our_own_checklist_is_asked_again_what_its_cross_means(run, slope, tmp_path):
    def filled(**marks):
        run("export", "checklist", "--slope", "S-1", "-o", path := tmp_path / "checklist.xlsx")
        sheet = (workbook := opened(path)).worksheets[0]
        for row in (row for row in sheet.iter_rows() if row[0].value in ("1-1", "1-2")):
            for cell, sign in zip(row[1:], ["○", *marks.get(f"a{row[0].value[-1]}", "")], strict=False):
                cell.value = sign
        workbook.save(path)
        return path

    run("import", filled(a1="×" + "○" * 17), "--cross", "bad")
    for marks in ({"a1": "○", "a2": "×"}, {"a1": "○" * 18, "a2": "×"}):
        assert "ambiguous" in run("import", filled(**marks), exits=1).stderr


@single
def test_a_remembered_cross_is_not_applied_to_a_copy_that_is_filled_the_other_way(run, table, slope, tmp_path):
    header = f"{CHECK},cap_damaged,plate_leak"
    (path := tmp_path / "first.csv").write_text(f"{header}\nS-1,1-1,2026-10-05,patrol,○,×,○\n", "utf-8")
    run("import", path, "--cross", "bad")
    assert "ambiguous" in table(header, "S-1,1-1,2026-11-05,patrol,○,,", "S-1,1-2,2026-11-05,patrol,,×,", exits=1).text


@single
def test_an_acceptance_test_that_does_not_come_back_is_no_pass(table, web, slope):
    readings = jack_readings((56, 180, 270, 360, 450, 562.5), 8.369, 5, slip_mm=200)
    rows = [f"S-1,1-1,2005-02-01,acceptance,sand_rock,{','.join(map(str, each.values()))}" for each in readings]
    result = table("slope,anchor,tested_on,test,ground_class,load_kn,minutes,displacement_mm", *rows)
    assert "did not return by 202.24 mm" in result.said["H2"] and "In doubt 1" in result.json["notes"][0]
    assert "In doubt" in words(web("viewer").page("/load-tests/1").main)
