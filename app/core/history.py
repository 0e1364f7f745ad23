"""The only way to write a record: under one change set, with its values before and after."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import bindparam, func, select, text
from sqlalchemy.orm import Session

from app.core import clock
from app.core.bulk import insert_columns, json_rows
from app.core.features import load_features
from app.core.models import Change, ChangeSet
from app.core.records import Base, Recorded, stored
from app.core.scope import actor_of
from rules.text import Text

R = TypeVar("R", bound=Recorded)
Values = Mapping[str, Any]
BEFORE_COMMIT: list[Callable[["Changes"], None]] = []
AFTER_COMMIT: list[Callable[["Changes"], None]] = []
_WRITE_LOCK = 0x4B41525445


class Question(NamedTuple):
    """About a value that is possible, but more probably a mistake."""

    text: Text
    field: str | None = None
    anchor_id: int | None = None  # tells the rows of one record apart


class Changes:
    def __init__(self, session: Session, change_set: ChangeSet) -> None:
        self.session = session
        self.id = change_set.id
        self.reason = change_set.reason
        self.touched: set[int] = set()  # slopes to assess again; add to it after writing data that has no history
        self.count = 0
        self.questions: list[Question] = []

    def question(self, text: Text, field: str | None = None, anchor_id: int | None = None) -> None:
        """Go on writing. A form or a preview saves only once its user confirms; other doors save with a warning."""
        self.questions.append(Question(text, field, anchor_id))

    def create(self, model: type[R], origin: str | None = None, /, **values: Any) -> R:
        record = model(**values)
        self.session.add(record)
        self.session.flush()
        self._log(model, [(record.id, values, None, _given(values), origin)])
        return record

    def update(self, record: Recorded, origin: str | None = None, /, **values: Any) -> bool:
        """Whether anything changed."""
        current = {key: getattr(record, key) for key in values}
        if not (changed := differences(current, values)):
            return False
        for key, value in changed.items():
            setattr(record, key, value)
        record.version += 1
        self.session.flush()
        owner = {"slope_id": getattr(record, "slope_id", None)}
        self._log(type(record), [(record.id, owner, {key: current[key] for key in changed}, changed, origin)])
        return True

    def void(self, record: Recorded) -> None:
        self.update(record, voided=True)

    def create_many(self, model: type[Recorded], rows: Sequence[tuple[Values, str | None]]) -> list[int]:
        """Pairs of values and origin, all with the same keys. Gives the new ids in order."""
        if not rows:
            return []
        table, connection = Base.metadata.tables[model.__tablename__], self.session.connection()
        last = connection.scalar(select(func.max(table.c.id))) or 0
        columns = {key: [values[key] for values, _ in rows] for key in rows[0][0]}
        insert_columns(connection, table, columns)
        # The write lock is held, so the ids after the last are these rows'.
        ids = list(connection.scalars(select(table.c.id).where(table.c.id > last).order_by(table.c.id)))
        slope_ids = ids if table.name == "slope" else columns.get("slope_id", [None] * len(ids))
        history: dict[str, Sequence[Any]] = {
            "change_set_id": [self.id] * len(ids),
            "slope_id": slope_ids,
            "table_name": [table.name] * len(ids),
            "record_id": ids,
            "after": json_rows(columns | {key: ["•"] * len(ids) for key in model.secrets if key in columns}),
            "origin": [origin for _, origin in rows],
        }
        insert_columns(connection, Base.metadata.tables[Change.__tablename__], history, encoded=["after"])
        self.touched.update(filter(None, slope_ids))
        self.count += len(ids)
        return ids

    def update_many(self, model: type[Recorded], rows: Iterable[tuple[Values, Values, str | None]]) -> int:
        """Triples of the stored row, its new values and their origin. Gives the number that changed."""
        table, connection, entries = Base.metadata.tables[model.__tablename__], self.session.connection(), []
        alike = defaultdict(list)  # one statement serves the rows that change the same columns
        for current, values, origin in rows:
            if changed := differences(current, values):
                alike[tuple(changed)].append({**changed, "version": current["version"] + 1, "_id": current["id"]})
                entries.append((current["id"], current, {key: current[key] for key in changed}, changed, origin))
        for parameters in alike.values():
            connection.execute(table.update().where(table.c.id == bindparam("_id")), parameters)
        self._log(model, entries)
        if entries:
            self.session.expire_all()
        return len(entries)

    def settle(self) -> None:
        """Bring what is derived up to date, as a commit does."""
        self.session.flush()
        for hook in BEFORE_COMMIT:
            hook(self)

    def _log(
        self, model: type[Recorded], entries: Iterable[tuple[int, Values, Values | None, Values, str | None]]
    ) -> None:
        def shown(values: Values) -> dict[str, Any]:
            return {key: "•" if key in model.secrets else stored(value) for key, value in values.items()}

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
            self.session.connection().execute(Base.metadata.tables[Change.__tablename__].insert(), rows)
            self.touched.update(row["slope_id"] for row in rows if row["slope_id"])
            self.count += len(rows)


@contextmanager
def changing(
    session: Session, what: Text, *, kind: str = "edit", reason: str | None = None, keep: bool = True
) -> Iterator[Changes]:
    """All or nothing, one writer at a time. It rolls back on an error, when nothing changed, or if not to `keep`."""
    try:
        lock(session)
        actor = actor_of(session)
        change_set = ChangeSet(
            at=clock.now(), user_id=actor.user_id, user_name=actor.name, kind=kind, what=what, reason=reason
        )
        session.add(change_set)
        session.flush()
        changes = Changes(session, change_set)
        yield changes
        if not keep or not (changes.count or changes.touched):
            return
        changes.settle()
        session.commit()
    finally:
        session.rollback()
    for hook in AFTER_COMMIT:
        hook(changes)


def lock(session: Session) -> None:
    """Become the one writer until the transaction ends. What was read before is read again."""
    load_features()  # each has its part in a write
    if session.get_bind().dialect.name == "postgresql":
        session.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _WRITE_LOCK})
    else:
        session.execute(text("UPDATE fact SET value = value WHERE 0"))
    session.flush()
    session.expire_all()


def differences(current: Values, values: Values) -> dict[str, Any]:
    return {key: new for key, new in values.items() if new != current[key] and stored(new) != stored(current[key])}


def _given(values: Values) -> Values:
    return {key: value for key, value in values.items() if value is not None}
