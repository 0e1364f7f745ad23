"""A phone that is really switched off and on, with a signal that really fails."""

import socket
from threading import Event

import pytest

from tests.support.browser import PHONE, launch_options
from tests.support.pictures import photo

SHOT = {"name": "image.jpg", "mimeType": "image/jpeg", "buffer": photo((800, 600), "red")}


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
def signal(app, monkeypatch):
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
