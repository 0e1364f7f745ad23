"""First reports, closures, emergency works and situation reports."""

from datetime import date, datetime
from io import BytesIO
from math import log

import pytest
from sqlalchemy import func, select

from app.accounts.models import WorkOrder
from app.attachments.models import Attachment
from app.emergencies.models import FirstReport
from app.register.service import save_slope
from tests.support.condition import concerns
from tests.support.doors import soup, words
from tests.support.pictures import photo
from tests.support.rain import rain_file
from tests.support.telegrams import warning

one_engine = pytest.mark.one_engine
SENT = {"key": "1" * 32, "walk": "a" * 32, "passage": "blocked", "seen_at": "2026-12-21 09:00", "note": "<b>Mud</b>"}
PHONE = "/field/slopes/A/first-reports/deliveries"
LIFTED = {"decided_by": "The head", "grounds": "Patrolled"}


@pytest.fixture
def storm(slopes, make, load):
    make.inspection(slopes["A"])
    load(warning("2026-12-20 18:00", {"19206": 4, "19208": 4}))


@one_engine
def test_a_first_report_is_kept_once_counts_if_bad_and_inspects_nothing(storm, slopes, make, web, session, called):
    def causes():
        return list(concerns(make, slopes["A"]))

    phone, engineer = web("inspector"), web("engineer")
    assert phone.get("/field/called").json["held"] == [slope.id for slope in slopes.values()]
    for more in ({"photo": (BytesIO(photo()), "a.jpg")}, {}, {"photo": (BytesIO(photo()), "a.jpg")}):
        assert phone.post(PHONE, data=SENT | more).json == {"key": SENT["key"], "warnings": []}
    assert [session.scalar(select(func.count(model.id))) for model in (FirstReport, Attachment)] == [1, 1]
    ahead = phone.post(PHONE, data=SENT | {"walk": "b" * 32, "passage": "clear", "seen_at": "2027-01-01 00:00"})
    assert "clock is ahead" in ahead.json["warnings"][0]
    assert (causes(), called()) == (["blocked", "emergency"], ["A", "B"])
    row = words(engineer.page("/emergencies/1").select_one("#callouts tr"))
    assert all(each in row for each in ("Not begun", "Urgent", "Passable", "keep off"))
    assert "<b>Mud</b>" in words(engineer.page("/first-reports/1").main)
    engineer.submit("/first-reports/1/withdraw", {"reason": "The next slope"})
    assert phone.post(PHONE, data=SENT).json["key"] == SENT["key"]
    assert causes() == ["emergency"]
    for bad in ({"passage": ""}, {"seen_at": "soon"}, {"walk": "x"}, {"note": "x" * 201}):
        assert phone.post(PHONE, data=SENT | {"walk": "c" * 32} | bad).json["refused"]


@one_engine
def test_a_lifting_is_somebodys_decision_and_what_speaks_against_it_is_asked(storm, web):
    inspector, engineer, new = web("inspector"), web("engineer"), "/slopes/A/closures/new"
    assert inspector.submit(new, {"closed_at": "2026-12-22 00:00"}).status_code == 422
    assert inspector.submit(new, {"closed_at": "2026-12-20 19:00"}).location == "/closures/1"
    assert "overlaps" in inspector.submit(new).text
    assert "Closed to traffic since 2026-12-20 19:00" in words(inspector.page("/slopes/A").main)
    for bad in ({}, LIFTED | {"reopened_at": "2026-12-20 18:00"}):
        assert soup(engineer.submit("/closures/1/lift", bad)).select(".is-invalid")
    asked = soup(engineer.submit("/closures/1/lift", LIFTED))
    assert [words(each) for each in asked.select("#questions li")] == [
        "A warning still stands over A.",
        "The emergency inspection of A is not finished.",
    ]
    confirmed = LIFTED | {"_confirmed": asked.select_one("#confirmed")["value"]}
    assert engineer.submit("/closures/1/lift", confirmed).status_code == 302
    assert "on record already" in engineer.submit("/closures/1/lift", confirmed).text
    assert "Lifted: Closed to traffic Patrolled (decided by The head)" in words(engineer.page("/emergencies/1").main)


