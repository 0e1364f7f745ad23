"""Recording watch points and the visits to them. The form and the table both come through here."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sqlalchemy import select

from app.attachments.service import attachments_of
from app.core.history import Changes
from app.core.scope import actor_of
from app.register.models import Slope
from app.register.plausibility import office_pack, question_day
from app.watchpoints.lookup import sizes_of, visits_of
from app.watchpoints.models import WatchPoint, WatchVisit
from rules.condition.watch_points import growths
from rules.text import Refusal, Text

_TAKEN = Text(
    "Slope {code} has a watch point {point} already. Choose another number.",
    "のり面 {code} には定点 {point} が登録済みです。別の番号にしてください。",
)
_NO_KIND = Text(
    "{point} is a new watch point. Say what is watched, or correct its number.",
    "{point} は未登録の定点です。変状の種類を記入するか、定点番号を直してください。",
)
_SAME_DAY = Text(
    "{point} has a record for {day} already. Correct that one, or change the date.",
    "{point} には {day} の観測が登録済みです。その記録を訂正するか、観測日を直してください。",
)
_TAKES_BACK = Text(
    "This takes back the growth of watch point {point} on {days}, and so ends its concern. Is the new value right?",
    "この訂正で、定点 {point} の進行（{days}）がなくなり、懸念事項が終了します。訂正後の値に誤りはありませんか。",
)


def save_point(
    changes: Changes, slope: Slope, point: WatchPoint | None, values: Mapping[str, Any], origin: str | None = None
) -> WatchPoint:
    number = values["point"]
    if changes.session.scalar(select(WatchPoint).filter_by(slope_id=slope.id, point=number)) not in (None, point):
        raise Refusal(_TAKEN.format(code=slope.code, point=number), "point")
    if point:
        changes.update(point, origin, **values)
        return point
    if not values.get("kind"):
        raise Refusal(_NO_KIND.format(point=number), "point")
    return changes.create(WatchPoint, origin, slope_id=slope.id, **values)


def save_visit(
    changes: Changes, point: WatchPoint, visit: WatchVisit | None, values: Mapping[str, Any], origin: str | None = None
) -> WatchVisit:
    day = values["measured_on"]
    if visit is None or day != visit.measured_on:
        if any(each.measured_on == day for each in visits_of(changes.session, point)):
            raise Refusal(_SAME_DAY.format(point=point.point, day=day), "measured_on")
        question_day(changes, point.slope, day, "measured_on")
    if visit is None:
        return changes.create(WatchVisit, origin, slope_id=point.slope_id, watch_point_id=point.id, **values)
    before = _growth_days(changes, point)
    if changes.update(visit, origin, **values):
        for photo in attachments_of(changes.session, visit):
            changes.update(photo, dated_on=day)
        if len(after := _growth_days(changes, point)) < len(before):
            changes.question(_TAKES_BACK.format(point=point.point, days=sorted(before - after)), "size_mm")
    return visit


def withdraw(changes: Changes, record: WatchPoint | WatchVisit) -> None:
    """Void what was entered by mistake, with all that hangs on it."""
    actor_of(changes.session).require("engineer")
    for visit in visits_of(changes.session, record) if isinstance(record, WatchPoint) else ():
        withdraw(changes, visit)
    for each in (*attachments_of(changes.session, record), record):
        changes.void(each)


def _growth_days(changes: Changes, point: WatchPoint) -> set[date]:
    sizes = sizes_of(visits_of(changes.session, point))
    return {size.on for _, size in growths(sizes, office_pack(changes, point.slope.office_id))}
