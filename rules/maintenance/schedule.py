"""When a slope is next due for inspection (指針 表 9.2.2) or survey."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from math import ceil
from typing import NamedTuple

from rules.dates import add_months, add_years
from rules.maintenance.rating import Trigger
from rules.pack import Pack
from rules.text import Text, sentences


class SlopeFacts(NamedTuple):
    registered_on: date
    completed_on: date | None = None
    important: bool | None = None
    interval_years: int | None = None
    covered_on: date | None = None  # the latest incomplete inspection that an engineer accepted for the whole slope
    takeover_on: date | None = None  # when its office took over the old records


class AnchorDates(NamedTuple):
    last_full: date | None
    installed_on: date | None = None
    added: bool = False  # it joined a slope that had been inspected already
    retired: bool = False  # since the slope's last inspection, and so still counted


class Due(NamedTuple):
    kind: str  # initial, periodic, emergency or survey
    due: date
    why: Text
    opens: date | None = None  # the first day of the window, or the day on which the need arose

    def overdue(self, today: date) -> bool:
        return today > self.due


def next_inspections(slope: SlopeFacts, anchors: Sequence[AnchorDates], pack: Pack) -> list[Due]:
    """The next inspection. The initial one of an added anchor stands beside the periodic one of the rest."""
    return [_after_takeover(due, slope, pack) for due in _by_the_records(slope, anchors, pack)]


def _after_takeover(due: Due, slope: SlopeFacts, pack: Pack) -> Due:
    """What fell due before the takeover, or on a day that nobody knows, is counted from the takeover."""
    if slope.takeover_on is None:
        return due
    is_undated = due.kind == "initial" and slope.completed_on is None and due.due == slope.registered_on
    days = pack.whole("schedule.takeover_days")
    if (due.due >= slope.takeover_on and not is_undated) or (day := slope.takeover_on + timedelta(days)) <= due.due:
        return due
    why = Text(
        "The office took over its records on {day}, so it is due {days} days after that ({source}).",
        "ただし、{day} に記録を引き継いだため、その {days} 日後を期限とします［{source}］。",
    ).format(day=slope.takeover_on, days=days, source=pack.source("schedule.takeover_days"))
    return Due(due.kind, day, sentences([due.why, why]), slope.takeover_on)


def _by_the_records(slope: SlopeFacts, anchors: Sequence[AnchorDates], pack: Pack) -> list[Due]:
    seen = [_last_seen(anchor, slope.covered_on) for anchor in anchors]
    unseen = [anchor for anchor, day in zip(anchors, seen, strict=True) if day is None]
    last = min(filter(None, seen), default=None)
    if last is None:
        return [_noting_retired(_initial(slope, unseen), unseen)]
    oldest = [anchor for anchor, day in zip(anchors, seen, strict=True) if day == last]
    periodic = _noting_retired(_periodic(slope, last, pack), oldest)
    if not unseen:
        return [periodic]
    initial = _noting_retired(_initial(slope, unseen), unseen)
    return [initial, periodic] if periodic.due < initial.due or all(each.added for each in unseen) else [initial]


def survey_due(triggers: Iterable[Trigger], moved: Iterable[date], concluded: date | None, pack: Pack) -> Due | None:
    """The open survey task. Only a conclusion closes one; only a finding dated after that opens the next."""
    urgent, ordinary = "schedule.urgent_survey_days", "schedule.survey_days"
    causes = [
        (on, urgent, Text("A I rating", "評価Ⅰ"))
        if is_urgent
        else (on, ordinary, Text("A survey verdict", "要調査の判定"))
        for on, is_urgent in sorted(set(triggers))
    ]
    causes += [(on, ordinary, Text("Ground movement", "地山の変状")) for on in sorted(moved)]
    causes = [cause for cause in causes if concluded is None or cause[0] > concluded]
    if not causes:
        return None
    on, key, cause = min(causes, key=lambda cause: cause[0] + timedelta(pack.whole(cause[1])))
    why = Text("{cause} on {on}: within {days} days ({source}).", "{on} の{cause}から {days} 日以内［{source}］。")
    why = why.format(cause=cause, on=on, days=pack.whole(key), source=pack.source(key))
    return Due("survey", on + timedelta(pack.whole(key)), why, min(cause[0] for cause in causes))


def emergency_due(event_on: date, pack: Pack) -> date:
    return event_on + timedelta(pack.whole("schedule.emergency_days"))


def close_look_count(anchors: int, pack: Pack) -> int:
    """How many anchors a periodic inspection looks at closely."""
    share = ceil(anchors * pack.number("schedule.close_percent") / 100)
    return min(anchors, max(share, pack.whole("schedule.close_minimum")))


def _noting_retired(due: Due, anchors: Sequence[AnchorDates]) -> Due:
    """Explain a date that only retired anchors set."""
    note = Text(
        "A retired anchor counts until the slope is next inspected, or an inspection is approved as covering it.",
        "廃止したアンカーも、次の点検を行うか、点検をのり面全体の点検として承認するまでは期限の計算に含めます。",
    )
    return due._replace(why=sentences([due.why, note])) if anchors and all(each.retired for each in anchors) else due


def _last_seen(anchor: AnchorDates, covered_on: date | None) -> date | None:
    if covered_on is None or (anchor.installed_on and anchor.installed_on > covered_on):
        return anchor.last_full
    return max(anchor.last_full or covered_on, covered_on)


def _initial(slope: SlopeFacts, unseen: Sequence[AnchorDates]) -> Due:
    # An anchor's own date counts where it is later than the slope's.
    days = [max(filter(None, (anchor.installed_on, slope.completed_on)), default=None) for anchor in unseen]
    day = min(days or [slope.completed_on], key=lambda day: day or slope.registered_on)
    state = Text("Anchors never fully inspected: {count}.", "全項目の点検を受けていないアンカーが {count} 本あります。")
    state = state.format(count=len(unseen)) if unseen else Text("No anchor is registered.", "アンカーが未登録です。")
    rule = Text(
        "The initial inspection is due on completion (指針 表 9.2.2).",
        "初期点検の期限は施工完了日です（指針 表 9.2.2）。",
    )
    if day is None:
        rule = Text(
            "The completion date is unknown, so the initial inspection is due on the day of registration.",
            "施工完了日が不明なため、台帳への登録日を初期点検の期限としています。",
        )
    return Due("initial", day or slope.registered_on, sentences([state, rule]))


def _periodic(slope: SlopeFacts, last: date, pack: Pack) -> Due:
    key, cause = _interval(slope, last, pack)
    years, source, opens = pack.whole(key), pack.source(key), None
    if slope.interval_years and slope.interval_years < years:
        years, cause = slope.interval_years, Text("The interval set for this slope", "のり面ごとの設定により")
    if key == "schedule.latest_years":
        opens = add_years(last, min(years, pack.whole("schedule.earliest_years")))
    why = Text(
        "{cause}: {years} yr after {last}, when all anchors had last been seen ({source}).",
        "{cause}、前回の全数点検（{last}）から {years} 年後［{source}］。",
    )
    return Due(
        "periodic", add_years(last, years), why.format(cause=cause, years=years, last=last, source=source), opens
    )


def _interval(slope: SlopeFacts, last: date, pack: Pack) -> tuple[str, Text]:
    if slope.important:
        return "schedule.important_years", Text("An important slope", "重要度が高いため")
    if slope.completed_on is None:
        return "schedule.undated_years", Text("The completion date is unknown", "施工完了日が不明なため")
    if last < add_months(slope.completed_on, pack.whole("schedule.young_months")):
        return "schedule.young_years", Text("A newly completed slope", "施工後まもないため")
    if slope.important is None:
        return "schedule.latest_years", Text(
            "Importance unknown, taken as ordinary", "重要度が不明なため一般として扱い"
        )
    return "schedule.latest_years", Text("The ordinary interval", "通常の間隔として")
