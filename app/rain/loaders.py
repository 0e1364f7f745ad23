"""Importing and exporting rain: the `rainfall` table, the agency's files, and the last step that they share."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.bulk import batches
from app.core.history import Changes
from app.imports.series_rows import Report, gather, problem_of, report_gaps, reporter
from app.rain.gauges import AHEAD_S, Gauge, gauges_named, is_open_to, slopes_under, visible_names
from app.rain.models import DELIVERIES, RAINFALL
from app.register.models import Slope
from app.register.tables import ImportContext, Prepared
from importers.jma_rain import CellFault, download_in, read_amedas, read_download
from importers.rainfall import RainSeries
from importers.rows import Row, TableRows
from importers.sheets import Sheet
from rules.forecast.moments import moment_of, second_of
from rules.maintenance.sampling import natural_order
from rules.rain.intervals import HOUR_S, usual_minutes
from rules.text import Refusal, Text, first_few, labelled

if TYPE_CHECKING:
    from app.core.series import Merged

_NAMED = 10
_FOREIGN = Text(
    "None of your slopes names the gauge {name}, so you cannot give it values. Enter it on a slope first.",
    "雨量局 {name} は、担当するのり面で使われていないため、雨量を取り込めません。先にのり面台帳に登録してください。",
)
_TWICE = Text(
    "Gauge {name} has other rain for the same time in row {first}. Keep one of the rows.",
    "雨量局 {name} の同じ日時に、{first} 行目と異なる雨量があります。どちらかの行を削除してください。",
)
_GUESSED = Text(
    "The length of the intervals is not given for {names}, and is taken as {minutes} minutes. If that is wrong, undo "
    "this and give it.",
    "{names} の観測間隔が分からないため、{minutes} 分とみなします。違う場合は取り消して、観測間隔を記入してください。",
)
_EXTREME = Text(
    "{mm:g} mm in {minutes} minutes is about Japan's record or more. Check that it is no running total or error code.",
    "{minutes} 分間に {mm:g} mm は、国内の観測記録に並ぶか超える値です。累加雨量やエラー値でないか確認してください。",
)
_AHEAD = Text(
    "{at:%Y-%m-%d %H:%M} is still to come. Check the gauge's clock.",
    "{at:%Y-%m-%d %H:%M} は未来の日時です。雨量計の時計を確認してください。",
)
_REPLACED = Text(
    "{count:,} stored values are replaced by different ones for the same times.",
    "同じ日時の登録済みの雨量 {count:,} 件を、異なる値で置き換えます。",
)
_UNUSED = Text(
    "No slope names the gauge {names}, so its rain opens no inspection. Enter it as the slopes' rain gauge.",
    "雨量局 {names} を使うのり面がないため、この雨量では異常時点検の判定をしません。"
    "のり面台帳の「雨量局」に登録してください。",
)
_OPENED = Text(
    "The rain meets the rules of {count:,} slopes, and opens their emergency inspections.",
    "雨量基準に達したため、のり面 {count:,} か所を異常時点検の対象にします。",
)


def prepare_rainfall(session: Session, rows: TableRows) -> Prepared:
    today = clock.today()

    def add(series: RainSeries, row: Row) -> None:
        values = row.values
        second, partial = second_of(values["measured_at"]), bool(values.get("partial"))
        series.add_rain(row.number, second, values["rain_mm"], values.get("minutes"), partial)

    return Prepared({id(rows): gather(rows, ("gauge",), lambda: RainSeries(today), add)})


def load_rainfall(loading: ImportContext, rows: TableRows) -> None:
    gathered = loading.prepared.pop(id(rows))
    loading.problems.extend(gathered.problems)
    if not gathered.stopped:
        collected = {name: series for (name,), (_, series) in gathered.series.items()}
        keep_rain(loading, collected, reporter(loading.problems, rows), rows.file)


def is_download(sheet: Sheet) -> bool:
    return download_in(sheet) is not None


def prepare_download(session: Session, file: str, sheet: Sheet) -> Prepared:
    try:
        return Prepared({id(sheet): read_download(sheet, clock.today())})
    except CellFault as fault:
        return Prepared({id(sheet): problem_of("error", fault.text, file, sheet.name, fault.cell)})


def load_download(loading: ImportContext, file: str, sheet: Sheet) -> None:
    if isinstance(read := loading.prepared.pop(id(sheet)), dict):
        with _agency_file(loading, file, sheet.name, read) as report:
            keep_rain(loading, read, report, file)
    else:
        loading.problems.append(read)


def load_amedas(loading: ImportContext, file: str, data: bytes) -> None:
    collected, is_map = read_amedas(file, data, clock.today())
    if is_map:
        named = slopes_under(loading.session, collected)
        collected = {name: collected[name] for name, slopes in named.items() if is_open_to(loading.session, slopes)}
        if not collected:
            message = Text(
                "No slope names any station of this file. Enter a station's five digits as the slopes' rain gauge.",
                "このファイルの観測所を使うのり面がありません。"
                "のり面台帳の「雨量局」に、観測所番号（5桁）を登録してください。",
            )
            raise Refusal(message)
    with _agency_file(loading, file, None, collected) as report:
        keep_rain(loading, collected, report, file)


@contextmanager
def _agency_file(
    loading: ImportContext, file: str, sheet: str | None, collected: Mapping[str, RainSeries]
) -> Iterator[Report]:
    if not any(len(each) or each.gaps for each in collected.values()):
        raise Refusal(Text("This file has no rows of rain.", "このファイルには雨量の行がありません。"))
    yield lambda level, message, number, _: loading.problems.append(problem_of(level, message, file, sheet, None))


def keep_rain(loading: ImportContext, collected: Mapping[str, RainSeries], report: Report, file: str) -> None:
    """Stores and judges each gauge's series."""
    from app.rain.store import merge

    session = loading.session
    loading.changes.claim_common()
    slopes, gauges = slopes_under(session, collected), gauges_named(session, collected)
    steps, values = _usual_steps(collected, gauges, report), {}
    for name, series in collected.items():
        if not is_open_to(session, slopes.get(name, ())):
            report("error", _FOREIGN.format(name=name), next(iter(series.rows), None), "gauge")
            continue
        for minutes, entries, clashes in series.by_minutes(steps.get(name, 0)):
            values[name, minutes] = entries
            for first, second in clashes[:_NAMED]:
                report("error", _TWICE.format(name=name, first=first), second, "measured_at")
    results, opened = merge(loading.changes, values, slopes)
    for (name, minutes), merged in results.items():
        loading.count(merged.created, merged.updated, merged.unchanged)
        _question(name, minutes, merged, collected[name], report)
    loading.count(unchanged=sum(map(len, collected.values())) - sum(map(len, values.values())))
    if replaced := sum(each.revalued for each in results.values()):
        report("warning", _REPLACED.format(count=replaced), None, "")
    if unused := [name for name in collected if name not in slopes]:
        loading.notes.append(_unused(session, unused))
    loading.notes += [_OPENED.format(count=opened)] * bool(opened)
    report_gaps(loading, file, collected.values())


