"""Which rule pack applies to an office."""

from collections import defaultdict
from functools import lru_cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import RulePack, Slope
from rules.pack import Pack, read_pack, standard_pack

parsed_pack = lru_cache(maxsize=64)(read_pack)


def packs(session: Session) -> defaultdict[int | None, Pack]:
    """By office id."""
    latest = dict(session.execute(select(RulePack.office_id, RulePack.source).order_by(RulePack.id)).all())
    return defaultdict(standard_pack, {key: parsed_pack(source, adopted=True) for key, source in latest.items()})


def pack_for(session: Session, slope: Slope) -> Pack:
    return packs(session)[slope.office_id]
