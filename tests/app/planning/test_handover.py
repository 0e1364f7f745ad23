"""People move and leave: their tasks are flagged, and handed over in one step."""

from datetime import date

import pytest
from sqlalchemy import select

from app.accounts.service import actor_for, set_offices
from app.assessment.models import Assignment, Task
from app.planning.five_years import five_years
from app.planning.tasks import assign
from app.reminders.items import ReminderItems
from tests.support.doors import words

TODAY, NEXT_YEAR = date(2026, 12, 21), date(2027, 5, 10)


@pytest.fixture
def owner(make, session):
    """Has every task of two overdue slopes, planned for next fiscal year."""
    notes = {"access_note": "By the forest road", "key_note": "At the depot", "landowner_note": "The temple"}
    make.inspection(make.slope("S-1", **notes), date(2020, 6, 1), found={"1-1": ["head_ejected"]})
    make.inspection(make.slope("S-2"), date(2020, 6, 1))
    user = make.user("inspector", name="Before")
    with make.changing() as changes:
        assign(
            changes, set(map(tuple, session.execute(select(Task.slope_id, Task.key)))), user=user, planned_on=NEXT_YEAR
        )
    return user


def reminders(session, user):
    session.rollback()
    return list(ReminderItems(session, TODAY, False).of(actor_for(session, user), TODAY))


def test_an_overdue_slope_planned_for_next_year_is_budgeted_and_reminded(owner, session):
    assert five_years(session, 2027, {}).years[0].anchors == 12
    due, planned = (each for each in reminders(session, owner) if each.slope_id == 2 and each.kind == "periodic")
    assert "It is planned for 2027-05-10." in str(due.message) and due.due < TODAY and planned.due == NEXT_YEAR


@pytest.mark.parametrize("change", [{}, {"role": "viewer"}, {"ends_on": date(2026, 12, 1)}, {"contractor": True}])
def test_tasks_that_their_person_cannot_do_are_flagged(owner, make, web, session, change):
    engineer = web("engineer")
    assert not engineer.page("/schedule?who=stranded").select("main tbody tr")
    with make.changing() as changes:
        changes.update(owner, **change) if change else set_offices(changes, owner, [])
    rows = engineer.page("/schedule?who=stranded").select("main tbody tr")
    assert len(rows) == len(session.scalars(select(Task)).all()) and all("Assign again" in words(row) for row in rows)
    assert engineer.page("/").select_one(f'a[href="/handover?of={owner.id}"]')
    told = [str(each.message) for each in reminders(session, make.user("engineer"))]
    assert any("assign it again" in each for each in told) and not any("Before" in each for each in told)


def test_everything_is_handed_over_in_one_step(owner, make, web, session):
    engineer, successor, path = web("engineer"), make.user("inspector", name="After"), f"/handover?of={owner.id}"
    first, second = map(words, engineer.page(path).select("main section"))
    assert all(each in first for each in ("S-1", "Anchor 1-1", "By the forest road", "At the depot", "The temple"))
    assert "Open concerns" in second and "Keys Not recorded" in second
    assert not web("engineer", "South").page(path).select("main section")
    assert web("admin").submit(path, {"successor": make.user("inspector", "South").id}).status_code == 422
    done = engineer.submit(path, {"successor": successor.id})
    assert len(engineer.page(done.location).select("main section")) == 2
    assert set(session.execute(select(Assignment.assignee, Assignment.planned_on))) == {("After", NEXT_YEAR)}
    assert reminders(session, successor) and not reminders(session, owner)
