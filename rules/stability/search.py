"""The search for the circle with the lowest factor, or for the one that needs most restraint.

A sweep tries every pair of stations on the ground at several depths. The best circles that are unlike each other are
then refined side by side, so that each round is one call of the slicer. There is nothing random in it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from rules.stability.families import CLEAR_M, Families
from rules.stability.masses import Cutting, Masses, burial, find_masses
from rules.stability.methods import sliding_force, solve
from rules.stability.model import WORSE_BY, Circle, Frame, Limits, SlopeModel, continued, near_an_end
from rules.stability.profile import Flags, Floats, Indexes, Profile
from rules.stability.slicing import anchored, cross, cut_slices
from rules.stability.surfaces import Circles

SLICES = 50
_SWEEP_SLICES, _ROUND_SLICES = 10, 20
_SWEEP_DEPTHS = np.array([0, 0.25, 0.5, 0.75, 1])
_STARTS_BY_ROUND = (16,) * 3 + (8,) * 3 + (4,) * 5 + (2,) * 12
_MOST_CORNERS = 24
_MOST_CELLS = 150_000  # circles times segments in one batch
_ON_LIMIT_M = 0.05
_SHOWN = 60
_STRAIGHT = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)], float)
_DIAGONAL = np.array(list(product((-1, 1), repeat=2)), float)


class Trial(NamedTuple):
    circle: Circle
    left: float
    right: float
    factor: float


@dataclass(frozen=True)
class Search:
    best: Trial | None  # None where no circle within the limits has a factor
    tried: int
    trials: tuple[Trial, ...] = ()  # a spread of the others, to draw
    limits_reached: tuple[str, ...] = ()  # of ground, base, depth, exit and entry
    lowest_unsolved: float | None = None  # Bishop's factor, of circles for which Spencer's method had no solution
    uncracked: float | None = None  # the lowest factor without the tension crack, where that is lower


class _Scores(NamedTuple):
    score: Floats  # lower is worse for the slope; infinite for a circle that is passed over
    factor: Floats
    left: Floats
    right: Floats
    uphill: Floats


def search(
    model: SlopeModel, method: str, limits: Limits | None = None, target: float | None = None, count: int = SLICES
) -> Search:
    """With a `target`, the circle that lacks most restraint is sought in place of the lowest factor."""
    frame = Frame.of(model)
    scorer = _Scorer(frame.model(model), method, frame.limits(limits or Limits()), target)
    families = Families(scorer.profile, scorer.limits)
    exits, entries = families.first_pairs()
    if not len(exits):
        return Search(None, 0)
    places, circles, scores = _sweep(families, scorer, exits, entries)
    if not np.isfinite(scores.score).any():
        return Search(None, scorer.tried)
    refined = _refine(families, scorer, places[_unlike(places, scores.score, _STARTS_BY_ROUND[0])])
    scorer.profile = Profile(scorer.profile.model)
    finalists = _to_millimetres(refined)
    last = scorer.score(finalists, count)
    if not np.isfinite(last.score).any():
        return Search(None, scorer.tried)
    best = int(last.score.argmin())
    shown = _unlike(places, scores.score, _SHOWN)

    def trial(among: Circles, found: _Scores, at: int) -> Trial:
        circle = Circle(*(round(float(each[at]), 3) for each in (among.x, among.y, among.radius)))
        left, right = sorted(frame.restore_x(float(each[at])) for each in (found.left, found.right))
        return Trial(frame.restore(circle), left, right, float(found.factor[at]))

    unsolved, uncracked = scorer.lowest_unsolved, None
    if model.crack_depth_m and target is None:  # a deep crack hides shallow slides, and cuts off a driving wedge
        uncracked = search(replace(model, crack_depth_m=0, crack_water_m=0), method, limits, None, count).best
    return Search(
        trial(finalists, last, best),
        scorer.tried,
        tuple(trial(circles, scores, at) for at in shown),
        _limits_reached(scorer, finalists, last, best),
        unsolved if unsolved < 0.98 * last.factor[best] else None,
        uncracked.factor if uncracked and uncracked.factor < last.factor[best] else None,
    )


def factor_outside(model: SlopeModel, found: Search, again: Callable[[SlopeModel], Search]) -> float | None:
    """Returns the factor of a worse circle that leaves the ground line, which is continued level and searched `again`.

    A short line can hide a deep circle while the best one within it is clear of both its ends.
    """
    drawn = model.ground
    if found.best is None or len(ground := continued(drawn, found.best.left, found.best.right)) == len(drawn):
        return None
    best = again(replace(model, ground=ground)).best
    is_worse = best and best.factor < found.best.factor - WORSE_BY
    return best.factor if best and is_worse and near_an_end(drawn, best.left, best.right) else None


class _Scorer:
    def __init__(self, model: SlopeModel, method: str, limits: Limits, target: float | None) -> None:
        self.profile, self.method, self.limits, self.target = Profile(model, _MOST_CORNERS), method, limits, target
        self.tried, self.lowest_unsolved = 0, float("inf")

    def score(self, circles: Circles, count: int) -> _Scores:
        found = np.full((5, len(circles)), np.inf)
        size = max(min(_MOST_CELLS // self.profile.segments.shape[1], 20_000 // count), 1)
        for start in range(0, len(circles), size):
            part = slice(start, start + size)
            self._fill(Circles(circles.x[part], circles.y[part], circles.radius[part]), Cutting(count), found[:, part])
        return _Scores(*found)

    def _fill(self, circles: Circles, cutting: Cutting, found: Floats) -> None:
        model, masses = self.profile.model, find_masses(self.profile, circles, cutting)
        masses = masses.only(self._possible(circles, masses))
        if not len(masses.surface):
            return
        slices = cut_slices(self.profile, circles, masses, cutting)
        kept = self._within_ranges(masses, slices.uphill)
        if model.anchors:
            slices = anchored(slices, model.anchors, [cross(each, circles, masses, slices) for each in model.anchors])
            # A small circle round a head can be dragged down by it. That is a question of bearing, not of the slope.
            kept &= slices.total(slices.anchor_along + slices.anchor_normal * slices.friction) >= 0
        factor = solve(slices, self.method, model.anchor_force).factor
        if self.method == "spencer" and len(unsolved := np.flatnonzero(kept & np.isnan(factor))):
            others = solve(slices.take(unsolved), "bishop", model.anchor_force).factor
            self.lowest_unsolved = float(np.fmin.reduce(others, initial=self.lowest_unsolved))
        score = factor
        if self.target is not None:
            lacking = (self.target - factor) * slices.total(sliding_force(slices))
            score = np.where(lacking > 0, -lacking, factor)
        kept &= np.isfinite(factor)
        self.tried += int(kept.sum())
        found[:, masses.surface[kept]] = np.array([score, factor, masses.left, masses.right, slices.uphill])[:, kept]

    def _possible(self, circles: Circles, masses: Masses) -> Flags:
        ends = masses.surface, masses.left, masses.right
        # The depth under the middle is quickly had, and is enough for most.
        middle, least = (masses.left + masses.right) / 2, self.limits.least_depth_m - 1e-9
        deep = self.profile.ground.lower_side(middle) - circles.height(masses.surface, middle) >= least
        deep[~deep] = (
            circles.depth(masses.surface[~deep], masses.left[~deep], masses.right[~deep], self.profile.ground) >= least
        )
        return np.asarray(
            (burial(self.profile, circles, masses).max(axis=0) < 1e-3)
            & (circles.lowest(*ends) >= self.profile.model.floor_y - 1e-9)
            & deep
            & (masses.right - masses.left > 10 * CLEAR_M)
        )

    def _within_ranges(self, masses: Masses, uphill: Indexes) -> Flags:
        kept = np.ones(len(uphill), bool)
        for span, side in ((self.limits.exit_x, -1), (self.limits.entry_x, 1)):
            if span:
                x = np.where(uphill == side, masses.right, masses.left)
                kept &= (x >= span[0] - 5 * CLEAR_M) & (x <= span[1] + 5 * CLEAR_M)
        return kept


def _sweep(families: Families, scorer: _Scorer, exits: Floats, entries: Floats) -> tuple[Floats, Circles, _Scores]:
    """A place is a row of exit, entry and half angle."""
    chords = families.chords(exits, entries)
    low, high = families.depth_range(chords)
    angles = np.vstack([low + (high - low) * _SWEEP_DEPTHS[:, None], families.guides(chords)])
    depth, chord = np.nonzero((angles >= low) & (angles <= high + 1e-12))
    places = np.column_stack([exits[chord], entries[chord], angles[depth, chord]])
    circles = chords.circles(chord, places[:, 2])
    return places, circles, scorer.score(circles, _SWEEP_SLICES)


def _unlike(places: Floats, score: Floats, count: int) -> list[int]:
    """The best places, passing over each that is close to a better one."""
    order = np.argsort(score, kind="stable")[: min(np.isfinite(score).sum(), 2500)]
    chosen: list[int] = []
    while len(order) and len(chosen) < count:
        chosen.append(int(order[0]))
        exit_at, entry_at, _ = place = places[order[0]]
        reach = 0.2 * abs(entry_at - exit_at)
        order = order[(abs(places[order] - place) > [reach, reach, 0.2]).any(axis=1)]
    return chosen


def _refine(families: Families, scorer: _Scorer, places: Floats) -> Circles:
    """A pattern search from each place. The step shrinks where nothing better is found, and laggards drop out."""
    steps, scores = np.full(len(places), 0.12), np.full(len(places), np.inf)
    for number, starts in enumerate(_STARTS_BY_ROUND):
        kept = np.argsort(scores, kind="stable")[:starts]
        places, steps, scores = places[kept], steps[kept], scores[kept]
        tried, circles = _neighbours(families, places, steps, number)
        found = scorer.score(circles, _ROUND_SLICES).score.reshape(len(places), -1)
        best, each = found.argmin(axis=1), np.arange(len(places))
        better = found[each, best] < scores
        gained = found[each, best] < scores - 1e-4 * abs(found[each, best].clip(max=1e9))
        places = np.where(better[:, None], tried[each, best], places)
        scores, steps = np.minimum(found[each, best], scores), steps * np.where(gained, 0.85, 0.4)
        if steps.max() < 2e-4:
            break
    return families.chords(places[:, 0], places[:, 1]).circles(np.arange(len(places)), places[:, 2])


def _neighbours(families: Families, places: Floats, steps: Floats, number: int) -> tuple[Floats, Circles]:
    """Round each place: its own ends and eight others, each deeper, shallower, as deep, and on the nearest guide."""
    # The four diagonal moves lean differently in each round, so that a slanting valley is followed too.
    lean = 2.0 ** ((number * 0.618 % 1) * 4 - 2)
    moves = np.vstack([_STRAIGHT, _DIAGONAL * np.minimum([lean, 1 / lean], 1)])
    reach = steps * abs(places[:, 1] - places[:, 0])
    ends = np.clip(places[:, None, :2] + reach[:, None, None] * moves, *families.bounds.T)
    chords = families.chords(*ends.reshape(-1, 2).T)
    low, high = families.depth_range(chords)
    guides = np.vstack([low, high, families.guides(chords)]).reshape(-1, len(places), len(moves))
    guide = guides[abs(guides[:, :, 0] - places[:, 2]).argmin(axis=0), np.arange(len(places))]
    free = places[:, 2, None, None] + steps[:, None, None] * np.array([0, -1.0, 1.0]) + np.zeros((len(moves), 1))
    angles = np.concatenate([free, guide[:, :, None]], axis=2).reshape(len(low), -1)
    angles = np.maximum(np.minimum(np.maximum(angles, low[:, None]), high[:, None]), 1e-3)
    chord = np.repeat(np.arange(len(low)), angles.shape[1])
    tried = np.column_stack([ends.reshape(-1, 2)[chord], angles.ravel()])
    return tried.reshape(len(places), -1, 3), chords.circles(chord, angles.ravel())


def _to_millimetres(circles: Circles) -> Circles:
    """The printed circle must give the printed factor, even where a millimetre more would cut into rock."""
    nudges = np.array(list(product((0, -1, 1), (0, -1, 1), (0, -1, 1, -2, 2)))) / 1000
    rounded = np.column_stack([circles.x, circles.y, circles.radius]).round(3)
    return Circles(*(rounded[:, None] + nudges).reshape(-1, 3).round(3).T)


def _limits_reached(scorer: _Scorer, circles: Circles, found: _Scores, at: int) -> tuple[str, ...]:
    profile, limits = scorer.profile, scorer.limits
    mass = np.array([at]), found.left[at : at + 1], found.right[at : at + 1]
    exit_x, entry_x = (found.left[at], found.right[at])[:: int(found.uphill[at])]
    gaps = {
        "ground": 0 if near_an_end(profile.model.ground, found.left[at], found.right[at]) else np.inf,
        "base": circles.lowest(*mass)[0] - profile.model.floor_y,
        "depth": circles.depth(*mass, profile.ground)[0] - limits.least_depth_m,
        "exit": min(abs(exit_x - end) for end in limits.exit_x or [np.inf]),
        "entry": min(abs(entry_x - end) for end in limits.entry_x or [np.inf]),
    }
    return tuple(name for name, gap in gaps.items() if gap < _ON_LIMIT_M)
