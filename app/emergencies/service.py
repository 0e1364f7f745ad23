"""Declaring an event, and calling slopes out for it."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of, unscoped
from app.emergencies.models import Bulletin, Callout, Emergency, WarningReport
from app.emergencies.progress import HELD, STAGE, without_jit
from app.emergencies.storm_callouts import follow, inspected_earlier_that_day
from app.emergencies.storms import span_of, storms_near
from app.emergencies.warnings import is_held
from app.inspections.models import Inspection
from app.register.models import Slope
from rules.storms import Course
from rules.text import Refusal, Text, first_few

_NAMED = 5  # slopes in one question
_SLACK = timedelta(1)  # by which an event's time may lie outside its calls without a question


def visible() -> Select[Any]:
    """Selects the events that concern the actor's offices."""
    called = select(Callout.id).where(Callout.emergency_id == Emergency.id)
    reported = select(Bulletin.id).where(Bulletin.emergency_id == Emergency.id, Bulletin.cancelled.is_(False))
    warned = select(WarningReport.id).where(WarningReport.emergency_id == Emergency.id, ~WarningReport.cancelled)
    return select(Emergency).where(or_(*(each.correlate(Emergency).exists() for each in (called, reported, warned))))


def callouts_of(session: Session, event: Emergency) -> dict[int, Callout]:
    """Returns the event's call-outs by slope id."""
    return {each.slope_id: each for each in session.scalars(select(Callout).where(Callout.emergency_id == event.id))}


def declare(changes: Changes, values: Mapping[str, Any], slope_ids: Collection[int]) -> Emergency:
    """Declares an event and calls out its slopes.

    The same kind, time and name are the same event, so a form that is sent twice opens nothing new.
    """
    _check_past(values)
    changes.claim_common()
    if (event := changes.session.scalar(select(Emergency).filter_by(**values))) is None:
        _question_second_storm(changes, values)
        event = changes.create(Emergency, **values)
    before = _inspected(changes.session, event)
    add_slopes(changes, event, slope_ids)
    _question_inspected(changes, event, before)
    return event


def correct(changes: Changes, event: Emergency, values: Mapping[str, Any]) -> None:
    """Corrects an event.

    Its call-outs and the inspections that name it follow, so only someone with all its offices may.
    """
    session, was, kind_was = changes.session, event.occurred_at, event.kind
    _check_past(values)
    callouts, count = callouts_of(session, event), select(func.count(Callout.id)).filter_by(emergency_id=event.id)
    with unscoped(session):
        if session.scalar(count) != len(callouts):
            message = Text(
                "Another office shares this event. Ask an administrator to correct it.",
                "この事象は他の事務所でも使われています。修正は管理者に依頼してください。",
            )
            raise Refusal(message)
        if _is_reported(session, event):
            _check_against_reports(changes, event, values)
    before = _inspected(session, event)
    changes.update(event, **values)
    for key in callouts:
        changes.touch(key, ())
    if (event.occurred_at, event.kind) == (was, kind_was):
        return
    day, earlier = event.occurred_at.date(), inspected_earlier_that_day(session, event.occurred_at)
    for key, callout in callouts.items():
        if not (callout.automatic and callout.counts_after):  # a person's call is worked out afresh from the event
            changes.update(callout, counts_from=day + timedelta(key in earlier), **dict.fromkeys(Course._fields))
    follow(changes, event)
    for inspection in session.scalars(select(Inspection).filter_by(event_at=was)).all():
        if inspection.slope_id in callouts:
            changes.update(inspection, event_at=event.occurred_at)
    _question_inspected(changes, event, before)


def add_slopes(changes: Changes, event: Emergency, slope_ids: Collection[int]) -> None:
    """Calls out further slopes. A slope that was withdrawn or closed is called out again."""
    if not slope_ids:
        raise Refusal(Text("Tick at least one slope.", "点検するのり面を1つ以上選んでください。"))
    known = callouts_of(changes.session, event)
    for callout in (known[key] for key in slope_ids if key in known and known[key].state != "open"):
        changes.update(callout, state="open", reason=None, intensity=None, automatic=None)
    call_out(changes, event, {key: None for key in slope_ids if key not in known})
    follow(changes, event, only=slope_ids)


