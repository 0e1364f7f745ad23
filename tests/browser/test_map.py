import re
from datetime import date
from decimal import Decimal

import pytest
from playwright.sync_api import expect

MARKUP = "<img src=x onerror=stop()>${stop()}`</script>"


def place(north):
    return {"latitude": Decimal(north), "longitude": Decimal(137)}


@pytest.fixture
def slopes(make):
    make.inspection(make.slope("NEAR-1", **place("35.0001")), found={"1-1": ["head_ejected"]})
    make.inspection(make.slope("NEAR-2", **place("35.0002")))
    make.inspection(make.slope("NEAR-3", **place("35.0003")), found={"1-1": ["cap_damaged"]})
    make.inspection(make.slope(MARKUP, name=MARKUP, route=MARKUP, **place(36)), date(2026, 6, 1))
    make.slope("NOWHERE")


def test_with_no_tile_the_map_still_clusters_filters_and_leads_to_the_slope(slopes, browse):
    page = browse("viewer")
    page.goto("/map")
    expect(page.locator("#no-tiles")).to_be_visible()
    expect(page.locator(".map .pin.condition-urgent.late")).to_have_text("■")
    expect(page.locator(".map .apart .pin-name")).to_have_text("NEAR-1")
    expect(page.locator(".map .pin.condition-watch")).to_have_text("◆2")
    page.locator(".map .pin.condition-watch").click(trial=True)
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("GSI Tiles")
    expect(page.locator(".leaflet-control-layers-base label")).to_have_text(["Standard map", "Aerial photo", "Relief"])
    expect(page.get_by_text("1 more have no position")).to_be_visible()

    expect(page.locator(".leaflet-outlines-pane path")).to_have_count(47)
    expect(page.locator("#in-view a")).to_have_text([re.compile(f"^{code}") for code in ("NEAR-1", "NEAR-3", ".", ".")])

    page.get_by_text("Filters").click()
    page.select_option("[name=condition]", "urgent")
    page.get_by_role("button", name="Filter", exact=True).click()
    page.locator(".map .pin").click()
    page.locator(".leaflet-popup").get_by_text("NEAR-1").click()
    page.locator("#face a[data-anchor='1-1'] .head").click(force=True)
    expect(page.locator("#concerns")).to_contain_text("One I finding")


def test_troubled_slopes_on_one_spot_each_have_a_pin_that_can_be_reached(slopes, make, browse):
    for code in ("SAME-1", "SAME-2"):
        make.inspection(make.slope(code, rows=1, **place("35.0001")), found={"1-1": ["head_ejected"]})
    page = browse("viewer")
    page.goto("/map")
    expect(page.locator(".map .apart")).to_have_count(3)
    for pin in page.locator(".map .pin").all():
        pin.click(trial=True)
    page.locator("[data-show-slope=SAME-2]").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("SAME-2")


def test_a_users_text_stays_text(slopes, browse):
    page = browse("viewer")
    page.goto("/map")
    expect(page.locator(".pin-holder:not(.apart) .pin-name")).to_have_text(MARKUP)
    page.locator(".map .pin.condition-sound").click()
    expect(page.locator(".leaflet-popup a").first).to_have_text(f"{MARKUP} {MARKUP}")
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.parametrize("environment", [{"KARTE_TILE_URL": "/tiles/{z}/{x}/{y}.png"}])
def test_with_its_own_tiles_the_map_asks_no_other_host(slopes, browse, site):
    page, asked = browse("viewer"), []
    page.on("request", lambda request: asked.append(request.url))
    with page.expect_request(lambda request: "/tiles/" in request.url):
        page.goto("/map")
    assert [url for url in asked if not url.startswith(site)] == []
