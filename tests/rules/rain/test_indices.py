import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.pack import standard_pack
from rules.rain.calculations import RAIN_INDICES
from rules.rain.indices import Indices, Settings
from rules.rain.intervals import Interval, usual_minutes, without_overlaps
from rules.rain.thresholds import past_spells, spells
from rules.text import Refusal
from tests.support.cases import cases, check_case

SETTINGS = Settings.of(standard_pack())
rains = st.lists(st.sampled_from([0, 0, 0, 0.1, 0.5, 2, 7.5, 30]), min_size=1, max_size=40)
steps = st.sampled_from([10, 60])


def calc(rain, step=60, **more):
    return RAIN_INDICES.run({"rain_mm": rain, "step_minutes": step, **more}).values


def intervals(rain, step=60):
    return [Interval(at * step * 60, (at + 1) * step * 60, mm) for at, mm in enumerate(rain) if mm is not None]


@pytest.mark.parametrize("case", cases("rain"))
def test_case(case):
    check_case(case)


@pytest.mark.parametrize(("dry", "index"), [(0, 82.70), (3, 69.75), (21, 49.17)])
def test_the_tanks_drain(dry, index):
    assert calc([30] * 3 + [0] * dry)["soil_water_mm"] == pytest.approx(index, abs=0.005)


@pytest.mark.parametrize(
    ("rain", "total"), [([1, 1], 2), ([1, 1, 0], 0), ([50, 0.7, 0.6, 0.7], 0), ([50, 0.7, 0.7, 0.7], 52.1)]
)
def test_continuous_rain_ends_exactly_at_a_dry_spell(rain, total):
    assert calc(rain)["continuous_mm"] == total


def test_the_dry_spell_is_a_setting_and_the_step_is_checked():
    assert calc([50, 0, 0, 0], dry_hours=6)["continuous_mm"] == 50
    with pytest.raises(Refusal, match="10 or 60"):
        calc([1], 30)


def test_a_gap_is_never_dry_and_makes_the_figures_lower_bounds():
    across = calc([50, 0, None, 0, 0, 10])
    assert across["continuous_mm"] == 60 and "continuous_mm" in across["at_least"]
    assert "hourly_mm" not in across["at_least"]
    after = calc([50, None, 0, 0, 0, 10])
    assert after["continuous_mm"] == 10 and "continuous_mm" not in after["at_least"]
    assert calc([50, *[None] * 73, 10])["continuous_mm"] == 10


@given(rains, steps)
def test_the_figures_follow_their_formulas(rain, step):
    total, effective, count = 0, [0, 0, 0], 180 // step
    for at, mm in enumerate(rain, 1):
        total = 0 if at >= count and round(sum(rain[at - count : at]), 6) <= 2 else total + mm
        effective = [old * 0.5 ** (step / 60 / hours) + mm for old, hours in zip(effective, (1.5, 6, 24), strict=True)]
    found = calc(rain, step)
    assert [found["continuous_mm"], *found["effective_mm"]] == pytest.approx([total, *effective], abs=1e-5)
    assert found["hourly_mm"] == pytest.approx(sum(rain[-60 // step :]))
    assert 0 <= found["soil_water_mm"] <= sum(rain) + 1e-6 and not found["at_least"]


@given(rains, steps, st.integers(0, 39))
def test_more_rain_lowers_no_figure_and_a_gap_raises_no_index(rain, step, at):
    at %= len(rain)
    usual, wetter, gapped = (calc([*rain[:at], mm, *rain[at + 1 :]], step) for mm in (rain[at], rain[at] + 5, None))
    assert all(wetter[key] >= usual[key] for key in ("continuous_mm", "soil_water_mm", "effective_mm"))
    assert gapped["soil_water_mm"] <= usual["soil_water_mm"] and "soil_water_mm" in gapped["at_least"]
    assert gapped["continuous_mm"] >= usual["continuous_mm"] - rain[at] - 1e-6


@given(st.lists(st.sampled_from([0, 0.5, 9, None]), min_size=2, max_size=60), st.integers(0, 59))
def test_stopping_and_going_on_from_the_packed_state_changes_nothing(rain, cut):
    given_, first = intervals(rain), Indices(SETTINGS, 0)
    early = list(first.through(given_[:cut]))
    late = list(Indices.unpacked(SETTINGS, first.packed()).through(given_[cut:]))
    assert early + late == list(Indices(SETTINGS, 0).through(given_))


@given(st.lists(st.sampled_from([0, 0.5, 9]), min_size=18, max_size=18), st.sets(st.integers(0, 17)))
def test_overlapping_values_count_the_rain_once(rain, lost):
    hours = intervals([sum(rain[at : at + 6]) for at in (0, 6, 12)])
    finest = intervals([None if at in lost else mm for at, mm in enumerate(rain)], 10)
    found = without_overlaps([Interval(0, 10800, sum(rain)), *hours, *finest])
    assert sum(each.mm for each in found) == pytest.approx(sum(rain)) and set(finest) <= set(found)
    assert [each.start for each in found[1:]] == [each.end for each in found[:-1]]


def test_the_finest_value_counts_where_a_coarser_one_disagrees():
    assert without_overlaps([Interval(0, 3600, 99), *intervals([1] * 6, 10)]) == intervals([1] * 6, 10)


def test_the_usual_step_is_the_commonest():
    assert usual_minutes([[0, 600, 1200, 4800]]) == 10
    assert usual_minutes([[0, 5 * 3600]]) is usual_minutes([[0]]) is None


def test_rules_are_an_or_of_ands_and_hold_exactly_at_their_limits():
    rules = [(("continuous_mm", 190),), (("continuous_mm", 160), ("hourly_mm", 40))]

    def fired(rain):
        return [
            each.first.second // 3600 for each in spells(rules, Indices(SETTINGS, 0).through(intervals(rain)), 86400)
        ]

    assert fired([30] * 4 + [39.9, 30]) == [] and fired([30] * 4 + [40]) == [5] and fired([19] * 12) == [10]
    assert fired([19] * 10 + [0] * 5 + [19] * 10 + [0] * 30 + [19] * 10) == [10, 65]


@given(st.lists(st.sampled_from([[0] * 2, [0] * 30, [None], [0.5], [9], [25]]), min_size=1, max_size=40))
def test_skipping_dry_spells_finds_the_same_storms(runs):
    rain = intervals([0, *(mm for run in runs for mm in run)])
    rules = [(("continuous_mm", 40),), (("soil_water_mm", 50),), (("day_mm", 30), ("effective_short_mm", 12))]
    series = list(Indices(SETTINGS, 0).through(rain))
    for rule, found in zip(rules, past_spells(rules, rain, SETTINGS, 7200), strict=True):
        assert [each.first.second for each in found] == [each.first.second for each in spells([rule], series, 7200)]
