"""The lines and colours of a section's picture, whatever draws them."""

from collections.abc import Sequence
from math import asin, cos, floor, inf, sin
from typing import NamedTuple

import numpy as np

from rules.design.geometry import Point
from rules.stability.analysis import Analysis
from rules.stability.model import Circle, SlopeModel
from rules.stability.profile import BESIDE_M, Profile

# Darker is lower, so the order also reads in grey and without colour vision.
_COLOURS = ("#7a0177", "#d6336c", "#f08c3c", "#d9c54a")


class Band(NamedTuple):
    below: float
    label: str
    colour: str


def bands(lowest: float) -> list[Band]:
    """Four ranges of the factor, in round steps from the lowest."""
    step = 0.05 if lowest < 1.6 else 0.2
    start = floor(lowest / step) * step
    limits = [start + step * times for times in (2, 4, 8)]
    labels = [
        f"F < {limits[0]:.2f}",
        *(f"{limits[at]:.2f}–{limits[at + 1]:.2f}" for at in (0, 1)),
        f"F ≥ {limits[2]:.2f}",
    ]
    return [Band(*each) for each in zip([*limits, inf], labels, _COLOURS, strict=True)]


def band_of(scale: Sequence[Band], factor: float) -> Band:
    return next(each for each in scale if factor < each.below)


def arc(circle: Circle, left: float, right: float, parts: int = 40) -> list[Point]:
    first, last = (asin(max(-1, min(1, (x - circle.x) / circle.radius))) for x in (left, right))
    angles = (first + (last - first) * part / parts for part in range(parts + 1))
    return [(circle.x + circle.radius * sin(angle), circle.y - circle.radius * cos(angle)) for angle in angles]


def outline(analysis: Analysis) -> list[Point]:
    """The slip surface, and from each end up any crack to the ground."""
    (start, end), ground = analysis.ends, Profile(analysis.model).ground
    if isinstance(analysis.surface, Circle):
        middle = arc(analysis.surface, start[0], end[0])
    else:
        inner = [point for point in analysis.surface if start[0] < point[0] < end[0]]
        middle = [start, *(inner if analysis.surface[0][0] < analysis.surface[-1][0] else inner[::-1]), end]
    first, last = ((x, max(float(ground.lower_side(np.array([x]))[0]), y)) for x, y in (start, end))
    return [first, *middle, last]


def layer_tops(model: SlopeModel) -> list[list[Point]]:
    """Of each soil but the first, clipped to the ground."""
    profile = Profile(model)
    corners = np.union1d(profile.corners, profile.span)
    x = np.clip(np.sort(np.append(corners - BESIDE_M, corners + BESIDE_M)), *profile.span)
    return [
        list(dict.fromkeys(zip(x.round(4).tolist(), y.round(4).tolist(), strict=True))) for y in profile.tops_at(x)[1:]
    ]
