"""Stored concerns as people read them: those that are alike as one group, and a slope's one next step."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.models import Assignment, Concern, Task, task_path
from app.assessment.owners import APPLIES, Owned, concern_query, owner_of
from app.core import clock
from app.register.models import Anchor
from rules.condition.causes import ANY_WORK, STEPS
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import Condition
from rules.text import Text

_STALE = Text(
    "An inspection is overdue, so the last result may no longer hold",
    "期限を過ぎた点検を行う（前回の結果が現状と異なるおそれがあります）",
)
_ROUTINE = Text("Continue the regular inspections", "通常の点検を続ける")
_TASK_STEPS = {"survey": "survey", "countermeasure": "work", "emergency": "emergency"}


class Group(NamedTuple):
    """Concerns with one level, cause, next step and decision. The one that is due first leads."""

    members: list[Owned]

    @property
    def lead(self) -> Concern:
        return self.members[0].concern

    @property
    def owner(self) -> Text:
        return self.members[0].owner

    @property
    def since(self) -> date:
        return min(each.concern.since for each in self.members)

    @property
    def concerns(self) -> list[Concern]:
        """The group's concerns, in the order of their anchors' numbers."""
        concerns = [each.concern for each in self.members]
        return sorted(concerns, key=lambda each: natural_order(each.anchor.number if each.anchor else ""))

    @property
    def anchors(self) -> list[Anchor]:
        return [each.anchor for each in self.concerns if each.anchor]

    @property
    def work_kind(self) -> str | None:
        """The usual kind of countermeasure. For a slope as a whole, no kind is more usual than another."""
        if not (self.lead.anchor_id and self.lead.works):
            return None
        return "repair" if set(self.lead.works) == set(ANY_WORK) else str(self.lead.works[0])


class NextStep(NamedTuple):
    words: Text
    reason: Text
    due: date | None
    owner: Text
    key: str  # of STEPS, or "routine" or "overdue" where an inspection is all that is due
    task_path: str | None = None  # the page of the record that carries the step
    concern: Concern | None = None  # none where a task gives the step
    others: int = 0  # further open concerns


def alike(concerns: Iterable[Owned]) -> list[Group]:
    """Groups the concerns that are alike, keeping the order given."""
    groups: defaultdict[tuple[Any, ...], list[Owned]] = defaultdict(list)
    for owned in concerns:
        concern, made = owned.concern, owned.concern.decision
        decision = made and (made.by, made.decided_on, made.reason, made.review_on, made.survey_id)
        groups[concern.level, concern.cause, concern.step, concern.task_key, *concern.works, decision].append(owned)
    return [Group(members) for members in groups.values()]


def group_of(concerns: Iterable[Owned], key: str | None) -> Group | None:
    return next((group for group in alike(concerns) if any(each.concern.key == key for each in group.members)), None)


def step_of(owned: Owned, others: int = 0) -> NextStep:
    """Returns the next step of an open concern."""
    concern = owned.concern
    words, path = concern.next_step or _ROUTINE, task_path(concern.task_key or "")
    return NextStep(words, concern.words, concern.due, owned.owner, concern.step or "routine", path, concern, others)


def next_steps(session: Session, slope_ids: Collection[int]) -> dict[int, NextStep]:
    """Returns the next steps by slope id; a retired slope has none.

    The worst concern gives the step, unless it is mild and a task is pressing.
    """
    still_open = select(func.min(Concern.id), func.count(Concern.id)).where(Concern.slope_id.in_(slope_ids))
    counts = dict(session.execute(still_open.where(Concern.is_open).group_by(Concern.slope_id)).all())
    steps = {
        concern.slope_id: step_of(Owned(concern, assignment), counts[concern.id] - 1)
        for concern, assignment in session.execute(concern_query().where(Concern.id.in_(counts)))
    }
    grave = {key for key, step in steps.items() if step.concern and step.concern.level != Condition.WATCH}
    tasks = defaultdict(list)
    query = select(Task, Assignment).outerjoin(Assignment, APPLIES).where(Task.slope_id.in_(set(slope_ids) - grave))
    for task, assignment in session.execute(query.order_by(Task.due, Task.key)):
        tasks[task.slope_id].append((task, assignment))
    return steps | {key: _with_tasks(steps.get(key), own) for key, own in tasks.items()}


def _with_tasks(watched: NextStep | None, tasks: Sequence[tuple[Task, Assignment | None]]) -> NextStep:
    for task, assignment in tasks:
        if key := _TASK_STEPS.get(task.kind, "overdue" if task.due < clock.today() else None):
            return NextStep(STEPS.get(key, _STALE), task.why, task.due, owner_of(assignment), key, task.path)
    task, assignment = tasks[0]
    return watched or NextStep(_ROUTINE, task.why, task.due, owner_of(assignment), "routine")
