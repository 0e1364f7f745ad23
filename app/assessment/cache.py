"""When slopes are assessed again: on a write, on an upgrade, and when time alone has changed something."""

import hashlib
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.pipeline import reassess
from app.core import clock
from app.core.features import ROOT
from app.core.history import Changes, lock
from app.core.models import Fact
from app.core.scope import unscoped
from app.register.lookup import batches
from app.register.models import Slope

_ASSESSED_WITH = "assessed_with"


def refresh(session: Session, slope_ids: Iterable[int], change_set_id: int | None = None) -> None:
    """Call it with the write lock held."""
    with unscoped(session):
        for batch in batches(sorted(slope_ids)):
            reassess(session, batch, change_set_id)
    session.expire_all()


def refresh_touched(changes: Changes) -> None:
    refresh(changes.session, changes.touched, changes.id)


def refresh_everything(session: Session) -> None:
    lock(session)
    refresh(session, session.scalars(select(Slope.id)).all())
    session.merge(Fact(key=_ASSESSED_WITH, value=_fingerprint()))
    session.commit()


def refresh_aged(session: Session) -> None:
    if slope_ids := session.scalars(select(Slope.id).where(Slope.reassess_on <= clock.today())).all():
        lock(session)
        refresh(session, slope_ids)
        session.commit()


def refresh_after_upgrade(session: Session) -> None:
    if _is_stale(session):
        lock(session)
        if _is_stale(session):  # or another worker was first
            refresh_everything(session)
        session.rollback()


def _is_stale(session: Session) -> bool:
    return session.scalar(select(Fact.value).where(Fact.key == _ASSESSED_WITH)) != _fingerprint()


@cache
def _fingerprint() -> str:
    """Changes with any release that could judge differently."""
    digest = hashlib.sha256()
    for folder, _, names in sorted((*os.walk(ROOT), *os.walk(ROOT.parent / "rules"))):
        for name in sorted(name for name in names if name.endswith((".py", ".toml"))):
            digest.update(Path(folder, name).read_bytes())
    return digest.hexdigest()
