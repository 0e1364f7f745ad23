"""Opens a storm's call-outs and moves their dates, once for all the slopes that are alike."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy import String, cast, func, select
from sqlalchemy.orm import Session

from app.core.bulk import alike, among, batches, grouped
from app.core.drafts import Drafts
from app.core.history import Changes
from app.core.models import Change, ChangeSet
from app.emergencies.models import Callout, Emergency
from app.emergencies.storms import began_at, storm_at
from app.emergencies.warnings import PLACE, Place, Warnings, slopes_by_place
from app.inspections.models import Inspection
from app.register.models import Slope
from rules.storms import STORM_GAP, Course, course_of
from rules.text import Text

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
            event = storm_at(changes, run[0].at, {place[0] for place in places}, run[-1].at)
            opened += follow(changes, event, calls, places, only=calls)["opened"]
    return opened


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
    following = _Following(changes, event, {place[0] for place in (*places, *(each.place for each in known))}, origin)
    fresh = {key: calls[key] for key in calls.keys() - chain.from_iterable(each.ids for each in known)}
    return Counter(opened=following.open(places, fresh)) + following.revise(known, calls)


def inspected_earlier_that_day(session: Session, at: datetime) -> set[int]:
    """Returns the slopes whose inspection of that day was entered before this time, and so cannot answer for it."""
    query = (
        select(Inspection.slope_id)
        .join(Change, (Change.table_name == Inspection.__tablename__) & (Change.record_id == Inspection.id))
        .join(Change.change_set)
        .where(Inspection.kind == "emergency", Inspection.inspected_on == at.date())
    )
    return set(session.scalars(query.where(ChangeSet.at < at)))


class _Following:
    def __init__(
        self, changes: Changes, event: Emergency, office_ids: Collection[int | None], origin: str | None
    ) -> None:
        self._changes, self._origin, session = changes, origin, changes.session
        self._event_id, self._occurred_at = event.id, event.occurred_at
        self._warnings = Warnings(session, office_ids, began_at(session, event))
        self._earlier = cache(lambda at: inspected_earlier_that_day(session, at))

    def open(self, places: Mapping[Place, list[int]], calls: Mapping[int, Call]) -> int:
        """Creates a call-out for each of the `calls` that the warnings or a gauge bear out, and counts them."""
        rows, slopes = [], []
        for place, slope_ids in places.items():
            for call, called in grouped((calls[key], key) for key in slope_ids if key in calls).items():
                start = {"emergency_id": self._event_id, "state": "open", "automatic": True, **_rain(call, None, None)}
                for course, own in self._dates(place, start["rain_at"], True, called):
                    if course:
                        rows.append(({"slope_id": own[0], **start, **course}, self._origin))
                        slopes.append(own)
        drafts = Drafts(self._changes.session, Callout, rows)
        drafts.repeat_for(slopes)
        return len(self._changes.create_drafted(drafts))

    def revise(self, known: list[_Alike], calls: Mapping[int, Call]) -> Counter[str]:
        tally: Counter[str] = Counter()
        closed = [key for each in known if each.row["state"] == "closed" for key in each.ids.values()]
        closed_at = _closed_at(self._changes.session, closed)
        revised: defaultdict[tuple[tuple[Any, ...], ...], dict[int, int]] = defaultdict(dict)
        for place, row, ids in known:
            parts = grouped(((calls.get(key), closed_at.get(callout_id)), key) for key, callout_id in ids.items())
            for (call, ended_at), slope_ids in parts.items():
                rain = _rain(call, row["rain_at"], row["rain_cause"])
                for course, own in self._dates(place, rain["rain_at"], bool(row["automatic"]), slope_ids):
                    values = rain | course
                    if call and course and _calls_again(call, row, ended_at):
                        values |= {"state": "open", "reason": None, "rain_cause": call.cause or values["rain_cause"]}
                    if changed := tuple((name, row[name], new) for name, new in values.items() if row[name] != new):
                        revised[changed] |= {ids[key]: key for key in own}
                        tally["opened" if "state" in values else "updated"] += len(own)
                    elif call:
                        tally["unchanged"] += len(own)
        for changed, slopes in revised.items():
            before, after = ({each[0]: each[side] for each in changed} for side in (1, 2))
            self._changes.update_alike(Callout, slopes, before, after, self._origin)
        return tally

    def _dates(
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


def _callouts(session: Session, event: Emergency, only: Collection[int] | None) -> list[_Alike]:
    query = select(*(getattr(Callout, key) for key in _FOLLOWED), *PLACE).join(Callout.slope)
    query = query.where(Callout.emergency_id == event.id)
    query = query if only is None else query.where(among(session.connection(), Callout.slope_id, only))
    pairs = cast(Callout.slope_id, String) + "," + cast(Callout.id, String)
    return [
        _Alike(row[-len(PLACE) :], dict(zip(_FOLLOWED, row, strict=False)), dict(zip(ids[::2], ids[1::2], strict=True)))
        for ids, row in alike(session, query, pairs)
    ]


def _closed_at(session: Session, callout_ids: Collection[int]) -> dict[int, datetime]:
    query = select(Change.record_id, func.max(ChangeSet.at)).join(Change.change_set).group_by(Change.record_id)
    query = query.where(Change.table_name == Callout.__tablename__, Change.after["state"].as_string() == "closed")
    queries = (query.where(Change.record_id.in_(some)) for some in batches(callout_ids, 5000))
    return {key: at for each in queries for key, at in session.execute(each)}
