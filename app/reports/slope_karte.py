"""The slope karte: summary, face, anchor table and history, as things stand today."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.service import Assessment, assess_slope
from app.assessment.standing import standing_of
from app.attachments.models import Attachment
from app.attachments.service import attachments_of
from app.core import clock
from app.diagnoses.columns import DIAGNOSES, GRADES
from app.diagnoses.service import diagnoses_of
from app.exports.conditions import CONDITION, NONE, add_slope, condition_cell, numbers_cell
from app.exports.photos import add_photos
from app.exports.workbook import SheetBuilder, Styled, WorkbookBuilder
from app.inspections.models import Decision, Inspection, Sighting
from app.inspections.signed import counted, has_observed
from app.liftoff.lockoffs import lockoffs_of
from app.liftoff.results import LiftoffResult, results_of, standing
from app.register.assumptions import assumption_note
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.own_columns import held_columns
from app.reports import liftoffs, load_tests, loads, site_records, watch_points, wording, works
from app.reports.wording import centred, rating_cell, verdict_cell
from app.slopes import paper
from app.slopes.paper_location import add_location
from app.stability.as_built import failure_words
from importers.tables import ANCHORS, NOTE, SLOPE_OBSERVATIONS, SLOPES, SURROUNDINGS
from rules.liftoff.grades import SCALE
from rules.maintenance.evidence import Lockoff
from rules.maintenance.findings import SITE_CONDITIONS, found_in
from rules.maintenance.owners import kind_labels
from rules.maintenance.rating import Judgement
from rules.maintenance.reasons import explain
from rules.maintenance.sampling import natural_order
from rules.maintenance.scales import Verdict
from rules.pack import Pack
from rules.text import Text, plain

TITLE = Text("Slope karte", "のり面カルテ")
_PHOTOS, _INSPECTION_PHOTOS = 6, 12
_REGISTER = SLOPES.pick(
    "network", "important", "latitude", "longitude", "completed_on", "municipality_code", *SITE_CONDITIONS
)
_AS_BUILT = ANCHORS.pick(
    "method", "tendon", "design_load_kn", "lockoff_load_kn", "free_length_m", "body_length_m"
) + ANCHORS.pick("inclination_deg", "head_protection")


class _Seen(NamedTuple):
    number: str
    seen: bool
    found: bool  # by eye or by its load


def slope_karte(session: Session, slope: Slope) -> bytes:
    book, assessment = WorkbookBuilder(TITLE, slope.title), assess_slope(session, slope)
    sheet = book.sheet(Text("Summary", "概要"))
    _summary(sheet, session, slope, assessment)
    paper.add_conditions(book, sheet, session, assessment, paper.looks_today(assessment))
    _findings(sheet, assessment)
    wording.remarks(sheet, NOTE.label, slope.note)
    sheet.notice()
    results, lockoffs = results_of(session, [slope.id]), lockoffs_of(session, [slope.id])
    if anchors := anchors_of(session, slope, retired=True):
        sheet = book.sheet(Text("Anchors", "アンカー一覧"), landscape=True)
        _anchor_table(sheet, anchors, assessment, standing(results), lockoffs)
        liftoffs.add_provenance(sheet, results)
    sheet = book.sheet(Text("Records", "点検・対策の経歴"))
    _diagnoses(sheet, session, slope)
    _inspections(sheet, session, slope, lockoffs, assessment.pack)
    site_records.add_old_inspections(sheet, session, slope)
    site_records.add_traffic(sheet, session, slope)
    watch_points.add_points(sheet, session, slope, assessment.pack)
    site_records.add_instruments(sheet, session, slope, assessment.pack)
    works.add_surveys(sheet, session, slope)
    liftoffs.add_tests(sheet, results)
    loads.add_forecasts(sheet, session, slope)
    works.add_countermeasures(sheet, session, slope)
    load_tests.add_tests(sheet, session, slope)
    add_photos(sheet, session, attachments_of(session, slope), _PHOTOS)
    _inspection_photos(book, session, slope)
    return book.to_bytes()


def _summary(sheet: SheetBuilder, session: Session, slope: Slope, assessment: Assessment) -> None:
    sheet.title_to_sign(TITLE, slope.title)
    add_slope(sheet, slope, standing_of(session, slope))
    if not slope.retired_on and (failed := failure_words(session, slope)):  # not every one is an open concern
        line = Text("As-built audit. {words} ({titles}).", "設計照査：{words}（{titles}）。")
        sheet.paragraph(Styled(line.format(words=failed[0], titles=failed[1]), "caution", True))
    sheet.heading(Text("Register", "台帳"))
    printed = [(wording.RULES, assessment.pack.label), (wording.PRINTED_ON, clock.today())]
    given = [each for each in SURROUNDINGS if each.key not in wording.IN_PLACE and getattr(slope, each.key) is not None]
    facts = wording.facts_of([*_REGISTER, *given, *held_columns(slope)], slope.as_row())
    sheet.facts([*wording.place_of(slope), *facts, *printed])
    add_location(sheet, session, slope)
    sheet.heading(Text("Anchors by verdict", "点検の判定別の本数"))
    wording.verdict_counts(sheet, assessment)
    undecided = select(Inspection).where(Inspection.slope_id == slope.id, Inspection.state != "approved")
    if titles := [each.title for each in session.scalars(undecided.order_by(Inspection.inspected_on))]:
        note = Text("Counted here though not approved: {titles}", "未承認の点検の結果を含みます：{titles}")
        sheet.footnote(note.format(titles=[*titles[-3:], "…"] if len(titles) > 3 else titles))
    wording.dues(sheet, wording.open_tasks(session, slope), assessment.pack, clock.today())


def _inspection_photos(book: WorkbookBuilder, session: Session, slope: Slope) -> None:
    """Adds the photos of the latest inspection that has any, those of findings first."""
    query = select(Inspection).join(Attachment, Attachment.subject_id == Inspection.id)
    query = query.where(Inspection.slope_id == slope.id, Attachment.subject == "inspection", Attachment.is_photo)
    if inspection := session.scalar(query.order_by(Inspection.inspected_on.desc(), Inspection.id.desc()).limit(1)):
        files = sorted(
            attachments_of(session, inspection),
            key=lambda each: (not each.finding, natural_order(each.anchor.number if each.anchor else "")),
        )
        sheet = book.sheet(Text("Inspection photos", "点検写真"))
        sheet.title(inspection.title)
        add_photos(sheet, session, files[:_INSPECTION_PHOTOS])
        if rest := len(files[_INSPECTION_PHOTOS:]):
            more = Text("{count} more are in the inspection report.", "ほか {count} 件は、点検報告書に載せています。")
            sheet.footnote(more.format(count=rest))


def _findings(sheet: SheetBuilder, assessment: Assessment) -> None:
    """Adds the anchors' findings.

    Anchors with the same reasons share a row, as when a site condition rates them all.
    """
    groups: dict[Any, list[str]] = defaultdict(list)
    for anchor, judged in assessment.in_order():
        if judged.verdict is not Verdict.CLEAR:
            groups[judged.verdict, judged.rating, explain(judged, assessment.pack)].append(anchor.number)
    wording.reasons_table(sheet, groups)


def _anchor_table(
    sheet: SheetBuilder,
    anchors: Sequence[Anchor],
    assessment: Assessment,
    tests: Mapping[int, LiftoffResult],
    lockoffs: Mapping[int, Sequence[Lockoff]],
) -> None:
    names = (
        wording.ANCHOR,
        CONDITION,
        *(column.header for column in _AS_BUILT),
        Text("Last full inspection", "最終点検日\n（全項目）"),
        wording.LATEST_LOAD,
        SCALE,
        wording.VERDICT,
        wording.RATING,
    )
    rows = [
        _anchor_row(anchor, assessment.judgements[anchor.id], tests.get(anchor.id), lockoffs[anchor.id])
        for anchor in anchors
    ]
    sheet.heading(Text("Anchors", "アンカー一覧"))
    header = [Styled(name, "label", True, "center", size=7.5) for name in names]
    sheet.table(header, rows, (45, 65, 80, 45, 45, 45, 40, 40, 45, 65, 60, 45, 55, 65, 35))
    if any(lockoffs[anchor.id] for anchor in anchors):
        sheet.footnote(Text("* Since re-tensioning or unloading.", "* 再緊張・緊張力緩和の後の値です。"))
    if assumed := assumption_note(anchors, numbered=True):
        sheet.footnote(assumed)


def _anchor_row(
    anchor: Anchor, judged: Judgement, test: LiftoffResult | None, lockoffs: Sequence[Lockoff]
) -> list[Any]:
    values = anchor.as_row() | ({"lockoff_load_kn": f"{plain(lockoffs[-1].load_kn)} *"} if lockoffs else {})
    retired = Styled(Text("Retired {day}", "{day} 廃止").format(day=anchor.retired_on), "muted", align="center")
    load = judged.load and (f"≥ {judged.load.load_kn:.0f}" if judged.load.at_least else judged.load.load_kn)
    cells = [
        Styled(anchor.number, bold=True, align="center"),
        retired if anchor.retired_on else condition_cell(anchor.shown_condition),
        *(centred(wording.value_cell(column, values[column.key])) for column in _AS_BUILT),
        centred(judged.last_full),
        Styled(NONE if load is None else load, align="center", places=1),
        liftoffs.grade_cell(test),
        centred(None) if anchor.retired_on else verdict_cell(judged.verdict),
        rating_cell(None if anchor.retired_on else judged.rating),
    ]
    return [replace(cell, size=8) for cell in cells]


def _diagnoses(sheet: SheetBuilder, session: Session, slope: Slope) -> None:
    if diagnoses := diagnoses_of(session, [slope.id]):
        rows = [[centred(each.diagnosed_on), each.grade_label, each.reason, each.engineer] for each in diagnoses]
        sheet.heading(Text("The engineer's diagnoses", "技術者の診断"))
        sheet.table([column.label for column in DIAGNOSES.columns[1:]], rows, (70, 150, 220, 80))


def _inspections(
    sheet: SheetBuilder, session: Session, slope: Slope, lockoffs: Mapping[int, Sequence[Lockoff]], pack: Pack
) -> None:
    sheet.heading(Text("Inspections", "点検の経歴"))
    query = select(Inspection).where(Inspection.slope_id == slope.id).order_by(Inspection.inspected_on, Inspection.id)
    if not (inspections := session.scalars(query).all()):
        sheet.paragraph(Text("No inspection is recorded on today's form.", "現行の様式による点検の記録はありません。"))
        return
    seen = defaultdict(list)
    sightings = select(Sighting, Anchor).join(Sighting.anchor).where(Sighting.slope_id == slope.id)
    for sighting, anchor in session.execute(sightings):
        shown = counted(sighting)
        of_load = wording.load_finding(shown, anchor, lockoffs[anchor.id], pack)
        seen[sighting.inspection_id].append(
            _Seen(anchor.number, shown.seen, bool(of_load or (shown.seen and found_in(shown.marks))))
        )
    decisions = session.scalars(select(Decision).where(Decision.slope_id == slope.id).order_by(Decision.id))
    last = {decision.inspection_id: decision for decision in decisions}
    header = (
        wording.DATE,
        Text("Kind", "点検種別"),
        Text("Inspector", "点検者"),
        Text("Anchors seen", "確認本数"),
        Text("Found", "変状の記録"),
        Text("Approval", "承認"),
        Text("As signed", "承認時の状態・判定"),
    )
    rows = [_inspection_row(each, seen[each.id], last.get(each.id), pack) for each in inspections]
    sheet.table(header, rows, (70, 60, 65, 50, 105, 80, 90))


def _inspection_row(inspection: Inspection, seen: list[_Seen], decision: Decision | None, pack: Pack) -> list[Any]:
    numbers = sorted((each.number for each in seen if each.found), key=natural_order)
    listed = numbers_cell(numbers)
    observed = [column.label for column in SLOPE_OBSERVATIONS if has_observed(inspection, column.key)]
    signed = decision if decision and decision.signed and inspection.state == "approved" else None
    return [
        centred(inspection.inspected_on),
        kind_labels(pack)[inspection.kind],
        inspection.inspector or NONE,
        centred(sum(each.seen for each in seen)),
        replace(listed, value=wording.lines([*observed, numbers and listed.value]) or Text("None", "なし")),
        wording.lines([inspection.state_words, signed and signed.by, signed and GRADES.get(signed.owner_grade or "")]),
        _as_signed(signed.signed) if signed and signed.signed else centred(None),
    ]


def _as_signed(signed: Mapping[str, Any]) -> Styled:
    """Returns the cell that shows what was signed. Approvals from before there were conditions have only a verdict."""
    verdict = Text("Verdict: {verdict}", "点検の判定：{verdict}").format(verdict=verdict_cell(signed["verdict"]).value)
    kept = signed.get("standing")
    return Styled(wording.lines([kept and condition_cell(kept["condition"]).value, verdict]), align="center", size=8)
