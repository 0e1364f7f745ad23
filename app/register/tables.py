"""The tables that can be imported and exported. A feature adds its own from its `hooks` module."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.actors import Role
from app.core.history import Changes
from app.register.lookup import batches, no_such_anchor, no_such_slope
from app.register.models import Anchor, Slope
from importers.columns import Table
from importers.rows import Problem, Row, TableRows
from importers.sheets import Sheet
from rules.doors import by_door
from rules.text import Refusal, Text, sentences


@dataclass
class Prepared:
    """The result of slow work on a file, such as fitting, that is done before the lock is taken."""

    work: dict[Hashable, Any] = field(default_factory=dict)  # its loader finds this in `ImportContext.prepared`
    slopes: set[str] | None = None  # the codes of all the slopes that it will load into, if it can tell


@dataclass
class ImportContext:
    """The state of one import, across all its files.

    A loader reports every problem and goes on; any error rolls everything back.
    """

    changes: Changes
    problems: list[Problem] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)  # what the user should know that is no fault
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    named: set[int] = field(default_factory=set)  # the slopes that the files name, changed or not
    more_of_kind: bool = False  # a further table of the kind that is loading follows
    held: dict[Hashable, Any] = field(default_factory=dict)  # what a loader keeps for that table
    prepared: dict[Hashable, Any] = field(default_factory=dict)  # what was worked out before the lock was taken
    is_rehearsal: bool = False  # in a sandbox, for a loader that `plans` to add to `prepared` and write nothing
    needs_reason: bool = False  # the import corrects something that was approved
    _asked: set[Text] = field(default_factory=set)
    _left_out: set[Hashable] = field(default_factory=set)  # slopes and anchors whose own rows were refused
    _slopes: dict[str, int] = field(default_factory=dict)
    _has_all_slopes: bool = False
    _anchors: dict[int, dict[str, int]] = field(default_factory=dict)
    _first: dict[Hashable, int] = field(default_factory=dict)
    _absent: dict[Hashable, Text] = field(default_factory=dict)

    @property
    def session(self) -> Session:
        return self.changes.session

    def error(self, rows: TableRows, row: Row | None, key: str, message: Text) -> None:
        self.problems.append(rows.problem("error", message, row, key))

    def ask_reason(self, rows: TableRows, row: Row, key: str, text: Text) -> None:
        """Reports that the row corrects something that an engineer signed, and so needs a reason."""
        self.needs_reason = True
        cure = Text("On the command line, that is --reason.", "コマンドでは --reason で指定します。")
        self.error(rows, row, key, by_door(text, sentences([text, cure])) if rows.file else text)

    def warn(self, rows: TableRows, row: Row | None, key: str, message: Text) -> None:
        self.problems.append(rows.problem("warning", message, row, key))

    def question(self, rows: TableRows, row: Row | None, key: str, message: Text) -> None:
        self.ask(rows.problem("warning", message, row, key))

    def ask(self, problem: Problem) -> None:
        """Adds a question, once however many rows raise it."""
        if problem.message not in self._asked:
            self._asked.add(problem.message)
            self.problems.append(replace(problem, question=True))

    def put_questions(self, rows: TableRows, row: Row, by_anchor: Mapping[Any, Row] | None = None) -> None:
        """Reports the questions that services raised, at this row or at the row of the anchor concerned."""
        for text, key, anchor_id in self.changes.take_questions():
            self.question(rows, *_place(rows, row, by_anchor, key, anchor_id), text)

    @contextmanager
    def saving(self, rows: TableRows, row: Row, by_anchor: Mapping[Any, Row] | None = None) -> Iterator[None]:
        """Report what a service refuses or questions, and go on."""
        try:
            yield
        except Refusal as refusal:
            self.error(rows, *_place(rows, row, by_anchor, refusal.field), refusal.text)
        self.put_questions(rows, row, by_anchor)

    def count(self, created: int = 0, updated: int = 0, unchanged: int = 0) -> None:
        self.created += created
        self.updated += updated
        self.unchanged += unchanged

    def slope_id(self, rows: TableRows, row: Row) -> int | None:
        """Returns the id of the row's slope.

        Where the actor has no such slope, it reports an error and returns None.
        """
        if (code := row.values["slope"]) not in self._slopes and not self._has_all_slopes:
            # A logger's request names one slope, and need not read the others. Anything more reads them all, once.
            every = select(Slope.code, Slope.id)
            own = {} if self._slopes else dict(self.session.execute(every.where(Slope.code == code)).all())
            self._slopes, self._has_all_slopes = own or dict(self.session.execute(every).all()), not own
        if found := self._slopes.get(code):
            self.named.add(found)
        elif code not in self._left_out:
            if code not in self._absent:
                self._absent[code] = no_such_slope(code, self._slopes if len(self._absent) < 200 else ())
            self.error(rows, row, "slope", self._absent[code])
        return found

    def anchor_ids(self, rows: TableRows, row: Row) -> tuple[int, int] | None:
        """Returns the ids of the row's slope and anchor, or reports an error and returns None."""
        if (slope_id := self.slope_id(rows, row)) is None:
            return None
        if slope_id not in self._anchors:
            self.anchors_of({slope_id})
        known, number = self._anchors[slope_id], row.values["anchor"]
        if number in known:
            return slope_id, known[number]
        if (row.values["slope"], number) in self._left_out:
            return None
        if (slope_id, number) not in self._absent:
            near = known if len(self._absent) < 200 else ()
            self._absent[slope_id, number] = no_such_anchor(number, row.values["slope"], near)
        self.error(rows, row, "anchor", self._absent[slope_id, number])
        return None

    def anchors_of(self, slope_ids: set[int]) -> dict[int, dict[str, int]]:
        """Returns anchor ids by slope and number, for these slopes at least, as they were when first asked for."""
        for some in batches(slope_ids - self._anchors.keys()):
            self._anchors.update((slope_id, {}) for slope_id in some)
            query = select(Anchor.slope_id, Anchor.number, Anchor.id).where(Anchor.slope_id.in_(some))
            for slope_id, number, key in self.session.execute(query).all():
                self._anchors[slope_id][number] = key
        return self._anchors

    def is_first(self, rows: TableRows, row: Row, key: str, *identity: Hashable) -> bool:
        """Returns False, and reports an error, where this table has named the same record before."""
        identity = (id(rows), *identity)
        if identity not in self._first:
            self._first[identity] = row.number
            return True
        message = Text(
            "{value} is here twice; it is also in {cell}. Remove or renumber one of the rows.",
            "{value} が重複しています（{cell} にもあります）。どちらかの行を削除するか、番号を直してください。",
        )
        first = rows.cell(row._replace(number=self._first[identity]), key)
        self.error(rows, row, key, message.format(value=row.values[key], cell=first))
        return False

    def agrees(self, rows: TableRows, row: Row, earlier: Iterable[tuple[TableRows, Row]]) -> bool:
        """Returns False, and reports an error, where another sheet says something else of the same record."""
        for other, theirs in earlier:
            if key := next((key for key, value in row.values.items() if theirs.values.get(key, value) != value), None):
                message = Text(
                    "{place} gives this record another value here. Make the two agree, or import only one of them.",
                    "同じ記録のこの項目が {place} と食い違っています。値をそろえるか、一方だけを取り込んでください。",
                )
                self.error(rows, row, key, message.format(place=other.problem("error", message, theirs, key).place))
                return False
        return True

    def refuse_record(self, row: Row) -> None:
        """Notes that the row's slope or anchor was refused, so that other rows that name it get no error."""
        code = row.values.get("slope")
        self._left_out.add((code, row.values["anchor"]) if "anchor" in row.values else code)

    def look_up_left_out(self, rows: TableRows) -> None:
        """Checks the slopes and anchors of rows that a faulty cell kept from their loader, so all faults are listed."""
        for row in (row for row in rows.left_out if row.values.get("slope")):
            if rows.table.name == "slopes":
                self.refuse_record(row)
            elif rows.table.name != "anchors" and row.values.get("anchor"):
                self.anchor_ids(rows, row)
            elif self.slope_id(rows, row) and row.values.get("anchor"):
                self.refuse_record(row)

    def next_table(self) -> None:
        """Forget what was looked up, since the last table may have added to the register."""
        for question in self.changes.take_questions():  # none is lost where a loader gave it no place
            self.ask(Problem("warning", question.text))
        self._slopes, self._anchors, self._first, self._absent = {}, {}, {}, {}
        self._has_all_slopes = False


