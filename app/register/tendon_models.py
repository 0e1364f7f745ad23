"""An office's catalogue of tendons."""

from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import false, select
from sqlalchemy.orm import Mapped, Session, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, Recorded, UniqueKey
from importers.columns import Column
from importers.tables import ANCHORS
from rules.tendons import Tendon, strands_in, tendon_key, tendon_of
from rules.text import Text

FIGURES = ("area_mm2", "modulus_kn_mm2", "ultimate_kn", "yield_kn")  # of a tendon
_catalogues: WeakKeyDictionary[Any, dict[int | None, dict[str, Any]]] = WeakKeyDictionary()


class TendonType(Recorded, OfOffice, Base):
    """An entry of an office's catalogue of tendons. Its figures are for the whole tendon."""

    __tablename__ = "tendon_type"
    unique_keys = (UniqueKey(("office_id", "name"), blank_counts=("office_id",)),)
    label = Text("Tendon of the catalogue", "テンドンの規格")
    fields = (
        Column(
            "name",
            ANCHORS.by_key["tendon"].label,
            required=True,
            hint=Text("As the register writes it.", "台帳の「テンドン構成」と同じ表記にします。"),
        ),
        *(replace(ANCHORS.by_key[f"tendon_{key}"], key=key, hint=None, required=key == "yield_kn") for key in FIGURES),
        Column(
            "source",
            Text("Source", "出典"),
            required=True,
            hint=Text("The maker's catalogue or the mill sheet.", "メーカーの資料やミルシートの名称を記入します。"),
        ),
    )

    name: Mapped[str]
    area_mm2: Mapped[Decimal | None]
    modulus_kn_mm2: Mapped[Decimal | None]
    ultimate_kn: Mapped[Decimal | None]
    yield_kn: Mapped[Decimal]
    source: Mapped[str]

    office: Mapped[Office | None] = relationship()


def catalogue_of(session: Session, office_id: int | None) -> dict[str, Any]:
    """Returns an office's tendons by `tendon_key`. They are read once in a transaction."""
    connection, columns = session.connection(), TendonType.__table__.c
    known = _catalogues.setdefault(session.get_transaction(), {})
    if office_id not in known:
        rows = connection.execute(select(*columns).where(columns.office_id == office_id, columns.voided == false()))
        known[office_id] = {tendon_key(row.name): row for row in rows}
    return known[office_id]


def strength_of(tendon: str | None, listed: Any, *typed: Decimal | None) -> Tendon:
    """A tendon's figures: as typed, or else from the strand table, or from its row `listed` in the catalogue."""
    if listed is None or strands_in(tendon):
        return tendon_of(tendon, *typed)
    return Tendon(*(own or getattr(listed, key) for key, own in zip_longest(FIGURES, typed)))


def forget_catalogues(session: Session) -> None:
    if transaction := session.get_transaction():
        _catalogues.pop(transaction, None)
