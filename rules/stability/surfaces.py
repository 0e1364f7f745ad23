"""Slip surfaces as the slicer asks about them: many circles at once, or one line.

`owner` gives, for each x, the number of the surface that is meant.
"""

from typing import NamedTuple

import numpy as np

from rules.design.geometry import Line, Point
from rules.stability.model import Circle, Points
from rules.stability.profile import BESIDE_M, Floats, Indexes, Polyline


class Bases(NamedTuple):
    """The bases of slices. Angles are those of the rise to the right."""

    left: Floats
    right: Floats
    mean_y: Floats
    sin: Floats
    cos: Floats
    length: Floats
    x: Floats  # the middle of the base, where its forces act
    y: Floats


class Circles:
    """The lower halves of circles."""

    def __init__(self, x: Floats, y: Floats, radius: Floats) -> None:
        self.x, self.y, self.radius = x, y, radius
        self.left, self.right = x - radius, x + radius

    def __len__(self) -> int:
        return len(self.x)

    def height(self, owner: Indexes, x: Floats) -> Floats:
        return self.y[owner] - np.sqrt(np.maximum(self.radius[owner] ** 2 - (x - self.x[owner]) ** 2, 0))

    def top(self, owner: Indexes, x: Floats, within_m: float) -> Floats:
        """A circle's vertical end counts where it is that near."""
        at_end = abs(abs(x - self.x[owner]) - self.radius[owner]) <= within_m
        return np.where(at_end, self.y[owner], self.height(owner, x))

    def rise(self, owner: Indexes, x: Floats) -> Floats:
        return np.arcsin(np.clip((x - self.x[owner]) / self.radius[owner], -1, 1))

    def stops(self, segments: Floats) -> Floats:
        """A row for each circle: the x at which it crosses the segments, padded with infinity."""
        circle, segment = self._near(segments)
        x, y, dx, dy = segments[:, segment]
        shares = self._shares(circle, x, y, dx, dy).T
        crossed = (abs(shares - 0.5) <= 0.5 + 1e-9) & (y[:, None] + shares * dy[:, None] <= self.y[circle, None] + 1e-9)
        circle = circle[np.nonzero(crossed)[0]]
        place = np.arange(len(circle)) - np.searchsorted(circle, circle)
        stops = np.full((len(self), place.max(initial=-1) + 1), np.inf)
        stops[circle, place] = (x[:, None] + shares * dx[:, None])[crossed]
        return stops

    def _near(self, segments: Floats) -> tuple[Indexes, ...]:
        """The pairs of a circle and a segment that may meet. On a surveyed line, most are far apart."""
        x, y, dx, dy = segments
        gap = (x + dx / 2 - self.x[:, None]) ** 2
        gap += (y + dy / 2 - self.y[:, None]) ** 2
        np.sqrt(gap, out=gap)
        gap -= self.radius[:, None]
        return np.nonzero(np.abs(gap, out=gap) <= np.hypot(dx, dy) / 2 + BESIDE_M)

    def tendon_crossings(self, head: Point, tip: Point) -> Floats:
        """A row for each circle: the shares of the way from head to tip at which that line meets it, or NaN."""
        (x, y), dx, dy = head, tip[0] - head[0], tip[1] - head[1]
        shares = self._shares(np.arange(len(self)), *np.array([[x], [y], [dx], [dy]])).T
        return np.where(y + shares * dy <= self.y[:, None], shares, np.nan)

    def bases(self, owner: Indexes, left: Floats, right: Floats, start: Floats, end: Floats, by_angle: bool) -> Bases:
        """Of the parts from `start` to `end`, as shares of the stretches from `left` to `right`."""
        x, y, radius = self.x[owner], self.y[owner], self.radius[owner]
        if by_angle:
            first, last = (np.arcsin(np.clip((end_x - x) / radius, -1, 1)) for end_x in (left, right))
            first, last = first + (last - first) * start, first + (last - first) * end
        else:
            first, last = (self.rise(owner, left + (right - left) * share) for share in (start, end))
        half, middle = (last - first) / 2, (first + last) / 2
        sin, cos, half_sin = np.sin(middle), np.cos(middle), np.sin(half)
        half_cos, half_width = np.sqrt(1 - half_sin**2), radius * cos * half_sin
        centre = x + radius * sin * half_cos
        # The chord's mean height, less the segment of the circle that hangs under it.
        mean = y - radius * cos * half_cos - radius**2 * (half - half_sin * half_cos) / (2 * half_width)
        return Bases(
            centre - half_width,
            centre + half_width,
            mean,
            sin,
            cos,
            2 * radius * half,
            x + radius * sin,
            y - radius * cos,
        )

    def lowest(self, owner: Indexes, left: Floats, right: Floats) -> Floats:
        return self.height(owner, np.clip(self.x[owner], left, right))

    def depth(self, owner: Indexes, left: Floats, right: Floats, ground: Polyline) -> Floats:
        """The greatest vertical depth. Under each stretch of ground it is where the arc runs parallel to it."""
        x, y, dx, dy = ground.segments[:, ground.segments[2] > 0]
        low, high = np.maximum(x, left[:, None]), np.minimum(x + dx, right[:, None])
        at = np.clip(self.x[owner, None] + self.radius[owner, None] * dy / np.hypot(dx, dy), low, high)
        depths = y + (at - x) * dy / dx - self.height(owner[:, None], at)
        return np.asarray(np.where(low < high, depths, 0).max(axis=1))

    def _shares(self, circle: Indexes, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
        across, up, square = x - self.x[circle], y - self.y[circle], dx**2 + dy**2
        middle = -(across * dx + up * dy) / square
        room = (self.radius[circle] ** 2 - (across * dy - up * dx) ** 2 / square) / square
        reach = np.sqrt(np.where(room >= 0, room, np.nan))
        return np.stack([middle - reach, middle + reach])


class SlipLine:
    """One surface of straight parts. A vertical part has no strength."""

    def __init__(self, points: Points) -> None:
        self.line, self._shape = Line(points), Polyline(points)
        self.left, self.right = self._shape.x[:1], self._shape.x[-1:]

    def __len__(self) -> int:
        return 1

    def height(self, owner: Indexes, x: Floats) -> Floats:
        return np.array([min(self.line.heights(each)) for each in x])

    def top(self, owner: Indexes, x: Floats, within_m: float) -> Floats:
        """The upper end of a vertical part, where there is one that near."""
        return np.maximum(self._shape.at(x - within_m), self._shape.at(x + within_m))

    def rise(self, owner: Indexes, x: Floats) -> Floats:
        return np.radians([self.line.rise_deg(each) for each in x])

    def stops(self, segments: Floats) -> Floats:
        met = [at for x, y, dx, dy in segments.T.tolist() for at, _ in self.line.meets((x, y), (x + dx, y + dy))]
        return np.array([[*self.line.corners, *met]])

    def tendon_crossings(self, head: Point, tip: Point) -> Floats:
        x, y, dx, dy = self._shape.segments
        along, up = tip[0] - head[0], tip[1] - head[1]
        turn = along * dy - up * dx
        turn = np.where(abs(turn) > 1e-12, turn, np.nan)
        own = ((x - head[0]) * up - (y - head[1]) * along) / turn
        return np.where((own >= -1e-9) & (own <= 1 + 1e-9), ((x - head[0]) * dy - (y - head[1]) * dx) / turn, np.nan)[
            None
        ]

    def bases(self, owner: Indexes, left: Floats, right: Floats, start: Floats, end: Floats, by_angle: bool) -> Bases:
        left, right = left + (right - left) * start, left + (right - left) * end
        y, rise, length = np.array([self.line.base(*edge) for edge in zip(left, right, strict=True)]).reshape(-1, 3).T
        return Bases(left, right, y, np.sin(np.radians(rise)), np.cos(np.radians(rise)), length, (left + right) / 2, y)

    def lowest(self, owner: Indexes, left: Floats, right: Floats) -> Floats:
        return np.asarray(self._shape.at(np.clip(self._shape.x, left[:, None], right[:, None])).min(axis=1))

    def depth(self, owner: Indexes, left: Floats, right: Floats, ground: Polyline) -> Floats:
        corners = np.concatenate([self._shape.x, ground.x])
        at = np.clip(np.append(corners - BESIDE_M, corners + BESIDE_M), left[:, None], right[:, None])
        return np.asarray((ground.at(at) - self._shape.at(at)).max(axis=1))


Surfaces = Circles | SlipLine


def surfaces_of(surface: Circle | Points) -> Surfaces:
    return Circles(*np.array(surface, float)[:, None]) if isinstance(surface, Circle) else SlipLine(surface)
