import random
from datetime import date
from decimal import Decimal
from math import ceil

import pytest

from rules.maintenance.sampling import Placed, choose_close
from rules.pack import standard_pack


@pytest.mark.parametrize("seed", range(20))
def test_every_anchor_has_its_turn_before_any_has_a_second(seed):
    chance, last = random.Random(seed), {}
    total, width = chance.randint(1, 90), chance.randint(1, 15)
    anchors = [Placed(f"A{n}", n // width if seed % 4 else None, Decimal(n % width)) for n in range(total)]
    count = min(total, max(3, ceil(total / 10)))
    for turn in range(ceil(total / count)):
        chosen = choose_close(anchors, last, standard_pack())
        assert len(chosen) == count
        assert chosen == choose_close(chance.sample(anchors, total), last, standard_pack())
        last |= dict.fromkeys(chosen, date(2000 + turn, 1, 1))
    assert len(last) == total


def test_a_slope_without_anchors_has_none():
    assert choose_close([], {}, standard_pack()) == set()
