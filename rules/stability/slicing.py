"""Masses cut into slices, with the loads on each. The slices of all the masses lie end to end in flat arrays."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from rules.stability.masses import Cutting, Masses
from rules.stability.model import Tieback
from rules.stability.profile import BESIDE_M, Floats, Indexes, Profile
from rules.stability.surfaces import Bases, Circles, Surfaces

_ON_BOUNDARY_M = 0.001


@dataclass(frozen=True)
class Slices:
    """For a metre of slope. α is positive where a base falls the way that its mass slides."""

    counts: Indexes  # these four have an entry a mass
    uphill: Indexes  # the sign of x into the hill
    centre_y: Floats  # NaN for a line
    radius: Floats
    left: Floats  # the rest have an entry a slice, from left to right
    right: Floats
    x: Floats  # the middle of the base
    y: Floats
    sin: Floats
    cos: Floats
    length: Floats
    layer: Indexes
    cohesion: Floats
    friction: Floats  # tan φ
    pore: Floats
    weight: Floats  # of the soil
    vertical: Floats  # with any surcharge and standing water
    horizontal: Floats  # earthquake and water thrust, positive the way the mass slides
    overturning: Floats  # the moment of the horizontal load about the middle of the base
    anchor_along: Floats  # T cos β
    anchor_normal: Floats  # T sin β, where clamping counts

    @property
    def starts(self) -> Indexes:
        return np.cumsum(self.counts) - self.counts

    def total(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, self.starts)

    def spread(self, by_mass: Floats) -> Floats:
        return np.repeat(by_mass, self.counts)

    def take(self, masses: Indexes) -> "Slices":
        """The slices of these masses, which may repeat."""
        counts = self.counts[masses]
        own = np.repeat(self.starts[masses] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return Slices(*(getattr(self, each.name)[masses if at < 4 else own] for at, each in enumerate(fields(self))))


class Crossing(NamedTuple):
    """Where one row of anchors leaves those masses that it holds."""

    mass: Indexes
    slice: Indexes
    distance_m: Floats  # from the head
    share: Floats  # of its load, which is less than all within the body
    angle: Floats  # β, to the surface, in radians


class _Column(NamedTuple):
    """What stands on a square metre of base."""

    stress: Floats
    moment: Floats  # of that weight about the base's level
    standing_water: Floats
    pore: Floats
    layer: Indexes


def cut_slices(profile: Profile, surfaces: Surfaces, masses: Masses, cutting: Cutting) -> Slices:
    """Without anchors. Every corner and crossing is an edge, so weights are exact and a base lies in one soil."""
    bases, counts = _divide(surfaces, masses, cutting)
    middle, width, starts = (bases.left + bases.right) / 2, bases.right - bases.left, np.cumsum(counts) - counts
    circular = isinstance(surfaces, Circles)
    column = _column(profile, middle, bases.mean_y, 0 if circular else _ON_BOUNDARY_M)
    weight, vertical = column.stress * width, (column.stress + column.standing_water) * width
    for strip in profile.model.surcharges:
        vertical += strip.load_kpa * width * ((middle > min(strip[:2])) & (middle < max(strip[:2])))
    centre_y = radius = np.full(len(counts), np.nan)
    if isinstance(surfaces, Circles):
        centre_y, radius = surfaces.y[masses.surface], surfaces.radius[masses.surface]
    leftward, moment = np.zeros((2, len(width)))
    for side, at in ((-1, starts), (1, starts + counts - 1)):
        thrust, y = _end_thrust(profile, surfaces, masses, side)
        leftward[at] += side * thrust
        moment[at] += side * thrust * (y - bases.y[at])
    turning = vertical * bases.sin + leftward * bases.cos - (moment / np.repeat(radius, counts) if circular else 0)
    uphill = np.where(np.add.reduceat(turning, starts) > 0, 1, -1)
    sign, kh = np.repeat(uphill, counts), profile.model.kh
    return Slices(
        counts,
        uphill,
        centre_y,
        radius,
        left=bases.left,
        right=bases.right,
        x=bases.x,
        y=bases.y,
        sin=bases.sin * sign,
        cos=bases.cos,
        length=bases.length,
        layer=column.layer,
        cohesion=profile.cohesion[column.layer],
        friction=profile.friction[column.layer],
        pore=column.pore,
        weight=weight,
        vertical=vertical,
        horizontal=kh * weight + sign * leftward,
        overturning=kh * (column.moment * width + weight * (bases.mean_y - bases.y)) + sign * moment,
        anchor_along=np.zeros(len(width)),
        anchor_normal=np.zeros(len(width)),
    )


def cross(anchor: Tieback, surfaces: Surfaces, masses: Masses, slices: Slices) -> Crossing:
    """An anchor holds a mass where its tendon first meets the surface, provided that it is going out there."""
    (x, y), (dx, dy) = anchor.head, np.subtract(anchor.tip, anchor.head)
    shares = surfaces.tendon_crossings(anchor.head, anchor.tip)[masses.surface]
    at = x + shares * dx
    met = (shares >= 0) & (at >= masses.left[:, None] - BESIDE_M) & (at <= masses.right[:, None] + BESIDE_M)
    share = np.where(met, shares, np.inf).min(axis=1)
    if masses.cracked.any() and dx:
        crack = np.where(masses.cracked > 0, masses.right, masses.left)
        reach = (crack - x) / dx
        through = (masses.cracked * dx > 0) & (reach > 0) & (y + reach * dy > surfaces.height(masses.surface, crack))
        share = np.where(through, np.minimum(share, reach), share)
    mass = np.flatnonzero(share <= 1)
    share, uphill = share[mass], slices.uphill[mass]
    at = np.clip(x + share * dx, masses.left[mass] + BESIDE_M, masses.right[mass] - BESIDE_M)
    angle = uphill * surfaces.rise(masses.surface[mass], at) + np.arctan2(-dy, dx * uphill)
    leaving = np.sin(angle) > 0
    mass, share, at, angle = mass[leaving], share[leaving], at[leaving], angle[leaving]
    # Laid side by side, the masses make one rising list of edges to look in.
    shift = np.cumsum(masses.right - masses.left + 1) - masses.right
    crossed = np.searchsorted(slices.left + slices.spread(shift), at + shift[mass], side="right") - 1
    length = float(np.hypot(dx, dy))
    kept = np.minimum((1 - share) * length / anchor.body_length_m, 1) if anchor.body_length_m else np.ones(len(mass))
    return Crossing(mass, crossed, share * length, kept, angle)


def anchored(slices: Slices, anchors: tuple[Tieback, ...], crossings: list[Crossing]) -> Slices:
    along, normal = np.zeros((2, len(slices.x)))
    for anchor, crossing in zip(anchors, crossings, strict=True):
        force = anchor.kn_per_m * crossing.share
        along[crossing.slice] += force * np.cos(crossing.angle)
        normal[crossing.slice] += force * np.sin(crossing.angle) * anchor.clamping
    return replace(slices, anchor_along=along, anchor_normal=normal)


def _divide(surfaces: Surfaces, masses: Masses, cutting: Cutting) -> tuple[Bases, Indexes]:
    surface, left, right = masses.surface[masses.owner], masses.piece_left, masses.piece_right
    extent = right - left
    if cutting.by_angle and isinstance(surfaces, Circles):
        extent = surfaces.rise(surface, right) - surfaces.rise(surface, left)
    share = extent / np.bincount(masses.owner, extent)[masses.owner]
    parts = np.maximum(np.ceil(share * cutting.least_slices - 1e-7), 1).astype(np.intp)
    piece = np.repeat(np.arange(len(parts)), parts)
    number, whole = np.arange(len(piece)) - (np.cumsum(parts) - parts)[piece], parts[piece]
    bases = surfaces.bases(
        surface[piece], left[piece], right[piece], number / whole, (number + 1) / whole, cutting.by_angle
    )
    return bases, np.bincount(masses.owner, parts).astype(np.intp)


def _column(profile: Profile, x: Floats, floor: Floats, on_boundary_m: float) -> _Column:
    model, tops = profile.model, [top - floor for top in profile.tops_at(x)]
    heights = [np.maximum(top, 0) for top in tops]
    head = np.maximum(profile.water.at(x) - floor, 0) if profile.water else np.zeros(len(x))
    stress, moment, standing = np.zeros((3, len(x)))
    # Each layer adds what it weighs more than the one above, from its own top down to the base.
    for weights, limit in ((profile.unit_weight, None), (profile.wet_gain, head)):
        for gain, height in zip(np.diff(weights, prepend=0), heights, strict=True):
            if gain:
                filled = height if limit is None else np.minimum(height, limit)
                stress += gain * filled
                moment += gain / 2 * filled**2 if model.kh else 0
    if model.water_above_ground == "capped":
        head = np.minimum(head, heights[0])
    elif model.water_above_ground == "ponded" and profile.water:
        standing = model.water_kn_m3 * np.maximum(head - heights[0], 0)

    def within(margin: float) -> tuple[Indexes, Floats]:
        layer = np.zeros(len(x), np.intp)
        for top in tops[1:]:
            layer += top > margin
        pore = model.water_kn_m3 * head
        return layer, np.maximum(pore, profile.ru[layer] * stress) if profile.ru.any() else pore

    layer, pore = within(on_boundary_m)
    if on_boundary_m:  # a line that runs along a boundary slides in the weaker of the two soils
        lower, lower_pore = within(-on_boundary_m)
        above, below = (
            profile.cohesion[each] + (stress + standing - u) * profile.friction[each]
            for each, u in ((layer, pore), (lower, lower_pore))
        )
        layer, pore = np.where(below < above, lower, layer), np.where(below < above, lower_pore, pore)
    return _Column(stress, moment, standing, pore, layer)


def _end_thrust(profile: Profile, surfaces: Surfaces, masses: Masses, side: int) -> tuple[Floats, Floats]:
    """The push of water on one end of each mass, from a crack or from standing water, and the level where it acts."""
    model, x = profile.model, masses.right if side > 0 else masses.left
    foot, depth = surfaces.height(masses.surface, x), model.crack_water_m * (masses.cracked == side)
    if profile.water and model.water_above_ground == "ponded":
        level, ground = profile.water.at(x + side * BESIDE_M), profile.ground.at(x + side * BESIDE_M)
        depth = np.maximum(depth, np.where(level > ground + 1e-4, level - foot, 0))
    return model.water_kn_m3 * depth**2 / 2, foot + depth / 3