def call_out(
    changes: Changes, event: Emergency, intensities: Mapping[int, str | None], origin: str | None = None
) -> None:
    """Creates call-outs. `intensities` goes by the id of each slope, which must be the actor's and new to the event."""
    day, earlier = event.occurred_at.date(), inspected_earlier_that_day(changes.session, event.occurred_at)
    rows = [
        {"emergency_id": event.id, "slope_id": key, "state": "open", "intensity": intensity}
        | {"counts_from": day + timedelta(key in earlier)}
        for key, intensity in intensities.items()
    ]
    changes.create_many(Callout, [(row, origin) for row in rows])


def begin(changes: Changes, callout: Callout) -> None:
    if callout.state != "open":
        raise Refusal(Text("This slope is no longer called for.", "こののり面は、すでに点検の対象から外れています。"))
    if is_held(changes.session, callout.slope):
        raise Refusal(HELD)
    changes.update(callout, started_by=callout.started_by or actor_of(changes.session).name)


def close(changes: Changes, event: Emergency, slope_ids: Collection[int], reason: str) -> None:
    """Records an engineer's decision that these slopes, called out or not, need no further inspection."""
    if not slope_ids:
        raise Refusal(Text("Tick at least one slope.", "のり面を1つ以上選んでください。"))
    call_out(changes, event, dict.fromkeys(set(slope_ids) - callouts_of(changes.session, event).keys()))
    known = callouts_of(changes.session, event)
    for key in slope_ids:
        changes.update(known[key], state="closed", reason=reason)


def _is_reported(session: Session, event: Emergency) -> bool:
    warned = select(WarningReport.id).filter_by(emergency_id=event.id)
    rained = select(Callout.id).filter_by(emergency_id=event.id).where(Callout.rain_at.is_not(None))
    return bool(event.jma_event_id or any(session.scalar(each.limit(1)) for each in (warned, rained)))


def _check_against_reports(changes: Changes, event: Emergency, values: Mapping[str, Any]) -> None:
    """Later telegrams and gauges find their event by its kind and, in a storm, by its time."""
    if values["kind"] != event.kind:
        message = Text(
            "Telegrams or gauges have called for this event, and would no longer move it. Its kind stays.",
            "電文または雨量により点検を開始した事象です。続報を反映できなくなるため、種別は変更できません。",
        )
        raise Refusal(message, "kind")
    first, last = span_of(changes.session, event)
    if not first - _SLACK <= values["occurred_at"] <= last + _SLACK:
        message = Text(
            "Telegrams or gauges have called for this event, which is on record from {at}. Is the new time right?",
            "電文または雨量により点検を開始した事象で、記録は {at} から始まっています。日時に誤りはありませんか。",
        )
        changes.question(message.format(at=f"{first:%Y-%m-%d %H:%M}"), "occurred_at")


def _inspected(session: Session, event: Emergency) -> set[str]:
    without_jit(session)
    query = select(Slope.code).select_from(Callout).join(Callout.slope)
    return set(session.scalars(query.where(Callout.emergency_id == event.id, STAGE == "done")))


def _question_inspected(changes: Changes, event: Emergency, before: set[str]) -> None:
    """A wrong month or year would let an inspection after an earlier event answer for this one."""
    if event.occurred_at.date() < clock.today() and (codes := _inspected(changes.session, event) - before):
        message = Text(
            "For an event of {at}, inspections that are on record already would count, and nobody would be sent to "
            "{codes}. Is the time right?",
            "発生日時を {at} とすると、登録済みの点検により {codes} は点検済みになります。日時に誤りはありませんか。",
        )
        named = first_few(sorted(codes), _NAMED)
        changes.question(message.format(at=f"{event.occurred_at:%Y-%m-%d %H:%M}", codes=named), "occurred_at")


def _question_second_storm(changes: Changes, values: Mapping[str, Any]) -> None:
    near = [each.id for each in storms_near(changes.session, values["occurred_at"])] if values["kind"] == "rain" else []
    automatic = select(Callout.emergency_id).where(Callout.emergency_id.in_(near), Callout.automatic.is_(True))
    for storm in changes.session.scalars(select(Emergency).where(Emergency.id.in_(automatic))) if near else ():
        message = Text(
            "Warnings or gauges have opened “{event}” already, and slopes can be added on its board. Is this another "
            "storm?",
            "警報または雨量により「{event}」を開始済みで、進捗ボードからのり面を追加できます。別の豪雨でよろしいですか。",
        )
        changes.question(message.format(event=storm.title), "occurred_at")


def _check_past(values: Mapping[str, Any]) -> None:
    if values["occurred_at"] > clock.now():
        raise Refusal(
            Text("This time is still to come. Check it.", "未来の日時です。確認してください。"), "occurred_at"
        )
