"""Five methods of slices, each solved for many masses at once.

Every method is written as F = Σ resisting / Σ driving, with a term of each for every slice, so that one table lets
an engineer check any of them. An anchor is a force on the base that it crosses. Its normal part adds friction. Its
part along the base is strength when it is passive, and so is divided by F, and a load when it is active.
"""

from typing import NamedTuple

import numpy as np

from rules.stability.profile import Floats
from rules.stability.slicing import Slices

_TOLERANCE = 1e-9
_LEAST_FACTOR = 1e-6
_SPENCER_STARTS = (0.6, 0.1, 1.0, -0.4)  # θ, as shares of the mass's mean base angle
_STEEPEST_THRUST = np.radians(70)
_LEAST_SPENCER_M = 0.02


class Solution(NamedTuple):
    factor: Floats  # NaN where there is none
    theta: Floats  # Spencer's inclination of the forces between slices; 0 in the other methods


class Terms(NamedTuple):
    resisting: Floats
    driving: Floats
    m: Floats  # the divisor m_α; 1 where the method has none


class _Forces(NamedTuple):
    strength: Floats  # all of a base's resistance that does not come from the loads' normal force
    pull: Floats  # of active anchors, up the base
    normal: Floats
    along: Floats


def sliding_force(slices: Slices) -> Floats:
    """Each slice's drive along the surface, without anchors. On a circle it is its moment over the radius."""
    along = slices.vertical * slices.sin + slices.horizontal * slices.cos
    return along if np.isnan(slices.radius[0]) else along - slices.overturning / slices.spread(slices.radius)


def is_driven(slices: Slices) -> np.ndarray:
    """A symmetrical mass sums to dust, not to zero."""
    return np.asarray(slices.total(sliding_force(slices)) > 1e-7 * slices.total(slices.vertical))


def solve(slices: Slices, method: str, anchor_force: str) -> Solution:
    forces, theta = _forces(slices, anchor_force), np.zeros_like(slices.radius)
    with np.errstate(all="ignore"):  # a mass with no solution ends as NaN
        if method == "spencer":
            factor, theta = _spencer(slices, forces)
        elif method in ("bishop", "janbu"):
            factor = _simplified(slices, forces, method)
        else:
            resisting, driving, _ = _fellenius(slices, forces, method)
            factor = np.maximum(slices.total(resisting), 0) / _positive(slices.total(driving))
    return Solution(np.where(is_driven(slices) & np.isfinite(factor), factor, np.nan), theta)


def terms(slices: Slices, method: str, anchor_force: str, solution: Solution) -> Terms:
    forces = _forces(slices, anchor_force)
    if method in ("ordinary", "modified-fellenius"):
        return _fellenius(slices, forces, method)
    sin, cos = _turned(slices, solution.theta)
    m = cos + sin * slices.friction / slices.spread(np.maximum(solution.factor, _LEAST_FACTOR))
    if method == "spencer":
        return Terms((forces.strength + forces.normal * slices.friction) / m, forces.along / m, m)
    numerator, driving = _simplified_terms(slices, forces, method)
    return Terms(numerator / m, driving, m)


def janbu_correction(slices: Slices, ends: Floats) -> float:
    """f₀ of one mass, by the usual fit to Janbu's chart. `ends` are the two ends of its surface."""
    (x, y), (dx, dy) = ends[0], ends[1] - ends[0]
    ratio = float(abs((slices.x - x) * dy - (slices.y - y) * dx).max() / (dx**2 + dy**2))
    scale = 0.69 if not slices.friction.any() else 0.5 if slices.cohesion.any() else 0.31
    ratio = min(ratio, 1 / 2.8)  # the fit peaks here
    return 1 + scale * (ratio - 1.4 * ratio**2)


def _forces(slices: Slices, anchor_force: str) -> _Forces:
    pull = slices.anchor_along * (anchor_force == "active")
    friction = (slices.anchor_normal - slices.pore * slices.length) * slices.friction
    return _Forces(
        slices.cohesion * slices.length + friction + slices.anchor_along - pull,
        pull,
        slices.vertical * slices.cos - slices.horizontal * slices.sin,
        slices.vertical * slices.sin + slices.horizontal * slices.cos - pull,
    )


def _positive(values: Floats) -> Floats:
    return np.where(values > 1e-9, values, np.nan)


def _turned(slices: Slices, theta: Floats) -> tuple[Floats, Floats]:
    """The sine and cosine of α − θ."""
    sin, cos = slices.spread(np.sin(theta)), slices.spread(np.cos(theta))
    return slices.sin * cos - slices.cos * sin, slices.cos * cos + slices.sin * sin


