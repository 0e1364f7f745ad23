"""Stored changes as people read them: records by their names, and values as their columns show them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.records import Base, model_of
from app.core.scope import actor_of
from importers.columns import OWN, Column, is_own_money
from importers.values import display_value
from rules.maintenance.findings import ITEMS, MARK_LABELS, Mark, unpack_marks
from rules.maintenance.scales import OWNER_GRADES
from rules.notation import as_written
from rules.pack import pack_label
from rules.shaking import intensity_name
from rules.storms import areas_in_words, level_name
from rules.text import Text, verbatim

Key = tuple[str, int]  # a table and an id
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d")
_LONGEST = 300
_STORED_AS = {("slope", "code"): "slope", ("anchor", "number"): "anchor"}
_COMMON = {
    "registered_on": Text("Registered", "登録日"),
    "loaded_on": Text("Loaded", "読込日"),
    "dated_on": Text("Date", "日付"),
    "at": Text("Time", "日時"),
    "by": Text("By", "実施者"),
    "decided_on": Text("Decided on", "判定日"),
    "decided_by": Text("Decided by", "判定者"),
    "opens": Text("Opens", "期間の開始日"),
    "note": Text("Note", "備考"),
    "state": Text("State", "状況"),
    "signed": Text("Approved result", "承認した結果"),
    "size": Text("Size in bytes", "サイズ（バイト）"),
    "finding": Text("Finding", "変状"),
    "areas": Text("Municipalities", "市区町村ごとの発表"),
}
_DIGESTS = {("warning_report", "scope"), ("bulletin", "sha256")}  # they change only beside values that say more
_UNSEEN = Text("(not among your records)", "（担当外の記録）")
_STORED = Text("(details stored)", "（詳細を保存）")
# Values that are stored for the program, and how a reader gets them.
_READ_AS: dict[tuple[str, str], Callable[[Any], Any]] = {
    ("rule_pack", "source"): lambda _: _STORED,
    ("rule_pack", "title"): pack_label,
    ("warning_report", "areas"): areas_in_words,
    ("callout", "level"): level_name,
    ("callout", "intensity"): intensity_name,
    ("bulletin", "threshold"): intensity_name,
    ("decision", "owner_grade"): lambda key: OWNER_GRADES[key.partition(":")[0]][key.partition(":")[2]],
}
_ADDED, _CHANGED = Text("added", "追加"), Text("changed", "変更")
_VOIDED, _RESTORED = Text("voided", "取消し"), Text("restored", "復元")


class ValueChange(NamedTuple):
    label: Text
    before: str | None  # None on a new record
    after: str


class HistoryEntry(NamedTuple):
    id: int
    table: str
    record_id: int
    label: Text
    name: str
    slope: Any
    action: Text
    created: bool
    lines: list[ValueChange]
    origin: str | None

    @property
    def title(self) -> str:
        return titled(self.label, self.name)


class RecordNames:
    """The records that some changes mention, loaded a table at a time."""

    def __init__(self, session: Session, changes: Iterable[Any]) -> None:
        self.session = session
        self.records: dict[Key, Any] = {}
        self._load(key for change in changes for key in _mentioned(change))
        self._load(key for record in list(self.records.values()) for key in _parents(record))

    def of(self, key: Key) -> str:
        if (record := self.records.get(key)) is None:
            return str(_UNSEEN)
        parents = [self.records[parent] for parent in _parents(record) if parent in self.records]
        return own_name(record) or " / ".join(filter(None, map(own_name, parents)))

    def of_id(self, table: str, record_id: int) -> str:
        return self.of((table, record_id))

    def _load(self, keys: Iterable[Key]) -> None:
        wanted = defaultdict(set)
        for table, record_id in set(keys) - self.records.keys():
            wanted[table].add(record_id)
        for table, ids in wanted.items():
            model = model_of(table)
            query = select(model).where(model.id.in_(ids)).execution_options(with_voided=True)
            self.records |= {(table, record.id): record for record in self.session.scalars(query).unique()}


def titled(label: Text, name: str) -> str:
    """Puts the label before a name, unless the name already begins with it."""
    return name if name.startswith(str(label)) else f"{label} {name}".strip()


def own_name(record: Any) -> str:
    return str(next(filter(None, (getattr(record, key, None) for key in ("title", "number", "email", "name"))), ""))


def entry_of(change: Any, names: RecordNames) -> HistoryEntry:
    voided, created = change.after.get("voided"), change.before is None
    return HistoryEntry(
        change.id,
        change.table_name,
        change.record_id,
        model_of(change.table_name).label,
        names.of((change.table_name, change.record_id)),
        names.records.get(("slope", change.slope_id)),
        _ADDED if created else _CHANGED if voided is None else _VOIDED if voided else _RESTORED,
        created,
        list(_lines(change, names)),
        change.origin,
    )


def _lines(change: Any, names: RecordNames) -> Iterator[ValueChange]:
    table, model = change.table_name, model_of(change.table_name)
    columns, sees_money = {column.key: column for column in model.fields}, actor_of(names.session).sees_money
    for key, after in change.after.items():
        before = None if change.before is None else change.before.get(key)
        column, target = columns.get(key) or columns.get(_STORED_AS.get((table, key), "")), _target(table, key)
        if key == "own":
            yield from _own(None if change.before is None else before or {}, after or {}, sees_money)
            continue
        if key == "voided" or (table, key) in _DIGESTS:
            continue
        if change.before is None and (key == "slope_id" or not (column or target or key in _COMMON)):
            continue  # what a new record holds for the program's own use says nothing to a reader
        if column and column.is_money and not sees_money:
            continue
        if (table, key) == ("sighting", "marks"):
            yield from _marks(before, after)
        elif key in model.secrets:
            yield ValueChange(column.header if column else verbatim(key), None, str(Text("(not shown)", "（非表示）")))
        else:
            read = partial(names.of_id, target) if target else _READ_AS.get((table, key))
            shown = [str(read(each)) if read and each else _shown(column, each) for each in (before, after)]
            label = column.header if column else model_of(target).label if target else _COMMON.get(key, verbatim(key))
            yield ValueChange(label, None if change.before is None else shown[0], shown[1])


def _own(before: dict[str, str] | None, after: dict[str, str], sees_money: bool) -> Iterator[ValueChange]:
    """Yields a line for each of the office's own columns that changed."""
    for key in (each for each in {**(before or {}), **after} if sees_money or not is_own_money(each)):
        if (was := None if before is None else before.get(key, "")) != after.get(key, ""):
            yield ValueChange(verbatim(key.removeprefix(OWN)), was and _shown(None, was), _shown(None, after.get(key)))


