"""Who a browser is. The cookie names a user, their session key and this sign-in; rights are read on every request.

Signing out leaves a mark in the data folder, which needs no database lock, for as long as a copy of the cookie lasts.
"""

import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flask import current_app, request, session
from flask_login import UserMixin, current_user, login_user, logout_user

from app.accounts.credentials import digest
from app.accounts.models import User
from app.accounts.service import actor_for
from app.accounts.throttle import client_of
from app.core.actors import Actor
from app.web.context import installation
from rules.text import Refusal, Text


@dataclass
class SignedIn(UserMixin):
    id: str
    actor: Actor


def sign_in(user: User) -> None:
    session.clear()
    session.permanent = True
    stay_signed_in(user)


def stay_signed_in(user: User) -> None:
    """After the user's sessions were ended: this one goes on, and so do the forms that it has open."""
    login_user(load(f"{user.id}:{user.session_key}:{secrets.token_hex(8)}"))


def sign_out() -> None:
    mark = _mark(current_user.id)
    logout_user()
    session.clear()
    mark.parent.mkdir(exist_ok=True)
    mark.touch()
    expired = time.time() - 2 * current_app.permanent_session_lifetime.total_seconds()
    for each in mark.parent.iterdir():
        with suppress(FileNotFoundError):  # another worker is clearing too
            if each.stat().st_mtime < expired:
                each.unlink()


def _mark(identity: str) -> Path:
    return installation().settings.instance / "signed-out" / digest(identity)


def load(identity: str) -> SignedIn | None:
    if _mark(identity).exists():
        return None
    user_id, key, *_ = identity.split(":")
    with installation().session() as lookup:
        user = lookup.get(User, int(user_id))
        if user is None or not user.is_active or user.session_key != key:
            return None
        return SignedIn(identity, actor_for(lookup, user))


def client() -> str:
    return client_of(request.remote_addr or "")


def new_password() -> str:
    """Returns the password that the `new_password` macro sent, if it was typed the same twice."""
    if request.form.get("password", "") != request.form.get("again", ""):
        raise Refusal(
            Text("The two passwords differ. Type them again.", "2つのパスワードが一致しません。入力し直してください。")
        )
    return request.form.get("password", "")
