"""Concerns in mail and in the inbox: each once, to the right people, and after an upgrade in one summary."""

import re
from datetime import date, datetime, timedelta

import pytest
from sqlalchemy import select, text

from app.accounts.models import User
from app.assessment.decisions import concerns_of, decide
from app.core.database import open_installation
from app.core.settings import Settings
from app.planning.tasks import assign
from app.register.lookup import known_slope
from app.reminders.models import Notice
from app.reminders.sweep import send_urgent, sweep
from rules.maintenance.scales import Condition
from tests.app.test_releases import thawed
from tests.support.cells import log
from tests.support.doors import words
from tests.support.freezing import RELEASES
from tests.support.records import Maker
from tests.support.surveys import lift

ME, TODAY = "me@example.jp", date(2026, 12, 21)
one_engine = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    made = make.slope()
    make.inspection(made)
    make.user("engineer", email=ME, name="Mori")
    return made


@pytest.fixture
def at_once(session, post):
    return lambda: send_urgent(session) or post.take()


@pytest.fixture
def on(session, travel, post):
    """Sweeps some days after TODAY, and gives the mail."""

    def swept(days):
        travel(datetime(2026, 12, 21, 11) + timedelta(days))
        sweep(session)
        return post.take()

    return swept


def close(make, slope, cause, review_on=None):
    key = next(each.key for each in concerns_of(make.session, slope.id) if each.cause == cause)
    with make.changing() as changes:
        decide(changes, slope.id, key, Condition.SOUND, "Looked at on site.", review_on)


def test_an_urgent_concern_goes_at_once_and_only_once_whatever_its_number(slope, make, at_once, on, session):
    make.inspection(slope, TODAY, "patrol", found={"1-1": ["head_ejected"]})
    subject, _, _, headline, message, *_ = at_once()[ME].splitlines()
    assert subject == "[Anchor Karte] Urgent. Urgent concerns: 1"
    assert headline == "[■ Urgent] S-1: Urgent concern, 2026-12-28 (in 7 day(s))"
    assert message.startswith("Anchor 1-1: One I finding")
    assert message.endswith("consider emergency measures (owner: The office's engineers).")
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), number="1-10")
    assert at_once() == on(0) == on(7) == {}
    assert session.scalars(select(Notice.message)).one().en.startswith("Anchor 1-10:")
    late = on(8)[ME]
    assert ("[■ Urgent] S-1: Health survey, 2026-12-28 (1 day(s) overdue)" in late, "ejected" in late) == (True, False)


@one_engine
def test_a_corrected_date_is_no_news_but_a_second_movement_is(slope, make, at_once):
    first = make.inspection(slope, date(2026, 12, 10), "patrol", ground_movement=True)
    assert "Ground movement was seen on 2026-12-10" in at_once()[ME]
    with make.changing() as changes:
        changes.update(first, inspected_on=date(2026, 12, 11))
    assert at_once() == {}
    close(make, slope, "ground_movement")
    make.inspection(slope, date(2026, 12, 20), "patrol", ground_movement=True)
    assert re.findall(r"seen on (\S+)\.", at_once()[ME]) == ["2026-12-20"]


@one_engine
def test_it_is_told_again_when_it_worsens_and_when_its_review_date_brings_it_back(slope, make, at_once, on):
    make.inspection(slope, TODAY, "patrol", found={"1-1": ["cap_damaged", "plate_leak"]})
    assert at_once() == {}
    assert "[▲ Action needed] S-1: Concern that needs action" in on(0)[ME]
    make.inspection(slope, TODAY, "patrol", found={"1-1": ["cap_damaged", "plate_leak", "head_ejected"]})
    assert "Urgent concerns: 1" in at_once()[ME]
    close(make, slope, "rating_i", TODAY + timedelta(3))
    assert "Urgent concern" not in on(1).get(ME, "") + on(2).get(ME, "")
    assert "[■ Urgent] S-1: Urgent concern" in on(3)[ME]


@one_engine
def test_an_action_concern_is_in_one_digest_and_then_comes_due_through_its_task(slope, make, on):
    make.inspection(slope, TODAY, "patrol", nearby_damage=True)
    mails = {day: mail[ME] for day in (0, 1, 59, 60, 61, 83, 90, 91, 92, 98) if (mail := on(day))}
    assert list(mails) == [0, 60, 83, 91, 98]
    assert [mail.count("S-1:") for mail in mails.values()] == [1] * 5
    assert "Damage to nearby structures" in mails[0] and "S-1: Follow-up, 2027-03-21 (in 30 day(s))" in mails[60]


