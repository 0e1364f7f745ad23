"""A water line that is raised to the levels measured in boreholes, and is nowhere lower than it was."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from rules.design.geometry import Line
from rules.stability.model import Points

_HIGHER_M = 0.005


class WaterLevel(NamedTuple):
    elevation_m: float
    x_m: float | None = None  # None where its place on the section is not known


def line_through(level: WaterLevel, ground: Points, water: Points | None) -> Points:
    """Returns the water line, or without one the ground line, moved up or down to pass through the level.

    A level with no place on the section is taken as horizontal, which wets all the ground below it.
    """
    left, right = Line(ground).span
    if level.x_m is None or not left <= level.x_m <= right:
        return (left, level.elevation_m), (right, level.elevation_m)
    shape = Line(water or ground)
    rise = level.elevation_m - min(shape.heights(min(max(level.x_m, shape.span[0]), shape.span[1])))
    return tuple((x, y + rise) for x, y in shape.points)


def raised(ground: Points, water: Points | None, levels: Sequence[WaterLevel]) -> Points | None:
    """Returns the highest of the water line and the levels' lines, up to the ground. None if that is no higher."""
    top, old = Line(ground), [Line(water)] if water else []
    lines = [*old, *(Line(line_through(level, ground, water)) for level in levels)]
    corners = sorted({x for line in (top, *lines) for x in line.corners if top.span[0] <= x <= top.span[1]})
    points: list[tuple[float, float]] = []
    is_higher = False
    for left, right in pairwise(corners) if levels else ():
        ends = [_ends(line, left, right) for line in (top, *lines)]
        crossings = (
            (one[0] - other[0]) / (one[0] - other[0] - one[1] + other[1])
            for one, other in combinations(ends, 2)
            if (one[0] - other[0]) * (one[1] - other[1]) < 0
        )
        for share in sorted({0, 1, *crossings}):
            surface, *heights = (start + share * (end - start) for start, end in ends)
            point = round(left + share * (right - left), 4), round(min(max(heights), surface), 4)
            is_higher |= not old or point[1] > heights[0] + _HIGHER_M
            points += [point] * (not points or point != points[-1])
    return _without_straight_corners(points) if is_higher else None


def _ends(line: Line, left: float, right: float) -> tuple[float, float]:
    """Returns a line's heights just inside two places with no corner between them. Beyond its ends it is level."""
    if right <= line.span[0] or left >= line.span[1]:
        height = line.points[0 if right <= line.span[0] else -1][1]
        return height, height
    middle, quarter = line.y((left + right) / 2), line.y((3 * left + right) / 4)
    return 2 * quarter - middle, 3 * middle - 2 * quarter


def _without_straight_corners(points: Sequence[tuple[float, float]]) -> Points:
    kept = [points[0]]
    for (x, y), (next_x, next_y) in pairwise(points[1:]):
        (last_x, last_y) = kept[-1]
        if abs((x - last_x) * (next_y - last_y) - (y - last_y) * (next_x - last_x)) > 2e-4 * (next_x - last_x):
            kept.append((x, y))
    return (*kept, points[-1])
