from datetime import date
from decimal import Decimal

import pytest

from app.assessment.decisions import decide
from rules.maintenance.scales import Condition
from tests.support.doors import words


@pytest.mark.one_engine
def test_an_old_clean_result_is_not_given_as_todays(make, web):
    make.inspection(make.slope(), date(2015, 6, 1))
    assert "An inspection is overdue" in words(web("viewer").page("/slopes/S-1").select_one("#step [data-step]"))


@pytest.mark.demo
def test_an_anchor_with_no_findings_but_a_failed_test_is_not_shown_as_sound(web):
    viewer = web("viewer")
    assert words(viewer.page("/slopes/D-008").select_one("#face [data-anchor='3-6'] .sign")) == "▲"
    for path in ("/slopes/D-008/anchors", "/anchors?q=D-008 3-6"):
        assert "3-6 ▲ Action needed No findings" in words(viewer.page(path).table)
    assert {"D-004", "D-008"} <= {words(cell).split()[0] for cell in viewer.page("/").select("#queue tbody th")}


def test_an_anchors_page_is_its_whole_life(make, web):
    slope = make.slope()
    make.inspection(slope, date(2015, 6, 1))
    make.inspection(slope, date(2026, 6, 1), "patrol", found={"1-1": ["cap_damaged!"]}, loads={"1-1": 390})
    with make.changing() as changes:
        changes.update(anchor := make.anchor(slope, "1-1"), spare_length_mm=Decimal(80))
    moments = [words(each) for each in web("viewer").page(f"/anchors/{anchor.id}").select(".timeline li")]
    assert moments == [
        "2026-12-21 Register corrected Spare tendon length, System",
        "2026-12-21 Entered in the register System",
        "2026-06-01 Patrol Awaiting approval Head cap: damaged (severe), Load cell 390 kN",
        "2015-06-01 Periodic inspection Awaiting approval No findings",
        "2005-03-31 Installed Locked off at 400 kN",
    ]


@pytest.mark.one_engine
@pytest.mark.parametrize("place", [{}, {"row": None}, {"row": 1, "column": Decimal(1)}], ids=["grid", "none", "same"])
@pytest.mark.parametrize("path", ["/slopes/S-1", "/slopes/S-1/plan"])
def test_the_face_shows_every_anchor_in_a_place_of_its_own(make, web, place, path):
    slope = make.slope(anchor=place)
    make.inspection(slope, found={"1-1": ["head_ejected"]})
    links = web("viewer").page(path).select("svg a")
    assert len({link["href"] for link in links}) == 6
    assert len({link["transform"] for link in links}) == 6


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("inspected", "advice"),
    [
        ({}, "Continue the regular inspections"),
        ({"ground_movement": True}, "Check the site, and decide on emergency measures and traffic control"),
        ({"on": date(2015, 1, 1)}, "An inspection is overdue, so the last result may no longer hold"),
    ],
)
def test_a_clear_slope_and_its_anchors_say_what_is_outstanding(make, web, inspected, advice):
    make.inspection(slope := make.slope(), **inspected)
    viewer, paths = web("viewer"), ("/slopes/S-1", f"/anchors/{make.anchor(slope, '1-1').id}")
    assert [words(viewer.page(path).select_one("#step [data-step]")) for path in paths] == [advice] * 2


@pytest.mark.one_engine
def test_a_sound_slope_whose_survey_is_still_open_says_so(make, web):
    make.inspection(slope := make.slope(), found={"1-1": ["head_ejected"]})
    with make.changing() as changes:
        decide(changes, slope.id, f"findings:{make.anchor(slope, '1-1').id}", Condition.SOUND, "A wrong photo")
    viewer = web("viewer")
    assert words(viewer.page("/").select_one("#queue [data-slope]")).startswith("● Sound S-1 Carry out a health survey")
    assert words(viewer.page("/slopes/S-1").select_one("#step [data-step]")) == "Carry out a health survey"


@pytest.mark.one_engine
def test_a_partial_emergency_inspection_says_what_it_did_not_see(make, web):
    make.inspection(slope := make.slope())
    partial = make.inspection(slope, date(2026, 12, 20), "emergency", only=["1-1", "1-2"])
    answer = web("viewer").page(f"/inspections/{partial.id}").select_one("#answer")
    assert "did not see 4 of the 6 anchors" in words(answer)
