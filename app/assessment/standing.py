"""How a slope stands: what every karte and report opens with, and what an approval keeps of its moment."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.documents import concern_status
from app.assessment.owners import owned_concerns
from app.assessment.steps import next_steps
from app.core.records import to_json
from app.diagnoses.service import standing_diagnoses
from app.register.models import Anchor, Slope
from rules.maintenance.scales import Condition

Standing = dict[str, Any]


def standing_of(session: Session, slope: Slope) -> Standing:
    """Returns the slope's stored condition and concerns as JSON. Approvals keep it, so no key may be renamed."""
    step = next_steps(session, [slope.id]).get(slope.id)
    diagnosis = standing_diagnoses(session, [slope.id]).get(slope.id)
    unsound = select(Anchor.id, Anchor.condition).where(
        Anchor.slope_id == slope.id, Anchor.condition != Condition.SOUND
    )
    standing: Standing = to_json(
        {
            "condition": slope.shown_condition,
            "step": step and {"next_step": step.words, "due": step.due, "owner": step.owner},
            # Closed concerns are included, so that the engineer's reason can be shown.
            "concerns": [
                {**concern_status(each), "anchor_id": each.concern.anchor_id, "label": each.concern.label}
                for each in owned_concerns(session, [slope.id])[slope.id]
            ],
            "diagnosis": diagnosis and {**diagnosis.as_row(), "grade": diagnosis.grade_label},
            "anchors": {str(key): condition for key, condition in session.execute(unsound)},
        }
    )
    return standing


def anchor_condition(standing: Standing, anchor_id: int) -> Condition:
    return Condition(standing["anchors"].get(str(anchor_id), Condition.SOUND))
