"""What must hold on any slope, tried on invented ones."""

from dataclasses import replace
from math import cos, hypot, radians, sin
from random import Random

import pytest

from rules.calculation import check_inputs
from rules.design.geometry import Line
from rules.design.sheet import floats
from rules.stability.analysis import analyse
from rules.stability.inputs import INPUTS, model_of
from rules.stability.invented import layered_slope
from rules.stability.masses import Cutting
from rules.stability.model import METHODS, Circle, Frame, Limits, Surcharge, Tieback
from rules.stability.search import SLICES, search
from rules.text import Refusal

SEEDS = pytest.mark.parametrize("seed", range(10))


def slope(seed):
    """The odd ones also have anchors and a surcharge, and some a crack."""
    model, chance = model_of(floats(check_inputs(INPUTS, layered_slope(seed)))), Random(seed)
    if not seed % 2:
        return model
    crest, height = model.ground[-2]
    heads = [(x, Line(model.ground).y(x)) for x in (crest * 0.2, crest * 0.45, crest * 0.7)]
    reach = height * chance.uniform(0.8, 1.5), radians(20)
    anchors = [
        Tieback((x, y), (x + reach[0] * cos(reach[1]), y - reach[0] * sin(reach[1])), chance.uniform(50, 200), 3)
        for x, y in heads
    ]
    crack = {"crack_depth_m": 1.5, "crack_water_m": 1} if seed % 3 == 0 else {}
    force = "active" if seed % 4 == 1 else "passive"
    loads = (Surcharge(crest + 1, crest + 9, 10),)
    return replace(model, anchors=tuple(anchors), surcharges=loads, anchor_force=force, **crack)


def method_of(seed):
    return list(METHODS)[seed // 2 % len(METHODS)]


def factors(model, surface):
    analysis = analyse(model, surface, Cutting(SLICES))
    return {method: analysis.answer(method).factor for method in METHODS}


def toe_circle(model):
    crest, height = model.ground[-2]
    return Circle(0.3 * crest, 1.8 * height, hypot(0.3 * crest, 1.8 * height) + 1)


@SEEDS
def test_mirroring_or_shifting_changes_nothing(seed):
    model, method = slope(seed), method_of(seed)
    frame = [Frame(0, 0, -1), Frame(-84_321.5, -1234.25, 1), Frame(3_900_000, 77, -1)][seed % 3]
    moved, circle = frame.model(model), toe_circle(model)
    moved = replace(moved, ground=moved.ground[::-1])
    crest, height = model.ground[-2]
    line = ((-2, 0), (crest / 3, -1.5), (crest, height / 3), (crest + height / 2, height))
    assert factors(moved, Circle(*frame.point(circle[:2]), circle.radius)) == pytest.approx(factors(model, circle))
    assert factors(moved, frame.line(line)) == pytest.approx(factors(model, line))
    here, there = search(model, method).best, search(moved, method).best
    assert there.factor == pytest.approx(here.factor)
    assert there.circle == pytest.approx((*frame.point(here.circle[:2]), here.circle.radius), abs=1e-5)


@SEEDS
def test_more_cohesion_never_lowers_a_factor(seed):
    model, method = slope(seed), method_of(seed)
    before, lowest = factors(model, toe_circle(model)), search(model, method).best.factor
    for at, layer in enumerate(model.layers):
        layers = list(model.layers)
        layers[at] = layer._replace(cohesion_kpa=layer.cohesion_kpa + 4)
        stronger = replace(model, layers=tuple(layers))
        after = factors(stronger, toe_circle(model))
        assert all(after[each] >= before[each] for each in METHODS)
        assert search(stronger, method).best.factor >= lowest * 0.9995


@SEEDS
def test_the_search_is_never_above_a_surface_that_it_could_have_tried(seed):
    model, method, chance = slope(seed), method_of(seed), Random(seed)
    best, (crest, height), tried = search(model, method).best, model.ground[-2], 0
    assert factors(model, best.circle)[method] == pytest.approx(best.factor)
    for number in range(150):
        if number % 2:
            circle = Circle(*(each + chance.gauss(0, 1) * 10 ** chance.uniform(-2, 0.3) for each in best.circle))
        else:
            y = chance.uniform(1, 3) * height
            circle = Circle(chance.uniform(-0.3, 1) * crest, y, y - chance.uniform(-0.9, 0.7) * height)
        try:
            analysis = analyse(model, circle, Cutting(SLICES))
        except Refusal:
            continue
        (left, _), (right, _), ground = *analysis.ends, Line(model.ground)
        depth = max(ground.y(x) - y for x, y in zip(analysis.slices.x, analysis.slices.y, strict=True))
        factor = analysis.answer(method).factor
        if factor and depth >= 1 and ground.span[0] < left and right < ground.span[1]:
            tried += 1
            assert best.factor <= factor * 1.001, circle
    assert tried > 50


@SEEDS
def test_the_search_keeps_to_its_limits_and_says_when_it_ends_on_one(seed):
    model = slope(seed)
    free = search(model, "bishop").best
    limits = Limits(2, exit_x=(free.left - 6, free.left - 3), entry_x=(free.right - 20, free.right + 20))
    found = search(model, "bishop", limits)
    assert free.left - 6.02 <= found.best.left <= free.left - 2.98 and found.best.factor >= free.factor * 0.9995
    on_edge = min(abs(found.best.left - x) for x in limits.exit_x) < 0.05
    assert ("exit" in found.limits_reached) is on_edge
