"""An alarm's first time of failure is mailed at once, and only once."""

from datetime import timedelta
from math import log

import pytest
from sqlalchemy import select, text

from app.core.database import open_installation
from app.core.settings import Settings
from app.imports.service import import_files
from app.reminders.models import Notice
from app.reminders.sweep import send_urgent, sweep
from tests.app.test_releases import thawed
from tests.support.freezing import RELEASES
from tests.support.rain import NOW

ME, READINGS = "me@example.jp", "slope,instrument,measured_at,value"
TOLD = "[Anchor Karte] Urgent. Time of failure estimated: 1\n"


@pytest.mark.parametrize("urgent_mm", [2, pytest.param(50, marks=pytest.mark.one_engine)])
def test_the_first_estimate_sends_one_more_mail_and_nothing_after_it_does(session, make, table, post, urgent_mm):
    def arrive(hours, value=lambda hour: round(-12 * log(1 - hour / 72), 2), deliver=send_urgent):
        table(READINGS, *(f"S-1,E-1,{NOW - timedelta(hours=48 - hour)},{value(hour)}" for hour in hours))
        deliver(session)
        return post.take().get(ME, "")

    def has_estimate():
        return "is an estimate" in session.scalars(select(Notice.message).where(Notice.path.is_not(None))).one().en

    make.slope(rows=1, columns=1), make.user("engineer", email=ME)
    table("slope,instrument,kind,urgent_limit", f"S-1,E-1,extensometer,{urgent_mm}")
    assert "Extensometer E-1 moved" in arrive([12, 36], deliver=sweep) and not has_estimate()
    assert (mail := arrive(range(12, 46))).startswith(TOLD) and "is an estimate" in mail
    assert "S-1: Time of failure estimated" in mail and "day(s)" not in mail
    assert arrive([46]) == arrive([46], deliver=sweep) == "" and has_estimate()
    assert arrive([47, 48], lambda hour: 12.22) == "" and not has_estimate()
    assert arrive(range(-24, 12), deliver=sweep) == ""  # late readings, by which the alarm began a day earlier
    assert arrive([47, 48]) == arrive([48], deliver=sweep) == "" and has_estimate()


@pytest.mark.one_engine
def test_an_urgent_pass_settles_no_other_notice_of_an_alarming_slope(session, make, table, post):
    make.slope(rows=1, columns=1), make.user("engineer", email=ME)
    table("slope,instrument,kind", "S-1,E-1,extensometer")
    table(READINGS, f"S-1,E-1,{NOW - timedelta(1)},0", f"S-1,E-1,{NOW},3")
    assert sweep(session)["notices"] > 1
    send_urgent(session)
    assert sweep(session)["notices"] == 0


@pytest.mark.one_engine
def test_an_upgrade_mails_once_the_estimate_that_the_earlier_release_told_nobody(tmp_path, environment, post):
    with thawed(RELEASES / "0022", tmp_path / "karte.sqlite"):
        settings = Settings({"KARTE_INSTANCE": str(tmp_path), **environment})
    karte = open_installation(settings)
    with karte.session() as session:
        session.execute(text("UPDATE account SET language = 'en'"))
        session.execute(text("UPDATE notice SET mailed = true, urgent = false"))
        session.commit()
        send_urgent(session)
        assert post.take()["admin@example.jp"].startswith(TOLD)
        last = session.scalar(text("SELECT value FROM instrument_reading WHERE instrument_id = 1 ORDER BY second DESC"))
        import_files(session, [("next.csv", f"{READINGS}\nD-037,E-1,{NOW},{last + 1.2:.2f}\n".encode())])
        send_urgent(session), sweep(session)
        assert not any("E-1" in mail for mail in post.take().values())
    karte.engine.dispose()
