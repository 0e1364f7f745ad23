"""The sections of a slope karte on old inspections, ground instruments, and first reports and closures."""

from sqlalchemy.orm import Session

from app.emergencies.situation import traffic_log
from app.exports.conditions import NONE
from app.exports.workbook import SheetBuilder
from app.inspections.models import OldInspection
from app.inspections.old_lookup import old_inspections_of
from app.monitoring.evidence import InstrumentHistory, read_instruments
from app.monitoring.instrument_models import Instrument
from app.register.models import Slope
from app.reports import wording
from app.reports.wording import centred, lines
from rules.notation import rounded
from rules.pack import Pack
from rules.text import Text


def add_old_inspections(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    by_anchor = Text("Anchors: {count}. Their rows are on the slope's page.", "アンカー {count} 本（内容は経歴の画面）")
    rows = [
        (
            centred(str(row.inspected)),
            row.kind or NONE,
            row.inspector or NONE,
            lines([row.own and not row.anchor_id and row.written, seen and by_anchor.format(count=seen)]) or NONE,
        )
        for row, seen in old_inspections_of(session, slope.id)
    ]
    if rows:
        header = (wording.DATE, Text("Kind", "点検種別"), Text("Inspector", "点検者"), Text("As written", "記載内容"))
        sheet.heading(OldInspection.label)
        sheet.table(header, rows, (70, 70, 70, 310))


def add_instruments(sheet: SheetBuilder, session: Session, slope: Slope, pack: Pack) -> None:
    if histories := read_instruments(session, [slope.id], {slope.id: pack}):
        header = (Text("Instrument", "計器"), Text("Last measured", "最終計測日"), Text("Value", "計測値"))
        sheet.heading(Instrument.label)
        sheet.table((*header, Text("Note", "備考")), map(_instrument_row, histories), (130, 70, 90, 230))


def add_traffic(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    log = traffic_log(session, slope)
    if rows := [(centred(f"{each.at:%Y-%m-%d %H:%M}"), each.title, each.detail or NONE) for each in log]:
        sheet.heading(Text("First reports and traffic restrictions", "第一報・通行規制"))
        sheet.table((Text("When", "日時"), Text("Kind", "種別"), Text("Details", "内容")), rows, (100, 150, 270))


def _instrument_row(history: InstrumentHistory) -> tuple[object, ...]:
    own, value = history.instrument, history.last_value
    reading = value is not None and Text("{value} {unit}", "{value} {unit}").format(value=rounded(value), unit=own.unit)
    notes = (
        own.retired_on and Text("Retired {day}", "{day} 廃止").format(day=own.retired_on),
        history.is_silent and Text("Its readings have stopped.", "計測値が途絶えています。"),
        own.note,
    )
    return (
        own.title,
        centred(history.last_at and history.last_at.date()),
        centred(reading or None),
        lines(notes) or NONE,
    )
