"""From a flagged anchor, through its survey and repair, to a slope with nothing open."""

from playwright.sync_api import expect

from tests.support.browser import choose
from tests.support.pictures import photo
from tests.support.surveys import readings


def click(page, name, role="link"):
    page.get_by_role("main").get_by_role(role, name=name, exact=True).first.click()


def click_reading(page, number):
    """As a user would: with the mouse, on the point."""
    point = page.locator(".scatterlayer .trace").first.locator(".point").nth(number - 1)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    expect(page.locator(".hoverlayer")).to_contain_text(f"No.{number} ")
    page.mouse.click(x, y)


def test_from_a_flagged_anchor_to_a_closed_task(browse, make):
    make.inspection(make.slope(rows=1, columns=2), found={"1-1": ["plate_rotates"]})
    page = browse("engineer")
    page.locator("main a[href='/slopes/S-1']").first.click()
    expect(page.locator("[data-line=survey]")).to_be_visible()
    click(page, "Go to the survey")
    click(page, "Open a survey")
    click(page, "Open a survey", "button")
    survey = page.url

    click(page, "Adjust the sample")
    page.get_by_label("1-2 Behind the head").uncheck()
    expect(page.locator("[data-short=behind_head]")).to_be_visible()
    page.get_by_label("1-2 Behind the head").check()
    expect(page.locator("[data-short=behind_head]")).to_be_hidden()
    click(page, "Save", "button")

    for kind in ("Head exposure", "Behind the head"):
        click(page, f"Enter: {kind} of 1-1")
        page.get_by_label("Corrosion").select_option(label="Surface rust")
        page.set_input_files("#files", {"name": "head.jpg", "mimeType": "image/jpeg", "buffer": photo()})
        click(page, "Save, then the next anchor", "button")
        expect(page.locator("h1")).to_contain_text("anchor 1-2")
        page.get_by_label("Corrosion").select_option(label="None")
        click(page, "Save", "button")
    for number, curve in (("1-1", readings(150, 260, rounding=0.09)), ("1-2", readings(370))):
        click(page, f"Enter: Lift-off test of {number}")
        page.get_by_label("Readings").fill("\n".join(f"{load}\t{travel}" for load, travel in curve))
        click(page, "Save", "button")

    click(page, "Unclear")
    click(page, "Read the curve")
    page.wait_for_selector(".scatterlayer .point")
    # Plotly would take quick clicks on two points for a double click, and rescale the chart under the next one.
    page.locator("[data-chart]").evaluate("chart => void (chart._context.doubleClickDelay = 0)")
    for key, number in {"before_from": 4, "before_to": 11, "after_from": 24, "after_to": 29}.items():
        click_reading(page, number)
        expect(page.locator(f"[name={key}]")).to_have_value(str(number))
    page.get_by_label("Reason for the correction").fill("The plate bedded in")
    click(page, "Choose the points", "button")
    expect(page.locator("#answer")).to_contain_text("C (low)")
    page.goto("/slopes/S-1")
    expect(page.locator("#concerns")).to_contain_text("Lift-off grade C (low)")

    page.goto(survey)
    expect(page.locator("#answer")).to_contain_text("Everything planned is done")
    click(page, "Conclude")
    expect(page.get_by_label("Conclusion for 1-1")).to_have_value("measures")
    page.get_by_label("Conclusion for 1-2").select_option("sound")
    page.get_by_label("Conclusion for the slope").select_option("measures")
    page.get_by_label("Opinion").fill("1-1 has lost load and its plate is loose.")
    click(page, "Save the conclusion", "button")
    with page.expect_download() as download:
        click(page, "Report (Excel)")
    assert download.value.suggested_filename.startswith("Health survey report_S-1")

    click(page, "Plan them")
    page.get_by_label("Kind").select_option("retension")
    page.get_by_label("To be done by").fill("2099-03-31")
    click(page, "Save", "button")
    expect(page.locator("#questions")).to_contain_text("more than 10 years ahead")
    page.get_by_label("I have checked").check()
    click(page, "Save", "button")
    page.goto("/slopes/S-1")
    expect(page.locator("[data-line=survey]")).to_have_count(0)
    page.locator("[data-line=countermeasure] a").click()
    click(page, "Record completion")
    page.get_by_label("New lock-off load").fill("400")
    page.get_by_label("Mended:").check()
    page.get_by_label("Cost in yen").fill("280000")
    click(page, "Record completion", "button")

    page.goto("/slopes/S-1")
    expect(page.locator("#concerns [data-cause]")).to_contain_text(["Wear under the cap"])  # no jack removes rust
    choose(page, "Close or set level")
    page.get_by_label("Decision").select_option("sound")
    page.get_by_label("Reason").fill("Brushed and greased with the re-tensioning")
    click(page, "Save", "button")
    expect(page.locator("h1 .condition-sound")).to_be_visible()
    expect(page.locator("#answer")).to_have_text("No concern is open.")
    expect(page.locator("[data-line=periodic]")).to_be_visible()
