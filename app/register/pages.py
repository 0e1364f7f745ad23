"""For any feature's views: the slope that a path names, and the addresses of the register's pages."""

from typing import Any

from flask import request, url_for
from sqlalchemy import select

from app.accounts.offices import offices
from app.register.filters import SLOPE_FILTERS
from app.register.lookup import slope_by_code
from app.register.models import Route, Slope
from app.web.context import MAX_ID, db, named_by_path

_ROUTES = 300  # with more, the user chooses an office first


def found_slope(code: str) -> Slope:
    return named_by_path(slope_by_code(db(), code))


def slope_url(code: str) -> str:
    return url_for("slopes.slope", code=code)


def anchor_url(anchor_id: int) -> str:
    return url_for("slopes.anchor", anchor_id=anchor_id)


def filter_choices() -> dict[str, list[tuple[Any, Any]]]:
    """Returns the filters' choices, for the macros of register/filters.html."""
    names = {office.id: office.name for office in offices(db())}
    query = select(Route.id, Route.name, Route.office_id)
    office, chosen = (request.args.get(key, type=int) for key in ("office", "route"))
    routes = db().execute((query.filter_by(office_id=office) if office in names else query).limit(_ROUTES + 1)).all()
    if len(routes) > _ROUTES and office not in names:
        routes = db().execute(query.filter_by(id=chosen)).all() if chosen and 0 < chosen <= MAX_ID else []
    return {
        "office": list(names.items()),
        "route": [
            (route.id, f"{route.name} / {names[route.office_id]}" if len(names) > 1 and route.office_id else route.name)
            for route in sorted(routes, key=lambda route: route.name)
        ],
        "only": [(key, each.label) for key, each in SLOPE_FILTERS.items()],
    }
