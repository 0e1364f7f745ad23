"""Numbered situation reports for headquarters. Each keeps all that it said, cut to fit one A4 page."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.assessment.models import Concern
from app.core import clock
from app.core.bulk import grouped
from app.core.history import Changes
from app.core.records import to_json
from app.core.scope import actor_of
from app.emergencies import progress
from app.emergencies.models import PASSAGES, RESTRICTIONS, Callout, Closure, Emergency, FirstReport, SituationReport
from app.emergencies.situation import Situation, work_state
from app.register.models import Slope
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.notation import kilopost
from rules.storms import level_name
from rules.text import Text, labelled, sentences, verbatim

# Rows on the page in all, and the most that closures and works take of them. Each heading gives the whole count.
_ROWS, _CLOSURES, _WORKS = 14, 5, 3
_NAMED, _FEW = 4, 2  # in a line, before the rest are only counted
_SHORT, _LONG, _LINE = 24, 48, 110  # Japanese characters in two lines of a narrow cell, a wide one and the page
_NONE = Text("None on record.", "記録はありません。")


def issue(changes: Changes, event: Emergency, office_id: int | None, values: Mapping[str, Any]) -> SituationReport:
    """Issues the office's next report on the event. With no office, it is an administrator's on all of them."""
    session = changes.session
    changes.claim_office(office_id)
    situation = situation_of(session, event, office_id)
    is_held = any(each.holds for each in situation.standing)
    is_left = situation.left_in(situation.events) or any(situation.unjudged_in.values())
    if values["is_final"] and (is_left or situation.in_force or is_held):
        message = Text(
            "Slopes are still to be inspected or judged, or a warning or restriction stands. Is this the final report?",
            "点検や判定が済んでいないのり面、発表中の警報、または継続中の通行規制があります。最終報としてよろしいですか。",
        )
        changes.question(message, "is_final")
    said = {"number": next_number(session, event, office_id), "issued_at": clock.now(), "by": actor_of(session).name}
    content = content_of(situation, office_id)
    return changes.create(
        SituationReport, emergency_id=event.id, office_id=office_id, content=content, **said, **values
    )


def next_number(session: Session, event: Emergency, office_id: int | None) -> int:
    last = select(func.max(SituationReport.number)).filter_by(emergency_id=event.id, office_id=office_id)
    return (session.scalar(last) or 0) + 1


def situation_of(session: Session, event: Emergency, office_id: int | None) -> Situation:
    return Situation(session, event, {"office": str(office_id)} if office_id else {})


def content_of(situation: Situation, office_id: int | None) -> dict[str, Any]:
    """Returns the report as JSON: `event`, `office`, labelled `facts`, and `tables` with a title, a head and rows."""
    office = situation.session.get_one(Office, office_id).name if office_id else Text("All offices", "全事務所")
    closures = [_closure_row(each) for each in situation.closures[:_CLOSURES]]
    works = [
        (_place(each.slope), each.title, work_state(each), each.description or "") for each in situation.works[:_WORKS]
    ]
    others = [elsewhere(situation, situation.others)] if situation.others else []
    lines = len(others) + bool(situation.instrument_concerns) + bool(situation.failures)  # each takes a row's height
    count, slopes = _slopes_of_note(situation, _ROWS - len(closures) - len(works) - lines)
    place = Text("Slope", "のり面")
    tables = [
        _table(
            Text("Slopes with damage or concerns", "変状・懸念のあるのり面"),
            (place, Text("Condition", "状態"), Text("Inspection", "異常時点検"), Text("What is known", "内容")),
            slopes,
            count,
        ),
        _table(
            Text("Traffic restrictions", "通行規制"),
            (
                place,
                Text("Restriction", "規制"),
                Text("From, until", "開始〜解除"),
                Text("Section and cause", "区間・理由"),
            ),
            closures,
            len(situation.closures),
        ),
        _table(
            Text("Emergency works", "応急対策"),
            (place, Text("Work", "対策"), Text("Progress", "状況"), Text("Description", "内容")),
            works,
            len(situation.works),
        ),
    ]
    facts = [(label, _cut(words, _LINE)) for label, words in (_inspections(situation), *others, *headlines(situation))]
    heading = {"event": _cut(situation.event.title, _LONG), "office": _cut(office, _LONG)}
    return dict(to_json({**heading, "facts": facts, "tables": tables}))


def _inspections(situation: Situation) -> tuple[Text, Text]:
    counts = situation.counts
    words = Text(
        "{all} slopes: {done} inspected, {begun} begun, {waiting} not begun. Withdrawn or closed: {dropped}. "
        "Not judged: {unjudged}.",
        "対象 {all} か所：点検済み {done}、点検中 {begun}、未着手 {waiting}。取下げ・終了 {dropped} か所、"
        "判定できず {unjudged} か所。",
    )
    stages = {stage: counts[stage] for stage in progress.STAGES}
    words = words.format(all=situation.left + counts["done"], unjudged=len(situation.unjudged), **stages)
    return Text("Inspections", "異常時点検"), words


def elsewhere(situation: Situation, events: Sequence[Emergency]) -> tuple[Text, Text]:
    """Returns a line on the call-outs of these other events of the storm, which are counted apart from its own."""
    words = Text(
        "Counted apart (may overlap): {done} inspected, {left} left, {unjudged} not judged, under {events}.",
        "別に集計（重複を含む場合あり）：点検済み {done}、残り {left}、判定できず {unjudged} か所［{events}］",
    )
    return Text("Same storm", "一連の豪雨"), words.format(
        done=sum(situation.tallies[each.id]["done"] for each in events),
        left=situation.left_in(events),
        unjudged=sum(len(situation.unjudged_in[each]) for each in events),
        events=_listed([each.title for each in events], _FEW),
    )


def headlines(situation: Situation, few: int = _FEW) -> Iterable[tuple[Text, Text]]:
    """Yields a line each on first reports, restrictions, warnings, rain and instruments.

    The board shows them too, and has room to name more than a `few` slopes.
    """
    slopes = Text("{label}: {count}", "{label} {count} か所")
    latest = situation.latest_reports.values()
    named = Text("{label}: {count} ({codes})", "{label} {count} か所（{codes}）")
    passages = [
        (slopes if key == "clear" else named).format(label=PASSAGES[key], count=len(codes), codes=_listed(codes, few))
        for key in reversed(PASSAGES)
        if (codes := [each.slope.code for each in latest if each.passage == key])
    ]
    yield Text("First reports", "第一報"), _listed(passages) if latest else _NONE
    kinds = [closure.kind for own in situation.in_force.values() for closure in own]
    in_force = [
        slopes.format(label=label, count=kinds.count(key)) for key, label in RESTRICTIONS.items() if key in kinds
    ]
    yield (
        Text("Traffic", "通行規制"),
        _listed(in_force) if kinds else Text("None is logged as in force.", "継続中の記録はありません。"),
    )
    if not situation.is_current:
        return
    standing = list(dict.fromkeys(labelled(each.name, level_name(each.step.level)) for each in situation.standing))
    yield (
        Text("Warnings", "警報"),
        _listed(standing)
        if standing
        else Text("None stands in the telegrams received.", "受信した電文では、発表中のものはありません。"),
    )
    if gauges := situation.gauges:
        silent = Text("Silent: {count} of {all}.", "計測途絶 {count} 局（全 {all} 局）。")
        silent = silent.format(count=sum(each.silent for each in gauges), all=len(gauges))
        rain = Text("{name} ({continuous} continuous, {day} in 24 h)", "{name}（連続 {continuous}、24時間 {day}）")
        wettest = [
            rain.format(name=each.gauge, continuous=each.figure("continuous_mm"), day=each.figure("day_mm"))
            for each in gauges
            if not each.silent
        ]
        yield Text("Rain", "雨量"), sentences([silent, _listed(wettest, _FEW)])
    if concerns := situation.instrument_concerns:
        alarms = dict.fromkeys(labelled(each.slope.code, each.label) for each in concerns)
        yield Text("Ground instruments", "地盤の計測"), _listed(list(alarms), max(few, _NAMED))
    if situation.failures:
        caveat = Text("Estimated; no time before it is safe.", "推定であり、その時刻まで安全という意味ではありません。")
        spans = [labelled(each.slope.code, _period(*map(_time, each.fails_between))) for each in situation.failures]
        yield Text("Time of failure", "崩壊予測"), sentences([caveat, _listed(spans, few)])


def _slopes_of_note(situation: Situation, room: int) -> tuple[int, list[Sequence[Any]]]:
    """Counts the event's slopes that call for action, and gives rows for the worst."""
    session = situation.session
    # A later "passable" ends no concern, so its words must not stand beside the blockage as if they described it.
    reports = situation.latest_reports | {
        each.slope_id: each for each in reversed(situation.reports) if each.passage != "clear"
    }
    levels = [level.value for level in Condition if level.calls_for_action]
    pressing = Slope.condition.in_(levels) & Slope.retired_on.is_(None)
    query = select(Slope).where(situation.concerned, pressing | situation.blocked_retired)
    slopes = session.scalars(
        query.order_by(Slope.retired_on.is_(None), *progress.WORST_FIRST, Slope.code).limit(room)
    ).all()
    ids = [slope.id for slope in slopes]
    staged = situation.called(Callout.slope_id, progress.STAGE, whole_storm=True).where(Slope.id.in_(ids))
    reached = {tuple(row) for row in session.execute(staged)}  # of a slope's two call-outs, the one behind is shown
    stages = {
        key: words for stage, words in reversed(progress.STAGES.items()) for key in ids if (key, stage) in reached
    }
    grave = select(Concern).where(Concern.slope_id.in_(ids), Concern.level.in_(levels)).order_by(Concern.id)
    concerns = grouped((concern.slope_id, concern) for concern in session.scalars(grave))
    rows: list[Sequence[Any]] = [
        (
            _place(slope),
            Text("Retired", "廃止済み") if slope.retired_on else CONDITION_LABELS[Condition(slope.condition)],
            stages.get(slope.id, Text("Not called for", "対象外")),
            _what_is_known(concerns[slope.id], reports.get(slope.id)),
        )
        for slope in slopes
    ]
    return session.scalar(query.with_only_columns(func.count(Slope.id))) or 0, rows


