"""Who a browser is. The cookie names a user and their session key; role and offices are read on every request."""

from dataclasses import dataclass

from flask import request, session
from flask_login import UserMixin, login_user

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
    login_user(load(f"{user.id}:{user.session_key}"))


def load(identity: str) -> SignedIn | None:
    user_id, _, key = identity.partition(":")
    with installation().session() as lookup:
        user = lookup.get(User, int(user_id))
        if user is None or user.disabled or user.session_key != key:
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
