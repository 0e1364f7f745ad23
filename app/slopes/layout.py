"""Where each anchor of a slope is drawn. Pages, the phone and workbooks all draw this one layout.

Lengths are the face's own units, in which neighbouring anchors are about `PITCH_X` apart.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from math import ceil, dist
from typing import Any, NamedTuple

from rules.maintenance.sampling import natural_order
from rules.text import Text, labelled, verbatim

PITCH_X, PITCH_Y, MARGIN = 58, 60, 84
MOST_ACROSS = 32  # places side by side; a wider face goes on below, so that it fits a phone and a page
_BLOCK_GAP = 0.8  # places
_BERM_ROOM = 30
_LOOSE = Text("Position unknown or shared", "位置が未登録・重複")
_OFF_PICTURE = Text("Not yet placed on the picture", "図上の位置が未設定")
_STRIP = Text("Part {count} of {total}, from the left", "左から {count} / {total}")
Point = tuple[float, float]
Tier = tuple[str, int]  # a row's berm, or "", and its number


class Cell(NamedTuple):
    """An anchor's place as the register gives it."""

    block: str | None = None
    berm: str | None = None
    row: int | None = None
    column: Decimal | None = None
    elevation_m: Decimal | None = None


class Picture(NamedTuple):
    attachment_id: int
    aspect: float  # its height over its width
    places: Mapping[int, Point]  # by anchor id, in shares of its width and height


class Row(NamedTuple):
    """A row of one block, with its anchors from left to right."""

    block: str
    berm: str
    number: int
    columns: dict[int, float]  # by anchor id

    @property
    def name(self) -> Text:
        block, berm = self.block and block_name(self.block), self.berm and berm_name(self.berm)
        return verbatim("{parts}").format(parts=[each for each in (block, berm, row_name(self.number)) if each])


class Caption(NamedTuple):
    """A name on the face. Its line, if it has one, runs from `x` to `right`."""

    kind: str  # "block", "berm" or "row"
    name: Text
    x: float
    y: float
    right: float


class _Part(NamedTuple):
    """A block, or one strip of a block that is too wide."""

    name: Text | None
    places: dict[Tier, dict[int, float]]  # how many places from its left each anchor stands

    @property
    def span(self) -> float:
        return max(place for row in self.places.values() for place in row.values()) + 1


class Face:
    """Lays anchors out by block, berm, row and column, or else on a picture. `anchors` need an id and a number."""

    def __init__(self, anchors: Sequence[Any], cells: Mapping[int, Cell], picture: Picture | None = None) -> None:
        self.anchors = sorted(anchors, key=lambda anchor: natural_order(anchor.number))
        cells = {anchor.id: cells.get(anchor.id, Cell()) for anchor in anchors}
        self.rows = _rows([anchor.id for anchor in self.anchors], cells)
        self.picture, self._cells = picture, cells
        self.points: dict[int, Point] = {}
        self.captions: list[Caption] = []
        self.areas: list[list[int]] = []  # anchors drawn as they lie to each other: values may be interpolated
        self.width = self.height = 0.0
        if picture:
            self._lay_on(picture, cells)
        else:
            self._lay_rows(_tier_order(self.rows, cells))
        self.picture_height = self.height if picture else 0
        # These are drawn below the rest, so that none is hidden.
        self.loose = [anchor.id for anchor in self.anchors if anchor.id not in self.points]
        self._lay_loose()

    def by_rows(self) -> "Face":
        return Face(self.anchors, self._cells)

    def _lay_on(self, picture: Picture, cells: Mapping[int, Cell]) -> None:
        spots = {
            each.id: (at[0], at[1] * picture.aspect) for each in self.anchors if (at := picture.places.get(each.id))
        }
        self.width = round(min(max(PITCH_X / _usual_gap(list(spots.values())), 800), 5000))
        self.height = round(self.width * picture.aspect)
        self.points = {key: (round(x * self.width, 1), round(y * self.width, 1)) for key, (x, y) in spots.items()}
        blocks = defaultdict(list)
        for key in self.points:
            blocks[cells[key].block].append(key)
        self.areas = list(blocks.values())

    def _lay_rows(self, order: Mapping[Tier, int]) -> None:
        shelves = _shelves(_parts(self.rows))
        widest = max((sum(part.span + _BLOCK_GAP for part in shelf) for shelf in shelves), default=0)
        for shelf in shelves:
            self._lay_shelf(shelf, order, _name_room(widest * PITCH_X))

    def _lay_shelf(self, shelf: Sequence[_Part], order: Mapping[Tier, int], name_room: float) -> None:
        """Lays parts side by side, with the rows that they share at one height."""
        right = MARGIN + (sum(part.span + _BLOCK_GAP for part in shelf) - _BLOCK_GAP - 0.3) * PITCH_X
        top = y = self.height + name_room * any(part.name for part in shelf)
        heights = {}
        tiers = sorted({tier for part in shelf for tier in part.places}, key=order.__getitem__)
        for berm, own in groupby(tiers, key=lambda tier: tier[0]):
            if berm:
                y += _BERM_ROOM
                self.captions.append(Caption("berm", berm_name(berm), 2, y - _BERM_ROOM / 2, right))
            for tier in own:
                heights[tier], y = y + 26, y + PITCH_Y
                self.captions.append(Caption("row", row_name(tier[1]), 2, heights[tier], right))
        left = float(MARGIN)
        for part in shelf:
            if part.name:
                edges = (left - PITCH_X * 0.4, left + (part.span - 0.6) * PITCH_X)
                self.captions.append(Caption("block", part.name, round(edges[0]), top - 4, round(edges[1])))
            own_points = {
                key: (round(left + place * PITCH_X, 1), heights[tier])
                for tier, row in part.places.items()
                for key, place in row.items()
            }
            self.points |= own_points
            self.areas.append(list(own_points))
            left += (part.span + _BLOCK_GAP) * PITCH_X
        self.width, self.height = max(self.width, round(right)), y + 10

    def _lay_loose(self) -> None:
        if not self.loose:
            return
        wanted = min(max(12, ceil((3 * len(self.loose)) ** 0.5)), MOST_ACROSS)
        across = max(int((self.width - MARGIN) / PITCH_X + 0.4), wanted)
        self.width = max(self.width, MARGIN + (min(across, len(self.loose)) - 0.3) * PITCH_X, 8 * PITCH_X)
        top = self.height + _name_room(self.width)
        self.captions.append(Caption("block", _OFF_PICTURE if self.picture else _LOOSE, 2, top - 4, self.width))
        for index, key in enumerate(self.loose):
            down, along = divmod(index, across)
            self.points[key] = (MARGIN + along * PITCH_X, top + 26 + down * PITCH_Y)
        self.height = top + ceil(len(self.loose) / across) * PITCH_Y + 10


