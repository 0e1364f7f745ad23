"""Applies a landslide or rain telegram to the actor's slopes, and records a release that was missed."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta
from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.core import clock
from app.core.bulk import batches, grouped
from app.core.files import keep_file
from app.core.history import Changes
from app.core.models import Change
from app.core.records import Base
from app.core.scope import actor_of, unscoped
from app.emergencies import outcomes
from app.emergencies.models import Callout, Emergency, WarningReport
from app.emergencies.progress import STAGE
from app.emergencies.storm_callouts import Call, follow
from app.emergencies.storms import began_at, storm_at, storms_near
from app.emergencies.unplaced import OfficeSlopes, offices_slopes
from app.emergencies.warnings import PLACE, Place, Warnings, ground, place_of
from app.register.models import Slope
from app.register.tables import ImportContext
from importers.rows import Problem
from importers.telegram import Telegram
from importers.weather_telegram import Weather
from rules.storms import BAND, KINDS, RECORD, RELEASE
from rules.text import Refusal, Text

_AHEAD = timedelta(1)  # room for a wrong clock. A release dated further ahead would hide every warning until then
_NO_TARGET = Text(
    "This cancels a telegram that has not been read. If that one comes, it will open nothing. If a warning on the "
    "board is the one meant, record its release there.",
    "取消の対象となる電文は、まだ取り込まれていません（後から届いても点検は開始しません）。"
    "発表中と表示されている警報の取消であれば、「警報の状況」で解除を記録してください。",
)
_NO_PLACE = Text(
    "It names no municipality, so no slope can be judged. Start inspections by hand where they are needed: {words}",
    "市区町村が示されていないため、のり面を判定できません。必要な範囲は手動で点検を開始してください：{words}",
)


def load_warning(loading: ImportContext, name: str, data: bytes, telegram: Telegram, weather: Weather) -> None:
    if max(weather.at, telegram.issued_at) > clock.now() + _AHEAD:
        message = Text(
            "The telegram is dated {at}, which is still to come. Check the file, and this machine's clock.",
            "電文の日時（{at}）が未来です。ファイルと、このコンピューターの時計を確認してください。",
        )
        raise Refusal(message.format(at=f"{max(weather.at, telegram.issued_at):%Y-%m-%d %H:%M}"))
    applying = _Applying(loading.changes, name, data, telegram, weather)
    applying.to_every_office(loading.held.setdefault("storms", set()))
    tally = applying.tally
    loading.count(tally["opened"], tally["updated"] + tally["withdrawn"], tally["unchanged"])
    loading.notes.append(applying.outcome())
    loading.problems += [Problem("warning", words, name) for words in applying.doubts()]


def record_release(changes: Changes, office_id: int | None, areas: Collection[str], at: datetime) -> None:
    """Records an engineer's word that the warnings over these seven-digit areas were released at this time."""
    session = changes.session
    warnings = Warnings(session, [office_id])
    last = [step for area in areas for step in warnings.of_area(office_id, area)[-1:] if step.level]
    if not last:
        raise Refusal(Text("No warning stands there any more.", "この市区町村には、発表中の警報はもうありません。"))
    if not (latest := max(step.at for step in last)) <= at <= clock.now():
        message = Text(
            "The release must be between the latest telegram ({at}) and now.",
            "解除の日時は、最新の電文（{at}）から現在までの間で入力してください。",
        )
        raise Refusal(message.format(at=f"{latest:%Y-%m-%d %H:%M}"), "at")
    levels = dict.fromkeys(sorted(areas), 0)
    values = {"kind": RELEASE, "at": at, "issued_at": clock.now(), "areas": levels, "scope": _scope(RELEASE, levels)}
    words = f"{actor_of(session).name}: {changes.reason or ''}"[:500]
    changes.create(WarningReport, office_id=office_id, headline=words, cancels=False, cancelled=False, **values)
    for event in _storms_to_follow(session, at, ()):
        follow(changes, event)
    _touch_where_hold_changed(changes, warnings, [office_id], None)


def touch_on_undo(changes: Changes, change_set_id: int) -> None:
    """Has open inspections worded again when a telegram is taken back, since they say whether a warning stands."""
    history = Base.metadata.tables[Change.__tablename__].c
    own = select(history.id).where(history.change_set_id == change_set_id, history.slope_id.is_(None))
    if changes.session.scalar(own.where(history.table_name == WarningReport.__tablename__).limit(1)):
        changes.touch_emergency_tasks(changes.session.scalars(select(Task.slope_id).filter_by(kind="emergency")))


