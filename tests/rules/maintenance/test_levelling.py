from datetime import date, timedelta
from itertools import pairwise, product

from hypothesis import given
from hypothesis import strategies as st

from rules.dates import fiscal_year
from rules.maintenance.levelling import Need, even_out, level
from rules.maintenance.schedule import AnchorDates, SlopeFacts, next_inspections
from rules.pack import standard_pack

TODAY = date(2026, 12, 21)


def need(last, anchors=10, planned_on=None, completed_on=date(2005, 3, 31), important=False, interval_years=None):
    facts = SlopeFacts(TODAY, completed_on, important, interval_years)
    due = next_inspections(facts, [AnchorDates(last)], standard_pack())[0]
    return Need(anchors, due.due, due.opens, facts, standard_pack(), planned_on)


def test_slopes_that_fall_due_together_spread_over_their_window():
    plan = level([need(date(2026, 6, 1))] * 6, 2027, TODAY)
    assert (plan.anchors_if_left, plan.anchors) == ([0, 0, 0, 0, 60], [0, 0, 20, 20, 20])


def test_nothing_is_brought_forward_for_no_gain():
    assert level([need(date(2026, 6, 1))], 2027, TODAY).anchors == [0, 0, 0, 0, 10]


def test_important_and_young_slopes_come_yearly():
    assert level([need(date(2026, 6, 1), important=True)], 2027, TODAY).anchors == [10] * 5
    young = need(date(2026, 6, 1), completed_on=date(2026, 6, 1))
    assert level([young], 2027, TODAY).anchors == [10, 10, 10, 0, 0]


def test_what_is_overdue_is_done_this_year_and_its_next_round_is_levelled():
    late = [need(date(2019, 6, 1))] * 3
    assert level(late, 2026, TODAY).anchors == [30, 0, 0, 0, 0]
    plan = level(late, 2027, TODAY)
    assert plan.anchors == [0, 0, 10, 10, 10]
    assert all(course.before for course in plan.courses)


def test_a_planned_date_is_kept_even_if_it_is_late():
    assert level([need(date(2026, 6, 1), planned_on=date(2030, 5, 1))] * 2, 2027, TODAY).anchors == [0, 0, 0, 20, 0]
    assert level([need(date(2023, 6, 1), planned_on=date(2030, 5, 1))], 2027, TODAY).anchors == [0, 0, 0, 10, 0]
    assert level([need(date(2020, 6, 1), planned_on=date(2027, 5, 1))], 2027, TODAY).anchors == [10, 0, 0, 0, 0]


def test_an_exchange_that_no_single_move_finds():
    sizes, options = [30, 30, 20, 20, 20], [[(1,), (0,)]] * 5
    chosen = even_out(sizes, options)
    assert sum(size for size, choice in zip(sizes, chosen, strict=True) if choice) == 60


slopes = st.tuples(st.integers(0, 2400), st.integers(0, 200), st.sampled_from([None, 3, 4]))


@given(st.lists(slopes, max_size=12), st.sampled_from([2026, 2027]))
def test_every_inspection_stays_in_its_window_and_the_peak_never_grows(drawn, start):
    needs = [need(TODAY - timedelta(ago), size, interval_years=years) for ago, size, years in drawn]
    plan = level(needs, start, TODAY)
    assert max(plan.anchors) <= max(plan.anchors_if_left)
    for each, course in zip(needs, plan.courses, strict=True):
        years, longest = [2026] * course.before + [start + place for place in course.places], each.facts.interval_years
        due = fiscal_year(max(each.due, TODAY))
        assert (fiscal_year(each.opens) <= years[0] <= due) if years else due >= start + 5
        assert all(3 <= later - earlier <= (longest or 5) for earlier, later in pairwise(years))
        assert not years or years[-1] + (longest or 5) >= start + 5


@given(st.lists(st.tuples(st.integers(1, 100), st.integers(0, 4)), min_size=1, max_size=5))
def test_the_peak_is_within_one_slope_of_the_best(drawn):
    sizes = [size for size, _ in drawn]
    options = [[(year,) for year in range(due, max(due - 3, -1), -1)] for _, due in drawn]

    def peak(places):
        return max(sum(size for size, at in zip(sizes, places, strict=True) if at == (year,)) for year in range(5))

    found = peak([each[choice] for each, choice in zip(options, even_out(sizes, options), strict=True)])
    assert found - min(map(peak, product(*options))) < max(sizes)
