"""Stored concerns as people read them: those that are alike as one group, and a slope's one next step."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessment.models import Assignment, Concern, Task, task_path
from app.assessment.owners import APPLIES, Owned, concern_query, owner_of
from app.core import clock
from app.register.models import Anchor
from rules.condition.causes import ANY_WORK, STEPS
from rules.dates import fiscal_year, fiscal_year_end
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import TASK_LABELS, Condition
from rules.text import Text

SOON_DAYS = 30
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
    key: str  # of STEPS, or "routine", "due" or "overdue" for a regular inspection
    task_key: str | None = None  # of the task that carries the step
    concern: Concern | None = None  # none where a task gives the step
    others: int = 0  # further open concerns

    @property
    def task_path(self) -> str | None:
        return task_path(self.task_key or "")


@lru_cache(maxsize=4)  # home asks for each of thousands of tasks
def horizon(today: date) -> date:
    """Returns the last day on which a task counts as coming up: the fiscal year's, or a later one near its end."""
    return max(fiscal_year_end(fiscal_year(today)), today + timedelta(SOON_DAYS))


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


def concerns_after(concerns: Iterable[Owned], step: NextStep | None) -> tuple[Group | None, list[Group]]:
    """Returns the group that gives the next step, if one does, and the other groups."""
    groups = alike(concerns)
    first = next((each for each in groups if step and step.concern in each.concerns), None)
    return first, [each for each in groups if each is not first]


def step_of_task(task: Task, assignment: Assignment | None) -> NextStep:
    today = clock.today()
    if key := _TASK_STEPS.get(task.kind):
        words = STEPS[key]
    elif task.kind == "follow_up":
        key, words = "review", TASK_LABELS[task.kind]
    elif task.due < today:
        key, words = "overdue", _STALE
    elif task.due <= horizon(today):
        key, words = "due", Text("{kind}: carry it out", "{kind}を行う").format(kind=TASK_LABELS[task.kind])
    else:
        key, words = "routine", _ROUTINE
    return NextStep(words, task.why, task.due, owner_of(assignment), key, task.key)


def step_of(owned: Owned, others: int = 0) -> NextStep:
    """Returns the next step of an open concern."""
    concern = owned.concern
    words, key = concern.next_step or _ROUTINE, concern.step or "routine"
    return NextStep(words, concern.words, concern.due, owned.owner, key, concern.task_key, concern, others)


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
    pressing = (pair for pair in tasks if pair[0].kind in _TASK_STEPS or pair[0].due < clock.today())
    if pair := next(pressing, None):
        return step_of_task(*pair)
    return watched or step_of_task(*tasks[0])
