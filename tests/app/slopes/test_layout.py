from decimal import Decimal
from itertools import combinations, product
from math import dist
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.slopes.layout import MARGIN, MOST_ACROSS, PITCH_X, Cell, Face

pytestmark = pytest.mark.one_engine
CELLS = st.builds(
    Cell,
    st.sampled_from([None, "A", "2", "10"]),
    st.sampled_from([None, "1", "2"]),
    st.none() | st.integers(1, 4),
    st.none() | st.sampled_from([*range(1, 80), 4000]).map(lambda half: Decimal(half) / 2),
    st.none() | st.integers(0, 50).map(Decimal),
)


def face(cells):
    return Face([SimpleNamespace(id=key, number=str(key)) for key in range(len(cells))], dict(enumerate(cells)))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(CELLS, max_size=30))
def test_every_anchor_has_room_of_its_own_inside_a_face_of_bounded_width(cells):
    drawn = face(cells)
    assert sorted(drawn.points) == list(range(len(cells)))
    assert all(dist(*pair) >= PITCH_X - 0.2 for pair in combinations(drawn.points.values(), 2))
    assert all(0 < x < drawn.width and 0 < y < drawn.height for x, y in drawn.points.values())
    assert drawn.width <= MARGIN + (MOST_ACROSS + 1) * PITCH_X


def test_blocks_stand_side_by_side_in_natural_order_though_their_columns_start_again():
    drawn = face([Cell(block, None, 1, Decimal(column)) for block, column in product(("10", "2"), (1, 2))])
    assert sorted(drawn.points, key=drawn.points.get) == [2, 3, 0, 1]
    assert (drawn.loose, drawn.areas) == ([], [[2, 3], [0, 1]])


@pytest.mark.parametrize(
    ("rows", "from_the_top"),
    [
        ([("1", 1, None), ("1", 2, None), ("2", 1, None)], [0, 1, 2]),
        ([("1", 1, 10), ("1", 2, 13), ("2", 1, 20)], [2, 1, 0]),
        ([("1", 1, 13), ("1", 2, 10), ("2", 1, 20)], [2, 0, 1]),
        ([("lower", 3, None), ("upper", 1, None), ("upper", 2, None)], [1, 2, 0]),
    ],
)
def test_rows_run_downwards_unless_elevations_say_otherwise(rows, from_the_top):
    drawn = face([Cell(None, berm, row, Decimal(1), level and Decimal(level)) for berm, row, level in rows])
    assert sorted(drawn.points, key=drawn.points.get) == from_the_top


def test_an_added_anchor_with_no_berm_joins_its_row():
    drawn = face([Cell(None, "1", 1, Decimal(1)), Cell(None, None, 1, Decimal("1.5"))])
    assert drawn.points[0][1] == drawn.points[1][1]
