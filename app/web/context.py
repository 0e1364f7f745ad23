"""The installation, the actor and the database session of the current request."""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar

from flask import Flask, abort, current_app, g
from flask_login import current_user
from sqlalchemy import select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from app.core.actors import NOBODY, Actor
from app.core.database import Installation

T = TypeVar("T")
K = TypeVar("K")
MAX_ID = 2**31 - 1


def setup(app: Flask, installation: Installation) -> None:
    app.extensions["karte"] = installation
    app.teardown_appcontext(_close)


def installation() -> Installation:
    installation: Installation = current_app.extensions["karte"]
    return installation


def actor() -> Actor:
    found: Actor = current_user.actor if current_user and current_user.is_authenticated else NOBODY
    return found


def db() -> Session:
    """Returns the request's session, which is limited to the signed-in user's offices."""
    if "db" not in g:
        g.db = installation().session(actor(), request=True)
    session: Session = g.db
    return session


def found(model: type[T], record_id: int) -> T:
    """Returns the record, or answers 404. Another office's record counts as absent."""
    key: Any = model.id  # type: ignore[attr-defined]
    record = db().scalar(select(model).where(key == record_id)) if 0 <= record_id <= MAX_ID else None
    return named_by_path(record)


def named_by_path(record: T | None) -> T:
    """Returns the record, or answers 404. Where it is a slope's, the request's writes lock only that slope's office."""
    if record is None:
        abort(404)
    is_slope = getattr(record, "__tablename__", None) == "slope"
    if slope_id := getattr(record, "id" if is_slope else "slope_id", None):
        db().info.setdefault("slopes", set()).add(slope_id)
    return record


def once_a_request(load: Callable[[K], T]) -> Callable[[K], T]:
    """Caches a function's results for one request, for parts of a page that read the same thing.

    The cache does not see later writes.
    """

    @wraps(load)
    def remembered(key: K) -> T:
        known: dict[tuple[object, K], T] = g.setdefault("loaded", {})
        if (load, key) not in known:
            known[load, key] = load(key)
        return known[load, key]

    return remembered


def _close(_: BaseException | None) -> None:
    if session := g.pop("db", None):
        with suppress(DBAPIError):  # the database may have gone since the answer was made
            session.close()
