"""The range of a factor is held against invented faces whose every load is known."""

from datetime import date
from random import Random

from rules.design.holding import Arrangement, Placement, hold
from rules.design.mass import lay_out
from rules.design.members import Member, Standing
from rules.design.safety import Safety
from rules.design.slices import Slice
from rules.pack import standard_pack
from rules.stability.spread import spread_of

TODAY = date(2026, 10, 1)
MASS = lay_out([Slice(2000, 30, 20, 5, 25, 0)])
# The second row is twice as close, so each of its anchors counts double.
ROWS = Arrangement({1: Placement(slice=1), 2: Placement(slice=1, spacing_m=2)}, 4, "both")


def safety_of(shares):
    """Forty anchors, of which those in `shares` are measured."""
    members = [
        Member(
            at,
            f"{at // 20 + 1}-{at % 20 + 1}",
            at // 20 + 1,
            at % 20 + 1,
            450,
            20,
            standing=Standing("measured", 400 * shares[at], TODAY, 400, shares[at], TODAY)
            if at in shares
            else Standing(lockoff_kn=400),
        )
        for at in range(40)
    ]
    return Safety(MASS, hold(MASS, ROWS, members), 1.2, "mean", standard_pack(), TODAY)


def test_nine_ranges_in_ten_hold_the_true_factor():
    chance, held = Random(1), 0
    for _ in range(200):
        truth = {at: chance.gauss(0.7, 0.08) for at in range(40)}
        spread = spread_of(safety_of({at: truth[at] for at in chance.sample(range(40), 5)}))
        held += spread.low <= safety_of(truth).today.factor <= spread.high
    assert 170 <= held <= 190


def test_the_named_tests_narrow_it_more_than_others_would():
    known = {0: 0.6, 5: 0.7, 25: 0.8}
    spread = spread_of(safety_of(known))
    assert {each.row for each in spread.tests} == {2} and len({each.column // 7 for each in spread.tests}) == 3

    def width(tested):
        after = spread_of(safety_of(known | dict(zip(tested, (0.6, 0.7, 0.8), strict=True))))
        return after.high - after.low

    assert width([each.id for each in spread.tests]) < width([1, 2, 3]) < spread.high - spread.low


def test_there_is_no_range_without_a_sample_or_without_doubt():
    assert spread_of(safety_of({0: 0.6, 5: 0.7})) is None
    assert spread_of(safety_of(dict.fromkeys(range(40), 0.8))) is None
