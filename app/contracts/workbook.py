"""The one workbook that a contractor fills in and sends back: the order, a checklist a slope, and two tables."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import User
from app.contracts.service import PARTS, Progress
from app.exports.blanks import GUIDE
from app.exports.checklist import add_checklist
from app.exports.conditions import numbers_cell
from app.exports.tables import add_header_sheet
from app.exports.watch_sheet import add_watch_sheet
from app.exports.workbook import Styled, WorkbookBuilder, sheet_name
from app.liftoff.columns import LIFTOFF
from app.register.models import Anchor
from app.surveys.columns import EXAMINATIONS
from app.surveys.models import Survey, SurveyAnchor
from app.watchpoints.lookup import points_of
from importers.blanks import blank_mark
from importers.tables import STANDING_NOTES
from rules.maintenance.sampling import SURVEYS, natural_order
from rules.maintenance.scales import KIND_LABELS, Kind
from rules.text import Text

TITLE = Text("Contracted inspections and surveys", "委託業務 点検・調査記録")
_HOW = Text(
    "Fill in each slope's checklist with its date, and add a row to the last two sheets for each examination and "
    "lift-off result. Then import this file as it is. It may come back in parts: sheets that are still blank are "
    "passed over, and results that were imported before are not doubled. Keep this sheet.",
    "のり面ごとの点検表に点検日と結果を記入し、頭部の調査とリフトオフ試験は、最後の2つのシートに行を追加してください。"
    "記入後は、このファイルをそのまま取り込みます。未記入のシートは読み飛ばし、取込済みの結果は二重には登録しないため、"
    "途中の段階でも提出できます。このシートは削除しないでください。",
)
_MARKS = Text(
    "The import knows the checklists that are still blank by these codes. Leave them as they are.",
    "以下は、取込の際に未記入の点検表を見分けるための符号です。変更しないでください。",
)


def contract_workbook(session: Session, user: User, lines: Sequence[Progress]) -> bytes:
    book = WorkbookBuilder(TITLE, user.shown_name)
    guide, marks = book.sheet(GUIDE, landscape=True), []
    for place, line in enumerate((each for each in lines if each.order.kind), 1):
        name = sheet_name(f"{place} {line.slope.code}")
        sheet = add_checklist(book.workbook, session, line.slope, None, line.order.kind, name)
        marks.append(blank_mark(cell for row in sheet.iter_rows(values_only=True) for cell in row))
    if points := points_of(session, [line.slope.id for line in lines if line.order.kind]):
        add_watch_sheet(book.workbook, points)
    for table in (EXAMINATIONS, LIFTOFF):
        add_header_sheet(book.workbook, table.title, table.columns)
    guide.title(TITLE, user.shown_name)
    guide.paragraph(_HOW)
    guide.heading(Text("Anchors ordered", "委託数量（本）"))
    guide.table(
        [Text("Slope", "のり面"), Text("From", "履行開始日"), Text("Kind", "点検種別"), *PARTS.values()],
        [
            [line.slope.title, line.order.starts_on, KIND_LABELS[Kind(line.order.kind)] if line.order.kind else None]
            + [line.ordered[part] or None for part in PARTS]
            for line in lines
        ],
        widths=(8, 4, 4, *[4] * len(PARTS)),
    )
    samples = _samples(session, [line.slope.id for line in lines])
    notes = [
        (line.slope.title, label, words)
        for line in lines
        for label, words in (
            *((each.label, getattr(line.slope, each.key)) for each in STANDING_NOTES),
            *(
                (SURVEYS[part], samples[line.slope.id, part] and numbers_cell(samples[line.slope.id, part]))
                for part in PARTS
                if line.ordered[part] and part in SURVEYS
            ),
        )
        if words
    ]
    if notes:
        guide.heading(Text("On site, and the anchors chosen for the survey", "現地の申し送りと、調査対象のアンカー"))
        guide.table([Text("Slope", "のり面"), Text("Item", "項目"), Text("Note", "内容")], notes, widths=(5, 4, 15))
    guide.gap()
    if marks:
        guide.paragraph(Styled(_MARKS, size=8), keep_with_next=True)
    for start in range(0, len(marks), 8):
        guide.paragraph(Styled(" ".join(marks[start : start + 8]), size=7))
    return book.to_bytes()


def _samples(session: Session, slope_ids: Sequence[int]) -> defaultdict[tuple[int, str], list[str]]:
    """Returns the open survey's anchors, by slope and part."""
    query = select(SurveyAnchor, Anchor.number).join(SurveyAnchor.survey).join(SurveyAnchor.anchor)
    rows = session.execute(query.where(Survey.concluded_on.is_(None), Survey.slope_id.in_(slope_ids)))
    found = defaultdict(list)
    for member, number in sorted(rows, key=lambda row: natural_order(row[1])):
        for part in PARTS:
            if getattr(member, part, False):
                found[member.slope_id, part].append(number)
    return found
