"""A slope's blank checklist, to fill in Excel or by hand. It imports again, and untouched it clears nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.service import assess_slope
from app.exports.cells import DATE_FORMAT, TEXT_FORMAT, Styled, Tone, write
from app.exports.layout import place_box
from app.exports.paper import column_width, height_of, set_up, wrapped
from app.exports.tables import drop_down, words_of
from app.exports.watch_sheet import add_watch_sheet
from app.exports.workbook import new_workbook, saved
from app.inspections.briefing import CLOSE_TURN, Briefing, briefing_of
from app.inspections.occasions import awaited_event
from app.register.models import Slope
from app.register.packs import packs
from app.watchpoints.lookup import points_of
from importers.tables import CLOSE_LOOK, INSPECTIONS, MEASUREMENTS, PAST_REPAIRS, WHOLE_SLOPE
from rules.maintenance.findings import FINDING_NAMES, GROUPS, ITEMS, SITE_CONDITIONS, applicable_items
from rules.maintenance.owners import kind_labels
from rules.maintenance.rating import Judgement
from rules.maintenance.scales import Kind
from rules.text import Text, language

TITLE = Text("Ground anchor checklist", "グラウンドアンカー点検表")
_REFERENCE, _LAST = Text("Last findings (reference)", "前回の変状（参考）"), Text("Last (reference)", "前回（参考）")
_RECORDS, _MEASURED = Text("Records", "記録"), Text("Measurements", "計測値")
_HOW = Text(
    "Enter the date, and correct the kind if it differs. "
    "Put ○ under “Seen” for each anchor that you inspected: a row with neither that nor a finding stays uninspected. "
    "Mark a finding ○, a severe one ◎, and an item that you could not see “not checked”. "
    "On a seen anchor a blank means no finding. "
    "Yellow: found earlier and still open, so mark it again if it remains. Grey: does not apply. "
    "A crack counts from about 1 mm in head concrete, and in the structure from several mm or where it is continuous. "
    "Blue and ★: go up to it, sound it with a hammer, measure it, and put ○ under “Inspected closely”.",
    "点検日を記入し、点検種別が違う場合は直してください。"
    "点検したアンカーは「確認」に ○ を付けてください（○ も変状もない行は未点検のままです）。"
    "変状は ○、著しい場合は ◎、見られなかった項目は「未確認」か「未」と記入します。"
    "確認したアンカーの空欄は「変状なし」になります。"
    "黄色は未解消の変状です（残っていれば今回も記入してください）。灰色は対象外の項目です。"
    "クラックの目安は、頭部コンクリートが幅 1 mm 程度を超えるもの、受圧構造物が幅数 mm 以上または連続するものです。"
    "青色（★）のアンカーは、近接して打音検査と計測を行い、「近接点検」に ○ を付けてください。",
)


class _Head(NamedTuple):
    group: Text | None
    name: Text
    width: int  # points


_NARROW = 19  # such a column's name runs down it
_ANCHOR, _SEEN, _LOAD, _NOTE = INSPECTIONS.pick("anchor", "seen", "load_kn", "note")
_FLAGS = (CLOSE_LOOK, *PAST_REPAIRS)
_HEADS = (
    _Head(None, _ANCHOR.header, 46),
    _Head(None, _SEEN.header, 24),
    *(_Head(GROUPS[item.group], item.label, _NARROW) for item in ITEMS),
    *(_Head(_RECORDS, column.header, _NARROW) for column in _FLAGS),
    *(_Head(_MEASURED, name, 25) for column in MEASUREMENTS for name in (column.header, _LAST)),
    _Head(None, _LOAD.header, 34),
    _Head(None, _NOTE.header, 58),
    _Head(None, _REFERENCE, 90),
)
_WIDTHS = tuple(head.width for head in _HEADS)
_FIRST_ITEM, _FIRST_FLAG = 3, 3 + len(ITEMS)
_SHRUNK = Alignment("center", "center", shrink_to_fit=True)
_GROUP_ROW, _FIRST_ROW = 7, 9
# Each fact above the header: its row, and the columns at which its label starts, its value starts, and it ends.
_FACTS = {
    "slope": (3, 1, 3, 8),
    "inspected_on": (3, 9, 13, 18),
    "kind": (3, 19, 23, 29),
    "inspector": (4, 1, 3, 8),
    "ground_movement": (4, 9, 13, 18),
    "seepage": (4, 19, 23, 29),
    "nearby_damage": (4, 30, 34, 37),
    "drainage_damage": (5, 9, 13, 18),
    "frame_damage": (5, 19, 23, 29),
    "shotcrete_damage": (5, 30, 34, 37),
    "inspected_at": (5, 1, 3, 8),
    "event_at": (3, 30, 34, 37),
}


def checklist_workbook(session: Session, slope: Slope, on: date | None = None, kind: str | None = None) -> bytes:
    """Returns the slope's blank checklist.

    Without a day, its date is left to be filled in. By default it is for the kind that the slope needs next.
    """
    workbook = new_workbook(TITLE)
    add_checklist(workbook, session, slope, on, kind, str(INSPECTIONS.title))
    if points := points_of(session, [slope.id]):
        add_watch_sheet(workbook, points)
    return saved(workbook)


def add_checklist(workbook: Any, session: Session, slope: Slope, on: date | None, kind: str | None, name: str) -> Any:
    """Adds the slope's blank checklist to a workbook, and returns the new sheet."""
    kind, briefing = kind or _needed_kind(session, slope), briefing_of(session, slope)
    if kind != Kind.PERIODIC:
        briefing.close.clear()
    anchors = assess_slope(session, slope).in_order()
    event_at = awaited_event(session, slope.id) if kind == Kind.EMERGENCY else None
    sheet = workbook.create_sheet(name)
    set_up(sheet, landscape=True, footer=f"{slope.code}  {on or ''}  {TITLE}")
    sheet.sheet_view.showGridLines = False
    sheet.freeze_panes, sheet.print_title_rows = f"B{_FIRST_ROW}", f"{_GROUP_ROW}:{_GROUP_ROW + 1}"
    for column, width in enumerate(_WIDTHS, 1):
        sheet.column_dimensions[get_column_letter(column)].width = column_width(width)
    _across(sheet, 1, Styled(f"{TITLE}　{slope.title}", bold=True, size=13))
    _across(sheet, 2, Styled(_HOW, size=8))
    kinds = kind_labels(packs(session)[slope.office_id])
    facts = {"slope": slope.code, "inspected_on": on, "kind": kinds[kind]}
    _facts(sheet, kinds, facts | ({"event_at": str(event_at).removesuffix(":00")} if event_at else {}))
    _header(sheet)
    for row, (anchor, judgement) in enumerate(anchors, _FIRST_ROW):
        _anchor_row(sheet, row, anchor, judgement, briefing)
    if not anchors:
        write(sheet.cell(_FIRST_ROW, 1), Styled(WHOLE_SLOPE, bold=True, size=8))
        write(sheet.cell(_FIRST_ROW, 2), Styled(None, align="center"))
    last = _FIRST_ROW + max(len(anchors) - 1, 0)
    drop_down(sheet, f"B{_FIRST_ROW}:B{last}", ["○"])
    marks = CellRange(None, _FIRST_ITEM, _FIRST_ROW, _FIRST_FLAG - 1, last)
    drop_down(sheet, marks.coord, ["○", "◎", *words_of(INSPECTIONS.by_key[ITEMS[0].code])[2:]])
    drop_down(sheet, CellRange(None, _FIRST_FLAG, _FIRST_ROW, _FIRST_FLAG + len(_FLAGS) - 1, last).coord, ["○"])
    return sheet


