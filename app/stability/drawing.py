"""A section as SVG geometry, to one scale in both directions."""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil, dist, floor, log10
from statistics import fmean
from typing import NamedTuple

from app.stability.surfaces import Comparison
from rules.design.geometry import Arc, Line, Point
from rules.design.holding import Path
from rules.design.mass import Mass
from rules.design.members import Member
from rules.design.safety import Loads, Safety
from rules.design.sheet import short
from rules.stability.drawing import arc, band_of, bands, layer_tops, outline
from rules.stability.model import Circle, SlopeModel

WIDTH, _MOST_HEIGHT = 720, 430
_LEFT, _BELOW, _ABOVE = 44, 26, 8
_LABEL_ROOM = 0.3  # of the mass's width, in front of the toe


class Tie(NamedTuple):
    """A row, drawn as its first anchor."""

    row: int | None
    free: str
    body: str
    label: Point
    load_kn: float | None  # the row's mean; None where it holds nothing


class Picture:
    """The drawing of a section.

    With a comparison it also has the critical circle and the others tried. `only_critical` shows that one's mass.
    """

    def __init__(
        self, safety: Safety, loads: Loads, comparison: Comparison | None = None, only_critical: bool = False
    ) -> None:
        mass = self.mass = safety.mass
        found = comparison.critical.found if comparison else None
        worst = comparison.scenario.on(found.best.circle) if comparison and found and found.best else None
        base = [(x, mass.slip.y(x)) for left, right in sorted(mass.edges) for x in (left, (left + right) / 2)]
        base.append((mass.span[1], mass.slip.y(mass.span[1])))
        rows = _rows(safety)
        reaches = {row: _reach(member, path, mass.typed) for row, (member, path) in rows.items()}
        self._frame(
            [*base, *(outline(worst) if worst else []), *(point for reach in reaches.values() for point in reach)]
        )
        ground = _between(mass.ground, self.left, self.right)
        top = _between(mass.ground, *mass.span)
        self.ground, self.slip = (
            self.points(ground),
            self.points([*_crack(mass, base[0]), *base, *_crack(mass, base[-1])]),
        )
        self.earth = self.points([(ground[0][0], self.bottom), *ground, (ground[-1][0], self.bottom)])
        self.body = self.points([*top, *reversed(base)])
        self.water = self.points(_between(mass.water, self.left, self.right)) if mass.water else ""
        self.cuts = [self.points([(x, mass.slip.y(x)), (x, mass.ground.y(x))]) for x, _ in sorted(mass.edges)[1:]]
        self.numbers = [self.at((x, mass.slip.y(x))) for x in (fmean(edge) for edge in mass.edges) if mass.typed]
        self._strata(mass.analysis.model if mass.analysis else None)
        self.critical = self.points(outline(worst)) if worst else ""
        self.bands = bands(found.best.factor) if found and found.best else []
        tried = sorted(found.trials, key=lambda each: -each.factor) if found and not only_critical else []
        self.trials = [(self.points(arc(*each[:3], 16)), band_of(self.bands, each.factor).colour) for each in tried]
        if worst and only_critical and isinstance(worst.surface, Circle):
            circle = Arc(worst.surface[:2], worst.surface.radius)
            (left, _), (right, _) = worst.ends
            self.body = self.points([*_between(mass.ground, left, right), *reversed(outline(worst))])
            edges = [(x, circle.y(x)) for x in worst.slices.left[1:].tolist()]
            self.cuts = [self.points([(x, y), (x, mass.ground.y(x))]) for x, y in edges]
        held = defaultdict(list)
        for each in safety.holds:
            held[each.member.row].append(loads[each.member.id])
        self.names_only = only_critical  # what a row holds on that circle is in the sheet's table
        self.ties = [
            Tie(
                row,
                self.points(reach[:2]),
                self.points(reach[1:]),
                self.at(reach[0]),
                fmean(held[row]) if held[row] else None,
            )
            for row, reach in reaches.items()
        ]

    def _strata(self, model: SlopeModel | None) -> None:
        """Works out the layers' shapes.

        Each lower layer is shaded from its top down, so the deeper ones come out darker.
        """
        tops = [_between(Line(top), self.left, self.right) for top in layer_tops(model)] if model else []
        tops = [[(x, max(y, self.bottom)) for x, y in top] for top in tops]
        self.layers = [self.points([(top[0][0], self.bottom), *top, (top[-1][0], self.bottom)]) for top in tops]
        strips = (
            [(max(each.from_x, self.left), min(each.to_x, self.right)) for each in model.surcharges] if model else []
        )
        self.loaded = [self.points(_between(self.mass.ground, *strip)) for strip in strips]

    def _frame(self, shown: list[Point]) -> None:
        left, right = self.mass.span
        margin, toe = (right - left) * 0.06, (right - left) * _LABEL_ROOM
        xs = [left - toe if self.mass.uphill > 0 else right + toe, *(x for x, _ in shown)]
        self.left, self.right = min(xs) - margin, max(xs) + margin
        ys = [y for _, y in (*shown, *_between(self.mass.ground, self.left, self.right))]
        self.bottom, self.top = min(ys) - margin, max(ys) + margin
        self.scale = min((WIDTH - _LEFT) / (self.right - self.left), _MOST_HEIGHT / (self.top - self.bottom))
        self.width, self.floor = self.at((self.right, self.bottom))
        self.height = self.floor + _BELOW

    def at(self, point: Point) -> Point:
        return round(_LEFT + (point[0] - self.left) * self.scale, 1), round(
            _ABOVE + (self.top - point[1]) * self.scale, 1
        )

    def points(self, line: Iterable[Point]) -> str:
        return " ".join("{},{}".format(*self.at(point)) for point in line)

    @property
    def x_ticks(self) -> list[tuple[str, float]]:
        return [(short(x), self.at((x, 0))[0]) for x in self._ticks(self.left, self.right - 30 / self.scale)]

    @property
    def y_ticks(self) -> list[tuple[str, float]]:
        return [(short(y), self.at((0, y))[1]) for y in self._ticks(self.bottom, self.top)]

    def _ticks(self, low: float, high: float) -> list[float]:
        least = 60 / self.scale
        step = next(each for each in (10 ** floor(log10(least)) * times for times in (1, 2, 5, 10)) if each >= least)
        return [index * step for index in range(ceil(low / step), floor(high / step) + 1)]


