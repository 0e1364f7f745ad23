"""The only way to write a record: under one change set, with its values before and after."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager, nullcontext
from itertools import repeat
from operator import add
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session, SessionTransaction

from app.core import clock
from app.core.bulk import among, batches, insert_rows, next_ids
from app.core.drafts import Drafts
from app.core.enforcement import refusal_for
from app.core.guard import recording
from app.core.locks import COMMON, NO_OFFICE, Busy, claim, collision, holds
from app.core.locks import lock as lock
from app.core.models import Change, ChangeSet
from app.core.records import Base, OfOffice, OfSlope, Reach, Recorded, for_history, to_json
from app.core.sandbox import history_table, sandbox
from app.core.scope import actor_of
from rules.text import Refusal, Text

R = TypeVar("R", bound=Recorded)
Values = Mapping[str, Any]
BEFORE_COMMIT: list[Callable[["Changes"], None]] = []
AFTER_COMMIT: list[Callable[["Changes"], None]] = []


class Question(NamedTuple):
    """A question to the user about a value that is possible, but more probably a mistake."""

    text: Text
    field: str | None = None
    anchor_id: int | None = None  # tells the rows of one record apart


class RecordGone(Refusal):
    """A record that was found before the lock is voided or out of reach, so its pages cannot be shown either."""

    def __init__(self, label: Text) -> None:
        message = Text(
            "Nothing was saved: a record that this depends on ({label}) has just been withdrawn, undone or moved to "
            "another office. Check the register, then enter it again.",
            "保存されていません。対象の記録（{label}）が、直前に取り消されたか、他の事務所に移されました。"
            "台帳を確認してから、入力し直してください。",
        )
        super().__init__(message.format(label=label))
        self.typed: list[tuple[Text, str]] = []  # a form adds its labels and values, for the user to copy


class Changes:
    def __init__(self, session: Session, change_set_id: int, reason: str | None) -> None:
        self.session = session
        self.id = change_set_id
        self.reason = reason
        self.reached: dict[int, set[int] | None] = {}  # by slope id, the anchors to assess again; None for all
        self.called: set[int] = set()  # the slopes whose emergency inspections may have changed
        self.count = 0
        self.models: set[type[Recorded]] = set()  # those of which single records were written
        self.questions: list[Question] = []

    @property
    def touched(self) -> Set[int]:
        """The slopes to assess again."""
        return self.reached.keys() | self.called

    def touch(self, slope_id: int, anchor_ids: Iterable[int] | None = None) -> None:
        """Have the slope assessed again, with these of its anchors or all. Data that has no history needs this call."""
        known = self.reached.setdefault(slope_id, set())
        if anchor_ids is None:
            self.reached[slope_id] = None
        elif known is not None:
            known.update(anchor_ids)

    def touch_emergency_tasks(self, slope_ids: Iterable[int]) -> None:
        """Have these slopes' emergency inspections worked out again, which is far quicker than assessing them."""
        self.called.update(slope_ids)

    def question(self, text: Text, field: str | None = None, anchor_id: int | None = None) -> None:
        """Notes a doubt about a value, without stopping the write.

        A form or a preview saves only once its user confirms; commands and the API save with a warning.
        """
        self.questions.append(Question(text, field, anchor_id))

    def take_questions(self) -> list[Question]:
        """Returns the questions raised since the last call, each once."""
        first: dict[Text, Question] = {}
        for question in self.questions:
            first.setdefault(question.text, question)
        self.questions.clear()
        return list(first.values())

    def create(self, model: type[R], origin: str | None = None, /, **values: Any) -> R:
        record = model(**values)
        self.session.add(record)
        self._flush(record)
        self._log(model, [(record.id, values, None, _given(values), origin)])
        return record

    def update(self, record: Recorded, origin: str | None = None, /, **values: Any) -> bool:
        """Sets the values, records them in history, and returns whether anything changed."""
        self.session.flush()  # a value that was set directly is refused here, before it can ride along
        current = {key: getattr(record, key) for key in values}
        if not (changed := differences(current, values)):
            return False
        record.version += 1  # first, since on SQLite before 3.35 reading it may take a query, and so a flush
        for key, value in changed.items():
            setattr(record, key, value)
        self._flush(record)
        owner = {key: getattr(record, key, None) for key in ("slope_id", "anchor_id")}
        self._log(type(record), [(record.id, owner, {key: current[key] for key in changed}, changed, origin)])
        return True

    def void(self, record: Recorded) -> None:
        self.update(record, voided=True)

    def create_many(self, model: type[Recorded], rows: Sequence[tuple[Values, str | None]]) -> list[int]:
        """Creates records from pairs of values and origin, all with the same keys. Returns the new ids in order."""
        return self.create_drafted(Drafts(self.session, model, rows))

    def create_drafted(self, drafts: Drafts, slope_ids: Mapping[int, int] | None = None) -> list[int]:
        """Creates the drafted records, and returns their ids.

        `slope_ids` maps the ids that the slopes had when the rows were drafted to their real ones.
        """
        if not drafts.origins:
            return []
        table, connection = drafts.table, self.session.connection()
        owners = drafts.owners if slope_ids is None else [slope_ids[each] for each in drafts.owners]
        with recording(self.session):
            ids = next_ids(connection, table, len(drafts.origins))
            columns = {"id": ids, **({"slope_id": owners} if owners else {}), **drafts.columns}
            insert_rows(connection, table, list(columns), zip(*columns.values(), strict=True))
        starts = {each: f'{{"slope_id":{each}' for each in set(owners)}
        after = map(add, map(starts.__getitem__, owners), drafts.members) if owners else drafts.members
        owners = ids if table.name == "slope" else owners
        entries = zip(repeat(self.id), owners or repeat(None), repeat(drafts.name), ids, after, drafts.origins)
        keys = ("change_set_id", "slope_id", "table_name", "record_id", "after", "origin")
        insert_rows(connection, history_table(connection, Change.__tablename__), keys, entries)
        if anchor_ids := drafts.columns.get("anchor_id"):
            for slope_id, anchor_id in set(zip(owners, anchor_ids, strict=False)):
                self._reach(drafts.model, [slope_id], {"anchor_id": anchor_id}, None)
        else:
            self._reach(drafts.model, set(owners), {"anchor_id": None}, None)
        self.count += len(ids)
        return ids

    def update_many(self, model: type[Recorded], rows: Iterable[tuple[Values, Values, str | None]]) -> int:
        """Updates records from triples of stored row, new values and origin. Returns how many changed."""
        table, connection, entries = Base.metadata.tables[model.__tablename__], self.session.connection(), []
        alike = defaultdict(list)  # one statement serves the rows that change the same columns
        for current, values, origin in rows:
            if changed := differences(current, values):
                alike[tuple(changed)].append({**changed, "version": current["version"] + 1, "_id": current["id"]})
                entries.append((current["id"], current, {key: current[key] for key in changed}, changed, origin))
        with recording(self.session):
            for parameters in alike.values():
                connection.execute(table.update().where(table.c.id == bindparam("_id")), parameters)
        self._log(model, entries)
        if entries:
            self.session.expire_all()
        return len(entries)

    def update_alike(
        self, model: type[Recorded], slopes: Mapping[int, int], before: Values, after: Values, origin: str | None
    ) -> None:
        """Gives the same new values to records that had the same old ones. `slopes` has their slopes' ids by theirs."""
        name, connection = model.__tablename__, self.session.connection()
        table = Base.metadata.tables[name]
        with recording(self.session):
            update = table.update().where(among(connection, table.c.id, slopes))
            connection.execute(update.values(version=table.c.version + 1, **after))
        shown = [json.dumps({key: for_history(name, key, each[key]) for key in after}) for each in (before, after)]
        entries = ((self.id, slope_id, name, key, *shown, origin) for key, slope_id in slopes.items())
        keys = ("change_set_id", "slope_id", "table_name", "record_id", "before", "after", "origin")
        insert_rows(connection, history_table(connection, Change.__tablename__), keys, entries)
        self._reach(model, slopes.values(), {}, before)
        self.count += len(slopes)
        self.session.expire_all()

    def settle(self) -> None:
        """Bring what is derived up to date, as a commit does."""
        self.session.flush()
        if not holds(self.session, self.touched):  # a slope came into being or moved after the locks were chosen
            raise Busy
        for hook in BEFORE_COMMIT:
            hook(self)

    def claim_office(self, office_id: int | None) -> None:
        """Lock a further office, before reading or writing anything of it."""
        claim(self.session, [office_id or NO_OFFICE])

    def claim_common(self) -> None:
        """Lock the records that offices share, before looking for one that may have to be created."""
        claim(self.session, [COMMON])

    def _flush(self, record: Recorded) -> None:
        self.models.add(type(record))
        if not isinstance(record, OfSlope | OfOffice):
            self.claim_common()
        with recording(self.session, record):
            self.session.flush()

    def _log(
        self, model: type[Recorded], entries: Sequence[tuple[int, Values, Values | None, Values, str | None]]
    ) -> None:
        name = model.__tablename__

        def shown(values: Values) -> dict[str, Any]:
            return {
                key: "•" if key in model.secrets else for_history(name, key, value) for key, value in values.items()
            }

        rows: list[dict[str, Any]] = [
            {
                "change_set_id": self.id,
                "slope_id": record_id if model.__tablename__ == "slope" else owner.get("slope_id"),
                "table_name": model.__tablename__,
                "record_id": record_id,
                "before": None if before is None else shown(before),
                "after": shown(after),
                "origin": origin,
            }
            for record_id, owner, before, after, origin in entries
        ]
        if rows:
            connection = self.session.connection()
            connection.execute(history_table(connection, Change.__tablename__).insert(), rows)
            for row, (_, owner, before, *_) in zip(rows, entries, strict=True):
                self._reach(model, filter(None, [row["slope_id"]]), owner, before)
            self.count += len(rows)

    def _reach(self, model: type[Recorded], slope_ids: Iterable[int], owner: Values, before: Values | None) -> None:
        if model.reach is Reach.EMERGENCY_TASKS:
            self.touch_emergency_tasks(slope_ids)
            return
        anchor_ids: list[int] | None = None
        if model.reach is Reach.OWN_ANCHOR and "anchor_id" in owner:
            anchor_ids = list(filter(None, (owner["anchor_id"], (before or {}).get("anchor_id"))))
        elif model.reach is Reach.NO_ANCHOR or (model.reach is Reach.ALL_IF_CHANGED and before is None):
            anchor_ids = []
        for slope_id in slope_ids:
            self.touch(slope_id, anchor_ids)


