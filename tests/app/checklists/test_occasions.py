"""Two inspections on one day, two teams, a wrong date, and a slope with no anchors."""

from datetime import date
from io import BytesIO

import pytest
from sqlalchemy import select

from app.attachments.models import Attachment
from app.diagnoses.models import Diagnosis
from app.inspections.models import Inspection, Sighting
from tests.support.doors import soup, words
from tests.support.pictures import photo
from tests.support.printouts import opened

NEW, PATH = "/slopes/S-1/inspect", "/inspections/1"
HEADER = "slope,anchor,inspected_on,kind"


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=2)


@pytest.fixture
def titles(session):
    def stored():
        session.rollback()
        return [each.title.en for each in session.scalars(select(Inspection).order_by(Inspection.id))]

    return stored


def declare(client, slope, kind, at):
    fields = {"kind": kind, "occurred_at": f"2026-12-20 {at}", "slope": slope.id}
    return client.post("/emergencies/new", data=fields).location


def stage(client, path):
    return words(client.page(path).select_one("#callouts th + td .mark-badge"))[2:]


def ticks(make, slope, **first):
    fields = {f"{make.anchor(slope, number).id}-seen": "yes" for number in ("1-1", "1-2")}
    return fields | {f"{make.anchor(slope, '1-1').id}-{key}": value for key, value in first.items()}


def filled(response, path, day):
    sheet = (workbook := opened(response)).active
    for row in sheet.iter_rows():
        for cell in row:
            if isinstance(cell.value, date):
                cell.value = day
        if row[0].value in ("1-1", "1-2", "The whole slope"):
            row[1].value = "○"
    workbook.save(path)
    return path


@pytest.mark.parametrize("door", ["form", "checklist"])
def test_a_second_event_on_one_day_gets_its_own_inspection(web, make, slope, run, titles, tmp_path, door):
    client, day = web("engineer"), {"inspected_on": "2026-12-20"}
    quake = declare(client, slope, "earthquake", "06:00")
    assert client.submit(NEW, day | ticks(make, slope, head_ejected="yes")).status_code == 302
    rain = declare(client, slope, "rain", "15:00")
    assert (stage(client, quake), stage(client, rain)) == ("Inspected", "Not begun")
    if door == "form":
        assert client.submit(NEW, day | ticks(make, slope)).status_code == 302
    else:
        file = filled(client.get("/slopes/S-1/checklist.xlsx?date=2026-12-20"), tmp_path / "a.xlsx", date(2026, 12, 20))
        assert run("import", file, "--json").json["problems"] == []
    assert stage(client, rain) == "Inspected"
    assert titles() == [f"Emergency inspection, 2026-12-20 (event of 12/20 {at})" for at in ("06:00", "15:00")]
    assert run("status", "--json").json["slopes"][0]["rating"] == "I"
    for name in ("all.xlsx", "all.csv"):
        run("export", "inspections", "-o", tmp_path / name)
        assert run("import", tmp_path / name, "--json").json["unchanged"] == 4


def test_a_time_says_whether_an_inspection_followed_the_event(web, slope, table):
    declare(client := web("engineer"), slope, "rain", "15:00")
    for at, expected in (("14:59", "Not begun"), ("15時00分〜16時", "Inspected")):
        table(f"{HEADER},点検時刻", *(f"S-1,{number},2026-12-20,emergency,{at}" for number in ("1-1", "1-2")))
        assert stage(client, "/emergencies/1") == expected


@pytest.mark.one_engine
def test_a_file_with_no_time_finds_its_inspection_unless_two_fit(slope, table, titles):
    table(f"{HEADER},inspected_at", "S-1,1-1,2026-10-05,patrol,9:00")
    table(f"{HEADER},head_ejected", "S-1,1-1,2026-10-05,patrol,yes")
    assert titles() == ["Patrol, 2026-10-05 09:00"]
    table(f"{HEADER},inspected_at", "S-1,1-1,2026-10-05,patrol,13:00")
    unsure = table(f"{HEADER},inspected_at,head_ejected", "S-1,1-1,2026-10-05,patrol,午前,no")
    assert "Is it another inspection?" in unsure.text
    assert "left blank" in unsure.text
    assert len(titles()) == 3


@pytest.mark.one_engine
@pytest.mark.parametrize("together", [True, False])
def test_each_anchor_keeps_who_saw_it(slope, table, session, run, tmp_path, together):
    rows = ["S-1,1-1,2026-10-05,periodic,Sato", "S-1,1-2,2026-10-05,periodic,Abe"]
    for some in [rows] if together else [rows[:1], rows[1:]]:
        table(f"{HEADER},inspector", *some)
    assert table(f"{HEADER},inspector", rows[0]).counts == (0, 0, 1)
    assert [each.seen_by for each in session.scalars(select(Sighting).order_by(Sighting.id))] == ["Sato", "Abe"]
    assert session.scalar(select(Inspection.inspector)) == "Abe、Sato"
    assert [row["inspector"] for row in run("export", "inspections", "--json").json] == ["Sato", "Abe"]


def test_a_wrong_date_and_kind_are_corrected_with_nothing_lost(web, make, slope, session, titles):
    make.inspection(slope, kind="patrol", found={"1-1": ["cap_bolts"]})
    inspector = web("inspector")
    inspector.post(f"{PATH}/attachments", data={"files": (BytesIO(photo()), "1-1.jpg")})
    make.inspection(slope, date(2026, 10, 6), only=["1-2"])
    right = {"inspected_on": "2026-10-06", "kind": "periodic"}
    assert "Give this one a time" in inspector.submit(f"{PATH}/edit", right).text
    assert inspector.submit(f"{PATH}/edit", right | {"inspected_at": "9:30"}).status_code == 302
    assert titles()[0] == "Periodic inspection, 2026-10-06 09:30"
    assert session.scalars(select(Attachment.dated_on)).all() == [date(2026, 10, 6)]
    assert "bolts broken" in words(inspector.page(PATH))


