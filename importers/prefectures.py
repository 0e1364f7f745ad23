"""Whether a position lies in the prefecture of its municipality code."""

from decimal import Decimal
from functools import cache
from importlib.resources import files
from itertools import pairwise

from rules.text import Text

Ring = list[tuple[int, int]]


def misplaced(code: str | None, latitude: Decimal | None, longitude: Decimal | None) -> Text | None:
    """A doubt, where the position is clearly outside. The outlines are wide, so a slope on a border raises none."""
    if not code or latitude is None or longitude is None:
        return None
    named = [_outlines()[each] for each in _prefectures_of(code) if each in _outlines()]
    x, y = float(longitude) * 100, float(latitude) * 100
    if not named or any(_encloses(ring, x, y) for _, rings in named for ring in rings):
        return None
    message = Text(
        "The position {latitude}, {longitude} lies outside {prefecture}, the prefecture of municipality code {code}. "
        "Check the position, its coordinate zone and the code.",
        "位置（{latitude}, {longitude}）が、市区町村コード {code} の{prefecture}の外にあります。"
        "緯度・経度、座標系の番号、コードを確認してください。",
    )
    return message.format(latitude=round(latitude, 4), longitude=round(longitude, 4), prefecture=named[0][0], code=code)


def _prefectures_of(code: str) -> list[str]:
    """Excel drops a leading zero, so five digits may also be six whose check digit is right."""
    whole = code.zfill(6)
    total = sum(int(digit) * weight for digit, weight in zip(whole, range(6, 1, -1), strict=False))
    has_check_digit = len(code) == 5 and int(whole[5]) == (11 - total % 11) % 10
    return [code.zfill(5)[:2], *[whole[:2]] * has_check_digit]


def _encloses(ring: Ring, x: float, y: float) -> bool:
    edges = pairwise([*ring, ring[0]])
    return (
        sum((y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1) for (x1, y1), (x2, y2) in edges) % 2 == 1
    )


@cache
def _outlines() -> dict[str, tuple[Text, list[Ring]]]:
    outlines: dict[str, tuple[Text, list[Ring]]] = {}
    for line in files("importers").joinpath("prefectures.txt").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            code, english, japanese, *figures = line.split()
            ring = list(zip(map(int, figures[::2]), map(int, figures[1::2]), strict=True))
            outlines.setdefault(code, (Text(english, japanese), []))[1].append(ring)
    return outlines
