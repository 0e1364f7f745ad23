"""With real processes, and so the real clock: a slope that was never inspected is overdue on any day."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from app.core.job_locks import job_lock
from app.core.models import AppMetadata
from tests.support import ROOT, free_port

PATIENCE_S = 120


@pytest.fixture
def start(karte):
    outside = {name: value for name, value in os.environ.items() if not name.startswith("KARTE_")}
    with ExitStack() as running:

        def process(*arguments):
            command, environment = [sys.executable, "-m", "app", *arguments], outside | karte.settings.environment
            child = running.enter_context(subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE))
            running.callback(child.kill)
            return child

        yield process


def test_four_processes_sweeping_at_once_send_each_digest_once(make, start, post):
    make.slope("S-1")
    users = {make.user("engineer").email for _ in range(6)}
    post.pause = 0.3  # the first is still sending when the others arrive
    sweeps = [start("remind", "--json", "--as-of", "2026-12-21") for _ in range(4)]
    results = [json.loads(each.communicate(timeout=PATIENCE_S)[0]) for each in sweeps]
    assert (sum(each["sent"] for each in results), sum(each["notices"] for each in results)) == (6, 6)
    assert set(post.take()) == users


@pytest.mark.one_engine
def test_a_sweep_killed_while_sending_loses_nothing_and_its_repeat_is_recognisable(make, start, post, run):
    make.slope("S-1")
    first, second = make.user("engineer").email, make.user("engineer").email
    post.pause = PATIENCE_S
    doomed = start("remind", "--as-of", "2026-12-21")
    assert post.arrived.wait(PATIENCE_S)
    doomed.kill()
    post.pause = 0
    run("remind", "--as-of", "2026-12-21")
    assert [mail["To"] for mail in post.mails] == [first, first, second]
    assert len({mail["Message-ID"] for mail in post.mails}) == 2


def test_users_can_write_during_a_sweep(karte, make):
    with job_lock(karte, "sweep"):
        assert make.slope("S-1").id


@pytest.mark.one_engine
def test_the_running_server_sweeps_and_mails_an_urgent_concern_at_once(make, start, post, session):
    slope, user = make.slope("S-1"), make.user("engineer")
    start("serve", "--port", str(free_port()))
    assert post.arrived.wait(PATIENCE_S)
    assert "Initial inspection" in post.take()[user.email]
    make.inspection(slope, found={"1-1": ["head_ejected"]})
    assert post.arrived.wait(PATIENCE_S)
    assert "Anchor 1-1: One I finding" in post.take()[user.email]
    assert session.get(AppMetadata, "last_sweep")


@pytest.mark.one_engine
def test_with_no_base_address_a_commands_links_lead_to_the_servers_own_port(karte, make, start, post, run):
    del karte.settings.environment["KARTE_BASE_URL"]
    server = start("serve", "--json", "--port", str(port := free_port()))
    server.stdout.readline()
    server.kill()
    make.slope("S-1")
    user = make.user("engineer")
    run("remind")
    assert f"http://127.0.0.1:{port}/slopes/S-1" in post.take()[user.email]
