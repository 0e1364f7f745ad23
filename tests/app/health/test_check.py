import lzma
import shutil
import sqlite3
from datetime import timedelta
from types import SimpleNamespace

import pytest
from sqlalchemy import text

from app.core.files import file_path
from app.server.application import create_app
from rules.text import Refusal
from tests.conftest import START
from tests.support import ROOT, free_port
from tests.support.doors import words
from tests.support.mail import PostOffice
from tests.support.pictures import attach


@pytest.fixture(autouse=True)
def free_bytes(monkeypatch):
    """The real disk may be nearly full."""
    usage = SimpleNamespace(free=10**11)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    return usage


@pytest.fixture
def check(run, karte):
    """Gives the first of the gravest results of each check."""

    def results(exits=0, **settings):
        karte.settings.environment.update(settings)
        found = run("check", "--json", exits=exits).json["checks"]
        return {each["check"]: each for each in sorted(found, key=lambda each: -"ewo".index(each["status"][0]))}

    return results


@pytest.fixture
def files(make, session):
    slope = make.slope()
    with make.changing() as changes:
        kept = [attach(changes, slope, f"{name}.pdf", name.encode()) for name in ("a", "b", "c")]
    return [file_path(session, each.sha256) for each in kept]


def test_a_sound_installation_passes_every_check(files, run, check, tmp_path, engine_name):
    run("backup", tmp_path / "backup.zip")
    found = check()
    assert {name: each["status"] for name, each in found.items()} == dict.fromkeys(
        ("database", "disk", "attachments", "mail", "backup"), "ok"
    )
    assert (found["attachments"]["files"], found["database"]["version"].lower()[:6]) == (3, engine_name[:6])
    assert "[Good] Attachments: All 3 files match" in run("check", "--strict").stdout


@pytest.mark.one_engine
@pytest.mark.parametrize("name", ["KARTE_WAIT_SECONDS", "KARTE_THREADS", "KARTE_PROXIES"])
def test_a_mistyped_number_is_reported_and_starts_no_server(karte, check, name):
    assert name in check(exits=1, **{name: "30s"})["settings"]["message"]
    with pytest.raises(Refusal, match=name):
        create_app(karte)


def test_lost_and_damaged_attachments_are_named_and_the_cure_works(files, run, check, tmp_path):
    run("backup", tmp_path / "backup.zip")
    files[0].unlink()
    files[2].write_bytes(b"x")
    found = check(exits=1)["attachments"]
    assert {each["name"]: each["fault"] for each in found["lost"]} == {"S-1 a.pdf": "missing", "S-1 c.pdf": "damaged"}
    assert "--files-only" in found["message"]
    run("restore", tmp_path / "backup.zip", "--files-only")
    assert check()["attachments"]["status"] == "ok"


@pytest.mark.one_engine
def test_where_there_is_no_installation_it_says_so_and_makes_none(check, tmp_path):
    found = check(exits=1, KARTE_INSTANCE=str(tmp_path / "elsewhere"))
    assert "no installation" in found["database"]["message"]
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.one_engine
def test_an_earlier_releases_database_is_checked_and_left_as_it_is(check, tmp_path):
    (folder := tmp_path / "old").mkdir()
    with sqlite3.connect(folder / "karte.sqlite") as old:
        old.executescript(lzma.decompress((ROOT / "tests/data/releases/0001/karte.sql.xz").read_bytes()).decode())
    found = check(exits=1, KARTE_INSTANCE=str(folder))
    assert (found["database"]["status"], found["attachments"]["status"]) == ("warning", "error")
    assert old.execute("SELECT version_num FROM alembic_version").fetchall() == [("0001",)]
    old.close()


@pytest.mark.one_engine
def test_a_damaged_database_is_an_error(karte, make, session, check):
    make.slope()
    page = session.scalar(text("SELECT rootpage FROM sqlite_master WHERE name = 'anchor'"))
    session.close()
    karte.engine.dispose()
    with (karte.settings.instance / "karte.sqlite").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    assert "is damaged" in check(exits=1)["database"]["message"]


@pytest.mark.one_engine
def test_with_postgresql_down_the_rest_is_still_checked(check, tmp_path):
    found = check(exits=1, KARTE_DATABASE_URL=f"postgresql://karte:secret@/karte?host={tmp_path}")
    assert "cannot be reached" in found["database"]["message"]
    assert (found["disk"]["status"], found["attachments"]["status"], "secret" in str(found)) == ("ok", "warning", False)


@pytest.mark.one_engine
@pytest.mark.parametrize(("free", "status", "exits"), [(10**8, "error", 1), (9 * 10**8, "warning", 0)])
def test_a_disk_that_is_filling_up(check, free_bytes, free, status, exits):
    free_bytes.free = free
    assert check(exits)["disk"]["status"] == status


@pytest.mark.one_engine
def test_the_mail_server_is_tried_and_links_to_this_machine_are_questioned(check):
    (post := PostOffice()).start()
    try:
        assert "KARTE_BASE_URL" in check(KARTE_SMTP_URL=f"smtp://127.0.0.1:{post.port}")["mail"]["message"]
        assert (check(KARTE_BASE_URL="https://karte.example")["mail"]["status"], post.mails) == ("ok", [])
    finally:
        post.stop()
    assert "No connection" in check(exits=1, KARTE_SMTP_URL=f"smtp://127.0.0.1:{free_port()}")["mail"]["message"]


@pytest.mark.one_engine
def test_the_last_backups_age_is_a_warning_and_an_error_where_it_should_be_nightly(make, run, check, travel, tmp_path):
    make.slope()
    assert "No backup" in check()["backup"]["message"]
    run("check", "--strict", exits=1)
    run("backup", tmp_path / "backup.zip")
    travel(START + timedelta(days=7))
    assert (check()["backup"]["status"], check()["backup"]["age_hours"]) == ("ok", 168)
    assert "too old" in check(exits=1, KARTE_BACKUP_DIR=str(tmp_path))["backup"]["message"]
    travel(START)
    assert "Nothing can be written" in check(exits=1, KARTE_BACKUP_DIR=str(tmp_path / "absent"))["backup"]["message"]
    (tmp_path / "backup.zip").unlink()
    assert "is gone" in check(KARTE_BACKUP_DIR="")["backup"]["message"]


def test_the_administrators_page_shows_the_same(files, web):
    files[1].unlink()
    said = words(web("admin").page("/admin/health"))
    assert "Something needs mending" in said and "S-1 b.pdf" in said
