"""A model's lines as arrays, prepared once for all the surfaces that are tried on it."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rules.stability.model import Points, SlopeModel, rightward

Floats = NDArray[np.floating[Any]]
Indexes = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
BESIDE_M = 1e-6  # far enough from a vertical step to be on one side of it


class Polyline:
    """From left to right, and continued level over `span`."""

    def __init__(self, points: Points, span: tuple[float, float] | None = None) -> None:
        points = rightward(points)
        (left, first), (right, last) = points[0], points[-1]
        before = [(span[0], first)] if span and span[0] < left else []
        after = [(span[1], last)] if span and span[1] > right else []
        whole = np.array([*before, *points, *after], float)
        whole = whole[np.append(True, np.diff(whole, axis=0).any(axis=1))]
        self.x, self.y = whole.T.copy()
        self.segments: Floats = np.hstack([whole[:-1], np.diff(whole, axis=0)]).T  # rows of x, y, dx and dy

    def at(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.x, self.y))

    def lower_side(self, x: Floats, within_m: float = BESIDE_M) -> Floats:
        return np.minimum(self.at(x - within_m), self.at(x + within_m))

    def lowered(self, depth: float) -> "Polyline":
        return Polyline(tuple(zip(self.x, self.y - depth, strict=True)))

    def meets(self, other: "Polyline") -> Floats:
        """The x of each crossing that is no corner of either line."""
        corners = np.union1d(self.x, other.x)
        left, width = corners[:-1], np.diff(corners)
        near, far = (self.at(left + part * width) - other.at(left + part * width) for part in (0.25, 0.75))
        start, end = 1.5 * near - 0.5 * far, 1.5 * far - 0.5 * near
        crossed = (start * end < 0) & (np.minimum(abs(start), abs(end)) > 1e-9)
        return np.asarray(left[crossed] + width[crossed] * start[crossed] / (start - end)[crossed])

    def sharpness(self) -> Floats:
        """For each point, the area of the triangle that it makes with its neighbours."""
        _, _, dx, dy = self.segments
        return np.concatenate([[0], abs(dx[:-1] * dy[1:] - dy[:-1] * dx[1:]) / 2, [0]])


class Profile:
    """With `most_corners`, only the sharpest corners are slice edges, which keeps a search quick on surveyed lines."""

    def __init__(self, model: SlopeModel, most_corners: int | None = None) -> None:
        self.model, self.ground = model, Polyline(model.ground)
        self.span = float(self.ground.x[0]), float(self.ground.x[-1])
        self.tops = [Polyline(layer.top or model.ground, self.span) for layer in model.layers[1:]]
        self.water = Polyline(model.water, self.span) if model.water else None
        lines = [self.ground, *self.tops, *filter(None, [self.water])]
        cracked = [self.ground.lowered(model.crack_depth_m)] if model.crack_depth_m else []
        self.segments = np.hstack([line.segments for line in (*lines, *cracked)])
        self.corners = self._corners(lines, most_corners)
        layers = model.layers
        self.unit_weight = np.array([each.unit_weight_kn_m3 for each in layers], float)
        self.wet_gain = np.array([each.saturated_kn_m3 or each.unit_weight_kn_m3 for each in layers]) - self.unit_weight
        self.cohesion = np.array([each.cohesion_kpa for each in layers], float)
        self.friction = np.tan(np.radians([each.friction_deg for each in layers]))
        self.ru = np.array([each.ru or 0 for each in layers], float)

    def _corners(self, lines: Sequence[Polyline], most: int | None) -> Floats:
        corners, sharpness = [], []
        for line in lines:
            buried = line.y <= self.ground.at(line.x) + 1e-9 if line in self.tops else np.isfinite(line.y)
            corners.append(line.x[buried])
            sharpness.append(line.sharpness()[buried])
        sharpest = np.concatenate(corners)[np.argsort(-np.concatenate(sharpness), kind="stable")[:most]]
        meetings = np.concatenate([[], *(one.meets(other) for one, other in combinations(lines, 2))])
        loaded = [x for each in self.model.surcharges for x in each[:2]]
        return np.unique(np.concatenate([sharpest, meetings[:most], loaded]))

    def tops_at(self, x: Floats) -> list[Floats]:
        """The top of each layer, clipped to those above it."""
        tops = [self.ground.at(x)]
        for line in self.tops:
            tops.append(np.minimum(line.at(x), tops[-1]))
        return tops