def _needed_kind(session: Session, slope: Slope) -> str:
    due = set(session.scalars(select(Task.kind).where(Task.slope_id == slope.id)))
    return next((kind for kind in (Kind.EMERGENCY, Kind.INITIAL) if kind in due), Kind.PERIODIC)


def _across(sheet: Any, row: int, content: Styled) -> None:
    place_box(sheet, CellRange(None, 1, row, len(_WIDTHS), row), content, boxed=False)
    lines = wrapped(str(content.value), sum(_WIDTHS), content.size)
    sheet.row_dimensions[row].height = height_of(len(lines), content.size)


def _facts(sheet: Any, kinds: Mapping[str, Text], values: dict[str, Any]) -> None:
    for key, (row, label, value, end) in _FACTS.items():
        if key == "event_at" and key not in values:
            continue
        column, cells = INSPECTIONS.by_key[key], CellRange(None, value, row, end, row)
        place_box(sheet, CellRange(None, label, row, value - 1, row), Styled(column.name, "label", size=8))
        place_box(sheet, cells, Styled(values.get(key)))
        if column.kind in ("identifier", "text", "time", "datetime"):
            sheet.cell(row, value).number_format = TEXT_FORMAT
        drop_down(sheet, cells.coord, words_of(replace(column, choices=kinds) if key == "kind" else column))
        if column.kind == "date":
            sheet.cell(row, value).number_format = DATE_FORMAT
        sheet.row_dimensions[row].height = 26
    for row in range(6, _GROUP_ROW):
        sheet.row_dimensions[row].height = 3


