from datetime import date
from decimal import Decimal

import pytest

from app.inspections.service import AnchorEntry, record_inspection
from rules.maintenance.findings import Mark
from rules.text import Refusal
from tests.support.doors import soup, words


@pytest.fixture
def slope(make):
    return make.slope(rows=1, network="road")


@pytest.fixture
def engineer(web, slope):
    return web("engineer")


@pytest.fixture
def state(run):
    def verdict_and_due():
        due = {each["kind"]: each["due"] for each in run("schedule", "--json").json["due"]}
        return run("status", "--json").json["slopes"][0]["verdict"], due

    return verdict_and_due


def test_an_approval_keeps_the_grade_and_what_was_signed(make, slope, engineer, state):
    path = f"/inspections/{make.inspection(slope, loads={'1-1': 330}).id}"
    assert engineer.submit(f"{path}/approve", {"owner_grade": "road:II"}).status_code == 302
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), lockoff_load_kn=Decimal(420), number="Renumbered")
    answer = words(engineer.page(path).main)
    assert state()[0] == "monitor"
    assert "The anchors' verdict as signed: No findings" in answer
    assert "Road grade II: watch" in answer
    assert "Rule pack: Standard rules, edition 1" in answer
    assert "Renumbered Nothing found Load cell 330 kN" in words(engineer.page(path).select_one("#clean"))


@pytest.mark.one_engine
def test_a_road_takes_no_railway_grade(make, slope, engineer):
    path = f"/inspections/{make.inspection(slope).id}/approve"
    assert engineer.submit(path, {"owner_grade": "rail:A1"}).status_code == 422


def test_an_approved_inspection_changes_only_as_a_revision_with_a_reason(make, slope, engineer, session, state):
    inspection, anchor = make.inspection(slope), make.anchor(slope, "1-1")
    path, finding = f"/inspections/{inspection.id}", {f"{anchor.id}-cap_bolts": "yes"}
    engineer.submit(f"{path}/approve")

    assert engineer.submit(f"{path}/edit", finding).status_code == 422
    with pytest.raises(Refusal, match="approved and locked"), make.changing() as changes:
        entries = [AnchorEntry(anchor.id, True, {"cap_bolts": Mark.FOUND})]
        record_inspection(changes, slope.id, inspection.inspected_on, "periodic", {}, entries)
    assert state()[0] == "clear"

    engineer.submit(f"{path}/edit", {**finding, "reason": "Missed on the day"})
    session.expire_all()
    assert (inspection.state, inspection.revision, state()[0]) == ("submitted", 2, "monitor")
    signed, corrected = map(words, engineer.page(path).select("#decisions li"))
    assert "revision 1 Approved" in signed and "No findings" in signed
    assert "revision 2 Corrected" in corrected and "Missed on the day" in corrected


def test_nobody_approves_what_changed_after_they_opened_it(make, slope, engineer, session):
    inspection = make.inspection(slope)
    opened = engineer.page(path := f"/inspections/{inspection.id}/approve")
    make.inspection(slope, found={"1-1": ["head_ejected"]})
    assert engineer.submit(path, page=opened).status_code == 422
    session.expire_all()
    assert inspection.state == "submitted"


def test_a_returned_inspection_adds_findings_but_clears_none_and_buys_no_time(make, slope, engineer, run, state):
    make.inspection(slope, date(2021, 6, 1), found={"1-1": ["cap_bolts"]})
    path = f"/inspections/{make.inspection(slope, found={'1-2': ['cap_damaged']}).id}/return"
    assert engineer.submit(path).status_code == 422
    engineer.submit(path, {"reason": "No photos"})
    assert [each["rating"] for each in run("status", "--json").json["slopes"][0]["anchors"]] == ["III", "II", None]
    assert state()[1] == {"periodic": "2026-06-01"}


def test_an_incomplete_inspection_covers_the_slope_only_with_a_reason(make, slope, engineer, state):
    path = f"/inspections/{make.inspection(slope, only=['1-1']).id}/approve"
    assert engineer.submit(path, {"covers_slope": "true"}).status_code == 422
    assert state() == ("not_inspected", {"initial": "2005-03-31"})
    engineer.submit(path, {"covers_slope": "true", "reason": "The rest are buried"})
    assert state() == ("not_inspected", {"periodic": "2031-10-05"})


@pytest.mark.one_engine
def test_a_patrol_cannot_cover_the_slope(make, slope, engineer):
    path = f"/inspections/{make.inspection(slope, kind='patrol').id}/approve"
    assert "Only an initial or periodic" in engineer.submit(path, {"covers_slope": "true", "reason": "x"}).text


def test_a_withdrawn_inspection_stops_counting_and_frees_its_day(make, slope, engineer, state):
    path = f"/inspections/{make.inspection(slope, found={'1-1': ['head_ejected']}).id}"
    assert engineer.submit(f"{path}/withdraw").status_code == 422
    engineer.submit(f"{path}/withdraw", {"reason": "Wrong slope"})
    assert state() == ("not_inspected", {"initial": "2005-03-31"})
    assert engineer.get(path).status_code == 404
    make.inspection(slope)
    assert state()[0] == "clear"


@pytest.mark.one_engine
def test_deciding_on_a_returned_inspection_is_questioned(make, slope, engineer):
    path = f"/inspections/{make.inspection(slope).id}"
    engineer.submit(f"{path}/return", {"reason": "No photos"})
    for verb in ("return", "approve"):
        asked = soup(engineer.submit(f"{path}/{verb}", {"reason": "The inspector has left"}))
        assert "has not been submitted again" in words(asked.select_one("#questions"))
    ticked = {"_confirmed": asked.select_one("#confirmed")["value"]}
    assert engineer.submit(f"{path}/approve", ticked, asked).status_code == 302
