"""The OpenAPI document, made from the declared operations."""

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from apispec import APISpec

from app.api.answers import ERRORS
from app.api.operations import Operation
from app.api.shapes import INTEGER, TEXT, Schema, list_of, nullable, of_column, one_of, record, ref

PREFIX = "/api/v1"
_PLACEHOLDER = re.compile(r"<(\w+):(\w+)>")
_ABOUT = (
    "A token acts with its user's role and offices. Messages are in Japanese or English, by Accept-Language. "
    "A null is unknown, never zero or sound. Answers may gain properties in a later release."
)
_TOO_LONG = {"description": "The web server refuses an address of over about 4,000 bytes, in its own words."}
_PLACE = dict.fromkeys(("field", "file", "sheet", "cell"), nullable(TEXT))
_SCHEMAS = {
    "Problem": record(severity=one_of(["error", "warning"]), message=TEXT, **_PLACE),
    "Error": record(
        status=INTEGER, error=one_of(name for name, _ in ERRORS.values()), problems=list_of(ref("Problem"))
    ),
}
_IN_PATH = {
    "int": {**INTEGER, "minimum": 1},
    "code": {**TEXT, "description": "A slope's code. Write / as ~2F and ~ as ~7E."},
}


def document(operations: Iterable[Operation], schemas: Mapping[str, Schema]) -> dict[str, Any]:
    spec = APISpec("Anchor Karte", "1", "3.1.0", info={"description": _ABOUT}, security=[{"token": []}])
    spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    for name, schema in {**_SCHEMAS, **schemas}.items():
        spec.components.schema(name, deepcopy(schema))
    for name, about in ERRORS.values():
        spec.components.response(name, _response(about, ref("Error")))
    for each in operations:
        spec.path(PREFIX + _PLACEHOLDER.sub(r"{\2}", each.path), operations={each.method.lower(): _described(each)})
    described: dict[str, Any] = spec.to_dict()
    return described


def _described(operation: Operation) -> dict[str, Any]:
    in_path = [
        {"in": "path", "name": name, "required": True, "schema": _IN_PATH[kind]}
        for kind, name in _PLACEHOLDER.findall(operation.path)
    ]
    in_query = [
        {"in": "query", "name": each.key, "required": each.required, "schema": of_column(each, limits=True)}
        for each in operation.query
    ]
    possible = {403: operation.role != "viewer", 404: in_path, 413: operation.body, 415: operation.body}
    possible[503] = operation.role != "viewer" and operation.body
    errors = {
        str(status): ERRORS[status][0]
        for status in (400, 401, 403, 404, 413, 415, 422, 503)
        if possible.get(status, True)
    }
    described = {
        "operationId": operation.name,
        "summary": operation.summary,
        "description": f"Needs the role of {operation.role} or a higher one.",
        "tags": [operation.path.split("/")[1]],
        "parameters": in_path + in_query,
        "responses": {"200": _response("Done.", operation.gives), **errors, "414": _TOO_LONG},
    }
    if operation.body:
        described["requestBody"] = {"required": True, "content": {operation.media_type: {"schema": operation.body}}}
    return described


def _response(about: str, schema: Schema) -> dict[str, Any]:
    return {"description": about, "content": {"application/json": {"schema": schema}}}
