"""Routes that belong to no feature: health, the language switch, and scripts and styles."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, request, send_from_directory
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from app.core.features import ROOT
from app.web.access import local_path, public
from app.web.context import db
from app.web.language import COOKIE

blueprint = Blueprint("web", __name__)
# Closed networks are normal, so libraries are served from their Python packages.
_LIBRARIES = {
    "leaflet": ("xstatic.pkg.leaflet", "data"),
    "markercluster": ("xstatic.pkg.leaflet_markercluster", "data"),
    "plotly": ("plotly", "package_data"),
}
_STATIC = {path.parent.name: path for path in ROOT.glob("*/static")}


@blueprint.get("/healthz")
@public
def health() -> Any:
    try:
        db().execute(text("SELECT 1"))
    except DBAPIError:
        return {"status": "database unreachable"}, 503
    return {"status": "ok"}


@blueprint.get("/language/<any(ja, en):wanted>")
@public
def switch_language(wanted: str) -> Any:
    response = redirect(local_path(request.args.get("next"), "/"))
    response.set_cookie(COOKIE, wanted, max_age=365 * 86400, samesite="Lax", httponly=True)
    return response


@blueprint.get("/static/<owner>/<path:name>")
@public
def asset(owner: str, name: str) -> Any:
    """Serves a static file of `owner`, which is a feature or a library."""
    if owner in _LIBRARIES and (spec := find_spec(_LIBRARIES[owner][0])) and spec.origin:
        return send_from_directory(Path(spec.origin).parent / _LIBRARIES[owner][1], name)
    return send_from_directory(_STATIC[owner], name) if owner in _STATIC else abort(404)
