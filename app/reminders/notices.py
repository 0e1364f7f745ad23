"""Brings each user's notices up to date with what is due."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import Any

from sqlalchemy import delete, func, insert, select, update
from sqlalchemy.orm import Session

from app.accounts.models import User
from app.accounts.service import actor_for
from app.assessment.models import Concern
from app.core import clock
from app.register.lookup import batches
from app.reminders import summary
from app.reminders.items import CONCERNS, MAY_FAIL, URGENT, ReminderItem, ReminderItems
from app.reminders.models import FAILURE, OVERDUE, SUMMARY, Notice

_WEEK = timedelta(7)
_AS_ENGINEER, _AS_OWNER = 1, 0  # what a concern's notice has in place of a lead time


def raise_notices(session: Session, today: date, leads: Sequence[int], urgent_only: bool = False) -> int:
    """Raises the notices that are due, and returns their number. Call it with the sweep's lock held."""
    inherited = summary.begin(session)
    urgent_only = urgent_only and inherited is None
    of_tasks = (Notice.settled_on.is_(None), Notice.kind.not_in(CONCERNS))
    furthest = session.scalar(select(func.max(Notice.due)).where(*of_tasks)) or today
    matters, raised = ReminderItems(session, max(today + timedelta(leads[-1]), furthest), urgent_only), 0
    for user in session.scalars(select(User)).all():
        own = list(matters.of(actor := actor_for(session, user), today)) if is_reminded(user) else []
        inbox = _Inbox(session, user.id, today, urgent_only)
        inbox.tell_concerns([each for each in own if each.kind in CONCERNS], inherited or ())
        inbox.tell_tasks([each for each in own if each.kind not in CONCERNS], leads)
        if inherited is not None and is_reminded(user) and (actor.may("engineer") or inbox.has_inherited):
            inbox.tell_summary(summary.item_for(session, actor))
        raised += inbox.save()
        session.commit()
    if inherited is not None:
        summary.end(session)
    return raised


def is_reminded(user: User) -> bool:
    return user.is_active and user.role != "viewer"


def forget_premature(session: Session, today: date) -> None:
    """Takes back what a sweep for a future day raised, so that the real reminders are not silenced until then."""
    timed = Notice.kind.not_in((*CONCERNS, *URGENT, SUMMARY))
    session.execute(delete(Notice).where(Notice.raised_on > today, timed))
    session.execute(update(Notice).where(Notice.raised_on > today).values(raised_on=today))
    session.commit()


def lead_reached(matter: ReminderItem, today: date, leads: Sequence[int]) -> int | None:
    """Returns the shortest lead time that has been reached. After a gap, the ones that were missed are not made up."""
    if matter.due is None:
        return 0
    left = (matter.due - today).days
    if left < 0:
        return OVERDUE
    return 0 if matter.kind in URGENT else next((lead for lead in leads if left <= lead), None)


