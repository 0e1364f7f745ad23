from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from sqlalchemy import event, select

from app.assessment.approval import send_back
from app.assessment.models import Task
from app.core.history import changing
from app.emergencies import declare_views, views
from app.inspections.service import withdraw
from app.register.service import save_anchor
from rules.text import Text
from tests.support.doors import soup, words
from tests.support.surveys import tasks

RAIN = {"kind": "rain", "occurred_at": "2026/12/20 18:00", "name": "<i>Storm</i>"}
TODAY = date(2026, 12, 21)


def declare(client, query="", **changed):
    path = f"/emergencies/new{query}"
    boxes = client.page(path).select("input[name=slope]")
    ticks = {
        "slope": [box["value"] for box in boxes if box.has_attr("checked")],
        "shown": [box["value"] for box in boxes],
    }
    return client.post(path, data={**RAIN, **ticks, **changed})


def board(client, query=""):
    rows = client.page(f"/emergencies/1{query}").select("#callouts tr")
    return {words(row.a): words(row.select_one("th + td .mark-badge"))[2:] for row in rows}


def test_slopes_are_chosen_by_office_route_kilopost_and_area(web, make):
    def at(latitude):
        return {"latitude": Decimal(latitude), "longitude": Decimal(138)}

    first = make.slope("A", 1, 1, kilopost=Decimal(10), **at("35.1"))
    make.slope("B", 1, 1, kilopost=Decimal("20.5"), **at("35.9"))
    make.slope("C", 1, 1)
    other = make.slope("D", 1, 1, office="South", kilopost=Decimal(15), **at("35.2"))
    client = web("engineer")

    def offered(query):
        page = client.page(f"/emergencies/new?{query}")
        return tuple("".join(map(words, page.select(f"#{part} tbody th"))) for part in ("inside", "unplaced"))

    assert offered("") == ("ABCD", "")
    assert offered(f"office={other.office_id}") == ("D", "")
    assert offered(f"route={first.route_id}&from_km=20.5&to_km=11") == ("B", "C")
    assert offered("bounds=35,137.5,35.5,138.5") == ("AD", "C")
    for faulty in ("bounds=1,2,3", "bounds=nan,1,2,3", "bounds=36,137,35,139", "from_km=far"):
        assert not client.page(f"/emergencies/new?{faulty}", 422).select("input[name=slope]")
    declare(client, "?bounds=35,137.5,35.5,138.5")
    assert list(board(client)) == ["A", "D"]
    client.post("/emergencies/1/add", data={"slope": first.id + 1, "shown": [first.id + 1, first.id + 2]})
    assert list(board(client)) == ["A", "B", "D"]
    assert list(board(web("viewer", "South"))) == ["D"]


@pytest.mark.one_engine
def test_slopes_beyond_the_page_are_opened_too_and_a_second_send_adds_nothing(web, make, session, monkeypatch):
    monkeypatch.setattr(declare_views, "SHOWN", 2)
    slopes, client = [make.slope(code, 1, 1) for code in "ABC"], web("engineer")
    for _ in range(2):
        assert declare(client, slope=[slopes[0].id]).location == "/emergencies/1"
    assert list(board(client)) == ["A", "C"]
    assert session.scalars(select(Task.due).filter_by(kind="emergency")).all() == [TODAY] * 2


@pytest.mark.one_engine
def test_a_bad_declaration_saves_nothing(web, make):
    make.slope("A")
    south, client = make.slope("B", office="South"), web("engineer", "North")
    for changed in ({"kind": ""}, {"occurred_at": "2026-12-21 23:00"}, {"slope": []}, {"slope": [south.id]}):
        assert declare(client, **changed).status_code == 422
    assert web("admin").page("/emergencies").select_one(".empty")
    assert client.post(declare(client).location, data={"slope": south.id, "open": "yes"}).status_code == 422


