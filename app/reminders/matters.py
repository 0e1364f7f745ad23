"""What there is to tell, and to whom."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.assessment.models import Alert, Assignment, Task
from app.assessment.owners import APPLIES
from app.core.actors import Actor
from app.register.models import Anchor, Slope
from rules.text import Text

URGENT = ("rating", "emergency")  # the kinds that go out at once


class Matter(NamedTuple):
    slope_id: int
    subject: str  # the same for as long as it is the same matter
    kind: str
    message: Text
    path: str | None
    due: date | None = None
    assignee: int | None = None
    planned_on: date | None = None


class Matters:
    """Every office's. Tasks due after `until` are left out, unless they are emergencies or have a planned date."""

    def __init__(self, session: Session, until: date, urgent_only: bool) -> None:
        self._by_office: defaultdict[int | None, list[Matter]] = defaultdict(list)
        found = [*_ratings(session), *_tasks(session, until, urgent_only), *([] if urgent_only else _alerts(session))]
        for office_id, matter in found:
            self._by_office[office_id].append(matter)

    def of(self, actor: Actor, today: date) -> Iterator[Matter]:
        """An engineer's are their offices', an inspector's those assigned to them."""
        for office_id in list(self._by_office) if actor.offices is None else actor.offices:
            for matter in self._by_office[office_id]:
                own = matter.assignee == actor.user_id
                if own or actor.may("engineer"):
                    yield _as_planned(matter, today) if own else matter


def _as_planned(matter: Matter, today: date) -> Matter:
    """Whoever will do the work is reminded of its planned date, while that is still ahead and comes first."""
    day, due = matter.planned_on, matter.due
    if not day or not due or not today <= day < due or matter.kind in URGENT:
        return matter
    message = Text("This is its planned date. It is due on {due}.", "実施予定日のお知らせです（期限は {due}）。")
    return matter._replace(subject=f"{matter.subject}:{day}", due=day, message=message.format(due=due))


def _tasks(session: Session, until: date, urgent_only: bool) -> Iterator[tuple[int | None, Matter]]:
    columns = (Task.slope_id, Task.key, Task.kind, Task.why, Task.path, Task.due)
    query = select(Slope.office_id, *columns, Assignment.account_id, Assignment.planned_on).select_from(Task)
    wanted: Any = Task.kind == "emergency"
    wanted = wanted if urgent_only else or_(wanted, Task.due <= until, Assignment.planned_on.is_not(None))
    for row in session.execute(query.join(Task.slope).outerjoin(Assignment, APPLIES).where(wanted)):
        yield row.office_id, Matter(row.slope_id, f"task:{row.key}:{row.due}", *row[3:])


def _ratings(session: Session) -> Iterator[tuple[int | None, Matter]]:
    message = Text(
        "Anchor {number} is rated I (presumed unsound). Consider emergency measures.",
        "アンカー {number} が評価Ⅰ（健全性に問題があると推測される）です。応急対策を検討してください。",
    )
    query = select(Slope.office_id, Anchor.slope_id, Anchor.id, Anchor.number, Anchor.rated_at).join(Anchor.slope)
    query = query.where(Anchor.rating == "I", Anchor.retired_on.is_(None), Slope.retired_on.is_(None))
    for office_id, slope_id, key, number, rated_at in session.execute(query):
        subject = f"rating:{key}:{rated_at}"
        yield office_id, Matter(slope_id, subject, "rating", message.format(number=number), f"/anchors/{key}")


def _alerts(session: Session) -> Iterator[tuple[int | None, Matter]]:
    query = select(Slope.office_id, Alert.slope_id, Alert.key, Alert.message, Alert.path).join(Alert.slope)
    for office_id, slope_id, key, message, path in session.execute(query):
        yield office_id, Matter(slope_id, f"alert:{key}", "alert", message, path)
