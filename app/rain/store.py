"""Rain in bulk: merging it in, and taking an import back. Either brings the gauges' figures up to date."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from app.core import clock, series
from app.core.bulk import insert_columns, next_ids
from app.core.history import Changes
from app.core.series import Merged
from app.rain import figures
from app.rain.gauges import Gauge, GaugedSlope, RuleBook, gauges_named, measured, slopes_under
from app.rain.judging import judge, leave_waiting
from app.rain.models import DELIVERIES, GAUGES, RAINFALL
from rules.forecast.curve import Array
from rules.forecast.moments import DAY_S, second_of

Key = tuple[str, int]  # a gauge's name, and the minutes of its intervals


def merge(
    changes: Changes, values: Mapping[Key, Array], slopes: Mapping[str, list[GaugedSlope]]
) -> tuple[dict[Key, Merged], int]:
    """Stores and judges entries that are one a moment and in order. It also returns the inspections opened."""
    session = changes.session
    changes.claim_common()
    gauges = _known(session, {name for name, _ in values})
    by_owner: dict[series.Owner, Array] = {
        (gauges[name].id, minutes): entries for (name, minutes), entries in values.items()
    }
    merged = series.merge(changes, RAINFALL, by_owner, _prevailing)
    results = {(name, minutes): merged[gauges[name].id, minutes] for name, minutes in values}
    recent = _recent_from(session, slopes)
    starts, recent_starts, spans = defaultdict(list), defaultdict[str, list[int]](list), []
    for (name, minutes), each in results.items():
        if ends := each.written["second"].tolist():
            gauges[name] = _grown(gauges[name], ends[0], ends[-1], minutes)
            spans.append([gauges[name].id, ends[0] - 60 * minutes, ends[-1]])
            starts[name].append(ends[0] - 60 * minutes)
            recent_starts[name] += (
                [next(end for end in ends if end >= recent) - 60 * minutes] if ends[-1] >= recent else []
            )
    if not spans:
        return results, 0
    changes.count += 1  # nothing here has a history, and the write must still be kept
    session.connection().execute(DELIVERIES.insert().values(change_set_id=changes.id, spans=spans))
    _save(session, [gauges[name] for name in starts])
    changed = {gauges[name]: (min(own), min(recent_starts[name], default=None)) for name, own in starts.items()}
    return results, judge(changes, changed, slopes)


def take_back(changes: Changes, change_set_id: int, spans: Iterable[list[int]]) -> None:
    """Removes a change set's rain. What is left is judged once the undo has withdrawn the inspections."""
    session, alike, starts = changes.session, defaultdict(list), dict[int, int]()
    changes.claim_common()
    for key, first, last in spans:
        alike[first, last].append(key)
        starts[key] = min(first, starts.get(key, first))
    for (first, last), ids in alike.items():
        series.take_back(session, RAINFALL, change_set_id, ids, first, last)
    session.execute(DELIVERIES.delete().where(DELIVERIES.c.change_set_id == change_set_id))
    gauges = [measured(session, Gauge(*row)) for row in session.execute(select(GAUGES)).all() if row.id in starts]
    _save(session, gauges)
    figures.forget(session, [each.id for each in gauges if each.last_second is None])
    left = [each for each in gauges if each.last_second is not None]
    slopes = slopes_under(session, [each.name for each in left])
    judge(changes, {each._replace(judge_from=None): (starts[each.id], None) for each in left}, slopes)
    recent = _recent_from(session, slopes)
    again = {key for (_, last), ids in alike.items() if last >= recent for key in ids}
    leave_waiting(
        session, {each.id: min(starts[each.id], each.judge_from or 2**62) for each in left if each.id in again}
    )


def _recent_from(session: Session, slopes: Mapping[str, list[GaugedSlope]]) -> int:
    """Returns the earliest second whose rain can still open an inspection, in any of these slopes' offices."""
    packs, offices = RuleBook(session).packs, {each.office_id for own in slopes.values() for each in own}
    return second_of(clock.now()) - DAY_S * max(packs[key].whole("rain.recent_days") for key in offices or [None])


def _prevailing(new: Array, old: Array) -> Array:
    """Keeps a whole value from being replaced by a lower bound, as from a download that was made earlier."""
    kept = new["partial"] & ~old["partial"] & (new["mm"] <= old["mm"])
    new["mm"], new["partial"] = np.where(kept, old["mm"], new["mm"]), new["partial"] & ~kept
    return new


def _known(session: Session, names: set[str]) -> dict[str, Gauge]:
    gauges, connection = gauges_named(session, names), session.connection()
    if new := sorted(names - gauges.keys()):
        ids = next_ids(connection, GAUGES, len(new))
        insert_columns(connection, GAUGES, {"id": ids, "name": new})
        gauges |= {name: Gauge(key, name, None, None, None, None) for key, name in zip(ids, new, strict=True)}
    return gauges


def _grown(gauge: Gauge, first: int, last: int, minutes: int) -> Gauge:
    gauge = gauge._replace(first_second=min(first, gauge.first_second or first))
    is_latest = (last, -minutes) > (gauge.last_second or -(2**62), -(gauge.minutes or 0))
    return gauge._replace(last_second=last, minutes=minutes) if is_latest else gauge


def _save(session: Session, gauges: Iterable[Gauge]) -> None:
    keys = ("first_second", "last_second", "minutes")
    rows = [{"key": each.id, **{key: getattr(each, key) for key in keys}} for each in gauges]
    session.connection().execute(GAUGES.update().where(GAUGES.c.id == bindparam("key")), rows)