@pytest.mark.one_engine
def test_the_worst_and_most_important_come_first_on_the_board_and_in_the_download(web, make, monkeypatch):
    for code, important, found in [
        ("A", False, ()),
        ("C2", False, ("cap_damaged",)),
        ("B", True, ()),
        ("C", False, ("cap_oil_leak",)),
        ("D/1", False, ("head_ejected",)),
    ]:
        make.inspection(make.slope(code, 1, 2, important=important), found={"1-1": found})
    make.slope("E", 0, 0)
    client = web("engineer")
    declare(client)
    assert list(board(client)) == ["D/1", "C2", "C", "E", "B", "A"]
    archive = ZipFile(BytesIO(client.get("/emergencies/1/checklists.zip").data))
    assert archive.namelist() == [
        "001_D_1.xlsx",
        "002_C2.xlsx",
        "003_C.xlsx",
        "004_E.xlsx",
        "005_B.xlsx",
        "006_A.xlsx",
    ]
    cells = {cell for row in load_workbook(archive.open("003_C.xlsx")).active.values for cell in row}
    assert {"C", "Emergency inspection", "1-2"} <= cells
    assert not any(hasattr(cell, "year") for cell in cells)  # the inspector writes the day
    monkeypatch.setattr(views, "PER_ARCHIVE", 5)
    last = client.page("/emergencies/1").select("a[href*='checklists.zip']")[-1]
    assert ZipFile(BytesIO(client.get(last["href"]).data)).namelist() == ["006_A.xlsx"]


def test_only_a_whole_emergency_inspection_after_the_event_finishes_a_slope(web, make):
    slope, client = make.slope("A", 1, 2), web("engineer")
    make.inspection(slope, date(2026, 12, 19), "emergency")
    declare(client)
    make.inspection(slope, TODAY, "patrol")
    assert board(client) == {"A": "Not begun"}
    assert client.page("/slopes/A").select_one("#concerns [data-cause=emergency]")
    make.inspection(slope, date(2026, 12, 20), "emergency", only=["1-1"])
    assert board(client) == {"A": "Begun"}
    assert "1 anchors to see" in words(client.page("/emergencies/1"))
    second = make.inspection(slope, TODAY, "emergency", only=["1-2"], ground_movement=True)
    assert (board(client, "?stage=done"), board(client, "?stage=begun")) == ({"A": "Inspected"}, {})
    page = client.page("/emergencies/1")
    assert "1 of 1 slopes inspected" in words(page)
    assert "Ground movement" in words(page)
    assert not client.page("/slopes/A").select_one("#concerns [data-cause=emergency]")
    with make.changing() as changes:
        send_back(changes, second, "No photographs")
    assert board(client) == {"A": "Begun"}


@pytest.mark.one_engine
def test_a_withdrawn_inspection_counts_for_nothing(web, make):
    slope, client = make.slope("A"), web("engineer")
    declare(client)
    inspection = make.inspection(slope, TODAY, "emergency")
    with make.changing("Wrong slope") as changes:
        withdraw(changes, inspection)
    assert board(client) == {"A": "Not begun"}
    assert "1 left to inspect" in words(client.page("/").select_one("[id^=event-]"))


@pytest.mark.one_engine
def test_closing_takes_a_reason_and_can_be_taken_back(web, make):
    slope, client = make.slope("A"), web("engineer")
    declare(client)
    assert client.post("/emergencies/1", data={"slope": slope.id}).status_code == 422
    client.post("/emergencies/1", data={"slope": slope.id, "reason": "The rain missed it"})
    assert board(client) == {"A": "Withdrawn or closed"}
    assert client.post("/callouts/1/begin").status_code == 422
    assert client.get("/emergencies/1/checklists.zip").status_code == 422
    client.post("/emergencies/1", data={"slope": slope.id, "open": "yes"})
    web("inspector").post("/callouts/1/begin")
    assert board(client) == {"A": "Begun"}


@pytest.mark.one_engine
def test_query_counts_do_not_grow(web, make, karte):
    make.slope("A")
    client, statements, counts = web("engineer"), [], []
    event.listen(karte.engine, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))
    for size in (0, 5):
        for number in range(size):
            make.slope(f"M-{number}", 1, 1, route=f"Route {number}")
        declare(client)
        declare(client, name=f"Another {size}", kind="other")
        statements.clear()
        for path in ("/emergencies", "/emergencies/1", "/emergencies/new"):
            assert not client.page(path).select("main i")
        counts.append(len(statements))
    assert counts[0] == counts[1]


def add_anchor(make, slope, number, **values):
    with make.changing() as changes:
        save_anchor(changes, slope, None, {"anchor": number, **values})


def retire(make, slope, number, on=TODAY):
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, number), {"retired_on": on})


