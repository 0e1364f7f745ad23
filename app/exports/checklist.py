"""A slope's blank checklist, to fill in Excel or by hand. It imports again, and untouched it clears nothing."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.assessment.service import assess_slope
from app.core import clock
from app.exports.cells import TEXT_FORMAT, Styled, Tone, write
from app.exports.layout import place_box
from app.exports.paper import column_width, height_of, set_up, wrapped
from app.exports.tables import drop_down, words_of
from app.exports.workbook import new_workbook, saved
from app.inspections.occasions import awaited_event
from app.register.models import Slope
from importers.tables import INSPECTIONS, WHOLE_SLOPE
from importers.values import show_value
from rules.maintenance.findings import FINDING_NAMES, GROUPS, ITEMS, SITE_CONDITIONS, applicable_items
from rules.maintenance.rating import Judgement
from rules.maintenance.scales import Kind
from rules.text import Text, language

TITLE = Text("Ground anchor checklist", "グラウンドアンカー点検表")
_REFERENCE = Text("Last findings (reference)", "前回の変状（参考）")
_HOW = Text(
    "Correct the date and kind if they differ. "
    "Put ○ under “Seen” for each anchor that you inspected: a row with neither that nor a finding stays uninspected. "
    "Mark a finding ○, a severe one ◎, and an item that you could not see “not checked”. "
    "On a seen anchor a blank means no finding. "
    "Yellow: found earlier and still open, so mark it again if it remains. Grey: does not apply. "
    "A crack counts from about 1 mm in head concrete, and in the structure from several mm or where it is continuous.",
    "点検日と点検種別は、実際の内容に直してください。"
    "点検したアンカーは「確認」に ○ を付けてください（○ も変状もない行は未点検のままです）。"
    "変状は ○、著しい場合は ◎、見られなかった項目は「未確認」と記入します。"
    "確認したアンカーの空欄は「変状なし」になります。"
    "黄色は未解消の変状です（残っていれば今回も記入してください）。灰色は対象外の項目です。"
    "クラックの目安は、頭部コンクリートが幅 1 mm 程度を超えるもの、受圧構造物が幅数 mm 以上または連続するものです。",
)
_WIDTHS = (55, 30, 38, *[27] * (len(ITEMS) - 1), 42, 95, 115)  # points: anchor, seen, the items, load, note, reference
_FIRST_ITEM, _LOAD = 3, 3 + len(ITEMS)
_GROUP_ROW, _FIRST_ROW = 7, 9
# Each fact above the header: its row, and the columns at which its label starts, its value starts, and it ends.
_FACTS = {
    "slope": (3, 1, 3, 7),
    "inspected_on": (3, 8, 11, 14),
    "kind": (3, 15, 19, 23),
    "inspector": (4, 1, 3, 7),
    "ground_movement": (4, 8, 11, 14),
    "seepage": (4, 15, 19, 21),
    "nearby_damage": (4, 22, 23, 23),
    "inspected_at": (5, 1, 3, 7),
    "event_at": (5, 8, 11, 18),
}


def checklist_workbook(session: Session, slope: Slope, on: date | None = None, kind: str | None = None) -> bytes:
    """Returns the slope's blank checklist.

    By default it is dated today, for the kind of inspection that the slope needs next.
    """
    on, kind = on or clock.today(), kind or _needed_kind(session, slope)
    anchors = assess_slope(session, slope).in_order()
    event_at = awaited_event(session, slope.id) if kind == Kind.EMERGENCY else None
    workbook = new_workbook(TITLE)
    sheet = workbook.create_sheet(str(INSPECTIONS.title))
    set_up(sheet, landscape=True, footer=f"{slope.code}  {on}  {TITLE}")
    sheet.sheet_view.showGridLines = False
    sheet.freeze_panes, sheet.print_title_rows = f"B{_FIRST_ROW}", f"{_GROUP_ROW}:{_GROUP_ROW + 1}"
    for column, width in enumerate(_WIDTHS, 1):
        sheet.column_dimensions[get_column_letter(column)].width = column_width(width)
    _across(sheet, 1, Styled(f"{TITLE}　{slope.title}", bold=True, size=13))
    _across(sheet, 2, Styled(_HOW, size=8))
    facts = {"slope": slope.code, "inspected_on": on, "kind": show_value(INSPECTIONS.by_key["kind"], kind)}
    _facts(sheet, facts | ({"event_at": str(event_at).removesuffix(":00")} if event_at else {}))
    _header(sheet)
    for row, (anchor, judgement) in enumerate(anchors, _FIRST_ROW):
        _anchor_row(sheet, row, anchor, judgement)
    if not anchors:
        write(sheet.cell(_FIRST_ROW, 1), Styled(WHOLE_SLOPE, bold=True, size=8))
        write(sheet.cell(_FIRST_ROW, 2), Styled(None, align="center"))
    last = _FIRST_ROW + max(len(anchors) - 1, 0)
    drop_down(sheet, f"B{_FIRST_ROW}:B{last}", ["○"])
    marks = CellRange(None, _FIRST_ITEM, _FIRST_ROW, _LOAD - 1, last)
    drop_down(sheet, marks.coord, ["○", "◎", *words_of(INSPECTIONS.by_key[ITEMS[0].code])[2:]])
    return saved(workbook)


def _needed_kind(session: Session, slope: Slope) -> str:
    due = set(session.scalars(select(Task.kind).where(Task.slope_id == slope.id)))
    return next((kind for kind in (Kind.EMERGENCY, Kind.INITIAL) if kind in due), Kind.PERIODIC)


def _across(sheet: Any, row: int, content: Styled) -> None:
    place_box(sheet, CellRange(None, 1, row, len(_WIDTHS), row), content, boxed=False)
    lines = wrapped(str(content.value), sum(_WIDTHS), content.size)
    sheet.row_dimensions[row].height = height_of(len(lines), content.size)


def _facts(sheet: Any, values: dict[str, Any]) -> None:
    for key, (row, label, value, end) in _FACTS.items():
        if key == "event_at" and key not in values:
            continue
        column, cells = INSPECTIONS.by_key[key], CellRange(None, value, row, end, row)
        place_box(sheet, CellRange(None, label, row, value - 1, row), Styled(column.name, "label", size=8))
        place_box(sheet, cells, Styled(values.get(key)))
        if column.kind in ("identifier", "text", "time", "datetime"):
            sheet.cell(row, value).number_format = TEXT_FORMAT
        drop_down(sheet, cells.coord, words_of(column))
        sheet.row_dimensions[row].height = 26
    for row in range(6, _GROUP_ROW):
        sheet.row_dimensions[row].height = 3


def _header(sheet: Any) -> None:
    def head(cells: CellRange, name: Text) -> None:
        place_box(sheet, cells, Styled(name, "label", align="center", size=8))

    names = [*(column.header for column in INSPECTIONS.pick("anchor", "seen", "load_kn", "note")), _REFERENCE]
    for column, name in zip((1, 2, _LOAD, _LOAD + 1, _LOAD + 2), names, strict=True):
        head(CellRange(None, column, _GROUP_ROW, column, _GROUP_ROW + 1), name)
    for group, members in groupby(enumerate(ITEMS, _FIRST_ITEM), lambda pair: pair[1].group):
        placed = list(members)
        head(CellRange(None, placed[0][0], _GROUP_ROW, placed[-1][0], _GROUP_ROW), GROUPS[group])
        for column, item in placed:
            head(CellRange(None, column, _GROUP_ROW + 1, column, _GROUP_ROW + 1), item.label)
            if language.get() == "en":
                sheet.cell(_GROUP_ROW + 1, column).alignment = Alignment("center", "bottom", 90, wrap_text=True)
    sheet.row_dimensions[_GROUP_ROW].height = height_of(2, 8)
    sheet.row_dimensions[_GROUP_ROW + 1].height = height_of(6, 8)


def _anchor_row(sheet: Any, row: int, anchor: Any, judgement: Judgement) -> None:
    findings = [finding for finding in judgement.findings if finding.code not in SITE_CONDITIONS]
    severe = Text(" (severe)", "（著しい）")
    reference = "\n".join(f"{FINDING_NAMES[each.code]}{severe if each.severe else ''}" for each in findings)
    tones = _tones(anchor.head_protection, [finding.code for finding in findings])
    contents = [
        Styled(anchor.number, bold=True, align="center"),
        Styled(None, align="center"),
        *(Styled(None, tone, align="center", size=8) for tone in tones),
        Styled(None, "muted" if anchor.load_cell is False else "plain", align="right"),
        Styled(None, size=8),
        Styled(reference, size=7),
    ]
    for column, content in enumerate(contents, 1):
        write(sheet.cell(row, column), content)
    sheet.cell(row, 1).number_format = sheet.cell(row, _LOAD + 1).number_format = TEXT_FORMAT
    needed = height_of(len(wrapped(reference, _WIDTHS[-1], 7)), 7), height_of(len(wrapped(anchor.number, _WIDTHS[0])))
    sheet.row_dimensions[row].height = max(21, *needed)


def _tones(head_protection: str | None, open_codes: Sequence[str]) -> list[Tone]:
    applying = applicable_items(head_protection)
    return ["warn" if item.code in open_codes else "plain" if item in applying else "muted" for item in ITEMS]
