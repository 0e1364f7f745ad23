from datetime import date, datetime
from io import BytesIO

import pytest
from icalendar import Calendar
from openpyxl import load_workbook
from sqlalchemy import event

from app.accounts.service import disable, enable, user_by_email
from app.planning import feed
from app.planning.tasks import assign
from tests.support.doors import soup, words


@pytest.fixture
def slopes(make):
    """S-1 is overdue, S-2 is due on 2027-02-10, and S-3 of the South office on 2031-10-05."""
    made = [make.slope("S-1"), make.slope("S-2", name="沢, <b>; 上"), make.slope("S-3", office="South")]
    for slope, day in zip(made, (date(2021, 6, 1), date(2022, 2, 10), date(2026, 10, 5)), strict=True):
        make.inspection(slope, day)
    return made


def listed(client, query=""):
    return [link.text.split()[0] for link in client.page(f"/schedule{query}").select("tbody th a")]


def row(client, code):
    return words(client.page(f"/schedule?slope={code}").select_one("tbody tr"))


def give(make, slope, key="periodic", **values):
    with make.changing() as changes:
        assign(changes, [(slope.id, key)], **values)


def test_the_list_and_its_filters(web, slopes):
    client = web("viewer")
    assert listed(client) == ["S-1", "S-2", "S-3"]
    assert words(client.page("/schedule").select_one("#summary")) == "1 overdue 1 more due by 2027-03-31"
    expected = {
        "when=overdue": ["S-1"],
        "when=this_year": ["S-2"],
        "kind=survey": [],
        "who=x": [],
        "sort=-slope": ["S-3", "S-2", "S-1"],
        "from=2027-02-01&to=2027-02-28": ["S-2"],
        f"office={slopes[2].office_id}": ["S-3"],
    }
    assert {query: listed(client, f"?{query}") for query in expected} == expected
    client.page("/schedule?from=soon", 422)
    south = web("viewer", "South")
    assert listed(south) == ["S-3"]
    assert words(south.page("/schedule").select_one("#summary")).startswith("0 overdue 0")


@pytest.mark.one_engine
def test_assigning_and_clearing(web, make, slopes):
    user, client = make.user("inspector", "North", name="Team A"), web("engineer")
    both = {"task": [f"{slope.id}:periodic" for slope in slopes[:2]]}
    client.post("/schedule", data={**both, "user": user.id})
    page = soup(client.post("/schedule", data={**both, "planned_on": "R9.1.15"}, follow_redirects=True))
    assert "after the due date on: S-1." in words(page)
    assert "Team A 2027-01-15" in row(client, "S-2")
    assert (listed(client, f"?who={user.id}"), listed(client, "?who=nobody")) == (["S-1", "S-2"], ["S-3"])
    inspector = web()
    inspector.sign_in(user.email)
    assert "S-2" in words(inspector.page("/?view=mine").select_one("#queue"))
    client.post("/schedule", data={**both, "clear": "yes"})
    assert listed(client, "?who=nobody") == ["S-1", "S-2", "S-3"]


@pytest.mark.one_engine
def test_bad_assignments_save_nothing(web, make, slopes):
    user, client = make.user("inspector", "North"), web("engineer")
    first, south = f"{slopes[0].id}:periodic", f"{slopes[2].id}:periodic"
    for data, said in [
        ({"task": [first, south], "user": user.id}, "office of S-3"),
        ({"task": [first, f"{slopes[0].id}:survey"], "user": user.id}, "no longer open"),
        ({"task": first, "planned_on": "2026-12-20"}, "from today"),
        ({"task": first}, "a person, a date or both"),
        ({"task": "x", "user": user.id}, "Tick up to"),
        ({"user": user.id}, "Tick the tasks"),
        ({"task": first, "user": make.user("viewer").id}, "not understood"),
    ]:
        response = client.post("/schedule", data=data)
        assert (response.status_code, said in response.text) == (422, True), said
    assert web("engineer", "North").post("/schedule", data={"task": south, "planned_on": "2027-1-5"}).status_code == 422
    assert web("inspector").post("/schedule", data={"task": first, "user": user.id}).status_code == 403
    assert listed(client, "?who=nobody") == ["S-1", "S-2", "S-3"]


def test_an_assignment_outlives_a_moved_date_but_not_the_inspection(web, make, slopes):
    client, slope = web("engineer"), slopes[2]
    give(make, slope, user=make.user("inspector", name="Team A"), planned_on=date(2027, 5, 1))
    with make.changing() as changes:
        changes.update(slope, important=True)
    assert "2027-10-05" in row(client, "S-3")
    assert "Team A" in row(client, "S-3")
    make.inspection(slope, date(2026, 12, 20))
    assert "Team A" not in row(client, "S-3")
    give(make, slope, planned_on=date(2027, 6, 1))
    assert "— 2027-06-01" in row(client, "S-3")


@pytest.mark.one_engine
def test_a_partial_inspection_that_leaves_the_date_keeps_the_assignment(web, make, slopes):
    give(make, slopes[0], user=make.user("inspector", name="Team A"))
    make.inspection(slopes[0], date(2026, 12, 1), only=["1-1"])
    assert "Team A" in row(web("viewer"), "S-1")


def test_the_calendar_runs_from_april_and_its_days_lead_to_the_list(web, make, slopes):
    give(make, slopes[1], planned_on=date(2027, 1, 15))
    client = web("viewer")
    page = client.page("/schedule/calendar")
    assert [each["id"] for each in page.select(".months section")][::11] == ["month-4", "month-3"]
    days = page.select(".months td a")
    assert [words(day) for day in days] == ["1 !1", "15 ○1", "10 ■1"]
    assert [listed(client, day["href"].removeprefix("/schedule")) for day in days] == [["S-1"], ["S-2"], ["S-2"]]
    assert "S-3" in words(client.page("/schedule/calendar?year=2031").select_one("#month-10"))
    assert not web("viewer", "South").page("/schedule/calendar").select(".months td a")
    client.page("/schedule/calendar?year=99999999&who=me&q=S")


