"""Records that a cell was faulty, or that an engineer has looked into a sudden step."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from app.core.history import Changes
from app.core.scope import actor_of
from app.monitoring.ended_alarms import watching_cell
from app.monitoring.lookup import load_history_of
from app.monitoring.models import CellFault, StepReview
from app.register.models import Anchor
from rules.text import Refusal, Text


def save_fault(changes: Changes, anchor: Anchor, fault: CellFault | None, values: Mapping[str, Any]) -> None:
    actor_of(changes.session).require("engineer")
    if values.get("last_on") and values["last_on"] < values["first_on"]:
        raise Refusal(Text("Give the first day or later.", "開始日以降の日付を指定してください。"), "last_on")
    with watching_cell(changes, anchor):
        if fault:
            changes.update(fault, **values)
        else:
            changes.create(CellFault, slope_id=anchor.slope_id, anchor_id=anchor.id, **values)


def review_step(changes: Changes, anchor: Anchor, values: Mapping[str, Any]) -> None:
    """Records the review of a sudden step. The step must have happened, so none can be silenced in advance."""
    actor_of(changes.session).require("engineer")
    if values["step_on"] not in [jump.on for jump in load_history_of(changes.session, anchor).jumps]:
        raise Refusal(Text("There was no sudden step on this day.", "この日に荷重の急変はありません。"), "step_on")
    same = select(StepReview).where(StepReview.anchor_id == anchor.id, StepReview.step_on == values["step_on"])
    if review := changes.session.scalar(same):
        changes.update(review, **values)
    else:
        changes.create(StepReview, slope_id=anchor.slope_id, anchor_id=anchor.id, **values)