@contextmanager
def changing(
    session: Session,
    what: Text,
    *,
    kind: str = "edit",
    reason: str | None = None,
    keep: bool = True,
    slopes: Collection[int] | None = None,
    common: bool = False,
) -> Iterator[Changes]:
    """Opens a change set, and commits it on leaving. It rolls back on an error, or when nothing changed.

    It locks the offices of `slopes`, or else of the slope that the request's path names, or else all the actor's; and
    with `common`, the records that offices share. Records that the session found before are then found again, and the
    write is refused if one has gone. Without `keep` it writes to a sandbox, takes no lock and keeps nothing.
    """
    found = session.info.pop("found", {})
    slopes = session.info.get("slopes") if slopes is None else slopes
    try:
        with nullcontext() if keep else sandbox(session, slopes):
            if keep:
                lock(session, slopes, common=common or not all(issubclass(each, OfSlope | OfOffice) for each in found))
            _find_again(session, found)
            changes = _open(session, what, kind, reason)
            yield changes
            if not keep or not (changes.count or changes.touched):
                return
            changes.settle()
            session.commit()
    except Exception as error:
        if refusal := refusal_for(error) or collision(error):
            raise refusal from error
        raise
    finally:
        session.rollback()
    for hook in AFTER_COMMIT:
        hook(changes)


