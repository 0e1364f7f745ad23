"""The phone's part of the checklist's second edition."""

from datetime import date
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from app.inspections.service import sightings_of
from app.watchpoints.service import save_point, save_visit
from tests.support.browser import PHONE
from tests.support.phone import open_list

pytestmark = pytest.mark.one_engine


def test_a_phone_shows_the_close_look_and_last_times_values_and_sends_this_times(browse, make, run):
    last = make.inspection(slope := make.slope(rows=1, columns=4), date(2021, 6, 1))
    with make.changing() as changes:
        changes.update(sightings_of(make.session, last)[make.anchor(slope, "1-1").id], crack_width_mm=Decimal("0.4"))
        point = save_point(changes, slope, None, {"point": "K-1", "kind": "crack", "place": "のり肩"})
        save_visit(changes, point, None, {"measured_on": date(2021, 6, 1), "size_mm": Decimal(2)})
    page = browse("inspector", locale="ja", **PHONE)
    open_list(page)
    page.locator("#offered button").click()
    page.locator("#taken a").click()
    page.fill("[name=inspected_on]", "2025-06-01")
    page.click("#start button")
    expect(page.locator("#grid a", has_text="★")).to_have_count(3)
    page.locator("#grid a", has_text="1-1").click()
    expect(page.locator("#close-turn")).to_be_visible()
    expect(page.locator("#details")).to_contain_text("0.4")
    page.check("[name=close_look]")
    page.check("[name=head_repaired]")
    page.fill("[name=crack_width_mm]", "wide")
    page.click("#record")
    expect(page.locator("#fault")).to_contain_text("1000")
    page.fill("[name=crack_width_mm]", "０.６")
    page.click("[data-key=plate_corroded] [value=yes]")
    with page.expect_response("**/deliveries"):
        page.click("#record")
    expect(page.locator("#entry h1")).to_have_text("1-2")
    expect(page.locator("[name=close_look]")).not_to_be_checked()
    page.click("#back")
    expect(page.locator("#watch-points")).to_contain_text("2 mm")
    page.click("#whole")
    page.click("[data-key=frame_damage] [value=yes]")
    with page.expect_response("**/deliveries"):
        page.click("#record")
    sent = run("export", "inspections", "--json").json[-1]
    wanted = {"close_look": True, "head_repaired": True, "crack_width_mm": 0.6, "plate_corroded": "yes"}
    assert (wanted | {"frame_damage": True, "edition": 2}).items() <= sent.items()
