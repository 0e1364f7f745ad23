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

Span = tuple[datetime, datetime]
_LONGEST = timedelta(90)  # no storm is looked for further from its beginning


def storm_at(
    changes: Changes, at: datetime, office_ids: Collection[int | None], until: datetime | None = None
) -> Emergency:
    """Returns the storm of this time, or of rain that went on `until` a later one, which is made if there is none.

    Rain that a person declared, and that nothing has joined yet, is a storm only for the offices that it called out.
    Of several, one that has called these offices out comes first, and then the nearest in time, so that a late telegram
    between two storms does not have the second one's slopes called out again for the first.
    """
    changes.claim_common()
    session, ranked = changes.session, []
    near = storms_near(session, at, until)
    for event in near:
        reports = select(WarningReport.id).filter_by(emergency_id=event.id).limit(1)
        callouts = select(Callout.id).join(Callout.slope).where(Callout.emergency_id == event.id).limit(1)
        with unscoped(session):
            is_theirs = session.scalar(callouts.where(among_offices(Slope.office_id, office_ids)))
            if is_theirs or session.scalar(reports) or session.scalar(callouts.where(Callout.automatic.is_(True))):
                first, last = span_of(session, event) if len(near) > 1 else (at, at)
                ranked.append((not is_theirs, max(first - (until or at), at - last, timedelta()), event))
    if ranked:
        return min(ranked, key=lambda each: each[:2])[2]
    return changes.create(Emergency, kind="rain", occurred_at=at.replace(second=0, microsecond=0))


def storms_near(session: Session, at: datetime, until: datetime | None = None) -> list[Emergency]:
    """Returns the rain events of every office that were going on about this time, the earliest first."""
    return [event for event, span in _around(session, at).items() if _are_near(span, (at, until or at))]


def same_storm(session: Session, event: Emergency) -> dict[Emergency, Span]:
    """Returns the event and the rain events of every office that run on into it, each with its span.

    There are others where a late telegram has bridged two events, or a person has declared a second one.
    """
    rest = _around(session, event.occurred_at) if event.kind == "rain" else {event: span_of(session, event)}
    found = {event: rest.pop(event)}
    while near := [each for each in rest if any(_are_near(rest[each], span) for span in found.values())]:
        found |= {each: rest.pop(each) for each in near}
    return found


def began_at(session: Session, event: Emergency) -> datetime:
    """Returns when the storm began. A late telegram can show that this was before the time in the event's title."""
    return span_of(session, event)[0]


def span_of(session: Session, event: Emergency) -> Span:
    """Returns the first and the latest time at which the event called for inspections."""
    return _spans(session, [event])[event]


def _are_near(one: Span, other: Span) -> bool:
    return one[0] - STORM_GAP <= other[1] and other[0] - STORM_GAP <= one[1]


def _around(session: Session, at: datetime) -> dict[Emergency, Span]:
    query = select(Emergency).filter_by(kind="rain").where(Emergency.occurred_at.between(at - _LONGEST, at + _LONGEST))
    return _spans(session, session.scalars(query.order_by(Emergency.occurred_at, Emergency.id)).all())


def _spans(session: Session, events: Collection[Emergency]) -> dict[Emergency, Span]:
    times: dict[Any, list[datetime]] = {event.id: [event.occurred_at] for event in events}
    with unscoped(session):
        for model, at in ((WarningReport, WarningReport.at), (Callout, Callout.counts_after)) if times else ():
            query = select(model.emergency_id, func.min(at), func.max(at)).where(model.emergency_id.in_(times))
            for key, *ends in session.execute(query.group_by(model.emergency_id)):
                times[key] += filter(None, ends)
    return {event: (min(times[event.id]), max(times[event.id])) for event in events}
