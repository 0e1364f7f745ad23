"""Positions in one cell or two, in degrees or plane rectangular coordinates, on either datum."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import Any

from importers.answers import Answers, Question
from importers.numbers import is_packed_angle, read_degrees, read_number
from importers.tables import SLOPES
from importers.values import JAPAN, Context, is_blank, read_value
from rules.doors import answerable
from rules.text import Refusal, Text

KEYS = ("latitude", "longitude")
_SEPARATORS = (
    r"\s*,\s+",
    r"\s*[,、;/\n]\s*",
    r"\s*(?=東経|E\s*\d{3})|(?<=N)\s*(?=\d{3})",
    r"\s+(?=1[2-5]\d\D)",
    r"\s+",
)
# The GSI's three-parameter shift from the Tokyo datum, as in EPSG's "Tokyo to JGD2000 (1)".
_TOKYO = "+ellps=bessel +towgs84=-146.414,507.337,680.507"
_FIRST_ZONE = {"jgd": 6669, "tokyo": 30161}  # EPSG codes; the 19 zones follow in order
_NEARBY_M = 600_000


def is_pair(raw: Any) -> bool:
    try:
        halves = split_pair(raw)
        return all(abs(read_degrees(half)) >= 20 and not half.isdigit() for half in halves)
    except Refusal:
        return False


def split_pair(raw: Any) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", str(raw)).strip().strip("()")
    if is_blank(text):
        return "", ""
    for separator in _SEPARATORS:
        if len(halves := re.split(separator, text)) == 2:
            return halves[0], halves[1]
    message = Text(
        "“{raw}” is not a position. Write latitude and longitude, like 35.3607, 138.7274.",
        "「{raw}」は位置として読めません。35.3607, 138.7274 のように緯度と経度を記入してください。",
    )
    raise Refusal(message.format(raw=raw))


def read_coordinate(key: str, raw: Any, answers: Answers, context: Context) -> Decimal | None:
    """Degrees, or metres where a zone is named. `located` then brings the pair to JGD2011."""
    if is_blank(raw):
        return None
    if answers.plane:
        return read_number(raw, "m", context.header_unit)
    try:
        degrees: Decimal | None = read_value(SLOPES.by_key[key], raw, context)
    except Refusal as refusal:
        number = _plain_number(raw, refusal)
        if context.notation in ("dms", "dm") and JAPAN[key][0] <= number <= JAPAN[key][1]:
            message = Text(
                "“{raw}” is said to have minutes and seconds, but has 60 or more of them. Correct it or, if these are "
                "decimal degrees, say so {where}.",
                "「{raw}」は度分秒とされていますが、分または秒が 60 以上です。値を直すか、十進の度であれば"
                "、{where}指定してください。",
            )
            raise Question(answerable(message, "--degrees decimal", raw=raw), "degrees") from refusal
        if not 360 < abs(number) < _NEARBY_M and number >= 0:
            raise
        message = Text(
            "“{raw}” is not degrees in Japan. If these are plane rectangular coordinates, name their zone {where}.",
            "「{raw}」は日本の緯度・経度ではありません。平面直角座標であれば、{where}系の番号を指定してください。",
        )
        raise Question(answerable(message, "--zone", raw=raw), "zone") from refusal
    if context.notation != "dms" and is_packed_angle(raw):
        note = Text(
            "Numbers such as 352138 are read as degrees, minutes and seconds (35°21′38″). Check them on the map.",
            "352138 のような数値は、度分秒（35度21分38秒）として読み込みます。地図で位置を確認してください。",
        )
        context.notes.append(note)
    return degrees


def _plain_number(raw: Any, refusal: Refusal) -> Decimal:
    try:
        return read_number(raw)
    except Refusal:
        raise refusal from None


def located(north: Decimal | None, east: Decimal | None, answers: Answers, context: Context) -> tuple[Any, Any]:
    """Latitude and longitude on JGD2011. 0,0 is unknown."""
    if not north and not east:
        return None, None
    if not answers.plane and answers.datum != "tokyo":
        return north, east
    if north is None or east is None:
        raise Refusal(
            Text("Give both coordinates, or neither.", "座標は両方とも記入するか、両方とも空欄にしてください。")
        )
    if answers.plane and (max(abs(north), abs(east)) > _NEARBY_M or (20 < north < 46 and 122 < east < 154)):
        message = Text(
            "{north}, {east} are no plane rectangular coordinates in metres. Check them, or name no zone.",
            "{north}, {east} は平面直角座標（m）とは考えられません。値を確認するか、系の指定を外してください。",
        )
        raise Refusal(message.format(north=north, east=east))
    point = float(east), float(north)
    for transformer in _transformers(answers.plane, answers.datum or "jgd"):
        point = transformer.transform(*point)
    latitude, longitude = (
        read_value(SLOPES.by_key[key], each, context) for key, each in zip(KEYS, point[::-1], strict=True)
    )
    return latitude, longitude


@cache
def _transformers(zone: int | None, datum: str) -> list[Any]:
    from pyproj import CRS, Transformer

    steps = []
    if zone:
        plane = CRS.from_epsg(_FIRST_ZONE[datum] + zone - 1)
        steps.append(Transformer.from_crs(plane, plane.geodetic_crs, always_xy=True))
    if datum == "tokyo":
        steps.append(Transformer.from_crs(f"+proj=longlat {_TOKYO}", "+proj=longlat +datum=WGS84", always_xy=True))
    return steps