def _header(sheet: Any) -> None:
    def head(cells: CellRange, name: Text) -> None:
        place_box(sheet, cells, Styled(name, "label", align="center", size=8))

    for group, members in groupby(enumerate(_HEADS, 1), lambda pair: pair[1].group):
        placed = list(members)
        if group:
            head(CellRange(None, placed[0][0], _GROUP_ROW, placed[-1][0], _GROUP_ROW), group)
        for column, each in placed:
            head(CellRange(None, column, _GROUP_ROW + bool(group), column, _GROUP_ROW + 1), each.name)
            if group:
                # 255 stacks the characters, which suits Japanese but not a unit.
                turn = 90 if language.get() == "en" else 180 if group is _MEASURED else 255
                sheet.cell(_GROUP_ROW + 1, column).alignment = Alignment("center", "center", turn)
    sheet.row_dimensions[_GROUP_ROW].height = height_of(2, 8)
    sheet.row_dimensions[_GROUP_ROW + 1].height = height_of(11, 8)


def _anchor_row(sheet: Any, row: int, anchor: Any, judgement: Judgement, briefing: Briefing) -> None:
    findings = [finding for finding in judgement.findings if finding.code not in SITE_CONDITIONS]
    severe, close = Text(" (severe)", "（著しい）"), anchor.id in briefing.close
    notes = [f"{FINDING_NAMES[each.code]}{severe if each.severe else ''}" for each in findings]
    reference = "\n".join([str(CLOSE_TURN)] * close + notes)
    tones = _tones(anchor.head_protection, [finding.code for finding in findings])
    last = {key: each.value for key, each in briefing.last[anchor.id].items()}
    contents = [
        Styled(anchor.number, bold=True, align="center"),
        Styled(None, align="center"),
        *(Styled(None, tone, align="center", size=8) for tone in tones),
        *(Styled(None, "picked" if close and each is CLOSE_LOOK else "plain", align="center") for each in _FLAGS),
        *(
            cell
            for each in MEASUREMENTS
            for cell in (Styled(None, align="right", size=8), Styled(last.get(each.key), "label", size=8))
        ),
        Styled(None, "muted" if anchor.load_cell is False else "plain", align="right"),
        Styled(None, size=8),
        Styled(reference, size=8),
    ]
    for column, content in enumerate(contents, 1):
        write(sheet.cell(row, column), content)
    for column in range(_FIRST_ITEM, _FIRST_FLAG):
        sheet.cell(row, column).alignment = _SHRUNK
    sheet.cell(row, 1).number_format = sheet.cell(row, len(_HEADS) - 1).number_format = TEXT_FORMAT
    needed = height_of(len(wrapped(reference, _WIDTHS[-1], 8)), 8), height_of(len(wrapped(anchor.number, _WIDTHS[0])))
    sheet.row_dimensions[row].height = max(21, *needed)


def _tones(head_protection: str | None, open_codes: Sequence[str]) -> list[Tone]:
    applying = applicable_items(head_protection)
    return ["warn" if item.code in open_codes else "plain" if item in applying else "muted" for item in ITEMS]
