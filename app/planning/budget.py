"""The five-year plan as a workbook for the budget request."""

from app.core import clock
from app.exports.conditions import condition_cell
from app.exports.workbook import Series, SheetBuilder, Styled, WorkbookBuilder
from app.planning.five_years import METHOD, FiveYears
from rules.text import Text

TITLE = Text("Five-year inspection plan", "点検5か年計画")
FISCAL = Text("FY{year}", "{year}年度")
LEVELLED, LEFT = Text("This plan", "平準化後"), Text("Left until due", "平準化前")
_YEAR, _ANCHORS = Text("Fiscal year", "年度"), Text("Anchors", "点検本数")


def budget_workbook(plan: FiveYears, with_money: bool) -> bytes:
    book = WorkbookBuilder(TITLE, str(clock.today()))
    _totals(book.sheet(Text("Totals", "年度別")), plan, with_money)
    _slopes(book.sheet(Text("Slopes", "のり面別"), landscape=True), plan)
    return book.to_bytes()


def _totals(sheet: SheetBuilder, plan: FiveYears, with_money: bool) -> None:
    names = [FISCAL.format(year=year.year) for year in plan.years]
    sheet.title(TITLE, Text("{first} to {last}", "{first}〜{last}").format(first=names[0], last=names[-1]))
    offices = sorted({line.slope.office or "—" for line in plan.lines})
    routes = sorted({line.slope.route or "—" for line in plan.lines})
    sheet.facts([(Text("Offices", "管理事務所"), _some(offices)), (Text("Routes", "路線"), _some(routes))], across=1)
    sheet.gap()
    for words in (plan.summary, *plan.cautions):
        sheet.paragraph(words)
    rows = [
        (Text("Slopes", "のり面数"), [year.slopes for year in plan.years]),
        (_ANCHORS, [year.anchors for year in plan.years]),
        (Text("Anchors if left until due", "平準化前の本数"), [year.anchors_if_left for year in plan.years]),
    ]
    if with_money:
        rows.append((Text("Estimate (yen)", "概算額（円）"), [year.yen for year in plan.years]))
    body = [
        (label, *(Styled(each, places=0, grouped=True) for each in (*values, sum(values)))) for label, values in rows
    ]
    sheet.table([_YEAR, *names, Text("Total", "合計")], body, widths=(3, *[2] * (len(names) + 1)))
    if with_money:
        sheet.footnote(plan.price_note)
    sheet.gap()
    series = [Series(name, list(zip(names, rows[row][1], strict=True))) for name, row in ((LEVELLED, 1), (LEFT, 2))]
    sheet.bars(series, _YEAR, _ANCHORS)
    sheet.paragraph(METHOD)
    sheet.signatures()
    sheet.notice()


def _slopes(sheet: SheetBuilder, plan: FiveYears) -> None:
    sheet.heading(Text("Anchors to inspect, by slope", "のり面別の点検本数"))
    header = [
        Text("Slope", "のり面番号"),
        Text("Name", "のり面名"),
        Text("Condition", "状態"),
        Text("Office", "管理事務所"),
        Text("Route", "路線名"),
        Text("Next due", "次回の期限"),
        *(FISCAL.format(year=year.year) for year in plan.years),
        Text("Remark", "備考"),
    ]
    rows = [
        [
            line.slope.code,
            line.slope.name,
            condition_cell(line.slope.condition),
            *(getattr(line.slope, key) for key in ("office", "route", "due")),
            *(line.slope.anchor_count if place in line.course.places else None for place in range(len(plan.years))),
            line.remark,
        ]
        for line in plan.lines
    ]
    sheet.table(header, rows, widths=(5, 8, 7, 9, 8, 6, *[4.5] * len(plan.years), 9))


def _some(names: list[str], most: int = 10) -> Text:
    words = (
        Text("{names} and {more} more", "{names} ほか {more} 件") if len(names) > most else Text("{names}", "{names}")
    )
    return words.format(names=names[:most], more=len(names) - most)
