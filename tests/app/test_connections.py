"""`karte serve` with more open connections than waitress takes by default."""

import os
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest

from tests.support import ROOT, free_port


@pytest.mark.one_engine
def test_the_server_answers_with_300_idle_connections_open(karte):
    port, environment = free_port(), {**os.environ, **karte.settings.environment}
    command = [sys.executable, "-m", "app", "serve", f"--port={port}"]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE))
        stack.callback(server.kill)
        assert b"running" in server.stdout.readline()
        for _ in range(300):
            connection = stack.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=25)))
            connection.request("GET", "/healthz")
            assert connection.getresponse().read().strip() == b'{"status":"ok"}'
