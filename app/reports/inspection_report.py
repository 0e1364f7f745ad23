"""The inspection report. An approved inspection shows what was signed, beside the condition that holds today."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment import approval
from app.assessment.service import Assessment
from app.assessment.standing import Standing, anchor_condition, standing_of
from app.attachments.service import attachments_of
from app.core import clock
from app.diagnoses.columns import GRADES
from app.exports import photos
from app.exports.conditions import ON_PRINTING, add_slope, add_standing, numbers_cell
from app.exports.workbook import SheetBuilder, Styled, WorkbookBuilder
from app.inspections.models import DECISIONS, HEADING, REASON, STATES, Decision, Inspection, Sighting
from app.inspections.occasions import events_of
from app.inspections.rounds import coverage_of
from app.inspections.service import sightings_of
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.reports import wording
from app.reports.wording import centred, lines, rating_cell, verdict_cell
from app.slopes import paper
from app.slopes.face import draw_plan
from app.slopes.paper_location import add_location
from app.slopes.pictures import face_of
from importers.tables import INSPECTIONS, NOTE
from rules.maintenance.findings import LOAD_FINDINGS
from rules.maintenance.owners import kind_labels
from rules.maintenance.rating import Finding, Judgement
from rules.maintenance.sampling import PART_BASES, PLAN_PARTS, natural_order
from rules.maintenance.scales import Condition, Kind, Rating, Verdict
from rules.pack import Pack, pack_label
from rules.text import Refusal, Text, verbatim

TITLE = Text("Inspection report", "点検報告書")
_ADDS_ONLY = Text(
    "This kind of inspection adds findings but clears none, and does not move the next due date. "
    "The verdicts include earlier inspections.",
    "この種別の点検では、過去の変状は解消せず、次回の期限も延びません。判定には以前の点検の結果を含みます。",
)
_LONG_NOTE = 60  # characters; a longer one gets the whole width of the page


class _Signed(NamedTuple):
    """An anchor of the signed result, at the place that the register gives it today."""

    id: int
    number: str
    row: int | None
    column: Decimal | None
    load_cell: bool | None
    block: str | None
    berm: str | None


class _AnchorLine(NamedTuple):
    number: str
    sighting: Sighting | None
    head_protection: str | None
    status: Mapping[str, Any] | None  # None for an anchor that was out of service that day

    @property
    def load_findings(self) -> list[str]:
        return [each["code"] for each in (self.status or {}).get("findings", ()) if each["code"] in LOAD_FINDINGS]

    @property
    def complete(self) -> bool:
        return bool(self.sighting and self.sighting.is_complete(self.head_protection))


def latest_inspection(session: Session, slope: Slope, on: date | None = None, kind: str | None = None) -> Inspection:
    """Returns the slope's latest inspection, or the latest of that day and kind."""
    query = select(Inspection).where(Inspection.slope_id == slope.id)
    known = session.scalars(query.order_by(Inspection.inspected_on.desc(), Inspection.id.desc())).all()
    if found := [each for each in known if on in (None, each.inspected_on) and kind in (None, each.kind)]:
        return found[0]
    if not known:
        message = Text(
            "Slope {code} has no inspection to report. Import its checklist first.",
            "のり面 {code} には点検の記録がありません。先に点検表を取り込んでください。",
        )
    else:
        message = Text(
            "Slope {code} has no such inspection. Its latest are: {known}.",
            "のり面 {code} に該当する点検はありません。最近の点検：{known}",
        )
    raise Refusal(message.format(code=slope.code, known=[each.title for each in known[:5]]))


