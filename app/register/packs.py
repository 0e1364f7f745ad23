"""Which rule pack applies to an office."""

from functools import lru_cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.register.models import RulePack, Slope
from rules.pack import Pack, read_pack, standard_pack

parsed_pack = lru_cache(maxsize=64)(read_pack)


class OfficePacks(dict[int | None, Pack]):
    """The rule packs by office id. A pack is read when it is first asked for, since an operator may have hundreds."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._latest = dict(session.execute(select(RulePack.office_id, RulePack.id).order_by(RulePack.id)).all())

    def __missing__(self, office_id: int | None) -> Pack:
        if office_id not in self._latest:
            return standard_pack()
        table = RulePack.__table__.c
        source = self._session.connection().scalar(select(table.source).where(table.id == self._latest[office_id]))
        return self.setdefault(office_id, parsed_pack(source, adopted=True))


def packs(session: Session) -> OfficePacks:
    return OfficePacks(session)


def pack_for(session: Session, slope: Slope) -> Pack:
    return packs(session)[slope.office_id]
