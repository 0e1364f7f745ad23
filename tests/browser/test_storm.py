"""An invented storm, from its first warning to its last report."""

from datetime import datetime, timedelta, timezone
from decimal import Decimal

from playwright.sync_api import expect

from app.core import clock
from app.emergencies import traffic
from app.imports.service import import_files
from app.surveys.countermeasures import plan
from tests.support.browser import sign_in, stop_polling
from tests.support.phone import SHOT, open_list, try_sending
from tests.support.rain import rain_file
from tests.support.telegrams import warning

JAPAN = timezone(timedelta(hours=9))


def refresh(page):
    page.evaluate("dispatchEvent(new Event('online'))")


def crowd(make):
    """More of everything than a situation report has room for, and all of it long."""
    long, now = "崩" * 200, clock.now()
    slopes = [
        make.slope(f"国道二十号大月{number}-ABCDEFGHIJ", 0, 0, name=long[:60], rain_gauge=f"{number}{long[:30]}")
        for number in range(15)
    ]
    with make.changing() as changes:
        for slope in slopes:
            traffic.report_first(changes, slope, {"passage": "blocked", "seen_at": now, "note": long})
            traffic.save_closure(changes, slope, None, {"kind": "closed", "closed_at": now, "section": long})
            plan(changes, slope, None, {"kind": "guard", "due_on": now.date(), "description": long}, ())
    listed = "".join(f"{each.code},E,extensometer\n" for each in slopes)
    moved = "".join(f"{each.code},E,{now - timedelta(hours=ago)},{ago * 20}\n" for each in slopes for ago in (0, 1))
    files = (("a.csv", f"slope,instrument,kind\n{listed}"), ("b.csv", f"slope,instrument,measured_at,value\n{moved}"))
    assert not import_files(make.session, [(name, text.encode()) for name, text in files]).refused


