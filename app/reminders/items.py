"""Collects the tasks, concerns and news of which each user is to be reminded."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import String, and_, cast, literal, or_, select
from sqlalchemy.orm import Session

from app.assessment.models import Assignment, Concern, Task
from app.assessment.owners import APPLIES, Owned, concern_query, stranded
from app.core import clock
from app.core.actors import Actor
from app.emergencies.models import Callout, Emergency
from app.emergencies.warnings import PLACE, Warnings
from app.register.models import Slope
from app.reminders.models import FAILURE
from app.reminders.news import News, event_news, inspection_news
from rules.maintenance.scales import Condition
from rules.maintenance.schedule import emergency_due
from rules.movement.kinds import MOVEMENT_CAUSES
from rules.storms import HIGHEST_LEVEL
from rules.text import Text, sentences

URGENT = (FAILURE, "urgent", "emergency", "returned", "called_off")  # the kinds that go out at once
CONCERNS = (FAILURE, "urgent", "action", "alert")
# Any other concern waits for an inspection, which has reminders of its own.
TOLD = Concern.is_open & or_(
    Concern.level.in_([level.value for level in Condition if level.calls_for_action]),
    Concern.alert,
    Concern.task_key.startswith("follow_up:", autoescape=True),
)
# These can come to have a time of failure, which is urgent news whatever their level.
MAY_FAIL = TOLD & Concern.cause.in_(MOVEMENT_CAUSES)
_PLANNED = Text("It is planned for {day}.", "実施予定日は {day} です。")
_STRANDED = Text(
    "The person assigned can no longer do it: assign it again.",
    "担当者が異動などで担当できなくなっています。割り当て直してください。",
)


class ReminderItem(NamedTuple):
    slope_id: int
    subject: str  # the same for as long as it is the same matter
    kind: str
    message: Text
    path: str | None
    due: date | None = None
    assignee: int | None = None
    planned_on: date | None = None
    task: str | None = None  # the key of the task that it is, or that carries its next step
    twin: str | None = None  # the key of an earlier event's task that has the same news of the slope


class ReminderItems:
    """What every office is to be reminded of.

    Tasks due after `until` are left out, unless they are emergencies or have a planned date.
    """

    def __init__(self, session: Session, until: date, urgent_only: bool) -> None:
        self._by_office: defaultdict[int | None, list[ReminderItem]] = defaultdict(list)
        found = [*_concerns(session, urgent_only), *_tasks(session, until, urgent_only)]
        for office_id, matter in found:
            self._by_office[office_id].append(matter)
        self._news: list[News] = [*inspection_news(session, urgent_only), *event_news(session)]

    def of(self, actor: Actor, today: date) -> Iterator[ReminderItem]:
        """Yields an engineer's items for their offices, or those assigned to an inspector.

        Concerns come before tasks. Whoever is told of a task is not told of its twin too.
        """
        for office_id in list(self._by_office) if actor.offices is None else actor.offices:
            theirs = [
                each
                for each in self._by_office[office_id]
                if (each.assignee == actor.user_id or actor.may("engineer")) and actor.reaches(each.slope_id, office_id)
            ]
            told = {(each.slope_id, each.task) for each in theirs if each.kind == "emergency"}
            for matter in (each for each in theirs if (each.slope_id, each.twin) not in told):
                yield from _as_planned(matter, today) if matter.assignee == actor.user_id else [matter]
        for news in self._news:
            is_theirs = actor.user_id in news.users or (news.to_engineers and actor.may("engineer"))
            if is_theirs and actor.reaches(news.slope_id, news.office_id):
                yield ReminderItem(news.slope_id, news.subject, news.kind, news.message, news.path)


def _as_planned(matter: ReminderItem, today: date) -> list[ReminderItem]:
    """Whoever will do the work is reminded of its planned date while that is ahead, and of a due date before it."""
    day, due = matter.planned_on, matter.due
    if not day or not due or day < today or day == due or matter.kind in URGENT:
        return [matter]
    message = Text("This is its planned date. It is due on {due}.", "実施予定日のお知らせです（期限は {due}）。")
    planned = matter._replace(subject=f"{matter.subject}:{day}", due=day, task=None, message=message.format(due=due))
    return [planned] if day < due else [matter, planned]


def _tasks(session: Session, until: date, urgent_only: bool) -> Iterator[tuple[int | None, ReminderItem]]:
    columns = (Task.slope_id, Task.key, Task.kind, Task.why, Task.path, Task.due)
    query = select(Slope.office_id, *columns, Assignment.account_id, Assignment.planned_on).select_from(Task)
    wanted: Any = Task.kind == "emergency"
    wanted = wanted if urgent_only else or_(wanted, Task.due <= until, Assignment.planned_on.is_not(None))
    rows: Any = session.execute(
        query.add_columns(stranded()).join(Task.slope).outerjoin(Assignment, APPLIES).where(wanted)
    ).all()
    phases, twins = _storm_phases(session)
    for office_id, slope_id, key, kind, why, path, due, user_id, day, is_stranded in rows:
        subject = f"task:{key}:{phases.get((slope_id, key), due)}"
        words = sentences([why, *[_PLANNED.format(day=day)] * bool(day), *[_STRANDED] * bool(is_stranded)])
        twin = twins.get((slope_id, key))
        yield office_id, ReminderItem(slope_id, subject, kind, words, path, due, user_id, day, key, twin)


def _storm_phases(session: Session) -> tuple[dict[tuple[int, str], date | str], dict[tuple[int, str], str]]:
    """Returns what stands for the due date in the subject of an emergency inspection's notice, by slope and task.

    Due dates move with a storm, which is no news. A warning that comes to stand over the slope, first reaches
    the highest level, or ends, is.

    Where two events of one storm follow the same warnings, the slope's news is told once. The second result gives,
    for the later task, the key of the earlier.
    """
    key = literal("emergency:") + cast(Callout.emergency_id, String)
    query = select(Task.slope_id, Task.key, Emergency.occurred_at, Callout.level, Callout.warned_at, *PLACE)
    query = (
        query.select_from(Task)
        .join(Task.slope)
        .join(Callout, and_(Callout.slope_id == Task.slope_id, key == Task.key))
        .join(Callout.emergency)
    )
    if not (rows := session.execute(query.where(Task.kind == "emergency").order_by(Emergency.id)).all()):
        return {}, {}
    warnings = Warnings(session, {row.office_id for row in rows})
    phases: dict[tuple[int, str], date | str] = {}
    firsts: dict[tuple[Any, ...], str] = {}
    twins = {}
    for slope_id, task, at, level, warned_at, office, *place in rows:
        if warned_at and (first := firsts.setdefault((slope_id, warned_at, level), task)) != task:
            twins[slope_id, task] = first
        if warnings.holds(office, *place):
            phases[slope_id, task] = "highest" if level == HIGHEST_LEVEL else "held"
        else:
            phases[slope_id, task] = emergency_due(at.date(), warnings.packs[office])
    return phases, twins


def _concerns(session: Session, urgent_only: bool) -> Iterator[tuple[int | None, ReminderItem]]:
    message = Text("{words} Next: {step} (owner: {owner}).", "{words}　次の対応：{step}（担当：{owner}）")
    query = concern_query().add_columns(Slope.office_id, stranded()).join(Concern.slope).order_by(Concern.id)
    pressing = (Concern.level == Condition.URGENT) | MAY_FAIL
    for concern, assignment, office_id, is_stranded in session.execute(query.where(pressing if urgent_only else TOLD)):
        level, assignment = Condition(concern.level), None if is_stranded else assignment
        matter = ReminderItem(
            concern.slope_id,
            subject_of(concern),
            FAILURE if _has_estimate(concern) else level.value if level.calls_for_action else "alert",
            message.format(words=concern.words, step=concern.next_step, owner=Owned(concern, assignment).owner),
            concern.path,
            concern.due,
            assignment and assignment.account_id,
            task=None if level is Condition.WATCH else concern.task_key,
        )
        yield office_id, matter


def _has_estimate(concern: Concern) -> bool:
    """Whether it has a time of failure. One that was over a day ago, as in old readings, is no news."""
    return any(end > clock.now() - timedelta(1) for end in concern.fails_between)


def subject_of(concern: Concern) -> str:
    """Returns the key of a concern's notice.

    A change before the bar is news. The part after it may change without being news, as when a date is corrected.
    """
    return f"concern:{concern.level}:{concern.anchor_id or 0}:{concern.cause}|{concern.key}"
