from datetime import date

from playwright.sync_api import expect

from tests.support import ROOT
from tests.support.browser import PHONE
from tests.support.cells import relaxing


def test_the_charts_are_drawn_and_fit_a_phone(make, browse):
    anchor = make.anchor(make.slope(completed_on=date(2016, 12, 1)), "1-1")
    relaxing(make, anchor, 21)
    page = browse("engineer", locale="ja", **PHONE)
    page.goto(f"/anchors/{anchor.id}/monitoring")
    page.wait_for_selector("#forecast .legendtext")
    expect(page.locator("#record .chart")).to_contain_text("B（低下）")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.click("text=対策を比較")
    page.wait_for_selector("#answer .legendtext")
    assert {"現状のまま", "再緊張", "皿ばねを設置"} <= set(page.locator(".legendtext").all_text_contents())


def test_a_sheet_of_instruments_and_rain_goes_in_and_is_charted_on_one_axis(make, browse):
    make.slope("K-01", 1, 1)
    page = browse("engineer")
    page.goto("/imports")
    page.set_input_files("#files", ROOT / "tests" / "data" / "instruments" / "instruments.xlsx")
    page.click("text=Check the files")
    page.check("#confirm [type=checkbox]")
    page.click("#confirm button")
    page.wait_for_selector("text=Imported: 8 new")
    page.goto("/slopes/K-01/ground")
    page.wait_for_selector("#record .legendtext")
    drawn = page.evaluate("document.querySelector('#record .chart').data.slice(1).map(each => [each.name, each.y])")
    assert drawn == [["Rain in an hour", [42]], ["Water level BV-1", [8.2, 6.1]], ["Extensometer S-1", [1.2, 3.9]]]
    assert "moved 2.7 mm" in page.text_content("#instruments")
