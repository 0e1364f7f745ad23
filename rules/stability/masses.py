"""The sliding mass that each surface cuts from the ground, in pieces that have no corner or crossing within them."""

from typing import NamedTuple

import numpy as np

from rules.stability.profile import BESIDE_M, Flags, Floats, Indexes, Profile
from rules.stability.surfaces import Surfaces


class Cutting(NamedTuple):
    """How masses are found and divided."""

    least_slices: int
    narrowest_m: float = 1e-6  # edges that are closer than this are merged
    by_angle: bool = True  # an arc is divided into equal angles, which suits its steep ends; else into equal widths
    by_area: bool = False  # of several masses the largest is taken; else the one whose ends differ most in height


class Masses(NamedTuple):
    """At most one for each surface. The first five have an entry a mass, and the rest an entry a piece."""

    surface: Indexes
    left: Floats
    right: Floats
    cracked: Indexes  # the sign of x at whose end the tension crack is, or 0
    several: Flags  # whether the surface cuts other masses too
    owner: Indexes
    piece_left: Floats
    piece_right: Floats

    def only(self, kept: Flags) -> "Masses":
        pieces = kept[self.owner]
        return Masses(
            self.surface[kept],
            self.left[kept],
            self.right[kept],
            self.cracked[kept],
            self.several[kept],
            (np.cumsum(kept) - 1)[self.owner[pieces]],
            self.piece_left[pieces],
            self.piece_right[pieces],
        )


def find_masses(profile: Profile, surfaces: Surfaces, cutting: Cutting) -> Masses:
    surface, left, right = _pieces(profile, surfaces, cutting.narrowest_m)
    whole = np.zeros(len(left)), np.ones(len(left))
    bases = surfaces.bases(surface, left, right, *whole, cutting.by_angle)
    middle = (left + right) / 2
    ground = profile.ground.at(middle)
    depth, area = ground - surfaces.height(surface, middle), (ground - bases.mean_y) * (right - left)
    buried = (area > 1e-9) & (depth > 0)
    opens = buried & ~np.append(False, buried[:-1] & (surface[1:] == surface[:-1]))[: len(buried)]
    surface, left, right = surface[buried], left[buried], right[buried]
    depth, area, sin = depth[buried], area[buried], bases.sin[buried]
    first: Indexes = np.flatnonzero(opens[buried])
    last, run = np.append(first[1:], len(left))[: len(first)] - 1, np.cumsum(opens[buried]) - 1
    size, cutter = np.bincount(run, area), surface[first]
    drop = surfaces.height(cutter, right[last]) - surfaces.height(cutter, left[first])
    order = np.lexsort((size, size if cutting.by_area else abs(drop).round(4), cutter))
    chosen = np.zeros(len(first), bool)
    chosen[order] = np.append(np.diff(cutter[order]) != 0, True)[: len(order)]
    cracked, kept = np.zeros_like(first), np.ones(len(left), bool)
    if profile.model.crack_depth_m and len(first):
        cracked = np.where(np.bincount(run, area * sin) >= 0, 1, -1)
        first, last = _behind_crack(depth > profile.model.crack_depth_m, first, last, cracked)
        chosen &= first <= last
        kept = (np.arange(len(left)) >= first[run]) & (np.arange(len(left)) <= last[run])
    several = np.bincount(cutter)[cutter] > 1
    ends = left.take(first, mode="clip"), right.take(last, mode="clip")
    return Masses(cutter, *ends, cracked, several, run[kept], left[kept], right[kept]).only(chosen)


def burial(profile: Profile, surfaces: Surfaces, masses: Masses, within_m: float = BESIDE_M) -> Floats:
    """How far underground the left and right ends lie, beyond any crack. A mass that can slide has none.

    An end may have been merged with a vertical step that is `within_m` of it.
    """
    return np.stack(
        [
            profile.ground.lower_side(x, within_m)
            - surfaces.top(masses.surface, x, within_m)
            - profile.model.crack_depth_m * (masses.cracked == side)
            for side, x in ((-1, masses.left), (1, masses.right))
        ]
    )


def _pieces(profile: Profile, surfaces: Surfaces, narrowest_m: float) -> tuple[Indexes, Floats, Floats]:
    low, high = (
        np.maximum(surfaces.left, profile.span[0])[:, None],
        np.minimum(surfaces.right, profile.span[1])[:, None],
    )
    corners = np.broadcast_to(profile.corners, (len(surfaces), len(profile.corners)))
    stops = np.clip(np.hstack([low, high, corners, surfaces.stops(profile.segments)]), low, high)
    stops.sort(axis=1)
    kept = np.ones(stops.shape, bool)
    kept[:, 1:] = np.diff(stops, axis=1) > narrowest_m
    # In a run of close stops, one is kept again as soon as it is far enough from the last that was kept.
    while (far := stops - np.maximum.accumulate(np.where(kept, stops, -np.inf), axis=1) > narrowest_m).any():
        kept |= far & (np.cumsum(far, axis=1) == 1)
    surface, x = np.nonzero(kept)[0], stops[kept]
    joined = surface[1:] == surface[:-1]
    return surface[1:][joined], x[:-1][joined], x[1:][joined]


def _behind_crack(deep: Flags, first: Indexes, last: Indexes, uphill: Indexes) -> tuple[Indexes, Indexes]:
    """The first and last pieces that remain when the shallow ones at the uphill end are cut off."""
    number = np.arange(len(deep))
    first_deep = np.minimum.reduceat(np.where(deep, number, len(deep)), first)
    last_deep = np.maximum.reduceat(np.where(deep, number, -1), first)
    return np.where(uphill < 0, first_deep, first), np.where(uphill > 0, last_deep, last)
