from datetime import date, timedelta
from decimal import Decimal
from math import log10, nan
from random import Random

import pytest
from sqlalchemy import select

from app.monitoring import store
from app.monitoring.lookup import forecast_loads
from app.monitoring.models import Digest
from app.monitoring.readings import readings_of
from rules.forecast.days import summarise
from tests.support.cells import LAST, log


@pytest.fixture
def anchor(make):
    return make.anchor(make.slope(rows=1, columns=2), "1-1")


def test_readings_come_back_in_pages_without_their_gaps(session, make, anchor, monkeypatch):
    monkeypatch.setattr("app.monitoring.readings.MOST_PER_PAGE", 2)
    added = log(make, anchor, [390, None, Decimal("389.1"), nan, -9999, 388], temperatures=[5, 5, -9999, 5, 5, 7.5])
    assert added == (3, 0, 0, 3)
    assert [reading[1:] for reading in readings_of(session, anchor.id)] == [(390, 5), (389.1, None), (388, 7.5)]


def test_a_known_moment_is_updated_and_keeps_a_temperature_that_was_not_sent(session, make, anchor):
    log(make, anchor, [390, 389], temperatures=[5, 6])
    assert log(make, anchor, [391, 390, 380]) == (1, 1, 1, 0)
    assert [reading[1:] for reading in readings_of(session, anchor.id)] == [(391, None), (390, 5), (380, 6)]


@pytest.mark.one_engine
def test_the_digest_kept_piece_by_piece_equals_one_made_at_once(session, make, anchor):
    chance = Random(1)
    for _ in range(25):
        loads = [chance.randint(330, 420) for _ in range(chance.randint(1, 6))]
        log(
            make, anchor, loads, timedelta(hours=chance.choice([5, 24])), LAST - timedelta(hours=chance.randint(0, 400))
        )
        assert session.scalar(select(Digest.days)) == summarise(store.read(session, anchor.id)).tobytes()


def test_forecast_loads_leaves_out_anchors_with_too_little_data(session, make, anchor):
    ages = [(LAST.date() - date(2005, 3, 31)).days - 30 * back for back in reversed(range(120))]
    log(make, anchor, [440 - 25 * log10(age) for age in ages], timedelta(30))
    log(make, make.anchor(anchor.slope, "1-2"), [390, 389])
    expected = 440 - 25 * log10((date(2046, 1, 1) - date(2005, 3, 31)).days)
    assert forecast_loads(session, anchor.slope, date(2046, 1, 1)) == {anchor.id: Decimal(f"{expected:.1f}")}
