"""Holds gauges' new figures against the rules of their slopes, and calls out the slopes whose rules are met."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes, changing
from app.core.locks import Busy
from app.core.scope import actor_of
from app.rain.figures import Request, figures_of
from app.rain.gauges import Gauge, GaugedSlope, RuleBook, slopes_under
from app.rain.models import GAUGES
from rules.forecast.moments import DAY_S, moment_of, second_of
from rules.pack import Pack
from rules.rain.indices import Figures, Settings
from rules.rain.intervals import HOUR_S
from rules.rain.thresholds import Limits, onsets, spells
from rules.text import Text

# A slope's id, the time of rain with which its rule was met, the cause, and whether no rule was met just before.
Alarm = tuple[int, datetime, Text, bool]
# Each opens inspections for alarms and returns how many. Alarms are given again for as long as their rules are met.
RESPONDERS: list[Callable[[Changes, Sequence[Alarm]], int]] = []
_CAUSE = Text("Gauge {name}: {reached}", "雨量局 {name} で{reached}")
_WAITING = "rain waits"


def judge(
    changes: Changes, gauges: Mapping[Gauge, tuple[int | None, int | None]], slopes: Mapping[str, list[GaugedSlope]]
) -> int:
    """Judges gauges that have values, and returns how many inspections that opened.

    Each has the second after which its values changed and the one after which to judge them; either may be None.
    The alarms of slopes that are out of the actor's reach wait for `judge_waiting`.
    """
    session, now = changes.session, second_of(clock.now())
    book, actor = RuleBook(session), actor_of(session)
    offices = {None, *(each.office_id for own in slopes.values() for each in own)}
    settings = {key: Settings.of(book.packs[key]) for key in offices}
    oldest = now - DAY_S * max(book.packs[key].whole("rain.recent_days") for key in offices)
    requests, since = [], {}
    for gauge, (changed_from, judge_from) in gauges.items():
        starts = [each for each in (judge_from, gauge.judge_from) if each is not None]
        since[gauge.id] = max(min(starts), oldest - 1) if starts else gauge.last_second or 0
        own = {settings[each.office_id] for each in slopes.get(gauge.name, ())} or {settings[None]}
        requests.append(Request(gauge, own, since[gauge.id] - 1, changed_from))  # the figures before show an onset
    alarms, waiting, called = [], set(), set()
    for gauge, counted, figures in figures_of(session, requests):
        alike = defaultdict(list)
        for slope in slopes.get(gauge.name, ()):
            if settings[slope.office_id] == counted and (rules := book.limits(slope)):
                alike[slope.office_id, rules].append(slope.id)
        for (office_id, rules), slope_ids in alike.items():
            for alarm in _alarms(gauge, figures, rules, book.packs[office_id], since[gauge.id], now):
                if reached := [key for key in slope_ids if actor.reaches(key, office_id)]:
                    alarms += [(key, *alarm) for key in reached]
                    called.add(office_id)
                if len(reached) < len(slope_ids):
                    waiting.add(gauge.id)
    leave_waiting(
        session,
        {
            each.id: since[each.id] if each.id in waiting else None
            for each in gauges
            if each.id in waiting or each.judge_from
        },
    )
    for office_id in called:
        changes.claim_office(office_id)
    return sum(respond(changes, alarms) for respond in RESPONDERS) if alarms else 0


def _alarms(
    gauge: Gauge, figures: Sequence[Figures], rules: Sequence[Limits], pack: Pack, since: int, now: int
) -> list[tuple[datetime, Text, bool]]:
    """Gives each spell's first time, which dates the storm, its onsets, and its last, which an inspection must follow.

    A figure can stay over its limit for hours after the rain, so each time is that of the latest rain.
    """
    since = max(since, now - DAY_S * pack.whole("rain.recent_days") - 1)
    found = spells(rules, (each for each in figures if each.second > since), HOUR_S * pack.whole("rain.lull_hours"))
    began, alarms = onsets(rules, figures) if found else [], []
    for spell in found:
        own = {second for second in began if spell.first.second <= second <= spell.last.second}
        cause = _CAUSE.format(name=gauge.name, reached=spell.words)
        seconds = sorted({spell.first.rained_at, spell.last.rained_at, *own})
        alarms += [(moment_of(min(second, now)), cause, second in own) for second in seconds]
    return alarms


def leave_waiting(session: Session, seconds: Mapping[int, int | None]) -> None:
    """Notes by gauge id the second after which values are still to be judged, or None where none are."""
    if seconds:
        update = GAUGES.update().where(GAUGES.c.id == bindparam("key")).values(judge_from=bindparam("since"))
        session.connection().execute(update, [{"key": key, "since": second} for key, second in seconds.items()])
        session.info[_WAITING] = any(seconds.values())


def judge_waiting(session: Session) -> None:
    """Judges the gauges that wait. It needs a session that reaches every office."""
    query = select(GAUGES).where(GAUGES.c.judge_from.is_not(None), GAUGES.c.last_second.is_not(None))
    if session.execute(query.limit(1)).first():
        with changing(session, Text("Rain rules applied", "雨量基準による判定"), common=True) as changes:
            gauges = [Gauge(*row) for row in session.execute(query)]
            judge(changes, dict.fromkeys(gauges, (None, None)), slopes_under(session, [each.name for each in gauges]))
            changes.count += 1


def judge_after_write(changes: Changes) -> None:
    if not changes.session.info.pop(_WAITING, False):
        return
    try:
        with changes.session.info["karte"].session() as session:
            judge_waiting(session)
    except Busy:  # the server's job takes what is left
        pass
    except Exception:  # the write is saved, and must not be reported as failed
        logging.getLogger("karte.rain").exception("Rain could not be judged for other offices.")
