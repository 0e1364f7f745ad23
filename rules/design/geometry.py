"""The lines of a cross-section, in metres: x along it, y up. Either end may be uphill."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import asin, atan2, degrees, hypot, sin, sqrt

Point = tuple[float, float]
CLOSING_M = 0.05  # a line read off a drawing may miss the one that it ends on by this much
_DUST = 1e-9


class Line:
    """A polyline that never turns back. It may step vertically, as at a wall or a tension crack."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = list(points if points[0][0] <= points[-1][0] else reversed(points))
        self.corners = [x for x, _ in self.points]
        self.span = self.corners[0], self.corners[-1]
        self._pieces = [(start, end) for start, end in pairwise(self.points) if end[0] > start[0]]
        self._starts = [start[0] for start, _ in self._pieces]

    def y(self, x: float) -> float:
        (x1, y1), (x2, y2) = self._piece(x)
        return y1 + (y2 - y1) * (x - x1) / (x2 - x1)

    def heights(self, x: float) -> list[float]:
        """More than one, at a step."""
        return [y for at, y in self.points if abs(at - x) < 1e-6] or [self.y(x)]

    def rise_deg(self, x: float) -> float:
        (x1, y1), (x2, y2) = self._piece(x)
        return degrees(atan2(y2 - y1, x2 - x1))

    def base(self, left: float, right: float) -> tuple[float, float, float]:
        """Mean height, rise in degrees and length, between two places with no corner between them."""
        (x1, y1), (x2, y2) = self._piece(middle := (left + right) / 2)
        return self.y(middle), self.rise_deg(middle), (right - left) * hypot(x2 - x1, y2 - y1) / (x2 - x1)

    def meets(self, start: Point, end: Point) -> list[Point]:
        found = []
        dx, dy = end[0] - start[0], end[1] - start[1]
        for (x1, y1), (x2, y2) in self._pieces:
            if abs(turn := dx * (y2 - y1) - dy * (x2 - x1)) > _DUST:
                along = ((x1 - start[0]) * (y2 - y1) - (y1 - start[1]) * (x2 - x1)) / turn
                own = ((x1 - start[0]) * dy - (y1 - start[1]) * dx) / turn
                if -_DUST <= along <= 1 + _DUST and -_DUST <= own <= 1 + _DUST:
                    found.append((start[0] + along * dx, start[1] + along * dy))
        return found

    def _piece(self, x: float) -> tuple[Point, Point]:
        return self._pieces[max(bisect_right(self._starts, x) - 1, 0)]


class Arc:
    """The lower half of a circle. It answers as a Line does."""

    def __init__(self, centre: Point, radius: float) -> None:
        self.centre, self.radius = centre, radius
        self.span = centre[0] - radius, centre[0] + radius
        self.corners = list(self.span)

    def y(self, x: float) -> float:
        return self.centre[1] - sqrt(max(self.radius**2 - (x - self.centre[0]) ** 2, 0))

    def heights(self, x: float) -> list[float]:
        return [self.y(x)]

    def rise_deg(self, x: float) -> float:
        return degrees(self._turn(x))

    def base(self, left: float, right: float) -> tuple[float, float, float]:
        first, last = self._turn(left), self._turn(right)
        below_chord = self.radius**2 * (last - first - sin(last - first)) / 2
        mean = (self.y(left) + self.y(right)) / 2 - below_chord / (right - left)
        return mean, degrees(first + last) / 2, self.radius * (last - first)

    def meets(self, start: Point, end: Point) -> list[Point]:
        dx, dy = end[0] - start[0], end[1] - start[1]
        x, y = start[0] - self.centre[0], start[1] - self.centre[1]
        square, half = dx**2 + dy**2, x * dx + y * dy
        room = half**2 - square * (x**2 + y**2 - self.radius**2)
        if room < 0 or not square:
            return []
        shares = [(sign * sqrt(room) - half) / square for sign in (-1, 1)]
        points = [(start[0] + share * dx, start[1] + share * dy) for share in shares if -_DUST <= share <= 1 + _DUST]
        return [point for point in points if point[1] <= self.centre[1] + _DUST]

    def _turn(self, x: float) -> float:
        return asin(max(-1, min(1, (x - self.centre[0]) / self.radius)))


def crossings(line: Line, other: Line | Arc) -> list[float]:
    return [x for start, end in pairwise(line.points) for x, _ in other.meets(start, end)]