@pytest.mark.one_engine
def test_query_counts_do_not_grow(web, make, karte, slopes):
    client, statements = web("engineer"), []
    event.listen(karte.engine, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))

    def counts():
        for path in ("/schedule", "/schedule/calendar", "/schedule/five-years"):
            statements.clear()
            client.page(path)
            yield len(statements)

    before = list(counts())
    for number in range(6):
        slope = make.slope(f"M-{number}", 1, 1, route=f"Route {number}")
        give(make, slope, "initial", user=make.user("inspector"), planned_on=date(2027, 1, 5))
    assert list(counts()) == before


def subscribe(client):
    return soup(client.post("/schedule/feed")).select_one("#address")["value"].removeprefix("http://127.0.0.1:8000")


def events(client, path):
    response = client.get(path)
    assert response.mimetype == "text/calendar"
    assert all(len(line) <= 75 for line in response.data.split(b"\r\n"))
    calendar = Calendar.from_ical(response.data)
    assert not any(part.errors for part in calendar.walk())
    return {str(each["summary"]): each for each in calendar.walk("VEVENT")}


@pytest.mark.one_engine
def test_the_feed_parses_and_an_event_moves_with_its_plan(web, make, slopes):
    anyone, path = web(), subscribe(web("engineer", "North"))
    before = events(anyone, path)
    assert sorted(before) == ["Due: Periodic inspection, S-1", "Due: Periodic inspection, S-2 沢, <b>; 上"]
    due = before["Due: Periodic inspection, S-2 沢, <b>; 上"]
    assert (due.start, due.end) == (date(2027, 2, 10), date(2027, 2, 11))
    assert (due["url"], due["dtstamp"].dt.replace(tzinfo=None)) == (
        "http://127.0.0.1:8000/slopes/S-2",
        datetime(2026, 12, 21, 1),
    )
    give(make, slopes[1], planned_on=date(2027, 1, 15))
    planned = events(anyone, path)["Periodic inspection: S-2 沢, <b>; 上"]
    assert (planned.start, planned["uid"]) == (date(2027, 1, 15), due["uid"])


@pytest.mark.one_engine
def test_an_inspectors_feed_holds_their_work_in_their_language(web, make, slopes):
    user, client = make.user("inspector", language="ja"), web()
    client.sign_in(user.email)
    path = subscribe(client)
    assert list(events(web(), path)) == ["予定はありません"]
    give(make, slopes[0], user=user)
    assert list(events(web(), path)) == ["期限：定期点検 S-1"]


@pytest.mark.one_engine
def test_a_long_feed_says_that_it_is_cut(web, slopes, monkeypatch):
    monkeypatch.setattr(feed, "MOST_TASKS", 1)
    found = list(events(web(), subscribe(web("admin"))))
    assert ["S-2" in found[0], found[1]] == [True, "Only the next 1 tasks are in this calendar"]


@pytest.mark.one_engine
def test_an_address_ends_when_revoked_replaced_or_its_user_is_disabled(web, make, session):
    user, client, anyone = make.user("engineer"), web(), web()
    client.sign_in(user.email)
    first, second = subscribe(client), subscribe(client)
    assert [anyone.get(path).status_code for path in (first, second)] == [404, 200]
    assert second.split("/")[-1] not in client.get("/schedule/feed").text
    client.post("/schedule/feed/revoke")
    assert anyone.get(second).status_code == 404
    third = subscribe(client)
    with make.changing() as changes:
        disable(changes, user := user_by_email(session, user.email))
        enable(changes, user)
    assert anyone.get(third).status_code == 404


def test_the_five_year_plan_and_its_workbook_agree(web, make):
    for number in range(3):
        make.inspection(make.slope(f"S-{number}", name="=1+1"), date(2026, 6, 1))
    make.slope("X-1", office="South")
    client = web("viewer", "North")
    page = client.page("/schedule/five-years?yen=1000")
    assert [words(line) for line in page.select("#totals tr")][1:] == [
        "Anchors 0 0 6 6 6 18",
        "Anchors if left until due 0 0 0 0 18 18",
        "Estimate (yen) 0 0 6,000 6,000 6,000 18,000",
    ]
    assert words(page.select_one("#slopes")).count("Brought forward") == 2
    book = load_workbook(BytesIO(client.get("/schedule/five-years.xlsx?yen=1000").data))
    totals, by_slope = (
        [[cell for cell in line if cell is not None] for line in sheet.values] for sheet in book.worksheets[:2]
    )
    assert ["Anchors", 0, 0, 6, 6, 6, 18] in totals
    assert sorted(line[0] for line in by_slope if line[1:2] == ["=1+1"]) == ["S-0", "S-1", "S-2"]
    assert not any(cell.data_type == "f" for line in book["Slopes"] for cell in line)
    assert book["Totals"]._charts
    assert "1 slope(s), 6 anchors" in words(web("admin").page("/schedule/five-years"))
    assert "FY2026" in words(client.page("/schedule/five-years?start=2026"))
    client.page("/schedule/five-years?yen=-1", 422)


@pytest.mark.one_engine
def test_empty_pages_say_what_to_do(web):
    client = web("admin")
    for path in ("/schedule", "/schedule/five-years"):
        assert "Register slopes" in words(client.page(path).select_one(".empty"))
    assert client.get("/schedule/five-years.xlsx").status_code == 200
