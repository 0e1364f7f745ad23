"""One sweep: assess what has aged, raise notices, send mail."""

import json
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import delete
from sqlalchemy.orm import Session

from app.assessment.cache import refresh_waiting
from app.core import clock
from app.core.database import installation_of
from app.core.job_locks import job_lock
from app.core.models import AppMetadata
from app.reminders.delivery import DeliveryResult, deliver
from app.reminders.models import SUMMARY, Mail, Notice
from app.reminders.notices import forget_premature, raise_notices
from app.reminders.options import read_options

_LAST_SWEEP = "last_sweep"
_KEEP_SETTLED, _KEEP_MAIL = timedelta(90), timedelta(365)


def sweep(session: Session, as_of: date | None = None, digests: bool = True) -> dict[str, Any]:
    """Raises and mails reminders, and returns the JSON of `karte remind`. The session must see every office."""
    options = read_options(installation_of(session).settings)
    with job_lock(installation_of(session), "sweep"):
        session.expire_all()
        refresh_waiting(session)
        today = as_of or clock.today()
        if as_of is None:
            forget_premature(session, today)
        raised = raise_notices(session, today, options.leads)
        delivered = deliver(session, options.server, today, digests) if options.server else DeliveryResult()
        session.execute(delete(Notice).where(Notice.settled_on < clock.today() - _KEEP_SETTLED))
        session.execute(delete(Notice).where(Notice.kind == SUMMARY, Notice.raised_on < clock.today() - _KEEP_SETTLED))
        session.execute(delete(Mail).where(Mail.tried_at < clock.now() - _KEEP_MAIL))
        counts = {"notices": raised, "sent": delivered.sent, "failed": len(delivered.failures)}
        session.merge(AppMetadata(key=_LAST_SWEEP, value=json.dumps({"at": clock.now().isoformat(), **counts})))
        session.commit()
    failures = [{"to": address, "message": error} for address, error in delivered.failures]
    return {"as_of": today, **counts, "mail": options.server is not None, "failures": failures}


def send_urgent(session: Session) -> None:
    """Sends only urgent concerns and emergencies, which is cheap enough to do after every change."""
    options = read_options(installation_of(session).settings)
    with job_lock(installation_of(session), "sweep"):
        session.expire_all()
        # What failed earlier waits for the next sweep, so that a dead server is not tried at every edit.
        if raise_notices(session, clock.today(), options.leads, urgent_only=True) and options.server:
            deliver(session, options.server, clock.today(), digests=False)


def last_sweep(session: Session) -> dict[str, Any] | None:
    if (fact := session.get(AppMetadata, _LAST_SWEEP)) is None:
        return None
    stored = json.loads(fact.value)
    return {**stored, "at": datetime.fromisoformat(stored["at"])}