class _Applying:
    def __init__(self, changes: Changes, name: str, data: bytes, telegram: Telegram, weather: Weather) -> None:
        self.changes, self.session, self.name, self.data = changes, changes.session, name, data
        self.telegram, self.weather = telegram, weather
        self.tally: Counter[str] = Counter()
        self.unjudged: list[tuple[Any, Text]] = []
        self.event: Emergency | None = None
        changes.claim_common()
        self.series = self.session.scalars(select(WarningReport).filter_by(series=weather.series)).all()
        self.digest = hashlib.sha256(data).hexdigest()
        self.reaching = cache(self._reaching)

    def to_every_office(self, storms: set[int]) -> None:
        """`storms` holds the events of this import's earlier telegrams, which have no tasks to be found by yet."""
        session, weather, cancels = self.session, self.weather, self.telegram.cancelled
        every = offices_slopes(session)
        prefectures = {key: _prefectures_of(own, weather.prefectures) for key, own in every.items()}
        slopes = {key: own for key, own in every.items() if cancels or prefectures[key]}
        if not slopes:
            return
        keep_file(session, self.data)
        self.tally["offices"], before = len(slopes), Warnings(session, slopes)
        called = {} if cancels else {key: self._called(own, before, key) for key, own in slopes.items()}
        if offices := [key for key, own in called.items() if own is not None]:
            first = next((each.emergency_id for each in self.series if each.emergency_id), None)
            self.event = (first and session.get(Emergency, first)) or storm_at(self.changes, weather.at, offices)
            storms.add(self.event.id)
        self._keep({key: prefectures[key] for key in slopes}, offices)
        if cancels:
            self._cancel()
        places = {place: ids for own in called.values() for place, ids in (own or {}).items()}
        named = None if cancels else _within(slopes.values(), weather.areas)
        for event in _storms_to_follow(session, weather.at, storms):
            calls = self._calls(places) if event is self.event else {}
            self.tally += follow(self.changes, event, calls, places if calls else {}, only=named, origin=self.name)
        _touch_where_hold_changed(self.changes, before, slopes, named)

    def outcome(self) -> Text:
        counts = {key: self.tally[key] for key in ("opened", "updated", "withdrawn")}
        if any(counts.values()):
            title = self.event.title if self.event else KINDS[self.weather.kind]
            return outcomes.changed(self.name, title, **counts)
        if self.telegram.cancelled:
            reason = Text("it is a cancellation", "取消の電文です")
        elif self._is_cancelled():
            reason = Text("its cancellation has been read", "この電文の取消を取り込み済みです")
        elif not self.tally["offices"]:
            reason = Text("no slope is known to lie in its prefecture", "対象の都道府県にあるのり面はありません")
        elif self.weather.kind == BAND:
            reason = Text("a rain band is announced by region only", "線状降水帯は、地域単位でのみ発表されます")
        elif self.tally["unchanged"]:
            reason = Text("this storm's slopes are on its board already", "この豪雨の対象のり面は登録済みです")
        else:
            reason = Text(
                "it is recorded, but no slope is known to have reached the level that opens an inspection",
                "記録しましたが、点検を開始するレベルに達したと判定できたのり面はありません",
            )
        return outcomes.nothing(self.name, reason)

    def doubts(self) -> Iterable[Text]:
        yield from outcomes.not_judged(sorted(self.unjudged, key=lambda pair: pair[0].code))
        if self.telegram.cancelled and all(each.cancels for each in self.series):
            yield _NO_TARGET
        elif self.weather.kind in (RECORD, BAND) and self.tally["offices"] and not self.weather.areas:
            yield from [] if self.telegram.cancelled else [_NO_PLACE.format(words=self.weather.headline)]
        if (own := actor_of(self.session).offices) is not None:
            with unscoped(self.session):
                others = offices_slopes(self.session, Slope.office_id.not_in(own))
                had = set(self.session.scalars(select(WarningReport.office_id).filter_by(sha256=self.digest)))
            prefectures = self.weather.prefectures
            if any(key not in had and _prefectures_of(slopes, prefectures) for key, slopes in others.items()):
                yield outcomes.OTHER_OFFICES

    def _called(self, slopes: OfficeSlopes, warnings: Warnings, office_id: int | None) -> dict[Place, list[int]] | None:
        """Returns the office's slopes that are called for, or None where the telegram is no event for the office."""
        least = 1 if self.weather.kind == RECORD else warnings.thresholds(office_id)[0]
        warned, prefectures = self.reaching(least)
        if not warned or self._is_cancelled(office_id):
            return None
        called = {place: ids for place, ids in slopes.by_place.items() if not warned.isdisjoint(ground(*place[1:]))}
        unjudged = slopes.unplaced_in(prefectures)
        self.unjudged += [
            (row, why) for row, why in unjudged if warned.isdisjoint(ground(row.municipality_code, row.latitude))
        ]
        return called if called or unjudged else None

    def _reaching(self, least: int) -> tuple[set[str], set[str]]:
        """Returns the municipalities for which the telegram gives at least this, and their prefectures."""
        codes = {area[:5] for area, value in self.weather.areas.items() if value >= least}
        return codes, {code[:2] for code in codes}

    def _calls(self, places: Mapping[Place, list[int]]) -> dict[int, Call]:
        at, offices = self.weather.at, {place[0] for place in places}
        closed = select(Callout.slope_id).filter_by(emergency_id=self.event and self.event.id, state="closed")
        calls = dict.fromkeys(chain.from_iterable(places.values()), Call(at))
        if decided := calls.keys() & self.session.scalars(closed):  # only these ask whether the level has risen
            warnings = Warnings(self.session, offices, at)
            for place, ids in places.items():
                steps = warnings.steps(*place) if not decided.isdisjoint(ids) else []
                stood = next((step.level for step in reversed(steps) if step.at < at), 0)
                if any(step.at == at and (step.said > stood or step.record_mm > 0) for step in steps):
                    calls |= dict.fromkeys(decided.intersection(ids), Call(at, None, at))
        return calls

    def _is_cancelled(self, *office_id: int | None) -> bool:
        own = (each for each in self.series if not office_id or each.office_id in office_id)
        return any(each.cancels and each.issued_at >= self.telegram.issued_at for each in own)

    def _keep(self, prefectures: Mapping[int | None, Collection[str]], called: Collection[int | None]) -> None:
        """Stores for each office what the telegram says of its prefectures. For those `called`, it is the event's."""
        weather, cancels = self.weather, self.telegram.cancelled
        known = {report.office_id: report for report in self.series if report.sha256 == self.digest}
        said = grouped((area[:2], (area, value)) for area, value in weather.areas.items())
        shared = {key: getattr(weather, key) for key in ("kind", "at", "series", "headline")}
        shared |= {
            "issued_at": self.telegram.issued_at,
            "cancels": cancels,
            "sha256": self.digest,
            "emergency_id": None,
        }
        rows = []
        for office_id, own in prefectures.items():
            report = known.get(office_id)  # if there is one, the office may have slopes in a further prefecture by now
            areas = (report.areas if report else {}) | dict(chain.from_iterable(said[each] for each in sorted(own)))
            values: dict[str, Any] = {"areas": areas, "scope": _scope(weather.kind, areas)}
            values["cancelled"] = not cancels and self._is_cancelled(office_id)
            values |= {"emergency_id": self.event.id} if self.event and office_id in called else {}
            if report:
                self.changes.update(report, self.name, **values)
            else:
                rows.append(({"office_id": office_id, **shared, **values}, self.name))
        self.changes.create_many(WarningReport, rows)

    def _cancel(self) -> None:
        """Withdraws the inspections that only the cancelled telegram had called for, and that nobody has begun."""
        session = self.session
        warned: defaultdict[int, set[str]] = defaultdict(set)
        for report in self.series:
            is_meant = not report.cancels and report.issued_at <= self.telegram.issued_at
            if is_meant and self.changes.update(report, self.name, cancelled=True) and report.emergency_id:
                warned[report.emergency_id] |= {area[:5] for area, value in report.areas.items() if value}
        for event in session.scalars(select(Emergency).where(Emergency.id.in_(warned))).all():
            warnings = Warnings(session, None, began_at(session, event))
            query = select(Callout.id, Callout.version, Callout.slope_id, Callout.state, *PLACE).join(Callout.slope)
            query = query.where(
                Callout.emergency_id == event.id, Callout.automatic.is_(True), Callout.rain_at.is_(None)
            )
            rows = [
                (row._asdict(), {"state": "withdrawn"}, self.name)
                for row in session.execute(query.where(STAGE == "waiting"))
                if not warned[event.id].isdisjoint(ground(row.municipality_code, row.latitude))
                and not warnings.calls_for(event.id, *place_of(row))
            ]
            self.tally["withdrawn"] += self.changes.update_many(Callout, rows)


