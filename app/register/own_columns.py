"""Columns that an office defines itself, for its slopes or its anchors.

A record holds its values as text, in its `own` document, under the keys `own:NAME`. So a value needs no definition to
be read, and stays whole when its slope moves to another office or its column's type is changed. A definition gives a
column its place in forms and exports, and says which values it takes.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.bulk import batches
from app.core.history import Changes
from app.register.models import Anchor, Slope, own_shown
from app.register.own_column_models import OwnColumn
from importers.columns import OWN, Column, own_column, own_name
from importers.kept import column_name
from importers.values import Context, fold, read_value, show_value
from rules.text import Refusal, Text

MODELS: dict[str, Any] = {"slopes": Slope, "anchors": Anchor}
MOST_COLUMNS = 200  # of one office's slopes, and of its anchors
_TOO_MANY = Text(
    "An office can have {most} columns of its own in a table. Remove some, or leave this one out.",
    "独自の項目は、事務所ごとに 1 つの表につき {most} 個までです。不要な項目を削除するか、この列を除いてください。",
).format(most=MOST_COLUMNS)


def definitions(session: Session, table: str) -> Sequence[OwnColumn]:
    """Returns the columns that the actor's offices have defined for a table, oldest first."""
    return session.scalars(select(OwnColumn).filter_by(table_name=table).order_by(OwnColumn.id)).all()


def names_by_table(session: Session) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for table, name in session.execute(select(OwnColumn.table_name, OwnColumn.name).order_by(OwnColumn.id)):
        names.setdefault(table, []).append(name)
    return names


def columns_for(session: Session, table: str, office_id: int | None, held: Mapping[str, str] | None) -> list[Column]:
    """Returns the own columns of one record's form or page: its office's, and any other in which it `held` a value."""
    held = held or {}
    columns = {each.key: each.column for each in definitions(session, table) if each.office_id == office_id}
    for key, value in held.items():
        if key not in columns or not _takes(columns[key], value):
            columns[key] = own_column(key.removeprefix(OWN))
    return [_short(each, held.get(each.key) or "") for each in columns.values()]


def held_columns(record: Slope | Anchor) -> list[Column]:
    """Returns the own columns in which the record has a value. It asks nothing of the database."""
    return [own_column(key.removeprefix(OWN)) for key in own_shown(record)]


def exported_columns(session: Session, model: Any, slope_ids: Sequence[int], table: str) -> list[Column]:
    """Returns every own column that these slopes' records have a value in, or that their offices define for `table`."""
    owner = model.id if model is Slope else model.slope_id
    offices: set[int | None] = set()
    held: dict[str, Any] = {}  # its keys are in the order in which they were written
    for some in batches(slope_ids, 5000):
        offices.update(session.scalars(select(Slope.office_id).where(Slope.id.in_(some)).distinct()))
        documents = select(model.own).where(owner.in_(some), model.own.is_not(None)).order_by(model.id)
        for own in session.scalars(documents.execution_options(yield_per=5000)):
            held |= own
    kinds: dict[str, set[str]] = {}
    for each in definitions(session, table):
        if each.office_id in offices:
            kinds.setdefault(each.key, set()).add(each.kind)
    columns = [own_column(name, marked=True) for key in {**kinds, **held} if (name := own_name(key))]
    return [replace(each, kind="number") if kinds.get(each.key) == {"number"} else each for each in columns]


def with_numbers(columns: Iterable[Column], rows: Iterable[dict[str, Any]]) -> Iterable[dict[str, Any]]:
    """Gives each row all the own columns, and their numbers as numbers, so that a workbook can add them up."""
    own = [each for each in columns if own_name(each.key)]
    return ({**row, **{each.key: _typed(each, row.get(each.key)) for each in own}} for row in rows) if own else rows


class OwnValues:
    """Checks the own values of one table's records, and defines each column that their office lacks."""

    def __init__(self, changes: Changes, table: str) -> None:
        self.changes, self.table = changes, table
        self.added: dict[str, None] = {}  # the names of the columns that it has defined
        self._read: dict[tuple[int | None, str, Any], tuple[str, str | None]] = {}

    @cached_property
    def _defined(self) -> dict[tuple[int | None, str], tuple[str, Column]]:
        found = definitions(self.changes.session, self.table)
        return {(each.office_id, fold(each.name)): (each.key, each.column) for each in found}

    def gather(self, columns: dict[str, Any], office_id: int | None, held: Mapping[str, str] | None) -> None:
        """Replaces the `own:` keys of `columns`, in place, by the document to store. A blank clears its value."""
        if not (keys := [key for key in columns if key.startswith(OWN)]):
            return
        own: dict[str, Any] = dict(held or {})
        for key in keys:
            if (value := columns.pop(key)) != own.get(key):  # so a stored value need not fit a later definition
                if (office_id, key, value) not in self._read:
                    self._read[office_id, key, value] = self._stored(office_id, key, value)
                stored_as, text = self._read[office_id, key, value]
                own |= {key: None, stored_as: text}
        columns["own"] = {key: value for key, value in own.items() if value is not None} or None

    def _stored(self, office_id: int | None, key: str, value: Any) -> tuple[str, str | None]:
        name = column_name(key.removeprefix(OWN))
        if (office_id, fold(name)) not in self._defined:
            if value is None:
                return key, None
            if sum(office == office_id for office, _ in self._defined) >= MOST_COLUMNS:
                raise Refusal(_TOO_MANY, key)
            new = self.changes.create(OwnColumn, office_id=office_id, table_name=self.table, name=name, kind="text")
            self._defined[office_id, fold(name)], self.added[name] = (new.key, new.column), None
        stored_as, column = self._defined[office_id, fold(name)]
        try:
            return stored_as, as_text(column, value)
        except Refusal as refusal:
            raise Refusal(refusal.text, key) from refusal