def inspection_report(session: Session, inspection: Inspection) -> bytes:
    slope, result = inspection.slope, approval.result_of(session, inspection)
    # Under the numbers that were signed, in case one has been changed since.
    signed_as = {status.get("anchor_id"): status["anchor"] for status in result["anchors"]}
    every = anchors_of(session, slope, retired=True)
    anchors = {each.number: each for each in every if each.id not in signed_as}
    anchors |= {signed_as[each.id]: each for each in every if each.id in signed_as}
    assessment = _assessment(session, inspection, result, anchors)
    rows = _lines(result, anchors, sightings := sightings_of(session, inspection))
    book = WorkbookBuilder(TITLE, verbatim("{day}  {slope}").format(day=inspection.inspected_on, slope=slope.title))
    sheet = book.sheet(Text("Result", "点検結果"))
    decisions = approval.decisions_on(session, inspection)
    signed, today = decisions[-1] if inspection.state == "approved" else None, standing_of(session, slope)
    _title(sheet, inspection, signed)
    _conditions(sheet, slope, today, result.get("standing"), signed)
    _particulars(session, sheet, inspection, result, signed, assessment.pack)
    add_location(sheet, session, slope)
    heads = {anchors[row.number].id: row.head_protection for row in rows if row.status and row.number in anchors}
    _answer(sheet, inspection, result, assessment, coverage_of(session, inspection, heads, sightings).words)
    wording.remarks(sheet, REASON.label, lines(_decided(each) for each in decisions if each.reason))
    _face(book, sheet, session, assessment, anchors, rows, result.get("standing"), today)
    _reasons(sheet, result)
    sheet.notice()
    _each_anchor(book.sheet(Text("Each anchor", "アンカー別の結果")), rows)
    if assessment.verdict is Verdict.SURVEY or any(due["kind"] == "survey" for due in result["due"]):
        _plan(book, session, assessment, result["pack"])
    if files := attachments_of(session, inspection):
        files.sort(key=lambda each: natural_order(each.anchor.number if each.anchor else ""))
        photos.add_photos(book.sheet(photos.TITLE), session, files)
    return book.to_bytes()


def _assessment(
    session: Session, inspection: Inspection, result: Mapping[str, Any], anchors: Mapping[str, Anchor]
) -> Assessment:
    """Converts the stored result to the form that the face and the plan take."""
    placed: list[Any] = []
    judgements = {}
    for place, status in enumerate(result["anchors"], 1):
        anchor = anchors.get(status["anchor"])
        key = anchor.id if anchor else -place  # one that has been withdrawn since is still drawn
        placed.append(_Signed(key, status["anchor"], *(getattr(anchor, name, None) for name in _Signed._fields[2:])))
        found = (Finding(each["code"], Rating(each["rating"]), inspection.inspected_on) for each in status["findings"])
        judgements[key] = Judgement(Verdict(status["verdict"]), tuple(found))
    slope = inspection.slope
    condition, pack = Condition(slope.condition), pack_for(session, slope)
    return Assessment(slope.id, slope.code, condition, False, pack, placed, judgements, ())


def _lines(
    result: Mapping[str, Any], anchors: Mapping[str, Anchor], sightings: Mapping[int, Sighting]
) -> list[_AnchorLine]:
    statuses = {status["anchor"]: status for status in result["anchors"]}
    seen = {number: sightings[anchor.id] for number, anchor in anchors.items() if anchor.id in sightings}
    return [
        _AnchorLine(
            number, seen.get(number), getattr(anchors.get(number), "head_protection", None), statuses.get(number)
        )
        for number in sorted({*statuses, *seen}, key=natural_order)
    ]


def _title(sheet: SheetBuilder, inspection: Inspection, signed: Decision | None) -> None:
    sheet.title_to_sign(TITLE, inspection.slope.title, (None, None, signed and lines([signed.by, signed.at.date()])))
    if signed is None:
        draft = Text(
            "Not approved: these results may still change.",
            "この点検は承認されていません。結果は変わることがあります。",
        )
        sheet.paragraph(draft, "warn", bold=True)
        if inspection.as_signed:
            stands = Text(
                "The records are as revised. The verdicts still rest on revision {number}, which was approved.",
                "記録欄は訂正後の内容です。判定には、承認済みの第{number}版の内容が引き続き含まれています。",
            )
            sheet.paragraph(stands.format(number=inspection.as_signed["revision"]), "warn")


