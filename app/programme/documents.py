"""The director's page and the six-part plan as Word documents, and the workbook behind them."""

from collections.abc import Callable
from typing import Any

from app.exports.cells import Styled, is_number
from app.exports.conditions import condition_cell
from app.exports.workbook import NOTICE, SheetBuilder, WorkbookBuilder
from app.programme import charts, outlook, tables, wording
from app.programme.models import Programme
from app.programme.report import Report
from app.programme.word import WordBuilder, series_of
from rules.calculation import Grid
from rules.maintenance.scales import Condition
from rules.notation import wareki
from rules.programme.futures import Futures
from rules.text import Text, sentences

PLAN = Text("Maintenance plan for ground anchors", "グラウンドアンカー 個別施設計画（長寿命化修繕計画）")
SUMMARY = Text("Repair programme for ground anchors: summary", "グラウンドアンカー 修繕計画の概要")
_OUTLOOK = Text("The next thirty years", "30 年間の見通し")
_MOST_ON_ONE_PAGE = 6


def _subtitle(report: Report, adopted: Programme | None) -> Text:
    """Whose it is, its years, and whether it is a draft."""
    words = Text("{area}, {period}. Draft of {day}", "{area}　{period}　案（{day}時点）")
    if adopted:
        words = Text("{area}, {period}. Adopted on {day} by {by}", "{area}　{period}　{day} 採択（{by}）")
    if adopted and adopted.withdrawn_on:
        words = sentences([words, Text("(withdrawn)", "　※採択は取消済み")])
    day = wareki(adopted.adopted_on if adopted else report.as_of)
    return words.format(area=report.area, period=wording.period(report.plan), day=day, by=adopted and adopted.by)


def summary_document(report: Report, adopted: Programme | None = None) -> bytes:
    page = WordBuilder(SUMMARY, _subtitle(report, adopted), size=9, margin_mm=13)
    page.signatures()
    page.title(SUMMARY, _subtitle(report, adopted))
    page.paragraphs(wording.answer(report), style="Lead")
    page.paragraphs(*wording.warnings(report), *wording.effects(report), style="List Bullet")
    page.table(tables.first_year(report, _MOST_ON_ONE_PAGE), (5.6, 2.6, 8.4, 2.6), caption=False)
    page.heading(Text("What happens if we do not", "対策をしないとどうなるか"), 2)
    *answers, grounds = outlook.answer(report)
    page.paragraphs(*answers, style="List Bullet")
    if futures := _futures(report):
        page.chart(charts.grave_slopes(futures), 48, caption=False)
    page.heading(Text("What this rests on", "前提"), 2)
    provisional = [wording.PROVISIONAL] * any(line.package.provisional for line in report.plan.funded)
    page.paragraphs(
        grounds, sentences([*wording.assumptions(report), *provisional]), wording.SCORES, NOTICE, style="Note"
    )
    return page.to_bytes()


def plan_document(report: Report, adopted: Programme | None = None) -> bytes:
    book = WordBuilder(PLAN, _subtitle(report, adopted))
    book.signatures()
    book.title(PLAN, _subtitle(report, adopted))
    book.heading(Text("In brief", "計画の要点"))
    book.paragraphs(wording.answer(report), style="Lead")
    book.paragraphs(*wording.warnings(report), *wording.effects(report), *outlook.answer(report), style="List Bullet")
    book.paragraphs(*wording.assumptions(report), style="List Bullet")
    for number, (title, write) in enumerate(_PARTS, 1):
        book.heading(Text("{number}. {title}", "{number}．{title}").format(number=number, title=title))
        write(book, report)
    book.heading(Text("Appendix. Priority, term by term", "参考　優先度の内訳"))
    book.table(tables.ranking(report), (4, 2.2, 5, 7.5, 1.8, 1.8))
    book.paragraphs(NOTICE, style="Note")
    return book.to_bytes()


