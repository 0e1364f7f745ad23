"""The anchor karte: one anchor's state, as-built data and whole life, on a sheet of its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, contains_eager

from app.assessment.service import Assessment, assess_slope
from app.assessment.standing import Standing, standing_of
from app.attachments.models import Attachment
from app.attachments.service import recency
from app.core import clock
from app.exports.conditions import add_anchor
from app.exports.photos import add_photos
from app.exports.workbook import SheetBuilder, WorkbookBuilder
from app.inspections.models import OldInspection, Sighting
from app.inspections.signed import counted
from app.liftoff.lockoffs import lockoffs_of
from app.liftoff.results import LiftoffResult, results_of
from app.monitoring.lookup import load_histories_of
from app.register.assumptions import assumption_note
from app.register.models import Anchor, Slope
from app.register.own_columns import held_columns
from app.reports import liftoffs, load_tests, loads, wording, works
from app.reports.wording import TimelineRow, centred, joined, lines
from app.slopes import paper, paper_location
from app.slopes.face import Drawing, MarkerStyle
from app.slopes.pictures import face_of
from importers.tables import ANCHORS, NOTE
from rules.maintenance.owners import kind_labels
from rules.maintenance.reasons import explain
from rules.pack import Pack
from rules.text import Refusal, Text, verbatim

TITLE = Text("Anchor karte", "アンカーカルテ")
_NAMED = Text("Anchor {number}", "アンカー {number}")
_PHOTOS = 6
_APART = ("slope", "anchor", "assumed", "assumed_source", "note", "retired_on")
_AS_BUILT = [column for column in ANCHORS.columns if column.key not in _APART]


def anchor_kartes(session: Session, slope: Slope, anchors: Sequence[Anchor]) -> bytes:
    """Returns a workbook with the kartes of some anchors of one slope.

    The number of queries does not grow with them.
    """
    if not anchors:
        raise Refusal(
            Text("Slope {code} has no anchors.", "のり面 {code} にはアンカーがありません。").format(code=slope.code)
        )
    book, assessment = WorkbookBuilder(TITLE, slope.title), assess_slope(session, slope)
    results, standing = results_of(session, [slope.id]), standing_of(session, slope)
    lives = _by_anchor(_moments(session, slope, anchors, results, assessment.pack))
    records = {record.anchor.id: record for record in load_histories_of(session, [slope.id])}
    forecasts = loads.forecasts_of(session, slope)
    query = (
        select(Attachment).where(Attachment.slope_id == slope.id).order_by(Attachment.dated_on.desc(), Attachment.id)
    )
    files = _by_anchor(session.scalars(query))
    for anchor in anchors:
        sheet = book.sheet(anchor.number, about=str(_NAMED.format(number=anchor.number)))
        tests = [result for result in results if result.anchor is anchor]
        _state(sheet, anchor, assessment, standing)
        liftoffs.add_standing(sheet, tests)
        if assumed := assumption_note([anchor]):
            sheet.paragraph(assumed)
        _as_built(sheet, anchor)
        wording.remarks(sheet, NOTE.label, anchor.note)
        _life(sheet, lives[anchor.id])
        liftoffs.add_provenance(sheet, tests)
        loads.add_chart(sheet, records.get(anchor.id), forecasts.get(anchor.id))
        add_photos(sheet, session, sorted(files[anchor.id], key=recency), _PHOTOS)
        sheet.notice()
    _whereabouts(book, session, slope, assessment, anchors)
    return book.to_bytes()


def _whereabouts(
    book: WorkbookBuilder, session: Session, slope: Slope, assessment: Assessment, anchors: Sequence[Anchor]
) -> None:
    """Adds the location map and the face, once for all the kartes. On a lone anchor's, that anchor is marked."""
    sheet = book.sheet(paper_location.TITLE, about="" if anchors[1:] else str(_NAMED.format(number=anchors[0].number)))
    paper_location.add_location(sheet, session, slope)
    if anchors[1:]:
        paper.add_conditions(book, sheet, session, assessment, paper.looks_today(assessment))
        return
    others = [each for each in assessment.anchors if each.id != anchors[0].id]  # it may be retired itself
    face = face_of(session, slope.id, [*anchors, *others])
    look = MarkerStyle("sampled", "●", _NAMED.format(number=anchors[0].number))
    paper.add_face(book, sheet, session, face, Drawing({anchors[0].id: look}, [look]))


def _by_anchor(records: Iterable[Any]) -> defaultdict[int, list[Any]]:
    found = defaultdict(list)
    for record in records:
        found[record.anchor_id].append(record)
    return found


