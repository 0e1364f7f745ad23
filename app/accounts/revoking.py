"""All the ways into one account, so that a page can say which still work, and end them together."""

from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.accounts import credentials
from app.accounts.models import User
from app.core.history import Changes
from rules.text import Text


class Credential(NamedTuple):
    """A secret that works without the password."""

    label: Text
    held: Callable[[Session, User], int]
    end: Callable[[Changes, User], None]


def _revoke_tokens(changes: Changes, user: User) -> None:
    for token in credentials.tokens_of(changes.session, user):
        changes.void(token)


# A feature that gives users a secret of its own adds it here.
CREDENTIALS = [
    Credential(
        Text("API tokens ({count})", "API トークン（{count} 件）"),
        lambda session, user: len(credentials.tokens_of(session, user)),
        _revoke_tokens,
    )
]


def still_working(session: Session, user: User) -> list[Text]:
    """Names what a new password does not end."""
    return [each.label.format(count=count) for each in CREDENTIALS if (count := each.held(session, user))]


def end_all(changes: Changes, user: User) -> None:
    """Ends every sign-in and every secret but the password."""
    credentials.end_sessions(changes, user)
    for each in CREDENTIALS:
        each.end(changes, user)
