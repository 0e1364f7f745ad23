"""Inputs that can be calculated but are more likely slips. Each would leave the factor too high."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from rules.design.geometry import CLOSING_M, Line
from rules.stability.checks import metres
from rules.stability.model import Points, SlopeModel
from rules.text import Text

_LIGHTEST_KN_M3 = 5
_STRONGEST_KPA = 2000
_LIGHT = Text(
    "Soil {soil} weighs only {weight} kN/m³. Check that this is not in tf/m³.",
    "第 {soil} 層の単位体積重量が {weight} kN/m³ しかありません。tf/m³ の値ではないか確認してください。",
)
_STRONG = Text(
    "The top soil's cohesion is {cohesion} kPa. Check its unit.",
    "第1層の粘着力が {cohesion} kPa あります。単位を確認してください。",
)
_COVERED = Text(
    "The top of soil {soil} is nowhere under the ground line, so the soils above it are not used. Check its levels.",
    "第 {soil} 層の上面が地表面より下にある区間がなく、それより上の地層は計算に使われません。標高を確認してください。",
)
_DEEP_WATER = Text(
    "The whole water line lies below y = {y} m, the lowest level searched. Check its levels.",
    "地下水位線の全体が、解析範囲の下端（y = {y} m）より低くなっています。標高を確認してください。",
)
_WET_STEP = Text(
    "Slip line: the vertical part at point {at} ({x}, {y}) is {depth} m under water, but no water pressure acts on it, "
    "so the factor may be too high. Enter it as a tension crack with its water, or incline it.",
    "すべり線：{at} 点目（{x}, {y}）の鉛直な区間は地下水位より {depth} m 下にありますが、水圧を見込んでいないため、"
    "安全率が過大になるおそれがあります。引張亀裂と亀裂内の水深として記入するか、傾斜を付けてください。",
)


class Doubt(NamedTuple):
    field: str  # as a stored section names it
    text: Text


def model_doubts(model: SlopeModel) -> Iterator[Doubt]:
    ground = Line(model.ground)
    for at, layer in enumerate(model.layers, 1):
        if layer.unit_weight_kn_m3 < _LIGHTEST_KN_M3:
            yield Doubt("unit_weight_kn_m3", _LIGHT.format(soil=at, weight=metres(layer.unit_weight_kn_m3)))
        if layer.top and not is_anywhere_above(ground, Line(layer.top), ground.span):
            yield Doubt(f"layer{at}-top_line", _COVERED.format(soil=at))
    if model.layers[0].cohesion_kpa > _STRONGEST_KPA:
        yield Doubt("cohesion_kpa", _STRONG.format(cohesion=metres(model.layers[0].cohesion_kpa)))
    if model.water and max(y for _, y in model.water) < model.floor_y:
        yield Doubt("water_line", _DEEP_WATER.format(y=metres(model.floor_y)))


def wet_steps(model: SlopeModel, slip: Points) -> Iterator[Doubt]:
    """A vertical part of a slip line is taken as a dry crack, unless water is entered for the crack."""
    if model.water is None or model.crack_water_m:
        return
    ground, water = Line(model.ground), Line(model.water)
    for pair in pairwise(slip):
        foot, head = sorted(pair, key=lambda point: point[1])
        x, y = foot
        depth = min(*_heights(water, x), *_heights(ground, x), head[1]) - y
        if x == head[0] and depth > CLOSING_M and ground.span[0] <= x <= ground.span[1]:
            place = {"at": slip.index(foot) + 1, "x": metres(x), "y": metres(y)}
            yield Doubt("slip_line", _WET_STEP.format(depth=metres(depth), **place))


def is_anywhere_above(upper: Line, lower: Line, span: tuple[float, float]) -> bool:
    places = [x for x in (*span, *upper.corners, *lower.corners) if span[0] <= x <= span[1]]
    return any(max(_heights(upper, x)) > min(_heights(lower, x)) + CLOSING_M for x in places)


def _heights(line: Line, x: float) -> list[float]:
    """Beyond its ends a line is continued level."""
    return line.heights(min(max(x, line.span[0]), line.span[1]))