def note_found(session: Session, record: object) -> None:
    """Notes a record that was loaded before the lock, so that `changing` can check that it is still there."""
    if isinstance(record, Recorded) and "locked" not in session.info and vars(record).get("voided") is not True:
        session.info.setdefault("found", {}).setdefault(type(record), set()).add(record.id)


def end_transaction(session: Session, transaction: SessionTransaction) -> None:
    """Forgets the locks when a transaction ends and, outside a request, the records that were found."""
    if transaction.parent is None:
        session.info.pop("locked", None)
        if not session.info.get("request"):  # a request acts on all that it found, however long ago
            session.info.pop("found", None)


def _find_again(session: Session, found: Mapping[type[Recorded], set[int]]) -> None:
    """Raises `RecordGone` if a record was withdrawn, undone or moved out of reach while this writer waited."""
    for model, ids in found.items():
        for some in batches(ids, 5000):
            if len(session.scalars(select(model.id).where(model.id.in_(some))).all()) < len(some):
                raise RecordGone(model.label)


def _open(session: Session, what: Text, kind: str, reason: str | None) -> Changes:
    actor, connection = actor_of(session), session.connection()
    who = {"at": clock.now(), "user_id": actor.user_id, "user_name": actor.name}
    insert = history_table(connection, ChangeSet.__tablename__).insert()
    written: Any = connection.execute(insert, {**who, "kind": kind, "what": what, "reason": reason})
    return Changes(session, written.inserted_primary_key[0], reason)


def differences(current: Values, values: Values) -> dict[str, Any]:
    return {key: new for key, new in values.items() if new != current[key] and to_json(new) != to_json(current[key])}


def _given(values: Values) -> Values:
    return {key: value for key, value in values.items() if value is not None}