def _state(sheet: SheetBuilder, anchor: Anchor, assessment: Assessment, standing: Standing) -> None:
    slope, judged = anchor.slope, assessment.judgements[anchor.id]
    sheet.title_to_sign(
        TITLE,
        Text("{slope}\nAnchor {number}", "{slope}\nアンカー {number}").format(slope=slope.title, number=anchor.number),
    )
    add_anchor(sheet, anchor, standing)
    sheet.gap()
    sheet.facts([*wording.place_of(slope), (wording.RULES, assessment.pack.label), (wording.PRINTED_ON, clock.today())])
    verdict = Text("Verdict: {verdict}", "点検の判定：{verdict}")
    sheet.heading(verdict.format(verdict=wording.rated(judged.verdict, judged.rating)))
    sheet.paragraph(explain(judged, assessment.pack))


def _as_built(sheet: SheetBuilder, anchor: Anchor) -> None:
    values = anchor.as_row()
    filled = {key: verbatim("{value} *").format(value=value) for key, value in anchor.implied().items()}
    sheet.heading(Text("As built", "諸元"))
    sheet.facts(wording.facts_of([*_AS_BUILT, *held_columns(anchor)], values | filled), across=3)
    if filled:
        source = Text(
            "* Not recorded for this anchor: taken from a table of tendons, or from the slope's completion date.",
            "* このアンカーには記録がなく、テンドンの規格表またはのり面の施工完了日から補った値です。",
        )
        sheet.footnote(source)


def _life(sheet: SheetBuilder, moments: Sequence[TimelineRow]) -> None:
    sheet.heading(Text("Timeline", "経歴"))
    if not moments:
        sheet.paragraph(Text("Nothing is recorded yet.", "記録はまだありません。"))
        return
    rows = [(centred(each.on), each.what, each.result) for each in sorted(moments, key=lambda each: each.on)]
    sheet.table((wording.DATE, Text("What", "事項"), Text("Result", "内容")), rows, (70, 130, 320))


def _moments(
    session: Session, slope: Slope, anchors: Sequence[Anchor], results: Sequence[LiftoffResult], pack: Pack
) -> Iterator[TimelineRow]:
    """Yields the anchors' events, in the order in which they would happen within one day."""
    yield from _built(anchors)
    yield from load_tests.moments(session, slope)
    yield from _inspected(session, anchors, pack)
    yield from _on_old_forms(session, slope)
    yield from liftoffs.moments(results)
    yield from loads.moments(session, slope)
    yield from works.moments(session, slope)
    yield from (TimelineRow(each.id, each.retired_on, Text("Retired", "廃止")) for each in anchors if each.retired_on)


def _on_old_forms(session: Session, slope: Slope) -> Iterator[TimelineRow]:
    for each in session.scalars(select(OldInspection).filter_by(slope_id=slope.id).order_by(OldInspection.id)):
        if each.anchor_id and each.inspected:
            what = Text("{kind} (old form)", "{kind}（旧様式）").format(kind=each.kind or Text("Inspection", "点検"))
            yield TimelineRow(each.anchor_id, each.inspected, what, each.written)


def _built(anchors: Sequence[Anchor]) -> Iterator[TimelineRow]:
    for anchor in anchors:
        if day := anchor.installed or anchor.slope.completed:
            locked = Text("Locked off at {load} kN", "定着時緊張力 {load} kN").format(load=anchor.lockoff_load_kn)
            yield TimelineRow(anchor.id, day, Text("Installed", "施工"), locked if anchor.lockoff_load_kn else None)


def _inspected(session: Session, anchors: Sequence[Anchor], pack: Pack) -> Iterator[TimelineRow]:
    by_id, lockoffs = {anchor.id: anchor for anchor in anchors}, lockoffs_of(session, [anchors[0].slope_id])
    query = select(Sighting).join(Sighting.inspection).options(contains_eager(Sighting.inspection))
    own = Sighting.anchor_id == anchors[0].id if len(anchors) == 1 else Sighting.slope_id == anchors[0].slope_id
    for sighting in map(counted, session.scalars(query.where(own).order_by(Sighting.id))):
        if (anchor := by_id.get(sighting.anchor_id)) is None:
            continue
        inspection, load = sighting.inspection, sighting.load_kn
        what = Text("{kind} ({state})", "{kind}（{state}）")
        what = what.format(kind=kind_labels(pack)[inspection.kind], state=inspection.state_words)
        read = None if load is None else Text("Load cell {load} kN", "荷重計 {load} kN").format(load=load)
        of_load = wording.load_finding(sighting, anchor, lockoffs[anchor.id], pack)
        seen = wording.seen_words(sighting, anchor.head_protection, [of_load] if of_load else [])
        yield TimelineRow(
            sighting.anchor_id, inspection.inspected_on, what, lines([joined([seen, read]), sighting.note])
        )
