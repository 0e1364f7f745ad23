"""Status, schedule and plan as the JSON that commands and the API give."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import sources
from app.assessment.models import Alert, Task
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
        more = {key: source(session, batch) for key, source in sources.STATUS_FIELDS.items()}
        alerts = defaultdict(list)
        for alert in session.scalars(select(Alert).where(Alert.slope_id.in_(batch)).order_by(Alert.id)):
            alerts[alert.slope_id].append(alert.message)
        for assessment in assess(session, batch):
            anchors = [
                {
                    **anchor_status(anchor.number, judgement, assessment.pack),
                    "residual": None,
                    **{key: values.get(anchor.id) for key, values in more.items()},
                }
                for anchor, judgement in assessment.in_order()
            ]
            yield {**slope_status(assessment), "alerts": alerts[assessment.slope_id], "anchors": anchors}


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
    """Countermeasures stand under a key of their own, so that `due` holds only the four kinds."""
    query = select(Slope.code, Task.kind, Task.due, Task.opens, Task.why).join(Task.slope)
    entries = [
        {"slope": code, "kind": kind, "due": due, "overdue": as_of > due, "opens": opens, "why": why}
        for code, kind, due, opens, why in session.execute(query.order_by(Task.due, Slope.code, Task.key))
    ]
    return {
        "as_of": as_of,
        "due": [entry for entry in entries if entry["kind"] in SCHEDULED_KINDS],
        "countermeasures": [entry for entry in entries if entry["kind"] not in SCHEDULED_KINDS],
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
