"""What tells a slope's inspections apart: the day and the kind and, where they are given, the time and the event."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import and_, or_, select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.core.models import Change
from app.core.records import from_json, model_of
from app.inspections.models import Inspection
from rules.maintenance.scales import Kind
from rules.text import Refusal, Text

_UNKNOWN_EVENT = Text(
    "Slope {code} was not called out for an event of {at}. Was the event's time corrected, or mistyped here?",
    "のり面 {code} には、{at} に発生した異常事象が登録されていません。事象の発生日時に誤りはありませんか。",
)
_SECOND = Text(
    "Slope {code} also has “{title}”, and this is kept beside it. Is it another inspection? If not, give the same "
    "time and event as that one has.",
    "のり面 {code} には「{title}」もあり、これは別の点検として登録します。同じ点検であれば、点検時刻と異常事象を"
    "そちらに合わせてください。",
)
_MOVED = Text(
    "Slope {code} had an inspection of this date and kind, which was corrected to “{title}”. This would be kept beside "
    "it. If it is the same inspection, give the corrected date and kind.",
    "のり面 {code} の同じ点検日・種別の点検は、「{title}」に修正されています。このままでは別の点検として登録します。"
    "同じ点検であれば、点検日と種別を修正後のものに合わせてください。",
)
_MOVING = Text(
    "Slope {code}: a correction of “{title}” to this date and kind awaits approval. This would be kept beside it. If "
    "it is the same inspection, enter this after the approval.",
    "のり面 {code} の「{title}」は、この点検日・種別への訂正が承認待ちです。このままでは別の点検として登録します。"
    "同じ点検であれば、承認の後に登録してください。",
)


class Occasion(NamedTuple):
    inspected_on: date
    kind: str
    inspected_at: str | None = None  # HH:MM
    event_at: datetime | None = None

    @property
    def order(self) -> tuple[Any, ...]:
        """The key for sorting.

        One that says less comes first, so that loading in this order never takes two inspections for one.
        """
        return self.inspected_on, self.kind, self.inspected_at or "", self.event_at or datetime.min  # noqa: DTZ901


def occasion_in(values: Mapping[str, Any]) -> Occasion:
    """Returns the occasion that the values describe.

    A checklist names its event in advance. That lapses where the kind was changed, or the day is before it.
    """
    day, kind, event_at = values["inspected_on"], values["kind"], values.get("event_at")
    follows = event_at and kind == Kind.EMERGENCY and event_at.date() <= day
    return Occasion(day, kind, values.get("inspected_at"), event_at if follows else None)


def occasion_of(inspection: Inspection) -> Occasion:
    return Occasion(*(getattr(inspection, key) for key in Occasion._fields))


def drafted_occasion(inspection: Inspection) -> Occasion:
    """Returns the inspection's occasion with the correction that awaits approval, if there is one."""
    moved = (inspection.as_signed or {}).get("moves_to")
    return (
        Occasion(**{key: from_json("inspection", key, moved[key]) for key in moved})
        if moved
        else occasion_of(inspection)
    )


def find_inspection(session: Session, slope_id: int, *occasion: Any) -> Inspection | None:
    """Finds the inspection of this occasion or, where the time or event is left out, the only one that fits."""
    wanted = Occasion(*occasion)
    given = {key: value for key, value in wanted._asdict().items() if value is not None}
    fitting = session.scalars(select(Inspection).filter_by(slope_id=slope_id, **given).order_by(Inspection.id)).all()
    return next((each for each in fitting if len(fitting) == 1 or occasion_of(each) == wanted), None)


def events_of(session: Session, slope_id: int) -> dict[datetime, Text]:
    """Returns the titles of the events for which the slope was called out, by when they occurred, the latest first."""
    event, callout = model_of("emergency"), model_of("callout")  # by name, since they are a higher layer
    query = select(event.kind, event.name, event.occurred_at).select_from(callout).join(callout.emergency)
    rows = session.execute(query.where(callout.slope_id == slope_id).order_by(event.occurred_at.desc()))
    return {row.occurred_at: event(**row._mapping).title for row in rows}


def awaited_event(session: Session, slope_id: int) -> datetime | None:
    """Returns when the latest event occurred for which the slope is still to be inspected."""
    event, task = model_of("emergency"), model_of("task")
    keys = session.scalars(select(task.key).where(task.slope_id == slope_id, task.kind == Kind.EMERGENCY))
    ids = [int(key.partition(":")[2]) for key in keys]
    return max(session.scalars(select(event.occurred_at).where(event.id.in_(ids))), default=None) if ids else None


def check_free(session: Session, inspection: Inspection, occasion: Occasion) -> None:
    other = find_inspection(session, inspection.slope_id, *occasion)
    if other and other is not inspection and occasion_of(other) == occasion:
        message = Text(
            "The slope has “{title}” already. Give this one a time to keep both: they count together as one round.",
            "こののり面には「{title}」がすでにあります。点検時刻を入力すると、両方を残して一連の点検として扱えます。",
        )
        raise Refusal(message.format(title=other.title), "inspected_at")


def question_occasion(changes: Changes, inspection: Inspection, is_new: bool) -> None:
    session, code, (day, kind, at, event_at) = changes.session, inspection.slope.code, occasion_of(inspection)
    if event_at and event_at not in events_of(session, inspection.slope_id):
        changes.question(_UNKNOWN_EVENT.format(code=code, at=f"{event_at:%Y-%m-%d %H:%M}"), "event_at")
    same_day = and_(Inspection.inspected_on == day, Inspection.kind == kind)
    others = select(Inspection).where(Inspection.slope_id == inspection.slope_id, Inspection.id != inspection.id)
    edited = []
    for other in session.scalars(others.where(or_(same_day, Inspection.version > 1))) if is_new else ():
        if (at and other.inspected_at and at != other.inspected_at) or event_at not in (None, other.event_at):
            continue
        if occasion_of(other)[:2] == (day, kind):
            changes.question(_SECOND.format(code=code, title=other.title), "inspected_on")
        elif drafted_occasion(other)[:2] == (day, kind):
            changes.question(_MOVING.format(code=code, title=other.title), "inspected_on")
        else:
            edited.append(other)
    for other in _moved_from(session, edited, day, kind):
        changes.question(_MOVED.format(code=code, title=other.title), "inspected_on")


def _moved_from(session: Session, inspections: Sequence[Inspection], day: date, kind: str) -> list[Inspection]:
    """Returns those of the inspections that once had this day and kind, by reading their history backwards."""
    if not inspections:
        return []
    then = {each.id: (str(each.inspected_on), each.kind) for each in inspections}
    query = select(Change.record_id, Change.before).where(Change.table_name == Inspection.__tablename__)
    moved = set()
    for key, before in session.execute(query.where(Change.record_id.in_(then)).order_by(Change.id.desc())):
        if before:
            then[key] = before.get("inspected_on", then[key][0]), before.get("kind", then[key][1])
        if then[key] == (str(day), kind):
            moved.add(key)
    return [each for each in inspections if each.id in moved]
