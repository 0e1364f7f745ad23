from decimal import Decimal
from itertools import product

import pytest
from playwright.sync_api import expect

from app.register.models import Anchor
from tests.support.browser import PHONE
from tests.support.phone import open_list
from tests.support.pictures import photo


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def test_where_every_anchor_is_labelled_each_label_is_under_its_own(make, browse):
    slope = make.slope(rows=4, columns=8)
    make.inspection(slope, found={number: ["head_ejected"] for number in ("3-2", "4-2")})
    page = browse("viewer", **PHONE)
    page.goto("/slopes/S-1")
    expect(page.locator("[data-anchor] .number:visible")).to_have_count(32)
    sides = "labels => labels.map((each) => [Number(each.getAttribute('x')), each.getAttribute('y') > 0])"
    assert page.locator("[data-anchor] .number").evaluate_all(sides) == [[0, True]] * 32


def test_a_large_face_shows_every_problem_on_a_phone_and_hands_a_selection_on(make, browse):
    slope = make.slope(rows=0)
    with make.changing() as changes:
        cells = product("AB", range(1, 5), range(1, 16))
        rows = [{"number": f"{b}{r}-{c}", "block": b, "row": r, "column": Decimal(c)} for b, r, c in cells]
        changes.create_many(Anchor, [({"slope_id": slope.id, **each}, None) for each in rows])
    troubled = ["A1-1", "B4-14", "B4-15"]
    make.inspection(slope, found={**dict.fromkeys(troubled, ("head_ejected",)), "A2-2": ["cap_oil_leak"]})
    page = browse("engineer", **PHONE)
    page.goto("/slopes/S-1/face")
    expect(page.locator(".face-problems a")).to_have_text([*troubled, "A2-2"])
    page.locator(".face-drawing").scroll_into_view_if_needed()
    for number in troubled:
        head = page.locator(f"[data-anchor='{number}'] .head")
        assert head.bounding_box()["width"] >= 10
        on_top = "([x, y]) => document.elementFromPoint(x, y).closest('a').dataset.anchor"
        assert page.evaluate(on_top, middle(head)) == number
    for _ in range(2):
        page.get_by_role("button", name="Next problem").click()
    expect(page.locator(".face-status")).to_have_text("2 / 4 B4-14 Urgent")
    expect(page.locator("[data-anchor='B4-14'] .number")).to_be_in_viewport()
    expect(page.locator("[data-anchor='A1-1'] .head")).not_to_be_in_viewport()
    expect(page.locator(".face-overview")).to_be_visible()

    page.set_viewport_size({"width": 1366, "height": 900})
    page.get_by_role("button", name="Whole").click()
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
    page.get_by_label("Add by finding").select_option(label="Head cap: oil leak (1)")
    (left, top), (right, low) = (middle(page.locator(f"[data-anchor='{each}'] .head")) for each in ("A3-5", "A4-6"))
    drag(page, (left - 15, top - 15), (right + 15, low + 15))
    page.click("[data-anchor='A4-6'] .marker")
    page.get_by_role("button", name="Plan a countermeasure").click()
    expect(page.locator("label:has([name=anchor]:checked)")).to_contain_text(["A2-2", "A3-5", "A3-6", "A4-5"])
    expect(page.locator("[name=anchor]:checked")).to_have_count(4)

    page.go_back()
    expect(page.locator("#selection output")).to_have_text("4 selected")
    page.get_by_role("button", name="Clear").click()
    page.get_by_label("Add a block or row").select_option(label="Block B, Row 1 (15)")
    for _ in range(2):
        page.get_by_role("button", name="Add to the survey").click()
    expect(page.locator("tr[data-anchor^='B1-']")).to_have_count(15)


def test_an_engineer_marks_the_ends_of_rows_and_the_phone_takes_the_picture(make, browse):
    slope = make.slope()
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-3"), column=Decimal(5))
    page = browse("engineer", viewport={"width": 1366, "height": 1100})
    page.goto("/slopes/S-1/face/picture")
    page.set_input_files("[name=files]", {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": photo((300, 100))})
    page.get_by_role("button", name="Attach and place").click()

    def at(across, down):
        box = page.locator(".face image").bounding_box()
        return box["x"] + box["width"] * across, box["y"] + box["height"] * down

    expect(page.locator("#prompt")).to_contain_text("anchor 1-1")
    for spot in ((0.1, 0.2), (0.9, 0.6), (0.5, 0.5), (0.6, 0.5)):
        page.mouse.click(*at(*spot))
    page.click("#undo")
    for spot in ((0.2, 0.8), (0.8, 0.8)):
        page.mouse.click(*at(*spot))
    drag(page, at(0.5, 0.8), at(0.55, 0.9))
    page.keyboard.press("Shift+ArrowRight")
    nudged = at(0.55, 0.9)[0] + 10 - at(0, 0)[0], at(1, 0)[0] - at(0, 0)[0]
    page.get_by_role("button", name="Save").click()
    page.wait_for_url("/slopes/S-1/face")
    for number, spot in {"1-2": (0.3, 0.3), "2-1": (0.2, 0.8), "2-2": (nudged[0] / nudged[1], 0.9)}.items():
        assert middle(page.locator(f"[data-anchor='{number}'] .head")) == pytest.approx(at(*spot), abs=3)

    page.set_viewport_size(PHONE["viewport"])
    open_list(page)
    for target in ("#offered button", "#taken a", "#start button"):
        page.click(target)
    box = page.locator("#grid img[src^='data:']").bounding_box()
    tile = page.locator("#grid a", has_text="1-2")
    spot = (box["x"] + box["width"] * 0.3, box["y"] + box["height"] * 0.3)
    assert middle(tile) == pytest.approx(spot, abs=2)
    page.mouse.click(*spot)
    tile.click()
    expect(page.locator("#entry h1")).to_have_text("1-2")
