from datetime import date

from tests.support.browser import PHONE
from tests.support.cells import relaxing


def test_the_charts_are_drawn_and_fit_a_phone(make, browse):
    anchor = make.anchor(make.slope(completed_on=date(2016, 12, 1)), "1-1")
    relaxing(make, anchor, 21)
    page = browse("engineer", locale="ja", **PHONE)
    page.goto(f"/anchors/{anchor.id}/monitoring")
    page.wait_for_selector("#forecast .legendtext")
    assert "B（低下）" in page.text_content("#record .chart")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.click("text=対策を比較")
    page.wait_for_selector("#answer .legendtext")
    assert {"現状のまま", "再緊張", "皿ばねを設置"} <= set(page.locator(".legendtext").all_text_contents())