def _what_is_known(concerns: Sequence[Concern], report: FirstReport | None) -> Text:
    """Names every cause, the worst first, and then quotes whoever was there."""
    causes = list(dict.fromkeys(concern.label for concern in concerns))
    if report and not causes:  # a retired slope has no concerns
        causes = [report.title]
    quoted = Text(" “{note}”", "「{note}」").format(note=report.note) if report and report.note else ""
    return verbatim("{causes}{quoted}").format(causes=causes, quoted=quoted)


def _closure_row(closure: Closure) -> Sequence[Any]:
    until = _time(closure.reopened_at) if closure.reopened_at else Text("in force", "継続中")
    return _place(closure.slope), closure.title, _period(_time(closure.closed_at), until), closure.section or ""


def _period(start: str, end: Text | str) -> Text:
    return Text("{start} – {end}", "{start}〜{end}").format(start=start, end=end)


def _table(title: Text, head: Sequence[Text], rows: Sequence[Sequence[Any]], count: int) -> dict[str, Any]:
    more = Text("{title}: {shown} of {count} shown", "{title}：全 {count} 件中 {shown} 件を記載")
    return {
        "title": more.format(title=title, count=count, shown=len(rows)) if count > len(rows) else title,
        "head": head,
        "rows": [
            [_cut(cell, most) for cell, most in zip(row, (_SHORT, _SHORT, _SHORT, _LONG), strict=True)] for row in rows
        ],
        "empty": _NONE,
    }


def _place(slope: Slope) -> Text:
    distance = "" if slope.kilopost is None else kilopost(slope.kilopost, slope.network)
    return verbatim("{code} {distance} {name}").format(code=slope.code, distance=distance, name=slope.name or "")


def _listed(items: Sequence[Text | str], most: int = _NAMED) -> Text:
    more = Text(" and {count} more", " ほか {count} 件").format(count=len(items) - most) if len(items) > most else ""
    return verbatim("{items}{more}").format(items=list(items[:most]), more=more)


def _time(at: datetime) -> str:
    year = f"{at.year}/" * (abs(at - clock.now()).days > 180)
    return f"{year}{at.month}/{at.day} {at:%H:%M}"


def _cut(words: Text | str, most: int) -> Text:
    """Shortens words to the width of this many Japanese characters, of which a Latin letter takes about half."""

    def cut(line: str) -> str:
        line, width = " ".join(line.split()), 0.0
        for index, character in enumerate(line):
            if (width := width + (0.6 if character.isascii() else 1)) > most:
                return line[: index - 1] + "…"
        return line

    text = verbatim(words) if isinstance(words, str) else words
    return Text(cut(text.en), cut(text.ja))