def as_text(column: Column, value: Any) -> str | None:
    """Returns a value as it is stored: a number with no commas, a date in ISO form, a choice as it is listed."""
    if isinstance(value, str) and column.kind != "text":
        value = read_value(column, value, Context(clock.today()))
    return show_value(column, value) or None


def save_own_column(changes: Changes, office_id: int | None, own: OwnColumn | None, values: Mapping[str, Any]) -> None:
    """Defines or changes a column. Its records' values follow a new name, and must fit a new type."""
    table, name = own.table_name if own else values["table_name"], column_name(values["name"])
    others = [each for each in definitions(changes.session, table) if each.office_id == office_id and each is not own]
    if not name or any(fold(each.name) == fold(name) for each in others):
        message = Text("Give a name that no other column has.", "ほかの項目と重複しない名前を記入してください。")
        raise Refusal(message, "name")
    if len(others) >= MOST_COLUMNS:
        raise Refusal(_TOO_MANY)
    columns = {"name": name, "kind": values["kind"], "options": values["options"]}
    old_key = own.key if own else OWN + name
    if own:
        changes.update(own, **columns)
    else:
        own = changes.create(OwnColumn, office_id=office_id, table_name=table, **columns)
    if own.kind == "choice" and not own.column.choices:
        raise Refusal(Text("List the choices, one a line.", "選択肢を 1 行に 1 つずつ記入してください。"), "options")
    rewritten, column = [], own.column
    for row in _holders(changes.session, own, {old_key, own.key}):
        held = dict(row["own"])
        if old_key != own.key and own.key in held:
            message = Text("Some records have a value under that name.", "その名前の値を持つ記録がすでにあります。")
            raise Refusal(message, "name")
        if not _takes(column, value := held.pop(old_key)):
            message = Text(
                "A record has the value “{value}”, which does not fit. Correct it first, or keep the type as text.",
                "登録済みの値「{value}」がこの形式に合いません。先に値を直すか、形式を「文字」にしてください。",
            )
            raise Refusal(message.format(value=value[:50]), "kind")
        rewritten.append((row, {"own": held | {own.key: as_text(column, value)}}, None))
    changes.update_many(MODELS[table], rewritten)


def remove_own_column(changes: Changes, own: OwnColumn) -> None:
    """Removes a column with its values. History keeps them."""
    holders, key = _holders(changes.session, own, [own.key]), own.key
    if holders:
        message = Text(
            "{count:,} records have a value in “{name}”. Are those values to be removed too?",
            "「{name}」には {count:,} 件の記入があります。これらの値も削除してよろしいですか。",
        )
        changes.question(message.format(count=len(holders), name=own.name))
    rest = ({name: value for name, value in row["own"].items() if name != key} or None for row in holders)
    changes.update_many(
        MODELS[own.table_name], [(row, {"own": each}, None) for row, each in zip(holders, rest, strict=True)]
    )
    changes.void(own)


def _holders(session: Session, own: OwnColumn, keys: Collection[str]) -> list[dict[str, Any]]:
    """Returns the office's records that have a value under any of the keys."""
    model = MODELS[own.table_name]
    query = select(model.id, model.version, model.own).where(model.own.is_not(None), Slope.office_id == own.office_id)
    query = query if model is Slope else query.add_columns(Anchor.slope_id).join(Anchor.slope)
    return [row._asdict() for row in session.execute(query) if not row.own.keys().isdisjoint(keys)]


def _takes(column: Column, value: str) -> bool:
    try:
        return as_text(column, value) is not None
    except Refusal:
        return False


def _short(column: Column, value: str) -> Column:
    """A text gets a field of one line in a form, unless its value needs more."""
    return replace(column, length=200) if len(value) <= 200 and "\n" not in value else column


def _typed(column: Column, value: str | None) -> Decimal | str | None:
    is_number = column.kind == "number" and value and _takes(column, value) and as_text(column, value) == value
    return Decimal(value) if is_number and value else value
