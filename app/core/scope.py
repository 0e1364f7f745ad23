"""The one place where queries are limited: to the actor's offices and slopes, and to records that are not voided.

It holds for every ORM select. A select on a bare table passes it by, and is for ids that were scoped already.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from sqlalchemy import column, exists, false, table
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria
from sqlalchemy.orm.interfaces import ORMOption

from app.core.actors import Actor
from app.core.records import OfOffice, OfSlope, Recorded, model_of

_OWNER = table("slope", column("id"), column("office_id"), column("route_id")).alias("owner")
_NOT_VOIDED = with_loader_criteria(
    Recorded, lambda model: model.voided == false(), include_aliases=True, propagate_to_loaders=False
)


def actor_of(session: Session) -> Actor:
    actor: Actor = session.info["actor"]
    return actor


@contextmanager
def unscoped(session: Session) -> Iterator[None]:
    """Lets queries see every office, for work whose result the actor is not shown."""
    before, session.info["unscoped"] = session.info.get("unscoped"), True
    try:
        yield
    finally:
        session.info["unscoped"] = before


def limit(state: ORMExecuteState) -> None:
    if not state.is_select or state.is_column_load:
        return
    if not state.execution_options.get("with_voided"):
        state.statement = state.statement.options(_NOT_VOIDED)
    actor = actor_of(state.session)
    if actor.offices is None or state.session.info.get("unscoped"):
        return
    state.statement = state.statement.options(*_within(actor.offices))
    if actor.slopes is not None:
        state.statement = state.statement.options(*_on(actor.slopes))


@lru_cache(maxsize=256)
def _on(slopes: tuple[int, ...]) -> tuple[ORMOption, ...]:
    allowed = list(slopes)
    criteria = {
        model_of("slope"): lambda model: model.id.in_(allowed),
        model_of("route"): lambda model: exists().where(_OWNER.c.route_id == model.id, _OWNER.c.id.in_(allowed)),
        OfSlope: lambda model: model.slope_id.in_(allowed),
    }
    return tuple(
        with_loader_criteria(model, rule, include_aliases=True, propagate_to_loaders=False)
        for model, rule in criteria.items()
    )


@lru_cache(maxsize=256)
def _within(offices: tuple[int, ...]) -> tuple[ORMOption, ...]:
    allowed = list(offices)
    return (
        with_loader_criteria(
            OfOffice, lambda model: model.office_id.in_(allowed), include_aliases=True, propagate_to_loaders=False
        ),
        with_loader_criteria(
            OfSlope,
            lambda model: exists().where(_OWNER.c.id == model.slope_id, _OWNER.c.office_id.in_(allowed)),
            include_aliases=True,
            propagate_to_loaders=False,
        ),
    )