def _fellenius(slices: Slices, forces: _Forces, method: str) -> Terms:
    resisting = forces.strength + forces.normal * slices.friction
    if method == "modified-fellenius":  # u b cos α takes the place of u l
        resisting += slices.pore * (slices.length - (slices.right - slices.left) * slices.cos) * slices.friction
    return Terms(resisting, sliding_force(slices) - forces.pull, np.ones(len(resisting)))


def _simplified_terms(slices: Slices, forces: _Forces, method: str) -> tuple[Floats, Floats]:
    numerator = forces.strength * slices.cos + (slices.vertical - forces.pull * slices.sin) * slices.friction
    if method == "janbu":
        return numerator / slices.cos, forces.along / slices.cos
    return numerator, sliding_force(slices) - forces.pull + slices.spread(0 * slices.radius)  # NaN on a line


def _simplified(slices: Slices, forces: _Forces, method: str) -> Floats:
    """The root of Σ numerator / (F m_α) = Σ driving, above the F at which some m_α is 0.

    The sum's reciprocal is nearly linear in F, so Newton's method on it takes three or four steps.
    """
    numerator, driving = _simplified_terms(slices, forces, method)
    drive, lean = _positive(slices.total(driving)), slices.sin * slices.friction
    floor = np.maximum(np.maximum.reduceat(-lean / slices.cos, slices.starts), 0)
    factor = np.maximum(slices.total(numerator / slices.cos) / drive, floor * 1.1 + 0.01)
    for _ in range(60):
        inverse = 1 / (slices.spread(factor) * slices.cos + lean)
        share = numerator * inverse
        held, slope = slices.total(share), slices.total(share * inverse * slices.cos)
        newton = np.where((held > 0) & (slope > 0), factor + held * (held / drive - 1) / slope, factor * held / drive)
        stepped = np.maximum(newton, floor + (factor - floor) / 8)
        moving, factor = abs(stepped - factor) > 1e-7 * factor + _TOLERANCE, stepped
        if not moving.any():
            break
    # With no root above a floor of 0, the mass cannot stand at any F.
    stuck = moving | ((floor > 0) & (factor - floor < 1e-6 * floor))
    return np.where(stuck, np.nan, np.where(factor < _LEAST_FACTOR, 0, factor))


def _spencer(slices: Slices, forces: _Forces) -> tuple[Floats, Floats]:
    start = _simplified(slices, forces, "janbu" if np.isnan(slices.radius[0]) else "bishop")
    factor, theta = np.where(start == 0, 0, np.nan), np.zeros(len(start))
    mean_angle = np.arctan2(slices.total(slices.sin * slices.length), slices.total(slices.cos * slices.length))
    for share in _SPENCER_STARTS:
        if not len(unsolved := np.flatnonzero(np.isnan(factor) & np.isfinite(start))):
            break
        chosen = np.repeat(np.isnan(factor) & np.isfinite(start), slices.counts)
        own = _Forces(*(each[chosen] for each in forces))
        found = _spencer_from(slices.take(unsolved), own, start[unsolved], share * mean_angle[unsolved])
        factor[unsolved], theta[unsolved] = found
    return factor, theta


def _spencer_from(slices: Slices, forces: _Forces, factor: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Newton's method on the sum of the forces Q between slices, and on the sum of their moments."""
    resisting, couple = forces.strength + forces.normal * slices.friction, slices.total(slices.overturning)
    x = (slices.x - slices.spread(slices.total(slices.x) / slices.counts)) * np.repeat(slices.uphill, slices.counts)
    y = slices.y - slices.spread(slices.total(slices.y) / slices.counts)
    for _ in range(20):
        (sin, cos), each = _turned(slices, theta), slices.spread(factor)
        divisor = each * cos + sin * slices.friction
        q = (resisting - each * forces.along) / divisor
        by_factor, by_theta = -(forces.along + q * cos) / divisor, -q * (each * sin - cos * slices.friction) / divisor
        (force, force_x, force_y), (a, a_x, a_y), (b, b_x, b_y) = (
            (slices.total(term), slices.total(term * x), slices.total(term * y)) for term in (q, by_factor, by_theta)
        )
        up, across = np.sin(theta), np.cos(theta)
        moment, c = force_x * up - force_y * across + couple, a_x * up - a_y * across
        d = b_x * up - b_y * across + force_x * across + force_y * up
        factor_step, theta_step = (b * moment - d * force) / (a * d - b * c), (c * force - a * moment) / (a * d - b * c)
        size = np.maximum(abs(factor_step) / factor, abs(theta_step))
        damping = np.minimum(1, 0.2 / size)
        factor, theta = factor + damping * factor_step, theta + damping * theta_step
        if not (size > 1e-7).any():
            break
    least_m = np.minimum.reduceat(divisor / each, slices.starts)
    return np.where(
        (size <= 1e-7) & (least_m > _LEAST_SPENCER_M) & (abs(theta) < _STEEPEST_THRUST), factor, np.nan
    ), theta
