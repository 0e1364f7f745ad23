from itertools import pairwise
from typing import Any

from flask import Blueprint, render_template, request, url_for
from sqlalchemy import ColumnElement, Integer, String, case, cast, func, select

from app.assessment.pages import slope_tasks
from app.core import clock
from app.maps.drawing import draw_map, tile_layers
from app.register.filters import condition_rank, slope_query
from app.register.models import Slope
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import db, installation
from app.web.headers import allow_images_from, script_nonce
from rules.maintenance.scales import CONDITION_LABELS, CONDITION_SHAPES, Condition
from rules.text import Text

blueprint = Blueprint("maps", __name__)
slots.NAVIGATION.append(slots.Link(40, Text("Map", "地図"), lambda: url_for("maps.slopes")))

# By rank, as a cluster takes the look of its worst slope.
_LOOKS = [(f"condition-{level}", CONDITION_SHAPES[level], CONDITION_LABELS[level]) for level in Condition]
_RETIRED = ("", "–", Text("Retired", "廃止"))


@blueprint.get("/map")
@allow("viewer")
def slopes() -> str:
    look = case((Slope.retired_on.is_not(None), len(_LOOKS)), else_=condition_rank(Slope))
    state = 2 * look + case((Slope.next_due < clock.today(), 1), else_=0)
    points, unplaced = _points(state)
    layers = tile_layers(installation().settings)
    for tiles in layers:
        allow_images_from(tiles.origin)
    looks = [{"style": style, "sign": sign, "label": str(label)} for style, sign, label in (*_LOOKS, _RETIRED)]
    return render_template(
        "maps/map.html",
        points=points,
        count=len(points["codes"]),
        unplaced=unplaced,
        looks=looks,
        drawn=draw_map(layers),
        layers=layers,
        nonce=script_nonce(),
    )


@blueprint.get("/map/popup")
@allow("viewer")
def popup() -> str:
    slope = found_slope(request.args.get("slope", "").replace("\0", ""))
    return render_template("maps/popup.html", slope=slope, tasks=slope_tasks(slope.id))


def _points(state: ColumnElement[int]) -> tuple[dict[str, list[Any]], int]:
    """Returns the slopes in columns, which keeps a country's small, and the count of those that have no position.

    Positions are in 1/10,000 degree, and latitudes are steps from the slope before.
    """
    north, east = (cast(func.round(each * 10_000), Integer) for each in (Slope.latitude, Slope.longitude))
    # One text is read much faster than many rows. A code holds no line break; a missing coordinate makes all null.
    lines = cast(north, String) + "\n" + cast(east, String) + "\n" + cast(state, String) + "\n" + Slope.code
    slopes = slope_query(request.args).with_only_columns(lines.label("lines")).order_by(Slope.latitude).subquery()
    text, count = db().execute(select(func.aggregate_strings(slopes.c.lines, "\n"), func.count())).one()
    words = text.split("\n") if text else []
    norths, easts, states = (list(map(int, words[place::4])) for place in range(3))
    steps = [each - before for before, each in pairwise((0, *norths))]
    return {"steps": steps, "easts": easts, "states": states, "codes": words[3::4]}, count - len(steps)
