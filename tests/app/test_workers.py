"""Several gunicorn workers on one PostgreSQL database, started as docs/operating.md says."""

import json
import os
import re
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
from sqlalchemy import select

from app.accounts.credentials import issue_token
from app.accounts.service import disable
from app.backup.restoring import check
from app.backup.saving import back_up
from app.core.database import open_installation
from app.core.models import Change
from app.core.settings import Settings
from tests.support import ROOT
from tests.support.records import PASSWORD, Maker

WORKERS, WRITES = 3, 24
# A worker that is busy with a request takes no other, so this many at once need every worker.
SYNC = ("--workers", str(WORKERS), "--worker-class", "sync", "--timeout", "300")


@pytest.fixture
def served(postgres, tmp_path):
    """The workers race to create the schema and the secret key."""
    settings = {"KARTE_INSTANCE": str(tmp_path), "KARTE_DATABASE_URL": postgres.url(postgres.create())}
    outside = {name: value for name, value in os.environ.items() if not name.startswith("KARTE_")}
    with socket.create_server(("127.0.0.1", 0)) as listener, (tmp_path / "log").open("w") as log:
        command = [
            sys.executable,
            "-m",
            "gunicorn",
            *SYNC,
            "--bind",
            f"fd://{listener.fileno()}",
            "app.wsgi:application",
        ]
        environment = {**outside, **settings, "HOME": str(tmp_path), "XDG_RUNTIME_DIR": str(tmp_path)}
        server = subprocess.Popen(command, cwd=ROOT, env=environment, pass_fds=[listener.fileno()], stderr=log)
        port = listener.getsockname()[1]
    try:
        assert send(port, "/healthz").status == 200
        karte = open_installation(Settings(settings))
        yield port, karte
        karte.engine.dispose()
    finally:
        server.terminate()
        server.wait()
    assert (tmp_path / "log").read_text().count("Booting worker") == WORKERS
    assert "Traceback" not in (tmp_path / "log").read_text()


def send(port, path, body=None, **headers):
    connection = HTTPConnection("127.0.0.1", port, timeout=300)
    connection.request(
        "POST" if body else "GET", path, body, {key.replace("_", "-"): each for key, each in headers.items()}
    )
    return finish(connection)


def finish(connection):
    response = connection.getresponse()
    response.text = response.read().decode()
    response.cookie = "; ".join(each.split(";")[0] for each in response.headers.get_all("Set-Cookie", ()))
    connection.close()
    return response


def on_every_worker(port, path, cookie):
    """Each unfinished request holds one worker; the last is answered first, so none can have shared one."""
    held = [HTTPConnection("127.0.0.1", port, timeout=300) for _ in range(WORKERS)]
    for connection in held:
        connection.putrequest("GET", path)
        connection.putheader("Cookie", cookie)
        connection.connect()
    statuses = []
    for connection in reversed(held):
        connection.endheaders()
        statuses.append(finish(connection).status)
    return statuses


def sign_in(port, email, password):
    page = send(port, "/login")
    token = re.search(r'name="csrf_token" value="(.*?)"', page.text)[1]
    form = urlencode({"email": email, "password": password, "csrf_token": token})
    return send(port, "/login", form, Cookie=page.cookie, Content_Type="application/x-www-form-urlencoded")


def test_postgresql_workers_share_sessions_and_throttling_and_lose_no_write(served, tmp_path):
    def write(number):
        rows = [
            {"slope": "S-1", "anchor": f"9-{number}", "note": None},
            {"slope": "S-1", "anchor": "1-1", "note": f"{number}"},
        ]
        if number == WRITES // 2:
            back_up(karte, tmp_path / "while-serving.zip")
        return send(port, "/api/v1/anchors", json.dumps({"rows": rows}), **bearer).status

    port, karte = served
    with karte.session() as session:
        make = Maker(session)
        slope, user, guessed = make.slope(), make.user("engineer"), make.user("viewer")
        with make.changing() as changes:
            bearer = {"Authorization": f"Bearer {issue_token(changes, user)[1]}", "Content_Type": "application/json"}
        cookie = sign_in(port, user.email, PASSWORD).cookie
        assert on_every_worker(port, "/slopes/S-1", cookie) == [200] * WORKERS
        assert [sign_in(port, guessed.email, "wrong").status for _ in range(6)] == [401] * 5 + [429]

        with ThreadPoolExecutor(8) as callers:
            assert list(callers.map(write, range(WRITES))) == [200] * WRITES
        session.expire_all()
        assert slope.anchor_count == 6 + WRITES
        edits = select(Change).where(Change.table_name == "anchor", Change.before.is_not(None)).order_by(Change.id)
        notes = [(change.before["note"], change.after["note"]) for change in session.scalars(edits)]
        assert len(notes) == WRITES and [before for before, _ in notes] == [None, *(after for _, after in notes[:-1])]
        assert 6 < check(tmp_path / "while-serving.zip").tables["anchor"]["rows"] < 6 + WRITES

        with make.changing() as changes:
            disable(changes, user)
        assert on_every_worker(port, "/slopes/S-1", cookie) == [302] * WORKERS
        assert send(port, "/api/v1/slopes", **bearer).status == 401