def _place(
    rows: TableRows, row: Row, by_anchor: Mapping[Any, Row] | None, key: str | None, anchor_id: int | None = None
) -> tuple[Row, str]:
    if key and (of_anchor := re.fullmatch("(.+)_([0-9]+)", key)):  # as a form with many anchors names a field
        key, anchor_id = of_anchor[1], int(of_anchor[2])
    named = next((each for each in (key, "anchor") if each and each in rows.keys), "slope")
    return by_anchor.get(anchor_id, row) if by_anchor and anchor_id else row, named


@dataclass(frozen=True)
class TableKind:
    order: int  # tables load in this order, whatever the order of their files
    table: Table
    role: Role  # the least that may import it
    load: Callable[[ImportContext, TableRows], None]
    export: Callable[[Session, Sequence[int]], Iterable[dict[str, Any]]]  # rows by key, for a batch of slope ids
    prepare: Callable[[Session, TableRows], Prepared] | None = None
    needs_rows: bool = True  # False where `prepare` takes all that it needs from them, as they are read
    plans: bool = False  # a long table is worth a rehearsal, with the tables before it, before the lock is taken
    is_shared: bool = False  # several slopes may share a row, so `export` is given all of them at once


@dataclass(frozen=True)
class FileKind:
    """A file that is no plain table, such as a telegram or a logger's own format. These load after the tables."""

    title: Text
    role: Role
    recognises: Callable[[bytes], bool]
    load: Callable[[ImportContext, str, bytes], None]  # given the file's name and content


@dataclass(frozen=True)
class SheetKind:
    """A sheet or text file that is no plain table, such as one with a column for each anchor. It is asked before the
    tables are, unless the user names a table, and loads after them."""

    title: Text
    role: Role
    recognises: Callable[[Sheet], bool]
    load: Callable[[ImportContext, str, Sheet], None]  # given the file's name
    prepare: Callable[[Session, str, Sheet], Prepared] | None = None


TABLE_KINDS: dict[str, TableKind] = {}
FILE_KINDS: list[FileKind] = []
SHEET_KINDS: list[SheetKind] = []


def add_table(kind: TableKind) -> None:
    TABLE_KINDS[kind.table.name] = kind
