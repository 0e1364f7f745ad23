"""The pairs of c and φ with which one soil gives a stated factor on a surface."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rules.stability.analysis import Analysis
from rules.stability.methods import solve
from rules.stability.profile import Floats

_STEEPEST_DEG = 60


class Strength(NamedTuple):
    friction_deg: float
    cohesion_kpa: float


def main_layer(analysis: Analysis) -> int:
    """The index of the soil that has most of the surface."""
    return int(np.bincount(analysis.slices.layer, analysis.slices.length).argmax())


def back_analyse(analysis: Analysis, method: str, layer: int, factor: float) -> list[Strength]:
    """From φ = 0 to c = 0, in round steps of φ. Empty where the other soils and the anchors give more by themselves."""
    angles = np.arange(_STEEPEST_DEG + 1.0)

    def excess(friction: Floats, cohesion: Floats) -> Floats:
        slices = analysis.slices.take(np.zeros(len(friction), np.intp))
        own = slices.layer == layer
        trial = replace(
            slices,
            friction=np.where(own, slices.spread(friction), slices.friction),
            cohesion=np.where(own, slices.spread(cohesion), slices.cohesion),
        )
        return solve(trial, method, analysis.model.anchor_force).factor - factor

    # The cohesion that would do it alone sets the scale, and starts the search where the factor is not clipped at 0.
    alone = factor * analysis.driving / analysis.slices.length[analysis.slices.layer == layer].sum()
    cohesions = _root(lambda c: excess(np.tan(np.radians(angles)), c), np.full(len(angles), alone))
    line = [Strength(float(angle), float(c)) for angle, c in zip(angles, cohesions, strict=True) if c >= 0]
    if not line:
        return []
    start = np.tan(np.radians([line[-1].friction_deg + 1]))
    last = float(np.degrees(np.arctan(_root(lambda friction: excess(friction, np.zeros(1)), start)))[0])
    stepped = [each for each in line if each.friction_deg % (1 if len(line) <= 16 else 2) == 0]
    return stepped + [Strength(last, 0)] * (stepped[-1:] < [Strength(last, 0)] and last <= _STEEPEST_DEG)


def _root(function: Callable[[Floats], Floats], start: Floats) -> Floats:
    """By secants, since a factor is nearly linear in c and in tan φ. NaN where they do not settle."""
    before, now = start * 1.1, start
    missed_before, missed = function(before), function(now)
    for _ in range(20):
        moving = (abs(missed) > 1e-7) & (missed != missed_before)
        if not moving.any():
            break
        step = np.divide(missed * (now - before), missed - missed_before, out=np.zeros(len(now)), where=moving)
        before, missed_before, now = now, missed, now - step
        missed = function(now)
    return np.where(abs(missed) < 1e-5, now, np.nan)
