"""Taking a whole import back, by replaying its history backwards."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.core.actors import Actor
from app.core.history import Changes, changing
from app.core.models import Change
from app.core.records import Base, from_json, model_of
from app.core.scope import actor_of
from app.imports.batches import find_batch
from app.imports.models import Batch, BatchSlope
from app.imports.obstacles import SHARED, obstacles, still_used
from app.register.lookup import batches
from rules.doors import by_door
from rules.text import Refusal, Text, sentences

# For data that is stored in bulk, without history. A hook is given the undo's changes and the id of the change set that
# is taken back, before any record is. It removes that change set's rows and calls `changes.touch` on their slopes, or
# raises a Refusal that names what stands in the way.
UNDO_HOOKS: list[Callable[[Changes, int], None]] = []
_NAMED = 10


@dataclass
class UndoResult:
    batch: int
    removed: int = 0
    restored: int = 0


def may_undo(actor: Actor, batch: Batch) -> bool:
    """Whether the actor may undo the batch.

    An engineer may take back any import that they could have made, and an inspector only their own.
    """
    is_own = batch.change_set.user_id == actor.user_id
    return actor.may(batch.role) and actor.may("inspector" if is_own else "engineer")  # type: ignore[arg-type]


def undo_batch(session: Session, number: int) -> UndoResult:
    """Undoes the whole batch, or raises a Refusal that names the later changes in the way."""
    what = Text("Undo of import {number}", "取込 {number} の取消").format(number=number)
    slopes, common = _reach(session, _undoable(session, number).id)
    with changing(session, what, kind="undo", slopes=slopes, common=common) as changes:
        batch = _undoable(session, number)
        if found := obstacles(session, batch.id):
            message = Text(
                "Import {number} cannot be undone, because later changes build on it. Undo those first, or correct "
                "the records one by one. In the way:",
                "取込 {number} は、その後の変更の前提になっているため取り消せません。"
                "先に後の変更を取り消すか、記録を個別に修正してください。該当する変更：",
            )
            listed = [Text("{change}.", "{change}。").format(change=each.text) for each in found[:_NAMED]]
            more = Text("and {count} more.", "ほか {count} 件。").format(count=len(found) - _NAMED)
            raise Refusal(sentences([message.format(number=number), *listed, *[more] * (len(found) > _NAMED)]))
        for hook in UNDO_HOOKS:
            hook(changes, batch.id)
        undone = _replay(changes, batch.id)
        batch.undo_id = changes.id
        changes.count += 1  # the batch itself has changed, even where all its data was stored without history
    return undone


def _reach(session: Session, batch_id: int) -> tuple[list[int] | None, bool]:
    """Returns the slopes to lock for the undo, and whether to lock the shared records too.

    A batch that made offices, routes or events, or may have moved a slope, locks all.
    """
    history, named = (Base.metadata.tables[each.__tablename__].c for each in (Change, BatchSlope))
    wider = history.slope_id.is_(None) | ((history.table_name == "slope") & history.before.is_not(None))
    if session.scalar(select(history.id).where(history.change_set_id == batch_id, wider).limit(1)):
        return None, True
    return list(session.scalars(select(named.slope_id).where(named.batch_id == batch_id))), False


def _undoable(session: Session, number: int) -> Batch:
    if (batch := find_batch(session, number)) is None:
        message = by_door(
            Text(
                "There is no import {number}. The page of imports lists them.",
                "取込 {number} はありません。「取込」のページで確認してください。",
            ),
            Text(
                "There is no import {number}. `karte batches` lists them.",
                "取込 {number} はありません。`karte batches` で確認してください。",
            ),
        )
    elif batch.undo_id:
        message = Text("Import {number} is undone already.", "取込 {number} はすでに取り消されています。")
    elif not may_undo(actor_of(session), batch):
        message = Text("Only an engineer can undo import {number}.", "取込 {number} を取り消せるのは技術者だけです。")
    else:
        return batch
    raise Refusal(message.format(number=number))


def _replay(changes: Changes, change_set_id: int) -> UndoResult:
    history, undone = Base.metadata.tables[Change.__tablename__].c, UndoResult(change_set_id)
    query = select(history.table_name, history.record_id, history.before).where(history.change_set_id == change_set_id)
    earlier: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for table, record_id, before in changes.session.connection().execute(query.order_by(history.id.desc())):
        values = {"voided": True} if before is None else earlier[table].get(record_id, {}) | before
        earlier[table][record_id] = values
    # Records that refer to an office or a route are undone first, so that only other uses keep it.
    for table in sorted(earlier, key=lambda name: SHARED.index(name) if name in SHARED else -1):
        kept = still_used(changes.session, table, change_set_id) if table in SHARED else set()
        records = {key: values for key, values in earlier[table].items() if key not in kept}
        for voiding in (True, False):  # in this order, or a record that comes back could collide with its successor
            some = {key: values for key, values in records.items() if bool(values.get("voided")) is voiding}
            count = _restore(changes, table, some)
            undone.removed, undone.restored = undone.removed + count * voiding, undone.restored + count * (not voiding)
    return undone


def _restore(changes: Changes, name: str, records: dict[int, dict[str, Any]]) -> int:
    table, count = Base.metadata.tables[name], 0
    keys = {"id", "version", "slope_id", *(key for values in records.values() for key in values)}
    query = select(*(column for column in table.c if column.key in keys))
    for some in batches(records, 5000):
        current = changes.session.connection().execute(query.where(table.c.id.in_(some))).mappings().all()
        rows = [
            (row, {key: from_json(name, key, old) for key, old in records[row["id"]].items()}, None) for row in current
        ]
        try:
            count += changes.update_many(model_of(name), rows)  # type: ignore[arg-type]
        except IntegrityError as error:
            message = Text(
                "The import cannot be undone: a later {label} has taken the place of one that it would bring back.",
                "元に戻す「{label}」と重複する記録がその後に登録されているため、取り消せません。",
            )
            raise Refusal(message.format(label=model_of(name).label)) from error
    return count
