"""Access is denied by default: a view that declares no role answers nobody."""

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import Flask, abort, current_app, request
from flask_login import LoginManager, current_user

from app.core.actors import Role
from app.web.context import actor
from importers.columns import is_own_money

View = TypeVar("View", bound=Callable[..., Any])
PUBLIC = "public"


def allow(role: Role) -> Callable[[View], View]:
    """Declares the least role that may call the view. Put it under the route."""

    def declare(view: View) -> View:
        view.role = role  # type: ignore[attr-defined]
        return view

    return declare


def public(view: View) -> View:
    view.role = PUBLIC  # type: ignore[attr-defined]
    return view


def role_of(app: Flask, endpoint: str) -> Any:
    return PUBLIC if endpoint == "bootstrap.static" else getattr(app.view_functions[endpoint], "role", None)


def local_path(target: str | None, otherwise: str) -> str:
    """Returns `target` if it is a path on this site, and `otherwise` if it is not."""
    if not target or not target.startswith("/") or not target.isprintable() or target[1:2] in ("/", "\\"):
        return otherwise
    return otherwise if urlsplit(target).netloc else target


def setup(app: Flask) -> None:
    logins = LoginManager(app)
    logins.login_view = "accounts.login"
    logins.login_message = None
    app.before_request(_guard)


def _guard() -> Any:
    if request.endpoint is None or (role := role_of(current_app, request.endpoint)) == PUBLIC:
        return None
    if not current_user.is_authenticated:
        return current_app.login_manager.unauthorized()  # type: ignore[attr-defined]
    if role is None or not actor().may(role):
        abort(403)
    # A filter by an amount would give it away, on any list, map or export.
    asked = (value.replace("\0", "").strip() for value in request.args.values())
    if any(map(is_own_money, asked)) and not actor().sees_money:
        abort(403)
    return None
