"""A slope's tasks, concerns and next step, read once for all the parts of a page."""

from collections.abc import Iterable, Sequence

from flask import request
from sqlalchemy import select

from app.assessment.models import Task
from app.assessment.owners import Owned, owned_concerns
from app.assessment.steps import Group, NextStep, group_of, next_steps, step_of
from app.register.models import Anchor, Slope
from app.web.context import db, once_a_request
from rules.maintenance.scales import Condition

_SHARED = ("uninspected", "takeover")  # a slope's concerns that set the condition of anchors that they do not name


@once_a_request
def slope_tasks(slope_id: int) -> Sequence[Task]:
    """Returns the slope's tasks, the soonest first."""
    return db().scalars(select(Task).where(Task.slope_id == slope_id).order_by(Task.due)).all()


@once_a_request
def slope_concerns(slope_id: int) -> list[Owned]:
    """Returns the slope's concerns, the worst first and those that an engineer has closed last."""
    return owned_concerns(db(), [slope_id])[slope_id]


@once_a_request
def concerns_by_anchor(slope_id: int) -> dict[int | None, list[Owned]]:
    """Returns the slope's concerns by anchor id, with its own under None."""
    found: dict[int | None, list[Owned]] = {}
    for each in slope_concerns(slope_id):
        found.setdefault(each.concern.anchor_id, []).append(each)
    return found


@once_a_request
def slope_step(slope_id: int) -> NextStep | None:
    return next_steps(db(), [slope_id]).get(slope_id)


def slope_steps(slopes: Iterable[Slope]) -> dict[int, NextStep]:
    return next_steps(db(), [slope.id for slope in slopes])


def named_group(slope_id: int) -> Group | None:
    """Returns the concern that the query names by `only`, or all that are alike with the one named by `like`."""
    concerns, only = slope_concerns(slope_id), request.args.get("only")
    offered = [each for each in concerns if each.concern.key == only] if only else concerns
    return group_of(offered, only or request.args.get("like"))


def anchor_concerns(anchor: Anchor) -> list[Owned]:
    """Returns the anchor's concerns, led by the slope's where that is what gives the anchor its condition."""
    by_anchor = concerns_by_anchor(anchor.slope_id)
    named = [each for each in by_anchor.get(None, []) if anchor.id in each.concern.shared_by]
    own = sorted([*by_anchor.get(anchor.id, []), *named], key=lambda each: Condition(each.concern.level).rank)
    if anchor.retired_on or anchor.condition == (own[0].concern.level if own else Condition.SOUND):
        return own
    shared = [each for each in by_anchor.get(None, []) if each.concern.cause in _SHARED]
    return [*(each for each in shared if each.concern.level == anchor.condition), *own]


def anchor_step(anchor: Anchor) -> NextStep | None:
    """Returns the anchor's next step, or None where nothing is open on it."""
    still_open = [each for each in anchor_concerns(anchor) if each.concern.is_open]
    return step_of(still_open[0], len(still_open) - 1) if still_open else None
