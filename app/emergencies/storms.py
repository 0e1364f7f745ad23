"""One storm is one event, whether a telegram, a rain gauge or a person tells of it first."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.bulk import among, batches
from app.core.history import Changes
from app.core.models import Change, ChangeSet
from app.core.scope import unscoped
from app.emergencies.models import Callout, Emergency, WarningReport
from app.emergencies.warnings import PLACE, Warnings, among_offices, shared_place
from app.inspections.models import Inspection
from app.register.models import Slope
from rules.storms import STORM_GAP, Course, course_of
from rules.text import Text

_LONGEST = timedelta(90)  # no storm is looked for further from its beginning
_LULL = timedelta(hours=6)  # after which a gauge's alarm is a new one
_FOLLOWED = ("state", "reason", "automatic", "rain_at", "rain_cause", "counts_from", *Course._fields)


class RainAlarm(NamedTuple):
    slope_id: int
    at: datetime
    cause: Text
    is_onset: bool = False  # no rule was met just before


class Call(NamedTuple):
    """A reason to inspect a slope: a telegram, or with a `cause` a gauge."""

    at: datetime
    cause: Text | None = None
    rose_at: datetime | None = None  # when the level rose or a rule came to be met; None where either only goes on


# A place, the stored values of `_FOLLOWED`, the new call, and when an engineer closed the call-out.
_Alike = tuple[tuple[Any, ...], tuple[Any, ...], Call | None, datetime | None]


def join_storm(changes: Changes, alarms: Iterable[RainAlarm]) -> int:
    """Calls the slopes out for the storm of each alarm's time, and returns how many inspections that opened."""
    runs: list[list[RainAlarm]] = []
    for alarm in sorted(alarms, key=lambda each: each.at):
        if not runs or alarm.at - runs[-1][-1].at > STORM_GAP:
            runs.append([])
        runs[-1].append(alarm)
    opened = 0
    for run in runs:
        causes = {alarm.slope_id: alarm.cause for alarm in reversed(run)}
        onsets = {alarm.slope_id: alarm.at for alarm in run if alarm.is_onset}
        calls = {each.slope_id: Call(each.at, causes[each.slope_id], onsets.get(each.slope_id)) for each in run}
        if places := _places(changes.session, calls):
            event = storm_at(changes, run[0].at, {place[0] for place in places.values()})
            opened += follow(changes, event, calls, places, only=calls)["opened"]
    return opened


def storm_at(changes: Changes, at: datetime, office_ids: Collection[int | None]) -> Emergency:
    """Returns the storm of this time, which is made if there is none.

    Rain that a person declared, and that nothing has joined yet, is a storm only for the offices that it called out.
    Of several, one that has called these offices out comes first, and then the nearest in time, so that a late telegram
    between two storms does not have the second one's slopes called out again for the first.
    """
    changes.claim_common()
    session, ranked = changes.session, []
    near = storms_near(session, at)
    for event in near:
        reports = select(WarningReport.id).filter_by(emergency_id=event.id).limit(1)
        callouts = select(Callout.id).join(Callout.slope).where(Callout.emergency_id == event.id).limit(1)
        with unscoped(session):
            is_theirs = session.scalar(callouts.where(among_offices(Slope.office_id, office_ids)))
            if is_theirs or session.scalar(reports) or session.scalar(callouts.where(Callout.automatic.is_(True))):
                first, last = span_of(session, event) if len(near) > 1 else (at, at)
                ranked.append((not is_theirs, max(first - at, at - last, timedelta()), event))
    if ranked:
        return min(ranked, key=lambda each: each[:2])[2]
    return changes.create(Emergency, kind="rain", occurred_at=at.replace(second=0, microsecond=0))


def storms_near(session: Session, at: datetime) -> list[Emergency]:
    """Returns the rain events of every office that were going on about this time, the earliest first."""
    query = select(Emergency).filter_by(kind="rain").where(Emergency.occurred_at.between(at - _LONGEST, at + _LONGEST))
    events = session.scalars(query.order_by(Emergency.occurred_at, Emergency.id)).all()
    spans = _spans(session, events)
    return [event for event in events if spans[event.id][0] - STORM_GAP <= at <= spans[event.id][1] + STORM_GAP]


