"""The whole life of a slope or an anchor, newest first."""

from collections.abc import Iterator

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from app.assessment.models import ConditionChange
from app.audit.queries import Search, change_sets, titles_of
from app.core.models import Change, ChangeSet
from app.diagnoses.service import diagnoses_of
from app.inspections.models import Inspection, Sighting
from app.inspections.signed import counted
from app.register.models import Anchor, Slope
from app.register.pages import kind_name
from app.web import slots
from app.web.context import actor, db
from app.web.slots import TimelineEntry
from importers.tables import ANCHORS, SLOPE_OBSERVATIONS
from rules.maintenance.findings import FINDING_NAMES, Mark
from rules.maintenance.scales import CONDITION_LABELS, Condition
from rules.text import Text, labelled, sentences, verbatim

_MOST_CHANGES = 50
KINDS = {
    "inspection": Text("Inspections", "点検"),
    "survey": Text("Surveys and tests", "調査・試験"),
    "work": Text("Work", "対策工"),
    "diagnosis": Text("Diagnoses", "診断"),
    "change": Text("Changes of condition", "状態の変化"),
}


def history_of(slope: Slope) -> list[TimelineEntry]:
    moments = [*_inspections(slope), *slots.read(slots.SLOPE_TIMELINE, slope), *_diagnoses(slope), *_conditions(slope)]
    return sorted(moments, key=lambda moment: moment.on)[::-1]


def _inspections(slope: Slope) -> Iterator[TimelineEntry]:
    for each in db().scalars(select(Inspection).filter_by(slope_id=slope.id).order_by(Inspection.id)):
        seen = [column.name for column in SLOPE_OBSERVATIONS if getattr(each, column.key)]
        url, tag = url_for("checklists.inspection", inspection_id=each.id), _state(each)
        detail = _joined([each.inspected_at, *seen, each.inspector])
        yield TimelineEntry(each.inspected_on, kind_name(slope, each.kind), detail, url, tag, "inspection")


def _diagnoses(slope: Slope) -> Iterator[TimelineEntry]:
    diagnoses = diagnoses_of(db(), [slope.id])
    for each in diagnoses:
        links = [
            (Text("Correct", "訂正"), url_for("diagnoses.edit", diagnosis_id=each.id)),
            (Text("Withdraw", "取消し"), url_for("diagnoses.withdraw", diagnosis_id=each.id)),
        ]
        given = Text("Given at an approval", "点検の承認時に記録") if each.inspection_id else None
        yield TimelineEntry(
            each.diagnosed_on,
            labelled(Text("Diagnosis", "診断"), each.grade_label),
            _joined([each.reason, each.engineer, given]),
            tag=Text("Stands", "現在の診断") if each is diagnoses[-1] else None,
            kind="diagnosis",
            links=links if actor().may("engineer") else (),
        )


def _conditions(slope: Slope) -> Iterator[TimelineEntry]:
    """Yields each change of condition, with the change set that brought it if the reader may see that."""
    query = select(ConditionChange).filter_by(slope_id=slope.id).order_by(ConditionChange.id.desc())
    changes = db().scalars(query.limit(_MOST_CHANGES)).all()[::-1]
    named = change_sets(db(), Search()).where(ChangeSet.id.in_({each.change_set_id or 0 for each in changes}))
    sets: dict[int | None, ChangeSet] = {each.id: each for each in db().scalars(named)}
    titles = titles_of(db(), sets.values())
    for each in changes:
        words = " → ".join(str(CONDITION_LABELS[Condition(level)]) for level in (each.before, each.after) if level)
        links, cause = [], [each.cause]
        if made := sets.get(each.change_set_id):
            label = Text("{what} ({by})", "{what}（{by}）").format(what=titles[made.id], by=made.who)
            links.append((label, url_for("audit.change_set", change_set_id=made.id)))
        elif not each.change_set_id:
            cause.append(
                Text("(With the passing of time, or an upgrade)", "（日数の経過、またはシステムの更新によるもの）")
            )
        title = labelled(Text("Condition", "状態"), words)
        yield TimelineEntry(each.at.date(), title, sentences(cause), kind="change", links=links)


def _state(inspection: Inspection) -> Text | None:
    return None if inspection.state == "approved" else inspection.state_words


def life_of(anchor: Anchor) -> list[TimelineEntry]:
    moments = [*_built(anchor), *_changed(anchor), *_inspected(anchor), *slots.read(slots.ANCHOR_TIMELINE, anchor)]
    return sorted(moments, key=lambda moment: moment.on)[::-1]


def _built(anchor: Anchor) -> Iterator[TimelineEntry]:
    if day := anchor.installed or anchor.slope.completed:
        locked = Text("Locked off at {load} kN", "定着時緊張力 {load} kN").format(load=anchor.lockoff_load_kn)
        yield TimelineEntry(day, Text("Installed", "施工"), locked if anchor.lockoff_load_kn else None)
    if anchor.retired_on:
        yield TimelineEntry(anchor.retired_on, Text("Retired", "廃止"))


def _changed(anchor: Anchor) -> Iterator[TimelineEntry]:
    query = select(Change).where(Change.table_name == "anchor", Change.record_id == anchor.id).order_by(Change.id)
    for change in db().scalars(query):
        created = change.before is None
        title = Text("Entered in the register", "台帳に登録") if created else Text("Register corrected", "台帳を編集")
        names = [] if created else [ANCHORS.by_key[key].name for key in change.after if key in ANCHORS.by_key]
        if change.before and "number" in change.before:
            renumbered = Text("Renumbered from {old} to {new}", "番号を {old} から {new} に変更")
            title = renumbered.format(old=change.before["number"], new=change.after["number"])
        source = change.origin and Text("from {origin}", "取込元：{origin}").format(origin=change.origin)
        yield TimelineEntry(change.change_set.at.date(), title, _joined([*names, change.change_set.who, source]))


def _inspected(anchor: Anchor) -> Iterator[TimelineEntry]:
    query = select(Sighting).join(Sighting.inspection).options(contains_eager(Sighting.inspection))
    for sighting in db().scalars(query.where(Sighting.anchor_id == anchor.id)):
        inspection = sighting.inspection
        title, url = (
            kind_name(anchor.slope, inspection.kind),
            url_for("checklists.inspection", inspection_id=inspection.id),
        )
        detail = _joined(_seen(counted(sighting), anchor))
        yield TimelineEntry(inspection.inspected_on, title, detail, url, _state(inspection))


def _seen(sighting: Sighting, anchor: Anchor) -> list[Text | str | None]:
    severe = Text("{name} (severe)", "{name}（著しい）")
    parts: list[Text | str | None] = [
        severe.format(name=FINDING_NAMES[code]) if mark is Mark.SEVERE else FINDING_NAMES[code]
        for code, mark in sighting.found.items()
    ]
    if not sighting.seen:
        parts.append(Text("Not seen", "未確認"))
    elif not sighting.is_complete(anchor.head_protection):
        parts.append(Text("Some items not checked", "未確認の項目あり"))
    elif not parts:
        parts.append(Text("No findings", "変状なし"))
    if sighting.load_kn is not None:
        parts.append(Text("Load cell {load} kN", "荷重計 {load} kN").format(load=sighting.load_kn))
    return [*parts, *sighting.details, sighting.note]


def _joined(parts: list[Text | str | None]) -> Text | None:
    given = [part for part in parts if part]
    return verbatim("{parts}").format(parts=given) if given else None
