from datetime import datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from rules.storms import Report, course_of, steps_of

START, AREAS = datetime(2026, 7, 1), ("0134601", "0134602")


def report(hour, kind, *values):
    at = START + timedelta(hours=hour)
    return Report(at, at, kind, dict(zip(AREAS, values, strict=False)), 1)


def levels(*reports):
    return [step.level for step in steps_of(reports)]


def test_the_worst_kind_and_part_stands_until_its_own_release():
    assert levels(report(0, "landslide", 4, 2), report(1, "rain", 0, 3), report(2, "landslide", 0, 0)) == [4, 4, 3]
    assert levels(report(0, "landslide", 3), report(1, "alert", 4), report(2, "alert", 0)) == [3, 4, 3]
    assert levels(report(0, "alert", 4), report(0, "landslide", 3), report(1, "landslide", 2))[1:] == [4, 2]
    assert levels(report(0, "alert", 4, 4), report(1, "rain", 5), report(2, "release", 0)) == [4, 5, 4]


def test_the_next_storm_does_not_move_this_ones_dates():
    steps = steps_of([report(0, "landslide", 4), report(5, "landslide", 0), report(200, "landslide", 3)])
    assert course_of(steps, 1, (), 4, 3) == (START + timedelta(hours=5), START + timedelta(hours=5), 4, None)


_LEVEL = st.sampled_from([0, 2, 3, 4, 5])
_REPORT = st.builds(report, st.integers(0, 6), st.sampled_from(["landslide", "rain", "alert"]), _LEVEL, _LEVEL)


@given(st.lists(_REPORT, min_size=1, max_size=7), st.data())
def test_order_and_repeats_change_nothing_and_every_call_is_kept(reports, data):
    shuffled = data.draw(st.permutations(reports + data.draw(st.lists(st.sampled_from(reports), max_size=3))))
    steps, others = steps_of(reports), steps_of(shuffled)
    course = course_of(steps, 1, (), 4, 3)
    assert (steps[-1].standing, course) == (others[-1].standing, course_of(others, 1, (), 4, 3))
    calls = [each.at for each in reports if max(each.areas.values()) >= 4]
    assert course.warned_at >= course.counts_after >= max(calls) if calls else course is None