def _marks(before: str | None, after: str) -> Iterator[ValueChange]:
    """Yields a new sighting's findings, or each mark of a corrected one that changed."""
    old, new = unpack_marks(before or ""), unpack_marks(after)
    for item in ITEMS:
        was, now = old[item.code], new[item.code]
        if now.found if before is None else was is not now:
            yield ValueChange(item.name, None if before is None else str(MARK_LABELS[was]), str(MARK_LABELS[Mark(now)]))


def _shown(column: Column | None, value: Any) -> str:
    if isinstance(value, dict) and value.keys() == {"en", "ja"}:
        words = str(Text(**value))
    elif column and isinstance(value, list):
        words = " / ".join(map(_row, value))
    elif isinstance(value, dict | list):
        words = str(_STORED)
    elif isinstance(value, bool) and not (column and column.kind == "flag"):
        words = str(Text("Yes", "有") if value else Text("No", "無"))
    elif isinstance(value, str) and _MOMENT.fullmatch(value):
        words = value.replace("T", " ")
    elif column and column.kind == "number" and isinstance(value, str):
        words = display_value(column, Decimal(value))
    else:
        words = display_value(column or Column("", verbatim("")), value)
    return words if len(words) <= _LONGEST else f"{words[:_LONGEST]}…"


def _row(item: Any) -> str:
    """Returns a reading or a point as its values alone, in the order that its form has them."""
    if isinstance(item, dict | list):
        return ", ".join(_row(each) for each in (item.values() if isinstance(item, dict) else item) if each is not None)
    return as_written(item) if isinstance(item, float) else str(item)


def _target(table: str, key: str) -> str | None:
    """Returns the table with a history that a column refers to."""
    column = Base.metadata.tables[table].c.get(key)
    tables = [each.column.table.name for each in column.foreign_keys] if column is not None else []
    return next((name for name in tables if hasattr(model_of(name), "label")), None)


def _mentioned(change: Any) -> Iterator[Key]:
    yield change.table_name, change.record_id
    if change.slope_id:
        yield "slope", change.slope_id
    for values in (change.before or {}, change.after):
        yield from (
            (target, value) for key, value in values.items() if value and (target := _target(change.table_name, key))
        )


def _parents(record: Any) -> list[Key]:
    """Returns the records that a record belongs to, where it has no name of its own."""
    table = record.__table__
    keys = [] if own_name(record) else [key for key in table.c.keys() if key != "slope_id"]  # noqa: SIM118
    return [(target, value) for key in keys if (target := _target(table.name, key)) and (value := getattr(record, key))]
