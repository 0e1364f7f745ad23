"""A slope's location map as a picture, drawn from the outlines and an office's own tiles. Nothing is fetched."""

import json
from contextlib import suppress
from functools import cache
from io import BytesIO
from itertools import accumulate, pairwise, product
from math import asinh, cos, pi, radians, tan
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from app.maps.tile_file import TileFile
from rules.text import Refusal, Text

Point = tuple[float, float]  # in Web Mercator, where the world is 1 wide and y runs south
_HEIGHT, _WIDTH, _JAPAN_WIDTH, _TILE = 420, 1500, 420, 256  # pixels
_EQUATOR_KM = 40_075
_REGION_KM = 110  # from north to south
_LOCAL_ZOOM = 15
_SEA, _LAND, _OWN, _BORDER, _INK, _RED = "#dcebf3", "#f7f6ef", "#e9e2c0", "#7d8b85", "#1b1f23", "#b3261e"


class Prefecture(NamedTuple):
    name: Text
    rings: list[list[Point]]


class LocationMap(NamedTuple):
    png: bytes
    tinted: Text | None  # the prefecture in which the outlines put the slope
    own_credit: str | None  # None unless the office's own tiles are in it


def location_map(latitude: float, longitude: float, tiles: TileFile | None = None) -> LocationMap:
    """Draws Japan, the slope's region and, where the office's tiles cover it, its surroundings."""
    at, km = _projected(latitude, longitude), 1 / (_EQUATOR_KM * cos(radians(latitude)))
    own = next((each for each in _prefectures() if sum(_encloses(ring, at) for ring in each.rings) % 2), None)
    half = (_WIDTH - _JAPAN_WIDTH) // 2
    local = tiles and _surroundings(tiles, at, km, half)
    # The frame of Japan grows to take in a slope on an outlying island.
    (left, top), (right, low) = _projected(46, 127), _projected(25.5, 149)
    left, top, right, low = min(left, at[0]), min(top, at[1]), max(right, at[0]), max(low, at[1])
    scale = 0.92 * min(_JAPAN_WIDTH / (right - left), _HEIGHT / (low - top))
    japan = _outlined(((left + right) / 2, (top + low) / 2), scale, _JAPAN_WIDTH, at, own)
    region = _outlined(at, scale := _HEIGHT / (_REGION_KM * km), half if local else 2 * half, at, own)
    _add_scale(region, km * scale)
    image, left = Image.new("RGB", (_WIDTH, _HEIGHT)), 0
    for panel in (japan, region, *([local[0]] if local else [])):
        ImageDraw.Draw(panel).rectangle((0, 0, panel.width - 1, _HEIGHT - 1), outline=_INK, width=2)
        image.paste(panel, (int(left), 0))
        left += panel.width
    image.save(file := BytesIO(), "PNG", compress_level=3)
    return LocationMap(file.getvalue(), own.name if own else None, local[1] if local else None)


def _outlined(centre: Point, scale: float, width: int, at: Point, own: Prefecture | None) -> Image.Image:
    """Draws at twice the size and shrinks it, since Pillow does not smooth lines."""

    def pixel(point: Point) -> Point:
        return (point[0] - centre[0]) * scale * 2 + width, (point[1] - centre[1]) * scale * 2 + _HEIGHT

    image = Image.new("RGB", (width * 2, _HEIGHT * 2), _SEA)
    pen, is_near = ImageDraw.Draw(image), centre == at
    for prefecture in _prefectures():
        for ring in ([pixel(point) for point in each] for each in prefecture.rings):
            if any(-width < x < 3 * width and -_HEIGHT < y < 3 * _HEIGHT for x, y in ring):
                pen.polygon(ring, _OWN if prefecture is own else _LAND)
                pen.line([*ring, ring[0]], _BORDER, 4 if is_near else 1)
    image = image.reduce(2)
    x, y = pixel(at)
    _add_mark(image, (x / 2, y / 2), 13 if is_near else 8)
    return image


def _surroundings(tiles: TileFile, at: Point, km: float, width: int) -> tuple[Image.Image, str] | None:
    """Returns the office's map around the slope and its credit, at the nearest zoom that has the slope's own tile."""
    with suppress(Refusal, OSError, ValueError, Image.DecompressionBombError):  # the map's page explains a bad file
        held = tiles.contents()
        for zoom in range(min(max(_LOCAL_ZOOM, held.shallowest), held.deepest), max(held.shallowest, 10) - 1, -1):
            if tiles.tile(zoom, int(at[0] * 2**zoom), int(at[1] * 2**zoom)):
                image, scale = Image.new("RGB", (width, _HEIGHT), "white"), _TILE * 2**zoom
                left, top = int(at[0] * scale) - width // 2, int(at[1] * scale) - _HEIGHT // 2
                across, down = (range(a // _TILE, (a + b) // _TILE + 1) for a, b in ((left, width), (top, _HEIGHT)))
                for x, y in product(across, down):
                    if data := tiles.tile(zoom, x, y):
                        tile = Image.open(BytesIO(data)).convert("RGBA").resize((_TILE, _TILE))
                        image.paste(tile, (x * _TILE - left, y * _TILE - top), tile)
                _add_mark(image, (width / 2, _HEIGHT / 2), 13)
                _add_scale(image, km * scale)
                return image, held.credit
    return None


def _add_mark(image: Image.Image, at: Point, radius: int) -> None:
    pen = ImageDraw.Draw(image)
    pen.circle(at, radius, "white", _RED, 3)
    pen.circle(at, radius * 0.45, _RED)


def _add_scale(image: Image.Image, per_km: float) -> None:
    """Adds a scale bar and an arrow to the north."""
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(24)
    km = max((each for each in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if each * per_km < 180), default=0.05)
    right, y = 20 + km * per_km, _HEIGHT - 20
    pen.line(((20, y - 8), (20, y), (right, y), (right, y - 8)), _INK, 3)
    pen.text((right + 8, y + 2), f"{km:g} km", _INK, font, "ls", stroke_width=3, stroke_fill="white")
    pen.polygon(((image.width - 30, 40), (image.width - 40, 75), (image.width - 20, 75)), _INK)
    pen.text((image.width - 30, 36), "N", _INK, font, "ms", stroke_width=3, stroke_fill="white")


def _projected(latitude: float, longitude: float) -> Point:
    return (longitude + 180) / 360, (1 - asinh(tan(radians(latitude))) / pi) / 2


def _encloses(ring: list[Point], at: Point) -> bool:
    x, y = at
    edges = pairwise([*ring, ring[0]])
    return sum((b > y) != (d > y) and x < a + (y - b) * (c - a) / (d - b) for (a, b), (c, d) in edges) % 2 == 1


@cache
def _prefectures() -> list[Prefecture]:
    def ring_of(steps: list[int]) -> list[Point]:
        corners = zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)
        return [_projected(north / 1000, east / 1000) for east, north in corners]

    stored = json.loads((Path(__file__).parent / "static/outlines.json").read_text("utf-8"))
    return [Prefecture(Text(each["en"], each["ja"]), [ring_of(steps) for steps in each["rings"]]) for each in stored]
