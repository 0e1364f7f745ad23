"""An invented storm of yesterday on D-035 to D-040, with its inspections under way."""

from datetime import datetime, time, timedelta

from sqlalchemy.orm import Session

from app.accounts.service import user_by_email
from app.core import clock
from app.core.history import changing
from app.emergencies import service
from app.inspections.service import AnchorEntry, record_inspection
from app.planning.tasks import assign
from app.register.lookup import anchors_of, known_slope
from rules.maintenance.findings import Mark, applicable_items
from rules.text import Text

ORDER = 70


def populate(session: Session) -> None:
    slopes = {number: known_slope(session, f"D-0{number}") for number in range(35, 41)}
    at = datetime.combine(clock.today() - timedelta(1), time(18))
    with changing(session, Text("Invent an emergency", "架空の異常時点検を作成")) as changes:
        values = {"kind": "rain", "occurred_at": at, "name": "渓谷本線 沿線・架空"}
        event = service.declare(changes, values, [slope.id for slope in slopes.values()])
        for number, share, moved in ((35, 1, False), (37, 1, True), (36, 0.5, False)):
            anchors = anchors_of(session, slopes[number])
            entries = [
                AnchorEntry(
                    anchor.id, True, {item.code: Mark.NOT_FOUND for item in applicable_items(anchor.head_protection)}
                )
                for anchor in anchors[: round(len(anchors) * share)]
            ]
            heading = {"inspector": "点検班B", "ground_movement": moved, "seepage": moved, "nearby_damage": False}
            record_inspection(changes, slopes[number].id, clock.today(), "emergency", heading, entries)
        changes.settle()
        names = {(slopes[number].id, f"emergency:{event.id}") for number in (36, 38)}
        assign(changes, names, user=user_by_email(session, "engineer@example.jp"), planned_on=clock.today())
