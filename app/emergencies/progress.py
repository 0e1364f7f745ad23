"""How far a call-out has got, as SQL over its slope's emergency inspections."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, String, and_, case, cast, func, or_, select, text
from sqlalchemy.orm import Session

from app.core.bulk import alike, among
from app.core.models import Change
from app.core.records import Base
from app.core.sandbox import borrow
from app.emergencies.models import Callout, Emergency
from app.emergencies.warnings import PLACE, Warnings
from app.inspections.models import Inspection, Sighting
from app.inspections.signed import SEEN, observed
from app.register.filters import condition_rank
from app.register.models import Anchor, Slope
from rules.maintenance.scales import Verdict
from rules.maintenance.schedule import Due, emergency_due
from rules.pack import Pack
from rules.shaking import SCALE, intensity_name
from rules.storms import level_name
from rules.text import Text, sentences

STAGES = {
    "waiting": Text("Not begun", "未着手"),
    "begun": Text("Begun", "点検中"),
    "done": Text("Inspected", "点検済み"),
    "dropped": Text("Withdrawn or closed", "取下げ・終了"),
}
HELD = Text(
    "A warning stands. Send nobody onto the slope until it is released.",
    "警報の発表中です。解除されるまで、のり面には立ち入らないでください。",
)
_RELEASED = Text(
    "By the telegrams received, no warning now keeps people off. Check the agency's latest before setting out.",
    "受信した電文では、立入りを控える警報は現在ありません。出発前に気象庁の最新情報を確認してください。",
)
UNFINISHED = ("waiting", "begun")
_EVENT = Base.metadata.tables[Emergency.__tablename__].alias().c
_AFTER = func.coalesce(Callout.counts_after, _EVENT.occurred_at)
# In a storm the inspection's time decides. So does its entry, where a late telegram's call is before the event's time.
_NAME_SUFFICES = or_(
    Callout.counts_after.is_(None), and_(Inspection.inspected_at.is_(None), Callout.counts_after >= _EVENT.occurred_at)
)
# An inspection answers for every event before it. On the event's own day, its time or its own event must show that.
# A storm goes on after it begins, so naming it shows nothing where the inspection was entered before its end.
_FOLLOWS = (
    select(_EVENT.id)
    .where(_EVENT.id == Callout.emergency_id, Inspection.inspected_on >= func.date(_AFTER))
    .where(
        or_(
            Inspection.inspected_on > func.date(_AFTER),
            and_(Inspection.event_at >= _AFTER, _NAME_SUFFICES),
            and_(
                Inspection.event_at >= _EVENT.occurred_at,
                Inspection.inspected_at.is_(None),
                Inspection.inspected_on >= Callout.counts_from,
            ),
            Inspection.inspected_at >= func.substr(cast(_AFTER, String), 12, 5),
        )
    )
    .correlate(Callout, Inspection)
    .exists()
)
_COUNTS = and_(
    Inspection.slope_id == Callout.slope_id,
    Inspection.kind == "emergency",
    case(
        (
            and_(Inspection.inspected_at.is_(None), Inspection.event_at.is_(None)),
            Inspection.inspected_on >= Callout.counts_from,
        ),
        else_=_FOLLOWS,
    ),
)
_STANDS = or_(Inspection.state != "returned", Inspection.as_signed.is_not(None))


def _inspected(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    return select(Inspection.id).where(_COUNTS, *conditions).correlate(Callout).exists()


_SEEN = (
    select(Sighting.id)
    .join(Inspection, Inspection.id == Sighting.inspection_id)
    .where(Sighting.anchor_id == Anchor.id, Sighting.slope_id == Callout.slope_id, SEEN, _COUNTS)
    .correlate(Callout, Anchor)
    .exists()
)
# An anchor dated by its month or fiscal year may have been there before the day that the register gives.
_SEEN_EARLIER = (
    select(Sighting.id)
    .join(Inspection, Inspection.id == Sighting.inspection_id)
    .where(Sighting.anchor_id == Anchor.id, Inspection.inspected_on <= Callout.counts_from)
    .correlate(Callout, Anchor)
    .exists()
)
# Editing the register must not reopen or finish a call-out, so history tells when an anchor was added or retired.
_HISTORY = Base.metadata.tables[Change.__tablename__]
_CHANGE = _HISTORY.alias().c


def _last_change(model: Any, *conditions: ColumnElement[bool]) -> Any:
    """Returns SQL for the id of a record's last change.

    It is a subquery, as both engines would scan history for a join.
    """
    own = and_(_CHANGE.table_name == model.__tablename__, _CHANGE.record_id == model.id)
    return select(func.max(_CHANGE.id)).where(own, *conditions).correlate(model).scalar_subquery()


_FIRST_RESULT = (
    select(func.min(_last_change(Inspection, _CHANGE.before.is_(None))))
    .select_from(Inspection)
    .where(_COUNTS)
    .correlate(Callout)
    .scalar_subquery()
)
_LAST_SIGHTED = (
    select(func.max(_last_change(Sighting, _CHANGE.after["seen"].as_boolean())))
    .select_from(Inspection)
    .join(Sighting, Sighting.inspection_id == Inspection.id)
    .where(_COUNTS, Sighting.slope_id == Callout.slope_id)
    .correlate(Callout)
    .scalar_subquery()
)
_ADDED = _last_change(Anchor, _CHANGE.before.is_(None))
_RETIRED = _last_change(
    Anchor, _CHANGE.before["retired_on"].as_string().is_(None), _CHANGE.after["retired_on"].as_string().is_not(None)
)
# A retired anchor need not be seen, once the inspection has been added to since its retirement.
_AWAITED = case(
    (_ADDED > _FIRST_RESULT, False),
    (Anchor.retired_on.is_(None), True),
    (_RETIRED > _FIRST_RESULT, func.coalesce(_LAST_SIGHTED, 0) < _RETIRED),
    else_=False,
)
_UNSEEN = (
    select(Anchor.id)
    .where(Anchor.slope_id == Callout.slope_id, ~_SEEN, _AWAITED)
    .where(or_(Anchor.installed_on.is_(None), Anchor.installed_on <= Callout.counts_from, _SEEN_EARLIER))
    .correlate(Callout)
)
UNSEEN_COUNT = _UNSEEN.with_only_columns(func.count(Anchor.id)).scalar_subquery()
LATEST_INSPECTION = select(func.max(Inspection.id)).where(_COUNTS).correlate(Callout).scalar_subquery()
GROUND_MOVED = _inspected(observed("ground_movement"))
DAMAGE_NEARBY = _inspected(observed("nearby_damage"))
# 表 9.2.2 asks that every anchor be seen, so a partial inspection only begins the work. Join Slope to use it.
_DONE = and_(_inspected(_STANDS), ~_UNSEEN.exists())
_DROPPED = or_(Callout.state != "open", Slope.retired_on.is_not(None))
STAGE = case(
    (_DONE, "done"),
    (_DROPPED, "dropped"),
    (or_(Callout.started_by.is_not(None), _inspected()), "begun"),
    else_="waiting",
)
# The slope's condition and findings, then its importance, in which unknown comes between high and ordinary.
WORST_FIRST: tuple[Any, ...] = (
    condition_rank(Slope),
    case({each.value: each.rank for each in Verdict}, value=Slope.verdict),  # every slope that waits is `unknown`
    case((Slope.rating == "II", 0), else_=1),
    case((Slope.important.is_(True), 0), (Slope.important.is_(None), 1), else_=2),
)
STRONGEST_FIRST = case({intensity: -rank for rank, intensity in enumerate(SCALE, 1)}, value=Callout.intensity, else_=0)


def without_jit(session: Session) -> None:
    """Turns off PostgreSQL's JIT, which would spend seconds compiling a query that runs in a tenth of one."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(text("SET LOCAL jit = off"))


