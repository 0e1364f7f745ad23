"""Works out gauges' figures from the nearest checkpoint, so that the cost does not grow with their history."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.bulk import batches, insert_columns
from app.core.sandbox import borrow
from app.rain.gauges import Gauge
from app.rain.models import CHECKPOINTS, RAINFALL
from rules.forecast.moments import DAY_S
from rules.rain.indices import Figures, Indices, Settings
from rules.rain.intervals import HOUR_S, Interval, without_overlaps

_KEPT_DAYS = 8
_APART_S = 6 * HOUR_S  # between checkpoints, and so the most that is stepped through again before a corrected value
_LAYOUT = 2  # of `Indices.packed`; a checkpoint in another is passed over
_LAG_S = HOUR_S  # the latest checkpoint stays this far behind, since values often come a little late


class Request(NamedTuple):
    """What is wanted of a gauge that has values."""

    gauge: Gauge
    settings: Collection[Settings]
    shown_from: int  # the figures after this second are wanted, and the latest in any case
    changed_from: int | None = None  # values after this second have changed, so later checkpoints are void
    until: int = 2**62  # the same for all the requests of one call

    @property
    def start(self) -> int:
        """The second from which to start with empty tanks, where no checkpoint serves."""
        shown_from = self.shown_from
        if self.changed_from is not None:
            shown_from = min(shown_from, self.last - _KEPT_DAYS * DAY_S)
        return min(shown_from, self.last) - max(each.memory_s for each in self.settings)

    @property
    def last(self) -> int:
        assert self.gauge.last_second is not None
        return self.gauge.last_second


def figures_of(session: Session, requests: Sequence[Request]) -> Iterator[tuple[Gauge, Settings, list[Figures]]]:
    """Yields each gauge's figures under each of its settings. For gauges that changed it renews the checkpoints."""
    starts = _checkpoint_times(session, requests)
    alike = defaultdict(list)
    for request in requests:
        alike[starts.get(request.gauge.id), request.gauge.id in starts or request.start].append(request)
    for (second, _), group in alike.items():
        span_s = max(each.last - (second or each.start) for each in group)
        for some in batches(group, max(min(2000, 2000 * DAY_S // max(span_s, 1)), 1)):
            yield from _follow(session, some, second)


def intervals_of(
    session: Session, gauge_ids: Iterable[int], after: int, until: int = 2**62
) -> dict[int, list[Interval]]:
    """Returns the gauges' stored values that end in this span, which may overlap, in order of their start."""
    table, found = RAINFALL.current, defaultdict(list)
    span = table.c.rain_gauge_id.in_(list(gauge_ids)) & (table.c.second > after) & (table.c.second <= until)
    borrow(session.connection(), table, span)
    query = select(table.c.rain_gauge_id, table.c.second, table.c.minutes, table.c.rain_mm, table.c.partial)
    for key, end, minutes, mm, partial in session.connection().execute(query.where(span)).all():
        found[key].append(Interval(end - 60 * minutes, end, mm, partial))
    return {key: sorted(own) for key, own in found.items()}


def forget(session: Session, gauge_ids: Iterable[int]) -> None:
    for some in batches(gauge_ids, 5000):
        session.connection().execute(CHECKPOINTS.delete().where(CHECKPOINTS.c.rain_gauge_id.in_(some)))


@cache
def _key(settings: Settings) -> str:
    return " ".join(f"{each:g}" for each in (_LAYOUT, *settings))


def _checkpoint_times(session: Session, requests: Sequence[Request]) -> dict[int, int]:
    """Returns by gauge id the second of the latest checkpoint that serves its request, where there is one."""
    columns, connection = CHECKPOINTS.c, session.connection()
    stored: defaultdict[int, defaultdict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for ids in batches((each.gauge.id for each in requests), 5000):
        if any(each.changed_from is not None for each in requests):
            borrow(connection, CHECKPOINTS, columns.rain_gauge_id.in_(ids))
        query = select(columns.rain_gauge_id, columns.second, columns.settings).where(columns.rain_gauge_id.in_(ids))
        for key, second, settings in connection.execute(query).all():
            stored[key][second].add(settings)
    found = {}
    for request in requests:
        wanted, start = set(map(_key, request.settings)), request.start
        latest = min(each for each in (request.shown_from, request.changed_from, request.last - 1) if each is not None)
        serving = [
            second for second, own in stored[request.gauge.id].items() if start <= second <= latest and wanted <= own
        ]
        if serving:
            found[request.gauge.id] = max(serving)
    return found


def _follow(
    session: Session, requests: Sequence[Request], second: int | None
) -> Iterator[tuple[Gauge, Settings, list[Figures]]]:
    """Steps these gauges on from their checkpoints at `second`, or without one from their common start."""
    columns, ids, states = CHECKPOINTS.c, [each.gauge.id for each in requests], {}
    if second is not None:
        query = select(columns.rain_gauge_id, columns.settings, columns.state).where(columns.second == second)
        rows = session.connection().execute(query.where(columns.rain_gauge_id.in_(ids)))
        states = {(key, settings): state for key, settings, state in rows}
    values = intervals_of(session, ids, requests[0].start if second is None else second, requests[0].until)
    fresh: list[tuple[int, int, str, bytes]] = []
    for request in requests:
        gauge, own = request.gauge, values.get(request.gauge.id, [])
        cuts = _cuts(own, second, request.last) if request.changed_from is not None else set()
        for settings in request.settings:
            if state := states.get((gauge.id, _key(settings))):
                indices = Indices.unpacked(settings, state)
            else:
                indices = _empty(request, settings, own)
            found: list[Figures] = []
            rest = without_overlaps(own)
            for cut in sorted(cuts):
                count = bisect_right(rest, cut, key=lambda each: each.end)
                found += indices.through(rest[:count], request.shown_from)
                rest = rest[count:]
                fresh.append((gauge.id, cut, _key(settings), indices.packed()))
            found += indices.through(rest, request.shown_from)
            yield gauge, settings, found or [indices.figures()]
    _renew(session, {each.gauge.id: each.last for each in requests if each.changed_from is not None}, second, fresh)


def _empty(request: Request, settings: Settings, values: Sequence[Interval]) -> Indices:
    """Starts at the gauge's first value. Where it has older ones, the time up to the first of these is a gap."""
    first = values[0].start if values else request.start
    return Indices(settings, first if (request.gauge.first_second or 0) > request.start else min(first, request.start))


def _cuts(values: Sequence[Interval], start: int | None, last: int) -> set[int]:
    """Returns the last moment of each recent six hours at which a checkpoint can stand: no value runs across it."""
    latest, reached = {}, start
    for each in values:
        if reached is not None and reached <= each.start and last - _KEPT_DAYS * DAY_S <= reached <= last - _LAG_S:
            latest[reached // _APART_S] = reached
        reached = max(reached or each.end, each.end)
    return set(latest.values()) | ({start} if start is not None and start // _APART_S not in latest else set())


def _renew(session: Session, lasts: Mapping[int, int], second: int | None, fresh: Sequence[tuple[object, ...]]) -> None:
    """Replaces the checkpoints from `second` on, and drops those that have grown too old."""
    columns, alike = CHECKPOINTS.c, defaultdict(list)
    for key, last in lasts.items():
        alike[(last // DAY_S - _KEPT_DAYS) * DAY_S].append(key)
    for oldest, ids in alike.items():
        void = [] if second is None else [(columns.second >= second) | (columns.second < oldest)]
        session.connection().execute(CHECKPOINTS.delete().where(columns.rain_gauge_id.in_(ids), *void))
    if fresh:
        insert_columns(
            session.connection(), CHECKPOINTS, dict(zip(columns.keys(), zip(*fresh, strict=True), strict=True))
        )
