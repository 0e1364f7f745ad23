"""Status, schedule and plan as the JSON that commands and the API give."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.owners import Owned, owned_concerns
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
        tested, concerns = residuals(session, batch), owned_concerns(session, batch)
        for assessment in assess(session, batch):
            own = [each for each in concerns[assessment.slope_id] if each.concern.is_open]
            anchors = [
                {
                    **anchor_status(anchor.number, judgement, assessment.pack),
                    "condition": None if assessment.retired else anchor.condition,
                    "residual": tested.get(anchor.id),
                }
                for anchor, judgement in assessment.in_order()
            ]
            yield {
                **slope_status(assessment),
                "condition": None if assessment.retired else assessment.condition,
                "concerns": [concern_status(each) for each in own],
                "alerts": [each.concern.words for each in own if each.concern.alert],
                "anchors": anchors,
            }


def concern_status(owned: Owned) -> dict[str, Any]:
    concern, decision = owned.concern, owned.concern.decision
    return {
        "level": concern.level,
        "anchor": concern.anchor.number if concern.anchor else None,
        **{key: getattr(concern, key) for key in ("since", "due", "message", "cause", "key", "next_step", "path")},
        "owner": owned.owner,
        "decision": decision and {key: getattr(decision, key) for key in ("by", "decided_on", "reason", "review_on")},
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


def task_query() -> Select[Any, Any, Any, Any, Any, Any]:
    return select(Slope.code.label("slope"), Task.kind, Task.due, Task.opens, Task.why, Slope.condition).join(
        Task.slope
    )


def task_status(row: Any, as_of: date) -> dict[str, Any]:
    """Returns a row of `task_query` as JSON."""
    return {**row._asdict(), "overdue": as_of > row.due}


def schedule(session: Session, as_of: date) -> dict[str, Any]:
    """Returns the schedule as JSON.

    Countermeasures and follow-ups stand under keys of their own, so that `due` holds only the four kinds.
    """
    query = task_query().order_by(Task.due, Slope.code, Task.key)
    entries = [task_status(row, as_of) for row in session.execute(query)]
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
        "visual": made.visual,
        **{key: sample.anchors for key, sample in made.samples.items()},
        "monitoring": made.monitoring,
        "arithmetic": {key: sample.arithmetic for key, sample in made.samples.items()},
        "notes": made.notes,
    }
