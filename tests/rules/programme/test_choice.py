from itertools import product
from random import Random

import pytest

from rules.programme import knapsack
from rules.programme.choice import Candidate, Option, Pick, choose, spent_by_year, value_of, worst_first
from tests.support.cases import calc, cases, check_case


@pytest.mark.parametrize("case", cases("programme"))
def test_case(case):
    check_case(case)


def invented(seed, most=6):
    """Odd yen, free works, useless works, ties and budgets of nothing."""
    random = Random(seed)
    years, unit = random.randint(1, 3), random.choice([1, 1_000_003, 100_000])

    def option():
        return Option(
            random.randint(0, 12) * unit + random.choice([0, 0, 1]), random.choice([0, 5, random.random() * 9])
        )

    candidates = [
        Candidate(tuple(option() for _ in range(random.randint(1, 2))), random.choice([None] * 6 + [years - 1]))
        for _ in range(random.randint(1, most - years + 1))
    ]
    return candidates, [random.randint(0, 20) * unit for _ in range(years)], [0.9**at for at in range(years)]


def allowed(candidates, picks, budgets):
    """Required works are in their years, and a year is over its budget only by the cheapest of them."""
    spent, least = spent_by_year(candidates, picks), [0] * len(budgets)
    for candidate, pick in zip(candidates, picks, strict=True):
        if candidate.required_in is not None:
            least[candidate.required_in] += min(option.cost_yen for option in candidate.options)
            if not pick or pick.year != candidate.required_in:
                return False
    return all(spent[at] <= max(budget, least[at]) for at, budget in enumerate(budgets))


def brute_force(candidates, budgets, weights):
    ways = [[None, *map(Pick._make, product(range(len(each.options)), range(len(budgets))))] for each in candidates]
    return max(value_of(candidates, picks, weights) for picks in product(*ways) if allowed(candidates, picks, budgets))


@pytest.mark.parametrize("core", [knapsack.FIRST_CORE, 1])
def test_the_choice_is_that_of_brute_force(core, monkeypatch):
    monkeypatch.setattr(knapsack, "FIRST_CORE", core)
    proved = 0
    for seed in range(80):
        candidates, budgets, weights = invented(seed)
        found, best = choose(candidates, budgets, weights), brute_force(candidates, budgets, weights)
        assert allowed(candidates, found.picks, budgets), seed
        assert found.value - 1e-6 <= best <= found.bound + 1e-6, seed
        assert allowed(candidates, worst := worst_first(candidates, budgets), budgets)
        assert value_of(candidates, worst, weights) <= best + 1e-6
        proved += found.gap == 0
    assert proved == 80 or (core == 1 and proved > 60)


def test_a_bound_holds_where_most_slopes_never_reach_the_solver(monkeypatch):
    random = Random(5)
    candidates = [Candidate((Option(random.randint(10, 300), random.uniform(1, 99)),)) for _ in range(400)]
    best = [0.0] * 9001
    for (option,), _ in candidates:
        best[option.cost_yen :] = map(max, best[option.cost_yen :], (each + option.benefit for each in best))
    assert choose(candidates, [9000]).value == pytest.approx(best[-1])
    monkeypatch.setattr(knapsack, "FIRST_CORE", 2)
    monkeypatch.setattr(knapsack, "LARGEST_CORE", 3)
    cut_short = choose(candidates, [9000])
    assert cut_short.value <= best[-1] + 1e-9 <= cut_short.bound and 0 < cut_short.gap < 0.01


def work(name, slope, cost, benefit, **more):
    return {"work": name, "slope": slope, "cost_yen": cost, "benefit": benefit, **more}


def selected(budget, *works, **options):
    return calc("select-works", "--json", input={"budget_yen": budget, "works": works}, **options)


def test_one_yen_too_many_does_not_fit():
    works = work("a", "1", 40_000_000_001, 10), work("b", "2", 40_000_000_000, 11), work("c", "3", 39_999_999_999, 1)
    assert selected(80_000_000_000, *works).json["chosen"] == ["b", "c"]
    assert selected(80_000_000_001, *works).json["chosen"] == ["a", "b"]


def test_required_works_over_the_budget_say_by_how_much():
    found = selected(100, work("a", "1", 130, 1, required=True), work("b", "1", 5, 50), work("c", "2", 1, 9)).json
    assert (found["chosen"], found["shortfall_yen"], found["sheet"]["passed"]) == (["a"], 30, False)
    assert "by 30 yen" in found["sheet"]["conclusion"]


@pytest.mark.parametrize(
    ("second", "said"),
    [(work("a", "2", 1, 1), "works[2].work"), (work("b", "1", 1, 1, required=True), "works[2].required")],
)
def test_works_that_contradict_each_other_are_refused(second, said):
    assert said in selected(9, work("a", "1", 1, 1, required=True), second, exits=1).stderr
