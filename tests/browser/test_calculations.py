import pytest

from rules.loadtests.invented import jack_readings
from tests.support.browser import PHONE, choose

pytestmark = pytest.mark.one_engine
READINGS = jack_readings((56, 180, 270, 360, 450, 562.5), 8.369, 5)
PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def cell(page, column, row):
    return page.get_by_label(f"{column}, row {row}", exact=True)


def excel(*keys):
    return "".join("\t".join(str(each[key]) for key in keys) + "\r\n" for each in READINGS)


def test_paste_mend_calculate_and_save(browse, make):
    anchor = make.anchor(make.slope(rows=1, columns=1), "1-1")
    page = browse("engineer")
    page.goto(f"/anchors/{anchor.id}")
    choose(page, "Calculations")
    page.get_by_role("link", name="Acceptance test").click()
    page.get_by_label("Ground class").select_option("sand_rock")
    cell(page, "Load P (kN)", 1).evaluate(PASTE, excel("load_kn", "minutes"))
    cell(page, "Displacement δ (mm)", 1).evaluate(PASTE, excel("displacement_mm"))
    cell(page, "Time t (min)", 6).press("Enter")
    page.keyboard.type("x")
    page.get_by_label("Design load").press("Enter")
    page.get_by_role("link", name="Readings, row 7, Time").click()
    assert page.evaluate("document.activeElement.ariaInvalid") == "true"
    page.locator(":focus").fill("2")
    page.get_by_role("button", name="Calculate").click()
    page.wait_for_selector(".sheet-plots .main-svg")
    assert "Pass. The anchor carried 562.5 kN" in page.inner_text("#answer")
    page.emulate_media(media="print")
    assert page.is_visible(".signatures") and page.is_hidden("#inputs") and page.is_hidden("#save")
    page.emulate_media(media="screen")
    page.get_by_role("button", name="Save").click()
    page.wait_for_url("**/calculation-sheets/*")
    page.get_by_role("link", name="Anchor 1-1").click()
    assert "Acceptance test" in page.inner_text("#timeline")


def test_a_table_with_headings_is_recorded_on_a_phone(browse, make):
    anchor = make.anchor(make.slope(rows=1, columns=1), "1-1")
    page = browse("engineer", **PHONE)
    page.goto(f"/anchors/{anchor.id}/load-tests/new")
    page.get_by_label("Tested on").fill("2025-05-01")
    page.get_by_label("Ground class").select_option("sand_rock")
    headed = '"経過時間\n(分)"\t変位\t荷重\r\n' + excel("minutes", "displacement_mm", "load_kn")
    cell(page, "Load P (kN)", 1).evaluate(PASTE, headed)
    page.get_by_role("button", name="Save").click()
    page.wait_for_selector(".sheet-plots .main-svg")
    assert page.inner_text("#answer").startswith("Pass")
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