def _conditions(
    sheet: SheetBuilder, slope: Slope, today: Standing, kept: Standing | None, signed: Decision | None
) -> None:
    """Adds today's condition and then the signed one, so that an old report is never taken for the present state."""
    sheet.heading(ON_PRINTING)
    add_slope(sheet, slope, today)
    if signed is None:
        return
    day = signed.at.date()
    if kept is None:
        note = Text(
            "The approval of {day} kept the verdicts below, but no condition: the one above was not signed.",
            "{day} の承認では、下記の判定のみが記録されています。上記の状態は、承認の対象ではありません。",
        )
    elif kept == today:
        note = Text("All this is as it was signed on {day}.", "上記は、{day} の承認時から変わっていません。")
    elif kept["condition"] is None:
        note = Text(
            "The slope was retired already when this was signed on {day}.", "{day} の承認時には廃止済みでした。"
        )
    else:
        sheet.heading(Text("Condition as signed on {day}", "承認時（{day}）の状態").format(day=day))
        add_standing(sheet, kept, day)
        note = Text(
            "Things have changed since. Act on today's.",
            "承認後に変化があります。対応は出力日時点の状態に従ってください。",
        )
    sheet.footnote(note.format(day=day))


def _face(
    book: WorkbookBuilder,
    sheet: SheetBuilder,
    session: Session,
    assessment: Assessment,
    anchors: Mapping[str, Anchor],
    rows: Sequence[_AnchorLine],
    kept: Standing | None,
    today: Standing,
) -> None:
    missed, looks = {row.number for row in rows if not row.complete}, {}
    for each in assessment.anchors:
        anchor = anchors.get(each.number)
        if anchor is None or (kept or today)["condition"] is None or (anchor.retired_on and not kept):
            looks[each.id] = paper.RETIRED
        else:
            condition = anchor_condition(kept or today, anchor.id)
            unproven = condition is Condition.SOUND and each.number in missed
            looks[each.id] = paper.PASSED_OVER if unproven else paper.LOOKS[condition]
    note = Text(
        "Colours and signs: {when}. Ratings: the day of the inspection.",
        "色と記号は{when}の状態、評価は点検日時点のものです。",
    )
    when = Text("as signed", "承認時") if kept else Text("the day of printing", "出力日時点")
    paper.add_conditions(book, sheet, session, assessment, looks, note.format(when=when))


def _particulars(
    session: Session,
    sheet: SheetBuilder,
    inspection: Inspection,
    result: Mapping[str, Any],
    signed: Decision | None,
    pack: Pack,
) -> None:
    sheet.heading(Text("The inspection", "点検の概要"))
    state = Text("{state}, revision {number}", "{state}（第{number}版）")
    said = {column.key: getattr(inspection, column.key) for column in HEADING}
    sheet.facts(
        [
            *wording.place_of(inspection.slope),
            (INSPECTIONS.by_key["inspected_on"].label, inspection.inspected_on),
            (INSPECTIONS.by_key["kind"].label, kind_labels(pack)[inspection.kind]),
            *wording.facts_of(HEADING, said),
            (Text("Approval", "承認状況"), state.format(state=STATES[inspection.state], number=inspection.revision)),
            (wording.PRINTED_ON, clock.today()),
        ]
    )
    teams = defaultdict(list)
    for sighting in sightings_of(session, inspection).values():
        if sighting.inspector:
            teams[sighting.inspector].append(sighting.anchor.number)
    event = inspection.event_at and events_of(session, inspection.slope_id).get(inspection.event_at)
    more = [
        (INSPECTIONS.by_key["inspected_at"].label, inspection.inspected_at),
        (Text("Event", "異常事象"), event or inspection.event_at),
        *(
            (
                Text("Seen by {name}", "{name} の担当").format(name=name),
                numbers_cell(sorted(numbers, key=natural_order)),
            )
            for name, numbers in teams.items()
        ),
        (wording.RULES, pack_label(result["pack"])),
        (
            wording.grade_heading(inspection.slope, pack),
            signed and GRADES.get(signed.owner_grade or ""),
        ),
    ]
    sheet.facts([pair for pair in more if pair[1]], across=1)


def _decided(decision: Decision) -> Text:
    said = Text("{day} {verb}, {by}: {reason}", "{day} {verb}（{by}）：{reason}")
    return said.format(day=decision.at.date(), verb=DECISIONS[decision.state], by=decision.by, reason=decision.reason)


