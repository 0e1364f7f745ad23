"""What a desk's first screen shows, and how many clicks the daily jobs take from home."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.demo
DESK = {"viewport": {"width": 1366, "height": 768}}


def in_view(page, *selectors):
    for selector in selectors:
        expect(page.locator(selector).first).to_be_in_viewport(ratio=1)


def test_first_screens_and_clicks(browse):
    page = browse("engineer", locale="ja", **DESK)
    in_view(page, "#urgent [data-slope]", "#urgent [data-step]", "#urgent .act a", "[data-count=urgent]")
    for code in ("D-001", "D-002", "D-007", "D-051", "D-052"):
        page.goto(f"/slopes/{code}")
        in_view(page, "h1 [data-condition]", "#step", "[data-main]", "#answer", "#face svg:has([data-anchor])")

    def done_by_clicking(*selectors):
        page.goto("/")
        for selector in selectors:
            page.locator(selector).first.click()
        expect(page.locator(".alert-success")).to_be_visible()

    due = "#this-year [data-slope]:has([data-condition=sound]) .act a"
    done_by_clicking(due, "#tick-all", "main button:text-is('保存')")
    expect(page.locator("h1")).to_contain_text("定期点検")
    expect(page.locator("#clean summary")).to_be_visible()
    done_by_clicking("#waiting .act a", "#approval [data-main]")
    expect(page.locator("h1 .tag")).to_have_text("承認済み")
    done_by_clicking("main a:text-is('異常時点検を開始')", "[name=kind][value=earthquake]", "main .btn-primary")
    assert "/emergencies/" in page.url
