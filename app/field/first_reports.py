"""First reports from a phone, and the list of called slopes that it keeps for them."""

import re
from collections.abc import Mapping
from typing import Any

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.attachments.service import Upload, attach
from app.core import clock
from app.core.history import Changes
from app.emergencies.models import FirstReport
from app.emergencies.progress import WORST_FIRST
from app.emergencies.traffic import report_first
from app.emergencies.warnings import PLACE, Warnings
from app.register.models import Slope
from importers.values import Context, read_value
from rules.text import Refusal, Text

_MOST = 500
_CLOCK = Text(
    "The phone's clock is ahead, so the first report has the time of its arrival.",
    "端末の時計が進んでいるため、第一報の確認日時は受信した時刻にしました。",
)


def card_of(slope: Slope) -> dict[str, Any]:
    """Returns the least that a phone needs in order to report on a slope."""
    kit = url_for("field.kit", code=slope.code)
    return {"record": slope.id, "code": slope.code, "title": slope.title, "kit": kit}


def called_slopes(session: Session) -> dict[str, Any]:
    """Returns the slopes with an emergency inspection to do, and the ids of all those that a warning holds."""
    query = select(Slope).where(Slope.id.in_(select(Task.slope_id).filter_by(kind="emergency")))
    slopes = session.scalars(query.order_by(*WORST_FIRST, Slope.code).limit(_MOST)).all()
    warnings = Warnings(session)
    places = session.execute(select(Slope.id, *PLACE)).all() if warnings.standing() else []
    held = [key for key, *place in places if warnings.holds(*place)]
    return {"at": f"{clock.now():%m/%d %H:%M}", "slopes": list(map(card_of, slopes)), "held": held}


def deliver_report(changes: Changes, slope: Slope, fields: Mapping[str, str], photo: Upload | None) -> FirstReport:
    """Takes a first report. Its photo comes later with the same fields, so that either may arrive first, or twice."""
    if not re.fullmatch("[0-9a-f]{32}", key := fields.get("walk", "")):
        raise Refusal(Text("The key must be 32 hexadecimal digits.", "key は16進数32桁で指定してください。"), "key")
    context = Context(clock.today())
    values = {column.key: read_value(column, fields.get(column.key, ""), context) for column in FirstReport.entered}
    if (ahead := values["seen_at"] - clock.now()).total_seconds() > 0:  # bad news is never refused for a wrong clock
        values["seen_at"] = clock.now()
        if ahead.total_seconds() > 300:
            changes.question(_CLOCK)
    report = report_first(changes, slope, values, key)
    if photo and not report.voided:
        attach(changes, report, photo, dated_on=report.seen_at.date())
    return report
