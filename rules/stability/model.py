"""A slope to be analysed, in metres and kN. It is plain data, so it can be compared and hashed without NumPy."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from rules.design.geometry import Point
from rules.text import Text

Points = tuple[Point, ...]
WORSE_BY = 0.01  # a factor that is lower than another by less is the same, for all that a search can tell

METHODS = {
    "ordinary": Text("Ordinary (Fellenius)", "簡便法（フェレニウス法）"),
    "modified-fellenius": Text("Modified Fellenius", "修正フェレニウス法"),
    "bishop": Text("Simplified Bishop", "簡易ビショップ法"),
    "janbu": Text("Simplified Janbu", "簡易ヤンブ法"),
    "spencer": Text("Spencer", "スペンサー法"),
}
ANCHOR_FORCES = {
    "passive": Text("Passive: added to the resistance", "抵抗力に加える"),
    "active": Text("Active: taken off the driving force", "滑動力から差し引く"),
}
WATER_ABOVE_GROUND = {
    "ponded": Text("Standing water, with its weight and thrust", "湛水（水の重量と水圧を見込む）"),
    "artesian": Text("A pressure head only", "被圧水頭（間隙水圧のみ見込む）"),
    "capped": Text("Taken at ground level", "地表面の高さとして扱う"),
}


class Circle(NamedTuple):
    x: float
    y: float
    radius: float


class Layer(NamedTuple):
    unit_weight_kn_m3: float
    cohesion_kpa: float
    friction_deg: float
    top: Points | None = None  # the first layer's is the ground
    saturated_kn_m3: float | None = None
    ru: float | None = None


class Tieback(NamedTuple):
    """A row of anchors. Its force falls linearly to nothing over the body, which ends at the tip."""

    head: Point
    tip: Point
    kn_per_m: float
    body_length_m: float = 0
    clamping: bool = True


class Surcharge(NamedTuple):
    from_x: float
    to_x: float
    load_kpa: float


class Limits(NamedTuple):
    """Where a search may look. The exit is a surface's downhill end and the entry its uphill end, as ranges of x."""

    least_depth_m: float = 1
    exit_x: tuple[float, float] | None = None
    entry_x: tuple[float, float] | None = None


@dataclass(frozen=True)
class SlopeModel:
    """Lines may run either way. One that stops short of the ground's ends is continued level."""

    ground: Points
    layers: tuple[Layer, ...]
    water: Points | None = None
    base_y: float | None = None
    kh: float = 0
    anchors: tuple[Tieback, ...] = ()
    surcharges: tuple[Surcharge, ...] = ()
    crack_depth_m: float = 0
    crack_water_m: float = 0
    anchor_force: str = "passive"
    water_above_ground: str = "ponded"
    water_kn_m3: float = 9.81

    @property
    def floor_y(self) -> float:
        """No surface goes below this. With no base given it lies the slope's height under its lowest point."""
        heights = [y for _, y in self.ground]
        return 2 * min(heights) - max(heights) if self.base_y is None else self.base_y


def near_an_end(ground: Points, left: float, right: float) -> bool:
    """Whether a surface from `left` to `right` ends within 1 m, or 5 % of its width, of an end of the ground line."""
    first, last = sorted((ground[0][0], ground[-1][0]))
    return bool(min(left - first, last - right) < max(1, 0.05 * (right - left)))


def continued(ground: Points, left: float, right: float) -> Points:
    """Returns the ground line, continued level until it reaches twice its height past a surface's ends."""
    ground, heights = rightward(ground), [y for _, y in ground]
    (first, first_y), (last, last_y), reach = ground[0], ground[-1], 2 * (max(heights) - min(heights))
    before = [(left - reach, first_y)] if left - reach < first - 1 else []
    after = [(right + reach, last_y)] if right + reach > last + 1 else []
    return (*before, *ground, *after)


class Frame(NamedTuple):
    """Axes of the slope's own, so that a search runs alike wherever the slope lies and whichever way it faces."""

    x: float
    y: float
    sign: int

    @classmethod
    def of(cls, model: SlopeModel) -> "Frame":
        ground = rightward(model.ground)
        frames = cls(*ground[0], 1), cls(*ground[-1], -1)
        return max(frames, key=lambda frame: (-frame.y, frame.line(ground)))

    def point(self, point: Point) -> Point:
        """Rounded to a micrometre, which sheds the dust of large coordinates."""
        return round((point[0] - self.x) * self.sign, 6), round(point[1] - self.y, 6)

    def line(self, points: Points) -> Points:
        return rightward(tuple(map(self.point, points)))

    def span(self, ends: tuple[float, float]) -> tuple[float, float]:
        low, high = sorted(self.point((x, 0))[0] for x in ends)
        return low, high

    def model(self, model: SlopeModel) -> SlopeModel:
        return replace(
            model,
            ground=self.line(model.ground),
            layers=tuple(each._replace(top=each.top and self.line(each.top)) for each in model.layers),
            water=model.water and self.line(model.water),
            base_y=self.point((0, model.floor_y))[1],
            anchors=tuple(
                each._replace(head=self.point(each.head), tip=self.point(each.tip)) for each in model.anchors
            ),
            surcharges=tuple(Surcharge(*self.span(each[:2]), each.load_kpa) for each in model.surcharges),
        )

    def limits(self, limits: Limits) -> Limits:
        exit_x, entry_x = limits.exit_x, limits.entry_x
        return limits._replace(exit_x=exit_x and self.span(exit_x), entry_x=entry_x and self.span(entry_x))

    def restore_x(self, x: float) -> float:
        return round(self.x + x * self.sign, 6)

    def restore(self, circle: Circle) -> Circle:
        return Circle(self.restore_x(circle.x), round(self.y + circle.y, 6), circle.radius)


def rightward(points: Points) -> Points:
    return points if points[0][0] <= points[-1][0] else points[::-1]
