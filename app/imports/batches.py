"""Keeping an import with its files, and who may see it afterwards."""

from collections.abc import Sequence

from sqlalchemy import Select, exists, or_, select
from sqlalchemy.orm import Session

from app.core.actors import Role
from app.core.bulk import insert_columns
from app.core.files import keep_file
from app.core.models import ChangeSet
from app.core.records import Base, to_json
from app.core.scope import actor_of
from app.imports.models import Batch, BatchFile, BatchSlope
from app.register.tables import ImportContext
from importers.rows import Problem
from rules.text import Text

_WARNINGS_KEPT = 200


def record_batch(
    loading: ImportContext, role: Role, files: Sequence[tuple[str, bytes]] = (), preview: str | None = None
) -> int | None:
    """Stores the import as a batch that can be found and undone, and returns its id, or None where nothing changed.

    Call it last within `changing`.
    """
    changes, session = loading.changes, loading.session
    if not (changes.count or changes.touched):
        return None
    warnings = [to_json([each.message, each.file, each.sheet, each.cell]) for each in loading.problems[:_WARNINGS_KEPT]]
    counts = {"created": loading.created, "updated": loading.updated, "unchanged": loading.unchanged}
    kept = [BatchFile(name=name, sha256=keep_file(session, data), size=len(data)) for name, data in files]
    session.add(Batch(id=changes.id, role=role, warnings=warnings, preview=preview, files=kept, **counts))
    session.flush()
    if named := sorted(loading.named | changes.touched):
        columns = {"batch_id": [changes.id] * len(named), "slope_id": named}
        insert_columns(session.connection(), Base.metadata.tables[BatchSlope.__tablename__], columns)
    return changes.id


def warnings_of(batch: Batch) -> list[Problem]:
    return [Problem("warning", Text(**message), *place) for message, *place in batch.warnings]


def visible(session: Session) -> Select[Batch]:
    """Selects the batches that the actor may see.

    A batch's files show every slope that they name, so all of those must be the actor's.
    """
    actor, query = actor_of(session), select(Batch)
    if actor.offices is None:
        return query
    named, slope = (Base.metadata.tables[name].alias() for name in (BatchSlope.__tablename__, "slope"))
    elsewhere = or_(slope.c.office_id.is_(None), slope.c.office_id.not_in(actor.offices))
    if actor.slopes is not None:
        elsewhere |= slope.c.id.not_in(actor.slopes)
    its_own = named.c.batch_id == Batch.id
    by_actor = exists().where(ChangeSet.id == Batch.id, ChangeSet.user_id == (actor.user_id or 0))
    return query.where(
        ~exists().where(its_own, slope.c.id == named.c.slope_id, elsewhere), or_(exists().where(its_own), by_actor)
    )


def find_batch(session: Session, number: int) -> Batch | None:
    return session.scalar(visible(session).where(Batch.id == number)) if 0 < number < 2**31 else None
