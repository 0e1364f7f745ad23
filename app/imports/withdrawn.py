"""Questions the rows that bring back what a person has withdrawn or corrected since, as those of an old export do.

History tells, once the rows are loaded. What an import replaced, or an undo took back, may well be imported again.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import and_, or_, select
from sqlalchemy.orm import Session

from app.audit.wording import own_name
from app.core.bulk import among, grouped
from app.core.history import Changes
from app.core.models import Change, ChangeSet
from app.core.records import Base, OfSlope, for_history, model_of
from app.imports.intake import ImportStep
from app.register.models import Anchor, Slope
from app.register.tables import TABLE_KINDS, ImportContext
from importers.rows import Problem, Row
from rules.text import Text, labelled

_WITHDRAWN = Text(
    "{who} withdrew “{record}” on {day}{reason}, and this enters it again. Is that meant? If the file is an old one, "
    "take this record out of it.",
    "「{record}」は、{day} に {who} が取り消しています{reason}。この取込で再び登録されますが、よろしいですか。"
    "古いファイルであれば、該当する行を削除してください。",
)
_CORRECTED = Text(
    "{who} corrected “{record}” on {day}{reason}, and this enters it again as it was, beside the corrected one. Is "
    "that meant? If the file is an old one, take this record out of it.",
    "「{record}」は、{day} に {who} が訂正しています{reason}。この取込で訂正前の記録が別に登録されますが、"
    "よろしいですか。古いファイルであれば、該当する行を削除してください。",
)
_REVERTED = Text(
    "{who} changed or cleared {columns} of “{record}” on {day}{reason}, and this changes it back. Is that meant? If "
    "the file is an old one, correct or remove this row.",
    "「{record}」の{columns}は、{day} に {who} が訂正または取消しをしています{reason}。この取込で元の値に戻りますが、"
    "よろしいですか。古いファイルであれば、該当する行を直すか削除してください。",
)
_HISTORY = Base.metadata.tables[Change.__tablename__].c
_RENAMING_IS_ASKED = ("anchor", "inspection")  # by their own loaders and services, which can say what to write instead
_MARKED = ("slope", "anchor")  # the marks in their exports keep later changes
_LISTS = {"readings", "slices", "layers"}  # values that a file spreads over several rows
_INCIDENTAL = {"note", "inspector", "edition", "closes"}  # they decide nothing, or only follow a completion


class _Doubt(NamedTuple):
    record_id: int
    message: Text
    edit: Any  # the person's change, as `_history` gives it
    origin: str | None
    keys: Sequence[str] = ()


def question_withdrawn(loading: ImportContext, steps: Sequence[ImportStep]) -> None:
    if not (changes := loading.changes).count:
        return
    doubts = [*_entered_again(changes, loading.named), *_changed_back(changes)]
    for model, own in grouped(doubts).items():
        for doubt, message in zip(own, _worded(changes.session, model, own), strict=True):
            loading.ask(_at_its_cell(message, doubt, steps))


def _entered_again(changes: Changes, slope_ids: Collection[int]) -> Iterator[tuple[Any, _Doubt]]:
    """Yields each new record that is known by the same values as one was before it was withdrawn or corrected."""
    session = changes.session
    for model, edited in _taken_away(session, slope_ids).items():
        query = select(_HISTORY.record_id, _HISTORY.origin).where(_HISTORY.change_set_id == changes.id)
        query = query.where(_HISTORY.table_name == model.__tablename__, _HISTORY.before.is_(None))
        if issubclass(model, OfSlope):
            query = query.where(among(session.connection(), _HISTORY.slope_id, {each.slope_id for each in edited}))
        # Not a join, which PostgreSQL plans badly on a preview's tables.
        if not (origins := dict(session.connection().execute(query).all())):
            continue
        former = _former_identities(session, model, {each.record_id for each in edited})
        for record in session.execute(_identifying(session, model, origins)):
            if edit := former.get(_identity(model, _stored(model, record))):
                message = _WITHDRAWN if edit.after.get("voided") else _CORRECTED
                yield model, _Doubt(record.id, message, edit, origins[record.id])


def _taken_away(session: Session, slope_ids: Collection[int]) -> dict[Any, list[Any]]:
    """Returns, by model, the records of these slopes or of an office that were withdrawn or are known otherwise now."""
    models = [each.class_ for each in Base.registry.mappers if getattr(each.class_, "known_by", ())]
    replaced = [
        and_(
            _HISTORY.table_name == model.__tablename__,
            or_(*(_HISTORY.before[key].as_string().is_not(None) for key in _watched(model))),
        )
        for model in sorted(models, key=lambda model: model.__tablename__)
    ]
    query = select(_HISTORY.table_name, _HISTORY.record_id, _HISTORY.slope_id)
    query = query.where(_HISTORY.change_set_id == ChangeSet.id, ChangeSet.kind == "edit", _HISTORY.before.is_not(None))
    there = _HISTORY.slope_id.is_(None) | among(session.connection(), _HISTORY.slope_id, slope_ids)
    found = session.execute(query.where(there, or_(*replaced)).order_by(_HISTORY.id))
    return grouped((model_of(each.table_name), each) for each in found)


def _former_identities(session: Session, model: Any, ids: Collection[int]) -> dict[Hashable, Any]:
    """Reads the records' history backwards, and returns each identity that one has had with the edit that ended it."""
    history, former = _history(session, model, ids), []
    for record in session.execute(_identifying(session, model, ids).execution_options(with_voided=True)):
        values, ended_by = _stored(model, record), None
        standing = None if record.voided else _identity(model, values)
        for change in reversed(history[record.id]):
            values |= change.before
            is_taken = change.kind == "edit" and any(change.before.get(key) is not None for key in _watched(model))
            if is_taken and not (ended_by and ended_by.after.get("voided")):
                ended_by = change
            if ended_by and (identity := _identity(model, values)) != standing:
                former.append((identity, ended_by))
    return dict(sorted(former, key=lambda each: each[1].id))


