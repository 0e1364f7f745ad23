from datetime import date, datetime, timedelta

import pytest

from app.emergencies.service import declare
from app.planning.tasks import assign
from app.reminders import letters
from app.reminders.jobs import UrgentWatch
from app.reminders.sweep import sweep
from tests.support import SAMPLES
from tests.support.doors import words

DUE = date(2027, 6, 1)
ME = "me@example.jp"


@pytest.fixture
def slope(make):
    """Due on DUE, in the office of the engineer ME."""
    made = make.slope("S-1")
    make.inspection(made, date(2022, 6, 1))
    make.user("engineer", email=ME)
    return made


@pytest.fixture
def on(session, travel, post):
    """Sweeps some days after DUE, and gives the mail."""

    def swept(days):
        travel(datetime.combine(DUE + timedelta(days), datetime.min.time()) + timedelta(hours=9))
        sweep(session)
        return post.take()

    return swept


def test_at_each_lead_time_then_weekly_until_it_is_done(slope, make, on):
    days = (-91, -90, -90, -89, -31, -30, -8, -7, -1, 0, 1, 2, 7, 8, 14, 15)
    assert [day for day in days if on(day)] == [-90, -30, -7, 1, 8, 15]
    make.inspection(slope, DUE + timedelta(15))
    assert on(22) == {}


@pytest.mark.one_engine
def test_lead_times_are_a_setting(slope, on, karte, run):
    karte.settings.environment["KARTE_REMIND_DAYS"] = "0, 14"
    assert [day for day in (-90, -15, -14, -7, 0) if on(day)] == [-14, 0]
    for name, value in (("KARTE_DIGEST_HOUR", "24"), ("KARTE_REMIND_DAYS", "soon")):
        karte.settings.environment[name] = value
        assert name in run("remind", exits=1).stderr


@pytest.mark.one_engine
def test_each_gets_their_own_offices_in_their_language(slope, make, on):
    make.slope("南/2", office="South", name="沢\nBcc: x@example.jp")
    helped = make.slope("S-3")
    make.user("engineer", "South", email="south@example.jp", language="ja")
    make.user("admin", "North", email="admin@example.jp")
    make.user("viewer")
    make.user("inspector")
    make.user("engineer", disabled=True)
    inspector = make.user("inspector", email="inspector@example.jp")
    with make.changing() as changes:
        assign(changes, [(helped.id, "initial")], user=inspector)
    mails = on(-30)
    assert {
        to.split("@")[0]: [code for code in ("S-1", "南/2", "S-3") if code in mail] for to, mail in mails.items()
    } == {
        "me": ["S-1", "S-3"],
        "south": ["南/2"],
        "admin": ["S-1", "南/2", "S-3"],
        "inspector": ["S-3"],
    }
    assert "S-1: Periodic inspection, 2027-06-01 (in 30 day(s))" in mails[ME]
    assert "http://karte.example/slopes/S-1" in mails[ME]
    assert "南/2 沢 Bcc: x@example.jp：初期点検" in mails["south@example.jp"]
    assert "http://karte.example/slopes/%E5%8D%97~2F2" in mails["south@example.jp"]


@pytest.mark.one_engine
def test_one_digest_a_day_and_the_rest_waits_for_the_next(slope, make, on):
    assert on(-30)
    make.slope("S-2")
    assert on(-30) == {}
    mail = on(-29)[ME]
    assert ("S-2" in mail, "S-1" in mail) == (True, False)


@pytest.mark.one_engine
def test_after_a_weeks_downtime_each_thing_comes_once(slope, make, on):
    make.inspection(make.slope("S-2"), date(2022, 5, 7))
    on(-33)
    mail = on(-23)[ME]
    assert (mail.count("S-1:"), mail.count("S-2:"), "2 day(s) overdue" in mail) == (1, 1, True)
    assert on(-23) == on(-22) == {}


def test_with_the_mail_server_down_and_back(slope, make, on, post, web, run):
    admin = web("admin")
    post.stop()
    on(-30)
    make.slope("S-2")
    done = make.slope("S-3")
    on(-29)
    make.inspection(done, DUE - timedelta(29))
    result = run("remind", "--json")
    assert (result.json["sent"], result.json["failed"], ME in result.stderr) == (0, 2, True)
    row = [words(row) for row in admin.page("/admin/reminders").select("#failures tbody tr") if ME in words(row)]
    assert " 3 No connection to smtp://127.0.0.1" in row[0]
    assert admin.page("/").select_one("#reminder-trouble")
    post.start()
    mail = on(-29)[ME]
    assert [mail.count(f"{code}:") for code in ("S-1", "S-2", "S-3")] == [1, 1, 0]
    assert on(-29) == on(-28) == {}
    page = admin.page("/admin/reminders")
    assert (page.select("#failures"), ME in words(page.select_one("#sent"))) == ([], True)
    assert not admin.page("/").select_one("#reminder-trouble")


@pytest.mark.one_engine
def test_a_refused_mail_holds_up_nobody_else(slope, make, on, post):
    other = make.user("engineer").email
    post.answers[ME] = "451 Try later"
    assert list(on(-30)) == [other]
    post.answers.clear()
    assert list(on(-30)) == [ME]


