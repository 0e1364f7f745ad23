"""Inspecting with a phone, through lost signals, restarts and ended sign-ins."""

from datetime import date
from io import BytesIO

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from app.attachments.models import Attachment
from app.core.locks import Busy
from app.field.models import Delivery
from app.inspections.models import Inspection
from app.watchpoints.lookup import visits_of
from app.watchpoints.service import save_point, save_visit
from tests.support.browser import PHONE, sign_in, stop_polling
from tests.support.condition import concerns
from tests.support.phone import SHOT, WALKED, findings, mark, open_list, record, set_out, try_sending
from tests.support.pictures import photo
from tests.support.turns import holding


@pytest.fixture
def slope(make, web):
    slope = make.slope(rows=2, columns=2, name="<b>Cut</b>")
    last = make.inspection(slope, date(2021, 6, 1), found={"1-2": ["cap_bolts"]})
    web("inspector").post(f"/inspections/{last.id}/attachments", data={"files": (BytesIO(photo()), "1-2.jpg")})
    return slope


def test_work_survives_no_signal_a_restart_and_an_ended_sign_in(slope, signal, switch_on, make, run, session):
    user, page = make.user("inspector"), switch_on()
    sign_in(page, user)
    set_out(page)
    assert page.context.new_cdp_session(page).send("Page.getInstallabilityErrors")["installabilityErrors"] == []

    signal.state = "none"
    record(page, "1-1")
    expect(page.locator("#last")).to_contain_text("bolts broken or corroded")
    page.get_by_role("button", name="Mark the same findings").click()
    mark(page, "Head cap: damaged", "severe")
    page.fill("[name=load_kn]", "３１０")
    page.set_input_files("#camera input", SHOT)
    expect(page.locator("#photos figcaption")).to_have_text(["Last time", "Now (not sent)"])
    page.reload()
    record(page, "1-2")

    page = switch_on()
    page.context.clear_cookies()
    page.goto("/field/")
    expect(page.locator("#status")).to_contain_text("3 not sent yet")
    expect(page.get_by_role("button", name="Remove")).to_be_disabled()
    page.get_by_role("link", name="S-1").click()
    expect(page.locator("#left")).to_have_text("2 of 4 left to see")

    signal.state = "good"
    page.reload()
    expect(page.locator("#signed-out")).to_be_visible()
    sign_in(page, make.user("inspector"))
    page.goto("/field/")
    expect(page.locator("#troubles")).to_contain_text(f"Work by {user.email} waits")
    assert findings(run) == {"1-2": ["cap_bolts"]}

    page.context.clear_cookies()
    sign_in(page, user)
    page.goto("/field/")
    expect(page.locator("#status")).to_contain_text("All sent")
    assert findings(run) == {"1-2": ["cap_damaged", "load_low", "cap_bolts"]}
    assert session.scalar(select(Attachment.size).filter_by(dated_on=WALKED)) == len(SHOT["buffer"])
    assert page.evaluate("store.all('files')") == []


def test_a_lost_reply_or_a_captive_portal_loses_and_doubles_nothing(slope, signal, browse, run, session):
    set_out(page := browse("inspector", **PHONE))
    for state in ("portal", "replies lost"):
        signal.state, signal.posts = state, 0
        page.goto("/field/#slope=S-1&anchor=1-1")
        expect(page.locator("#entry h1")).to_have_text("1-1")
        mark(page, "Anchor: head ejected" if state == "portal" else "Head cap: oil leak", "yes")
        record(page, "1-1")
        while not signal.posts:
            page.evaluate("sendAll()")
        expect(page.locator("#status")).to_contain_text("1 not sent yet")
    signal.state = "good"
    try_sending(page)
    expect(page.locator("#status")).to_contain_text("All sent")
    assert session.scalars(select(Delivery.outcome)).all() == ["saved", "saved"]
    assert findings(run)["1-1"] == ["head_ejected", "cap_oil_leak"]


