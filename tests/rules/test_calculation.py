"""The checks that every declaration gets, and what holds for every declared calculation."""

from copy import deepcopy
from decimal import Decimal

import pytest

from rules.calculation import MAX_ITEMS, Calculation, Input, Result, Step, check_inputs
from rules.catalogue import calculations, topics
from rules.text import Refusal, Text

WORD = Text("Word", "語")
LOAD = Input("load_kn", Text("Load", "荷重"), "P", "kN", 1, 100)
INPUTS = (
    LOAD,
    Input("count", WORD, low=1, high=5, kind="integer", default=2),
    Input("wet", WORD, kind="flag", required=False),
    Input("ground", WORD, kind="choice", choices={"clay": WORD}, required=False),
    Input("hours", WORD, low=0, kind="numbers", required=False),
    Input("rows", WORD, kind="rows", fields=(LOAD,), required=False),
    Input("spring", WORD, kind="group", fields=(LOAD,), required=False),
)
EVERY = pytest.mark.parametrize("calculation", calculations().values(), ids=calculations())


def test_values_arrive_exact_with_their_defaults():
    checked = check_inputs(INPUTS, {"load_kn": 1.1, "rows": [{"load_kn": 100}]})
    assert (checked["load_kn"], checked["count"], checked["wet"]) == (Decimal("1.1"), 2, None)
    assert checked["rows"] == [{"load_kn": 100}]


@pytest.mark.parametrize(
    ("given", "place", "said"),
    [
        ({"load_kn": None}, "load_kn", "Load (load_kn): A value is needed"),
        ({"load_kn": 100.001}, "load_kn", "from 1 to 100 kN"),
        ({"load_kn": True}, "load_kn", "Give a number"),
        ({"load_kn": "5"}, "load_kn", "Give a number"),
        ({"load_kn": float("nan")}, "load_kn", "Give a number"),
        ({"load_kn": 10**400}, "load_kn", "Give a"),
        ({"lod_kn": 5}, "lod_kn", "nearest is load_kn"),
        ({"count": 2.5}, "count", "whole number"),
        ({"wet": "no"}, "wet", "true or false"),
        ({"ground": "sand"}, "ground", "one of clay"),
        ({"hours": [1, -1]}, "hours[2]", "from 0"),
        ({"hours": [1] * (MAX_ITEMS + 1)}, "hours", "100000 entries"),
        ({"rows": [{"load_kn": 5}, {}]}, "rows[2].load_kn", "needed"),
        ({"rows": [5]}, "rows[1]", "object"),
        ({"spring": {"load_kn": 0}}, "spring.load_kn", "from 1"),
    ],
)
def test_a_refusal_names_the_field(given, place, said):
    with pytest.raises(Refusal) as caught:
        check_inputs(INPUTS, {"load_kn": 5, **given})
    assert caught.value.field == place
    assert place in str(caught.value) and said in str(caught.value)


@pytest.mark.parametrize("formula", [lambda: 1 / 0, lambda: float("inf"), lambda: (-1) ** 0.5, Decimal(-1).sqrt])
def test_a_formula_with_no_finite_answer_is_refused(formula):
    calculation = Calculation("x", WORD, WORD, (LOAD,), lambda given, pack: Result({"rows": [{"x": formula()}]}))
    with pytest.raises(Refusal, match="no finite answer"):
        calculation.run({"load_kn": 5})


@pytest.mark.parametrize(
    ("checks", "unjudged", "passed"),
    [
        ([True], [], True),
        ([None], [], None),
        ([True, False], [], False),
        ([True], [WORD], None),
        ([False], [WORD], False),
    ],
)
def test_nothing_passes_while_a_check_is_unjudged(checks, unjudged, passed):
    assert Result({}, [Step(WORD, "", "", 1, passed=each) for each in checks], unjudged=unjudged).passed is passed


def test_names_are_unique():
    assert len(calculations()) == sum(map(len, topics().values()))


@EVERY
def test_the_example_gives_a_sheet(calculation):
    result = calculation.run(calculation.example)
    assert result.steps and result.values
    assert "sheet" not in result.values  # the command puts its own there
    assert all(len(row) == len(grid.header) for grid in result.grids for row in grid.rows)


def at_the_bounds(inputs, given):
    """The example with one value at a time at each end of its range, or left out."""
    for each in inputs:
        yield {key: value for key, value in given.items() if key != each.key}
        if each.kind in ("number", "integer"):
            yield from ({**given, each.key: bound} for bound in (each.low, each.high) if bound is not None)
        elif each.kind in ("choice", "flag"):
            yield from ({**given, each.key: choice} for choice in each.choices or (True, False))
        elif each.kind == "group" and given.get(each.key):
            yield from ({**given, each.key: inner} for inner in at_the_bounds(each.fields, given[each.key]))
        elif each.kind == "rows" and (rows := given.get(each.key)):
            yield {**given, each.key: rows[:1]}
            yield from (
                {**given, each.key: [*rows[:-1], inner]} for inner in at_the_bounds(each.fields, each.named(rows[-1]))
            )


@EVERY
def test_the_ends_of_each_range_give_a_result_or_name_a_field(calculation):
    keys = {"input", *(each.key for each in calculation.inputs)}
    for given in at_the_bounds(calculation.inputs, deepcopy(dict(calculation.example))):
        try:
            assert calculation.run(given).values
        except Refusal as refusal:
            assert refusal.field.split("[")[0].split(".")[0] in keys, given