def _borrow_history(session: Session, slope_ids: Sequence[int]) -> None:
    """Copies into a preview the history that the call-outs' stages read."""
    if "sandbox" not in (connection := session.connection()).info:
        return
    called = select(Callout.slope_id).where(among(connection, Callout.slope_id, slope_ids), Callout.state == "open")
    read = _HISTORY.c.table_name.in_(("anchor", "inspection", "sighting"))
    borrow(connection, _HISTORY, and_(_HISTORY.c.slope_id.in_(called), read))


def emergency_tasks(session: Session, slope_ids: Sequence[int]) -> dict[tuple[str, Due], list[int]]:
    """Returns the emergency inspections still to do, in the order of their events, each with its slopes."""
    _borrow_history(session, slope_ids)
    without_jit(session)
    said = (Callout.emergency_id, Callout.warned_at, Callout.intensity, Callout.level, Callout.record_mm)
    own = among(session.connection(), Callout.slope_id, slope_ids)
    query = select(*said, Callout.rain_cause, *PLACE).join(Callout.slope).where(own, ~_DROPPED, ~_DONE)
    if not (groups := alike(session, query, Callout.slope_id)):
        return {}
    events = select(Emergency).where(Emergency.id.in_({values[0] for _, values in groups}))
    by_id, due_of = {event.id: event for event in session.scalars(events)}, cache(_due)
    warnings = Warnings(session, {values[-len(PLACE)] for _, values in groups})
    tasks: defaultdict[tuple[str, Due], list[int]] = defaultdict(list)
    for slopes, values in sorted(groups, key=lambda group: group[1][0]):
        event_id, warned_at, causes, place = values[0], values[1], values[2 : -len(PLACE)], values[-len(PLACE) :]
        due = due_of(by_id[event_id], warned_at, causes, warnings.holds(*place), warnings.packs[place[0]])
        tasks[f"emergency:{event_id}", due] += slopes
    return tasks


def causes_of(intensity: str | None, level: int | None, record_mm: int | None, rain_cause: Text | None) -> list[Text]:
    """Returns what a call-out's slope went through, in words."""
    causes = (
        intensity and Text("intensity {name}", "震度{name}").format(name=intensity_name(intensity)),
        level and level_name(level),
        record_mm and Text("record rain, {mm} mm in an hour", "記録的短時間大雨 {mm} mm").format(mm=record_mm),
        rain_cause,
    )
    return [each for each in causes if isinstance(each, Text)]


def _due(event: Emergency, warned_at: datetime | None, said: tuple[Any, ...], held: bool, pack: Pack) -> Due:
    on, key, causes, level = event.occurred_at.date(), "schedule.emergency_days", causes_of(*said), said[1]
    why = Text("{event}{felt}: within {days} day(s) ({source}).", "{event}{felt}から {days} 日以内［{source}］。")
    if warned_at:
        why = Text(
            "{event}{felt}: within {days} day(s) of the latest warning, release or rain alarm, on {day} ({source}).",
            "{event}{felt}。最新の発表・解除または雨量基準の超過（{day}）から {days} 日以内［{source}］。",
        )
    day, felt = warned_at.date() if warned_at else on, Text(", {causes}", " {causes}").format(causes=causes)
    why = why.format(
        event=event.title, felt=felt if causes else "", day=day, days=pack.whole(key), source=pack.source(key)
    )
    if held or level:  # the causes name the highest level, so its end must be said
        why = sentences([HELD if held else _RELEASED, why])
    return Due("emergency", emergency_due(day, pack), why, min(on, day))
