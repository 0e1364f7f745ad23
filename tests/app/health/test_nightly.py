import errno
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from threading import Event

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.backup import nightly, rows
from app.backup.log import BackupRecord
from app.backup.policy import Policy, read_policy
from app.backup.restoring import check
from app.core.files import file_path
from app.core.settings import Settings
from app.health.jobs import mail_administrators
from app.server.scheduling import start_jobs
from rules.text import Refusal
from tests.conftest import START
from tests.support.doors import words
from tests.support.mail import PostOffice
from tests.support.pictures import attach


@pytest.fixture
def post():
    (office := PostOffice()).start()
    yield office
    office.stop()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups"


@pytest.fixture
def environment(folder, post):
    kept = {"KARTE_BACKUP_NIGHTS": "2", "KARTE_BACKUP_MONTHS": "0"}
    return {"KARTE_BACKUP_DIR": str(folder), "KARTE_SMTP_URL": f"smtp://127.0.0.1:{post.port}", **kept}


@pytest.fixture
def tick(karte, travel, folder):
    """The job runs so long after START, which is 10:00 on the 21st. Gives the names in the folder."""

    def run(**later):
        travel(START + timedelta(**later))
        nightly.back_up_if_due(karte, read_policy(karte.settings), partial(mail_administrators, karte))
        return sorted(each.name.removeprefix("karte-202612").removesuffix("00.zip") for each in folder.glob("*"))

    return run


def test_one_backup_a_night_a_missed_night_made_up_for_and_the_oldest_deleted(make, tick, folder, post):
    assert tick() == []  # there is nothing to back up yet
    make.slope()
    assert tick() == tick(hours=15, minutes=55) == ["21-1000"]
    assert tick(hours=16) == tick(hours=17) == ["21-1000", "22-0200"]
    assert tick(days=4) == ["22-0200", "25-1000"]
    assert (check(folder / "karte-20261225-100000.zip").tables["anchor"]["rows"], post.mails) == (6, [])


def test_while_one_worker_backs_up_the_others_leave_it_and_users_write(make, tick, monkeypatch):
    def slowly(connection, table):
        begun.set()
        assert go_on.wait(60)
        return dump(connection, table)

    make.slope()
    begun, go_on, dump = Event(), Event(), rows.dump
    monkeypatch.setattr(rows, "dump", slowly)
    with ThreadPoolExecutor() as workers:
        first = workers.submit(tick)
        try:
            assert begun.wait(60)
            assert [name.endswith(".part") for name in tick()] == [True]
            make.slope("S-2")
        finally:
            go_on.set()
    assert first.result() == tick() == ["21-1000"]


@pytest.mark.one_engine
def test_files_of_others_are_never_deleted_or_replaced(make, tick, folder, run):
    make.slope()
    foreign = ["karte-20261221-100000.zip", "karte-20200101-020000.zip", ".karte-20200101-020000.zip-a.part"]
    for name in foreign:
        (folder / name).write_text("theirs")
    run("backup", folder / "karte-20261220-020000.zip")
    tick()
    (folder / "karte-20261221-100000-2.zip").write_text("theirs")  # put in the place of ours
    assert len([tick(days=days) for days in range(1, 5)][-1]) == 5 + 2
    assert {(folder / name).read_text() for name in (*foreign, "karte-20261221-100000-2.zip")} == {"theirs"}


@pytest.mark.one_engine
def test_a_failure_is_told_once_tried_hourly_and_costs_no_good_backup(make, tick, web, post, monkeypatch):
    def full(*_):
        tries.append(1)
        raise OSError(errno.ENOSPC, "No space left on device")

    make.slope()
    admin, engineer, tries = web("admin"), web("engineer"), []
    assert tick() == ["21-1000"] and not admin.page("/").select("#backup-trouble")
    with monkeypatch.context() as patch:
        patch.setattr(rows, "dump", full)
        assert [tick(days=1, minutes=minutes) for minutes in (0, 30, 60)] == [["21-1000"]] * 3
    ((to, mail),) = post.take().items()
    assert (len(tries), to[:5], "No space left" in mail) == (2, "admin", True)
    assert admin.page("/").select("#backup-trouble") and not engineer.page("/").select("#backup-trouble")
    assert "No space left" in words(admin.page("/admin/health"))
    assert tick(days=1, hours=2) == ["21-1000", "22-1200"] and not admin.page("/").select("#backup-trouble")


