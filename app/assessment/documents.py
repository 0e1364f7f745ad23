"""Status, schedule and plan as the JSON that commands and the API give."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.assessment.models import Concern, Task
from app.assessment.pipeline import residuals
from app.assessment.service import Assessment, assess
from app.assessment.survey_plan import current_plan
from app.register.lookup import batches
from app.register.models import Slope
from rules.maintenance.rating import Judgement
from rules.maintenance.reasons import explain
from rules.pack import Pack

SCHEDULED_KINDS = ("initial", "periodic", "emergency", "survey")


def status(session: Session, slope_ids: Iterable[int]) -> Iterator[dict[str, Any]]:
    for batch in batches(slope_ids):
        tested, concerns = residuals(session, batch), defaultdict(list)
        query = select(Concern).where(Concern.slope_id.in_(batch), Concern.is_open).options(joinedload(Concern.anchor))
        for concern in session.scalars(query.order_by(Concern.id)):
            concerns[concern.slope_id].append(concern)
        for assessment in assess(session, batch):
            own = concerns[assessment.slope_id]
            anchors = [
                {
                    **anchor_status(anchor.number, judgement, assessment.pack),
                    "condition": anchor.condition,
                    "residual": tested.get(anchor.id),
                }
                for anchor, judgement in assessment.in_order()
            ]
            yield {
                **slope_status(assessment),
                "condition": assessment.condition,
                "concerns": [concern_status(concern) for concern in own],
                "alerts": [concern.words for concern in own if concern.alert],
                "anchors": anchors,
            }


def concern_status(concern: Concern) -> dict[str, Any]:
    return {
        "level": concern.level,
        "anchor": concern.anchor.number if concern.anchor else None,
        **{key: getattr(concern, key) for key in ("since", "due", "message", "cause", "key", "next_step", "path")},
    }


def slope_status(assessment: Assessment) -> dict[str, Any]:
    return {
        "slope": assessment.code,
        "verdict": assessment.verdict,
        "rating": assessment.rating,
        "pack": assessment.pack.title,
    }


def anchor_status(number: str, judgement: Judgement, pack: Pack) -> dict[str, Any]:
    return {
        "anchor": number,
        "rating": judgement.rating,
        "verdict": judgement.verdict,
        "findings": [{"code": finding.code, "rating": finding.rating} for finding in judgement.findings],
        "reasons": explain(judgement, pack),
    }


def schedule(session: Session, as_of: date) -> dict[str, Any]:
    """Countermeasures and follow-ups stand under keys of their own, so that `due` holds only the four kinds."""
    query = select(Slope.code, Task.kind, Task.due, Task.opens, Task.why).join(Task.slope)
    entries = [
        {"slope": code, "kind": kind, "due": due, "overdue": as_of > due, "opens": opens, "why": why}
        for code, kind, due, opens, why in session.execute(query.order_by(Task.due, Slope.code, Task.key))
    ]
    return {
        "as_of": as_of,
        "due": [entry for entry in entries if entry["kind"] in SCHEDULED_KINDS],
        "countermeasures": [entry for entry in entries if entry["kind"] == "countermeasure"],
        "follow_ups": [entry for entry in entries if entry["kind"] == "follow_up"],
    }


def plan(session: Session, assessment: Assessment) -> dict[str, Any]:
    made = current_plan(session, assessment)
    return {
        "slope": assessment.code,
        "flagged": made.flagged,
        "neighbours": made.neighbours,
        **{key: sample.anchors for key, sample in made.samples.items()},
        "monitoring": made.monitoring,
        "arithmetic": {key: sample.arithmetic for key, sample in made.samples.items()},
        "notes": made.notes,
    }
