from collections import Counter
from math import exp, log
from random import Random

import pytest

from rules.maintenance.scales import Condition
from rules.pack import standard_pack
from rules.programme.deterioration import Pair, Rate, fit
from rules.programme.futures import History, futures
from rules.programme.outlook import Holding, Stock
from rules.programme.prices import INVENTED
from tests.support.cases import calc

RATES = (0.05, 0.11, 0.2)


def histories(seed, anchors, rates=RATES):
    """Anchors that stay an exponential time in each state, inspected five times. It uses no matrix of the model's."""
    random, pairs = Random(seed), Counter()
    for _ in range(anchors):
        leaves, now = [0.0], 0
        for rate in rates:
            leaves.append(leaves[-1] + random.expovariate(rate))
        for years in random.choices((1, 3, 5), k=5):
            pairs[Pair(*(sum(each <= at for each in leaves) for at in (now, now + years)), years)] += 1
            now += years
    return pairs


def test_the_intervals_hold_the_true_rates_about_95_times_in_100():
    fits = [fit(4, histories(seed, 200)) for seed in range(60)]
    held = [rate.low <= true <= rate.high for each in fits for rate, true in zip(each.rates, RATES, strict=True)]
    assert 0.9 <= sum(held) / len(held) < 0.995
    for rate, true in zip(fit(4, histories(1, 8000)).rates, RATES, strict=True):
        assert rate.low <= true <= rate.high < 1.15 * rate.low


def test_two_states_have_a_closed_form():
    (rate,) = fit(2, {Pair(1, 1, 5): 70, Pair(1, 2, 5): 30}).rates
    assert rate.per_year == pytest.approx(-log(0.7) / 5, rel=1e-5)
    assert rate.high == pytest.approx(rate.per_year * exp(1.96 * (0.3 / 70) ** 0.5 / -log(0.7)), rel=1e-3)


def test_what_the_pairs_cannot_tell_is_not_made_up():
    found = fit(5, {Pair(1, 1, 5): 6, Pair(2, 3, 5): 4, Pair(3, 1, 5): 2})
    assert found.rates == (Rate(0, 0, 0.1, 0), Rate(None, None, None, 4), Rate(None, None, None, 0), found.rates[2])
    assert (found.pairs, found.improved) == (10, 2)


@pytest.mark.parametrize(("before", "after", "said"), [(1, 4, "pairs[1].after"), (2, 1, "give no rate")])
def test_useless_pairs_are_refused(before, after, said):
    given = {"states": 3, "pairs": [{"before": before, "after": after, "years": 5}]}
    assert said in calc("deterioration", input=given, exits=1).stderr


def slopes(seed, count=30):
    random = Random(seed)
    return [
        Holding([[random.randint(10, 40), *random.choices(range(3), k=3)], [0] * 4, [0] * 4], level, INVENTED)
        for level in random.choices([each for each in Condition if each is not Condition.UNKNOWN], k=count)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_what_holds_of_any_outlook(seed):
    stock = Stock(slopes(seed), [RATES] * 3, standard_pack())
    nothing, broken, preventive = stock.doing_nothing(), stock.mending_when_broken(), stock.preventing()
    assert {sum(counts) for each in (nothing, broken, preventive) for counts in each.counts} == {30}
    assert nothing.cost_yen == 0 and nothing.grave == sorted(nothing.grave) and stock.preventing(0) == nothing
    assert sum(preventive.grave) < sum(broken.grave) < sum(nothing.grave)
    least = stock.holding_budget()
    assert stock._run(2, least)[1] and not stock._run(2, least - 100_000)[1]
    assert stock.preventing(least).cost_yen <= 30 * least + 15_000


def test_a_slope_is_urgent_from_the_year_in_which_a_tenth_is_rated_i():
    stock = Stock([Holding([[0, 0, 20, 0]], Condition.ACTION, INVENTED, 9_000_000)], [(1, 1, 0.02)], standard_pack())
    assert [counts[3] for counts in stock.doing_nothing().counts].index(1) == 6  # 1 - exp(-0.02 t) reaches 0.1 at 5.3
    replaced = 20 * (1 - exp(-0.12)) * INVENTED["replace"] + 1_800_000
    assert replaced < 9_000_000 == stock.mending_when_broken().costs_yen[6]  # today's own need is dearer
    assert stock.preventing().costs_yen[0] == 9_000_000


def test_rates_are_fitted_only_where_pairs_suffice_and_are_otherwise_marked():
    stock = [Holding([[9, 1, 0, 0], [9, 1, 0, 0], [0] * 4], Condition.WATCH, INVENTED)]
    history = History({"old": histories(2, 400), "new": histories(2, 5)}, 7)
    found = futures(stock, 0, history, (25, 20, 15), 1e6, standard_pack())
    assert [pace.assumed for pace in found.paces] == [False] * 3 + [True] * 3
    assert [pace.rate for pace in found.paces] == pytest.approx([*RATES, 1 / 25, 1 / 20, 1 / 15], rel=0.2)
    expected, slower, faster, *_ = (each.courses[0].grave.index(1) for each in found.scenarios)
    assert faster < expected < slower and found.left_out == 7
    assert futures([], 3, History({}, 0), (25, 20, 15), 0, standard_pack()).scenarios == ()
