"""The questions that an inspection raises: about its day, its loads, and what it does to the inspections around it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from sqlalchemy import false, or_, select

from app.core.history import Changes
from app.core.records import Base
from app.inspections.models import Inspection, Sighting, detail_words
from app.register.models import Anchor
from app.register.plausibility import office_pack, question_day, question_load, some_numbers
from importers.tables import MEASUREMENTS
from rules.maintenance.findings import Mark, found_in, unpack_marks
from rules.maintenance.measurements import unaccounted
from rules.maintenance.scales import Kind, Rating
from rules.pack import Pack
from rules.text import Text

Written = Mapping[int, Mapping[str, Any]]  # by anchor id, the columns of its sighting that were given new values
_OVERRIDDEN = Text(
    "Slope {code}: the findings of {day} on {numbers} will not show as current, because the inspection of {later} "
    "found them gone. Are both dates right? If the later one is wrong, an engineer can withdraw that inspection.",
    "のり面 {code}：{day} の変状（{numbers}）は、より新しい {later} の点検で「変状なし」のため、現在の状態には"
    "表示されません。両方の点検日に誤りはありませんか。新しい方が誤りであれば、技術者がその点検を取り消してください。",
)
_CLEARS = Text(
    "Slope {code}: this inspection of {day} clears the anchor rating I found on {earlier} ({numbers}), though no "
    "repair is on record. Is it really gone, and is the date right?",
    "のり面 {code}：{day} の点検で、{earlier} の評価Ⅰの変状（{numbers}）が解消になりますが、対策の記録がありません。"
    "変状がなくなったことと、点検日に誤りはありませんか。",
)
_UNACCOUNTED = Text(
    "Anchor {number} of {code} has a measurement ({measured}) but no finding to go with it. A measurement alone does "
    "not count in the verdict. Is a finding missing?",
    "{code} のアンカー {number} は、計測値（{measured}）に対応する変状が記入されていません。"
    "計測値だけでは判定に反映されません。変状の記入漏れはありませんか。",
)


def question_inspection(changes: Changes, inspection: Inspection, written: Written) -> None:
    """Questions what is implausible in a new inspection, or in one that has gained or changed sightings."""
    session, day = changes.session, inspection.inspected_on
    query = select(Anchor).where(Anchor.slope_id == inspection.slope_id)
    out_of_service = session.scalars(query.where(or_(Anchor.installed_on > day, Anchor.retired_on < day)))
    question_day(changes, inspection.slope, day, "inspected_on", [a for a in out_of_service if a.id in written])
    for anchor_id, columns in written.items():
        if columns.get("load_kn"):
            question_load(changes, session.get_one(Anchor, anchor_id), columns["load_kn"], "load_kn")
    if marks := {key: columns["marks"] for key, columns in written.items() if "marks" in columns}:
        _question_order(changes, inspection, marks)
    if written:
        _question_measurements(changes, inspection, written)


def _question_measurements(changes: Changes, inspection: Inspection, written: Written) -> None:
    measured = or_(*(getattr(Sighting, column.key) > 0 for column in MEASUREMENTS))
    for each in changes.session.scalars(select(Sighting).filter_by(inspection_id=inspection.id).where(measured)):
        if each.anchor_id in written and (keys := unaccounted(each.values, each.found)):
            words = detail_words({key: getattr(each, key) for key in keys})
            doubt = _UNACCOUNTED.format(number=each.anchor.number, code=inspection.slope.code, measured=words)
            changes.question(doubt, keys[0], each.anchor_id)


def _question_order(changes: Changes, inspection: Inspection, marks: Mapping[int, str]) -> None:
    day, pack = inspection.inspected_on, office_pack(changes, inspection.slope.office_id)
    columns = (Sighting.anchor_id, Sighting.marks, Inspection.inspected_on, Inspection.kind, Inspection.state)
    query = select(*columns).join(Sighting.inspection).where(Inspection.slope_id == inspection.slope_id)
    query = query.where(Inspection.inspected_on >= day - timedelta(pack.whole("plausible.recent_days")))
    others = changes.session.execute(query.where(Inspection.id != inspection.id).order_by(Inspection.inspected_on))
    overridden: dict[int, date] = {}
    unsound: dict[tuple[int, str], date] = {}
    for anchor_id, theirs, on, kind, state in others:
        if anchor_id not in marks:
            continue
        clears = Kind(kind).thorough and state != "returned"
        if on > day and clears and _denied(found_in(marks[anchor_id]), theirs):
            overridden.setdefault(anchor_id, on)
        elif on < day:
            if clears and unsound:
                for code in _denied([code for key, code in unsound if key == anchor_id], theirs):
                    del unsound[anchor_id, code]
            unsound |= {(anchor_id, code): on for code, mark in found_in(theirs).items() if _is_worst(code, mark, pack)}
    facts = {"code": inspection.slope.code, "day": day}
    if overridden:
        doubt = _OVERRIDDEN.format(numbers=_numbers(changes, overridden), later=min(overridden.values()), **facts)
        changes.question(doubt, "inspected_on", next(iter(overridden)))
    cleared = {
        key: on
        for (key, code), on in unsound.items()
        if Kind(inspection.kind).thorough and _denied([code], marks[key]) and not _was_worked_on(changes, key, on, day)
    }
    if cleared:
        doubt = _CLEARS.format(numbers=_numbers(changes, cleared), earlier=max(cleared.values()), **facts)
        changes.question(doubt, "inspected_on", next(iter(cleared)))


def _denied(codes: Iterable[str], packed: str) -> list[str]:
    return [code for code in codes if unpack_marks(packed)[code] is Mark.NOT_FOUND]


def _is_worst(code: str, mark: Mark, pack: Pack) -> bool:
    rating = Rating(pack.word(f"rating.{code}"))
    return (rating.raised() if mark is Mark.SEVERE else rating) is Rating.I


def _was_worked_on(changes: Changes, anchor_id: int, first: date, last: date) -> bool:
    """Whether work on the anchor was completed between these days. It reads the bare tables of a higher layer."""
    treatment, work = (Base.metadata.tables[name].c for name in ("treatment", "countermeasure"))
    query = select(treatment.id).where(treatment.anchor_id == anchor_id, treatment.voided == false())
    query = query.where(work.id == treatment.countermeasure_id, work.completed_on.between(first, last))
    return changes.session.scalar(query.limit(1)) is not None


def _numbers(changes: Changes, anchor_ids: Iterable[int]) -> Sequence[str]:
    return some_numbers([changes.session.get_one(Anchor, key) for key in anchor_ids])
