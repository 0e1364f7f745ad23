"""Invented diagnoses, given when the latest inspection was approved."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import changing
from app.diagnoses.service import save_diagnosis
from app.inspections.models import Inspection
from rules.text import Text

ORDER = 6
_OPINIONS = {
    "clear": ("road:I", "rail:S", "アンカー、受圧構造物とも変状は見られない（架空の所見）。"),
    "monitor": ("road:II", "rail:C", "軽微な変状がある。次回の点検で進行の有無を確認する（架空の所見）。"),
}


def populate(session: Session) -> None:
    inspections = session.scalars(select(Inspection).order_by(Inspection.inspected_on))
    latest = {inspection.slope_id: inspection for inspection in inspections}
    with changing(session, Text("Record a diagnosis", "診断を入力")) as changes:
        for _, inspection in sorted(latest.items()):
            slope = inspection.slope
            if inspection.state == "approved" and slope.verdict in _OPINIONS and not inspection.ground_movement:
                road, rail, reason = _OPINIONS[slope.verdict]
                values = {"grade": rail if slope.network == "rail" else road, "reason": reason, "engineer": "技術者A"}
                given = {"diagnosed_on": inspection.inspected_on, "inspection_id": inspection.id}
                save_diagnosis(changes, slope, None, values | given)
