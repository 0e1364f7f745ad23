"""An invented crack that has hardly moved."""

from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import changing
from app.inspections.models import Inspection
from app.register.lookup import known_slope
from app.watchpoints.service import save_point, save_visit
from rules.text import Text

ORDER = 7


def populate(session: Session) -> None:
    slope = known_slope(session, "D-002")
    days = sorted(set(session.scalars(select(Inspection.inspected_on).filter_by(slope_id=slope.id))))
    with changing(session, Text("Add a watch point", "定点を登録")) as changes:
        point = save_point(
            changes, slope, None, {"point": "K-1", "kind": "crack", "place": "のり肩の排水溝の脇（架空）"}
        )
        for number, day in enumerate(days):
            save_visit(changes, point, None, {"measured_on": day, "size_mm": 2 + Decimal(number) / 5})
