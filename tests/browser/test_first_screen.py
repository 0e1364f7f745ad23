"""What a desk's first screen shows, and how many clicks the daily jobs take from home."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.demo
DESK = {"viewport": {"width": 1366, "height": 768}}
_COUNT = "addEventListener('click', (event) => event.isTrusted && clicked(), true)"


def in_view(page, *selectors):
    for selector in selectors:
        expect(page.locator(selector).first).to_be_in_viewport(ratio=1, timeout=2000)


def test_first_screens_and_clicks(browse):
    page, clicks = browse("engineer", locale="ja", **DESK), []
    in_view(page, "#urgent [data-slope]", "#urgent [data-step]", "#urgent .act a", "[data-count=urgent]")
    for code in ("D-001", "D-002", "D-007", "D-051", "D-052"):
        page.goto(f"/slopes/{code}")
        in_view(page, "h1 [data-condition]", "#step", "[data-main]", "#answer", "#face svg:has([data-anchor])")

    page.expose_function("clicked", lambda: clicks.append(1))
    page.add_init_script(_COUNT)

    def count(*selectors):
        page.goto("/")
        clicks.clear()
        for selector in selectors:
            page.locator(selector).first.click()
        expect(page.locator(".alert-success")).to_be_visible()
        return len(clicks)

    due = "#this-year [data-slope]:has([data-condition=sound]) .act a"
    assert count(due, "#tick-all", "main button:text-is('保存')") == 3
    expect(page.locator("h1")).to_contain_text("定期点検")
    expect(page.locator("#clean summary")).to_be_visible()
    assert count("#waiting .act a", "#approval [data-main]") == 2
    expect(page.locator("h1 .tag")).to_have_text("承認済み")
    assert count("main a:text-is('異常時点検を開始')", "[name=kind][value=earthquake]", "main .btn-primary") == 3
    assert "/emergencies/" in page.url
