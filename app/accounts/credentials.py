"""Passwords, the links that set them, and API tokens. None of them is stored, only a hash."""

import hashlib
import secrets
from datetime import timedelta
from functools import cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Token, User
from app.core import clock
from app.core.database import installation_of
from app.core.history import Changes
from app.core.models import AppMetadata
from rules.text import Refusal, Text

MIN_PASSWORD, MAX_PASSWORD = 8, 200
RESET_LIFETIME = timedelta(hours=72)  # an invitation sent on Friday still works on Monday
_FIRST_START = "first_start"


def digest(secret: str) -> str:
    """Returns the SHA-256 of a random secret. A password needs a slow hash instead."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def hashed_password(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD or not password.isprintable():
        message = Text(
            "A password needs {least} to {most} ordinary characters.",
            "パスワードは {least}〜{most} 文字にしてください（全角の空白や制御文字は使えません）。",
        )
        raise Refusal(message.format(least=MIN_PASSWORD, most=MAX_PASSWORD), "password")
    from werkzeug.security import generate_password_hash  # here, as werkzeug would slow every command's start

    return generate_password_hash(password)


def password_matches(user: User | None, password: str) -> bool:
    """It takes as long for an unknown user, so that the time does not tell who has an account."""
    known = user.password_hash if user and user.is_active else ""
    from werkzeug.security import check_password_hash

    return check_password_hash(known or _decoy(), password[: MAX_PASSWORD + 1]) and bool(known)


def set_password(changes: Changes, user: User, password: str) -> None:
    """Sets the password and ends every session. Tokens stay, so that a logger does not fall silent."""
    hashed = hashed_password(password)
    changes.update(user, password_hash=hashed, session_key=new_session_key(), reset_digest=None, reset_until=None)


def new_session_key() -> str:
    return secrets.token_hex(16)


def end_sessions(changes: Changes, user: User) -> None:
    changes.update(user, session_key=new_session_key())


def issue_reset(changes: Changes, user: User, lifetime: timedelta = RESET_LIFETIME) -> str:
    """Returns the address of a page that sets the password once. It replaces any earlier one."""
    _require_enabled(user)
    secret = secrets.token_urlsafe(32)
    changes.update(user, reset_digest=digest(secret), reset_until=clock.now() + lifetime)
    return f"{installation_of(changes.session).settings.base_url}/reset/{secret}"


def cancel_reset(changes: Changes, user: User) -> None:
    changes.update(user, reset_digest=None, reset_until=None)


def user_of_reset(session: Session, secret: str) -> User | None:
    valid = (User.reset_digest == digest(secret), User.reset_until > clock.now(), User.is_active)
    return session.scalar(select(User).where(*valid))


def issue_token(changes: Changes, user: User, name: str | None = None) -> tuple[Token, str]:
    """Issues an API token. Returns the record, and the secret that cannot be shown again."""
    _require_enabled(user)
    secret = f"karte_{secrets.token_urlsafe(32)}"
    return changes.create(Token, account_id=user.id, name=name, digest=digest(secret), issued_at=clock.now()), secret


def tokens_of(session: Session, user: User) -> list[Token]:
    return list(session.scalars(select(Token).where(Token.account_id == user.id).order_by(Token.id)))


def user_of_token(session: Session, secret: str) -> User | None:
    query = select(User).join(Token, Token.account_id == User.id)
    return session.scalar(query.where(Token.digest == digest(secret), ~Token.voided, User.is_active))


def issue_first_start(session: Session) -> str:
    secret = secrets.token_urlsafe(32)
    session.merge(AppMetadata(key=_FIRST_START, value=digest(secret)))
    session.commit()
    return secret


def is_first_start(session: Session, secret: str) -> bool:
    fact = session.get(AppMetadata, _FIRST_START)
    return fact is not None and secrets.compare_digest(fact.value, digest(secret))


def _require_enabled(user: User) -> None:
    if not user.is_active:
        message = Text(
            "{email} is disabled, or past their last day. Enable the user first.",
            "{email} は利用停止中か、利用期限を過ぎています。先に利用を再開してください。",
        )
        raise Refusal(message.format(email=user.email), "email")


@cache
def _decoy() -> str:
    return hashed_password(secrets.token_hex(16))
