"""What has happened to someone's work: an inspection submitted, returned or approved, or an event called off."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import and_, func, or_, select
from sqlalchemy.orm import Session

from app.accounts.models import User
from app.assessment.models import Assignment, Task
from app.core import clock
from app.core.bulk import batches
from app.core.models import Change, ChangeSet
from app.emergencies.models import Bulletin, Callout, Emergency
from app.inspections.models import Decision, Inspection
from app.register.models import Slope
from rules.text import Text, sentences

_FRESH = timedelta(30)
_WORDS = {
    "new": Text("{title} awaits approval.", "{title} が提出されました。承認をお願いします。"),
    "submitted": Text("{by} has corrected {title}, and it awaits approval.", "{title} が再提出されました（{by}）。"),
    "returned": Text("{by} has returned {title}.", "{title} が差し戻されました（{by}）。"),
    "approved": Text("{by} has approved {title}.", "{title} が承認されました（{by}）。"),
}
_CALLED_OFF = {
    "withdrawn": Text(
        "{event}: the agency has cancelled or lowered its report, so this inspection is no longer called for.",
        "{event}：気象庁の情報が取消または下方修正されたため、こののり面の異常時点検は不要になりました。",
    ),
    "closed": Text(
        "{event}: an engineer has called this inspection off.",
        "{event}：技術者の判断により、こののり面の異常時点検は不要になりました。",
    ),
    "open": Text(
        "{event}: the agency has cancelled its report. This inspection had begun, so an engineer decides on the rest.",
        "{event}：気象庁がこの地震情報を取り消しました。着手済みの点検を続けるかどうかは、技術者が判断してください。",
    ),
}
_STILL_CALLED = Text(
    "The slope is still to be inspected for another event: see that event's board.",
    "ただし、別の事象による異常時点検は残っています。その事象の進捗ボードを確認してください。",
)


class News(NamedTuple):
    office_id: int | None
    slope_id: int
    subject: str
    kind: str
    message: Text
    path: str
    users: frozenset[int]
    to_engineers: bool


def inspection_news(session: Session, urgent_only: bool) -> Iterator[News]:
    """Engineers hear of what an inspector submits, and those who entered an inspection of the decision on it."""
    since, wanted = clock.now() - _FRESH, [Inspection.state == "returned"]
    if not urgent_only:
        decided = Inspection.id.in_(select(Decision.inspection_id).where(Decision.at >= since))
        lately = Inspection.inspected_on >= clock.today() - timedelta(
            365
        )  # old records that are being entered are no news
        wanted += [decided, and_(Inspection.state == "submitted", lately)]
    own = and_(Change.table_name == Inspection.__tablename__, Change.record_id == Inspection.id)
    query = select(Inspection.id, User.id, User.role, func.max(ChangeSet.at), ChangeSet.user_name).where(or_(*wanted))
    query = query.join(Change, own).join(Change.change_set).join(User, User.id == ChangeSet.user_id)
    authors: dict[int, list[Any]] = defaultdict(list)
    for key, *author in session.execute(query.group_by(Inspection.id, User.id, User.role, ChangeSet.user_name)):
        authors[key].append(author)
    for ids in batches(authors):
        decisions = select(Decision.inspection_id, Decision.id, Decision.by, Decision.reason).order_by(Decision.id)
        latest = {row.inspection_id: row for row in session.execute(decisions.where(Decision.inspection_id.in_(ids)))}
        found = select(Inspection, Slope.office_id).join(Inspection.slope).where(Inspection.id.in_(ids))
        for inspection, office_id in session.execute(found):
            state, last, known = inspection.state, latest.get(inspection.id), authors[inspection.id]
            asks = state == "submitted" and any(role == "inspector" and at >= since for _, role, at, _ in known)
            users = frozenset(user for user, *_, name in known if state != "submitted" and last and name != last.by)
            words = _WORDS[state if last else "new"].format(title=inspection.title, by=last and last.by)
            if last and last.reason:
                words = sentences([words, Text("“{reason}”", "「{reason}」").format(reason=last.reason)])
            subject, path = f"inspection:{inspection.id}:{last.id if last else 0}", f"/inspections/{inspection.id}"
            if asks or users:
                yield News(office_id, inspection.slope_id, subject, state, words, path, users, asks)


def event_news(session: Session) -> Iterator[News]:
    """Yields the news that a call-out has ended.

    Whoever was called out is told, but of one that an engineer closed, only the slope's assignee.
    """
    cancelled = select(Bulletin.id).where(Bulletin.emergency_id == Callout.emergency_id, Bulletin.cancelled)
    cancelled = cancelled.where(Bulletin.office_id.is_not_distinct_from(Slope.office_id)).correlate(Callout, Slope)
    query = select(Callout, Emergency, Slope.office_id).join(Callout.emergency).join(Callout.slope)
    query = query.where(or_(Callout.state != "open", and_(Callout.intensity.is_not(None), cancelled.exists())))
    rows = session.execute(query.where(Emergency.occurred_at >= clock.now() - _FRESH)).all()
    assigned = select(Assignment.slope_id, Assignment.key, Assignment.account_id)
    assigned = assigned.where(Assignment.key.in_({f"emergency:{event.id}" for _, event, _ in rows}))
    assignees = {(slope_id, key): user for slope_id, key, user in session.execute(assigned)} if rows else {}
    still_called = set(session.scalars(select(Task.slope_id).filter_by(kind="emergency"))) if rows else ()
    for callout, event, office_id in rows:
        user, state = assignees.get((callout.slope_id, f"emergency:{event.id}")), callout.state
        words, users = _CALLED_OFF[state].format(event=event.title), frozenset([user] if user else [])
        if state != "open" and callout.slope_id in still_called:
            words = sentences([words, _STILL_CALLED])
        subject = f"called_off:{event.id}:{state}"
        yield News(office_id, callout.slope_id, subject, "called_off", words, event.path, users, state != "closed")