@one_engine
def test_emergency_work_ends_nothing(make, table):
    slope = make.slope()
    make.inspection(slope, found={"1-1": ["head_ejected"]}, ground_movement=True)
    before = [(each.key, each.level, each.step, each.due) for each in concerns(make, slope).values()]
    rows = ("S-1,1-1,guard,2026-12-20,head_ejected", "S-1,,sheeting,2026-12-20,", "S-1,,応急対策（排水）,2026-12-20,")
    assert table("slope,anchor,kind,completed_on,closes", *rows).json["created"] == 3
    assert [(each.key, each.level, each.step, each.due) for each in concerns(make, slope).values()] == before != []


def test_situation_reports_are_numbered_by_office_and_keep_what_they_said(make, load, web, session, travel):
    north, _ = (make.slope(code, 1, 1, municipality_code="19206", office=code) for code in ("North", "South"))
    load(warning("2026-12-20 18:00", {"19206": 4}))
    own, other, admin = web("engineer", "North"), web("engineer", "South"), web("admin")
    new = "/emergencies/1/situation-reports/new"
    own.submit("/slopes/North/first-reports/new", {"passage": "partly", "note": "Stones"})
    first = own.submit(new, {"remarks": "<i>Waiting</i>"}).location
    said = words(own.page(first).select_one("#sheet"))
    assert all(each in said for each in ("report 1", "1 not begun", "“Stones”", "level 4", "<i>Waiting</i>"))
    assert "South" not in said

    travel(datetime(2026, 12, 21, 12))
    load(warning("2026-12-21 11:00", {"19206": -4}))
    with make.changing() as changes:
        save_slope(changes, north, {"slope": "Renamed"})
    own.submit("/first-reports/1/withdraw", {"reason": "Mistaken"})
    assert words(own.page(first).select_one("#sheet")) == said
    assert "Is this the final report?" in own.submit(new, {"is_final": "true"}).text
    titles = [words(each.page(each.submit(new).location).select_one("#sheet header")) for each in (own, other, admin)]
    assert [(title.split()[2], "All offices" in title) for title in titles] == [("2", False), ("1", False), ("1", True)]
    other.page(first, 404)


@one_engine
def test_a_road_that_is_closed_at_a_retired_slope_stays_in_the_offices_report(storm, slopes, make, web):
    engineer = web("engineer")
    engineer.submit("/slopes/A/closures/new", {"closed_at": "2026-12-20 19:00"})
    with make.changing() as changes:
        save_slope(changes, slopes["A"], {"retired_on": date(2026, 12, 21)})
    assert engineer.post(PHONE, data=SENT).json["key"]
    said = words(engineer.page(engineer.submit("/emergencies/1/situation-reports/new").location).select_one("#sheet"))
    assert all(each in said for each in ("Not passable: 1 (A)", "Closed to traffic: 1", "Withdrawn or closed: 1"))
    assert "Retired Withdrawn or closed First report: Not passable “<b>Mud</b>”" in said
    assert "Not passable" in words(engineer.page("/emergencies/1").select_one("#callouts tr"))


@one_engine
def test_an_engineer_records_a_missed_release_and_is_asked_about_a_second_storm(storm, slopes, web, tasks):
    engineer = web("engineer")
    assert "大月市" in words(engineer.page("/").select_one("#warnings"))
    assert "Send nobody" in words(engineer.page("/slopes/A").main)
    area = engineer.page("/warnings").select_one("[name=area]")["value"]
    assert engineer.submit("/warnings", {"reason": "Checked"}).status_code == 422
    assert engineer.submit("/warnings", {"area": area, "reason": "Checked"}).status_code == 302
    assert [(task.due.day, "Send nobody" in task.why.en) for _, task in tasks()] == [(22, False), (21, True)]
    asked = engineer.submit("/emergencies/new", {"kind": "rain", "slope": slopes["A"].id})
    assert "Is this another storm?" in asked.text