def _crack(mass: Mass, end: Point) -> list[Point]:
    """Returns the crack from an end of the slip surface up to the ground."""
    return [(end[0], max(min(mass.ground.heights(end[0])), end[1]))]


def _rows(safety: Safety) -> dict[int | None, tuple[Member, Path]]:
    rows: dict[int | None, tuple[Member, Path]] = {}
    for member in [*(each.member for each in safety.holds), *(member for member, _ in safety.holding.idle)]:
        if path := safety.holding.paths.get(member.id):
            rows.setdefault(member.row, (member, path))
    return rows


def _reach(member: Member, path: Path, typed: bool) -> list[Point]:
    """Returns the points of an anchor's head, free length's end and body's end.

    Typed slices give no true head to measure from.
    """
    (x, y), (along, down) = path.head, path.direction
    free = member.free_length_m or 0
    if typed and path.crossing:
        free = max(free, dist(path.head, path.crossing))
    return [(x + length * along, y + length * down) for length in (0, free, free + (member.body_length_m or 0))]


def _between(line: Line, left: float, right: float) -> list[Point]:
    left, right = max(left, line.span[0]), min(right, line.span[1])
    if left >= right:
        return []
    inner = [point for point in line.points if left <= point[0] <= right]
    ends = [[] if any(x == end for x, _ in inner) else [(end, line.y(end))] for end in (left, right)]
    return [*ends[0], *inner, *ends[1]]
