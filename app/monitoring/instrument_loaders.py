"""The `instruments` and `instrument_readings` tables, and the last step that logger files share with them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes
from app.imports.series_rows import Gathered, Report, gather, report_gaps, reporter
from app.monitoring.ended_alarms import watching_instrument
from app.monitoring.instrument_models import Instrument, InstrumentDelivery
from app.monitoring.instruments import KEYS, instrument_named, instruments_of, no_such_instrument, save_instrument
from app.register.models import Slope
from app.register.plausibility import question_day
from app.register.tables import ImportContext, Prepared
from importers.instruments import VALUES, factor_to, without_unit
from importers.rows import Row, TableRows
from importers.series import Series
from importers.values import identifier
from rules.forecast.moments import moment_of, second_of
from rules.text import Text, labelled

_TWICE = Text(
    "{name} has another value for the same time in row {first}. Keep one of the rows.",
    "{name} の同じ日時に、{first} 行目と異なる値があります。どちらかの行を削除してください。",
)
_REPLACED = Text(
    "{count:,} stored values are replaced by different ones for the same times.",
    "同じ日時の登録済みの計測値 {count:,} 件を、異なる値で置き換えます。",
)
_ALL_GAPS = Text("Every value is a gap. Check the instrument.", "すべて欠測です。計器を確認してください。")
_RETIRED = Text(
    "It was retired on {day}, before these readings. They count all the same: check the number and the dates.",
    "{day} に廃止された計器ですが、それより後の計測値があります。判定には使われます。番号と日付を確認してください。",
)
_OTHER_UNIT = Text(
    "{name} reads in {own}, but this column is in {unit}. Give its values in {own}, on a sheet of their own.",
    "{name} の単位は {own} ですが、この列の単位は {unit} です。{own} の値を、別のシートで取り込んでください。",
)


def load_instruments(loading: ImportContext, rows: TableRows) -> None:
    for row in rows.rows:
        slope_id, name = loading.slope_id(rows, row), row.values["instrument"]
        if slope_id and loading.is_first(rows, row, "instrument", slope_id, name):
            known = instrument_named(loading.session, slope_id, name)
            with loading.saving(rows, row):
                changed = save_instrument(loading.changes, slope_id, known, row.values, rows.origin(row))
                loading.count(known is None, bool(known and changed), not changed)


def export_instruments(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for each in instruments_of(session, slope_ids):
        yield {"slope": each.slope.code} | {key: getattr(each, key) for key in KEYS}


def prepare_values(session: Session, rows: TableRows) -> Prepared:
    def add(series: Series, row: Row) -> None:
        series.add(row.number, second_of(row.values["measured_at"]), row.values["value"])

    gathered = gather(rows, ("slope", "instrument"), lambda: Series(clock.today(), VALUES), add)
    return Prepared({id(rows): gathered}, {code for code, _ in gathered.series})


def load_values(loading: ImportContext, rows: TableRows) -> None:
    gathered: Gathered[Series] = loading.prepared.pop(id(rows))
    loading.problems.extend(gathered.problems)
    session, collected, unit = loading.session, {}, without_unit(identifier(rows.headers.get("value", "")))[1]
    for (_, name), (row, series) in gathered.series.items():
        if not (slope_id := loading.slope_id(rows, row)):
            continue
        if not (instrument := instrument_named(session, slope_id, name)):
            loading.error(rows, row, "instrument", no_such_instrument(session, session.get_one(Slope, slope_id), name))
        elif factor_to(instrument.kind, unit) != 1:
            loading.error(rows, row, "value", _OTHER_UNIT.format(name=instrument.title, own=instrument.unit, unit=unit))
        else:
            collected[instrument] = series
    if not gathered.stopped:
        keep_values(loading, collected, reporter(loading.problems, rows), rows.file)


def keep_values(loading: ImportContext, collected: Mapping[Instrument, Series], report: Report, file: str) -> None:
    """Writes each instrument's series."""
    from app.monitoring.instrument_store import merge
    from app.monitoring.plausibility import question_twins

    for instrument, series in collected.items():
        name = Text("{name} of {code}", "{code} の{name}").format(name=instrument.title, code=instrument.slope.code)
        entries, clashes = series.values_in_order()
        for first, second in clashes[:10]:
            report("error", _TWICE.format(name=name, first=first), second, "measured_at")
        if not len(entries):
            report("warning", labelled(name, _ALL_GAPS), None, "")
            continue
        with watching_instrument(loading.changes, instrument):
            merged = merge(loading.changes, instrument, entries, file or None)
        loading.count(merged.created, merged.updated, merged.unchanged + len(series) - len(entries))
        if merged.revalued:
            report("warning", labelled(name, _REPLACED.format(count=merged.revalued)), None, "")
        if len(merged.written):
            began, ended = (moment_of(merged.written["second"][end]).date() for end in (0, -1))
            question_day(loading.changes, instrument.slope, began, "measured_at")
            question_twins(loading.changes, instrument, merged.written, [each.id for each in collected])
            if instrument.retired_on and instrument.retired_on < ended:
                loading.changes.question(labelled(name, _RETIRED.format(day=instrument.retired_on)))
            for question in loading.changes.take_questions():
                report("question", question.text, series.rows[0], "measured_at")
    report_gaps(loading, file, collected.values())


def export_values(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    for each in instruments_of(session, slope_ids):
        from app.monitoring.instrument_store import read

        place = {"slope": each.slope.code, "instrument": each.instrument}
        for second, value, _ in read(session, each.id).tolist():
            yield place | {"measured_at": moment_of(second), "value": value}


def undo_values(changes: Changes, change_set_id: int) -> None:
    for delivery in changes.session.scalars(select(InstrumentDelivery).filter_by(change_set_id=change_set_id)).all():
        from app.monitoring.instrument_store import take_back

        take_back(changes, delivery)