@pytest.mark.one_engine
def test_a_signed_date_stands_until_an_engineer_changes_it(web, make, slope, run, session, titles):
    def due():
        return run("schedule", "--json").json["due"][0]["due"]

    make.inspection(slope, date(2025, 10, 5))
    engineer, inspector, wrong = web("engineer"), web("inspector"), {"inspected_on": "2026-10-05", "reason": "Year"}
    engineer.submit(f"{PATH}/approve", {"owner_grade": "road:I"})
    inspector.submit(f"{PATH}/edit", wrong)
    assert "2025-10-05 2026-10-05" in words(engineer.page(f"{PATH}/approve").select_one("#revision"))
    assert inspector.page(f"{PATH}/edit").select_one("[name=inspected_on]")["value"] == "2026-10-05"
    assert due() == "2030-10-05"
    engineer.submit(f"{PATH}/approve")
    assert (due(), titles()) == ("2031-10-05", ["Periodic inspection, 2026-10-05"])
    assert session.scalars(select(Diagnosis.diagnosed_on)).all() == [date(2026, 10, 5)]
    engineer.submit(f"{PATH}/edit", wrong | {"inspected_on": "2026-10-04"})
    assert due() == "2031-10-04"


@pytest.mark.one_engine
def test_unticking_an_anchor_with_a_finding_is_explained(web, make, slope):
    make.inspection(slope, found={"1-1": ["cap_bolts"]})
    inspector, key = web("inspector"), make.anchor(slope, "1-1").id
    assert "set its findings to “no”" in words(soup(inspector.submit(f"{PATH}/edit", {f"{key}-seen": ""})))
    inspector.submit(f"{PATH}/edit", {f"{key}-seen": "", f"{key}-cap_bolts": "no"})
    assert "1-1 Not seen" in words(inspector.page(PATH))


@pytest.mark.one_engine
@pytest.mark.parametrize("door", ["form", "table", "checklist"])
def test_a_slope_with_no_anchors_is_inspected(web, make, table, run, titles, tmp_path, door):
    make.slope(rows=0)
    client = web("inspector")
    if door == "form":
        client.submit(NEW, {"inspected_on": "2026-10-05", "kind": "initial", "seepage": "false"})
    elif door == "table":
        for anchor in ("", "のり面全体"):
            assert "B2" in table(f"{HEADER},seepage,cap_bolts", f"S-1,{anchor},2026-10-05,initial,no,yes", exits=1).said
        assert table(f"{HEADER},seepage", "S-1,,2026-10-05,initial,no").counts == (1, 0, 0)
    else:
        blank = client.get("/slopes/S-1/checklist.xlsx?date=2026-10-05")
        (tmp_path / "blank.xlsx").write_bytes(blank.data)
        assert run("import", tmp_path / "blank.xlsx", "--json").json["created"] == 0
        run("import", filled(blank, tmp_path / "a.xlsx", date(2026, 10, 5)))
    assert titles() == ["Initial inspection, 2026-10-05"]
    assert [each["due"] for each in run("schedule", "--json").json["due"]] == ["2031-10-05"]
    assert run("status", "--json").json["slopes"][0]["condition"] == "unknown"
    run("export", "inspections", "-o", tmp_path / "all.csv")
    assert run("import", tmp_path / "all.csv", "--json").json["unchanged"] == 1


@pytest.mark.one_engine
def test_a_team_that_comes_after_the_approval_can_give_its_reason(web, make, slope, titles):
    make.inspection(slope, only=["1-1"])
    web("engineer").submit(f"{PATH}/approve")
    inspector, found = web("inspector"), {f"{make.anchor(slope, '1-2').id}-head_ejected": "yes"}
    asked = soup(inspector.submit(NEW, {"inspected_on": "2026-10-05", "kind": "periodic", **found}))
    assert asked.select_one("main [name=reason]")
    assert inspector.submit(NEW, {"reason": "Second team"}, asked).location == PATH
    assert "head ejected" in words(inspector.page(PATH).select_one("#revision")) and len(titles()) == 1


@pytest.mark.parametrize("right", [{"inspected_on": "2026-10-01"}, {"kind": "initial"}])
def test_the_old_file_of_a_corrected_inspection_is_questioned(web, slope, table, session, right):
    lines = HEADER, "S-1,1-1,2026-10-05,periodic"
    table(*lines)
    path = f"/inspections/{session.scalar(select(Inspection.id))}/edit"
    assert web("inspector").submit(path, right).status_code == 302
    assert "was corrected to" not in table(HEADER, "S-1,1-1,2026-10-06,periodic").text
    assert "was corrected to" in table(*lines).text


@pytest.mark.one_engine
def test_a_file_with_the_date_that_awaits_approval_is_questioned(web, make, slope, table):
    make.inspection(slope)
    web("engineer").submit(f"{PATH}/approve")
    web("inspector").submit(f"{PATH}/edit", {"inspected_on": "2026-10-06", "reason": "Wrong day"})
    assert "awaits approval" in table(HEADER, "S-1,1-1,2026-10-06,periodic").text