def _answer(
    sheet: SheetBuilder,
    inspection: Inspection,
    result: Mapping[str, Any],
    assessment: Assessment,
    coverage: Text | None,
) -> None:
    verdict = Text("Verdict on the day of the inspection: {verdict}", "点検日時点の判定：{verdict}")
    sheet.heading(verdict.format(verdict=wording.rated(assessment.verdict, assessment.rating)))
    dues = [(due["kind"], date.fromisoformat(due["due"]), Text(**due["why"])) for due in result["due"]]
    adds_only = None if Kind(inspection.kind).thorough else _ADDS_ONLY
    for note in filter(None, (coverage, _since(inspection.slope, assessment), adds_only)):
        sheet.paragraph(note, "warn")
    sheet.gap(4)
    wording.verdict_counts(sheet, assessment)
    wording.dues(sheet, dues, assessment.pack)


def _since(slope: Slope, then: Assessment) -> Text | None:
    if slope.retired_on or (slope.verdict, slope.rating) == (then.verdict, then.rating):
        return None
    now = Text("On the day of printing the slope's verdict is: {verdict}.", "出力日時点の判定は「{verdict}」です。")
    return now.format(verdict=wording.rated(Verdict(slope.verdict), slope.rating))


def _reasons(sheet: SheetBuilder, result: Mapping[str, Any]) -> None:
    groups = defaultdict(list)
    for each in result["anchors"]:
        if each["verdict"] != Verdict.CLEAR:
            key = Verdict(each["verdict"]), each["rating"] and Rating(each["rating"]), Text(**each["reasons"])
            groups[key].append(each["anchor"])
    wording.reasons_table(sheet, groups)


def _each_anchor(sheet: SheetBuilder, rows: Sequence[_AnchorLine]) -> None:
    load = INSPECTIONS.by_key["load_kn"].header
    header = (wording.ANCHOR, Text("Seen this time", "今回の記録"), load, NOTE.label, wording.VERDICT, wording.RATING)
    notes = {row.number: row.sighting.note for row in rows if row.sighting and row.sighting.note}
    long = {number: note for number, note in notes.items() if len(note) > _LONG_NOTE}
    body = [
        (
            Styled(row.number, bold=True, align="center"),
            wording.seen_words(row.sighting, row.head_protection, row.load_findings),
            centred(row.sighting and row.sighting.load_kn),
            Styled(
                Text("See below", "下表に記載") if row.number in long else row.sighting and row.sighting.note, size=8
            ),
            verdict_cell(row.status["verdict"]) if row.status else centred(None),
            rating_cell(row.status["rating"] if row.status else None),
        )
        for row in rows
    ]
    sheet.heading(Text("Each anchor", "アンカー別の結果"))
    sheet.table(header, body, (65, 145, 55, 125, 90, 40))
    if long:
        sheet.heading(NOTE.label)
        sheet.table((wording.ANCHOR, NOTE.label), [(centred(number), note) for number, note in long.items()], (65, 455))


def _plan(book: WorkbookBuilder, session: Session, assessment: Assessment, signed_pack: str) -> None:
    sheet, plan = book.sheet(Text("Survey plan", "調査計画")), assessment.plan()
    sheet.heading(Text("Health-survey sample", "健全性調査の対象"))
    changed = Text(
        "The shares are those of the present rule pack, {pack}.", "抽出の割合は、現在の適用ルール（{pack}）によります。"
    )
    for note in (
        *plan.notes,
        *([changed.format(pack=assessment.pack.label)] if signed_pack != assessment.pack.title else []),
    ):
        sheet.paragraph(note, "warn")
    rows = []
    for key, label in PLAN_PARTS.items():
        sample = plan.samples.get(key)
        numbers = sample.anchors if sample else getattr(plan, key)
        rows.append(
            (
                label,
                centred(len(numbers)),
                numbers_cell(numbers),
                Styled(sample.arithmetic if sample else PART_BASES.get(key), size=8),
            )
        )
    header = (
        Text("Part", "区分"),
        Text("Count", "本数"),
        Text("Anchors", "対象アンカー"),
        Text("Arithmetic", "算定根拠"),
    )
    sheet.table(header, rows, (95, 40, 205, 180))
    face = face_of(session, assessment.slope_id, assessment.anchors)
    paper.add_face(book, sheet, session, face, draw_plan(plan, face), Text("Where they are", "対象の位置"))
