"""One storm is one event, whether a telegram, a rain gauge or a person tells of it first."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy import String, cast, func, select
from sqlalchemy.orm import Session

from app.assessment.evidence import grouped
from app.core.bulk import alike, among
from app.core.history import Changes
from app.core.models import Change, ChangeSet
from app.core.scope import unscoped
from app.emergencies.models import Callout, Emergency, WarningReport
from app.emergencies.warnings import PLACE, Place, Warnings, among_offices, slopes_by_place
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


class _Alike(NamedTuple):
    """Call-outs with one place and the same values."""

    place: Place
    row: dict[str, Any]
    ids: dict[int, int]  # by their slopes' ids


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
        if places := slopes_by_place(changes.session, among(changes.session.connection(), Slope.id, calls)):
            event = storm_at(changes, run[0].at, {place[0] for place in places})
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
    places: Mapping[Place, list[int]] | None = None,
    *,
    only: Collection[int] | None = None,
    origin: str | None = None,
) -> Counter[str]:
    """Opens the `calls`, and brings the storm's call-outs, or `only` these slopes', up to date with all the warnings.

    `places` has the slopes that are called, by place. It counts those `opened`, `updated` and `unchanged`.
    """
    session, calls, places = changes.session, calls or {}, places or {}
    if event.kind != "rain":
        return Counter()
    known = _callouts(session, event, only)
    dates = _Dates(session, event, {place[0] for place in (*places, *(each.place for each in known))})
    fresh = calls.keys() - chain.from_iterable(each.ids for each in known)
    rows = []
    for place, slope_ids in places.items():
        for call, called in grouped((calls[key], key) for key in slope_ids if key in fresh).items():
            start = {"emergency_id": event.id, "state": "open", "automatic": True, **_rain(call, None, None)}
            for course, own in dates.of(place, start["rain_at"], True, called):
                values = start | course
                rows += [({**values, "slope_id": key}, origin) for key in own if course]
    return Counter(opened=len(changes.create_many(Callout, rows))) + _revise(
        changes, event, known, calls, dates, origin
    )


def _revise(
    changes: Changes,
    event: Emergency,
    known: list[_Alike],
    calls: Mapping[int, Call],
    dates: "_Dates",
    origin: str | None,
) -> Counter[str]:
    tally: Counter[str] = Counter()
    closed_at = _closed_at(changes.session, event) if any(each.row["state"] == "closed" for each in known) else {}
    revised: defaultdict[tuple[tuple[Any, ...], ...], dict[int, int]] = defaultdict(dict)
    for place, row, ids in known:
        for (call, ended_at), slope_ids in grouped(((calls.get(key), closed_at.get(key)), key) for key in ids).items():
            rain = _rain(call, row["rain_at"], row["rain_cause"])
            for course, own in dates.of(place, rain["rain_at"], bool(row["automatic"]), slope_ids):
                values = rain | course
                if call and course and _calls_again(call, row, ended_at):
                    values |= {"state": "open", "reason": None, "rain_cause": call.cause or values["rain_cause"]}
                if changed := tuple((name, row[name], value) for name, value in values.items() if row[name] != value):
                    revised[changed] |= {ids[key]: key for key in own}
                    tally["opened" if "state" in values else "updated"] += len(own)
                elif call:
                    tally["unchanged"] += len(own)
    for changed, slopes in revised.items():
        before, after = ({each[0]: each[side] for each in changed} for side in (1, 2))
        changes.update_alike(Callout, slopes, before, after, origin)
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
        self, place: Place, rain_at: datetime | None, automatic: bool, slope_ids: list[int]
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

    def _course(self, place: Place, rain_at: datetime | None, automatic: bool) -> Course | None:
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


def _callouts(session: Session, event: Emergency, only: Collection[int] | None) -> list[_Alike]:
    query = select(*(getattr(Callout, key) for key in _FOLLOWED), *PLACE).join(Callout.slope)
    query = query.where(Callout.emergency_id == event.id)
    query = query if only is None else query.where(among(session.connection(), Callout.slope_id, only))
    pairs = cast(Callout.slope_id, String) + "," + cast(Callout.id, String)
    return [
        _Alike(row[-len(PLACE) :], dict(zip(_FOLLOWED, row, strict=False)), dict(zip(ids[::2], ids[1::2], strict=True)))
        for ids, row in alike(session, query, pairs)
    ]


def _closed_at(session: Session, event: Emergency) -> dict[int, datetime]:
    """Returns by slope when an engineer closed each of the event's call-outs that are closed now."""
    closed = select(Callout.id).filter_by(emergency_id=event.id, state="closed")
    query = select(Change.slope_id, func.max(ChangeSet.at)).join(Change.change_set).group_by(Change.slope_id)
    query = query.where(Change.table_name == Callout.__tablename__, Change.after["state"].as_string() == "closed")
    rows: Any = session.execute(query.where(Change.record_id.in_(closed))).all()
    return dict(rows)