class _Inbox:
    """One user's notices during a sweep. Those that no reminder item claims are settled on saving."""

    def __init__(self, session: Session, user_id: int, today: date, urgent_only: bool) -> None:
        self._session, self._user_id, self._today, self._urgent_only = session, user_id, today, urgent_only
        keys = ("slope_id", "subject", "id", "kind", "lead", "raised_on", "settled_on", "message", "path", "due")
        query = select(*(getattr(Notice, key) for key in keys)).where(Notice.account_id == user_id)
        pressing = Notice.kind.in_(URGENT) | Notice.slope_id.in_(select(Concern.slope_id).where(MAY_FAIL))
        rows = session.execute(query.where(pressing if urgent_only else Notice.kind != SUMMARY))
        self._unclaimed = {(row.slope_id, row.subject): row for row in rows}
        self._new: list[dict[str, Any]] = []
        self._changed: list[dict[str, Any]] = []
        self._raised = 0
        self._told: dict[tuple[Any, ...], date] = {}  # when a concern last gave a task's due date
        self.has_inherited = False

    def tell_concerns(self, matters: Sequence[ReminderItem], inherited: Collection[tuple[int, str]]) -> None:
        """Raises a notice of each concern once, and again for a new owner and for its first time of failure.

        Those `inherited` go in the summary.
        """
        notices = [self._unclaimed.pop((matter.slope_id, matter.subject), None) for matter in matters]
        strays = defaultdict(list)
        for (slope_id, subject), row in self._unclaimed.items():
            if row.settled_on is None:
                strays[slope_id, subject.partition("|")[0]].append(row)
        for matter, known in zip(matters, notices, strict=True):
            notice = known or self._moved(strays[matter.slope_id, matter.subject.partition("|")[0]])
            lead, day = _AS_OWNER if matter.assignee == self._user_id else _AS_ENGINEER, self._today
            if notice is None or notice.settled_on or lead < notice.lead or matter.kind == FAILURE != notice.kind:
                summarised = (matter.slope_id, matter.subject) in inherited
                self.has_inherited |= summarised
                self._raise(matter, notice, lead, urgent=summarised or matter.kind in URGENT, summarised=summarised)
            else:
                day, present = notice.raised_on, _wording(matter, lead)
                if any(getattr(notice, key) != value for key, value in present.items()):
                    self._changed.append({**present, "id": notice.id})
            place = (matter.slope_id, matter.task, matter.due)
            self._told[place] = max(day, self._told.get(place, day))

    def tell_tasks(self, matters: Sequence[ReminderItem], leads: Sequence[int]) -> None:
        """Raises the notices of tasks.

        A concern that gave the task's due date counts as the reminder for that lead time, or that week.
        """
        for matter in matters:
            notice = self._unclaimed.pop((matter.slope_id, matter.subject), None)
            if (lead := lead_reached(matter, self._today, leads)) is None:
                continue
            told_on = self._told.get((matter.slope_id, matter.task, matter.due)) if matter.task else None
            if told_on and not self._is_time(lead, lead_reached(matter, told_on, leads), told_on):
                continue
            if notice is None or notice.settled_on:
                self._raise(matter, notice, lead, urgent=matter.kind in URGENT)
            elif not self._urgent_only and self._is_time(lead, notice.lead, notice.raised_on):
                self._raise(matter, notice, lead)
            elif notice.due != matter.due:  # it has moved with a storm
                self._changed.append({**_wording(matter, notice.lead), "id": notice.id})

    def tell_summary(self, matter: ReminderItem | None) -> None:
        had = select(Notice.id).where(Notice.account_id == self._user_id, Notice.kind == SUMMARY)
        if matter and not self._session.scalar(had):  # from a sweep that was cut short
            self._raise(matter, None, 0, urgent=True)

    def save(self) -> int:
        """Writes the notices, and returns the number raised."""
        if self._new:
            self._session.execute(insert(Notice), self._new)
        if self._changed:
            self._session.execute(update(Notice), self._changed)
        looked_for = (row for row in self._unclaimed.values() if row.kind in URGENT or not self._urgent_only)
        for batch in batches(row.id for row in looked_for if row.settled_on is None):
            self._session.execute(update(Notice).where(Notice.id.in_(batch)).values(settled_on=clock.today()))
        return self._raised

    def _raise(self, matter: ReminderItem, notice: Any, lead: int, **flags: bool) -> None:
        fresh = {"raised_on": self._today, "raised_at": clock.now(), "read": False, "mailed": False, "settled_on": None}
        values = {**fresh, **_wording(matter, lead), "kind": matter.kind, "summarised": False, **flags}
        if notice is None:
            self._new.append({**values, "account_id": self._user_id, "slope_id": matter.slope_id})
        else:
            self._changed.append({**values, "id": notice.id})
        self._raised += not values["summarised"]

    def _moved(self, alike: list[Any]) -> Any:
        """Claims the notice of a concern whose key has changed. One whose concern was merely closed is not claimed."""
        for notice in alike:
            stored = select(Concern.id).filter_by(slope_id=notice.slope_id, key=notice.subject.partition("|")[2])
            if not self._session.scalar(stored):
                alike.remove(notice)
                return self._unclaimed.pop((notice.slope_id, notice.subject))
        return None

    def _is_time(self, lead: int, last_lead: int | None, last_on: date) -> bool:
        return last_lead is None or lead < last_lead or (lead == OVERDUE and self._today - last_on >= _WEEK)


def _wording(matter: ReminderItem, lead: int) -> dict[str, Any]:
    return {"subject": matter.subject, "message": matter.message, "path": matter.path, "due": matter.due, "lead": lead}
