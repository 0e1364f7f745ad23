"""Each exported slope and anchor carries a mark of its record and version, so that history tells what the row held.

When the row comes back, only what the user has changed in it is applied.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.core.bulk import batches
from app.core.models import AppMetadata, Change
from app.core.records import Base, from_json
from app.register.models import Anchor, Route, Slope, with_periods
from app.register.tables import ImportContext
from importers.columns import own_column, own_name
from importers.rows import Row, TableRows
from importers.tables import EXPORT_MARK
from importers.values import show_value
from rules.doors import answerable
from rules.periods import precision_of
from rules.text import Text

Model = type[Slope] | type[Anchor]
Stored = Mapping[str, Any]
_NAMED: dict[str, Any] = {"office": Office, "route": Route}  # a row names them, and a record holds their ids
_CLASH = Text(
    "{name} was {then} when this file was exported. It is {mine} here, but has meanwhile become {theirs} in the "
    "register. Say which to keep {where}.",
    "{name}は出力時には {then} でした。このファイルでは {mine} ですが、台帳ではその後 {theirs} に変更されています。"
    "どちらを採用するか、{where}指定してください。",
)
_KEPT = Text(
    "{count:,} records were changed in the register after this file was exported. Those changes stay, and only the "
    "cells edited in the file are applied. To apply every cell, delete the column “{mark}”.",
    "このファイルの出力後に、台帳で {count:,} 件が変更されています。"
    "その変更は残し、ファイルで編集されたセルだけを反映します。"
    "すべてのセルを反映するには、「{mark}」の列を削除してください。",
)
_RECODED = Text(
    "Slope {old} has become {new} since this file was exported. Write its new code here.",
    "のり面 {old} は、このファイルの出力後に {new} に変更されています。新しい番号を記入してください。",
)


def mark_prefix(session: Session, model: Model) -> str:
    """Returns the start of this installation's export marks.

    A mark is this, the record's id, a dot and its version. The letters keep Excel from taking it for a number.
    """
    tag = session.scalar(select(AppMetadata.value).where(AppMetadata.key == "installation"))
    return f"k{tag}.{model.__tablename__[0]}"


class OwnEdits:
    """Cuts a table's rows down to what their user has edited since they were exported."""

    def __init__(self, loading: ImportContext, rows: TableRows, model: Model) -> None:
        self.loading, self.rows, self.model, self.session = loading, rows, model, loading.session
        self.key, self.stored_as = ("slope", "code") if model is Slope else ("anchor", "number")
        self.kept = 0
        self._names: dict[tuple[str, int | None], list[str | None]] = {}

    def of(self, rows: Sequence[Row]) -> Sequence[Row]:
        """Returns the rows with only their user's edits.

        A row with no mark, or with another installation's, stays as it is.
        """
        if EXPORT_MARK.key not in self.rows.letters:
            return rows
        pattern = re.compile(re.escape(mark_prefix(self.session, self.model)) + r"([0-9]{1,9})\.([0-9]{1,9})")
        rows = [Row(row.number, dict(row.values)) for row in rows]  # the caller may load the same rows again
        found = [pattern.fullmatch(row.values.pop(EXPORT_MARK.key, None) or "") for row in rows]
        marks = [(int(each[1]), int(each[2])) if each else (0, 0) for each in found]
        now = self._stored(marks)
        history = _history(self.session, self.model.__tablename__, now)
        merged = []
        for row, (record_id, version) in zip(rows, marks, strict=True):
            if record_id in now and 0 <= (since := now[record_id]["version"] - version) <= len(history[record_id]):
                then = dict(now[record_id])
                for before in history[record_id][:since]:
                    then |= {key: from_json(self.model.__tablename__, key, old) for key, old in before.items()}
                merged.append(self._merged(row, self._as_row(then), self._as_row(now[record_id])))
            else:
                merged.append(row)
        return [row for row in merged if row]

    def finish(self) -> None:
        if self.kept:
            self.loading.warn(self.rows, None, "", _KEPT.format(count=self.kept, mark=EXPORT_MARK.name))

    def _stored(self, marks: Sequence[tuple[int, int]]) -> dict[int, Stored]:
        """Loads the records that may differ from their exported rows.

        Even an unchanged slope may, if its office was renamed.
        """
        model, exported = self.model, set(marks)
        ids = {record_id for record_id, _ in exported if record_id}
        if model is Anchor:
            versions = (select(model.id, model.version).where(model.id.in_(some)) for some in batches(ids, 2000))
            current = {tuple(row) for query in versions for row in self.session.execute(query)}
            ids = {record_id for record_id, _ in exported - current if record_id}
        every = select(*(getattr(model, column.key) for column in model.__table__.c))
        return {
            row.id: row._asdict()
            for some in batches(ids)
            for row in self.session.execute(every.where(model.id.in_(some)))
        }

    def _as_row(self, record: Stored) -> Stored:
        """Adds the file's own columns, by their keys."""
        own = record["own"] or {}
        return with_periods(record) | {key: own.get(key) for key in self.rows.keys if own_name(key)}

    def _merged(self, row: Row, then: Stored, now: Stored) -> Row | None:
        written, current = row.values[self.key], now[self.stored_as]
        is_own = self.model is Slope or row.values["slope"] in self._names_of("slope", now["slope_id"], "code")
        if not is_own or written not in (then[self.stored_as], current):
            return row  # it was copied, to describe another record
        if self.model is Slope and written != current:  # which this import has not locked
            self.loading.error(self.rows, row, "slope", _RECODED.format(old=written, new=current))
            return None
        edits = {"slope": row.values["slope"], self.key: current}
        for key, mine in row.values.items():
            if key in edits or (key not in now and key not in _NAMED):
                edits.setdefault(key, mine)
            elif not self._holds(then, key, mine) and self._wins(row, key, then, now):
                edits[key] = mine
        self.kept += then != now
        return Row(row.number, edits)

    def _wins(self, row: Row, key: str, then: Stored, now: Stored) -> bool:
        """Whether the user's edit of a cell is applied."""
        theirs, mine = self._value(now, key), row.values[key]
        if self._holds(then, key, theirs) or self._holds(now, key, mine):
            return True
        if self.rows.answers.clash is None:
            column = own_column(name) if (name := own_name(key)) else self.rows.table.by_key[key]
            blank = Text("blank", "空欄")
            values = {"then": self._value(then, key), "mine": mine, "theirs": theirs}
            shown = {name: show_value(column, value) or blank for name, value in values.items()}
            self.rows.questions.add("clash")
            self.loading.error(
                self.rows, row, key, answerable(_CLASH, "--clash file|register", name=column.name, **shown)
            )
        return self.rows.answers.clash == "file"

    def _value(self, record: Stored, key: str) -> Any:
        return self._names_of(key, record[f"{key}_id"])[0] if key in _NAMED else record[key]

    def _holds(self, record: Stored, key: str, value: Any) -> bool:
        if key in _NAMED:
            return value in self._names_of(key, record[f"{key}_id"])
        return bool(record[key] == value and precision_of(record[key]) == precision_of(value))

    def _names_of(self, table: str, record_id: int | None, key: str = "name") -> list[str | None]:
        """Returns the record's present name, followed by its former ones."""
        if record_id is None:
            return [None]
        if (table, record_id) not in self._names:
            columns = Base.metadata.tables[table].c
            name = self.session.connection().scalar(select(columns[key]).where(columns.id == record_id))
            former = _history(self.session, table, [record_id])[record_id]
            self._names[table, record_id] = [name, *(before[key] for before in former if key in before)]
        return self._names[table, record_id]


def marked(session: Session, model: Model, rows: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Yields the rows with their `id` and `version` replaced by an export mark."""
    prefix = mark_prefix(session, model)
    for row in rows:
        row[EXPORT_MARK.key] = f"{prefix}{row.pop('id')}.{row.pop('version')}"
        yield row


def _history(session: Session, table: str, ids: Iterable[int]) -> dict[int, list[Stored]]:
    """Returns, by record id, the values that each change replaced, the latest first."""
    columns = Base.metadata.tables[Change.__tablename__].c
    query = select(columns.record_id, columns.before).where(columns.table_name == table, columns.before.is_not(None))
    history: dict[int, list[Stored]] = defaultdict(list)
    for some in batches(ids):
        latest_first = query.where(columns.record_id.in_(some)).order_by(columns.id.desc())
        for record_id, before in session.connection().execute(latest_first):
            history[record_id].append(before)
    return history
