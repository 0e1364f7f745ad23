from datetime import date
from decimal import Decimal

import pytest

from app.assessment.approval import approve
from app.inspections.service import sightings_of
from app.reports.inspection_report import inspection_report
from tests.support.pictures import attach, photo
from tests.support.printouts import formulas_in, opened, rows_of, text_of

one_engine = pytest.mark.one_engine


def test_it_has_findings_reasons_plan_photos_and_the_next_date(web, run, session, make):
    slope = make.slope(rows=3, columns=5)
    inspection = make.inspection(slope, found={"2-3": ["cap_damaged", "plate_leak"]}, loads={"1-1": "390"})
    anchor = make.anchor(slope, "2-3")
    with make.changing() as changes:
        changes.update(sightings_of(session, inspection)[anchor.id], note="=long " * 30)
        shown = {"anchor_id": anchor.id, "finding": "cap_damaged", "dated_on": inspection.inspected_on}
        attach(changes, inspection, "a.jpg", photo((2000, 1000), orientation=6), caption="=cap", **shown)
    visitor = web("viewer")
    page = visitor.page(f"/inspections/{inspection.id}")
    workbook = opened(visitor.get(page.find("a", string="Report (Excel)")["href"]))
    result, each, _, photos = map(text_of, workbook)
    assert formulas_in(workbook) == []
    assert "Not approved: these results may still change." in result
    assert "Ground movement | Unknown" in result
    assert "Health survey | 2027-01-03" in result
    assert "Periodic inspection | 2031-10-05" in result
    assert "2-3 | Survey needed | II | Two II findings: Head cap: damaged" in result
    assert "1-1 | Nothing found | 390 | No findings" in each
    assert "2-3 | Head cap: damaged, Bearing plate: water from behind | — | See below" in each
    assert each.count("=long") == 30
    planned = {row[0]: row[1:] for row in rows_of(workbook["Survey plan"])}
    assert planned["Their neighbours"] == [4, "1-3, 2-2, 2-4, 3-3"]
    assert planned["Lift-off test"][0] == len(run("plan", "--slope", "S-1", "--json").json["liftoff"])
    assert "2026-10-05  Anchor 2-3  Head cap: damaged\n=cap" in photos
    assert [(image.width, image.height) for image in workbook["Photos"]._images] == [(400, 800)]


def test_an_approved_report_keeps_what_was_signed_and_says_that_things_have_changed(session, make):
    slope = make.slope()
    inspection = make.inspection(slope, loads={"1-1": "390"})
    with make.changing() as changes:
        approve(changes, inspection, "road:I", reason="All well.")
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), design_load_kn=Decimal(300))
        changes.update(make.anchor(slope, "2-3"), number="2-30")
    session.expire_all()
    workbook = opened(inspection_report(session, inspection))
    result = text_of(workbook.active)
    assert workbook.sheetnames == ["Result", "Each anchor"]
    assert "Verdict on the day of the inspection: No findings" in result
    assert "On the day of printing the slope's verdict is: Survey needed (anchor rating I)." in result
    assert "Approved by\nS-1 | karte\n2026-12-21" in result
    assert "The owner's grade | Road grade I: sound" in result
    assert "All well." in result
    assert "Not approved" not in result
    assert "not fully inspected" not in result


@one_engine
@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"only": ["1-1", "1-2"]}, "4 of 6 anchors were not fully inspected"),
        ({"only": ["1-1"]}, "2-3 | Not seen"),
        ({"only": ["1-1"]}, "○\n1-1 | —\n1-2"),
        ({"only": ["1-1"]}, "This inspection did not see 5 of the 6 anchors."),
        ({"only": ["1-1", "1-2"], "kind": "emergency"}, "This inspection did not see 4 of the 6 anchors."),
        ({"kind": "patrol"}, "adds findings but clears none"),
        ({"kind": "patrol"}, "1-1 | Nothing found | — | Monitor | III"),
        ({"ground_movement": True}, "■ Urgent. Check the site"),
        ({"ground_movement": True}, "this is the general sample only"),
    ],
)
def test_it_says_what_the_inspection_did_not_settle(session, make, given, said):
    slope = make.slope()
    make.inspection(slope, on=date(2025, 1, 1), found={"1-1": ["cap_oil_leak"]})
    assert said in text_of(*opened(inspection_report(session, make.inspection(slope, **given))))