def _facilities(book: WordBuilder, report: Report) -> None:
    words = Text(
        "This plan covers the anchored slopes in service of: {area}.",
        "この計画は、{area}の供用中のグラウンドアンカーのり面を対象とします。",
    )
    book.paragraphs(sentences([words.format(area=report.area), wording.stock(report)]))
    book.table(tables.by_route(report), (5, 2, 2.4, 2, 2, 2, 2, 2))


def _period(book: WordBuilder, report: Report) -> None:
    words = Text(
        "The plan covers {count} year(s), {period}, with an outlook over thirty. It rests on the records of {day}, "
        "and is reviewed each year with that year's inspections and works.",
        "計画期間は{period}の {count} 年間とし、あわせて 30 年間の見通しを示します。{day}時点の記録に基づいており、"
        "点検と対策の結果を踏まえて毎年度見直します。",
    )
    book.paragraphs(
        words.format(period=wording.period(report.plan), count=len(report.plan.years), day=wareki(report.as_of))
    )


def _priorities(book: WordBuilder, report: Report) -> None:
    book.paragraphs(*wording.ORDER, style="List Number")
    source = Text(
        "The points are those of {pack}; no guideline sets them.", "配点は{pack}によります（指針に定めはありません）。"
    )
    book.paragraphs(sentences([wording.SCORES, source.format(pack=report.pack), wording.exactness(report.plan)]))
    book.table(tables.weights(report), (5, 9, 2))
    if chart := charts.benefit(report):
        book.chart(chart)
        book.paragraphs(wording.CURVE, style="Note")
    book.table(tables.trials(report), (5, 3, 3, 4.4, 3))


def _conditions(book: WordBuilder, report: Report) -> None:
    words = Text(
        "A slope's condition is its worst open concern, from inspections, surveys, loads, analyses and diagnoses.",
        "状態は、点検・調査・荷重・安全率・診断から生じた未解消の懸念事項のうち、最も重いもので表します。",
    )
    book.paragraphs(words)
    book.table(tables.slopes(report), (5, 4.4, 2.1, 1.7, 2, 2.1, 3.9))
    if report.too_little:
        book.paragraphs(wording.TOO_LITTLE)
        book.table(tables.too_little(report), (5, 2, 12))


def _works(book: WordBuilder, report: Report) -> None:
    book.paragraphs(sentences([wording.answer(report), *wording.effects(report)]))
    book.table(tables.funded(report), (2.3, 3.8, 2.1, 4.8, 2.6, 6))
    book.table(tables.deferred(report), (4, 2.1, 4.2, 2.6, 8))
    if any(line.package.provisional for line in (*report.plan.funded, *report.plan.deferred)):
        book.paragraphs(wording.PROVISIONAL, style="Note")
    if report.under_way:
        book.table(tables.under_way(report), (5, 2, 12))
        book.paragraphs(wording.UNDER_WAY, style="Note")


def _costs(book: WordBuilder, report: Report) -> None:
    book.heading(Text("In the plan's period", "計画期間の費用"), 2)
    book.paragraphs(sentences([wording.COSTS, *wording.assumptions(report)]))
    book.table(tables.by_year(report), (2, 2, 3, 3, 3, 3.4))
    book.chart(charts.costs(report) if len(report.plan.years) > 1 else None, 60)
    book.table(tables.by_kind(report), (5, 3, 5))
    book.table(tables.prices(report), (5, 3, 3, 3))
    book.heading(_OUTLOOK, 2)
    book.paragraphs(sentences(outlook.answer(report)))
    if futures := _futures(report):
        book.table(outlook.policies(futures), (5, 3, 3, 3, 3, 3))
        book.chart(charts.grave_slopes(futures))
        book.chart(charts.running_costs(futures))
        book.table(outlook.sensitivity(futures), (4, 4, 3, 3, 3.4))
        book.table(outlook.paces(futures), (2.1, 6.5, 1.9, 2.7, 5.6))
        book.paragraphs(*outlook.method(report, futures), style="Note")


