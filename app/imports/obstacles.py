"""The later changes that build on an import, and so keep it from being undone."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, Table, and_, false, func, or_, select
from sqlalchemy.orm import Session

from app.audit.wording import RecordNames
from app.core.models import Change, ChangeSet
from app.core.records import Base, model_of
from app.imports.batches import find_batch
from app.imports.models import Batch
from rules.text import Text

# An import creates these as a side effect. Those that are used elsewhere since are kept, and do not block its undo.
SHARED = ("route", "office")
# A reverted edit of these does not block an undo. Of other records it may: a withdrawn approval was still signed.
_REGISTER = ("slope", "anchor")


class Obstacle(NamedTuple):
    change_set_id: int
    text: Text  # when, by whom, and which record
    is_batch: bool  # an import that the actor may open


def obstacles(session: Session, batch_id: int) -> list[Obstacle]:
    """Returns the later changes that keep a batch from being undone, the latest first."""
    tables, history = Base.metadata.tables, _history()
    examples: dict[int, tuple[str, int]] = {}
    mine = select(history.c.table_name).where(history.c.change_set_id == batch_id).distinct()
    put_back = {name: _put_back(session, name, batch_id) for name in _REGISTER}
    for name in set(session.connection().scalars(mine)) - set(SHARED):
        for table, query in _later(tables[name], batch_id, put_back):
            for change_set_id, record_id in session.connection().execute(query):
                examples.setdefault(change_set_id, (table, record_id))
    found = list(session.scalars(select(ChangeSet).where(ChangeSet.id.in_(sorted(examples)[-1000:]))))
    return [_worded(session, each, *examples[each.id]) for each in sorted(found, key=lambda each: -each.id)]


def still_used(session: Session, name: str, batch_id: int) -> set[int]:
    """Returns the offices or routes that the batch made and that were edited since, or that a record refers to."""
    connection, made = session.connection(), _records(name, batch_id, created=True)
    later = _history()
    edited = select(later.c.record_id).where(later.c.table_name == name, later.c.record_id.in_(made))
    used = set(connection.scalars(edited.where(_stands(later.c.change_set_id, batch_id))))
    for table, column in _references(Base.metadata.tables[name]):
        if "voided" in table.c:
            used.update(connection.scalars(select(column).where(column.in_(made), table.c.voided == false())))
    return used


def _put_back(session: Session, name: str, batch_id: int) -> list[int]:
    """Returns the batch's slopes or anchors that were edited since, but are now as it left them."""
    later = _history().c
    query = select(later.record_id, later.before, later.after).where(later.table_name == name).order_by(later.id)
    query = query.where(later.change_set_id > batch_id, later.record_id.in_(_records(name, batch_id)))
    first: dict[int, dict[str, Any]] = {}
    last: dict[int, dict[str, Any]] = {}
    for record_id, before, after in session.connection().execute(query):
        first[record_id], last[record_id] = before | first.get(record_id, {}), last.get(record_id, {}) | after
    return [record_id for record_id in first if first[record_id] == last[record_id]][:10_000]


def _later(table: Table, batch_id: int, put_back: dict[str, list[int]]) -> Iterator[tuple[str, Select[Any, Any]]]:
    """Yields queries for the change sets in the way, each with one of its records."""
    changed, created = _records(table.name, batch_id), _records(table.name, batch_id, created=True)
    yield _changes_to(
        table.name, changed.where(changed.selected_columns[0].not_in(put_back.get(table.name, ()))), batch_id
    )
    yield from _around_inspections(table, changed, batch_id)
    for other, column in _references(table):
        if "voided" in other.c:
            users = select(other.c.id).where(column.in_(created), other.c.voided == false())
            yield _changes_to(other.name, users.where(other.c.id.not_in(put_back.get(other.name, ()))), batch_id)
        elif "change_set_id" in other.c:  # data in bulk, with no history
            query = select(other.c.change_set_id, func.min(column)).where(other.c.change_set_id > batch_id)
            yield table.name, query.where(column.in_(created)).group_by(other.c.change_set_id)
    if table.name == "examination":  # a conclusion signs it, though it changes only the survey
        yield _changes_to("survey", select(table.c.survey_id).where(table.c.id.in_(changed)), batch_id)
    if table.name == "warning_report":  # a later telegram of the storm leaves no trace on slopes that are called out
        own = table.alias().c
        same = and_(own.emergency_id == table.c.emergency_id, own.office_id.is_not_distinct_from(table.c.office_id))
        yield _changes_to(table.name, select(table.c.id).where(same, own.id.in_(created)), batch_id)
    files = Base.metadata.tables["attachment"].c
    attached = select(files.id).where(files.subject == table.name, files.subject_id.in_(created), ~files.voided)
    yield _changes_to("attachment", attached, batch_id)