@pytest.mark.parametrize("installed_on", [None, date(2005, 3, 31), TODAY])
def test_adding_an_anchor_reopens_nothing(web, make, session, installed_on):
    done, closed, client = make.slope("A", 1, 2), make.slope("B", 1, 2), web("engineer")
    declare(client)
    make.inspection(done, TODAY, "emergency")
    client.post("/emergencies/1", data={"slope": closed.id, "reason": "The rain missed it"})
    for slope in (done, closed):
        add_anchor(make, slope, "9-9", installed_on=installed_on)
    assert board(client) == {"A": "Inspected", "B": "Withdrawn or closed"}
    assert "emergency" not in tasks(session)
    with changing(session, Text("Preview", "確認"), keep=False) as changes:
        changes.update(done, name="Renamed")
        changes.settle()
        assert not session.scalar(select(Task).filter_by(kind="emergency"))
    retire(make, done, "9-9")
    assert board(client)["A"] == "Inspected"


def test_an_anchor_that_was_added_before_the_inspection_must_be_seen(web, make):
    slope, client = make.slope("A", 1, 2), web("engineer")
    declare(client)
    add_anchor(make, slope, "9-9")
    make.inspection(slope, TODAY, "emergency", only=["1-1", "1-2"])
    assert board(client) == {"A": "Begun"}


@pytest.mark.parametrize("retired_on", [TODAY, date(2020, 1, 1)])
def test_retiring_the_last_unseen_anchor_finishes_nothing(web, make, session, retired_on):
    left, went_on, client = make.slope("A", 1, 2), make.slope("B", 1, 3), web("engineer")
    declare(client)
    for slope in (left, went_on):
        make.inspection(slope, TODAY, "emergency", only=["1-1"])
        retire(make, slope, "1-2", retired_on)
    make.inspection(went_on, TODAY, "emergency", only=["1-3"])
    assert board(client) == {"A": "Begun", "B": "Inspected"}
    assert tasks(session)["emergency"].slope_id == left.id


def test_a_revision_finishes_or_reopens_a_slope_only_once_it_is_approved(web, make, session):
    slope, client, inspector = make.slope("A", 1, 2), web("engineer"), web("inspector")
    declare(client)
    path = f"/inspections/{make.inspection(slope, TODAY, 'emergency', only=['1-1'], ground_movement=True).id}"
    first, second = (f"{make.anchor(slope, number).id}-seen" for number in ("1-1", "1-2"))
    client.submit(f"{path}/approve")
    inspector.submit(f"{path}/edit", {second: "yes", "ground_movement": "false", "reason": "Seen after all"})
    assert board(client) == {"A": "Begun"}
    assert "Ground movement" in words(client.page("/emergencies/1").select_one("#callouts"))
    client.submit(f"{path}/approve")
    assert board(client) == {"A": "Inspected"}
    inspector.submit(f"{path}/edit", {first: "", "reason": "Not seen"})
    client.submit(f"{path}/return", {"reason": "The photo shows it"})
    assert board(client) == {"A": "Inspected"}


@pytest.mark.one_engine
def test_a_route_that_was_chosen_but_not_applied_starts_nothing(web, make):
    first, _, client = make.slope("A"), make.slope("B", route="Route 2"), web("engineer")
    answer = client.submit("/emergencies/new", {**RAIN, "route": first.route_id})
    assert "nothing is started yet" in answer.text
    assert [words(each) for each in soup(answer).select("#inside tbody th")] == ["A"]
    make.slope("Registered meanwhile")
    assert client.submit("/emergencies/new", page=soup(answer)).location == "/emergencies/1"
    assert list(board(client)) == ["A"]


def test_an_event_is_corrected_and_its_inspections_follow(web, make, session):
    slope, _, client = make.slope("A", 1, 1), make.slope("B", office="South"), web("engineer")
    declare(client, occurred_at="2026-12-19 10:00")
    client.submit("/slopes/A/inspect", {"inspected_on": "2026-12-20", f"{make.anchor(slope, '1-1').id}-seen": "yes"})
    assert "Ask an administrator" in web("engineer", "North").submit("/emergencies/1/edit", RAIN).text
    assert client.submit("/emergencies/1/edit", RAIN).status_code == 302
    assert board(client) == {"B": "Not begun", "A": "Inspected"}
    assert tasks(session)["emergency"].due == TODAY
    assert "<i>Storm</i>, 2026-12-20 18:00" in words(client.page("/inspections/1"))
