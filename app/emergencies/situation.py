"""How things stand in an event, for its board and its situation reports."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import Select, case, func, or_, select
from sqlalchemy.orm import Session, contains_eager

from app.assessment.models import Concern
from app.core import clock
from app.emergencies import progress
from app.emergencies.models import PASSAGES, Bulletin, Callout, Closure, Emergency, FirstReport, WarningReport
from app.emergencies.service import visible
from app.emergencies.storms import same_storm
from app.emergencies.telegrams import unanswered
from app.emergencies.warnings import PLACE, Warnings, among_offices, ground
from app.rain.present import PresentRain, present_rain
from app.register.filters import place_conditions
from app.register.models import Slope
from app.surveys.columns import EMERGENCY_WORKS
from app.surveys.models import Countermeasure
from rules.maintenance.scales import Condition
from rules.storms import KINDS, RECORD, RELEASE, Step, area_name, level_name
from rules.text import Text, labelled

_BEFORE, _AFTER = timedelta(1), timedelta(14)  # around an event, in which what is logged belongs to it


class Standing(NamedTuple):
    """An advisory or warning that stands over one of the agency's areas, in which an office has slopes."""

    office_id: int | None
    area: str
    step: Step
    slopes: int
    holds: bool

    @property
    def name(self) -> Text:
        return area_name(self.area)

    @property
    def kinds(self) -> Text:
        named = [labelled(KINDS[kind], level_name(level)) for (kind, _), level in self.step.standing.items()]
        return Text("{named}", "{named}").format(named=named)


class LogEntry(NamedTuple):
    at: datetime
    slope: Slope | None
    title: Text
    detail: Text | str
    path: str | None
    has_time: bool = True


def standing_warnings(session: Session, warnings: Warnings, *conditions: Any) -> list[Standing]:
    """Returns what stands over the slopes in service that meet the conditions, the highest first."""
    if not (areas := warnings.standing()):
        return []
    counts: Counter[tuple[int | None, str]] = Counter()
    query = select(*PLACE, func.count()).where(Slope.retired_on.is_(None), *conditions)
    rows: Any = session.execute(query.group_by(*PLACE))
    for office_id, code, latitude, count in rows:
        counts.update({(office_id, each): count for each in ground(code, latitude)})
    found = [
        Standing(office_id, area, step, count, step.level >= warnings.thresholds(office_id)[1])
        for (office_id, area), step in areas.items()
        if (count := counts[office_id, area[:5]])
    ]
    return sorted(found, key=lambda each: (-each.step.level, each.area, each.office_id or 0))


def level_changes(steps: Iterable[Step], start: datetime, end: datetime) -> list[tuple[datetime, Text]]:
    """Returns the times between these two at which a slope's level changed, or it had record rain."""
    found, level = [], 0
    for step in (each for each in steps if each.at <= end):
        if step.record_mm and step.at >= start:
            found.append((step.at, KINDS[RECORD]))
        if step.level != level:
            words = (
                Text("level {level}", "レベル{level}").format(level=step.level)
                if step.level
                else Text("released", "解除")
            )
            found = [*found, (step.at, words)] if step.at >= start else [(step.at, words)] * bool(step.level)
        level = step.level
    return found


def closure_entries(closure: Closure) -> Iterator[LogEntry]:
    yield LogEntry(closure.closed_at, closure.slope, closure.title, closure.section or "", closure.path)
    if closure.reopened_at:
        why = Text("{grounds} (decided by {by})", "{grounds}（判断者：{by}）").format(
            grounds=closure.grounds, by=closure.decided_by
        )
        yield LogEntry(
            closure.reopened_at, closure.slope, labelled(Text("Lifted", "規制解除"), closure.title), why, closure.path
        )


def report_entry(report: FirstReport) -> LogEntry:
    words = Text("{note} ({by})", "{note}（{by}）").format(note=report.note, by=report.by) if report.note else report.by
    return LogEntry(report.seen_at, report.slope, report.title, words, report.path)


def traffic_log(session: Session, slope: Slope) -> list[LogEntry]:
    """Returns a slope's first reports, closures and liftings, the oldest first."""
    reports = session.scalars(select(FirstReport).filter_by(slope_id=slope.id)).all()
    closures = session.scalars(select(Closure).filter_by(slope_id=slope.id)).all()
    entries = [*map(report_entry, reports), *(entry for each in closures for entry in closure_entries(each))]
    return sorted(entries, key=lambda each: each.at)