def test_a_clash_is_shown_and_not_overwritten(slope, browse, make, run):
    set_out(page := browse("inspector", **PHONE))
    make.inspection(slope, WALKED, found={"1-1": ["head_ejected"]}, only=["1-1"])
    record(page, "1-1")
    expect(page.locator("#troubles")).to_contain_text("Recorded: Anchor: head ejected (yes). Yours: No findings.")
    assert findings(run)["1-1"] == ["head_ejected"]
    page.get_by_role("link", name="Choose what stands").click()
    page.get_by_role("button", name="The phone's entry taken").click()
    expect(page.locator("#held")).to_have_count(0)
    assert "1-1" not in findings(run)


def test_a_double_tap_records_one_anchor_and_the_walk_snakes(slope, browse):
    set_out(page := browse("inspector", **PHONE))
    record(page, "1-1")
    expect(page.locator("#entry h1")).to_have_text("1-2")
    page.dblclick("#record", delay=100)
    expect(page.locator("#entry-state")).to_have_text("Not seen2 of 4 left to see")
    page.fill("[name=load_kn]", "1,5")
    page.click("#record")
    expect(page.locator("#fault")).to_contain_text("as a number")
    page.get_by_role("button", name="Later").click()
    record(page, "2-1")
    expect(page.locator("#grid a")).to_have_text(["1-1★✓", "1-2★✓", "2-1✓", "2-2★…"])


def test_a_doubted_entry_is_stored_and_its_warning_stays_until_noted(slope, browse, make, run):
    set_out(page := browse("inspector", **PHONE))
    make.inspection(slope, date(2025, 5, 1), found={"1-1": ["head_ejected"]}, only=["1-1"])
    record(page, "1-1")
    expect(page.locator("#troubles")).to_contain_text("clears the anchor rating I found on 2025-05-01")
    assert "1-1" not in findings(run)
    page.get_by_role("button", name="Noted").click()
    expect(page.locator("#troubles li")).to_have_count(0)


@pytest.mark.parametrize("environment", [{"KARTE_WAIT_SECONDS": "0"}])
def test_an_entry_that_finds_the_register_busy_goes_again_by_itself(
    switch_on, slope, make, karte, session, monkeypatch
):
    monkeypatch.setattr(Busy, "retry_after_s", 1)
    sign_in(page := switch_on(), make.user("inspector"))
    stop_polling(page)
    set_out(page)
    with page.expect_response(lambda reply: reply.url.endswith("/deliveries") and reply.ok):
        with holding(karte), page.expect_response(lambda reply: reply.status == 503):
            record(page, "1-1")
        expect(page.locator("#troubles li")).to_have_count(0)
    assert session.scalars(select(Delivery.outcome)).all() == ["saved"]


def test_the_list_and_the_face_give_the_condition(make, browse):
    make.inspection(make.slope(), found={"1-1": ["head_ejected"], "1-2": ["cap_damaged"]})
    page = browse("inspector", **PHONE)
    open_list(page)
    expect(page.locator("#offered .condition")).to_have_text("■ Urgent")
    page.click("#offered button")
    page.click("#taken a:has(.urgent)")
    expect(page.locator("#condition")).to_contain_text("■ Urgent Carry out a health survey")
    page.click("#start button")
    expect(page.locator("#grid b")).to_have_text(["★■", "★◆", "", "", "", "★"])


def test_a_finding_that_was_not_recorded_is_counted_and_warned_of(slope, browse, run):
    set_out(page := browse("inspector", **PHONE))
    mark(page, "Anchor: head ejected", "yes")
    page.click("#back")
    expect(page.locator("#status")).to_have_text("… 1 not recorded")
    expect(page.locator("#troubles")).to_contain_text("S-1 1-1 is not recorded yet")
    page.get_by_role("button", name="Start a new inspection").click()
    page.fill("[name=inspected_on]", "2025-07-01")
    page.get_by_role("button", name="Start the inspection").click()
    expect(page.locator("#walk-title")).to_contain_text("2025-07-01")
    page.get_by_role("link", name="Open").click()
    record(page, "1-1")
    expect(page.locator("#walk-title:visible")).to_contain_text("2025-07-01")  # not the draft's inspection
    expect(page.locator("#left")).to_have_text("4 of 4 left to see")
    expect(page.locator("#status")).to_have_text("✓ All sent")
    assert findings(run)["1-1"] == ["head_ejected"]


