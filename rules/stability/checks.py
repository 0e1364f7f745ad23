"""Faults in a section's geometry, each refused with the name of its line and its point."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rules.calculation import refuse
from rules.design.geometry import CLOSING_M, Line
from rules.design.sheet import short
from rules.stability.model import Points, SlopeModel
from rules.text import Refusal, Text

MOST_POINTS = 200
MOST_LAYERS = 12
_LONGEST_M = 5000


class Named(NamedTuple):
    """A line with the key and the label by which its user knows it."""

    key: str
    label: Text
    points: Points

    def refusal(self, at: int, cure: Text, **values: object) -> Refusal:
        """`at` counts the points from 1."""
        x, y = self.points[at - 1]
        point = Text("Point {at} ({x}, {y}) ", "{at} 点目（{x}, {y}）").format(at=at, x=metres(x), y=metres(y))
        words = Text("{point}{cure}", "{point}{cure}").format(point=point, cure=cure.format(**values))
        return refuse(f"{self.key}[{at}]", words, self.label)


def metres(value: float) -> str:
    return f"{round(value, 3) + 0:.3f}".rstrip("0").rstrip(".")


_TURNS_BACK = Text(
    "turns back. List the points in order from one end.", "で逆戻りしています。端から順に並べてください。"
)


def check_runs_one_way(line: Named) -> None:
    steps = [after[0] - before[0] for before, after in pairwise(line.points)]
    if not any(abs(step) > 1e-6 for step in steps):
        cure = Text("A line needs two points at different x.", "x の異なる点が2点以上必要です。")
        raise refuse(line.key, cure, line.label)
    onward = next(filter(None, steps))
    if turn := next((at for at, step in enumerate(steps, 2) if step * onward < 0), None):
        raise line.refusal(turn, _TURNS_BACK)


def check_line(line: Named) -> None:
    points = line.points
    if len(points) > MOST_POINTS:
        cure = Text("Give at most {most} points.", "{most} 点以内にしてください。").format(most=MOST_POINTS)
        raise refuse(line.key, cure, line.label)
    check_runs_one_way(line)
    climbing = 0.0
    for at, (before, point) in enumerate(pairwise(points), 2):
        rise = point[1] - before[1]
        if point[0] == before[0] and rise * climbing < 0:
            raise line.refusal(at, _TURNS_BACK)
        climbing = (rise or climbing) if point[0] == before[0] else 0
        if max(abs(point[axis] - points[0][axis]) for axis in (0, 1)) > _LONGEST_M:
            cure = Text(
                "is more than {most} m from the first. Check that the line is in metres.",
                "が 1 点目から {most} m 以上離れています。座標の単位が m か確認してください。",
            )
            raise line.refusal(at, cure, most=_LONGEST_M)


def check_covers(line: Named, span: tuple[float, float], ground: Line | None = None) -> None:
    """With `ground`, the line may also end where it comes to the surface."""
    ends = sorted([1, len(line.points)], key=lambda at: line.points[at - 1][0])
    for at, edge, side in zip(ends, span, (-1, 1), strict=True):
        x, y = line.points[at - 1]
        outcrop = ground and ground.span[0] <= x <= ground.span[1] and y >= min(ground.heights(x)) - CLOSING_M
        if (edge - x) * side > CLOSING_M and not outcrop:
            cure = Text(
                "stops short. Extend the line to x = {x} m.", "で線が途切れています。x = {x} m まで延ばしてください。"
            )
            raise line.refusal(at, cure, x=metres(edge))


def check_order(ground: Line, tops: Sequence[Named]) -> None:
    """Layers are listed from the top down. One may thin out along the next, but two never cross underground."""
    for upper, lower in pairwise(tops):
        above, below = Line(upper.points), Line(lower.points)
        for line in (lower, upper):
            for at, (x, _) in enumerate(line.points, 1):
                if (excess := _excess(ground, above, below, x)) > CLOSING_M:
                    raise line.refusal(
                        at, _CROSSED, lower=lower.label, upper=upper.label, excess=short(round(excess, 2))
                    )
        for x in ground.corners:
            if (excess := _excess(ground, above, below, x)) > CLOSING_M:
                at = min(range(len(lower.points)), key=lambda each: abs(lower.points[each][0] - x)) + 1
                raise lower.refusal(at, _CROSSED, lower=lower.label, upper=upper.label, excess=short(round(excess, 2)))


_CROSSED = Text(
    "is where the lines cross: “{lower}” runs {excess} m above “{upper}”. List layers from the top down; "
    "where one thins out, give both lines the same points.",
    "の付近で、「{lower}」が「{upper}」より {excess} m 高くなっています。地層は上から順に並べ、"
    "層がなくなる区間は両方の線に同じ点を記入してください。",
)


def _excess(ground: Line, above: Line, below: Line, x: float) -> float:
    """How far the lower line stands above the upper one underground, on the worse side of x."""

    def height(line: Line, at: float) -> float:
        return line.y(min(max(at, line.span[0]), line.span[1]))

    sides = [at for at in (x - 1e-6, x + 1e-6) if ground.span[0] < at < ground.span[1]]
    return max((min(height(below, at), ground.y(at)) - height(above, at) for at in sides), default=0)


def check_base(model: SlopeModel, key: str, label: Text) -> None:
    if model.base_y is not None and model.base_y >= (top := max(y for _, y in model.ground)):
        cure = Text(
            "It is above all the ground, whose top is at y = {top} m. Give a lower level.",
            "地表面の最高点（y = {top} m）より高くなっています。低い標高を記入してください。",
        )
        raise refuse(key, cure.format(top=metres(top)), label)


def check_crack(model: SlopeModel, key: str, label: Text) -> None:
    if model.crack_water_m > model.crack_depth_m:
        cure = Text("It is deeper than the crack, which is {depth} m.", "亀裂の深さ（{depth} m）を超えています。")
        raise refuse(key, cure.format(depth=metres(model.crack_depth_m)), label)


def check_surcharges(model: SlopeModel, key: str, label: Text) -> None:
    left, right = Line(model.ground).span
    for at, strip in enumerate(model.surcharges, 1):
        if min(strip.to_x, right) <= max(strip.from_x, left):
            cure = Text(
                "Strip {at} covers none of the ground, which runs from x = {left} to {right} m.",
                "{at} 番目の載荷範囲が、地表面線（x = {left}〜{right} m）にかかっていません。",
            )
            raise refuse(f"{key}[{at}].from_x", cure.format(at=at, left=metres(left), right=metres(right)), label)
