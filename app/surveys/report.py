"""The survey report: an A4 workbook with the conclusion, the results, the curves and the photos."""

from collections.abc import Sequence
from typing import Any, Literal

from sqlalchemy.orm import Session

from app.assessment.standing import standing_of
from app.core import clock
from app.exports.conditions import ON_PRINTING, add_slope, condition_cell
from app.exports.photos import add_photos
from app.exports.workbook import Series, SheetBuilder, Styled, WorkbookBuilder
from app.liftoff.charts import traces
from app.liftoff.results import BASES, LiftoffResult
from app.slopes.paper import add_face
from app.slopes.paper_location import add_location
from app.surveys.columns import CONCLUSIONS, OBSERVATIONS, ROLES, STARTED_ON, SURVEYOR, VERDICT
from app.surveys.face import survey_face
from app.surveys.lookup import Work, photos_of, works_of
from app.surveys.models import Countermeasure, Survey
from app.surveys.progress import Progress, SampleAnchor, progress_of
from rules.liftoff.grades import SCALE, provenance
from rules.liftoff.outcomes import ASSUMED_LENGTH, OUTCOMES
from rules.liftoff.plots import AXES
from rules.maintenance.sampling import SURVEYS
from rules.notation import kilopost
from rules.pack import pack_label
from rules.text import Text

TITLE = Text("Health survey report", "健全性調査報告書")
_ANCHOR, _RESIDUAL = Text("Anchor", "アンカー"), Text("Residual load", "残存引張り力")
_DRAWN: dict[str, Literal["both", "markers", "line", "dashed"]] = {"line": "dashed", "level": "dashed", "set": "line"}
_MOST_DRAWN = 300  # points of one series


def survey_report(session: Session, survey: Survey) -> bytes:
    progress, book = progress_of(session, survey, curves=True), WorkbookBuilder(TITLE, survey.slope.title)
    sheet = book.sheet(Text("Conclusion", "総括"))
    sheet.title_to_sign(TITLE, survey.slope.title)
    sheet.heading(ON_PRINTING)
    add_slope(sheet, survey.slope, standing_of(session, survey.slope))
    _conclusion(sheet, progress)
    add_location(sheet, session, survey.slope)
    face, drawing = survey_face(session, progress)
    add_face(book, sheet, session, face, drawing, Text("Where they are", "対象の位置"))
    _anchors(sheet, progress)
    _works(sheet, [work for work in works_of(session, [survey.slope_id]) if work.measure.survey_id == survey.id])
    sheet.notice()
    if progress.examinations:
        _examinations(book.sheet(Text("Heads", "頭部調査")), progress.members)
    if progress.results:
        _tests(book.sheet(SURVEYS["liftoff"]), progress)
    if photos := photos_of(session, survey, [result.test for result in progress.results]):
        add_photos(book.sheet(Text("Photos", "写真")), session, photos)
    return book.to_bytes()


def _conclusion(sheet: SheetBuilder, progress: Progress) -> None:
    survey, slope = progress.survey, progress.survey.slope
    sheet.heading(Text("The survey's conclusion", "調査の結論"))
    if survey.conclusion:
        verdict = Text("Conclusion for the slope: {what}", "のり面の結論：{what}").format(
            what=CONCLUSIONS[survey.conclusion]
        )
        sheet.paragraph(verdict, "label", bold=True)
        sheet.paragraph(survey.summary)
    else:
        draft = Text(
            "Draft: the survey is under way and has no conclusion.", "調査中の中間報告です。結論は出ていません。"
        )
        sheet.paragraph(draft, "unknown", bold=True)
    if changed := progress.changed_since:
        sheet.paragraph(changed, "warn")
    sheet.gap()
    distance = None if slope.kilopost is None else kilopost(slope.kilopost, slope.network)
    sheet.facts(
        [
            (Text("Office", "管理事務所"), slope.office and slope.office.name),
            (
                Text("Route and kilopost", "路線・距離標"),
                " ".join(filter(None, (slope.route.name if slope.route else None, distance))),
            ),
            *((column.label, getattr(survey, column.key)) for column in (STARTED_ON, SURVEYOR, VERDICT[0])),
            (Text("Concluded by", "判定者"), survey.concluded_by),
            (Text("Printed on", "出力日"), clock.today()),
            (Text("Rule pack", "適用ルール"), pack_label((survey.signed or {}).get("pack", progress.pack.title))),
        ]
    )
    sheet.heading(Text("Counts against the plan (guideline table 9.3.1)", "調査数量（指針 表 9.3.1）"))
    header = (Text("Survey", "調査"), Text("Required", "必要本数"), Text("Planned", "計画"), Text("Done", "実施"))
    sheet.table(header, [(SURVEYS[kind], *count) for kind, count in progress.counts.items()], (3, 1, 1, 1))
    for shortfall in progress.shortfalls:
        sheet.paragraph(shortfall, "warn")
    if survey.conclusion and survey.shortfall_reason:
        sheet.facts([(VERDICT[3].label, survey.shortfall_reason)], across=1)