def rename(make, slope, **numbers):
    with make.changing() as changes:
        changes.update(slope, code="S-9")
        for old, new in numbers.items():
            changes.update(make.anchor(slope, old), number=new)


def test_entries_follow_a_renamed_slope_and_anchor(slope, signal, browse, make, run):
    set_out(page := browse("inspector", **PHONE))
    signal.state = "none"
    mark(page, "Anchor: head ejected", "yes")
    record(page, "1-1")
    rename(make, slope, **{"1-1": "9-9", "2-1": "1-1"})
    signal.state = "good"
    try_sending(page)
    expect(page.locator("#status")).to_have_text("✓ All sent")
    assert findings(run) == {"1-2": ["cap_bolts"], "9-9": ["head_ejected"]}
    page.goto("/field/?take=S-9")
    expect(page.locator("#grid .found")).to_have_text("9-9!")
    page.click("#back")
    expect(page.locator("#taken li")).to_contain_text(["S-9"])
    expect(page.locator("#taken li")).to_have_count(1)


def test_what_the_first_release_stored_is_delivered_or_can_be_discarded(slope, browse, make, run):
    (page := browse("inspector", **PHONE)).goto("/field/")
    rename(make, slope, **{"1-1": "9-9"})
    page.evaluate(
        """async (walk) => {
          for (const anchor of ["1-1", "7-7"]) {
            const id = JSON.stringify([user.id, "S-1", walk.inspected_on, walk.kind, anchor]);
            const [url, fields] = ["/field/slopes/S-1/deliveries", { seen: "yes", head_ejected: "yes" }];
            await store.change("work", id, () => ({ user, code: "S-1", url, walk, anchor, fields, waiting: true }));
          }
          await sendAll();
        }""",
        {"inspected_on": str(WALKED), "kind": "periodic"},
    )
    expect(page.locator("#troubles")).to_contain_text("S-1 7-7 was not accepted")
    assert findings(run)["9-9"] == ["head_ejected"]
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Discard").click()
    expect(page.locator("#status")).to_have_text("✓ All sent")


def test_a_date_that_is_changed_in_mid_walk_takes_the_entries_along(slope, signal, browse, session):
    set_out(page := browse("inspector", **PHONE))
    page.set_input_files("#camera input", SHOT)
    expect(page.locator("#photos figcaption")).to_have_text("Now (sent)")
    record(page, "1-1")
    expect(page.locator("#status")).to_have_text("✓ All sent")
    signal.state = "none"
    record(page, "1-2")
    page.click("#back")
    page.get_by_role("button", name="Correct the date or kind").click()
    page.fill("[name=inspected_on]", "2025-06-02")
    page.get_by_role("button", name="Correct", exact=True).click()
    expect(page.locator("#walk-title")).to_contain_text("2025-06-02")
    expect(page.locator("#left")).to_have_text("2 of 4 left to see")
    signal.state = "good"
    try_sending(page)
    expect(page.locator("#status")).to_have_text("✓ All sent")
    for column in (Inspection.inspected_on, Attachment.dated_on):
        assert sorted(session.scalars(select(column))) == [date(2021, 6, 1), date(2025, 6, 2)]


def test_entries_that_come_after_approval_are_settled_together(slope, browse, web, run):
    set_out(page := browse("inspector", **PHONE))
    record(page, "1-1")
    expect(page.locator("#status")).to_have_text("✓ All sent")
    page.context.set_offline(True)
    record(page, "1-2")
    mark(page, "Anchor: head ejected", "yes")
    record(page, "2-2")
    engineer, path = web("engineer"), "/inspections/2"
    assert "3 anchors have no entry yet" in engineer.page(f"{path}/approve").text
    engineer.submit(f"{path}/approve")
    page.context.set_offline(False)
    try_sending(page)
    expect(page.locator("#troubles li")).to_contain_text(["2 entries are held"])
    expect(page.locator("#entry h1")).to_be_in_viewport()
    assert run("status", "--json").json["slopes"][0]["condition"] == "urgent"
    form = engineer.page(path).select_one("#settle-all")
    engineer.post(
        form["action"], data={"delivery": [each["value"] for each in form.select("[name=delivery]")], "reason": "Late"}
    )
    assert not engineer.page(path).select("#held")
    try_sending(page)
    expect(page.locator("#status")).to_have_text("✓ All sent")


