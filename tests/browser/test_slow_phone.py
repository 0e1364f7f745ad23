"""A phone that is slower than its user's thumb."""

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from app.attachments.models import Attachment
from tests.support.browser import PHONE
from tests.support.phone import SHOT, findings, mark, set_out

# Each holds something up until `release()` is called.
HOLD_STORE = """() => new Promise((held) => {
  indexedDB.open("anchor-karte").onsuccess = ({ target }) => {
    const work = target.result.transaction(["slopes", "work"], "readwrite").objectStore("work");
    let isHeld = true;
    window.release = () => (isHeld = false);
    const again = () => isHeld && (work.get("").onsuccess = () => (held(), again()));
    again();
  };
})"""
HOLD_PHOTOS = """() => {
  const [decode, released] = [createImageBitmap, new Promise((resolve) => (window.release = resolve))];
  window.createImageBitmap = (file) => released.then(() => decode(file));
}"""
GO_TO = """(hash) => new Promise((done) => {
  addEventListener("hashchange", () => done());
  location.hash = hash;
})"""


@pytest.fixture
def page(make, browse):
    make.slope("S-1", rows=1, columns=3)
    return browse("inspector", **PHONE)


def test_a_tap_while_the_next_screen_is_coming_marks_nothing_on_the_last(page, run):
    set_out(page)
    mark(page, "Anchor: head ejected", "yes")
    pressed = page.locator("[aria-pressed=true]:visible")
    box = pressed.bounding_box()
    page.evaluate(HOLD_STORE)
    page.evaluate(GO_TO, "slope=S-1&anchor=1-2")
    page.touchscreen.tap(box["x"] + 5, box["y"] + 5)
    page.evaluate("release()")
    expect(page.locator("#entry h1")).to_have_text("1-2")
    expect(page.locator("#entry h1")).to_be_focused()
    page.get_by_role("link", name="Open").click()
    expect(pressed).to_have_count(1)

    page.wait_for_selector("#record:enabled")
    page.evaluate(HOLD_STORE)
    page.click("#record")
    page.evaluate(GO_TO, "slope=S-1")
    with page.expect_response(lambda reply: reply.url.endswith("/deliveries")):
        page.evaluate("release()")
    expect(page.locator("#status")).to_have_text("✓ All sent")
    expect(page.locator("#left")).to_be_visible()
    assert findings(run) == {"1-1": ["head_ejected"]}


def test_a_photo_stays_with_its_report_when_the_user_has_moved_on(page, make):
    make.slope("T-2", rows=1, columns=1)
    page.goto("/field/")
    page.locator("#offered li", has_text="S-1").get_by_role("link", name="First report").click()
    page.get_by_label("Not passable").check()
    page.evaluate(HOLD_PHOTOS)
    page.set_input_files("#report [type=file]", SHOT)
    page.get_by_role("button", name="Send").click()
    page.evaluate(GO_TO, "report=T-2")
    with page.expect_response(lambda reply: reply.url.endswith("/deliveries")):
        page.evaluate("release()")
    expect(page.locator("#report h1")).to_contain_text("T-2")
    expect(page.locator("#status")).to_contain_text("All sent")
    expect(page.locator("#report img")).to_be_hidden()
    assert make.session.scalars(select(Attachment.slope_id)).all() == [1]
