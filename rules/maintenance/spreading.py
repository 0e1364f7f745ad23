"""Spreads a sample over a slope's face, looking only near each pick so that the work stays near linear."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush
from math import dist, inf

Point = tuple[float, float]  # row and column


def farthest_first(points: Sequence[Point], taken: Collection[int], count: int) -> list[int]:
    """The indices of `count` further points, each the farthest from all that are in. A tie goes to the earliest."""
    inside = _Rows(points, taken)
    gaps = {index: inside.distance_from(point) for index, point in enumerate(points) if index not in taken}
    outside, queue = _Rows(points, gaps), [(-gap, index) for index, gap in gaps.items()]
    heapify(queue)
    picked: list[int] = []
    while len(picked) < count:
        negated, pick = heappop(queue)
        if gaps.get(pick) != -negated:  # its gap has shrunk since it was queued
            continue
        picked.append(pick)
        # No gap is wider than the pick's own, so no point beyond that distance gains a nearer neighbour.
        for index in outside.around(points[pick], gaps.pop(pick)):
            if index in gaps and (gap := dist(points[index], points[pick])) < gaps[index]:
                gaps[index] = gap
                heappush(queue, (-gap, index))
    return picked


class _Rows:
    """Some of the points, sorted by row and then by column."""

    def __init__(self, points: Sequence[Point], indices: Iterable[int]) -> None:
        self.columns: dict[float, list[float]] = defaultdict(list)
        self.indices: dict[float, list[int]] = defaultdict(list)
        for index in sorted(indices, key=points.__getitem__):
            row, column = points[index]
            self.columns[row].append(column)
            self.indices[row].append(index)
        self.rows = list(self.columns)

    def distance_from(self, point: Point) -> float:
        """To the nearest of them."""
        best, start = inf, bisect_left(self.rows, point[0])
        for outwards in (range(start, len(self.rows)), range(start - 1, -1, -1)):
            for row in map(self.rows.__getitem__, outwards):
                if abs(row - point[0]) >= best:
                    break
                place = bisect_left(self.columns[row], point[1])
                for column in self.columns[row][max(place - 1, 0) : place + 1]:
                    best = min(best, dist(point, (row, column)))
        return best

    def around(self, point: Point, radius: float) -> Iterator[int]:
        """The indices of those within a square that holds the circle."""
        reach = radius * 1.000001 + 1e-9  # rounding must not leave out a point on its edge
        for row in self.rows[_within(self.rows, point[0], reach)] if radius else ():
            yield from self.indices[row][_within(self.columns[row], point[1], reach)]


def _within(values: Sequence[float], middle: float, reach: float) -> slice:
    return slice(bisect_left(values, middle - reach), bisect_right(values, middle + reach))
