"""A full disk, a missing folder, a database that is down or unfit, and other people's machines."""

import errno
import json
import logging
import mimetypes
import os
import sqlite3
from http.client import HTTPConnection
from io import BytesIO
from pathlib import Path
from threading import Thread

import pytest
from sqlalchemy import column, create_engine, event, literal_column, select, text
from waitress import create_server
from waitress.buffers import OverflowableBuffer

from app.accounts.credentials import issue_token
from app.core import requirements
from app.core.database import connect, open_installation
from app.core.outages import outage_of
from app.core.settings import Settings
from app.imports import runs
from app.server import uploads
from app.server.application import create_app
from app.server.scheduling import _OutageFilter
from rules.text import Refusal
from tests.support import free_port
from tests.support.doors import fields_of, soup, words
from tests.support.pictures import photo

WALK = {"key": "a" * 32, "inspected_on": "2026-12-01", "kind": "patrol"}
JSON = {"Accept": "application/json"}


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def bearer(make):
    user = make.user("admin")
    with make.changing() as changes:
        return {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only"), (None, "data is missing")]
)
def test_every_door_gives_the_true_cause_when_a_file_cannot_be_stored(
    karte, make, web, run, bearer, tmp_path, monkeypatch, code, cause
):
    make.slope()
    engineer, register = web("engineer"), tmp_path / "slopes.csv"
    register.write_text("slope,name\nS-2,New\n")
    if code:
        monkeypatch.setattr(os, "fsync", failing(code))
    else:
        (karte.settings.instance / "files").symlink_to(tmp_path / "unmounted")
    responses = [
        engineer.post("/slopes/S-1/attachments", data={"files": (BytesIO(photo()), "a.jpg")}),
        engineer.post(
            "/field/slopes/S-1/deliveries", data={"photo": (BytesIO(photo()), "a.jpg"), **WALK}, headers=JSON
        ),
        web().open("/api/v1/imports", method="POST", data={"files": (register.open("rb"), "s.csv")}, headers=bearer),
    ]
    assert [(each.status_code, each.headers["Retry-After"]) for each in responses] == [(503, "60")] * 3
    assert all(cause in each.text and str(tmp_path) not in each.text for each in responses)
    assert cause in responses[1].json["outage"] and cause in responses[2].json["problems"][0]["message"]
    assert cause in run("import", register, "--json", exits=1).json["problems"][0]["message"]
    assert list(karte.settings.instance.rglob(".part*")) == []
    assert len(run("status", "--json").json["slopes"]) == 1


@pytest.mark.one_engine
def test_an_import_in_the_background_gives_the_cause_too(web, monkeypatch):
    monkeypatch.setattr(runs, "import_files", failing(errno.ENOSPC))
    engineer = web("admin")
    response = engineer.post("/imports", data={"files": (BytesIO(b"slope,name\nS-2,New\n"), "a.csv")})
    assert "disk is full" in words(engineer.page(response.location))


@pytest.mark.one_engine
def test_a_first_start_on_a_full_disk_blames_the_disk_and_not_the_port(karte, run, monkeypatch):
    monkeypatch.setattr(Path, "write_text", failing(errno.ENOSPC))
    assert "disk is full" in run("serve", "--port", free_port(), exits=1).stderr
    assert list(karte.settings.instance.glob("*secret*")) == []


@pytest.mark.one_engine
def test_photos_can_be_seen_while_the_disk_is_full(karte, make, web, monkeypatch):
    make.slope()
    engineer = web("engineer")
    engineer.post("/slopes/S-1/attachments", data={"files": (BytesIO(photo()), "a.jpg")})
    next(karte.settings.instance.glob("cache/large/*")).write_bytes(b"")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert engineer.get("/attachments/1/large.jpg").data[:2] == b"\xff\xd8"


@pytest.mark.one_engine
def test_a_form_that_meets_a_full_database_keeps_what_was_typed(karte, make, web, session):
    def fill(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")  # it takes the present size

    slope = make.slope(rows=1, columns=10)
    notes = {f"{make.anchor(slope, f'1-{n}').id}-note": "あ" * 900 for n in range(1, 11)}
    inspector = web("inspector")
    event.listen(karte.engine, "checkout", fill)
    response = inspector.submit("/slopes/S-1/inspect", {"kind": "patrol", **notes})
    assert (response.status_code, "disk is full" in response.text) == (503, True)
    event.remove(karte.engine, "checkout", fill)
    session.close()
    karte.engine.dispose()
    saved = inspector.post("/slopes/S-1/inspect", data=fields_of(soup(response).form))
    assert inspector.get(saved.location + "/edit").text.count("あ" * 900) == 20


@pytest.mark.parametrize("engine_name", ["postgresql"])
@pytest.mark.one_engine
def test_with_postgresql_down_each_door_says_so_and_works_again_afterwards(karte, web, run, bearer, session, request):
    viewer, server, name = web("viewer"), request.getfixturevalue("postgres"), karte.engine.url.database
    session.close()
    server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    server.execute(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")
    for path in ("/", "/login", "/no-such-page"):
        response = viewer.get(path, headers={"Accept-Language": "ja"})
        assert (response.status_code, "データベースに接続できません" in words(soup(response))) == (503, True)
    assert "cannot be reached" in web().get("/api/v1/slopes", headers=bearer).json["problems"][0]["message"]
    assert "cannot be reached" in run("status", "--json", exits=1).json["problems"][0]["message"]
    assert viewer.get("/healthz").status_code == 503
    server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert viewer.get("/").status_code == 200


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "EUC_JP"])
def test_a_postgresql_database_that_is_not_utf8_is_refused_untouched(postgres, tmp_path, encoding):
    postgres.execute(f"CREATE DATABASE {(name := next(postgres.names))} TEMPLATE template0 ENCODING '{encoding}'")
    settings = Settings({"KARTE_INSTANCE": str(tmp_path), "KARTE_DATABASE_URL": postgres.url(name)})
    with pytest.raises(Refusal, match=f"encoding is {encoding}.*createdb"):
        open_installation(settings)
    with (engine := connect(settings.database_url)).connect() as connection:
        assert connection.scalar(text("SELECT to_regclass('slope')")) is None
    engine.dispose()


