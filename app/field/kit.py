"""All that a phone needs to inspect one slope with no signal."""

from typing import Any

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.service import assess_slope
from app.assessment.steps import next_steps
from app.attachments.service import latest_photos
from app.core import clock
from app.inspections.models import Inspection, Sighting
from app.register.lookup import anchors_of
from app.register.models import Slope
from rules.maintenance.findings import CURRENT_EDITION, SITE_CONDITIONS, items_to_ask
from rules.maintenance.rating import Finding
from rules.maintenance.reasons import describe_finding


def kit_of(session: Session, slope: Slope) -> dict[str, Any]:
    judgements, photos = assess_slope(session, slope).judgements, latest_photos(session, slope.id)
    query = select(Sighting.anchor_id, Sighting.note).join(Sighting.inspection).where(Sighting.slope_id == slope.id)
    notes = dict(session.execute(query.order_by(Inspection.inspected_on)).all())
    due = session.scalars(select(Task.kind).where(Task.slope_id == slope.id)).all()
    anchors, step = [], next_steps(session, [slope.id]).get(slope.id)
    for anchor in anchors_of(session, slope):
        judgement, photo = judgements[anchor.id], next(iter(photos.get(anchor.id, ())), None)
        findings = [finding for finding in judgement.findings if finding.code not in SITE_CONDITIONS]
        anchors.append(
            {
                "number": anchor.number,
                "condition": anchor.shown_condition,
                "row": anchor.row,
                "column": None if anchor.column is None else float(anchor.column),
                "items": [item.code for item in items_to_ask(anchor.head_protection, {each.code for each in findings})],
                "inspected": judgement.last_full is not None,
                "last_on": str(max((each.on for each in findings), default=judgement.last_full or "")),
                "findings": [_finding(finding) for finding in findings],
                "load_kn": judgement.load and float(judgement.load.load_kn),
                "note": notes.get(anchor.id),
                "photo": photo and url_for("attachments.photo", attachment_id=photo.id, size="small"),
            }
        )
    return {
        "code": slope.code,
        "title": slope.title,
        "condition": slope.shown_condition,
        "step": step and str(step.words),
        "taken_on": clock.today().isoformat(),
        "edition": CURRENT_EDITION,
        "kind": next((kind for kind in ("emergency", "initial") if kind in due), "periodic"),
        "deliver_to": url_for("field.deliver", code=slope.code),
        "anchors": anchors,
    }


def _finding(finding: Finding) -> dict[str, Any]:
    words = str(describe_finding(finding))
    return {"code": finding.code, "mark": "severe" if finding.severe else "yes", "words": words}