def block_name(block: str) -> Text:
    named = any(word in block.lower() for word in ("工区", "ブロック", "block"))
    return (verbatim("{name}") if named else Text("Block {name}", "{name} 工区")).format(name=block)


def berm_name(berm: str) -> Text:
    named = any(word in berm.lower() for word in ("段", "berm"))
    return (verbatim("{name}") if named else Text("Berm {name}", "小段 {name}")).format(name=berm)


def row_name(row: int) -> Text:
    return Text("Row {row}", "{row} 段").format(row=row)


def _name_room(width: float) -> int:
    """The height left for a block's name. On a phone its letters are about a twentieth of the face's width."""
    return round(max(36, width * 0.055))


def _rows(ids: Iterable[int], cells: Mapping[int, Cell]) -> list[Row]:
    """Sorts the anchors into rows. One with no position, or on another's, is left out."""
    placed = [(key, cells[key], cells[key].row, cells[key].column) for key in ids]
    berms: dict[tuple[str | None, int | None], set[str]] = defaultdict(set)
    for _, cell, row, _ in placed:
        berms[cell.block, row] |= {cell.berm} if cell.berm else set()
    rows: dict[tuple[str, str, int], dict[float, int]] = defaultdict(dict)
    for key, cell, row, column in placed:
        if row is not None and column is not None:
            # An anchor that was added later may lack the berm of its row.
            berm = cell.berm or (min(known) if len(known := berms[cell.block, row]) == 1 else "")
            rows[cell.block or "", berm, row].setdefault(float(column), key)
    ordered = sorted(rows, key=lambda each: (natural_order(each[0]), each[0], natural_order(each[1]), each[1:]))
    return [Row(*each, {rows[each][column]: column for column in sorted(rows[each])}) for each in ordered]


def _tier_order(rows: Sequence[Row], cells: Mapping[int, Cell]) -> dict[Tier, int]:
    """Ranks the rows from the top. The lowest number is on top, unless elevations show that the count goes upwards."""
    restarts = max(Counter((row.block, row.number) for row in rows).values(), default=0) > 1  # on each berm
    berms = sorted({row.berm for row in rows}, key=natural_order)
    rank = {berm: index * restarts for index, berm in enumerate(berms)}
    levels = [
        (row.block, rank[row.berm], row.number, sum(known) / len(known))
        for row in rows
        if (known := [level for key in row.columns if (level := cells[key].elevation_m) is not None])
    ]
    rises: Counter[bool] = Counter()  # by whether the step is to another berm
    for before, after in pairwise(sorted(levels)):
        if before[0] == after[0]:
            rises[before[1] != after[1]] += (after[3] > before[3]) - (after[3] < before[3])
    by_berm, by_row = (-1 if rises[key] > 0 else 1 for key in (True, False))
    tiers = sorted({(row.berm, row.number) for row in rows}, key=lambda at: (by_berm * rank[at[0]], by_row * at[1], at))
    return {tier: index for index, tier in enumerate(tiers)}


def _parts(rows: Sequence[Row]) -> list[_Part]:
    gaps = [right - left for row in rows for left, right in pairwise(row.columns.values())]
    step, parts = max(min(gaps, default=1), 0.25), []
    for block, group in groupby(rows, key=lambda row: row.block):
        own = list(group)
        columns = [column for row in own for column in row.columns.values()]
        first, span = min(columns), int((max(columns) - min(columns)) / step) + 1
        across = ceil(span / ceil(span / MOST_ACROSS))
        strips: dict[float, dict[Tier, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        for row in own:
            for key, column in row.columns.items():
                strip, place = divmod(round((column - first) / step, 3), across)
                strips[strip][row.berm, row.number][key] = place
        for count, strip in enumerate(sorted(strips), 1):
            name = block_name(block) if block else None
            if len(strips) > 1:
                part = _STRIP.format(count=count, total=len(strips))
                name = labelled(name, part) if name else part
            parts.append(_Part(name, strips[strip]))
    return parts


def _shelves(parts: Iterable[_Part]) -> list[list[_Part]]:
    shelves: list[list[_Part]] = []
    for part in parts:
        if shelves and sum(each.span + _BLOCK_GAP for each in shelves[-1]) + part.span <= MOST_ACROSS:
            shelves[-1].append(part)
        else:
            shelves.append([part])
    return shelves


def _usual_gap(spots: Sequence[Point]) -> float:
    """The distance to the nearest neighbour that three anchors in four have, judged from up to 40 of them."""
    sample = spots[:: ceil(len(spots) / 40) or 1]
    gaps = sorted(min((dist(spot, other) for other in spots if other != spot), default=1) for spot in sample)
    return gaps[len(gaps) // 4] if gaps else 1