def _anchors(sheet: SheetBuilder, progress: Progress) -> None:
    header = (
        _ANCHOR,
        Text("Chosen as", "区分"),
        *SURVEYS.values(),
        Text("Conclusion", "結論"),
        Text("Comment", "所見"),
        Text("Condition today", "出力日の状態"),
    )
    sheet.heading(Text("Each anchor", "アンカーごとの結果"))
    rows = []
    for member in progress.members:
        line = member.line if progress.survey.concluded_on else None
        word = line.conclusion if line else None
        conclusion = Styled(CONCLUSIONS[word], bold=word == "measures", align="center") if word else None
        results = [_cell(member, kind) for kind in SURVEYS]
        today = condition_cell(member.anchor.shown_condition)
        rows.append((member.anchor.number, ROLES[member.role], *results, conclusion, line and line.comment, today))
    sheet.table(header, rows, (45, 40, 85, 75, 85, 50, 80, 65))
    if progress.results:
        sheet.footnote(
            Text("Letters are the {scale}. {source}", "A〜E は{scale}です。{source}").format(
                scale=SCALE, source=provenance(progress.pack)
            )
        )


def _cell(member: SampleAnchor, kind: str) -> Any:
    if kind == "liftoff" and (result := member.result):
        return Styled(f"{result.reading.words}\n{result.grade_words}", bold=result.calls_for_measures)
    if seen := member.examinations.get(kind):
        return Styled(seen.summary, "warn" if seen.concerns else "plain", size=8)
    return Styled(Text("Not done", "未実施"), "unknown") if member.planned(kind) else "—"


def _works(sheet: SheetBuilder, works: Sequence[Work]) -> None:
    if works:
        keys = ("kind", "description", "due_on", "completed_on")
        columns = {column.key: column for column in Countermeasure.fields}
        rows = [
            (
                Styled(", ".join(work.numbers), whole_words=True),
                work.measure.title,
                *(getattr(work.measure, key) for key in keys[1:]),
            )
            for work in works
        ]
        sheet.heading(Countermeasure.label)
        sheet.table((_ANCHOR, *(columns[key].label for key in keys)), rows, (100, 80, 210, 70, 70))


def _examinations(sheet: SheetBuilder, members: Sequence[SampleAnchor]) -> None:
    header = (_ANCHOR, Text("Day", "調査日"), *(column.label for column in OBSERVATIONS), Text("Note", "備考"))
    for kind, label in SURVEYS.items():
        rows = [
            (
                member.anchor.number,
                seen.examined_on,
                *(_observed(column, getattr(seen, column.key)) for column in OBSERVATIONS),
                seen.note,
            )
            for member in members
            if (seen := member.examinations.get(kind))
        ]
        if rows:
            sheet.heading(label)
            sheet.table(header, rows, (48, 65, 60, 60, 60, 60, 70, 107))


def _observed(column: Any, state: str | None) -> Styled:
    if state is None:
        return Styled(Text("Not checked", "未確認"), "unknown")
    return Styled(column.choices.get(state, state), "plain" if state == next(iter(column.choices)) else "warn")


def _tests(sheet: SheetBuilder, progress: Progress) -> None:
    """Adds the lift-off tests, two to a page, each curve under its figures."""
    sheet.heading(SURVEYS["liftoff"])
    sheet.paragraph(Styled(provenance(progress.pack), size=8))
    for result in sorted(progress.results, key=lambda result: not result.test.readings):
        title = Text("Anchor {number}, {day}", "アンカー {number}（{day}）").format(
            number=result.anchor.number, day=result.tested_on
        )
        first = len(sheet.lines)
        sheet.heading(title)
        sheet.facts(_figures(result), across=3)
        for remark in _remarks(result):
            sheet.paragraph(Styled(remark, size=8))
        if result.test.readings:
            series = [
                Series(
                    trace.name,
                    trace.points[:: len(trace.points) // _MOST_DRAWN + 1],
                    _DRAWN.get(trace.style, "markers"),
                )
                for trace in traces(result)
            ]
            sheet.scatter(series, *AXES, height=260)
        for line in sheet.lines[first:-1]:
            line.keep_with_next = True


def _figures(result: LiftoffResult) -> list[tuple[Text, Any]]:
    shares = [None if share is None else f"{share:.0%}" for share in (result.ratio_to_lockoff, result.ratio_to_design)]
    lengths = " / ".join(
        "—" if length is None else f"{length:.1f} m" for length in (result.apparent_length_m, result.subject.length_m)
    )
    return [
        (_RESIDUAL, result.reading.words),
        (SCALE, Styled(result.grade_words, bold=True)),
        (Text("Outcome", "試験結果"), OUTCOMES[result.outcome]),
        (Text("Of lock-off", "定着時緊張力比"), shares[0] or "—"),
        (Text("Of design", "設計アンカー力比"), shares[1] or "—"),
        (Text("Free length: apparent / register", "自由長 見かけ／台帳"), lengths),
    ]


def _remarks(result: LiftoffResult) -> list[Text]:
    said = Text("{basis}: {why} {grading}", "{basis}：{why} {grading}")
    remarks = [said.format(basis=BASES[result.basis], why=result.reading.why, grading=result.grading.why)]
    if result.basis != "fit" and result.automatic:
        remarks.append(said.format(basis=BASES["fit"], why=result.automatic.why, grading=""))
    return [*remarks, *result.cautions, *[ASSUMED_LENGTH] * result.subject.length_assumed]
