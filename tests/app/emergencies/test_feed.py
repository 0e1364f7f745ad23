"""Against web servers that the tests start on this machine."""

from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from apscheduler.schedulers.background import BackgroundScheduler
from sqlalchemy import select

from app.assessment.models import Task
from app.core import clock
from app.core.settings import Settings
from app.emergencies import feed, jobs
from rules.text import Refusal
from tests.support.doors import words
from tests.support.telegrams import telegram, warning

QUAKE = "震源・震度に関する情報"


class Agency(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Answer)
        self.url, self.files, self.asked, self.version = f"http://127.0.0.1:{self.server_port}", {}, [], 0
        Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def lists(self, *entries, path="/feed.xml"):
        listed = "".join(f'<entry><title>{title}</title><link href="{link}"/></entry>' for title, link in entries)
        self.files[path] = f'<feed xmlns="http://www.w3.org/2005/Atom">{listed}</feed>'.encode()
        self.version += 1


class Answer(BaseHTTPRequestHandler):
    def do_GET(self):
        """Bytes are a file, and a string is a redirect."""
        content, modified = self.server.files.get(self.path), f"Mon, 21 Dec 2026 00:00:{self.server.version:02} GMT"
        unchanged = self.headers["If-Modified-Since"] == modified
        status = 503 if content is None else 302 if isinstance(content, str) else 304 if unchanged else 200
        self.server.asked.append((self.path, status))
        self.send_response(status)
        self.send_header(*(("Location", content) if status == 302 else ("Last-Modified", modified)))
        self.end_headers()
        self.wfile.write(content if status == 200 else b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def servers(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    pair = Agency(), Agency()
    yield pair
    for server in pair:
        server.shutdown()
        server.server_close()


@pytest.fixture
def agency(servers):
    return servers[0]


@pytest.fixture
def environment(agency):
    return {"KARTE_JMA_FEED_URL": f"{agency.url}/feed.xml"}


@pytest.fixture
def poll(run, make, travel):
    make.slope("A", municipality_code="19206")

    def a_minute_later():
        travel(clock.now() + timedelta(minutes=1))
        return run("poll", "--json").json

    return a_minute_later


def opened(session):
    return len(session.scalars(select(Task).filter_by(kind="emergency")).all())


def test_each_report_is_fetched_once_and_the_feed_only_when_it_changed(agency, poll, session, run):
    agency.files["/1.xml"] = telegram({"19206": "4"})
    agency.lists((QUAKE, f"{agency.url}/1.xml"), ("降灰予報（定時）", "/ash.xml"))
    assert "opened: 1" in poll()["notes"][0]
    run("poll")
    poll()
    assert agency.asked == [("/feed.xml", 200), ("/1.xml", 200), ("/feed.xml", 304)]
    assert opened(session) == 1
    agency.files["/2.xml"] = telegram(serial=2, kind="取消")
    agency.lists((QUAKE, "/2.xml"), (QUAKE, "/1.xml"))
    poll()
    assert (agency.asked[3:], opened(session)) == ([("/feed.xml", 200), ("/2.xml", 200)], 0)


@pytest.mark.one_engine
def test_warnings_are_polled_and_a_failing_feed_is_no_fine_weather(agency, poll, karte, session, web, travel):
    karte.settings.environment["KARTE_JMA_WARNING_FEED_URL"] = f"{agency.url}/extra.xml"
    agency.files |= {
        "/2.xml": warning("2026-12-21 08:00", {"19206": 4}),
        "/1.xml": warning("2026-12-21 09:00", {"19206": -4}),
    }
    title = "気象警報・注意報（Ｒ０６）（土砂）"
    agency.lists()
    agency.lists((title, "/1.xml"), (title, "/2.xml"), ("府県天気予報", "/3.xml"), path="/extra.xml")
    assert (poll()["errors"], opened(session)) == ([], 1)
    viewer = web("viewer")
    assert "no landslide or rain warning stands" in words(viewer.page("/warnings").main)
    assert "may be missing" not in words(viewer.page("/emergencies/1").main)
    del agency.files["/extra.xml"]
    travel(clock.now() + timedelta(minutes=10))
    poll()
    assert "warnings may be missing" in words(viewer.page("/emergencies/1").main)


@pytest.mark.one_engine
def test_faults_are_shown_and_a_missed_report_is_fetched_after_it_left_the_feed(agency, poll, session, web):
    assert "503" in poll()["errors"][0]
    assert "503" in words(web("admin").page("/admin/reminders").select_one("#feed"))
    agency.files["/broken.xml"] = b"<Report"
    agency.lists((QUAKE, "/1.xml"), (QUAKE, "/broken.xml"))
    assert len(poll()["errors"]) == 2
    agency.files["/1.xml"] = telegram({"19206": "4"})
    agency.lists()
    assert (poll()["errors"], opened(session)) == ([], 1)
    assert agency.asked.count(("/broken.xml", 200)) == 1


@pytest.mark.one_engine
def test_no_other_server_is_contacted(servers, poll, session):
    agency, other = servers
    other.files["/1.xml"] = agency.files["/good.xml"] = telegram({"19206": "4"})
    agency.files["/moved.xml"] = f"{other.url}/1.xml"
    agency.lists((QUAKE, f"{other.url}/1.xml"), (QUAKE, "/moved.xml"), (QUAKE, "/good.xml"))
    assert ["another server" in error for error in poll()["errors"]] == [True, True]
    assert (other.asked, opened(session)) == ([], 1)


@pytest.mark.one_engine
def test_the_long_feed_makes_up_for_downtime_once_an_hour(agency, poll, karte, session, travel):
    karte.settings.environment["KARTE_JMA_LONG_FEED_URL"] = f"{agency.url}/long.xml"
    agency.files["/1.xml"] = telegram({"19206": "4"})
    agency.lists()
    agency.lists((QUAKE, "/1.xml"), path="/long.xml")
    poll()
    poll()
    travel(clock.now() + timedelta(hours=1))
    poll()
    assert ([status for path, status in agency.asked if path == "/long.xml"], opened(session)) == ([200, 304], 1)


@pytest.mark.one_engine
def test_the_server_polls_only_where_an_address_is_set(agency, karte, run):
    agency.lists()
    jobs.schedule(scheduler := BackgroundScheduler(timezone="Asia/Tokyo"), karte)
    scheduler.get_jobs()[0].func()
    assert agency.asked == [("/feed.xml", 200)]
    del karte.settings.environment["KARTE_JMA_FEED_URL"]
    jobs.schedule(scheduler := BackgroundScheduler(timezone="Asia/Tokyo"), karte)
    assert scheduler.get_jobs() == []
    assert "No feed is set" in run("poll", exits=1).stderr


def test_an_address_must_be_a_web_address():
    with pytest.raises(Refusal, match="KARTE_JMA_FEED_URL"):
        feed.feeds(Settings({"KARTE_JMA_FEED_URL": "feed.xml"}))
