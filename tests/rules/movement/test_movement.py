import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.design.geometry import Line
from rules.movement.alarms import alarms
from rules.movement.inverse_velocity import REASONS, time_of_failure
from rules.movement.kinds import limits_of
from rules.movement.rates import READING, summarise
from rules.pack import standard_pack
from rules.stability.measured_water import WaterLevel, raised
from rules.text import verbatim

PACK, HOUR, DAY = standard_pack(), 3600, 86_400
START = 20_000 * DAY


def raised_by(values, every=HOUR, kind="extensometer", resets=(), limits=(None, None), top_m=None):
    readings = np.zeros(len(values), READING)
    readings["second"], readings["value"] = START + every * np.arange(len(values)), values
    days = summarise(readings, [START + every * at for at in resets])
    return list(alarms(verbatim("E"), kind, days, limits_of(kind, *limits, PACK), top_m, PACK))


def causes(*arguments, **options):
    return [each.cause for each in raised_by(*arguments, **options)]


@pytest.mark.parametrize(
    ("values", "every", "expected"),
    [
        ([0.3, 1.29], DAY, []),
        ([0.4, 1.4], DAY, ["moving"]),
        ([5, 4], DAY, ["moving"]),
        ([0.1, 10.09], DAY, ["moving"]),
        ([0.1, 10.1], DAY, ["moving_fast"]),
        ([0, 29], 30 * DAY, []),
        ([0, 30], 30 * DAY, ["moving"]),
        ([0.1, 2.1, 4.1], HOUR, ["moving_fast"]),
        ([0.1, 2.1, 4.09], HOUR, ["moving"]),
        ([0, 0, 5, 5], HOUR, ["moving"]),
        ([0, 0, 50, 0, 0], HOUR, []),
        ([0, 0, 50], HOUR, ["moving_fast"]),
        ([0, 2, *[2] * 8, 4], DAY, ["moving", "moving"]),
    ],
)
def test_alarms_are_raised_exactly_at_their_limits(values, every, expected):
    assert causes(values, every) == expected


def test_the_days_warming_is_no_movement_and_a_reset_is_a_step():
    assert causes(0.8 * np.sin(np.arange(96) * np.pi / 12)) == []
    assert causes([40, 40, 3, 3]) == ["moving_fast"] and causes([40, 40, 3, 3], resets=[2]) == []
    assert causes([40, 40, 3, 4.5], resets=[2]) == ["moving"]


def test_tilt_and_water_have_only_the_engineers_limits():
    assert causes([0, 500], DAY, "tiltmeter") == causes([0, 500], DAY, "water_level") == []
    assert causes([0, 20], DAY, "tiltmeter", limits=(20, 100)) == ["moving"]
    assert causes([100, 106, 100], kind="water_level", limits=(104, 106)) == ["very_high_water"]
    for depths in ([8.2, 6.1], [-8.2, -6.1]):
        assert causes(depths, kind="water_level", limits=(103.9, 106), top_m=110) == ["high_water"]


def test_a_spell_keeps_its_key_as_it_worsens():
    [early], [late] = raised_by([0, 2], DAY), raised_by([0, 2, 4, 20], DAY)
    assert early.key == late.key and early.basis < late.basis and (late.since - early.since).days == 2


@given(st.lists(st.integers(-30, 30), min_size=2, max_size=60), st.integers(-500, 500), st.sampled_from([HOUR, DAY]))
def test_neither_the_zero_nor_the_direction_changes_an_alarm(steps, zero, every):
    values = np.cumsum(steps) / 8
    assert causes(values, every) == causes(zero - values, every)


def creep(hours_left, noise, seed, hours=120):
    """Saito's tertiary creep, read hourly."""
    times = np.arange(-hours, 1)
    moved = -30 * np.log(hours_left - times) + np.random.default_rng(seed).normal(0, noise, len(times))
    return START + HOUR * times, moved.round(1)


def test_inverse_velocity_finds_the_failure_within_its_range():
    found = [(left, time_of_failure(*creep(left, 0.1, left), PACK)) for left in range(6, 46)]
    assert all(each.reason is None and abs((each.second - START) / HOUR - left) < 0.35 * left for left, each in found)
    assert sum(each.earliest <= START + left * HOUR <= each.latest for left, each in found) >= 36


@pytest.mark.parametrize("law", [lambda t: 0 * t, lambda t: 0.1 * t, lambda t: 10 * np.log1p(t)])
def test_movement_that_does_not_quicken_has_no_time_of_failure(law):
    hours = np.arange(200)
    for seed in range(30):
        moved = (law(hours) + np.random.default_rng(seed).normal(0, 0.1, 200)).round(1)
        said = REASONS[time_of_failure(START + HOUR * hours, moved, PACK).reason].en
        assert "is not quickening" in said or "may be quickening" in said
    assert time_of_failure(START + HOUR * hours[:5], moved[:5], PACK).reason == "too_few"


GROUND = ((-8, 100), (0, 100), (0, 103), (15, 114), (36, 118))
WATER = ((-8, 99), (8, 101), (30, 110))


@given(st.lists(st.tuples(st.integers(90, 125), st.none() | st.integers(-20, 36)), min_size=1, max_size=3))
def test_a_measured_level_never_lowers_the_water_line(levels):
    ground, water = Line(GROUND), Line(WATER)
    line = Line(raised(GROUND, WATER, [WaterLevel(*each) for each in levels]) or WATER)
    for x in np.linspace(-7.9, 29.9, 40):
        assert line.y(x) >= min(water.y(x), ground.y(x)) - 1e-3
    for level, x in levels:
        if x is not None and 0 < x <= 30:
            assert line.y(x) >= min(level, ground.y(x)) - 0.01


def test_the_water_line_is_moved_up_through_a_placed_level():
    assert raised(GROUND, WATER, [WaterLevel(100.5, 8)]) is None
    assert raised(GROUND, WATER, [WaterLevel(101.5, 8)])[-3:] == ((8, 101.5), (30, 110.5), (36, 110.5))
