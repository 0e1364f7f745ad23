"""What the API sends: JSON as the commands print it, and one form of error."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from flask import Response
from werkzeug.exceptions import HTTPException

from app.core.locks import Busy
from app.core.records import to_json
from app.web.errors import explained
from rules.text import Refusal, Text, sentences

ERRORS = {
    400: ("malformed", "The request does not fit this document. Nothing was changed."),
    401: ("unauthenticated", "The token is missing, unknown or revoked, or its user is disabled."),
    403: ("forbidden", "The user's role does not allow this."),
    404: ("not_found", "There is no such record among the user's offices."),
    405: ("method_not_allowed", "The path does not take this method."),
    413: ("too_large", "The request is too large. Nothing was changed."),
    415: ("unsupported_type", "The body is of another media type."),
    422: ("refused", "The request is well formed, but its content is refused. Nothing was changed."),
    500: ("failed", "The server failed. Nothing was half saved."),
    503: (
        "busy",
        "Other work holds the register, or the disk or database has failed. Retry after Retry-After seconds.",
    ),
}
_WORDS = {
    401: Text(
        "Send a valid token as “Authorization: Bearer TOKEN”. Your account's page issues one.",
        "有効なトークンを「Authorization: Bearer トークン」の形で送ってください。アカウントの画面で発行できます。",
    ),
    404: Text(
        "There is no such path, or no such record in your offices. /api/v1/openapi.json lists the paths.",
        "このパスはないか、担当の事務所に該当する記録がありません。パスの一覧は /api/v1/openapi.json にあります。",
    ),
    405: Text(
        "This path does not take this method. The Allow header lists those that it takes.",
        "このパスではこのメソッドを使えません。使えるメソッドは Allow ヘッダーにあります。",
    ),
}


class Rejected(Refusal):
    """One or more problems, each with a message and perhaps a place."""

    def __init__(self, status: int, problems: Sequence[Mapping[str, Any]]) -> None:
        self.status, self.problems = status, problems
        super().__init__(problems[0]["message"], problems[0]["field"])


def malformed(message: Text, field: str | None = None, status: int = 400) -> Rejected:
    return Rejected(status, [{"message": message, "field": field}])


def answer(document: Any, status: int = 200) -> Response:
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_spelled)
    return Response(text.encode(errors="replace"), status, mimetype="application/json")


def problem(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"severity": "error", "field": None, "file": None, "sheet": None, "cell": None, **given}


def answer_error(error: HTTPException | Refusal) -> Response:
    problems: Sequence[Mapping[str, Any]]
    if isinstance(error, Rejected):
        status, problems = error.status, error.problems
    elif isinstance(error, Refusal):
        status, problems = 503 if isinstance(error, Busy) else 422, [{"message": error.text, "field": error.field}]
    else:
        status, (title, cure) = error.code or 500, explained(error)
        said = sentences([Text("{title}.", "{title}。").format(title=title), cure])
        problems = [{"message": _WORDS.get(status, said)}]
    name = ERRORS.get(status, ERRORS[400])[0]
    response = answer({"status": status, "error": name, "problems": [problem(each) for each in problems]}, status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, HTTPException):
        response.headers.extend([header for header in error.get_headers() if header[0] in ("Allow", "Retry-After")])
    return response


def _spelled(value: Any) -> Any:
    if isinstance(value, datetime):
        return f"{value.isoformat()}+09:00"
    return str(value) if isinstance(value, Text) else to_json(value)
