"""Two events that a late telegram shows to be one storm."""

from datetime import date

import pytest
from sqlalchemy import select, update

from app.emergencies import service
from app.emergencies.models import Emergency
from app.planning.tasks import assign
from app.reminders.models import Notice
from app.reminders.notices import raise_notices
from tests.support.doors import words
from tests.support.telegrams import warning

pytestmark = pytest.mark.one_engine


def test_a_late_telegram_between_two_storms_calls_nobody_out_twice(slopes, load, tasks):
    load(warning("2026-12-15 18:00", {"19206": 4}))
    load(warning("2026-12-19 18:00", {"19208": 4}))
    load(warning("2026-12-17 12:00", {"19206": 4}))
    load(warning("2026-12-19 21:00", {"19208": 5}))
    assert [(code, task.key) for code, task in tasks()] == [("A", "emergency:1"), ("B", "emergency:2")]


def test_two_events_of_one_storm_name_each_other_and_tell_a_slopes_news_once(slopes, make, load, web, session, tasks):
    make.slope("C", 1, 1, municipality_code="19209")
    make.slope("Far", 1, 1, municipality_code="19201", office="South")
    engineer, told = web("engineer", "North"), []
    raise_notices(session, date(2026, 12, 21), [7], urgent_only=True)
    for at, areas in [
        ("15 18", {"19206": 4, "19209": 4}),
        ("19 18", {"19208": 4, "19201": 4}),
        ("17 12", {"19206": 4}),
        ("19 21", {"19206": 4}),
        ("20 06", {"19206": -4}),
    ]:
        load(warning(f"2026-12-{at}:00", areas))
        told.append(raise_notices(session, date(2026, 12, 21), [7], urgent_only=True))
    assert (told, [code for code, _ in tasks()]) == ([2, 1, 0, 0, 1], ["A", "A", "B", "C", "Far"])
    engineer.submit("/slopes/C/first-reports/new", {"passage": "blocked", "seen_at": "2026-12-16 06:00"})
    for own, other in ((1, 2), (2, 1)):
        link = engineer.page(f"/emergencies/{own}").select_one(f"#summary a[href='/emergencies/{other}']")
        assert "0 inspected, 2 left" in words(link)
    said = words(engineer.page(engineer.submit("/emergencies/2/situation-reports/new").location).select_one("#sheet"))
    assert all(each in said for each in ("under Heavy rain, 2026-12-15", "Not passable: 1 (C)", "C Urgent Not begun"))
    assert "Same storm" not in words(web("engineer", "South").page("/emergencies/2").main)


def test_each_person_hears_once_of_a_slope_on_two_boards_and_of_what_is_left(slopes, make, load, session):
    def told():
        raise_notices(session, date(2026, 12, 21), [7], urgent_only=True)
        query = select(Notice).filter_by(slope_id=slopes["A"].id, read=False).order_by(Notice.account_id, Notice.id)
        found = session.scalars(query.execution_options(populate_existing=True)).all()
        session.execute(update(Notice).values(read=True))
        session.commit()
        return [(each.account_id, each.path[-1], "another event" in each.message.en) for each in found]

    engineer, inspector = make.user("engineer"), make.user("inspector")
    for at, town in (("15 18", "19206"), ("19 18", "19208"), ("17 12", "19206"), ("19 21", "19206")):
        load(warning(f"2026-12-{at}:00", {town: 4}))
    assert told() == [(engineer.id, "1", False)]
    with make.changing() as changes:
        assign(changes, [(slopes["A"].id, "emergency:2")], user=inspector)
    assert told() == [(inspector.id, "2", False)]
    load(warning("2026-12-20 06:00", {"19206": -4}))
    assert told() == [(engineer.id, "1", False), (inspector.id, "2", False)]
    with make.changing() as changes:
        service.close(changes, session.get(Emergency, 2), [slopes["A"].id], "It is on the other board")
    assert told() == [(inspector.id, "2", True)]