@one_engine
def test_moving_ground_is_on_the_board_and_in_the_report_though_nothing_called_it_out(storm, make, table, web):
    make.slope("Dry", 1, 1, municipality_code="19209")
    table("slope,instrument,kind", "Dry,E-1,extensometer", "Dry,E-2,extensometer")
    quickening = (
        f"Dry,{name},2026-12-21 0{hour}:00,{-30 * log(1 - hour / fails):.2f}"
        for name, fails in (("E-1", 22), ("E-2", 14))
        for hour in range(10)
    )
    table("slope,instrument,measured_at,value", *quickening)
    engineer = web("engineer")
    assert "Dry: Ground moving fast" in words(engineer.page("/emergencies/1").select_one("#summary"))
    sheet = engineer.page(engineer.submit("/emergencies/1/situation-reports/new").location)
    assert any("Dry" in words(row) and "Not called for" in words(row) for row in sheet.select("#sheet tr"))
    assert "Time of failure Estimated; no time before it is safe. Dry: 12/21 12" in words(sheet)
    assert words(sheet).count("Dry: 12/21") == 1
    table("slope,instrument,kind", "A,E-1,extensometer", "B,E-1,extensometer")
    later = (f"{code},E-1,2026-12-21 0{hour}:00,{-30 * log(1 - hour / 22):.2f}" for code in "AB" for hour in range(10))
    table("slope,instrument,measured_at,value", *later)
    assert "B: 12/21" in words(engineer.page("/emergencies/1").select_one("#summary"))


@one_engine
def test_the_morning_after_a_report_is_on_the_office_that_was_hit_and_gives_the_nights_rain(make, load, table, web):
    make.slope("Unplaced", 1, 1, office="East")
    make.slope("Hit", 1, 1, municipality_code="19206", office="West", rain_gauge="G")
    load(warning("2026-12-21 04:00", {"19206": 4}))
    table(*rain_file([70, 60, 50, 0, 0, 0, 0]).splitlines())
    draft = words(web("engineer").page("/emergencies/1/situation-reports/new").select_one("#sheet"))
    assert "West" in draft and "G (0 mm continuous, 180 mm in 24 h)" in draft


@one_engine
def test_first_reports_and_closures_are_tables(slopes, make, run, table):
    reports = "slope,passage,seen_at,note", "A,blocked,2026-12-20 19:00,Mud"
    batch = table(*reports).json["batch"]
    assert table(*reports).counts == (0, 0, 1) and "blocked" in concerns(make, slopes["A"])
    assert table("slope,kind,closed_at", "A,closed,2026-12-20 19:10").counts == (1, 0, 0)
    assert "overlaps" in table("slope,kind,closed_at", "A,closed,2026-12-20 19:20", exits=1).text
    lifted = table(
        "slope,kind,closed_at,reopened_at,decided_by,grounds", "A,closed,2026-12-20 19:10,2026-12-21 8:00,X,Y"
    )
    assert lifted.counts == (0, 1, 0) and "urgent concern" in lifted.text
    assert [row["decided_by"] for row in run("export", "closures", "--json").json] == ["X"]
    run("undo", batch)
    assert run("export", "first_reports", "--json").json == []


@one_engine
def test_tables_that_come_back_without_seconds_edited_or_out_of_order(slopes, table):
    reports, closures = "slope,passage,seen_at", "slope,kind,closed_at,reopened_at,decided_by,grounds"
    table(reports, "A,blocked,2026-12-20 19:00:37")
    assert table(reports, "A,blocked,2026/12/20 19:00").counts == (0, 0, 1)
    assert "says something else" in table(reports, "A,clear,2026/12/20 19:00").said["C2"]
    table(closures, "B,通行止め,2026-12-19 10:00:20,,,")
    later, lifted = "B,closed,2026-12-20 10:00,,,", "B,closed,2026-12-19 10:00,2026-12-19 12:00{},X,Y"
    assert table(closures, later, lifted.format(":30")).counts == (1, 1, 0)
    assert table(closures, lifted.format("")).counts == (0, 0, 1)
    table(closures, "B,closed,2026-12-20 10:00,2026-12-20 11:00,X,Y")
    assert "back in force" in table(closures, later).said["D2"]