def began_at(session: Session, event: Emergency) -> datetime:
    """Returns when the storm began. A late telegram can show that this was before the time in the event's title."""
    return span_of(session, event)[0]


def span_of(session: Session, event: Emergency) -> tuple[datetime, datetime]:
    """Returns the first and the latest time at which the event called for inspections."""
    return _spans(session, [event])[event.id]


def follow(
    changes: Changes,
    event: Emergency,
    calls: Mapping[int, Call] | None = None,
    places: Mapping[int, tuple[Any, ...]] | None = None,
    *,
    only: Collection[int] | None = None,
    origin: str | None = None,
) -> Counter[str]:
    """Opens the `calls`, and brings the storm's call-outs, or `only` these slopes', up to date with all the warnings.

    `places` gives the `PLACE` of each slope that is called. It counts those `opened`, `updated` and `unchanged`.
    """
    session, calls, places = changes.session, calls or {}, places or {}
    tally: Counter[str] = Counter()
    if event.kind != "rain":
        return tally
    known, callout_ids = _callouts(session, event, only, calls)
    fresh: defaultdict[tuple[tuple[Any, ...], Call], list[int]] = defaultdict(list)
    for key, place in places.items():
        if key in calls and key not in callout_ids:
            fresh[shared_place(*place), calls[key]].append(key)
    dates = _Dates(session, event, {place[0] for place, _ in fresh} | {place[0] for place, *_ in known})
    rows = []
    for (place, call), slope_ids in fresh.items():
        start = {"emergency_id": event.id, "state": "open", "automatic": True, **_rain(call, None, None)}
        for course, own in dates.of(place, start["rain_at"], True, slope_ids):
            rows += [({"slope_id": key, **start, **course}, origin) for key in own if course]
    tally["opened"] = len(changes.create_many(Callout, rows))
    alike: defaultdict[tuple[tuple[Any, ...], ...], list[int]] = defaultdict(list)
    for (place, stored, told, closed_at), slope_ids in known.items():
        row = dict(zip(_FOLLOWED, stored, strict=True))
        rain = _rain(told, row["rain_at"], row["rain_cause"])
        for course, own in dates.of(place, rain["rain_at"], bool(row["automatic"]), slope_ids):
            values = rain | course
            if told and course and _calls_again(told, row, closed_at):
                values |= {"state": "open", "reason": None, "rain_cause": told.cause or values["rain_cause"]}
            if changed := tuple((name, row[name], value) for name, value in values.items() if row[name] != value):
                alike[changed] += own
                tally["opened" if "state" in values else "updated"] += len(own)
            elif told:
                tally["unchanged"] += len(own)
    for changed, own in alike.items():
        before, after = ({each[0]: each[side] for each in changed} for side in (1, 2))
        changes.update_alike(Callout, {callout_ids[key]: key for key in own}, before, after, origin)
    return tally


def inspected_earlier_that_day(session: Session, at: datetime) -> set[int]:
    """Returns the slopes whose inspection of that day was entered before this time, and so cannot answer for it."""
    query = (
        select(Inspection.slope_id)
        .join(Change, (Change.table_name == Inspection.__tablename__) & (Change.record_id == Inspection.id))
        .join(Change.change_set)
        .where(Inspection.kind == "emergency", Inspection.inspected_on == at.date())
    )
    return set(session.scalars(query.where(ChangeSet.at < at)))


