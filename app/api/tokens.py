"""The API knows its caller by a bearer token alone. It never reads the cookie, so it needs no CSRF check."""

from typing import Any

from flask import Flask, Request
from flask.sessions import SecureCookieSessionInterface

from app.accounts.credentials import user_of_token
from app.accounts.service import actor_for
from app.accounts.sessions import SignedIn
from app.web.context import installation

ROOT = "/api/"


class PagesOnlySessions(SecureCookieSessionInterface):
    def open_session(self, app: Flask, request: Request) -> Any:
        return self.make_null_session(app) if request.path.startswith(ROOT) else super().open_session(app, request)


def bearer(request: Request) -> SignedIn | None:
    """Returns the user of the request's bearer token. A token opens no page, or it could be used to issue more."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if not request.path.startswith(ROOT) or scheme.lower() != "bearer":
        return None
    with installation().session() as lookup:
        user = user_of_token(lookup, secret.strip())
        return SignedIn(str(user.id), actor_for(lookup, user)) if user else None
