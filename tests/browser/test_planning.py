from decimal import Decimal

from playwright.sync_api import expect

from tests.support.browser import PHONE


def test_from_the_map_to_an_assigned_and_begun_emergency_inspection(browse, make):
    for code, latitude in (("A", "35.60"), ("B", "35.61")):
        make.slope(code, 1, 1, latitude=Decimal(latitude), longitude=Decimal("138.8"))
    make.user("inspector", name="Team A")
    page = browse("engineer", **PHONE)
    page.goto("/map")
    page.click("#area[href*=bounds]")
    page.get_by_label("Heavy rain").check()
    page.get_by_role("button", name="Open inspections").click()
    expect(page.locator("#summary h2")).to_have_text("0 of 2 slopes inspected")
    page.get_by_role("link", name="Assign inspectors").click()
    page.get_by_label("Tick all").check()
    page.select_option("#field-user", label="Team A")
    page.get_by_role("button", name="Assign the ticked tasks").click()
    page.get_by_role("link", name="Emergency inspection").first.click()
    expect(page.locator("#callouts").get_by_text("Assigned to Team A")).to_have_count(2)
    page.get_by_role("button", name="Begin").first.click()
    expect(page.locator("#callouts tr").first).to_contain_text("Begun")
    page.goto("/schedule/five-years")
    expect(page.locator(".chart .bars .point")).to_have_count(10)
