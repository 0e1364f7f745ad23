"""A map of some slopes, for any page. Pass what `slope_map` returns to the macros of maps/parts.html."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Integer, Select, String, case, cast, func, select

from app.core import clock
from app.maps.drawing import MapEmbed, Tiles, draw_map, tile_layers
from app.register.filters import condition_rank
from app.register.models import Slope
from app.web.context import db, installation
from app.web.headers import allow_images_from, script_nonce
from rules.maintenance.scales import CONDITION_LABELS, CONDITION_SHAPES, Condition
from rules.text import Text


class PinLook(NamedTuple):
    style: str  # a colour class of karte.css, or "" for a plain pin
    sign: str
    label: Text
    apart: bool = False  # such a slope never joins a cluster, and is moved aside rather than covered


class SlopeMap(NamedTuple):
    points: dict[str, list[Any]]
    unplaced: int  # how many of the slopes have no position
    looks: list[dict[str, Any]]
    embed: MapEmbed
    layers: list[Tiles]
    trouble: Text | None  # with the office's own tile file
    nonce: str

    @property
    def placed(self) -> int:
        return len(self.points["codes"])


CONDITION_PINS = [
    *(
        PinLook(f"condition-{level}", CONDITION_SHAPES[level], CONDITION_LABELS[level], level.calls_for_action)
        for level in Condition
    ),
    PinLook("", "–", Text("Retired", "廃止")),
]


def slope_map(
    slopes: Select[Any], looks: Sequence[PinLook] = CONDITION_PINS, look: ColumnElement[int] | None = None
) -> SlopeMap:
    """Maps the slopes that the query selects, by their condition.

    For other pins give `looks`, the worst first since a cluster shows its worst, and as `look` the SQL for a slope's
    place among them.
    """
    if look is None:
        look = case((Slope.retired_on.is_not(None), len(Condition)), else_=condition_rank(Slope))
    points, unplaced = _points(slopes, 2 * look + case((Slope.next_due < clock.today(), 1), else_=0))
    layers, trouble = tile_layers(installation().settings)
    for tiles in layers:
        allow_images_from(tiles.origin)
    shown = [{**each._asdict(), "label": str(each.label)} for each in looks]
    return SlopeMap(points, unplaced, shown, draw_map(layers), layers, trouble, script_nonce())


def _points(query: Select[Any], state: ColumnElement[int]) -> tuple[dict[str, list[Any]], int]:
    """Returns the slopes in columns, which keeps a country's small, and the count of those that have no position.

    Positions are in 1/10,000 degree, and latitudes are steps from the slope before.
    """
    north, east = (cast(func.round(each * 10_000), Integer) for each in (Slope.latitude, Slope.longitude))
    # One text is read much faster than many rows. A code holds no line break; a missing coordinate makes all null.
    lines = cast(north, String) + "\n" + cast(east, String) + "\n" + cast(state, String) + "\n" + Slope.code
    slopes = query.with_only_columns(lines.label("lines")).order_by(None).order_by(Slope.latitude).subquery()
    text, count = db().execute(select(func.aggregate_strings(slopes.c.lines, "\n"), func.count())).one()
    words = text.split("\n") if text else []
    norths, easts, states = (list(map(int, words[place::4])) for place in range(3))
    steps = [each - before for before, each in pairwise((0, *norths))]
    return {"steps": steps, "easts": easts, "states": states, "codes": words[3::4]}, count - len(steps)