@pytest.mark.one_engine
def test_someone_who_left_the_office_gets_nothing_that_was_waiting(slope, make, on, post):
    post.stop()
    on(-30)
    south = make.slope("S-2", office="South")
    with make.changing() as changes:
        changes.update(slope, office_id=south.office_id)
    post.start()
    assert on(-30) == {}


@pytest.mark.one_engine
def test_the_assignee_is_reminded_of_the_planned_date(slope, make, on):
    inspector = make.user("inspector")
    with make.changing() as changes:
        assign(changes, [(slope.id, "periodic")], user=inspector, planned_on=DUE - timedelta(150))
    mails = on(-155)
    assert list(mails) == [inspector.email]
    assert "2027-01-02 (in 5 day(s))" in mails[inspector.email]
    assert on(-149) == {}
    assert set(on(-90)) == {ME, inspector.email}


def test_the_server_sends_urgent_concerns_and_emergencies_at_once_and_the_rest_by_day(slope, make, karte, post, travel):
    watch, inspector = UrgentWatch(karte), make.user("inspector")
    watch.sweep()
    travel(datetime(2026, 12, 22, 2))
    make.inspection(slope, kind="patrol", found={"1-1": ["head_ejected"]}, nearby_damage=True)
    watch.look()
    mail = post.take()[ME]
    assert ("head ejected" in mail, "Damage to nearby" in mail) == (True, False)
    with make.changing() as changes:
        event = declare(changes, {"kind": "rain", "occurred_at": datetime(2026, 12, 22, 1), "name": None}, [slope.id])
    watch.look()
    assert "http://karte.example/emergencies/1" in post.take()[ME]
    with make.changing() as changes:
        assign(changes, [(slope.id, f"emergency:{event.id}")], user=inspector)
    watch.look()
    watch.sweep()
    assert list(post.take()) == [inspector.email]
    travel(datetime(2026, 12, 22, 7))
    watch.sweep()
    mail = post.take()[ME]
    assert ("Damage to nearby" in mail, "head ejected" in mail, "Emergency" in mail) == (True, False, False)


@pytest.mark.one_engine
def test_a_sweep_for_a_later_day_does_not_silence_the_real_ones(slope, on, run, post):
    assert run("remind", "--as-of", "2062-01-01", "--json").json["sent"] == 1
    assert run("remind", "--as-of", "2062-01-01", "--json").json["sent"] == 0
    post.take()
    assert [day for day in (-100, -90, -89) if on(day)] == [-90]


@pytest.mark.one_engine
def test_a_long_digest_lists_the_gravest_and_counts_the_rest(slope, make, on, monkeypatch):
    monkeypatch.setattr(letters, "MOST_LISTED", 1)
    make.slope("S-2")
    mail = on(-30)[ME]
    assert ("S-2:" in mail, "S-1:" in mail, "Not listed here: 1." in mail) == (True, False, True)


def test_the_inbox_needs_no_mail_server(slope, make, karte, web, on, run):
    del karte.settings.environment["KARTE_SMTP_URL"]
    make.slope("S-2", office="South")
    client = web("engineer", "North")
    assert client.page("/inbox").select_one(".empty")
    assert on(-90) == {}
    assert "inbox only" in run("remind").stdout
    page = client.page("/inbox")
    assert [words(each) for each in page.select("#notices a")] == ["S-1"]
    on(-30)
    client.post("/inbox/read", data={"shown_at": page.select_one("[name=shown_at]")["value"]})
    assert "Unread" in words(client.page("/inbox").select_one("#notices"))
    client.post("/inbox/read", data={"shown_at": "?"})
    assert "Unread" not in words(client.page("/inbox").select_one("#notices"))
    make.inspection(slope, DUE - timedelta(30))
    on(-30)
    assert client.page("/inbox").select_one(".empty")
    assert "S-1" in words(client.page("/inbox?show=settled").select_one("#notices"))


@pytest.mark.one_engine
def test_the_administrator_sees_the_last_sweep_and_sends_a_test_mail(slope, web, post):
    admin = web("admin")
    assert "No sweep has run" in words(admin.page("/admin/reminders"))
    admin.post("/admin/reminders/sweep")
    text = words(admin.page("/admin/reminders").select_one("#sweep"))
    assert ("2026-12-21 10:00" in text, "No sweep" in text) == (True, False)
    admin.post("/admin/reminders/test")
    assert "Test mail" in post.take()["admin2@example.jp"]
    post.stop()
    assert "No connection" in admin.post("/admin/reminders/test", follow_redirects=True).text


@pytest.mark.one_engine
def test_running_the_reminders_says_when_their_mail_failed(slope, make, web, post):
    make.inspection(slope, date(2026, 12, 20), found={"1-1": ["head_ejected"]})
    admin = web("admin")
    post.stop()
    page = admin.page(admin.post("/admin/reminders/sweep").location)
    assert "Mails sent: 0. Mails that failed: 2." in words(page.select_one(".alert-danger"))
    assert not page.select(".alert-success")


@pytest.mark.one_engine
def test_an_import_can_be_undone_after_its_reminders_and_they_stop(make, on, run, web):
    admin = web("admin")
    batch = run("import", SAMPLES / "register.xlsx", "--json").json["batch"]
    assert on(0)
    run("undo", batch)
    assert on(7) == {}
    assert admin.page("/inbox").select_one(".empty")
