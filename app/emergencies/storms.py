"""One storm is one event, whether a telegram, a rain gauge or a person tells of it first."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.core.scope import unscoped
from app.emergencies.models import Callout, Emergency, WarningReport
from app.emergencies.warnings import among_offices
from app.register.models import Slope
from rules.storms import STORM_GAP

_LONGEST = timedelta(90)  # no storm is looked for further from its beginning


def storm_at(changes: Changes, at: datetime, office_ids: Collection[int | None]) -> Emergency:
    """Returns the storm of this time, which is made if there is none.

    Rain that a person declared, and that nothing has joined yet, is a storm only for the offices that it called out.
    Of several, one that has called these offices out comes first, and then the nearest in time, so that a late telegram
    between two storms does not have the second one's slopes called out again for the first.
    """
    changes.claim_common()
    session, ranked = changes.session, []
    near = storms_near(session, at)
    for event in near:
        reports = select(WarningReport.id).filter_by(emergency_id=event.id).limit(1)
        callouts = select(Callout.id).join(Callout.slope).where(Callout.emergency_id == event.id).limit(1)
        with unscoped(session):
            is_theirs = session.scalar(callouts.where(among_offices(Slope.office_id, office_ids)))
            if is_theirs or session.scalar(reports) or session.scalar(callouts.where(Callout.automatic.is_(True))):
                first, last = span_of(session, event) if len(near) > 1 else (at, at)
                ranked.append((not is_theirs, max(first - at, at - last, timedelta()), event))
    if ranked:
        return min(ranked, key=lambda each: each[:2])[2]
    return changes.create(Emergency, kind="rain", occurred_at=at.replace(second=0, microsecond=0))


def storms_near(session: Session, at: datetime) -> list[Emergency]:
    """Returns the rain events of every office that were going on about this time, the earliest first."""
    query = select(Emergency).filter_by(kind="rain").where(Emergency.occurred_at.between(at - _LONGEST, at + _LONGEST))
    events = session.scalars(query.order_by(Emergency.occurred_at, Emergency.id)).all()
    spans = _spans(session, events)
    return [event for event in events if spans[event.id][0] - STORM_GAP <= at <= spans[event.id][1] + STORM_GAP]


def began_at(session: Session, event: Emergency) -> datetime:
    """Returns when the storm began. A late telegram can show that this was before the time in the event's title."""
    return span_of(session, event)[0]


def span_of(session: Session, event: Emergency) -> tuple[datetime, datetime]:
    """Returns the first and the latest time at which the event called for inspections."""
    return _spans(session, [event])[event.id]


def _spans(session: Session, events: Collection[Emergency]) -> dict[int, tuple[datetime, datetime]]:
    times: dict[Any, list[datetime]] = {event.id: [event.occurred_at] for event in events}
    with unscoped(session):
        for model, at in ((WarningReport, WarningReport.at), (Callout, Callout.counts_after)) if times else ():
            query = select(model.emergency_id, func.min(at), func.max(at)).where(model.emergency_id.in_(times))
            for key, *ends in session.execute(query.group_by(model.emergency_id)):
                times[key] += filter(None, ends)
    return {key: (min(own), max(own)) for key, own in times.items()}
