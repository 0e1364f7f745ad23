"""One slip surface worked through: its mass, its slices, the anchors that cross it and each method's answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import dist, radians
from typing import NamedTuple

import numpy as np

from rules.design.geometry import CLOSING_M, Point
from rules.stability.checks import metres
from rules.stability.masses import Cutting, Masses, burial, find_masses
from rules.stability.methods import Solution, Terms, is_driven, janbu_correction, sliding_force, solve, terms
from rules.stability.model import Circle, Points, SlopeModel, Tieback
from rules.stability.profile import Profile
from rules.stability.slicing import Crossing, Slices, anchored, cross, cut_slices
from rules.stability.surfaces import Surfaces, surfaces_of
from rules.text import Refusal, Text

MISSES_GROUND = Text(
    "The slip surface does not pass under the ground line. Check its position.",
    "すべり面が地表面の下を通っていません。位置を確認してください。",
)
STILL_UNDERGROUND = Text(
    "At x = {x} m the slip surface is still underground. Extend it, or the ground line.",
    "x = {x} m ですべり面が地中のままです。地表面線を延ばすか、すべり面を地表面まで届かせてください。",
)
_ABOVE_CRACK = Text(
    "The slip surface is nowhere deeper than the tension crack. Check both.",
    "すべり面が引張亀裂より深い所を通っていません。両方を確認してください。",
)
_BELOW_BASE = Text(
    "The slip surface goes down to y = {y} m, below the base at {base} m. Raise it, or lower the base.",
    "すべり面が y = {y} m まで達し、解析範囲の下端（{base} m）より深くなっています。すべり面か下端を見直してください。",
)
_BALANCED = Text("This mass is balanced, so nothing drives it.", "この土塊には滑動力が生じません。")
_NEEDS_CIRCLE = Text(
    "Bishop's method takes moments about a centre, so it needs a circle.",
    "簡易ビショップ法は円弧すべりにだけ適用できます。",
)
_HELD = Text(
    "The driving force, less any active anchors, is not above zero.",
    "滑動力（差し引くアンカー力を含む）が 0 以下です。",
)
_NO_EQUILIBRIUM = Text(
    "No factor satisfies this method's equilibrium on this surface.",
    "このすべり面では、この方法のつり合いを満たす解がありません。",
)


class Answer(NamedTuple):
    factor: float | None
    reason: Text | None = None  # why there is none
    theta_deg: float = 0


@dataclass(frozen=True)
class Analysis:
    model: SlopeModel
    surface: Circle | Points
    shape: Surfaces
    masses: Masses
    slices: Slices
    crossings: list[Crossing]  # one for each anchor, and empty where it holds nothing

    @property
    def ends(self) -> tuple[Point, Point]:
        """The left and right ends of the surface."""
        left, right = (
            (float(x[0]), float(self.shape.height(self.masses.surface, x)[0]))
            for x in (self.masses.left, self.masses.right)
        )
        return left, right

    @cached_property
    def driving(self) -> float:
        """Along the surface, without anchors."""
        return float(sliding_force(self.slices).sum())

    @property
    def janbu_correction(self) -> float:
        return janbu_correction(self.slices, np.array(self.ends))

    def answer(self, method: str) -> Answer:
        factor, theta = (float(each[0]) for each in self._solve(method))
        if np.isfinite(factor):
            return Answer(factor, None, float(np.degrees(theta)))
        if not is_driven(self.slices)[0]:
            return Answer(None, _BALANCED)
        if method == "bishop" and not isinstance(self.surface, Circle):
            return Answer(None, _NEEDS_CIRCLE)
        held = self.model.anchor_force == "active" and self.slices.anchor_along.sum() >= self.driving
        return Answer(None, _HELD if held else _NO_EQUILIBRIUM)

    def terms(self, method: str) -> Terms:
        return terms(self.slices, method, self.model.anchor_force, self._solve(method))

    def held_by(self, anchors: Sequence[tuple[Tieback, float]]) -> "Analysis":
        """With anchors whose crossings are known: each ends on the surface, and comes with its β in degrees."""
        ties, edges = tuple(tie for tie, _ in anchors), self.slices.left[1:]
        crossings = [
            Crossing(
                *map(
                    np.array,
                    ([0], [np.searchsorted(edges, tie.tip[0], "right")], [dist(*tie[:2])], [1.0], [radians(angle)]),
                )
            )
            for tie, angle in anchors
        ]
        model, slices = replace(self.model, anchors=ties), anchored(self.slices, ties, crossings)
        return replace(self, model=model, slices=slices, crossings=crossings)

    def _solve(self, method: str) -> Solution:
        return solve(self.slices, method, self.model.anchor_force)


def analyse(model: SlopeModel, surface: Circle | Points, cutting: Cutting) -> Analysis:
    """A surface that closes no mass is refused, with no field named: the caller knows what it is called."""
    profile, shape = Profile(model), surfaces_of(surface)
    masses = find_masses(profile, shape, cutting)
    if not len(masses.surface):
        raise Refusal(_ABOVE_CRACK if model.crack_depth_m else MISSES_GROUND)
    for x, depth in zip((masses.left, masses.right), burial(profile, shape, masses, cutting.narrowest_m), strict=True):
        if depth[0] > CLOSING_M:
            raise Refusal(STILL_UNDERGROUND.format(x=f"{x[0]:z.2f}"), "ground" if x[0] in profile.span else None)
    lowest = float(shape.lowest(masses.surface, masses.left, masses.right)[0])
    if model.base_y is not None and lowest < model.base_y - CLOSING_M:
        raise Refusal(_BELOW_BASE.format(y=metres(lowest), base=metres(model.base_y)))
    slices = cut_slices(profile, shape, masses, cutting)
    crossings = [cross(anchor, shape, masses, slices) for anchor in model.anchors]
    return Analysis(model, surface, shape, masses, anchored(slices, model.anchors, crossings), crossings)
