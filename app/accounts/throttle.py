"""Checks a password, and slows whoever guesses. Only a failure writes, so signing in never waits for an import."""

import logging
import re
from contextlib import suppress
from datetime import timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.accounts.credentials import digest, password_matches
from app.accounts.models import FailedSignIn, User
from app.accounts.service import user_by_email
from app.core import clock
from app.core.locks import Busy, lock
from importers.values import fold
from rules.text import Refusal, Text

WINDOW = timedelta(minutes=15)
# One client alone cannot lock a user out elsewhere, and one user's slips do not lock out an office behind one address.
PER_ACCOUNT_AND_CLIENT, PER_ACCOUNT, PER_CLIENT = 5, 25, 100
_log = logging.getLogger("karte.sign_in")


class Throttled(Refusal):
    def __init__(self, wait: timedelta) -> None:
        self.seconds = ceil(wait.total_seconds())
        message = Text(
            "Too many wrong passwords. Try again in {minutes} min, or ask your administrator for a password link.",
            "パスワードの誤りが続いたため、受付を止めています。{minutes} 分後にやり直すか、"
            "管理者にパスワード設定リンクの発行を依頼してください。",
        )
        super().__init__(message.format(minutes=ceil(self.seconds / 60)))


def authenticate(session: Session, email: str, password: str, client: str) -> User | None:
    """Returns the user with this address and password, counting failures.

    An address with no account is treated just as one that has. It may commit: call it outside `changing`.
    """
    account = _key(email)
    _check(session, account, client)
    user = user_by_email(session, email)
    if password_matches(user, password):
        own = (FailedSignIn.account == account, FailedSignIn.client == client)
        if session.scalar(select(FailedSignIn.id).where(*own).limit(1)):
            with suppress(Busy):  # they lapse by themselves
                lock(session, (), patience_s=1)
                session.execute(delete(FailedSignIn).where(*own))
                session.commit()
        return user
    _log.warning("wrong password for %s from %r", user.email if user else "an unknown address", client)
    lock(session, ())
    session.execute(delete(FailedSignIn).where(FailedSignIn.at <= clock.now() - WINDOW))
    session.add(FailedSignIn(at=clock.now(), account=account, client=client))
    session.commit()
    return None


def client_of(address: str) -> str:
    """Returns the address that failures are counted against.

    Some proxies add the port, and an IPv6 host may take any address of its /64.
    """
    bare = re.sub(r"^\[(.*)\](?::\d*)?$|^([\d.]+):\d*$", r"\1\2", address.strip()[:100]).partition("%")[0]
    # Without brackets, an IPv6 address's port looks like one group too many.
    for candidate in (bare, bare.rpartition(":")[0]):
        with suppress(ValueError):
            parsed = ip_address(candidate)
            if isinstance(parsed, IPv6Address):
                return str(parsed.ipv4_mapped or ip_network((parsed, 64), strict=False))
            return str(parsed)
    return "unknown"


def forgive(session: Session, user: User) -> None:
    """Clears the user's failed sign-ins, once they have a new password."""
    session.execute(delete(FailedSignIn).where(FailedSignIn.account == _key(user.email)))


def _check(session: Session, account: str, client: str) -> None:
    same_account, same_client = FailedSignIn.account == account, FailedSignIn.client == client
    recent = select(FailedSignIn.at).where(FailedSignIn.at > clock.now() - WINDOW).order_by(FailedSignIn.at.desc())
    limits = (
        (same_account & same_client, PER_ACCOUNT_AND_CLIENT),
        (same_account, PER_ACCOUNT),
        (same_client, PER_CLIENT),
    )
    oldest = [session.scalar(recent.where(which).offset(most - 1).limit(1)) for which, most in limits]
    if since := max(filter(None, oldest), default=None):
        raise Throttled(since + WINDOW - clock.now())


def _key(email: str) -> str:
    return digest(fold(email[:1000]))