def _changed_back(changes: Changes) -> Iterator[tuple[Any, _Doubt]]:
    """Yields each record in which the import put a value that a person had replaced over one that a person gave."""
    session = changes.session
    query = select(_HISTORY.table_name, _HISTORY.record_id).where(_HISTORY.table_name.not_in(_MARKED))
    query = query.where(_HISTORY.change_set_id == changes.id, _HISTORY.before.is_not(None))
    in_files = _LISTS.union(*(kind.table.by_key for kind in TABLE_KINDS.values())) - _INCIDENTAL
    for table, ids in grouped(session.connection().execute(query)).items():
        model = model_of(table)
        edited = select(_HISTORY.record_id).where(_HISTORY.change_set_id == ChangeSet.id, ChangeSet.kind == "edit")
        edited = edited.where(_HISTORY.table_name == table, _HISTORY.before.is_not(None))
        edited = edited.where(among(session.connection(), _HISTORY.record_id, ids))
        keys = [each.key for each in model.fields if each.key in in_files]
        for record_id, history in _history(session, model, set(session.scalars(edited))).items():
            own = [each for each in history if each.change_set_id == changes.id]
            edits = [each for each in history if each.kind == "edit"]
            written = {key for each in own for key in each.after}
            if undone := {key: edit for key in keys if key in written and (edit := _undone(key, own, edits))}:
                origin = next((each.origin for each in own if each.origin), None)
                edit = max(undone.values(), key=lambda each: each.id)
                yield model, _Doubt(record_id, _REVERTED, edit, origin, list(undone))


def _undone(key: str, own: Sequence[Any], edits: Sequence[Any]) -> Any:
    """Returns the edit of this column that the import's `own` changes, taken together, have undone."""
    own, edits = ([each for each in some if key in each.after] for some in (own, edits))
    if not edits:
        return None
    old, new = _comparable(own[0].before[key]), _comparable(own[-1].after[key])
    if new in (None, old) or _comparable(edits[-1].after[key]) != old:
        return None
    return next((each for each in reversed(edits) if _comparable(each.before[key]) == new), None)


def _history(session: Session, model: Any, ids: Collection[int]) -> dict[int, list[Any]]:
    """Returns by record its changes since it was created, oldest first, each with its `ChangeSet` and that's `kind`."""
    query = select(*_HISTORY, ChangeSet.kind, ChangeSet).where(_HISTORY.change_set_id == ChangeSet.id)
    query = query.where(_HISTORY.table_name == model.__tablename__, _HISTORY.before.is_not(None))
    query = query.where(among(session.connection(), _HISTORY.record_id, ids)).order_by(_HISTORY.id)
    return grouped((each.record_id, each) for each in session.execute(query)) if ids else {}


