"""Each user's iCalendar feed, and the secret that opens it."""

import secrets
from datetime import date, timedelta
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from app.accounts.credentials import digest
from app.accounts.models import User
from app.assessment.models import Assignment, Task
from app.core import clock
from app.core.database import installation_of
from app.core.history import lock
from app.core.scope import actor_of
from app.planning.models import CalendarFeed
from app.planning.tasks import task_query
from app.register.pages import slope_url
from rules.maintenance.scales import CONDITION_BADGES, CONDITION_LABELS, TASK_LABELS, Condition
from rules.text import Text

MOST_TASKS = 2000


def issue(session: Session, user_id: int) -> str:
    """Issues a new secret for the user's calendar address, which ends any earlier one."""
    token = secrets.token_urlsafe(32)
    lock(session, (), common=True)
    session.merge(CalendarFeed(account_id=user_id, digest=digest(token), issued_at=clock.now()))
    session.commit()
    return token


def revoke(session: Session, user_id: int) -> None:
    lock(session, (), common=True)
    session.execute(delete(CalendarFeed).where(CalendarFeed.account_id == user_id))
    session.commit()


def holder(session: Session, token: str) -> User | None:
    query = select(User).join(CalendarFeed).where(CalendarFeed.digest == digest(token), User.is_active)
    return session.scalar(query)


def calendar(session: Session) -> bytes:
    """Returns the actor's tasks as all-day events. An inspector's are those assigned to them."""
    from icalendar import Calendar

    actor, base_url = actor_of(session), installation_of(session).settings.base_url
    query = task_query({"who": "me"} if actor.role == "inspector" else {}, actor.user_id)
    day = func.coalesce(Assignment.planned_on, Task.due)
    # Future tasks go first, so that overdue ones cannot crowd them out.
    rows = session.execute(query.order_by(day < clock.today(), day, Task.id).limit(MOST_TASKS + 1)).all()
    document = Calendar()
    for name, value in (
        ("prodid", "-//Anchor Karte//Schedule//EN"),
        ("version", "2.0"),
        ("x-wr-calname", "Anchor Karte"),
    ):
        document.add(name, value)
    for row in rows[:MOST_TASKS]:
        document.add_component(_task_event(base_url, *row))
    if len(rows) > MOST_TASKS or not rows:  # the format asks for at least one component
        cut = Text("Only the next {most} tasks are in this calendar", "このカレンダーは直近 {most} 件のみの表示です")
        words = cut.format(most=MOST_TASKS) if rows else Text("Nothing is scheduled", "予定はありません")
        document.add_component(_event(base_url, "note", clock.today(), words, "", "/schedule"))
    return bytes(document.to_ical())


def _task_event(base_url: str, task: Task, assignment: Assignment | None, slope: Any) -> Any:
    planned_on = assignment.planned_on if assignment else None
    summary = (
        Text("{kind}: {slope}", "{kind}：{slope}")
        if planned_on
        else Text("Due: {kind}, {slope}", "期限：{kind} {slope}")
    )
    condition = Condition(slope.condition)
    lines = [
        Text("The slope's condition: {badge}", "のり面の状態：{badge}").format(badge=CONDITION_BADGES[condition]),
        Text("Due {day}", "期限 {day}").format(day=task.due),
        task.why,
    ]
    if assignment and assignment.assignee:
        lines.append(Text("Assigned to {name}", "担当者 {name}").format(name=assignment.assignee))
    event = _event(
        base_url,
        f"{slope.id}-{task.key}",
        planned_on or task.due,
        summary.format(kind=TASK_LABELS[task.kind], slope=slope.title),
        "\n".join(map(str, lines)),
        task.path or slope_url(slope.code),
    )
    event.add("categories", [str(CONDITION_LABELS[condition])])
    if slope.latitude is not None:
        event.add("geo", (float(slope.latitude), float(slope.longitude)))
    return event


def _event(base_url: str, name: str, day: date, summary: Text, description: str, path: str) -> Any:
    from icalendar import Event

    event = Event()
    event.add("uid", f"karte-{name}@{urlsplit(base_url).hostname}")
    event.add("dtstamp", clock.now().replace(tzinfo=ZoneInfo("Asia/Tokyo")))
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(1))
    event.add("summary", str(summary))
    event.add("description", f"{description}\n{base_url}{path}".strip())
    event.add("url", base_url + path)
    event.add("transp", "TRANSPARENT")
    return event
