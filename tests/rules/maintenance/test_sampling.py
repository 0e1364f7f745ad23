from decimal import Decimal
from math import dist, inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.maintenance import spreading
from rules.maintenance.sampling import Placed, natural_order, plan_survey
from rules.maintenance.spreading import farthest_first
from rules.pack import standard_pack

PACK = standard_pack()


def face(rows, columns, flagged=(), staggered=False):
    return [
        Placed(f"{row}-{column}", row, column + Decimal(staggered and row % 2 == 0) / 2, f"{row}-{column}" in flagged)
        for row in range(1, rows + 1)
        for column in range(1, columns + 1)
    ]


@pytest.mark.parametrize(
    ("flagged", "staggered", "neighbours"),
    [
        ("2-3", False, "1-3 2-2 2-4 3-3"),
        ("1-1", False, "1-2 2-1"),
        ("2-2 2-3", False, "1-2 1-3 2-1 2-4 3-2 3-3"),
        ("2-2", True, "1-2 1-3 2-1 2-3 3-2 3-3"),  # at column 2.5
        ("1-2", True, "1-1 1-3 2-1 2-2"),
    ],
)
def test_neighbours(flagged, staggered, neighbours):
    plan = plan_survey(face(4, 5, flagged.split(), staggered), PACK)
    assert (plan.flagged, plan.neighbours, plan.notes) == (tuple(flagged.split()), tuple(neighbours.split()), ())


@pytest.mark.parametrize(
    ("rest", "exposure", "liftoff"),
    [(0, 0, 0), (2, 2, 2), (3, 3, 3), (4, 4, 3), (5, 5, 3), (25, 5, 3), (26, 6, 3), (60, 12, 3), (61, 13, 4)],
)
def test_the_share_of_the_rest_is_rounded_up_with_a_floor(rest, exposure, liftoff):
    plan = plan_survey(face(1, rest + 2, ["1-1"]), PACK)
    counts = {key: len(sample.anchors) - 2 for key, sample in plan.samples.items()}
    assert counts == {"exposure": exposure, "liftoff": liftoff, "behind_head": liftoff}


def test_the_arithmetic_is_shown():
    assert plan_survey(face(1, 28, ["1-1"]), PACK).samples["exposure"].arithmetic.en == (
        "The other 26 × 20 % = 5.2; rounded up, at least 5 and at most 26: 6. "
        "2 flagged and neighbouring + 6 = 8 (指針 表 9.3.1)."
    )


def test_the_extra_anchors_reach_every_quarter_of_the_face():
    picked = plan_survey(face(10, 10, ["1-1"]), PACK).samples["liftoff"].anchors
    assert len({tuple(int(part) > 5 for part in number.split("-")) for number in picked}) == 4


def test_every_load_cell_is_monitored():
    anchors = [each._replace(load_cell=each.column == 2) for each in face(2, 3)]
    assert plan_survey(anchors, PACK).monitoring == ("1-2", "2-2")


def test_missing_positions_are_owned_up_to():
    plan = plan_survey([*face(1, 3, ["1-1"]), Placed("X", None, None)], PACK)
    assert plan.neighbours == ("1-2",)
    assert "no row or column is recorded for X" in plan.notes[0].en


def test_numbers_sort_as_people_count():
    assert sorted(["B1", "1-10", "A10", "1-2", "A2"], key=natural_order) == ["1-2", "1-10", "A2", "A10", "B1"]


@given(st.integers(1, 6), st.integers(1, 12), st.booleans(), st.randoms())
def test_samples_nest_and_do_not_depend_on_order(rows, columns, staggered, random):
    anchors = [each._replace(flagged=random.random() < 0.1) for each in face(rows, columns, (), staggered)]
    plan = plan_survey(anchors, PACK)
    assert plan == plan_survey(random.sample(anchors, len(anchors)), PACK)
    for key in ("liftoff", "behind_head"):
        assert {*plan.flagged, *plan.neighbours} <= set(plan.samples[key].anchors)
        assert set(plan.samples[key].anchors) <= set(plan.samples["exposure"].anchors)


def by_definition(points, taken, count):
    picked = []
    for _ in range(count):
        inside = [*taken, *picked]
        gaps = {
            index: min((dist(point, points[other]) for other in inside), default=inf)
            for index, point in enumerate(points)
            if index not in inside
        }
        picked.append(max(gaps, key=gaps.get))
    return picked


@given(st.lists(st.tuples(st.integers(-2, 6), st.integers(-10, 60), st.integers(0, 7)), max_size=30))
def test_the_spread_and_the_neighbours_are_those_of_comparing_every_pair(drawn):
    points = [(float(row), tenths / 10) for row, tenths, _ in drawn]
    taken = {index for index, each in enumerate(drawn) if each[2] == 0}
    rest = len(points) - len(taken)
    assert farthest_first(points, taken, rest) == by_definition(points, taken, rest)
    anchors = [Placed(str(n), row, Decimal(tenths) / 10, n in taken) for n, (row, tenths, _) in enumerate(drawn)]
    assert plan_survey(anchors, PACK).neighbours == tuple(
        str(n)
        for n, (row, tenths, _) in enumerate(drawn)
        if n not in taken
        and any(abs(tenths - drawn[k][1]) <= {0: 10, 1: 9}.get(abs(row - drawn[k][0]), -1) for k in taken)
    )


def test_ten_times_the_anchors_take_nothing_like_a_hundred_times_the_comparisons(monkeypatch):
    def comparisons(columns):
        counted = []
        monkeypatch.setattr(spreading, "dist", lambda *pair: counted.append(1) or dist(*pair))
        plan_survey(face(10, columns, {f"3-{column}" for column in range(1, columns, 20)}), PACK)
        return len(counted)

    assert comparisons(500) < 15 * comparisons(50)


def test_blocks_that_each_count_their_columns_from_one_are_told_apart():
    anchors = [
        each._replace(number=block + each.number, block=block, flagged=block + each.number in ("B2-3", "B4-1"))
        for block in "ABC"
        for each in face(5, 10)
    ]
    plan = plan_survey(anchors, PACK)
    assert plan.neighbours == ("A4-10", "B1-3", "B2-2", "B2-4", "B3-1", "B3-3", "B4-2", "B5-1")
    assert {number[0] for number in set(plan.samples["behind_head"].anchors) - set(plan.neighbours)} == set("ABC")


def test_berms_that_each_count_their_rows_from_one_are_told_apart():
    anchors = [
        each._replace(number=berm + each.number, berm=berm, flagged=berm + each.number == "A2-1")
        for berm in "AB"
        for each in face(2, 2)
    ]
    assert plan_survey(anchors, PACK).neighbours == ("A1-1", "A2-2", "B1-1")
