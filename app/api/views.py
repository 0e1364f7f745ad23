"""Gives each declared operation its route."""

from functools import cache
from typing import Any

from flask import Blueprint, Flask, Response

from app.api import calculations, imports, programme, register, results, series, tokens
from app.api.answers import answer, answer_error
from app.api.openapi import PREFIX, document
from app.core.features import feature_modules
from app.web.access import allow, public
from app.web.errors import OTHER_FORMS

blueprint = Blueprint("api", __name__, url_prefix=PREFIX)
OTHER_FORMS[tokens.ROOT] = answer_error
feature_modules("hooks")  # they declare the tables and filters
_PARTS = (register, results, programme, series, imports, calculations)
OPERATIONS = [operation for part in _PARTS for operation in part.operations()]

for each in OPERATIONS:
    blueprint.add_url_rule(each.path, each.name, allow(each.role)(each.view()), methods=[each.method])


def setup(app: Flask) -> None:
    app.session_interface = tokens.PagesOnlySessions()
    app.extensions["csrf"].exempt(blueprint)
    logins = app.login_manager  # type: ignore[attr-defined]
    logins.request_loader(tokens.bearer)
    logins.blueprint_login_views[blueprint.name] = None  # a 401, not a redirect


@blueprint.get("/openapi.json")
@public
def openapi() -> Response:
    return answer(_document())


@cache
def _document() -> dict[str, Any]:
    return document(OPERATIONS, {name: schema for part in _PARTS for name, schema in part.SCHEMAS.items()})