_PARTS: tuple[tuple[Text, Callable[[WordBuilder, Report], None]], ...] = (
    (Text("The facilities", "対象施設"), _facilities),
    (Text("The period", "計画期間"), _period),
    (Text("How works are ranked", "対策の優先順位の考え方"), _priorities),
    (Text("The state of each facility", "個別施設の状態等"), _conditions),
    (Text("The works and their years", "対策内容と実施時期"), _works),
    (Text("The costs", "対策費用"), _costs),
)


def workbook(report: Report, adopted: Programme | None = None) -> bytes:
    book = WorkbookBuilder(wording.TITLE, _subtitle(report, adopted))
    sheet = book.sheet(Text("Summary", "概要"))
    sheet.title(SUMMARY, _subtitle(report, adopted))
    sheet.paragraph(wording.answer(report), bold=True)
    for words in (*wording.warnings(report), *wording.effects(report), *wording.assumptions(report), wording.COSTS):
        sheet.paragraph(words)
    _grids(sheet, tables.by_year(report))
    _chart(sheet, charts.benefit(report))
    sheet.notice()
    sheets: tuple[tuple[Text, list[Grid], list[Text]], ...] = (
        (Text("Funded", "実施"), [tables.funded(report)], [wording.PROVISIONAL]),
        (Text("Deferred", "先送り"), [tables.deferred(report)], [wording.PROVISIONAL]),
        (Text("Too little data", "データ不足"), [tables.too_little(report)], [wording.TOO_LITTLE]),
        (Text("Under way", "今年度"), [tables.under_way(report)], [wording.UNDER_WAY]),
        (Text("Priority", "優先度"), [tables.scores(report)], [wording.SCORES, wording.exactness(report.plan)]),
        (Text("Slopes", "のり面"), [tables.slopes(report)], []),
        (
            Text("Assumptions", "前提"),
            [tables.prices(report), tables.by_kind(report), tables.weights(report), tables.trials(report)],
            [],
        ),
    )
    for name, grids, notes in sheets:
        if grids[0].rows:
            _grids(sheet := book.sheet(name, landscape=True), *grids)
            for note in notes:
                sheet.footnote(note)
    if futures := _futures(report):
        sheet = book.sheet(_OUTLOOK)
        for words in (*outlook.answer(report), *outlook.method(report, futures)):
            sheet.paragraph(words)
        _grids(sheet, outlook.policies(futures), outlook.sensitivity(futures), outlook.paces(futures))
        _chart(sheet, charts.grave_slopes(futures))
        _chart(sheet, charts.running_costs(futures))
        _grids(book.sheet(Text("Outlook by year", "見通し（年度別）")), outlook.courses(report, futures))
    return book.to_bytes()


# By the name in an address: the file's name, its suffix, and what writes it.
FILES: dict[str, tuple[Text, str, Callable[[Report, Programme | None], bytes]]] = {
    "summary": (Text("Repair programme summary", "修繕計画の概要"), "docx", summary_document),
    "plan": (Text("Maintenance plan", "個別施設計画"), "docx", plan_document),
    "workbook": (Text("Repair programme data", "修繕計画の根拠資料"), "xlsx", workbook),
}


def _futures(report: Report) -> Futures | None:
    return report.futures if report.futures and report.futures.scenarios else None


def _grids(sheet: SheetBuilder, *grids: Grid) -> None:
    for grid in grids:
        if grid.rows:
            sheet.heading(grid.title)
            sheet.table(grid.header, [[_cell(value) for value in row] for row in grid.rows])


def _cell(value: Any) -> Any:
    if isinstance(value, Condition):
        return condition_cell(value)
    return Styled(value, places=int(isinstance(value, float)), grouped=True) if is_number(value) else value


def _chart(sheet: SheetBuilder, chart: charts.Chart | None) -> None:
    if chart:
        sheet.heading(chart.title)
        sheet.scatter(series_of(chart), chart.x, chart.y, 220)
