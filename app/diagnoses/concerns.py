"""The concerns that a slope's latest diagnosis raises, or a grade that nobody has entered as a diagnosis."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.diagnoses.service import diagnoses_of
from app.inspections.models import OldInspection
from app.register.models import Anchor
from importers.columns import OWN, is_own_money
from rules.condition.concerns import Concern
from rules.condition.slopes import (
    Diagnosed,
    WrittenGrade,
    from_anchor_grades,
    from_diagnoses,
    from_register_grades,
    from_written_grades,
)

_HEADS_A_GRADE = re.compile(r"健全|判定|診断(?:結果|区分)|総合評価|評価(?!\w)|ランク|(?<![a-z])grade|soundness", re.I)
_OF_ANOTHER_THING = re.compile("重要度|岩盤|岩級|交通|鋼材|steel", re.I)  # such as 岩盤ランク
# Such as 判定日 or 健全性調査. Where one holds a grave grade all the same, that counts.
_ABOUT_A_GRADE = re.compile(
    r"(?:(?<!\d)年度?|[日月者員値]|日時|者名|会社|予定|実施|荷重|理由|根拠|方法|基準|調査|業務|date|by)"
    r" ?(?:[(（](?:西暦|和暦|kN)[)）])?$",
    re.I,
)


def diagnosis_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    by_slope = defaultdict(list)
    for each in diagnoses_of(session, slope_ids):
        by_slope[each.slope_id].append(Diagnosed(each.diagnosed_on, each.grade, each.reason))
    return ((slope_id, concern) for slope_id, own in by_slope.items() if (concern := from_diagnoses(own)))


def written_grade_concerns(session: Session, slopes: Sequence[Any], has_old: bool) -> Iterator[tuple[int, Concern]]:
    """Looks in the own columns of `slopes`, which are rows of the register, and in their old inspections as a whole."""
    records: list[Any] = [(slope.id, slope.own, None, None) for slope in slopes if slope.own]
    if has_old:
        query = select(OldInspection.slope_id, OldInspection.own, OldInspection.inspected_on, OldInspection.id)
        query = query.where(OldInspection.slope_id.in_([slope.id for slope in slopes]))
        records += session.execute(query.where(OldInspection.anchor_id.is_(None)).order_by(OldInspection.id))
    written: defaultdict[int, list[WrittenGrade]] = defaultdict(list)
    for slope_id, own, day, number in records:
        if grades := _grades_in(own, day, number):
            written[slope_id] += grades
    diagnosed = {each.slope_id: each.diagnosed_on for each in diagnoses_of(session, list(written))} if written else {}
    for slope in (each for each in slopes if each.id in written):
        for concern in from_written_grades(written[slope.id], diagnosed.get(slope.id), slope.registered_on):
            yield slope.id, concern


def register_grade_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    """Looks in the own columns of the anchors in service."""
    anchor = Anchor.__table__.c
    query = select(anchor.slope_id, anchor.id, anchor.own).where(anchor.slope_id.in_(slope_ids))
    query = query.where(anchor.own.is_not(None), anchor.retired_on.is_(None), ~anchor.voided)
    written: defaultdict[int, list[tuple[int, WrittenGrade]]] = defaultdict(list)
    for slope_id, key, own in session.connection().execute(query).all():
        written[slope_id] += [(key, each) for each in _grades_in(own, None, None)]
    for slope_id, grades in written.items():
        yield from ((slope_id, concern) for concern in from_register_grades(sorted(grades), clock.today()))


def anchor_grade_concerns(
    session: Session, slope_ids: Sequence[int], looked_on: Mapping[int, date]
) -> Iterator[tuple[int, Concern]]:
    """Looks in the old inspections of single anchors. `looked_on` has each anchor's last full inspection or survey."""
    old = OldInspection
    query = select(old.slope_id, old.anchor_id, old.own, old.inspected_on, old.id).order_by(old.id)
    query = query.where(old.slope_id.in_(slope_ids), old.inspected_on > min(looked_on.values(), default=date.max))
    written: defaultdict[tuple[int, int], list[WrittenGrade]] = defaultdict(list)
    for slope_id, anchor_id, own, day, number in session.execute(query):
        if anchor_id is not None and anchor_id in looked_on:
            written[slope_id, anchor_id] += _grades_in(own, day, number)
    for (slope_id, key), grades in written.items():
        if concern := from_anchor_grades(key, grades, looked_on[key]):
            yield slope_id, concern


def _grades_in(own: Any, day: date | None, number: int | None) -> list[WrittenGrade]:
    path = f"/old-inspections/{number}" if number else None
    keys = (key for key in own or () if _HEADS_A_GRADE.search(key) and not _OF_ANOTHER_THING.search(key))
    grades = (WrittenGrade(key.removeprefix(OWN), own[key], day, path) for key in keys if not is_own_money(key))
    return [each for each in grades if each.is_grave or not _ABOUT_A_GRADE.search(each.name)]
