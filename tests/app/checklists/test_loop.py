"""Rounds, and the way from submitting to approving."""

from datetime import date
from io import BytesIO

import pytest

from tests.support.doors import words
from tests.support.pictures import photo
from tests.support.printouts import opened, text_of

PATH = "/inspections/1"


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=2)


def upload(client):
    client.post(f"{PATH}/attachments", data={"files": (BytesIO(photo()), "1-1.jpg")})


def test_the_page_the_report_and_the_schedule_agree_about_a_round(web, make, slope, run):
    def said(path):
        page = client.page(path)
        report = opened(client.get(page.select_one("a[href*='report']")["href"]))
        coverage = words(page.select_one("#coverage"))
        assert coverage in " ".join(text_of(*report).split())
        return coverage

    client = web("viewer")
    make.inspection(slope, date(2026, 10, 5), only=["1-1"])
    assert "does not move their due date" in said(PATH)
    make.inspection(slope, date(2026, 10, 7), only=["1-2"])
    for path, other in ((PATH, "2026-10-07"), ("/inspections/2", "2026-10-05")):
        assert f"{other}. Together they cover the slope, and the next due date counts from 2026-10-05." in said(path)
    assert run("schedule", "--json").json["due"][0]["due"] == "2031-10-05"
    web("engineer").submit(f"{PATH}/return", {"reason": "Blurred"})
    assert "does not move their due date" in said("/inspections/2")


@pytest.mark.one_engine
@pytest.mark.parametrize("door", ["edit", "resubmit"])
def test_an_inspection_returned_for_photos_is_submitted_again(web, make, slope, door):
    make.inspection(slope)
    engineer, inspector = web("engineer"), web("inspector")
    assert inspector.submit(f"{PATH}/resubmit").status_code == 422
    engineer.submit(f"{PATH}/return", {"reason": "No photos"})
    for path in (PATH, f"{PATH}/edit"):
        assert "No photos" in words(inspector.page(path).select_one("#returned"))
    upload(inspector)
    inspector.submit(f"{PATH}/{door}", {"reason": "Attached"})
    page = engineer.page(PATH)
    assert "Awaiting approval" in words(page.h1)
    assert "Attached" in words(page.select_one("#decisions"))
    assert "1-1.jpg" in words(engineer.page(f"{PATH}/approve").select_one("#changed"))


def test_a_photo_opens_a_revision_whose_approval_keeps_the_grade(web, make, slope, run):
    make.inspection(slope, only=["1-1"])
    engineer = web("engineer")
    engineer.submit(f"{PATH}/approve", {"owner_grade": "road:II", "covers_slope": "true", "reason": "Overgrown"})
    due = run("schedule", "--json").json["due"]
    for number, change in enumerate(
        (lambda: upload(web("inspector")), lambda: engineer.post("/attachments/1/remove")), 1
    ):
        change()
        assert f"Revision {number} stands" in words(page := engineer.page(f"{PATH}/approve"))
        assert "1-1.jpg" in words(page.select_one("#changed"))
        assert [each["value"] for each in page.select("main option[selected]")] == ["road:II", "true"]
        assert run("schedule", "--json").json["due"] == due
        engineer.submit(f"{PATH}/approve", {"reason": "Overgrown", "owner_grade": ""})
        assert engineer.page(PATH).select("#decisions li")[-1].select_one("[data-grade]").text.count("II") == 1


def test_clean_inspections_are_approved_together(web, make):
    seen = {"A": {}, "B": {}, "C": {"found": {"1-1": ["cap_bolts"]}}, "D": {"only": ["1-1"]}, "E": {"seepage": True}}
    slopes = {code: make.slope(code, 1, 2) for code in seen}
    for code, slope in slopes.items():
        make.inspection(slope, **seen[code])
    engineer, path = web("engineer"), "/inspections/approve"

    def offered():
        return sorted(box["value"] for box in engineer.page(path).select("input[name=inspection]"))

    ticks = offered()
    assert ticks == ["1.1", "2.1"]
    make.inspection(slopes["B"], loads={"1-1": 400})
    for stale in (ticks, ["3.1"], []):
        assert engineer.submit(path, {"inspection": stale}).status_code == 422
    assert engineer.submit(path, {"inspection": offered()}).status_code == 302
    assert [words(each) for each in engineer.page("/inspections?state=approved").select("tbody td a")] == ["B", "A"]
