"""Which changes the actor may read, and which of them a record or a search concerns."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, String, and_, cast, false, or_, select, true
from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.core.models import Change, ChangeSet
from app.core.records import Base, OfOffice, OfSlope, Recorded
from app.core.scope import actor_of
from app.register.column_filters import naming_money
from app.register.models import Route, Slope
from importers.columns import OWN
from importers.values import identifier
from rules.text import Text

Condition = ColumnElement[bool]
# The model's own scope would hide an office's routes and packs, which have no slope; `_readable` stands in for it.
CHANGE = Base.metadata.tables[Change.__tablename__]
_SET = CHANGE.c.change_set_id
_IMPORT = Text("Import {number}", "取込 {number}")


class Search(NamedTuple):
    words: Sequence[str] = ()
    slope: str | None = None
    table: str | None = None
    user: str | None = None
    since: date | None = None
    until: date | None = None
    record: Recorded | None = None


def readable_models(session: Session) -> dict[str, Any]:
    """Returns the models whose history the actor may read, by table name.

    Records of no office, and memberships, are for administrators only. A contractor reads those of slopes and routes,
    since an office's own, such as its situation reports, speak of other slopes. A model's `readers` may be fewer still.
    """
    models = sorted((mapper.class_ for mapper in Base.registry.mappers), key=lambda model: model.__tablename__)
    actor = actor_of(session)
    kinds: Any = OfSlope | OfOffice if actor.slopes is None else OfSlope | Slope | Route
    is_among = {"all": True, "who see money": actor.sees_money, "engineers": actor.may("engineer")}
    return {
        model.__tablename__: model
        for model in models
        if issubclass(model, Recorded)
        and is_among[model.readers]
        and (actor.may("admin") or (issubclass(model, kinds) and model.__tablename__ != "membership"))
    }


def titles_of(session: Session, sets: Collection[ChangeSet]) -> dict[int, Text]:
    """Returns what each change set did. An import that reached beyond the actor's slopes does not name its files."""
    query = select(ChangeSet.id).where(ChangeSet.id.in_([each.id for each in sets]), _reaches_beyond(session))
    wider = set(session.scalars(query.execution_options(with_voided=True)))
    return {each.id: _IMPORT.format(number=each.id) if each.id in wider else each.what for each in sets}


def _reaches_beyond(session: Session) -> Condition:
    if actor_of(session).offices is None:
        return false()
    named = Base.metadata.tables["batch_slope"].c
    beyond = select(named.id).where(named.batch_id == ChangeSet.id, named.slope_id.not_in(select(Slope.id)))
    return beyond.correlate(ChangeSet).exists()


def change_sets(session: Session, search: Search) -> Select[Any]:
    """Selects the change sets that hold a change that the actor may read and the search finds."""
    query = select(ChangeSet).execution_options(with_voided=True)
    if search.user:
        query = query.where(ChangeSet.user_name.icontains(search.user, autoescape=True))
    if search.since:
        query = query.where(ChangeSet.at >= datetime.combine(search.since, time.min))
    if search.until:
        query = query.where(ChangeSet.at <= datetime.combine(search.until, time.max))
    if search.record or search.slope:  # an index finds these few changes, so start from them
        holders = select(_SET).join_from(CHANGE, ChangeSet).where(*_matching(session, search)).correlate(None)
        return query.where(ChangeSet.id.in_(holders))
    return query.where(select(CHANGE.c.id).where(ChangeSet.id == _SET, *_matching(session, search)).exists())


def changes_in(
    session: Session, search: Search, set_ids: Sequence[int], limit: int, after: int = 0
) -> dict[int, list[Any]]:
    """Returns, by change set, its first `limit` matching changes past the id `after`."""
    found: dict[int, list[Any]] = defaultdict(list)
    matching = select(ChangeSet.id.label("set_id"), CHANGE).join_from(ChangeSet, CHANGE)
    matching = matching.where(CHANGE.c.id > after, *_matching(session, search)).execution_options(with_voided=True)
    for set_id in set_ids:
        found[set_id] += session.execute(matching.where(ChangeSet.id == set_id).order_by(CHANGE.c.id).limit(limit))
    return found


def _matching(session: Session, search: Search) -> list[Condition]:
    conditions = [] if actor_of(session).offices is None else [_readable(session)]
    if search.record:
        conditions.append(_concerning(session, search.record))
    if search.slope:
        conditions.append(CHANGE.c.slope_id.in_(select(Slope.id).where(Slope.code == identifier(search.slope))))
    if search.table:
        conditions.append(CHANGE.c.table_name == search.table)
    return conditions + [_mentioning(session, word) for word in search.words]


def _readable(session: Session) -> Condition:
    """Matches the changes that the actor may read.

    Its subqueries are on models, so the session limits them to the actor's offices.
    """
    readable = readable_models(session)
    withheld = sorted(Base.metadata.tables.keys() - readable.keys())
    on_slopes = CHANGE.c.slope_id.in_(select(Slope.id)) & CHANGE.c.table_name.not_in(withheld)
    return or_(
        on_slopes, *(_of(model, true()) for model in readable.values() if not issubclass(model, OfSlope | Slope))
    )


def _concerning(session: Session, record: Recorded) -> Condition:
    """Matches the changes that concern a record.

    A slope's history is all that happened on it. Another record's includes the records that hang from it.
    """
    if isinstance(record, Slope):
        return CHANGE.c.slope_id == record.id
    table = record.__tablename__
    parts = [(CHANGE.c.table_name == table) & (CHANGE.c.record_id == record.id)]
    if table not in ("office", "route"):
        parts.append(_of(Attachment, (Attachment.subject == table) & (Attachment.subject_id == record.id)))
        for model in readable_models(session).values():
            keys = [key for key in model.__table__.foreign_keys if key.column.table.name == table]
            parts += [_of(model, getattr(model, key.parent.key) == record.id) for key in keys]
    if isinstance(record, OfSlope):  # its index spares reading through a large import
        return and_(CHANGE.c.slope_id == record.slope_id, or_(*parts))
    return or_(*parts)


def _of(model: Any, condition: Condition) -> Condition:
    return and_(CHANGE.c.table_name == model.__tablename__, CHANGE.c.record_id.in_(select(model.id).where(condition)))


def _mentioning(session: Session, word: str) -> Condition:
    """Whoever may not see an amount cannot find it out by searching for it either."""
    models = () if actor_of(session).sees_money else readable_models(session).values()
    priced = [model.__tablename__ for model in models if any(each.is_money for each in model.fields)]
    in_json = json.dumps(word, ensure_ascii=False)[1:-1]

    def in_values(values: Any) -> Condition:
        found = CHANGE.c.table_name.not_in(priced) & _holds(values, in_json)
        return found & ~(values.contains(f'"{OWN}') & naming_money(values)) if models else found

    return or_(
        _holds(cast(ChangeSet.what, String), in_json) & ~_reaches_beyond(session),
        *(in_values(cast(column, String)) for column in (CHANGE.c.before, CHANGE.c.after)),
        *(_holds(column, word) for column in (ChangeSet.user_name, ChangeSet.reason, CHANGE.c.origin)),
        CHANGE.c.slope_id.in_(select(Slope.id).where(Slope.code == identifier(word))),
    )


def _holds(column: Any, word: str) -> Condition:
    """As typed, or as an identifier would be stored. History is too long to try every spelling."""
    spellings = sorted({word, identifier(word)})
    match = column.contains if all(each.lower() == each.upper() for each in spellings) else column.icontains
    return or_(*(match(spelling, autoescape=True) for spelling in spellings))