def _around_inspections(table: Table, changed: Select[Any], batch_id: int) -> Iterator[tuple[str, Select[Any, Any]]]:
    """Yields queries for the changes that rely on an inspection or its sightings without changing them."""
    seen, sent = (Base.metadata.tables[name].c for name in ("sighting", "delivery"))
    entries = select(sent.id).where(sent.entry.is_not(None))  # a phone that says the same leaves no other trace
    if table.name == "sighting":  # an approval signs the sightings, though it changes only their inspection
        yield _changes_to("inspection", select(seen.inspection_id).where(seen.id.in_(changed)), batch_id)
        same = and_(sent.inspection_id == seen.inspection_id, sent.anchor_id == seen.anchor_id)
        yield _changes_to("delivery", entries.where(same, seen.id.in_(changed)), batch_id)
    if table.name == "inspection":  # nor may an approval come back over sightings that it did not sign
        yield _changes_to("sighting", select(seen.id).where(seen.inspection_id.in_(changed)), batch_id)
        of_the_slope = entries.where(sent.anchor_id.is_(None), sent.inspection_id.in_(changed))
        yield _changes_to("delivery", of_the_slope, batch_id)


def _changes_to(name: str, ids: Select[Any], batch_id: int) -> tuple[str, Select[Any, Any]]:
    later = _history().c
    query = select(later.change_set_id, func.min(later.record_id)).group_by(later.change_set_id)
    return name, query.where(later.table_name == name, later.record_id.in_(ids), _stands(later.change_set_id, batch_id))


def _stands(change_set_id: Any, batch_id: int) -> ColumnElement[bool]:
    """Matches later change sets, except an import and its undo, which cancel each other."""
    batch = Base.metadata.tables[Batch.__tablename__].alias().c
    cancelled = select(batch.id).where(batch.undo_id.is_not(None), batch.id > batch_id)
    cancelled = cancelled.where(or_(batch.id == change_set_id, batch.undo_id == change_set_id))
    return and_(change_set_id > batch_id, ~cancelled.exists())


def _records(name: str, batch_id: int, created: bool = False) -> Select[Any]:
    mine = _history().c
    query = select(mine.record_id).where(mine.change_set_id == batch_id, mine.table_name == name)
    return query.where(mine.before.is_(None)) if created else query


def _references(table: Table) -> list[tuple[Table, Any]]:
    every = Base.metadata.tables.values()
    return [(other, key.parent) for other in every for key in other.foreign_keys if key.column.table is table]


def _history() -> Any:
    """Returns the unscoped history table, since a change in any office may be in the way."""
    return Base.metadata.tables["change"].alias()


def _worded(session: Session, change_set: ChangeSet, table: str, record_id: int) -> Obstacle:
    is_batch = find_batch(session, change_set.id) is not None
    what = change_set.what
    if change_set.kind == "import":  # its files' names are for those who may open it
        what = Text("import {number}", "取込 {number}").format(number=change_set.id)
    name = RecordNames(session, [Change(table_name=table, record_id=record_id, after={})]).of((table, record_id))
    text = Text("{at} {who}, {what}, on {label} {name}", "{at} {who} による{what}（{label} {name}）")
    facts = {"at": f"{change_set.at:%Y-%m-%d %H:%M}", "who": change_set.who, "label": model_of(table).label}
    return Obstacle(change_set.id, text.format(what=what, name=name, **facts), is_batch)
