"""A real Chromium on a real server. It can resolve no name, so nothing leaves this machine."""

import logging
import shutil
from contextlib import contextmanager
from threading import Thread, current_thread

import pytest
from werkzeug.serving import make_server

from app.imports import preview_views
from tests.support import lacking
from tests.support.records import PASSWORD

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
# The first has no window code, and takes a third less time.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def launch_options():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    return {"executable_path": program or lacking("Chromium"), "args": FLAGS}


def sign_in(page, user):
    page.goto("/login")
    page.fill("#email", user.email)
    page.fill("#password", PASSWORD)
    page.click("main button")
    page.wait_for_url("/")


def choose(page, name):
    """Clicks the link of that name in the page's body, opening its menu first if it is in one."""
    link = page.locator("main").get_by_role("link", name=name, include_hidden=True).first
    if not link.is_visible():
        link.locator("xpath=ancestor::ul[1]/preceding-sibling::button").click()
    link.click()


def stop_polling(page):
    """The pages that are opened from now on ask the server again only when the test makes them."""
    page.add_init_script("setInterval = () => 0")


def _until_loaded(action):
    """Playwright goes on once the next page begins to arrive, so a test could otherwise outrun that page's scripts."""

    def acting(target, *args, **options):
        action(target, *args, **options)
        getattr(target, "page", target).wait_for_load_state()

    return acting


@pytest.fixture(scope="session")
def playwright():
    from playwright.sync_api import Locator, Page, expect, sync_playwright

    expect.set_options(timeout=30_000)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as driver:
        for owner, name in ((Page, "click"), (Locator, "click"), (Locator, "press")):
            patch.setattr(owner, name, _until_loaded(getattr(owner, name)))
        yield driver


@pytest.fixture(scope="session")
def chromium(playwright):
    browser = playwright.chromium.launch(**launch_options())
    yield browser
    browser.close()


@contextmanager
def served(app):
    """Runs the app, and gives its address."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    answering = []

    def noted(environ, start_response):
        answering.append(current_thread())
        return app(environ, start_response)

    server = make_server("127.0.0.1", 0, noted, threaded=True)
    Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()
    server.server_close()
    for thread in answering:  # one app serves all tests, so a late request would work on the next test's database
        thread.join(30)


@pytest.fixture
def site(app, monkeypatch):
    monkeypatch.setattr(preview_views, "WAIT_S", 60)  # a slow machine shows no progress page of its own accord
    monkeypatch.setitem(app.config, "SESSION_REFRESH_EACH_REQUEST", False)  # a late reply brings back no old cookie
    with served(app) as address:
        yield address


@pytest.fixture
def browse(chromium, site, make):
    """`browse("engineer", locale="ja", **PHONE)` is a signed-in page. A script error or a blocked script fails."""
    contexts, faults = [], []

    def page_of(role, *offices, locale="en", **options):
        # With reduced motion nothing scrolls smoothly, so a place that a test has measured stays where it is.
        context = chromium.new_context(base_url=site, locale=locale, reduced_motion="reduce", **options)
        contexts.append(context)
        context.set_default_timeout(30_000)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(f"{page.url}: {line.text}"))
        sign_in(page, make.user(role, *offices))
        return page

    yield page_of
    for context in contexts:
        context.close()
    assert not faults