def _usual_steps(collected: Mapping[str, RainSeries], gauges: Mapping[str, Gauge], report: Report) -> dict[str, int]:
    """Returns the minutes of the rows that give none: the gauge's usual step in the file, or else the best guess."""
    ends = {name: sorted(series.unstated) for name, series in collected.items() if series.unstated}
    in_file, steps, guessed = usual_minutes(ends.values()), {}, dict[int, list[str]]()
    for name, own in ends.items():
        gauge = gauges.get(name)
        keeps_step = gauge and gauge.minutes and (own[0] - (gauge.last_second or 0)) % (60 * gauge.minutes) == 0
        if not (step := usual_minutes([own]) or (gauge.minutes if gauge and keeps_step else in_file)):
            step = 10 if any(end % HOUR_S for end in own) else 60
            guessed.setdefault(step, []).append(name)
        steps[name] = step
    for step, names in guessed.items():
        report("warning", _GUESSED.format(names=first_few(names, _NAMED), minutes=step), None, "")
    return steps


def _question(name: str, minutes: int, merged: "Merged", series: RainSeries, report: Report) -> None:
    if not len(written := merged.written):
        return
    (end, mm, _), last = written[written["mm"].argmax()].tolist(), int(written["second"][-1])
    if mm > 55 * max(minutes / 10, 1) ** 0.57:  # 55 mm in ten minutes, about 150 in an hour and 930 in a day
        doubt = labelled(name, _EXTREME.format(mm=mm, minutes=minutes))
        report("question", doubt, series.rows[series.seconds.index(end)], "rain_mm")
    if last > second_of(clock.now()) + AHEAD_S:
        doubt = labelled(name, _AHEAD.format(at=moment_of(last)))
        report("question", doubt, series.rows[series.seconds.index(last)], "measured_at")


def _unused(session: Session, names: list[str]) -> Text:
    named: Any = session.scalars(select(Slope.rain_gauge).where(Slope.rain_gauge.is_not(None)).distinct()).all()
    near = get_close_matches(names[0], named, 1)
    hint = Text("{name} (slopes name {near})", "{name}（台帳には {near} があります）").format(name=names[0], near=near)
    return _UNUSED.format(names=first_few([hint if near else names[0], *names[1:]], _NAMED))


def export_rainfall(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yields the rain of these slopes' gauges. With all the actor's slopes come the gauges that no slope names."""
    names = visible_names(session)
    if len(slope_ids) < (session.scalar(select(func.count(Slope.id)).where(Slope.retired_on.is_(None))) or 0):
        queries = (select(Slope.rain_gauge).where(Slope.id.in_(some)) for some in batches(slope_ids, 5000))
        names &= {name for query in queries for name in session.scalars(query)}
    columns = RAINFALL.current.c
    query = select(columns.second, columns.rain_mm, columns.minutes, columns.partial).order_by(
        columns.second, columns.minutes
    )
    for gauge in sorted(gauges_named(session, names).values(), key=lambda each: natural_order(each.name)):
        for second, mm, minutes, partial in (
            session.connection().execute(query.where(columns.rain_gauge_id == gauge.id)).all()
        ):
            yield {
                "gauge": gauge.name,
                "measured_at": moment_of(second),
                "rain_mm": mm,
                "minutes": minutes,
                "partial": partial,
            }


def undo_rainfall(changes: Changes, change_set_id: int) -> None:
    query = select(DELIVERIES.c.spans).where(DELIVERIES.c.change_set_id == change_set_id)
    if spans := [span for own in changes.session.scalars(query) for span in own]:
        from app.rain.store import take_back

        take_back(changes, change_set_id, spans)