def _choices(model: Any) -> list[tuple[str, ...]]:
    return [each if isinstance(each, tuple) else (each,) for each in model.known_by]


def _keys(model: Any) -> list[str]:
    return [key for keys in _choices(model) for key in keys]


def _owner(model: Any) -> str:
    return "slope_id" if issubclass(model, OfSlope) else "office_id"


def _watched(model: Any) -> list[str]:
    return ["voided"] if model.__tablename__ in _RENAMING_IS_ASKED else ["voided", *_keys(model)]


def _identifying(session: Session, model: Any, ids: Collection[int]) -> Any:
    query = select(*(getattr(model, key) for key in ("id", "voided", _owner(model), *_keys(model))))
    return query.where(among(session.connection(), model.id, ids)).order_by(model.id)


def _stored(model: Any, record: Any) -> dict[str, Any]:
    return {key: for_history(model.__tablename__, key, getattr(record, key)) for key in (_owner(model), *_keys(model))}


def _identity(model: Any, values: Mapping[str, Any]) -> Hashable:
    known = (next((values[key] for key in keys if values[key] is not None), None) for keys in _choices(model))
    return values[_owner(model)], *map(_comparable, known)


def _comparable(value: Any) -> Hashable:
    """Takes a value as history holds it. Times are cut to the minute, since Excel drops the seconds from a CSV."""
    if isinstance(value, dict):
        return frozenset((key, _comparable(each)) for key, each in value.items())
    if isinstance(value, list):
        return tuple(map(_comparable, value))
    if isinstance(value, str) and value[10:11] == "T":
        with suppress(ValueError):
            return datetime.fromisoformat(value).replace(second=0, microsecond=0)
    scalar: Hashable = value
    return scalar


def _worded(session: Session, model: Any, doubts: Sequence[_Doubt]) -> Iterator[Text]:
    def named(column: Any, ids: Collection[int | None]) -> dict[Any, str]:
        wanted = among(session.connection(), column.class_.id, filter(None, ids))
        return dict(session.execute(select(column.class_.id, column).where(wanted)).all())

    query = select(model).where(among(session.connection(), model.id, [each.record_id for each in doubts]))
    records = {each.id: each for each in session.scalars(query.execution_options(with_voided=True)).unique()}
    numbers = named(Anchor.number, {getattr(each, "anchor_id", None) for each in records.values()})
    codes = named(Slope.code, {getattr(each, "slope_id", None) for each in records.values()})
    columns = {each.key: Text("“{name}”", "「{name}」").format(name=each.name) for each in model.fields}
    for doubt in doubts:
        record, edit = records[doubt.record_id], doubt.edit.ChangeSet
        message = doubt.message.format(
            record=_name(record, numbers.get(getattr(record, "anchor_id", None), "")),
            columns=[columns[key] for key in doubt.keys],
            who=edit.who,
            day=edit.at.date(),
            reason=Text(" ({reason})", "（理由：{reason}）").format(reason=edit.reason) if edit.reason else "",
        )
        on_slope = Text("Slope {code}: {message}", "のり面 {code} の{message}")
        yield on_slope.format(code=codes[record.slope_id], message=message) if isinstance(record, OfSlope) else message


def _name(record: Any, anchor_number: str) -> Text:
    name: Text = getattr(record, "title", None) or record.label
    known = (next(filter(None, (getattr(record, key) for key in keys)), None) for keys in _choices(type(record)))
    days = [str(each)[:16] for each in known if isinstance(each, date)]
    details = [each for each in (own_name(record), anchor_number, *days) if each not in str(name)]
    return labelled(name, " ".join(details)) if details else name


def _at_its_cell(message: Text, doubt: _Doubt, steps: Sequence[ImportStep]) -> Problem:
    if (number := (doubt.origin or "").rpartition(" ")[2]).isdecimal():
        row = Row(int(number), {})
        if rows := next((step.rows for step in steps if step.rows and step.rows.origin(row) == doubt.origin), None):
            return rows.problem("warning", message, row, next(iter(doubt.keys), "slope"))
    return Problem("warning", message)
