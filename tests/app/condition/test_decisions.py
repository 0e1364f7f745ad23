"""An engineer's decision covers what the engineer saw, and nothing that comes after."""

from datetime import date, datetime, timedelta

import pytest
from sqlalchemy import select

from app.assessment.cache import refresh_waiting
from app.assessment.decisions import decide, withdraw_decision
from app.assessment.models import ConditionChange
from app.core.actors import Actor
from app.surveys import service as surveys
from rules.maintenance.scales import Condition
from rules.text import Refusal
from tests.support.condition import close, concerns, conclude, edit, examine, open_survey
from tests.support.surveys import lift, tasks, work

DAY, LATER, TODAY = date(2026, 10, 5), date(2026, 11, 10), date(2026, 12, 21)
single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    made = make.slope()
    make.inspection(made, DAY, found={"1-1": ["plate_rotates"]})
    return made


def test_a_closed_concern_keeps_its_verdict_and_returns_when_the_decision_is_withdrawn(make, slope):
    close(make, slope, "rating_i 1-1", "action")
    decision = close(make, slope, "rating_i 1-1")
    edit(make, slope, "1-1", anchor="A-1")
    assert (slope.condition, slope.verdict, slope.rating) == ("sound", "survey", "I")
    with make.changing() as changes:
        withdraw_decision(changes, decision)
    assert (slope.condition, concerns(make, slope)["rating_i A-1"].due) == ("urgent", DAY + timedelta(7))


@single
@pytest.mark.parametrize(
    ("on", "found"),
    [(TODAY + timedelta(1), "plate_rotates"), (LATER, "plate_rotates"), (LATER, "head_ejected"), (TODAY, "cap_bolts")],
)
def test_a_closed_concern_opens_when_it_is_seen_again_or_something_is_added(make, slope, travel, on, found):
    close(make, slope, "rating_i 1-1")
    travel(datetime(2026, 12, 22, 10))
    make.inspection(slope, on, "patrol", {"1-1": [found]})
    assert slope.condition == "urgent"


def test_a_decision_lapses_on_its_review_date(make, slope, session, travel):
    review_on = date(2027, 2, 1)
    close(make, slope, "rating_i 1-1", "watch", review_on)
    for moment, condition in ((datetime(2027, 1, 31, 23), "watch"), (datetime(2027, 2, 1, 0), "urgent")):
        travel(moment)
        refresh_waiting(session)
        assert slope.condition == condition
    assert (concerns(make, slope)["rating_i 1-1"].due, slope.reassess_on) == (review_on + timedelta(7), None)


@single
def test_a_raised_level_has_a_step_and_is_not_lost_when_more_is_found(make, session):
    slope = make.slope()
    make.inspection(slope, DAY, found={"1-1": ["cap_bolts"]})
    close(make, slope, "finding 1-1", "action")
    assert tasks(session)["follow_up"].due == TODAY + timedelta(90)
    make.inspection(slope, TODAY, "patrol", {"1-1": ["plate_stained"]})
    assert slope.condition == "action"


@single
def test_each_step_is_followed_by_the_next_while_the_cause_remains(make, slope, travel):
    def step():
        concern = concerns(make, slope)["rating_i 1-1"]
        return concern.step, concern.due

    assert step() == ("urgent_survey", DAY + timedelta(7))
    conclude(make, open_survey(make, slope, LATER), "measures", {"1-1": "measures"}, LATER)
    assert step() == ("secure", LATER + timedelta(7))
    close(make, slope, "rating_i 1-1", "action")
    assert step() == ("plan_work", TODAY + timedelta(90))
    work(make, slope, "repair", ["1-1"])
    assert step() == ("work", date(2027, 3, 1))


@single
def test_work_that_leaves_the_finding_open_is_followed_by_a_check(make, slope):
    conclude(make, open_survey(make, slope, LATER), "measures", {"1-1": "measures"}, LATER)
    work(make, slope, "repair", ["1-1"], TODAY)
    concern = concerns(make, slope)["rating_i 1-1"]
    assert (concern.step, concern.due) == ("confirm", TODAY + timedelta(7))