class _Dates:
    """Works out the dates of a storm's call-outs from the warnings."""

    def __init__(self, session: Session, event: Emergency, office_ids: Collection[int | None]) -> None:
        self._event_id, self._occurred_at = event.id, event.occurred_at
        self._warnings = Warnings(session, office_ids, began_at(session, event))
        self._earlier = cache(lambda at: inspected_earlier_that_day(session, at))

    def of(
        self, place: tuple[Any, ...], rain_at: datetime | None, automatic: bool, slope_ids: list[int]
    ) -> Iterator[tuple[dict[str, Any], list[int]]]:
        """Yields the values of these slopes' call-outs, each with the slopes that take them.

        The values are empty where the warnings have nothing to say of the place.
        """
        if not (course := self._course(place, rain_at, automatic)):
            yield {}, slope_ids
            return
        earlier, day = self._earlier(course.counts_after), course.counts_after.date()
        if own := [key for key in slope_ids if key not in earlier]:
            yield {**course._asdict(), "counts_from": day}, own
        if own := [key for key in slope_ids if key in earlier]:
            yield {**course._asdict(), "counts_from": day + timedelta(1)}, own

    def _course(self, place: tuple[Any, ...], rain_at: datetime | None, automatic: bool) -> Course | None:
        others = [each for each in (rain_at, None if automatic else self._occurred_at) if each]
        steps, thresholds = self._warnings.steps(*place), self._warnings.thresholds(place[0])
        course = course_of(steps, self._event_id, others, *thresholds) if steps or rain_at else None
        if course and not automatic and not rain_at and (course.level or 0) < thresholds[1]:
            return course if course.warned_at > self._occurred_at else None  # advisories add nothing to a person's call
        return course


def _rain(call: Call | None, at: datetime | None, cause: Text | None) -> dict[str, Any]:
    if call and call.cause:
        at, cause = max(call.at, at or call.at), cause or call.cause
    return {"rain_at": at, "rain_cause": cause}


def _calls_again(call: Call, row: Mapping[str, Any], closed_at: datetime | None) -> bool:
    """An engineer's decision covers the storm so far and its going on, but not its rising or coming back."""
    if row["state"] != "closed":
        return bool(row["state"] == "withdrawn")
    is_back = call.cause and (not row["rain_at"] or call.at - row["rain_at"] > _LULL)
    rose_at = call.at if is_back else call.rose_at
    return bool(closed_at and rose_at and rose_at > closed_at)


def _spans(session: Session, events: Collection[Emergency]) -> dict[int, tuple[datetime, datetime]]:
    times: dict[Any, list[datetime]] = {event.id: [event.occurred_at] for event in events}
    with unscoped(session):
        for model, at in ((WarningReport, WarningReport.at), (Callout, Callout.counts_after)) if times else ():
            query = select(model.emergency_id, func.min(at), func.max(at)).where(model.emergency_id.in_(times))
            for key, *ends in session.execute(query.group_by(model.emergency_id)):
                times[key] += filter(None, ends)
    return {key: (min(own), max(own)) for key, own in times.items()}


def _places(session: Session, slope_ids: Collection[int]) -> dict[int, tuple[Any, ...]]:
    query = select(Slope.id, *PLACE).where(Slope.retired_on.is_(None))
    rows = (row for some in batches(slope_ids, 5000) for row in session.execute(query.where(Slope.id.in_(some))))
    return {row[0]: tuple(row[1:]) for row in rows}


def _callouts(
    session: Session, event: Emergency, only: Collection[int] | None, calls: Mapping[int, Call]
) -> tuple[dict[_Alike, list[int]], dict[int, int]]:
    """Returns the slopes of the call-outs that are alike, and each slope's call-out."""
    columns = (getattr(Callout, key) for key in ("id", "slope_id", *_FOLLOWED))
    query = select(*columns, *PLACE).join(Callout.slope).where(Callout.emergency_id == event.id)
    query = query if only is None else query.where(among(session.connection(), Callout.slope_id, only))
    rows, closed_at = session.execute(query).all(), _closed_at(session, event)
    alike: defaultdict[_Alike, list[int]] = defaultdict(list)
    for row in rows:
        alike[shared_place(*row[-len(PLACE) :]), row[2 : -len(PLACE)], calls.get(row[1]), closed_at.get(row[0])].append(
            row[1]
        )
    return alike, {row[1]: row[0] for row in rows}


def _closed_at(session: Session, event: Emergency) -> dict[int, datetime]:
    """Returns when an engineer closed each of the event's call-outs that are closed now."""
    closed = select(Callout.id).filter_by(emergency_id=event.id, state="closed")
    query = select(Change.record_id, func.max(ChangeSet.at)).join(Change.change_set).group_by(Change.record_id)
    query = query.where(Change.table_name == Callout.__tablename__, Change.after["state"].as_string() == "closed")
    return dict(session.execute(query.where(Change.record_id.in_(closed))).all())
