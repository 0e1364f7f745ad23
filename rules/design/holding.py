"""Where each anchor meets the slip surface, and so how much of its load holds the mass."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import cos, dist, inf, radians, sin
from typing import NamedTuple

from rules.design.geometry import Point
from rules.design.mass import CLOSING_M, Mass
from rules.design.members import Member
from rules.design.sheet import exact
from rules.design.slices import anchor_effect
from rules.text import Text

EFFECTS = {
    "both": Text("Restraint and clamping", "引き止めと締め付け"),
    "restraint": Text("Restraint only", "引き止めのみ"),
    "none": Text("Not counted", "見込まない"),
}
OFF_GROUND_M = 3
_FAR_M = 50_000
_NOT_COUNTED = Text("the section does not count this row", "この断面では見込まない段です")
_MISSES = Text("it does not cross the slip surface from the mass", "移動土塊からすべり面を貫いていません")
_SHORT = Text("its free length ends before the slip surface", "自由長がすべり面に届いていません")
_MISSING = {
    "row": Text("row", "段"),
    "column": Text("column", "列"),
    "place": Text("position of its row on the section", "断面上の段の位置"),
    "spacing": Text("horizontal spacing", "水平間隔"),
    "effect": Text("choice of the anchors' effect", "見込むアンカーの機能"),
    "design": Text("design load", "設計アンカー力"),
    "lockoff": Text("lock-off load", "定着時緊張力"),
    "inclination": Text("inclination", "傾角"),
    "free": Text("free length", "自由長"),
}


class Placement(NamedTuple):
    """A row of anchors on a section: by its head where slices are cut, by the slice it crosses where they are typed."""

    head_x_m: float | None = None
    head_y_m: float | None = None
    slice: int | None = None
    angle_deg: float | None = None
    spacing_m: float | None = None
    effect: str | None = None

    def on(self, mass: Mass) -> float | None:
        """Its place, if it still has one: the section may have been redrawn since."""
        if mass.typed:
            return self.slice if self.slice and self.slice <= len(mass.slices) else None
        x, (left, right) = self.head_x_m, mass.ground.span
        return x if x is not None and left <= x <= right and self.is_near(mass.ground.heights(x)) else None

    def is_near(self, heights: Sequence[float]) -> bool:
        """Whether the head lies by ground of these heights. One with no y of its own is put on the ground."""
        return self.head_y_m is None or min(heights) - OFF_GROUND_M <= self.head_y_m <= max(heights) + OFF_GROUND_M


class Path(NamedTuple):
    head: Point
    direction: Point
    crossing: Point | None
    angle_deg: float = 0
    friction_deg: float = 0


class Hold(NamedTuple):
    member: Member
    design_kn: float
    spacing_m: float
    places: int  # in its row; their mean load acts once in every spacing
    angle_deg: float
    friction_deg: float
    clamping: bool

    @property
    def per_metre(self) -> float:
        return cos(radians(self.member.horizontal_deg or 0)) / self.places / self.spacing_m

    def credited_kn(self, load_kn: float) -> float:
        """A load above the design load is the slope moving, not the slope being safer."""
        return min(load_kn, self.design_kn)

    def resistance(self, load_kn: float) -> float:
        return (
            self.credited_kn(load_kn) * self.per_metre * anchor_effect(self.angle_deg, self.friction_deg, self.clamping)
        )


@dataclass
class Holding:
    holds: list[Hold] = field(default_factory=list)
    idle: list[tuple[Member, Text]] = field(default_factory=list)  # known to hold nothing here, and why
    unknown: list[tuple[Member, Text]] = field(default_factory=list)  # left out, and for want of what
    unknown_at_most: float = 0  # kN/m that those could add
    paths: dict[int, Path] = field(default_factory=dict)  # by anchor id
    placed: list[Hold] = field(default_factory=list)  # with those that miss this surface, and may hold another
    retired: list[Member] = field(default_factory=list)  # those that would hold if they were in service


@dataclass(frozen=True)
class Arrangement:
    rows: Mapping[int, Placement]
    spacing_m: float | None = None
    effect: str | None = None  # a key of EFFECTS, for rows that give none
    first_column: float | None = None
    last_column: float | None = None

    @property
    def partial(self) -> bool:
        return self.first_column is not None or self.last_column is not None

    def covers(self, column: float | None) -> bool:
        first, last = self.first_column, self.last_column
        return column is None or (-inf if first is None else first) <= column <= (inf if last is None else last)


def hold(mass: Mass, arrangement: Arrangement, members: Iterable[Member]) -> Holding:
    rows: dict[int | None, list[Member]] = defaultdict(list)
    for member in members:
        if arrangement.covers(member.column):
            rows[member.row].append(member)
    holding, former = Holding(), Holding()
    for row, anchors in rows.items():
        placement = Placement() if row is None else arrangement.rows.get(row, Placement())
        places = _places(anchors)
        for member in anchors:
            _add(former if member.retired else holding, mass, arrangement, placement, member, places)
    holding.retired = [each.member for each in former.holds]
    return holding


def _places(row: Sequence[Member]) -> int:
    """A retired anchor leaves its place empty. One added between others shares theirs."""
    built = [member.column for member in row if not member.added and member.column is not None]
    first, last = min(built, default=inf), max(built, default=-inf)
    beyond = [
        each.column for each in row if each.added and each.column is not None and not first <= each.column <= last
    ]
    return len({*built, *beyond}) + sum(member.column is None for member in row)


def _add(
    holding: Holding, mass: Mass, arrangement: Arrangement, placement: Placement, member: Member, places: int
) -> None:
    if (effect := placement.effect or arrangement.effect) == "none":
        return holding.idle.append((member, _NOT_COUNTED))
    spacing, design, standing = placement.spacing_m or arrangement.spacing_m, member.design_kn, member.standing
    facts = {
        "row": member.row,
        "column": member.column if arrangement.partial else 0,
        "place": 0 if member.row is None else placement.on(mass),
        "spacing": spacing,
        "effect": effect,
        "design": design,
        "lockoff": standing.lockoff_kn if standing.load_kn is None else 0,
        "inclination": 0 if mass.typed and placement.angle_deg is not None else member.inclination_deg,
        "free": 0 if mass.typed else member.free_length_m,
    }
    missing = [_MISSING[key] for key, value in facts.items() if value is None]
    if missing or spacing is None or design is None:
        best = 1 / cos(radians(max(each.friction_deg for each in mass.slices)))
        holding.unknown_at_most += (
            design * best / places / spacing if design and spacing and member.row is not None else inf
        )
        return holding.unknown.append((member, Text("{missing}", "{missing}").format(missing=missing)))
    path = holding.paths[member.id] = (_through_slice if mass.typed else _from_head)(mass, placement, member)
    angle = path.angle_deg if placement.angle_deg is None else placement.angle_deg
    holding.placed.append(Hold(member, design, spacing, places, angle, path.friction_deg, effect == "both"))
    if path.crossing is None:
        return holding.idle.append((member, _MISSES))
    if not mass.typed and exact(member.free_length_m or 0) < exact(dist(path.head, path.crossing)):
        return holding.idle.append((member, _SHORT))
    return holding.holds.append(holding.placed[-1])


def _direction(mass: Mass, inclination_deg: float) -> Point:
    return mass.uphill * cos(radians(inclination_deg)), -sin(radians(inclination_deg))


def _from_head(mass: Mass, placement: Placement, member: Member) -> Path:
    x, inclination = placement.head_x_m or 0, member.inclination_deg or 0
    head = x, mass.ground.y(x) if placement.head_y_m is None else placement.head_y_m
    direction, (left, right) = _direction(mass, inclination), mass.span
    if not left - CLOSING_M <= x <= right + CLOSING_M or head[1] <= mass.slip.y(min(max(x, left), right)):
        return Path(head, direction, None)
    met = mass.slip.meets(head, (x + _FAR_M * direction[0], head[1] + _FAR_M * direction[1]))
    crossing = min(
        (point for point in met if left <= point[0] <= right), key=lambda point: dist(head, point), default=None
    )
    if crossing is None:
        return Path(head, direction, None)
    angle = inclination + mass.uphill * mass.slip.rise_deg(crossing[0])
    return Path(head, direction, crossing if angle > 0 else None, angle, mass.slice_at(crossing[0]).friction_deg)


def _through_slice(mass: Mass, placement: Placement, member: Member) -> Path:
    index = (placement.slice or 1) - 1
    crossed, x = mass.slices[index], sum(mass.edges[index]) / 2
    angle = crossed.angle_deg + (member.inclination_deg or 0) if placement.angle_deg is None else placement.angle_deg
    crossing, direction = (x, mass.slip.y(x)), _direction(mass, angle - crossed.angle_deg)
    outward = mass.ground.meets(crossing, (x - _FAR_M * direction[0], crossing[1] - _FAR_M * direction[1]))
    head = min(outward, key=lambda point: dist(crossing, point), default=crossing)
    return Path(head, direction, crossing if angle > 0 else None, angle, crossed.friction_deg)