def test_whoever_is_made_its_owner_is_told_and_nobody_else_again(slope, make, at_once, session):
    inspector = make.user("inspector", name="Sato")
    make.inspection(slope, TODAY, "patrol", ground_movement=True)
    assert list(at_once()) == [ME]
    for user in (inspector, session.scalar(select(User).filter_by(email=ME)), None):
        with make.changing() as changes:
            assign(changes, [(slope.id, "follow_up:secure")], user=user)
        told = {to: re.findall(r"owner: (\w+)", mail) for to, mail in at_once().items()}
        assert told == ({user.email: [user.name]} if user else {})


@one_engine
def test_a_sweep_finds_a_cell_that_has_fallen_silent_and_a_tests_alert(make, on):
    make.inspection(slope := make.slope(anchor={"load_cell": True}))
    make.user("engineer", email=ME)
    log(make, make.anchor(slope, "1-1"), [400.0] * 10)
    assert on(0) == {}
    mail = on(15)[ME]
    assert "[? Not confirmed] S-1: Measurement" in mail and "no valid value since 2026-12-20" in mail
    lift(make, slope, "2-2", 180, date(2027, 1, 5))
    mail = on(16)[ME]
    assert "Anchor 2-2: Lift-off grade C" in mail and "no valid value" not in mail


def check_the_summary(session, post):
    """The frozen database had mailed nothing, so it is first made to have mailed everything."""
    session.execute(text("UPDATE notice SET mailed = true, urgent = false"))
    session.execute(text("UPDATE account SET language = 'en'"))
    session.commit()
    make, reminded = Maker(session), set(session.scalars(select(Notice.id)))
    make.inspection(known_slope(session, "D-010"), TODAY, "patrol", ground_movement=True)
    sweep(session)
    mails = post.take()
    planned = mails.pop("inspector@example.jp")  # for overdue work, whose date that release never mentioned
    assert "This is its planned date" in planned and "Since the upgrade" not in planned
    assert set(mails) == {"engineer@example.jp", "admin@example.jp"}
    new, summary = mails["admin@example.jp"].split("Since the upgrade")
    assert new.startswith("[Anchor Karte] Summary of conditions, Urgent concerns: 1,") and "D-010" in new
    counts = dict(session.execute(text("SELECT condition, count(*) FROM slope GROUP BY 1")).all())
    assert f"Urgent {counts['urgent']}, Action needed {counts['action']}," in summary
    assert re.search(r"\[▲ Action needed\] D-007 .*\n(.*\n)*Section No.12: safety factor 1.138", summary)
    reminders = re.split("== (?:Overdue|Coming up)", summary, maxsplit=1)[1]
    assert re.findall(r"\] (D-\d+)", reminders) == ["D-010"]
    listed = select(Notice).where(Notice.account_id == 4, ~Notice.summarised, Notice.settled_on.is_(None))
    fresh = [each.kind for each in session.scalars(listed) if each.id not in reminded or each.kind == "rating"]
    assert sorted(fresh) == ["summary", "survey", "urgent"]  # the last two are of D-010
    assert sweep(session)["notices"] == 0 and post.take() == {}
    make.inspection(known_slope(session, "D-007"), TODAY, "patrol", ground_movement=True)
    send_urgent(session)
    assert post.take()["admin@example.jp"].startswith("[Anchor Karte] Urgent. Urgent concerns: 1\n")


def test_an_upgrade_sends_one_summary_and_what_arises_afterwards_as_usual(tmp_path, environment, post):
    with thawed(RELEASES / "0001", tmp_path / "karte.sqlite"):
        settings = Settings({"KARTE_INSTANCE": str(tmp_path), **environment})
    karte = open_installation(settings)
    with karte.session() as session:
        check_the_summary(session, post)
    karte.engine.dispose()


def test_so_does_restoring_a_released_backup(run, session, post, web):
    run("restore", RELEASES / "0001" / "backup.zip")
    check_the_summary(session, post)


@one_engine
def test_the_inbox_leads_with_the_slopes_condition(slope, make, on, web):
    client = web("engineer")
    make.inspection(slope, TODAY, "patrol", ground_movement=True)
    on(0)
    assert words(client.page("/inbox").select_one("#notices li")).startswith("■ Urgent S-1 Urgent concern")
