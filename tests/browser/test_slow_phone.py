"""A phone that is slower than its user's thumb, is full, or has the page open twice."""

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from app.attachments.models import Attachment
from app.emergencies.models import FirstReport
from tests.support.browser import PHONE
from tests.support.phone import SHOT, findings, mark, open_list, record, set_out

pytestmark = pytest.mark.one_engine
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

# The pause before the next anchor's button never ends.
HOLD_PAUSE = """() => {
  const later = setTimeout;
  window.setTimeout = (step, ms) => (ms === DOUBLE_TAP_MS ? 0 : later(step, ms));
}"""
# While `isFull(record)` says so, a write ends as it does on a full phone.
FILL_UP = """() => {
  const put = IDBObjectStore.prototype.put;
  IDBObjectStore.prototype.put = function (record) {
    if (!isFull(record)) return put.call(this, record);
    Object.defineProperty(this.transaction, "error", { value: new DOMException("Full", "QuotaExceededError") });
    put.call(this, record).onsuccess = () => this.transaction.abort();
  };
}"""


@pytest.fixture
def page(make, browse):
    make.slope("S-1", rows=1, columns=3)
    return browse("inspector", **PHONE)


def open_report(page, code):
    page.locator("#offered li", has_text=code).get_by_role("link", name="First report").click()
    expect(page.locator("#report h1")).to_be_focused()


def open_camera(page):
    with page.expect_file_chooser() as camera:
        page.locator("[type=file]:visible").click()
    return camera.value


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
    open_list(page)
    open_report(page, "S-1")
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


def test_a_slow_camera_a_double_tap_and_a_second_tab_change_no_other_entry(page, run):
    set_out(page)
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.locator("#record")).to_have_text("✓ No findings")
    camera = open_camera(page)
    page.get_by_role("group", name="Anchor: head ejected").get_by_role("button", name="yes").dblclick()
    expect(page.locator("[aria-pressed=true]:visible")).to_have_count(1)
    page.wait_for_selector("#record:enabled")
    page.evaluate(HOLD_PAUSE)
    record(page, "1-1")
    expect(page.locator("#record")).to_be_disabled()
    camera.set_files(SHOT)
    expect(other.locator("#entry-state")).to_contain_text("Recorded: findings")
    expect(other.locator("#photos figure")).to_have_count(1)
    expect(page.locator("#photos figure")).to_have_count(0)


def test_what_a_full_phone_could_not_store_is_named_until_it_is_noted(page):
    set_out(page)
    page.evaluate(FILL_UP)
    page.evaluate("void (isFull = () => true)")
    mark(page, "Anchor: head ejected", "yes")
    expect(page.locator("#fault")).to_contain_text("could not be stored")
    page.click("#back")
    expect(page.locator("#face h1")).to_be_focused()
    expect(page.locator("#troubles")).to_contain_text("S-1 1-1: what you entered could not be stored")
    page.get_by_role("button", name="Noted").click()

    page.evaluate("void (isFull = (record) => record.bytes)")
    page.click("#to-report")
    page.get_by_label("Not passable").check()
    page.evaluate(HOLD_PHOTOS)
    page.set_input_files("#report [type=file]", SHOT)
    page.get_by_role("button", name="Send").click()
    page.evaluate("release()")
    expect(page.locator("#slopes h1")).to_be_focused()
    expect(page.locator("#troubles")).to_contain_text("S-1 First report: the photo could not be stored")
    expect(page.locator("#troubles")).not_to_contain_text("1-1")
    expect(page.locator("#status")).to_contain_text("All sent")


def test_a_report_opens_again_after_a_reload_and_gets_a_photo_that_comes_after_send(page, session):
    open_list(page)
    open_report(page, "S-1")
    page.reload()  # the slope was only found by search, so the list is shown under the report's address
    open_report(page, "S-1")
    page.get_by_label("Not passable").check()
    camera = open_camera(page)
    page.get_by_role("button", name="Send").click()
    expect(page.locator("#slopes h1")).to_be_focused()
    expect(page.locator("#status")).to_contain_text("All sent")
    with page.expect_response("**/deliveries"):
        camera.set_files(SHOT)
    report = session.scalars(select(FirstReport)).one()
    assert (report.passage, session.scalars(select(Attachment.subject_id)).all()) == ("blocked", [report.id])
