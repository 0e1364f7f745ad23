from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from importers.dates import read_date
from rules.maintenance.plausibility import earliest_day, far_ahead, implausible_lockoff, load_slip
from rules.pack import read_pack, standard_pack

PACK = standard_pack()


@pytest.mark.parametrize(
    ("typed", "first"),
    [("平成17年度", date(2005, 4, 1)), ("2005年6月", date(2005, 6, 1)), ("2005/6/10", date(2005, 6, 10))],
)
def test_an_anchor_can_have_records_from_the_start_of_the_period_that_was_typed(typed, first):
    assert earliest_day(read_date(typed, period=True)[0], date(1990, 1, 5), PACK) == first


def test_a_slope_has_records_from_while_it_was_built():
    assert earliest_day(None, date(2005, 12, 20), PACK) == date(2005, 6, 23)
    assert earliest_day(None, None, PACK) == date(1955, 1, 1)


def test_ten_years_ahead_is_a_plan_and_more_is_a_slip():
    today = date(2026, 12, 21)
    assert [far_ahead(date(2036, 12, day), today, PACK) for day in (21, 22)] == [False, True]


@pytest.mark.parametrize(
    ("load", "slip"), [(0, None), (20, None), (40, "low"), (150, None), (600, None), (4000, "high")]
)
def test_loads_against_a_lock_off_of_400(load, slip):
    assert load_slip(Decimal(load), Decimal(400), Decimal(450), PACK) == slip
    assert load_slip(Decimal(load), None, None, PACK) is None


@given(st.decimals(100, 2000, places=0), st.decimals("0.6", "1.4", places=2))
def test_an_ordinary_load_passes_and_a_digit_more_or_less_does_not(lockoff, ratio):
    slips = [load_slip(lockoff * ratio * Decimal(factor), lockoff, lockoff, PACK) for factor in ("0.1", "1", "10")]
    assert slips == ["low", None, "high"]


def test_a_new_lock_off_under_half_the_old_is_implausible():
    assert [implausible_lockoff(Decimal(new), Decimal(400), PACK) for new in (45, 199, 200)] == [True, True, False]
    assert not implausible_lockoff(Decimal(45), None, PACK)
    own = read_pack('[pack]\nname = "North"\nversion = "1"\n[plausible]\nnew_lockoff_ratio = 0.8')
    assert implausible_lockoff(Decimal(300), Decimal(400), own)