class Situation:
    """One event as the actor's offices see it, or the office and route of `filters`.

    Reports, closures, works, gauges and instruments are those of every slope of the event's offices, called out or not.
    Where one storm has several `events`, these are of them all, and only the call-outs are the event's own.
    """

    def __init__(self, session: Session, event: Emergency, filters: Mapping[str, str]) -> None:
        # Retired slopes pass the filters, since a road can still be blocked or closed at one.
        self.session, self.event, self.filters = session, event, place_conditions(filters)
        spans = same_storm(session, event)
        others = visible().where(Emergency.id.in_([each.id for each in spans]), Emergency.id != event.id)
        self.events = [event, *session.scalars(others.order_by(Emergency.occurred_at))]
        self.offices = {office_id for each in self.events for office_id in offices_of(session, each)}
        self.own = [among_offices(Slope.office_id, self.offices), *self.filters]
        self.tallies = stage_counts(session, self.events, *self.filters)
        self.counts, self.left = self.tallies[event.id], self.left_in([event])
        times = [at for each in self.events for at in spans[each]]
        self.start, self.end = min(times) - _BEFORE, max(times) + _AFTER
        if self.left_in(self.events):
            self.end = max(self.end, clock.now())
        self.is_current = clock.now() <= self.end + timedelta(minutes=1)
        self.warnings = Warnings(session, self.offices, self.start)

    def called(self, *columns: Any, whole_storm: bool = False) -> Select[*tuple[Any, ...]]:
        ids = [each.id for each in (self.events if whole_storm else [self.event])]
        query = select(*columns).select_from(Callout).join(Callout.slope)
        return query.where(Callout.emergency_id.in_(ids), *self.filters)

    def left_in(self, events: Iterable[Emergency]) -> int:
        return sum(self.tallies[each.id][stage] for each in events for stage in progress.UNFINISHED)

    @cached_property
    def unjudged_in(self) -> dict[Emergency, list[tuple[Any, Text]]]:
        found = {each: unanswered(self.session, each) for each in self.events}
        if any(found.values()) and self.filters:
            wanted = set(self.session.scalars(select(Slope.id).where(*self.filters)))
            return {each: [pair for pair in pairs if pair[0].id in wanted] for each, pairs in found.items()}
        return found

    @property
    def unjudged(self) -> list[tuple[Any, Text]]:
        return self.unjudged_in[self.event]

    @property
    def others(self) -> list[Emergency]:
        """The storm's other events that have slopes here."""
        return [each for each in self.events[1:] if self.tallies[each.id] or self.unjudged_in[each]]

    @cached_property
    def standing(self) -> list[Standing]:
        return standing_warnings(self.session, self.warnings, *self.own) if self.is_current else []

    @cached_property
    def gauges(self) -> list[PresentRain]:
        """The silent first, since nothing else will say that their slopes are in danger, then the wettest."""
        query = select(Slope.rain_gauge, Slope.office_id).where(
            Slope.rain_gauge.is_not(None), Slope.retired_on.is_(None)
        )
        places: Any = self.session.execute(query.where(*self.own).distinct()).all() if self.is_current else []
        found = {each.gauge: each for each in present_rain(self.session, map(tuple, places)).values()}
        return sorted(found.values(), key=lambda each: (not each.silent, -_wettest(each), each.gauge))

    @cached_property
    def instrument_concerns(self) -> Sequence[Concern]:
        """The open alarms and silences of ground instruments, the worst first. Ground can move under no warning."""
        query = self._of(Concern).where(Concern.key.startswith("instrument:"), Concern.is_open)
        found = self.session.scalars(query.order_by(Slope.code, Concern.id)).all() if self.is_current else []
        return sorted(found, key=lambda each: Condition(each.level).rank)

    @cached_property
    def failures(self) -> list[Concern]:
        """Each slope's alarm with the soonest time of failure that was not over before the event, the soonest first."""
        found = (
            each for each in self.instrument_concerns if each.fails_between and each.fails_between[1] >= self.start
        )
        soonest: dict[int, Concern] = {}
        for alarm in sorted(found, key=lambda each: each.fails_between):
            soonest.setdefault(alarm.slope_id, alarm)
        return list(soonest.values())

    @cached_property
    def concerned(self) -> Any:
        """SQL for the slopes that were called out, reported on or closed to traffic, or whose instruments alarm."""
        others = {*self.latest_reports, *self.in_force, *(each.slope_id for each in self.instrument_concerns)}
        return or_(Slope.id.in_(self.called(Callout.slope_id, whole_storm=True).correlate(None)), Slope.id.in_(others))

    @cached_property
    def reports(self) -> Sequence[FirstReport]:
        """The latest first, and of one time the worst.

        A blockage whose concern is open is among them however early, as is what followed it.
        """
        blocked = select(Concern.id).filter_by(cause="blocked", slope_id=FirstReport.slope_id)
        blocked = blocked.where(Concern.is_open, Concern.since <= FirstReport.seen_at).correlate(FirstReport)
        since = or_(FirstReport.seen_at >= self.start, blocked.exists())
        query = self._of(FirstReport).where(since, FirstReport.seen_at <= self.end)
        worst = case({key: -rank for rank, key in enumerate(PASSAGES)}, value=FirstReport.passage)
        return self.session.scalars(query.order_by(FirstReport.seen_at.desc(), worst, FirstReport.id.desc())).all()

    @cached_property
    def latest_reports(self) -> dict[int, FirstReport]:
        return {report.slope_id: report for report in reversed(self.reports)}

    @cached_property
    def blocked_retired(self) -> Any:
        """SQL for the retired slopes at which the way was last reported blocked. They have no concern to say so."""
        reports = (each for each in self.latest_reports.values() if each.passage != "clear" and each.slope.retired_on)
        return Slope.id.in_([each.slope_id for each in reports])

    @cached_property
    def closures(self) -> Sequence[Closure]:
        """Those in force first, full closures before restrictions."""
        during = Closure.closed_at <= self.end, or_(Closure.reopened_at.is_(None), Closure.reopened_at >= self.start)
        order = Closure.reopened_at.is_not(None), Closure.kind, Closure.closed_at.desc()
        return self.session.scalars(self._of(Closure).where(*during).order_by(*order)).all()

    @cached_property
    def in_force(self) -> dict[int, list[Closure]]:
        found = defaultdict(list)
        for closure in (each for each in self.closures if not each.reopened_at):
            found[closure.slope_id].append(closure)
        return dict(found)

    @cached_property
    def works(self) -> Sequence[Countermeasure]:
        """Emergency works, those still to do first."""
        day = func.coalesce(Countermeasure.completed_on, Countermeasure.planned_on)
        query = self._of(Countermeasure).where(Countermeasure.kind.in_(EMERGENCY_WORKS), day <= self.end.date())
        query = query.where(or_(Countermeasure.completed_on.is_(None), day >= self.start.date()))
        return self.session.scalars(
            query.order_by(Countermeasure.completed_on.is_not(None), day, Countermeasure.id)
        ).all()

    def log(self) -> list[LogEntry]:
        """Returns all that has happened, the latest first."""
        entries = [
            *map(report_entry, self.reports),
            *(entry for each in self.closures for entry in closure_entries(each)),
        ]
        for work in self.works:
            day, path = datetime.combine(work.completed_on or work.planned_on, time.min), f"/countermeasures/{work.id}"
            entries.append(LogEntry(day, work.slope, work.title, work_state(work), path, has_time=False))
        said = (WarningReport.at, WarningReport.kind, WarningReport.headline, WarningReport.cancelled)
        query = select(*said).where(WarningReport.at.between(self.start, self.end), ~WarningReport.cancels)
        for at, kind, headline, cancelled in self.session.execute(
            query.where(among_offices(WarningReport.office_id, self.offices)).distinct()
        ):
            title = KINDS[kind] if kind == RELEASE else labelled(Text("Agency", "気象庁"), KINDS[kind])
            entries.append(
                LogEntry(at, None, labelled(Text("Cancelled", "取消"), title) if cancelled else title, headline, None)
            )
        return sorted(entries, key=lambda entry: entry.at, reverse=True)

    def _of(self, model: Any) -> Select[Any]:
        return select(model).join(model.slope).options(contains_eager(model.slope)).where(*self.own)