def test_the_night_of_a_storm(signal, browse, switch_on, make, session, travel):
    def at(hour, minute=0, level=None):
        travel(now := datetime(2026, 12, 21, hour, minute))
        if level:
            data = warning(f"{now:%Y-%m-%d %H:%M}", {"19206": level, "19208": 0})
            assert not import_files(session, [("warning.xml", data)]).refused
        return now

    def confirm(button):
        desk.get_by_role("button", name=button).click()
        desk.check("#confirmed")
        desk.get_by_role("button", name=button).click()

    place = {"latitude": Decimal("35.6"), "longitude": Decimal("138.9")}
    slopes = [
        make.slope(code, 1, 1, municipality_code=town, rain_gauge=gauge, **place)
        for code, town, gauge in (("A", "19206", "Pass"), ("B", "19206", "Valley"), ("C", "19208", None))
    ]
    stop_polling(desk := browse("engineer"))  # or the board might reload itself between any two steps
    at(11, level=3)
    desk.reload()
    expect(desk.locator("#warnings")).to_contain_text("A warning stands over 大月市")

    import_files(session, [("rain.csv", rain_file([20, 45], at(12, level=4), gauge="Pass").encode())])
    desk.reload()
    desk.get_by_role("link", name="2 left to inspect").click()
    rows = desk.locator("#callouts tr")
    expect(rows.first).to_contain_text("Warning stands: keep off")
    expect(desk.get_by_role("button", name="Begin")).to_have_count(0)
    expect(desk.locator("#gauges tbody tr").first).to_contain_text("Silent")
    expect(desk.locator("#gauges")).to_contain_text("65 mm")
    expect(desk.locator(".map .pin")).not_to_have_count(0)
    board = desk.url

    phone = switch_on()
    sign_in(phone, make.user("inspector"))
    open_list(phone)
    expect(phone.locator("#called")).to_contain_text("keep off")
    expect(phone.locator("#readiness")).to_contain_text("now opens with no signal")

    desk.get_by_label("B", exact=True).check()
    now = at(14, level=-4)
    refresh(desk)
    expect(rows.first).to_contain_text("12/21 14:00 released")
    expect(desk.get_by_role("button", name="Begin")).to_have_count(2)
    expect(desk.get_by_label("B", exact=True)).to_be_checked()
    desk.get_by_label("B", exact=True).uncheck()

    signal.state = "none"
    phone.clock.set_fixed_time(now.replace(tzinfo=JAPAN))
    phone.reload()
    phone.locator("#called li").first.get_by_role("link", name="First report").click()
    phone.get_by_label("Not passable").check()
    phone.set_input_files("#report [type=file]", SHOT)
    expect(phone.locator("#report img")).to_be_visible()
    phone.reload()  # as when the camera has pushed the page out of memory
    phone.get_by_label("In a line").fill("Mud on both lanes")
    phone.get_by_role("button", name="Send").click()
    expect(phone.locator("#called")).to_contain_text("First report 14:00 not sent yet")
    refresh(desk)
    expect(desk.locator("#stale")).to_be_visible()
    signal.state = "good"
    try_sending(phone)
    expect(phone.locator("#status")).to_contain_text("All sent")
    refresh(desk)
    expect(desk.locator(".map .pin.condition-urgent")).to_have_count(1)
    expect(rows.first).to_contain_text("Not passable")
    expect(desk.locator("#summary h2")).to_have_text("0 of 2 slopes inspected")
    rows.first.get_by_role("link", name="Not passable").click()
    expect(desk.locator(".gallery img")).to_have_count(1)
    desk.get_by_role("link", name="Log a traffic restriction").click()
    desk.get_by_role("button", name="Save").click()

    desk.goto(board)
    desk.get_by_role("link", name="Write a situation report").click()
    desk.get_by_role("button", name="Issue report 1").click()
    first, said = desk.url, desk.locator("#sheet").inner_text()
    assert "Mud on both lanes" in said

    at(17)
    for slope in slopes[:2]:
        make.inspection(slope, now.date(), "emergency")
    desk.goto(board)
    rows.first.get_by_role("button", name="Record").click()
    desk.get_by_role("link", name="Plan emergency work").click()
    desk.locator("main form .btn-primary").click()
    expect(desk.locator("h1")).to_contain_text("Emergency sheeting")
    desk.goto(board)
    rows.first.get_by_role("button", name="Record").click()
    desk.get_by_role("link", name="Log the lifting").click()
    desk.get_by_label("Lifting decided by").fill("The head of office")
    desk.get_by_label("Grounds for lifting").fill("Cleared and watched")
    confirm("Log the lifting")
    desk.get_by_role("link", name="Write a situation report").click()
    desk.get_by_label("Final report").select_option("true")
    desk.get_by_role("button", name="Issue report 2").click()
    for told in ("Situation report 2 (final)", "2 inspected", "12/21 14:00 – 12/21 17:00", "Emergency sheeting"):
        expect(desk.locator("#sheet")).to_contain_text(told)
    desk.goto(first)
    assert desk.locator("#sheet").inner_text() == said

    desk.goto("/")  # declaring the next event takes three clicks
    desk.locator("main").get_by_role("link", name="Start emergency inspections").click()
    desk.get_by_label("Earthquake").click()
    desk.get_by_role("button", name="Open inspections").click()
    expect(desk.locator("h1")).to_contain_text("Earthquake")

    crowd(make)
    desk.goto(f"{board}/situation-reports/new")
    desk.fill("[name=remarks]", "崩\n" * 100 + "崩" * 100)
    desk.locator("main form .btn-primary").click()
    expect(desk.locator("#sheet h3").first).to_contain_text("16")
    assert desk.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
    desk.emulate_media(media="print")  # the page has room for two lines in every row, and no more
    desk.set_viewport_size({"width": 703, "height": 1000})  # A4 inside its margins
    heights = desk.locator("#sheet tr").evaluate_all("rows => rows.map(row => row.offsetHeight)")
    assert max(heights) < 2 * min(heights)