@one_engine
def test_a_report_quotes_the_blockage_and_a_contractor_cannot_read_it_in_history(storm, slopes, make, web, app):
    engineer, user, contractor = web("engineer"), make.user("inspector"), app.test_client()
    for passage, hour, note in (("blocked", 6, "Slide"), ("clear", 6, "Fine"), ("clear", 7, "Swept")):
        seen = {"passage": passage, "seen_at": f"2026-12-21 0{hour}:00", "note": note}
        engineer.submit("/slopes/B/first-reports/new", seen)
        assert ("Not passable: 1" in words(engineer.page("/emergencies/1").select_one("#summary"))) == (hour == 6)
    issued = engineer.submit("/emergencies/1/situation-reports/new", {"remarks": "B has cracked"}).location
    assert "Way blocked “Slide”" in words(engineer.page(issued))
    with make.changing() as changes:
        changes.update(user, contractor=True)
        order = {"account_id": user.id, "contractor": "A firm", "starts_on": date(2026, 12, 1), "kind": "periodic"}
        changes.create(WorkOrder, slope_id=slopes["A"].id, **order)
    contractor.sign_in(user.email)
    assert ["B has cracked" in words(each.page("/history")) for each in (engineer, contractor)] == [True, False]


@one_engine
def test_a_slip_in_an_events_time_or_kind_is_caught(storm, slopes, make, web):
    engineer, quake = web("engineer"), {"kind": "earthquake", "slope": slopes["A"].id}
    assert "Its kind stays" in engineer.submit("/emergencies/1/edit", {"kind": "other"}).text
    make.inspection(slopes["A"], date(2026, 12, 1), "emergency")
    assert engineer.submit("/emergencies/new", quake).location == "/emergencies/2"
    for path in ("/emergencies/new", "/emergencies/2/edit"):
        assert "nobody would be sent to A" in engineer.submit(path, quake | {"occurred_at": "2026-11-21 09:00"}).text
    assert (
        "on record from 2026-12-20" in engineer.submit("/emergencies/1/edit", {"occurred_at": "2025-12-20 18:00"}).text
    )


@one_engine
@pytest.mark.parametrize("kind", ["rain", "earthquake"])
def test_a_corrected_event_keeps_none_of_the_dates_that_its_mistake_gave(kind, slopes, make, load, web, tasks):
    engineer, declared = web("engineer"), {"kind": "other", "slope": slopes["A"].id, "occurred_at": "2026-12-11 09:00"}
    engineer.submit("/emergencies/new", declared)
    load(warning("2026-12-11 18:00", {"19206": 3}), warning("2026-12-13 06:00", {"19206": -3}))
    engineer.submit("/emergencies/1/edit", {"kind": "rain"})
    assert [task.due.day for _, task in tasks()] == [14]
    make.inspection(slopes["A"], date(2026, 12, 14), "emergency")
    engineer.submit("/emergencies/1/edit", {"kind": kind, "occurred_at": "2026-12-21 09:00"})
    assert [task.due.day for _, task in tasks()] == [22]


@one_engine
def test_a_first_report_that_is_typed_again_is_questioned(slopes, web):
    engineer, asked = web("engineer"), []
    for passage, at in (("blocked", "7:00"), ("blocked", "7:05"), ("clear", "7:10"), *[("blocked", "7:20")] * 2):
        answer = engineer.submit("/slopes/A/first-reports/new", {"passage": passage, "seen_at": f"2026-12-21 {at}"})
        asked.append("Is this a further report?" in answer.text)
    assert asked == [False, True, False, False, True]