def test_the_next_user_sees_nothing_of_the_last_ones_work(slope, signal, browse, make):
    set_out(page := browse("inspector", **PHONE))
    mark(page, "Anchor: head ejected", "yes")
    expect(page.locator("#status")).to_contain_text("1 not recorded")
    page.goto("/")
    page.evaluate("document.querySelector('form[action$=logout]').submit()")
    page.wait_for_url("/login")
    page.goto("/field/#slope=S-1&anchor=1-1")
    expect(page.locator("#signed-out")).to_be_visible()
    expect(page.locator("#slopes")).to_be_visible()
    sign_in(page, make.user("inspector", "South"))
    signal.state = "none"
    page.goto("/field/#slope=S-1&anchor=1-1")
    expect(page.locator("#troubles")).to_contain_text("waits on this phone")
    expect(page.locator("#slopes")).to_be_visible()
    assert "S-1" not in page.inner_text("body")


def test_a_closed_store_is_opened_again_and_an_odd_load_is_questioned(slope, browse):
    page, asked = browse("inspector", **PHONE), []
    page.add_init_script(
        """const begin = IDBDatabase.prototype.transaction;
        IDBDatabase.prototype.transaction = function (...given) {
          return begin.apply((window.connection = this), given);
        };"""
    )
    set_out(page)
    page.fill("[name=load_kn]", "4500")
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    page.click("#record")
    assert "4500 kN is far from" in asked[0]
    page.evaluate("connection.close()")
    page.fill("[name=load_kn]", "400")
    record(page, "1-1")
    expect(page.locator("#status")).to_have_text("✓ All sent")


def test_a_hanging_connection_shows_the_stored_slope(slope, signal, browse):
    set_out(page := browse("inspector", **PHONE))
    page.add_init_script("AbortSignal.timeout = () => undefined")  # so that only the stored copy can fill the page
    signal.state = "hanging"
    page.goto("/field/?take=S-1")
    expect(page.locator("#left")).to_have_text("4 of 4 left to see")


def test_a_watch_point_is_measured_and_photographed_with_no_signal(slope, signal, switch_on, make, session):
    with make.changing() as changes:  # it has an anchor's number, and must not be taken for that anchor
        point = save_point(changes, slope, None, {"point": "1-1", "kind": "crack", "place": "<i>Berm</i>"})
        save_visit(changes, point, None, {"measured_on": date(2021, 6, 1), "size_mm": 2})
    sign_in(page := switch_on(), make.user("inspector"))
    set_out(page)
    signal.state = "none"
    page.click("#back")
    page.get_by_role("link", name="1-1 (Crack) <i>Berm</i>").click()
    size = page.get_by_label("Last time: 2 mm (2021-06-01)")
    size.fill("8 or 9")
    page.click("#record")
    expect(page.locator("#fault")).to_contain_text("type a number")
    size.fill("８.５")
    page.set_input_files("#camera input", SHOT)
    expect(page.locator("#status")).to_contain_text("1 not sent yet … 1 not recorded")
    page.reload()
    expect(size).to_have_value("８.５")
    page.click("#record")
    expect(page.locator("#watch-points")).to_contain_text("Recorded")
    expect(page.locator("#left")).to_have_text("4 of 4 left to see")
    expect(page.locator("#status")).to_contain_text("2 not sent yet")

    with make.changing() as changes:
        save_point(changes, slope, point, {"point": "K-9"})
        changes.update(slope, code="S-9")
    signal.state = "good"
    try_sending(page)
    expect(page.locator("#status")).to_contain_text("All sent")
    visit = visits_of(session, point)[-1]
    assert (visit.measured_on, visit.size_mm) == (WALKED, 8.5)
    assert session.scalar(select(Attachment.subject_id).filter_by(subject="watch_visit")) == visit.id
    assert "growth" in str(concerns(make, slope))
