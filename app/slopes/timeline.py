"""An anchor's whole life, and a slope's conditions and diagnoses, newest first."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from app.assessment.models import ConditionChange
from app.audit.queries import Search, change_sets
from app.core.models import Change, ChangeSet
from app.diagnoses.models import Diagnosis
from app.diagnoses.service import diagnoses_of
from app.inspections.models import Sighting
from app.inspections.signed import counted
from app.register.models import Anchor, Slope
from app.web import slots
from app.web.context import db
from app.web.slots import TimelineEntry
from importers.tables import ANCHORS
from rules.maintenance.findings import FINDING_NAMES, Mark
from rules.maintenance.scales import KIND_LABELS, Kind
from rules.text import Text, verbatim

_MOST_CHANGES = 50


class Event(NamedTuple):
    """A diagnosis, or a change of condition with the change set that brought it, if the reader may see that."""

    on: date
    diagnosis: Diagnosis | None = None
    change: ConditionChange | None = None
    change_set: ChangeSet | None = None


def events_of(slope: Slope) -> list[Event]:
    query = select(ConditionChange).filter_by(slope_id=slope.id).order_by(ConditionChange.id.desc())
    changes = db().scalars(query.limit(_MOST_CHANGES)).all()[::-1]
    named = change_sets(db(), Search()).where(ChangeSet.id.in_({each.change_set_id or 0 for each in changes}))
    sets: dict[int | None, ChangeSet] = {each.id: each for each in db().scalars(named)}
    events = [Event(each.diagnosed_on, each) for each in diagnoses_of(db(), [slope.id])]
    events += [Event(each.at.date(), None, each, sets.get(each.change_set_id)) for each in changes]
    return sorted(events, key=lambda event: event.on)[::-1]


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
        yield TimelineEntry(change.change_set.at.date(), title, _joined([*names, change.change_set.user_name, source]))


def _inspected(anchor: Anchor) -> Iterator[TimelineEntry]:
    query = select(Sighting).join(Sighting.inspection).options(contains_eager(Sighting.inspection))
    for sighting in db().scalars(query.where(Sighting.anchor_id == anchor.id)):
        inspection = sighting.inspection
        title = Text("{kind} ({state})", "{kind}（{state}）")
        title = title.format(kind=KIND_LABELS[Kind(inspection.kind)], state=inspection.state_words)
        url = url_for("checklists.inspection", inspection_id=inspection.id)
        yield TimelineEntry(inspection.inspected_on, title, _joined(_seen(counted(sighting), anchor)), url)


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


def _joined(parts: list[Text | str | None]) -> Text:
    return verbatim("{parts}").format(parts=[part for part in parts if part])