def test_postgresql_is_spoken_to_in_utf8_whatever_the_environment_says(postgres, monkeypatch):
    url = Settings({"KARTE_DATABASE_URL": postgres.url("postgres")}).database_url
    monkeypatch.setenv("PGCLIENTENCODING", "SJIS")
    with (engine := connect(url)).connect() as connection:
        assert connection.scalar(text("SELECT '𠮷田'")) == "𠮷田"
    engine.dispose()


def test_too_old_a_database_is_refused_at_start(karte, monkeypatch):
    monkeypatch.setitem(requirements.OLDEST, karte.engine.name, (99, 1))
    with pytest.raises(Refusal, match=r"too old: \w+ 99\.1 or later"):
        open_installation(karte.settings)


def test_sqlite_before_3_30_sorts_blanks_without_the_words_that_it_lacks(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    requirements.adapt(engine := create_engine("sqlite://"))
    values = select(column("n")).select_from(text("(SELECT 2 n UNION SELECT NULL UNION SELECT 1)"))
    n = literal_column("n") + 0
    queries = [values.order_by(each) for each in (n.nulls_last(), n.desc().nulls_first(), n.desc().nulls_last())]
    with engine.connect() as connection:
        assert [connection.scalars(each).all() for each in queries] == [[1, 2, None], [None, 2, 1], [2, 1, None]]
    assert not any("NULLS" in str(each.compile(engine)) for each in queries)


@pytest.mark.one_engine
def test_a_new_record_can_be_updated_where_sqlite_does_not_return_its_defaults(make, session):
    slope = make.slope()
    with make.changing() as changes:
        session.refresh(slope)
        session.expire(slope, ["version", "voided"])  # as an insert leaves them before SQLite 3.35
        changes.update(slope, name="New")
    assert (slope.name, slope.version) == ("New", 2)


def test_our_own_mistakes_are_not_blamed_on_the_machine():
    with pytest.raises(sqlite3.OperationalError) as raised:
        sqlite3.connect(":memory:").execute("SELEC 1")
    assert [outage_of(each) for each in (raised.value, ValueError(), OSError("cannot identify"))] == [None] * 3


def test_a_jobs_outage_is_logged_as_one_line_and_not_at_every_try():
    def record(error):
        return logging.LogRecord("jobs", logging.ERROR, "", 0, "Job failed", (), (type(error), error, None))

    first, second, ours = record(OSError(errno.ENOSPC, "")), record(OSError(errno.ENOSPC, "")), record(KeyError())
    assert list(filter(_OutageFilter().filter, (first, second, ours))) == [first, ours]
    assert ("disk is full" in first.getMessage(), first.exc_info, bool(ours.exc_info)) == (True, None, True)


@pytest.mark.one_engine
def test_scripts_and_styles_have_their_types_whatever_the_registry_says(karte):
    for suffix in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", suffix)
    client = create_app(karte).test_client()
    paths = ("/static/web/karte.js", "/bootstrap/static/css/bootstrap.min.css", "/static/web/icon.svg")
    assert [client.get(path).mimetype for path in paths] == ["text/javascript", "text/css", "image/svg+xml"]


@pytest.fixture
def upload(app, bearer, monkeypatch):
    """Sends a body to waitress, where the limit is 1 MB."""
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 10**6)
    monkeypatch.setitem(app.config, "MAX_CONTENT_LENGTH", 10**6)
    server = create_server(app, host="127.0.0.1", port=0, max_request_body_size=uploads.MAX_DRAINED_BYTES)
    uploads.answer_uploads_in_app(server)
    Thread(target=server.run, daemon=True).start()

    def send(path, body):
        connection = HTTPConnection("127.0.0.1", int(server.effective_port), timeout=60)
        connection.request("POST", path, body, {"Content-Type": "multipart/form-data; boundary=b", **bearer})
        response = connection.getresponse()
        answer = response.status, response.read().decode()
        connection.close()
        return answer

    yield send
    server.trigger.pull_trigger(server.close)
    server.task_dispatcher.shutdown()


@pytest.mark.one_engine
def test_a_huge_upload_is_dropped_as_it_comes_and_gets_our_own_answer(upload, monkeypatch):
    stored, append = [], OverflowableBuffer.append
    monkeypatch.setattr(OverflowableBuffer, "append", lambda self, data: stored.append(len(data)) or append(self, data))
    status, page = upload("/login", bytes(5 * 10**6))
    assert (status, "Send at most 200 MB" in page) == (413, True)
    status, document = upload("/api/v1/imports", iter([bytes(10**6)] * 5))  # in chunks, of no declared length
    assert (status, json.loads(document)["error"], sum(stored) < 1.1 * 10**6) == (413, "too_large", True)


@pytest.mark.one_engine
def test_an_upload_that_fills_the_temporary_folder_is_told_so(upload, monkeypatch):
    monkeypatch.setattr(OverflowableBuffer, "_set_large_buffer", failing(errno.ENOSPC))
    for path in ("/login", "/api/v1/imports"):
        status, said = upload(path, bytes(900_000))
        assert (status, "disk is full" in said) == (503, True)
