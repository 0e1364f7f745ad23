"""A phone that is really switched off and on, with a signal that really fails."""

import socket
from datetime import date
from threading import Event

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, launch_options
from tests.support.pictures import photo

SHOT = {"name": "image.jpg", "mimeType": "image/jpeg", "buffer": photo((800, 600), "red")}
WALKED = date(2025, 6, 1)  # the browser's clock is the real one, so a day that has surely passed


class Signal:
    """Stands between the phone and the app."""

    def __init__(self, app):
        self.app, self.state, self.posts, self.back = app, "good", 0, Event()

    def __call__(self, environ, start_response):
        delivery = environ["PATH_INFO"].endswith("/deliveries")
        if self.state == "hanging":
            self.back.wait(60)
        if self.state == "portal" and delivery:
            self.posts += 1
            start_response("200 OK", [("Content-Type", "text/html")])
            return [b"Welcome to the free Wi-Fi"]
        if self.state == "none" or (self.state == "replies lost" and delivery):
            if self.state != "none":
                self.app(environ, lambda *_: None)
                self.posts += 1
            environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
            raise ConnectionError
        return self.app(environ, start_response)


@pytest.fixture
def signal(app, site, monkeypatch):
    """It ends before `site`, which waits for the requests that are left hanging here."""
    monkeypatch.setattr(app, "wsgi_app", between := Signal(app.wsgi_app))
    yield between
    between.back.set()


@pytest.fixture
def switch_on(playwright, site, tmp_path):
    """Starts the browser afresh on one profile, with its HTTP cache emptied."""
    running, faults = [], []

    def start():
        for context in running:
            context.close()
        options = {**launch_options(), **PHONE, "base_url": site, "locale": "en"}
        running[:] = [playwright.chromium.launch_persistent_context(tmp_path / "phone", **options)]
        page = running[0].pages[0]
        page.context.new_cdp_session(page).send("Network.clearBrowserCache")
        page.on("pageerror", lambda error: faults.append(error))
        return page

    yield start
    running[0].close()
    assert not faults


def try_sending(page):
    page.evaluate("dispatchEvent(new Event('online'))")


def open_list(page):
    """The list moves when the line above it says that the page is stored, so no tap is made before that."""
    page.goto("/field/")
    page.evaluate("navigator.serviceWorker.ready.then(() => {})")


def set_out(page):
    open_list(page)
    page.get_by_role("button", name="Take along").click()
    expect(page.locator("#readiness")).to_contain_text("now opens with no signal")
    page.get_by_role("link", name="S-1").click()
    page.fill("[name=inspected_on]", str(WALKED))
    page.get_by_role("button", name="Start the inspection").click()
    page.get_by_role("link", name="Go to the next anchor").click()
    expect(page.locator("#entry")).to_be_visible()


def record(page, number):
    expect(page.locator("#entry h1")).to_have_text(number)
    page.click("#record")
    page.wait_for_url(lambda url: not url.endswith(f"anchor={number}"))
    page.wait_for_selector("main:not([inert])")


def mark(page, item, word):
    page.get_by_role("group", name=item).get_by_role("button", name=word).click()


def findings(run):
    anchors = run("status", "--json").json["slopes"][0]["anchors"]
    return {each["anchor"]: [finding["code"] for finding in each["findings"]] for each in anchors if each["findings"]}
