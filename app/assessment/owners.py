"""Who answers for a task, and so for the concerns whose next step it carries."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, case, select, true
from sqlalchemy.orm import Session, aliased, joinedload

from app.accounts.models import Membership, User, WorkOrder
from app.assessment.models import Assignment, Concern, Task
from app.inspections.models import Inspection
from app.register.models import Slope
from rules.text import Text, verbatim

ENGINEERS = Text("The office's engineers", "事務所の技術者")
THOROUGH = ("initial", "periodic")
_INSPECTED_SINCE = (
    select(Inspection.id)
    .where(
        Inspection.slope_id == Assignment.slope_id,
        Inspection.kind.in_(THOROUGH),
        Inspection.id > Assignment.last_inspection,
    )
    .correlate(Assignment)
    .exists()
)
# Most tasks come round again under the same key. A due date that merely moves keeps the assignment.
APPLIES = and_(
    Assignment.slope_id == Task.slope_id,
    Assignment.key == Task.key,
    case(
        (Task.due == Assignment.due, true()),
        (Task.kind.in_(THOROUGH), ~_INSPECTED_SINCE),
        (Task.key == "survey", Task.opens == Assignment.opens),
        (Task.kind == "follow_up", Task.opens <= Assignment.due),
        else_=true(),
    ),
)


def stranded() -> ColumnElement[bool]:
    """Whether an Assignment's person has left, lost the role, or can no longer see its slope."""
    slope = aliased(Slope)
    member = select(Membership.id).join(slope, slope.office_id == Membership.office_id)
    member = member.where(Membership.account_id == Assignment.account_id, slope.id == Assignment.slope_id)
    order = select(WorkOrder.id).filter_by(account_id=Assignment.account_id, slope_id=Assignment.slope_id)
    sees = member.correlate(Assignment).exists() & (~User.contractor | order.correlate(Assignment).exists())
    able = select(User.id).where(User.id == Assignment.account_id, User.is_active, User.role != "viewer")
    return (
        Assignment.account_id.is_not(None) & ~able.where((User.role == "admin") | sees).correlate(Assignment).exists()
    )


class Owned(NamedTuple):
    concern: Concern
    assignment: Assignment | None

    @property
    def owner(self) -> Text:
        return owner_of(self.assignment)


def owner_of(assignment: Assignment | None) -> Text:
    return verbatim(assignment.assignee) if assignment and assignment.assignee else ENGINEERS


def concern_query() -> Select[Concern, Any]:
    """Selects rows of a Concern and the Assignment of its task or None, as `Owned` takes them."""
    carries = and_(Task.slope_id == Concern.slope_id, Task.key == Concern.task_key)
    query = select(Concern, Assignment).select_from(Concern).outerjoin(Task, carries).outerjoin(Assignment, APPLIES)
    return query.options(joinedload(Concern.anchor), joinedload(Concern.decision))


def owned_concerns(session: Session, slope_ids: Collection[int]) -> defaultdict[int, list[Owned]]:
    """Returns the concerns by slope id, the worst first and those that an engineer has closed last."""
    found = defaultdict(list)
    for concern, assignment in session.execute(
        concern_query().where(Concern.slope_id.in_(slope_ids)).order_by(Concern.id)
    ):
        found[concern.slope_id].append(Owned(concern, assignment))
    return found