@pytest.mark.one_engine
def test_a_missing_folder_is_not_created_and_the_mail_waits_for_its_server(make, tick, folder, post):
    make.user("admin")
    folder.rmdir()
    post.stop()
    tick()
    post.start()
    tick(minutes=5)
    tick(minutes=10)
    assert (["is not there" in mail for mail in post.take().values()], folder.exists()) == ([True], False)


@pytest.mark.one_engine
def test_an_archive_that_does_not_read_back_is_no_backup(make, tick, monkeypatch, post):
    def garbled(karte, path, **options):
        back_up(karte, path, **options)
        path.write_bytes(path.read_bytes()[:-200])

    make.user("admin")
    back_up = nightly.back_up
    tick()
    monkeypatch.setattr(nightly, "back_up", garbled)
    assert [tick(days=days) for days in (1, 2, 3)] == [["21-1000"]] * 3
    assert ["cannot be read" in mail.get_content() for mail in post.mails] == [True] * 3


@pytest.mark.one_engine
def test_a_killed_backup_is_cleared_away_told_and_made_again(make, tick, monkeypatch, post):
    def killed(karte, path, **options):
        path.with_name(f".{path.name}-abc.part").write_text("half")
        raise SystemExit

    make.user("admin")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(nightly, "back_up", killed)
        tick()
    assert (tick(minutes=5), tick(hours=1)) == ([], ["21-1100"])
    assert "interrupted" in post.mails[0].get_content()


@pytest.mark.one_engine
def test_the_last_backup_that_holds_a_lost_attachment_is_kept(make, tick, session, post):
    slope, _ = make.slope(), make.user("admin")
    with make.changing() as changes:
        digest = attach(changes, slope, "drawing.pdf", b"%PDF invented").sha256
    tick()
    tick(days=1)
    file_path(session, digest).unlink()
    assert [tick(days=days) for days in range(2, 6)][-1] == ["22-1000", "25-1000", "26-1000"]
    assert ["1 attached files" in mail for mail in post.take().values()] == [True]


@pytest.mark.one_engine
def test_the_servers_scheduler_makes_it_at_start(karte, make, folder, monkeypatch):
    make.slope()
    now = datetime.now() - timedelta(days=1)  # a time that has come for the scheduler, in any zone
    monkeypatch.setattr(nightly.clock, "now", lambda: now)
    done, scheduler = Event(), start_jobs(karte)
    try:
        for _ in range(600):
            if list(folder.glob("*.zip")) or done.wait(0.1):
                break
    finally:
        scheduler.shutdown()
    assert [each.name for each in folder.iterdir()] == [f"karte-{now:%Y%m%d-%H%M%S}.zip"]


def archives(days):
    return [BackupRecord(str(place), START + timedelta(day), 1, []) for place, day in enumerate(days)]


def test_the_latest_nights_and_the_first_of_each_month_are_kept():
    policy, kept = Policy(Path(), 2, 3, 3), []
    for made in archives(range(120)):
        kept = [each for each in [*kept, made] if each not in policy.expired([*kept, made])]
    assert [f"{each.made_at:%m-%d}" for each in kept] == ["02-01", "03-01", "04-01", "04-17", "04-18", "04-19"]


@given(st.lists(st.integers(-900, 900), min_size=1), st.integers(1, 5), st.integers(0, 5))
def test_whatever_the_clock_did_the_last_made_is_kept_and_the_rest_are_bounded(days, nights, months):
    expired = Policy(Path(), 2, nights, months).expired(made := archives(days))
    assert made[-1] not in expired
    assert min(nights, len(made)) <= len(made) - len(expired) <= nights + months


@pytest.mark.parametrize(
    ("name", "value"), [("KARTE_BACKUP_DIR", "backups"), ("KARTE_BACKUP_NIGHTS", "0"), ("KARTE_BACKUP_HOUR", "2:00")]
)
def test_a_bad_setting_is_named(tmp_path, name, value):
    with pytest.raises(Refusal, match=name):
        read_policy(Settings({"KARTE_BACKUP_DIR": str(tmp_path), name: value}))
