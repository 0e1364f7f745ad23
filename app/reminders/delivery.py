"""Mails each user the notices that no mail has carried yet."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sqlalchemy import case, delete, select, update
from sqlalchemy.orm import Session, contains_eager

from app.accounts.models import User
from app.core import clock
from app.core.database import installation_of
from app.register.models import Slope
from app.reminders import letters
from app.reminders.models import Mail, Notice
from app.reminders.smtp import Server, Undelivered, Unreachable, send
from rules.text import Text, speaking

_UNMAILED = (Notice.mailed.is_(False), Notice.settled_on.is_(None))


@dataclass
class DeliveryResult:
    sent: int = 0
    failures: list[tuple[str, Text]] = field(default_factory=list)  # the address, and why


def deliver(session: Session, server: Server, today: date, digests: bool) -> DeliveryResult:
    """Mails the waiting notices. Urgent ones go with the digest or, where there is to be none, by themselves.

    Call it with the sweep's lock held, after the notices have been raised.
    """
    had = set(session.scalars(select(Mail.account_id).where(Mail.digest_of == today)))
    waiting = select(Notice.account_id).where(*_UNMAILED)
    delivered, down = DeliveryResult(), None
    for user in session.scalars(select(User).where(User.id.in_(waiting)).order_by(User.id)).all():
        digest_of = today if digests and user.id not in had else None
        wanted = (Notice.account_id == user.id, *_UNMAILED, *([] if digest_of else [Notice.urgent.is_(True)]))
        if not (counts := Counter(session.scalars(select(letters.GROUP).where(*wanted)))):
            continue
        error = down
        try:
            if not down:  # do not wait for a dead server once for every user
                send(server, user.email, *_compose(session, user, wanted, counts, today, digest_of))
        except Undelivered as failure:
            error, down = failure.text, failure.text if isinstance(failure, Unreachable) else None
        _record(session, user, counts.total(), digest_of, error)
        if error:
            delivered.failures.append((user.email, error))
        else:
            session.execute(update(Notice).where(*wanted).values(mailed=True, urgent=False))
            delivered.sent += 1
        session.commit()
    # A failure whose notices have all been settled has nothing left to retry.
    session.execute(delete(Mail).where(Mail.error.is_not(None), Mail.account_id.not_in(waiting)))
    session.commit()
    return delivered


def _compose(
    session: Session, user: User, wanted: tuple[Any, ...], counts: Counter[str], today: date, digest_of: date | None
) -> tuple[str, str, str]:
    """Returns a mail's subject, its body, and the text by which a repeat is recognised."""
    query = select(Notice, letters.GROUP).join(Notice.slope).options(contains_eager(Notice.slope)).where(*wanted)
    # A summary goes slope by slope, the worst first.
    by_slope = (case((Notice.summarised, column), else_=0) for column in (Slope.urgency, Slope.id))
    order = (letters.GRAVEST_FIRST, *by_slope, Notice.due, Slope.urgency, Slope.id, Notice.id)
    query = query.order_by(*order).limit(letters.MOST_LISTED)
    listed = [(notice, group) for notice, group in session.execute(query.execution_options(populate_existing=True))]
    with speaking("en" if user.language == "en" else "ja"):
        subject = str(letters.subject(counts, digest_of))
        body = letters.body(listed, counts, today, installation_of(session).settings.base_url)
    return (
        subject,
        body,
        f"{user.email} {counts.total()} {[(each.id, each.raised_at, each.lead) for each, _ in listed]}",
    )


def _record(session: Session, user: User, notices: int, digest_of: date | None, error: Text | None) -> None:
    mail = session.scalar(select(Mail).where(Mail.account_id == user.id, Mail.error.is_not(None)))
    session.add(mail := mail or Mail(account_id=user.id, attempts=0))
    mail.attempts, mail.notices, mail.tried_at = mail.attempts + 1, notices, clock.now()
    mail.error, mail.digest_of = error, None if error else digest_of
