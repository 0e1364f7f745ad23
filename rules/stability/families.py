"""Trial circles, each named by its two ends on the ground and by how deep it hangs between them.

An end is a distance along the ground line, so a vertical face is no special case. The depth is the half angle
that the arc subtends. The factor changes abruptly where an arc first touches a stronger layer or passes the end of an
anchor, so those circles are found exactly, and a thin weak layer is followed along its whole floor.
"""

import numpy as np

from rules.stability.model import Limits
from rules.stability.profile import Floats, Indexes, Polyline, Profile
from rules.stability.surfaces import Circles

CLEAR_M = 0.002  # trial circles keep this far to one side of a corner, a head or a boundary
_FLATTEST = 0.01  # radians
_STATIONS = 22
_MOST_MARKS = 24
_MOST_ANCHOR_GUIDES = 12


class Families:
    def __init__(self, profile: Profile, limits: Limits) -> None:
        self.profile, self.limits, self.ground = profile, limits, profile.ground
        self.distances = np.append(0, np.cumsum(np.hypot(*self.ground.segments[2:])))
        model = profile.model
        self._floor = Polyline(((profile.span[0], model.floor_y), (profile.span[1], model.floor_y)))
        self._shallowest = self.ground.lowered(max(limits.least_depth_m, model.crack_depth_m) + CLEAR_M / 4)
        self._boundaries = [top.lowered(-CLEAR_M / 4) for top in profile.tops]
        tips = sorted({anchor.tip for anchor in model.anchors if anchor.kn_per_m})
        self._tips = np.array(tips[:: len(tips) // _MOST_ANCHOR_GUIDES + 1]).reshape(-1, 2).T - [[0], [CLEAR_M]]
        # A crack moves the end of the mass in from where the circle meets the ground.
        self.bounds = np.array(
            [self._stretch(limits.exit_x, 0), self._stretch(limits.entry_x, 3 * model.crack_depth_m)]
        )

    def point(self, distance: Floats) -> tuple[Floats, Floats]:
        return np.interp(distance, self.distances, self.ground.x), np.interp(distance, self.distances, self.ground.y)

    def first_pairs(self) -> tuple[Floats, Floats]:
        """Exits and entries spread over the ground, most closely on and near its slopes."""
        spread, marks = self._spread(), self._marks()
        stations = []
        for low, high in self.bounds:
            own = np.concatenate([spread, marks])
            own = own[(own >= low) & (own <= high)]
            stations.append(np.unique(np.append(own, np.linspace(low, high, 2 if len(own) > 12 else 9))))
        exits, entries = (each.ravel() for each in np.meshgrid(*stations))
        (exit_x, exit_y), (entry_x, entry_y) = self.point(exits), self.point(entries)
        kept = (entry_y >= exit_y) & (abs(entry_x - exit_x) > 10 * CLEAR_M)
        if not self.profile.model.surcharges and not self.profile.model.kh:
            summits = (self.distances > np.minimum(exits, entries)[:, None]) & (
                self.distances < np.maximum(exits, entries)[:, None]
            )
            kept &= (entry_y > exit_y) | (summits & (self.ground.y != exit_y[:, None])).any(axis=1)
        return exits[kept], entries[kept]

    def _spread(self) -> Floats:
        fine = np.union1d(np.linspace(0, self.distances[-1], 400), self.distances)
        middle, rise = (fine[1:] + fine[:-1]) / 2, abs(np.diff(self.point(fine)[1])) + 1e-9
        reach = max(float(np.ptp(self.ground.y)), float(self.ground.y.min()) - self.profile.model.floor_y, 1)
        near = (1 + abs(middle[:, None] - middle) / reach) ** -2 @ rise * np.diff(fine)
        measure = np.append(0, np.cumsum(0.35 * rise / rise.sum() + 0.65 * near / near.sum()))
        return np.asarray(np.interp(np.linspace(0, 1, _STATIONS), measure, fine))

    def _marks(self) -> Floats:
        """Where critical surfaces tend to end: at corners, outcrops, heads and the edges of loads."""
        model, sharpness = self.profile.model, self.ground.sharpness()
        corners = self.distances[np.argsort(-sharpness, kind="stable")[: min(10, np.count_nonzero(sharpness))]]
        fine = np.union1d(np.linspace(0, self.distances[-1], 2000), self.distances)
        x, y = self.point(fine)
        outcrops = [fine[np.flatnonzero(np.diff(top.at(x) >= y - 1e-9))[:4]] for top in self.profile.tops]
        heads = [self._nearest(*head) for head in sorted({anchor.head for anchor in model.anchors})]
        loads = [np.interp(x, self.ground.x, self.distances) for each in model.surcharges for x in each[:2]]
        marks = np.unique(np.concatenate([heads, loads, *outcrops]))
        marks = marks[:: len(marks) // _MOST_MARKS + 1]
        # Just uphill of each: a circle through a toe leaves the ground there, and one above a head escapes it.
        marks = np.append(corners, marks)
        return np.asarray(marks + CLEAR_M * np.where(self.point(marks + 0.01)[1] >= self.point(marks - 0.01)[1], 1, -1))

    def _nearest(self, x: float, y: float) -> float:
        start_x, start_y, dx, dy = self.ground.segments
        share = np.clip(((x - start_x) * dx + (y - start_y) * dy) / (dx**2 + dy**2), 0, 1)
        at = np.hypot(start_x + share * dx - x, start_y + share * dy - y).argmin()
        return float(self.distances[at] + share[at] * np.hypot(dx[at], dy[at]))

    def _stretch(self, span: tuple[float, float] | None, margin: float) -> tuple[float, float]:
        """The distances along the ground that a range of x covers, with the whole of any step at its ends."""
        if span is None:
            return 0, self.distances[-1]
        low, high = np.interp([span[0] - margin - CLEAR_M, span[1] + margin + CLEAR_M], self.ground.x, self.distances)
        return low, high

    def chords(self, exits: Floats, entries: Floats) -> "Chords":
        return Chords(*self.point(np.minimum(exits, entries)), *self.point(np.maximum(exits, entries)))

    def depth_range(self, chords: "Chords") -> tuple[Floats, Floats]:
        """The half angles between which an arc is deep enough, stays above the base and does not overhang."""
        level = (abs(chords.dy) - self.profile.model.crack_depth_m) / np.maximum(chords.along_x, 1e-9)
        deepest = np.minimum(np.arctan2(chords.half, np.maximum(level, 0)), chords.touching(self._floor))
        shallowest = np.where(chords.covers(self._shallowest), 0, chords.touching(self._shallowest))
        return np.maximum(shallowest, _FLATTEST), deepest - 1e-7

    def guides(self, chords: "Chords") -> Floats:
        """A row for each layer's top and each anchor's tip: the half angles at which the arcs reach it."""
        tops = np.array([chords.touching(line) for line in self._boundaries]).reshape(-1, len(chords.half))
        return np.vstack([tops, np.arctan2(chords.half[:, None], chords.through(*self._tips)).T])


class Chords:
    """From a left end to a right one. The centre of a circle on a chord is an `offset` above its middle."""

    def __init__(self, left_x: Floats, left_y: Floats, right_x: Floats, right_y: Floats) -> None:
        self.x, self.y = (left_x + right_x) / 2, (left_y + right_y) / 2
        self.dx, self.dy = (right_x - left_x) / 2, (right_y - left_y) / 2
        self.half = np.maximum(np.hypot(self.dx, self.dy), 1e-9)
        self.along_x, self.along_y = self.dx / self.half, self.dy / self.half

    def circles(self, chord: Indexes, half_angle: Floats) -> Circles:
        offset = self.half[chord] / np.tan(half_angle)
        x, y = self.x[chord] - offset * self.along_y[chord], self.y[chord] + offset * self.along_x[chord]
        return Circles(x, y, np.hypot(self.half[chord], offset))

    def through(self, x: Floats, y: Floats) -> Floats:
        """The offset of the circle through each point, or −∞ for a point that is not under the chord."""
        across, up, below = self._place(x, y)
        under = (below > 1e-9) & (abs(across) < self.dx[:, None])
        return np.where(under, (self.half[:, None] ** 2 - across**2 - up**2) / (2 * np.maximum(below, 1e-9)), -np.inf)

    def covers(self, line: Polyline) -> np.ndarray:
        """Whether a corner of the line stands above the chord."""
        across, _, below = self._place(line.x, line.y)
        return np.asarray(((below <= 1e-9) & (abs(across) <= self.dx[:, None] + 1e-9)).any(axis=1))

    def touching(self, line: Polyline) -> Floats:
        """The half angle at which a deepening arc first touches the line from above; π if it never does."""
        x, y, dx, dy = line.segments
        length, half = np.hypot(dx, dy), self.half[:, None]
        normal_x, normal_y, along_x, along_y = -dy / length, dx / length, self.along_x[:, None], self.along_y[:, None]
        clear = (self.x[:, None] - x) * normal_x + (self.y[:, None] - y) * normal_y
        tilt = along_x * normal_y - along_y * normal_x
        with np.errstate(all="ignore"):
            offset = (half**2 - clear**2) / (clear * tilt + np.sqrt(clear**2 - half**2 * (1 - tilt**2)))
            at = self.x[:, None] - offset * along_y - np.hypot(half, offset) * normal_x
            on = (clear > 0) & (at >= x) & (at <= x + dx) & (abs(at - self.x[:, None]) <= self.dx[:, None])
        offsets = np.hstack([np.where(on, offset, -np.inf), self.through(line.x, line.y)])
        return np.asarray(np.arctan2(self.half, offsets.max(axis=1)))

    def _place(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        across, up = x - self.x[:, None], y - self.y[:, None]
        return across, up, across * self.along_y[:, None] - up * self.along_x[:, None]
