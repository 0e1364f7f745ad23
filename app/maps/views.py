"""The map page, and what any map asks for as it is used: a popup, the list of what is in view, and tiles."""

from math import isfinite
from typing import Any

from flask import Blueprint, Response, render_template, request, url_for
from sqlalchemy import Select

from app.assessment.pages import slope_tasks
from app.maps.slope_map import slope_map
from app.maps.tile_file import media_type, tile_file
from app.register.filters import condition_rank, slope_query
from app.register.models import Slope
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import db, installation
from rules.text import Refusal, Text

blueprint = Blueprint("maps", __name__)
slots.SLOPES_MENU.append(slots.Link(20, Text("Map", "地図"), lambda: url_for("maps.slopes")))
LISTED = 30


@blueprint.get("/map")
@allow("viewer")
def slopes() -> str:
    return render_template("maps/map.html", map=slope_map(slope_query(request.args)))


@blueprint.get("/map/list")
@allow("viewer")
def in_view() -> str:
    """The filtered slopes within `bounds`, the worst first."""
    query = _within(slope_query(request.args), request.args.get("bounds", ""))
    found = db().scalars(query.order_by(condition_rank(Slope), Slope.urgency, Slope.code).limit(LISTED + 1)).all()
    return render_template("maps/list.html", slopes=found[:LISTED], more=len(found) > LISTED)


@blueprint.get("/map/popup")
@allow("viewer")
def popup() -> str:
    slope = found_slope(request.args.get("slope", "").replace("\0", ""))
    return render_template("maps/popup.html", slope=slope, tasks=slope_tasks(slope.id))


@blueprint.get("/map/tile")
@allow("viewer")
def tile() -> Response:
    """A tile of the office's own file. Where it has none, the outlines show through."""
    file, place = tile_file(installation().settings), [request.args.get(key, -1, type=int) for key in "zxy"]
    try:
        picture = file.tile(*place) if file else None
    except Refusal:  # the map's page says what is wrong with it
        picture = None
    if not picture:
        return Response(status=204)
    return Response(picture, mimetype=media_type(picture), headers={"Cache-Control": "private, max-age=86400"})


def _within(query: Select[Any], bounds: str) -> Select[Any]:
    try:
        south, west, north, east = edges = [float(each) for each in bounds.split(",")]
    except ValueError:
        edges = []
    if not edges or not all(map(isfinite, edges)):
        return query.where(Slope.latitude.is_not(None), Slope.longitude.is_not(None))
    return query.where(Slope.latitude.between(south, north), Slope.longitude.between(west, east))
