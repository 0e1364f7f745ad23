"""An engineer's decision on an inspection."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.documents import anchor_status, slope_status
from app.assessment.service import assess_slope
from app.assessment.standing import standing_of
from app.core.history import Changes
from app.core.records import to_json
from app.diagnoses.service import diagnose_at_approval, diagnosis_of
from app.inspections.models import Decision, Inspection
from app.inspections.occasions import drafted_occasion
from app.inspections.service import decide, move
from app.inspections.signed import accept_revision
from rules.maintenance.scales import Kind
from rules.text import Refusal, Text


def approve(
    changes: Changes,
    inspection: Inspection,
    owner_grade: str | None = None,
    covers_slope: bool | None = None,
    reason: str | None = None,
) -> None:
    """Lock the inspection, and keep what was signed: the verdicts, reasons and pack, the condition and its concerns."""
    _check_undecided(changes, inspection)
    move(changes, inspection, drafted_occasion(inspection))
    if covers_slope and not Kind(inspection.kind).thorough:
        message = Text(
            "Only an initial or periodic inspection can cover the slope.",
            "のり面全体の点検とみなせるのは、初期点検と定期点検だけです。",
        )
        raise Refusal(message, "covers_slope")
    if covers_slope and not reason:
        message = Text("Say why this inspection covers the slope.", "のり面全体の点検とみなす理由を記入してください。")
        raise Refusal(message, "reason")
    kept = diagnosis_of(changes.session, inspection)
    accept_revision(changes, inspection)
    changes.update(inspection, state="approved", covers_slope=covers_slope or None)
    diagnose_at_approval(changes, inspection, owner_grade, reason)
    changes.settle()
    signed = to_json(as_of_inspection(changes.session, inspection))
    signed["standing"] = standing_of(changes.session, inspection.slope)
    decide(changes, inspection, "approved", reason, owner_grade=owner_grade or (kept and kept.grade), signed=signed)


def send_back(changes: Changes, inspection: Inspection, reason: str | None) -> None:
    _check_undecided(changes, inspection)
    if not reason:
        raise Refusal(Text("Say what the inspector should mend.", "差し戻す理由を記入してください。"), "reason")
    decide(changes, inspection, "returned", reason)


def as_of_inspection(session: Session, inspection: Inspection) -> dict[str, Any]:
    """Returns the slope's status at the end of the inspection's day, by today's register and pack."""
    assessment = assess_slope(session, inspection.slope, inspection.inspected_on)
    return {
        **slope_status(assessment),
        "anchors": [
            {"anchor_id": anchor.id, **anchor_status(anchor.number, judged, assessment.pack)}
            for anchor, judged in assessment.in_order()
        ],
        "due": [{"kind": due.kind, "due": due.due, "why": due.why} for due in assessment.dues],
    }


def decisions_on(session: Session, inspection: Inspection) -> list[Decision]:
    """Returns the decisions on the inspection, oldest first."""
    return list(session.scalars(select(Decision).where(Decision.inspection_id == inspection.id).order_by(Decision.id)))


def result_of(session: Session, inspection: Inspection) -> dict[str, Any]:
    """Returns, as JSON, what was signed if the inspection is approved, and otherwise what would be."""
    if inspection.state == "approved" and (last := decisions_on(session, inspection)[-1:]) and last[0].signed:
        return last[0].signed
    result: dict[str, Any] = to_json(as_of_inspection(session, inspection))
    return result


def _check_undecided(changes: Changes, inspection: Inspection) -> None:
    """A returned inspection is only questioned, since its inspector may no longer be there to submit it again."""
    if inspection.state == "returned":
        message = Text(
            "This inspection was returned, and has not been submitted again. Decide on it as it stands?",
            "この点検は差戻し中で、まだ再提出されていません。再提出を待たずに、現在の内容のまま進めてよろしいですか。",
        )
        changes.question(message)
    if inspection.state == "approved":
        raise Refusal(Text("This inspection is approved already.", "この点検はすでに承認されています。"))