@single
def test_reopening_a_survey_opens_what_its_conclusion_closed(make, slope):
    survey = open_survey(make, slope, LATER)
    lift(make, slope, "1-1", 300, LATER)
    examine(make, slope, "1-1", LATER, grease_amount="low")
    conclude(make, survey, "sound", {"1-1": "sound"})
    assert slope.condition == "sound"
    with make.changing() as changes:
        surveys.reopen(changes, survey)
    assert set(concerns(make, slope)) == {"rating_i 1-1", "drifting_load 1-1", "head_state 1-1"}


@single
@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"reason": ""}, "Give the reason"),
        ({"seen": "older"}, "changed or ended meanwhile"),
        ({"key": "findings:0"}, "changed or ended meanwhile"),
        ({"review_on": TODAY}, "after today"),
        ({"level": Condition.UNKNOWN}, "another level"),
        ({"key": "uninspected"}, "cannot be closed as sound"),
    ],
)
def test_a_faulty_decision_is_refused(make, slope, given, told):
    edit(make, slope, None, anchor="9-9")
    usual = {"key": concerns(make, slope)["rating_i 1-1"].key, "level": Condition.SOUND, "reason": "Seen"}
    with pytest.raises(Refusal, match=told), make.changing() as changes:
        decide(changes, slope.id, **{**usual, **given})
    assert slope.condition == "urgent"


@single
def test_only_an_engineer_decides(make, slope, session):
    session.info["actor"] = Actor("An inspector", "inspector", None)
    with pytest.raises(Refusal, match="Engineer"):
        close(make, slope, "rating_i 1-1")


@single
def test_records_from_before_the_takeover_give_one_review(make, slope, session):
    make.inspection(slope, date(1998, 7, 1), "emergency", ground_movement=True)
    with make.changing() as changes:
        changes.update(slope.office, takeover_on=LATER)
        changes.touch(slope.id, ())
    ((name, review),) = concerns(make, slope).items()
    assert (name, review.due, make.anchor(slope, "1-1").condition) == ("takeover", LATER + timedelta(90), "action")
    assert "Anchor rated I" in review.message.en and "Ground movement" in review.message.en
    close(make, slope, "takeover")
    assert slope.condition == "sound"
    make.inspection(slope, TODAY, "patrol", {"1-1": ["plate_rotates"]})
    assert slope.condition == "urgent"


def test_each_change_of_condition_is_logged_with_its_cause(make, slope, session):
    work(make, slope, "repair", ["1-1"], LATER, closes=["plate_rotates"])
    log = session.scalars(select(ConditionChange).order_by(ConditionChange.id))
    assert [(each.before, each.after, each.cause.en) for each in log] == [
        ("unknown", "urgent", "Anchor rated I"),
        ("urgent", "sound", "Ended: Anchor rated I"),
    ]


@single
def test_worse_evidence_does_not_lower_a_raised_level(make, travel):
    slope = make.slope()
    make.inspection(slope, DAY, found={"1-1": ["cap_damaged"]})
    lift(make, slope, "1-2", 300, DAY)
    close(make, slope, "finding 1-1", "urgent")
    close(make, slope, "drifting_load 1-2", "urgent")
    travel(datetime(2026, 12, 22, 10))
    make.inspection(slope, TODAY + timedelta(1), "patrol", {"1-1": ["plate_leak"]})
    lift(make, slope, "1-2", 150, TODAY + timedelta(1))
    assert {concerns(make, slope)[name].level for name in ("survey_verdict 1-1", "poor_load 1-2")} == {"urgent"}


@single
def test_a_raised_level_stands_on_its_review_date_and_asks_for_the_review(make, session, travel):
    slope, review_on = make.slope(), date(2027, 2, 1)
    make.inspection(slope, DAY, found={"1-1": ["cap_bolts"]})
    close(make, slope, "finding 1-1", "action", review_on)
    travel(datetime(2027, 2, 1, 0))
    refresh_waiting(session)
    concern = concerns(make, slope)["finding 1-1"]
    assert (slope.condition, concern.step, concern.due) == ("action", "review", review_on)


@single
def test_a_lowered_level_does_not_outlast_the_repair_of_its_cause(make, slope):
    make.inspection(slope, LATER, "patrol", {"1-1": ["plate_stained"]})
    close(make, slope, "rating_i 1-1", "action")
    work(make, slope, "repair", ["1-1"], TODAY, closes=["plate_rotates"])
    assert slope.condition == "watch"
