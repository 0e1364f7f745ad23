from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from sqlalchemy import select

from app.assessment.cache import refresh_waiting
from app.assessment.models import Task
from app.assessment.service import assess_slope
from app.monitoring.faults import review_step, save_fault
from app.monitoring.models import Forecast
from rules.forecast.invented import Site
from rules.text import Refusal
from tests.support.cells import LAST, lift_off, log, retension, signs
from tests.support.surveys import alerting

HOUR = timedelta(hours=1)
single = pytest.mark.one_engine


@pytest.fixture
def anchor(make):
    return make.anchor(make.slope(rows=1, columns=2), "1-1")


def findings(session, anchor, until=None):
    return [each.code for each in assess_slope(session, anchor.slope, until).judgements[anchor.id].findings]


@single
@pytest.mark.parametrize(
    ("load", "code"),
    [(320.1, None), (320, "load_low"), (40, "load_lost"), (0, "load_lost"), (494.9, None), (495, "load_far_over")],
)
def test_the_latest_valid_value_is_rated_exactly_and_raises_its_alert(session, make, anchor, load, code):
    log(make, anchor, [load + 0.5, load + 0.5, load, None], HOUR)
    assert findings(session, anchor) == signs(session) == ([code] if code else [])


@single
def test_the_grounds_allowable_load_is_a_threshold_too(session, make):
    log(make, make.anchor(make.slope(anchor={"ground_allowable_kn": Decimal(420)}), "1-1"), [425, 426])
    assert signs(session) == ["over_allowable"]


def test_a_rupture_is_a_step_and_its_survey_stays_due_from_that_day(session, make, anchor):
    log(make, anchor, [390] * 30 + [10] * 5, last=LAST - timedelta(3))
    keys = [each.key for each in alerting(session)]
    log(make, anchor, [9, 9, 9])
    assert signs(session) == ["load_lost", "step"] and [each.key for each in alerting(session)] == keys
    assert session.scalar(select(Task.due).where(Task.kind == "survey")) == date(2026, 12, 13) + timedelta(7)
    assert findings(session, anchor, until=date(2026, 12, 12)) == []


@single
@pytest.mark.parametrize("every", [HOUR, timedelta(1), timedelta(30)], ids=["hourly", "daily", "monthly"])
@pytest.mark.parametrize("after", [1, 10])  # hourly, 10 readings before the last is the close of a day
def test_one_spike_is_no_rupture(session, make, anchor, every, after):
    log(make, anchor, [390] * 40 + [0] + [390] * after, every)
    assert signs(session) == findings(session, anchor) == []
    assert "survey" not in session.scalars(select(Task.kind)).all()


@single
def test_an_odd_last_value_counts_until_the_next_shows_it_to_be_a_spike(session, make, anchor):
    log(make, anchor, [390] * 40 + [0], HOUR, LAST - HOUR)
    assert findings(session, anchor) == ["load_lost"]
    assert "whether it is a spike" in next(each for each in alerting(session) if each.cause == "step").message.en
    log(make, anchor, [390])
    assert signs(session) == findings(session, anchor) == []


@single
def test_a_step_on_a_cells_first_day_is_seen(session, make, anchor):
    log(make, anchor, [390] * 4 + [340] * 4, HOUR)
    assert signs(session) == ["step"]


@single
def test_a_step_stays_until_an_engineer_has_reviewed_it(session, make, anchor):
    log(make, anchor, [390] * 20 + [360] * 300)
    assert signs(session) == ["step"]
    day = LAST.date() - timedelta(299)
    with pytest.raises(Refusal, match="no sudden step"), make.changing() as changes:
        review_step(changes, anchor, {"step_on": day + timedelta(1), "note": "x"})
    with make.changing() as changes:
        review_step(changes, anchor, {"step_on": day, "note": "Plate settled"})
    assert signs(session) == []


def test_retensioning_is_no_step_and_sets_the_limits_anew(session, make, anchor):
    log(make, anchor, [315] * 30 + [350] * 10)
    retension(make, anchor, LAST.date() - timedelta(9), 360)
    assert signs(session) == findings(session, anchor) == []
    log(make, anchor, [300, 288], HOUR, LAST + 2 * HOUR)
    assert findings(session, anchor) == ["load_low"]
    assert session.scalar(select(Forecast.limit_kn)) == 288


@single
def test_the_cell_and_a_lift_off_test_take_turns_by_date(session, make, anchor):
    log(make, anchor, [300] * 10, last=LAST - timedelta(5))
    lift_off(make, anchor, LAST.date() - timedelta(3), 350)
    assert findings(session, anchor) == []
    log(make, anchor, [300, 300])
    assert findings(session, anchor) == ["load_low"]


def test_a_faulty_cell_is_out_of_the_ratings_for_its_days_only(session, make, anchor):
    log(make, anchor, [310] * 10 + [5] * 10)
    make.inspection(anchor.slope, LAST.date(), loads={"1-1": 5})
    assert anchor.rating == "I"
    with make.changing() as changes:
        save_fault(changes, anchor, None, {"first_on": LAST.date() - timedelta(9), "reason": "Lightning"})
    assert (findings(session, anchor), anchor.rating, signs(session)) == (["load_low"], "II", [])


def test_a_logger_falls_silent_with_no_change_to_the_data(session, make, anchor, travel):
    log(make, anchor, [390] * 10)
    travel(datetime(2027, 1, 2))
    refresh_waiting(session)
    assert signs(session) == []
    travel(datetime(2027, 1, 3))
    refresh_waiting(session)
    assert signs(session) == ["silent"]
    log(make, anchor, [390], last=datetime(2027, 1, 3))
    assert signs(session) == []


@single
def test_a_cell_read_monthly_is_given_three_months(session, make, anchor):
    log(make, anchor, [390] * 10, timedelta(30), LAST - timedelta(80))
    log(make, make.anchor(anchor.slope, "1-2"), [390] * 10, timedelta(30), LAST - timedelta(100))
    assert [each.words.en[:11] for each in alerting(session)] == ["Anchor 1-2:"]


@single
@pytest.mark.parametrize("logged", [True, False], ids=["temperature", "none"])
@pytest.mark.parametrize(("yearly_kn", "expected"), [(0, []), (15, ["rising"])])
def test_a_rise_is_told_from_the_seasons(session, make, anchor, logged, yearly_kn, expected, travel):
    travel(summer := datetime(2026, 7, 1, 9))
    days = np.arange(-799, 1)
    level = 370 + yearly_kn * np.maximum(days + 500, 0) / 365
    loads, temperatures = Site(2.5).measure(summer.toordinal() + days, level, np.random.default_rng(1))
    if not logged:  # the weather of a single day would be a step of its own
        loads = np.convolve(np.pad(loads, 4, "edge"), np.ones(9) / 9, "valid")
    log(make, anchor, loads, last=summer, temperatures=temperatures.tolist() if logged else None)
    assert signs(session) == expected


@single
def test_a_quick_rise_needs_no_year_of_record(session, make, anchor):
    log(make, anchor, [380 + day / 2 for day in range(60)])
    assert signs(session) == ["rising"]


@single
def test_an_alert_reaches_the_engineer_once_through_the_reminders(make, anchor, web, run):
    engineer = web("engineer")
    log(make, anchor, [390] * 10 + [300] * 3, last=LAST - timedelta(1))
    assert run("remind", "--json").json["notices"] > 0
    log(make, anchor, [299])
    assert run("remind", "--json").json["notices"] == 0
    assert "changed suddenly" in engineer.page("/inbox").text
