"""A real server on the generated data, and a user of it."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from http.cookiejar import CookieJar
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPRedirectHandler, ProxyHandler, Request, build_opener

from app.accounts.credentials import issue_token
from app.accounts.service import user_by_email
from app.core.history import changing
from app.core.terminal import opened
from benchmarks.generator import PASSWORD
from rules.text import verbatim

KARTE = (sys.executable, "-m", "app")
_NGINX = """
daemon off; master_process off; pid nginx.pid;
events {{ worker_connections 1000; }}
http {{
    access_log off; client_max_body_size 200m;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path unused; uwsgi_temp_path unused; scgi_temp_path unused;
    server {{
        listen 127.0.0.1:{port};
        proxy_read_timeout 600s;
        location / {{ proxy_pass http://127.0.0.1:{behind}; proxy_set_header Host $http_host; }}
    }}
}}
"""


@contextmanager
def served(workers: int = 0) -> Iterator[str]:
    """Starts `karte serve`, or gunicorn with some workers behind nginx as the docs advise, and gives the address."""
    port = _free_port()
    gunicorn = ("-m", "gunicorn", f"-w{workers}", "--threads=8", f"-b127.0.0.1:{port}", "--log-level=error")
    command = (sys.executable, *gunicorn, "app.wsgi:application") if workers else (*KARTE, "serve", f"--port={port}")
    with ExitStack() as stack:
        stack.enter_context(_running(command, port))
        if workers:
            folder, behind, port = stack.enter_context(TemporaryDirectory()), port, _free_port()
            Path(folder, "nginx.conf").write_text(_NGINX.format(port=port, behind=behind))
            stack.enter_context(_running(("nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"), port))
        yield f"http://127.0.0.1:{port}"


@contextmanager
def _running(command: Sequence[str], port: int) -> Iterator[None]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, "KARTE_SMTP_URL": ""}) as server:
        try:
            while server.poll() is None and not _listening(port):
                time.sleep(0.1)
            yield
        finally:
            server.terminate()


class User:
    """Any reply but a success raises."""

    def __init__(self, site: str, role: str) -> None:
        self.site, self.cookies = site, HTTPCookieProcessor(CookieJar())
        self.opener = build_opener(ProxyHandler({}), self.cookies)
        self.token = _token(self.get("/login"))
        self.token = _token(self.post("/login", {"email": f"{role}@example.jp", "password": PASSWORD}))

    def get(self, path: str) -> bytes:
        return self._open(Request(self.site + path))

    def post(self, path: str, fields: dict[str, Any]) -> bytes:
        return self._open(Request(self.site + path, urlencode({**fields, "csrf_token": self.token}).encode()))

    def save(self, path: str, fields: dict[str, Any]) -> None:
        """Send a form, without loading the page that it leads to."""
        body = urlencode({**fields, "csrf_token": self.token}).encode()
        try:
            build_opener(ProxyHandler({}), self.cookies, _Stay).open(self.site + path, body, timeout=600).close()
        except HTTPError as reply:
            reply.close()
            if reply.code == 302:
                return
            raise
        raise OSError(f"{path} was not saved")

    def _open(self, request: Request) -> bytes:
        with self.opener.open(request, timeout=600) as reply:
            body: bytes = reply.read()
            return body


class _Stay(HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def api_token(role: str) -> str:
    with opened() as session, changing(session, verbatim("Benchmark")) as changes:
        user = user_by_email(session, f"{role}@example.jp")
        assert user is not None
        return issue_token(changes, user)[1]


def call_api(site: str, token: str, path: str, body: bytes, media_type: str = "application/json") -> Any:
    """Any reply but a success raises."""
    request = Request(f"{site}/api/v1{path}", body, {"Authorization": f"Bearer {token}", "Content-Type": media_type})
    with build_opener(ProxyHandler({})).open(request, timeout=600) as reply:
        return json.load(reply)


def p95(times: Sequence[float]) -> float:
    return sorted(times)[ceil(0.95 * len(times)) - 1]


def _token(page: bytes) -> str:
    return str(re.findall(r'name="csrf_token" value="(.*?)"', page.decode())[0])


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