def _within(offices: Iterable[OfficeSlopes], areas: Iterable[str]) -> list[int]:
    """Returns the ids of the slopes that these seven-digit areas may cover."""
    codes = {area[:5] for area in areas}
    places = chain.from_iterable(each.by_place.items() for each in offices)
    return [key for place, ids in places if not codes.isdisjoint(ground(place[1], None)) for key in ids]


def _prefectures_of(slopes: OfficeSlopes, among: Collection[str]) -> set[str]:
    """Returns those of the prefectures in which any of an office's slopes lies, or may."""
    return set(among) if slopes.unplaced_in(among) else slopes.prefectures().intersection(among)


def _storms_to_follow(session: Session, at: datetime, more: Collection[int]) -> list[Emergency]:
    keys = session.scalars(select(Task.key).filter_by(kind="emergency").distinct())
    ids = {*more, *(int(key.partition(":")[2]) for key in keys), *(each.id for each in storms_near(session, at))}
    return list(session.scalars(select(Emergency).where(Emergency.id.in_(ids)).order_by(Emergency.id)))


def _touch_where_hold_changed(
    changes: Changes, before: Warnings, office_ids: Collection[int | None], among: Collection[int] | None
) -> None:
    query = select(Task.slope_id, *PLACE).join(Task.slope).where(Task.kind == "emergency")
    left = None if among is None else set(among) - changes.touched
    queries = [query] if left is None else [query.where(Task.slope_id.in_(some)) for some in batches(left, 5000)]
    if rows := [row for each in queries for row in changes.session.execute(each).all()]:
        after = Warnings(changes.session, office_ids)
        changes.touch_emergency_tasks(key for key, *place in rows if before.holds(*place) != after.holds(*place))


def _scope(kind: str, areas: Iterable[str]) -> str:
    return hashlib.sha256(" ".join([kind, *sorted(areas)]).encode()).hexdigest()[:16]
