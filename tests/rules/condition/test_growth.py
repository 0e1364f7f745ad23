import random
from datetime import date
from decimal import Decimal

import pytest

from rules.condition.watch_points import Size, growths
from rules.pack import standard_pack


def grown(*values):
    sizes = [Size(date(2000 + year, 1, 1), Decimal(value)) for year, value in enumerate(values)]
    return [(base.on.year - 2000, size.on.year - 2000) for base, size in growths(sizes[::-1], standard_pack())]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["40"], []),
        (["2.2", "7.1"], []),
        (["2.2", "7.2"], [(0, 1)]),
        (["0", "5", "5", "9"], [(0, 1)]),
        (["2", "5", "8", "11", "14"], [(0, 2), (2, 4)]),
        (["20", "0", "6"], [(1, 2)]),
    ],
)
def test_growth_counts_from_the_smallest_size_since_the_last(values, expected):
    assert grown(*values) == expected


@pytest.mark.parametrize("seed", range(30))
def test_a_point_has_grown_exactly_when_two_visits_are_5_mm_apart(seed):
    chance = random.Random(seed)
    values = [chance.randint(0, 8) for _ in range(chance.randint(1, 7))]
    assert bool(grown(*values)) == any(new - old >= 5 for at, old in enumerate(values) for new in values[at:])