def stage_counts(session: Session, events: Iterable[Emergency], *conditions: Any) -> defaultdict[int, Counter[str]]:
    """Counts the call-outs at each stage, by the id of their event."""
    progress.without_jit(session)
    query = select(Callout.emergency_id, progress.STAGE.label("stage")).join(Callout.slope)
    stages = query.where(Callout.emergency_id.in_([event.id for event in events]), *conditions).subquery()
    counts: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for key, stage, count in session.execute(select(stages.c[0], stages.c[1], func.count()).group_by(*stages.c)):
        counts[key][stage] = count
    return counts


def offices_of(session: Session, event: Emergency) -> set[int | None]:
    """Returns those of the actor's offices that the event concerns."""
    called = select(Slope.office_id).select_from(Callout).join(Callout.slope).where(Callout.emergency_id == event.id)
    model: Any = Bulletin if event.kind == "earthquake" else WarningReport
    told = select(model.office_id).filter_by(emergency_id=event.id)
    return {*session.scalars(called.distinct()), *session.scalars(told.distinct())}


def work_state(work: Countermeasure) -> Text:
    if work.completed_on:
        return Text("completed on {day}", "{day} 完了").format(day=work.completed_on)
    return Text("planned, due {day}", "計画中（期限 {day}）").format(day=work.due_on)


def _wettest(rain: PresentRain) -> float:
    """Continuous rain is 0 again three hours after a storm, so the last day's rain counts too."""
    return max(map(rain.figures.value, ("continuous_mm", "day_mm"))) if rain.figures else 0
