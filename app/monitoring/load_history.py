"""Everything measured on an anchor: its cell, the values read from it at inspections, and its lift-off tests."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.assessment.evidence import Evidence
from app.core.bulk import grouped
from app.monitoring.models import CellFault, Digest
from app.register.lookup import batches
from app.register.models import Anchor
from rules.liftoff.grades import Limits, limits_of
from rules.maintenance.evidence import AnchorFacts, CellFailure, Event, Load, Lockoff
from rules.maintenance.rating import judge_anchor
from rules.pack import Pack

if TYPE_CHECKING:
    from rules.forecast.cell import Cell
    from rules.forecast.signs import Jump

Faults = Sequence[tuple[date, date | None]]


@dataclass(frozen=True, eq=False)
class LoadHistory:
    anchor: Anchor
    pack: Pack
    events: Sequence[Event]  # from everything but the cell's own readings
    digest: bytes = b""
    faults: Faults = ()

    @cached_property
    def lockoffs(self) -> list[Lockoff]:
        return sorted(event for event in self.events if isinstance(event, Lockoff))

    @cached_property
    def loads(self) -> list[Load]:
        """The loads measured by hand, in order.

        Lower bounds and doubted values are left out, as they cannot be fitted.
        """
        return sorted(each for each in self.events if isinstance(each, Load) and not (each.at_least or each.doubted))

    @property
    def built_on(self) -> date | None:
        return self.anchor.installed_on or self.anchor.slope.completed_on

    @property
    def locked_off_on(self) -> date | None:
        return self.lockoffs[-1].on if self.lockoffs else self.built_on

    @property
    def lockoff_kn(self) -> Decimal | None:
        return self.lockoffs[-1].load_kn if self.lockoffs else self.anchor.lockoff_load_kn

    @property
    def limits(self) -> Limits:
        anchor = self.anchor
        return limits_of(anchor.strength, anchor.design_load_kn, self.lockoff_kn, anchor.ground_allowable_kn)

    @property
    def low_kn(self) -> Decimal | None:
        return self.lockoff_kn and self.lockoff_kn * self.pack.number("load.low_ratio")

    @property
    def facts(self) -> AnchorFacts:
        """The anchor's as-built facts."""
        anchor = self.anchor
        return AnchorFacts(anchor.head_protection, anchor.design_load_kn, anchor.lockoff_load_kn, anchor.standby)

    @property
    def faulty(self) -> bool:
        return any(last is None for _, last in self.faults)

    @cached_property
    def cell(self) -> "Cell | None":
        """The load cell, or None where no valid reading is left."""
        if not self.digest:
            return None
        from rules.forecast.cell import Cell, unpack_days

        days = unpack_days(self.digest, self.faults)
        return Cell(days, self.facts, self.lockoffs, self.pack) if len(days) else None

    @cached_property
    def logged_loads(self) -> list[Load]:
        return self.cell.evidence(self.events) if self.cell else []

    @cached_property
    def lower_load(self) -> Load | None:
        """Where the cell and a lift-off test have disagreed, the load that can be relied on."""
        sources = {load.source for load in self.loads}
        if "liftoff" not in sources or not (self.cell or "inspection" in sources):
            return None
        return judge_anchor(self.facts, [*self.events, *self.logged_loads], self.pack).lower_load

    @cached_property
    def jumps(self) -> "list[Jump]":
        if self.cell is None:
            return []
        from rules.forecast.signs import jumps

        return jumps(self.cell, self.built_on)


def read_faults(session: Session, slope_ids: Sequence[int]) -> dict[int, Faults]:
    """Returns the periods in which cells were faulty, by anchor id."""
    query = select(CellFault.anchor_id, CellFault.first_on, CellFault.last_on).where(CellFault.slope_id.in_(slope_ids))
    return dict(grouped((anchor_id, (first, last)) for anchor_id, first, last in session.execute(query)))


def failure_events(faults: Mapping[int, Faults]) -> list[tuple[int, CellFailure]]:
    return [(anchor_id, CellFailure(first)) for anchor_id, periods in faults.items() for first, _ in periods]


def without_faulty(loads: Iterable[tuple[int, Load]], faults: Mapping[int, Faults]) -> Iterator[tuple[int, Load]]:
    """Leaves out the loads that inspectors read from a cell while it was faulty."""
    for anchor_id, load in loads:
        if not any(first <= load.on <= (last or date.max) for first, last in faults.get(anchor_id, ())):
            yield anchor_id, load


def logged_loads(session: Session, evidence: Evidence) -> list[tuple[int, Load]]:
    """Returns the loggers' days that bear on a rating, by anchor id."""
    records = read_load_histories(session, _logged(session, evidence), evidence)
    return [(record.anchor.id, load) for record in records for load in record.logged_loads]


def measured_histories(session: Session, evidence: Evidence) -> Iterator[LoadHistory]:
    """Yields the history of every anchor that has a measured load, including retired ones."""
    measured = {key for key, own in evidence.events.items() if any(isinstance(event, Load) for event in own)}
    return read_load_histories(session, measured | _logged(session, evidence), evidence)


def read_load_histories(session: Session, anchor_ids: Set[int], evidence: Evidence) -> Iterator[LoadHistory]:
    """Yields the histories of the anchors whose results are not stored.

    It reads a few at a time, since ten years of a cell are half a megabyte.
    """
    query = select(Anchor, Digest.days).outerjoin(Digest, Digest.anchor_id == Anchor.id).order_by(Anchor.id)
    for batch in batches(sorted(anchor_ids - evidence.known.keys()), 100):
        for anchor, days in session.execute(query.where(Anchor.id.in_(batch)).options(joinedload(Anchor.slope))).all():
            events = [each for each in evidence.events[anchor.id] if getattr(each, "source", None) != "load_cell"]
            yield LoadHistory(
                anchor, evidence.packs[anchor.slope_id], events, days or b"", evidence.faults.get(anchor.id, ())
            )


def _logged(session: Session, evidence: Evidence) -> set[int]:
    return set(session.scalars(select(Digest.anchor_id).where(Digest.slope_id.in_(evidence.slopes))))
