"""Searches for the critical circles that assessment is waiting for. They run outside the write lock.

Assessment never searches. It works out today's factor on the circle that is stored, and raises an `unsearched` concern
where that search no longer settles the matter. Those concerns are the queue: a write takes its own as soon as it has
committed, and the server's job and `karte stability` take the rest.
"""

import logging
from collections.abc import Collection
from time import monotonic

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.cache import refresh
from app.assessment.models import Concern
from app.core.history import Changes, lock
from app.core.locks import Busy
from app.stability.concerns import UNSEARCHED
from app.stability.lookup import studies_of
from app.stability.models import SectionSearch

_AFTER_WRITE_S = 3  # of searching, after which a large import leaves the rest to the job
_PATIENCE_S = 2


def search_waiting(
    session: Session,
    among: Collection[int] | None = None,
    seconds: float = float("inf"),
    change_set_id: int | None = None,
) -> None:
    """Searches the sections that are waiting for it. A slope whose office is busy stays waiting."""
    waiting = session.scalars(select(Concern.slope_id).where(Concern.cause == UNSEARCHED).distinct()).all()
    deadline = monotonic() + seconds
    for slope_id in sorted(each for each in waiting if among is None or each in among):
        if monotonic() > deadline:
            break
        try:
            _search(session, slope_id, change_set_id)
        except Busy:
            continue
        finally:
            session.rollback()


def search_after_write(changes: Changes) -> None:
    if not changes.touched:
        return
    try:
        search_waiting(changes.session, changes.touched, _AFTER_WRITE_S, changes.id)
    except Exception:  # the write is saved, and must not be reported as failed; its concern stays open
        logging.getLogger("karte.stability").exception("A search for a critical circle failed.")
    finally:
        changes.session.rollback()


def _search(session: Session, slope_id: int, change_set_id: int | None) -> None:
    """Searches one slope's sections and stores the result.

    If the slope changes meanwhile, assessment sees that these inputs are not its own, and it waits again.
    """
    found = {
        study.section.id: {key: scenario.search()._asdict() for key, scenario in study.watched.items()}
        for study in studies_of(session, [slope_id])
        if study.watched
    }
    lock(session, [slope_id], patience_s=_PATIENCE_S)
    for section_id, cases in found.items():
        session.merge(SectionSearch(section_id=section_id, slope_id=slope_id, cases=cases))
    session.flush()
    refresh(session, [slope_id], change_set_id)
    session.commit()
