"""The sliding mass of a cross-section: cut into slices from its lines, or laid out from slices as typed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import cached_property
from itertools import pairwise
from math import atan2, cos, degrees, radians, sin
from typing import TYPE_CHECKING, NamedTuple

from rules.design.geometry import CLOSING_M as CLOSING_M
from rules.design.geometry import Arc, Line, Point
from rules.design.slices import NOT_SLIDING, Slice, is_driven
from rules.stability.model import Circle, Layer, SlopeModel
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from rules.stability.analysis import Analysis

_NARROWEST_M = 0.005
_DRAWN_KN_M3 = 18
_LEVEL_M = 500  # of ground sketched beyond either end of typed slices
_DRY_Y = -1e6
_SEVERAL = Text(
    "The slip surface leaves the ground and enters it again. Only the largest mass is used.",
    "すべり面が途中で地表に出るため、最も大きい土塊だけを計算しています。",
)


class Soil(NamedTuple):
    unit_weight_kn_m3: float
    saturated_kn_m3: float
    cohesion_kpa: float
    friction_deg: float


@dataclass(frozen=True)
class Mass:
    slices: Sequence[Slice]
    edges: Sequence[tuple[float, float]]  # the left and right of each slice
    ground: Line
    slip: Line | Arc
    water: Line | None = None
    uphill: int = 1  # the sign of x into the hill
    typed: bool = False  # then the lines are only a picture of the slices
    notes: tuple[Text, ...] = ()
    method: str = "ordinary"
    analysis: "Analysis | None" = dataclass_field(default=None, compare=False, repr=False)  # of a mass that was cut

    @cached_property
    def beyond_slices(self) -> "Analysis | None":
        """The analysis, where another method or a horizontal load takes more than `slices` hold."""
        plain = self.analysis is None or (self.method == "ordinary" and not self.analysis.slices.horizontal.any())
        return None if plain else self.analysis

    @cached_property
    def driving(self) -> float:
        return self.beyond_slices.driving if self.beyond_slices else sum(each.driving for each in self.slices)

    @cached_property
    def resisting(self) -> float:
        if self.beyond_slices:
            return (self.beyond_slices.answer(self.method).factor or 0) * self.driving
        return sum(each.resisting for each in self.slices)

    def slice_at(self, x: float) -> Slice:
        """At an edge, the one on the right."""
        ordered = sorted(zip(self.edges, self.slices, strict=True), reverse=True)
        return next((each for (left, _), each in ordered if left <= x), ordered[-1][1])

    @cached_property
    def span(self) -> tuple[float, float]:
        return min(left for left, _ in self.edges), max(right for _, right in self.edges)

    def factor(self, held_kn_per_m: float = 0) -> float:
        return (self.resisting + held_kn_per_m) / self.driving


def cut(ground: Line, slip: Line | Arc, water: Line | None, soil: Soil, count: int, water_kn_m3: float) -> Mass:
    """At least `count` slices, numbered from the head. Every corner and crossing is an edge, so weights are exact."""
    model = SlopeModel(
        tuple(ground.points),
        (Layer(**soil._asdict()),),
        tuple(water.points) if water else None,
        water_above_ground="capped",
        water_kn_m3=water_kn_m3,
    )
    return cut_model(model, slip, count)


def cut_model(model: SlopeModel, slip: Line | Arc, count: int, method: str = "ordinary") -> Mass:
    """As `cut`, through any layers and under any loads. Beyond the ends of the water line the ground is dry."""
    # NumPy is slow to load, and most commands meet no section.
    from rules.stability.analysis import analyse
    from rules.stability.masses import Cutting

    field, ground = "radius_m" if isinstance(slip, Arc) else "slip_line", Line(model.ground)
    water = Line(model.water) if model.water else None
    dry_beyond = ((water.span[0], _DRY_Y), *water.points, (water.span[1], _DRY_Y)) if water else None
    surface = Circle(*slip.centre, slip.radius) if isinstance(slip, Arc) else tuple(slip.points)
    try:
        analysis = analyse(
            replace(model, water=dry_beyond), surface, Cutting(count, _NARROWEST_M, by_angle=False, by_area=True)
        )
    except Refusal as refusal:
        raise Refusal(refusal.text, "ground_line" if refusal.field else field) from refusal
    own, uphill = analysis.slices, int(analysis.slices.uphill[0])
    edges = list(pairwise([analysis.ends[0][0], *own.left[1:].tolist(), analysis.ends[1][0]]))
    if water:
        _check_water(slip, water, (edges[0][0], edges[-1][1]))
    soils = [model.layers[at] for at in own.layer]
    columns = (each.tolist() for each in (own.vertical, own.sin, own.cos, own.length, own.pore))
    slices = [
        Slice(weight, degrees(atan2(rise, run)), length, soil.cohesion_kpa, soil.friction_deg, pore)
        for soil, weight, rise, run, length, pore in zip(soils, *columns, strict=True)
    ]
    notes = [_SEVERAL] * bool(analysis.masses.several[0])
    if not is_driven(slices):
        raise Refusal(
            Text(
                "This mass is balanced, so nothing drives it.",
                "この土塊には滑動力が生じません。すべり面を確認してください。",
            ),
            field,
        )
    if method != "ordinary" and (reason := analysis.answer(method).reason):
        raise Refusal(reason, "method")
    if water is None:
        notes.append(
            Text(
                "No water line is given, so the ground is taken as dry.",
                "地下水位線がないため、間隙水圧を 0 としています。",
            )
        )
    elif any(water.y(x) > ground.y(x) + CLOSING_M for x in map(_middle, edges) if water.span[0] < x < water.span[1]):
        notes.append(
            Text(
                "Water above the ground is taken at ground level.",
                "地表面より高い水位は、地表面の高さとして扱っています。",
            )
        )
    return Mass(slices[::-uphill], edges[::-uphill], ground, slip, water, uphill, False, tuple(notes), method, analysis)


def lay_out(slices: Sequence[Slice], unit_weight_kn_m3: float | None = None) -> Mass:
    """Typed slices, from either end. Their bases give the slip surface, and their weights a rough ground line."""
    if not is_driven(slices):
        raise Refusal(NOT_SLIDING, "slices")
    from_toe = -1 if slices[0].angle_deg >= slices[-1].angle_deg else 1
    base: list[Point] = [(0, 0)]
    tops = []
    for each in slices[::from_toe]:
        (x, y), angle = base[-1], radians(each.angle_deg)
        width, rise = max(each.length_m * cos(angle), _NARROWEST_M), each.length_m * sin(angle)
        base.append((x + width, y + rise))
        height = each.weight_kn / (unit_weight_kn_m3 or _DRAWN_KN_M3) / width
        tops.append((x + width / 2, y + rise / 2 + height))
    edges = list(pairwise(x for x, _ in base))[::from_toe]
    far, crest = base[-1]
    ground = Line([(-_LEVEL_M, 0), base[0], *tops, base[-1], (far + _LEVEL_M, crest)])
    return Mass(slices, edges, ground, Line(base), typed=True)


def _middle(edge: tuple[float, float]) -> float:
    return (edge[0] + edge[1]) / 2


def _check_water(slip: Line | Arc, water: Line, span: tuple[float, float]) -> None:
    ends = [(x, y) for x, y in (water.points[0], water.points[-1]) if span[0] + CLOSING_M < x < span[1] - CLOSING_M]
    if water.span[1] <= span[0] or water.span[0] >= span[1] or any(y > slip.y(x) + CLOSING_M for x, y in ends):
        message = Text(
            "The water line stops short. Extend it over x = {left} to {right} m, or to below the slip surface.",
            "地下水位線が途中で切れています。x = {left}〜{right} m の全体か、すべり面の下まで延ばしてください。",
        )
        raise Refusal(message.format(left=f"{span[0]:z.2f}", right=f"{span[1]:z.2f}"), "water_line")
