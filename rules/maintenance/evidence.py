"""The facts from which an anchor is judged. All are hashable, so anchors with one history are judged once."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple


class AnchorFacts(NamedTuple):
    head_protection: str | None = None
    design_load_kn: Decimal | None = None
    lockoff_load_kn: Decimal | None = None
    standby: bool | None = None
    site_conditions: tuple[str, ...] = ()
    exists_from: date | None = None  # an inspection before this day was not of this anchor


class Sighting(NamedTuple):
    """The anchor as one inspection saw it."""

    on: date
    thorough: bool
    marks: str  # as findings.pack_marks writes them
    edition: int = 1  # of the checklist, against which it is complete or not


class Load(NamedTuple):
    """A measured load. Of several on one day the worst counts."""

    on: date
    load_kn: Decimal
    source: str = "inspection"  # or "load_cell", "liftoff"
    at_least: bool = False  # the true load is this or more, as when a test did not lift the head
    doubted: bool = False  # from a returned inspection: it can add a finding, but clear none
    after_work: bool = False  # measured after a new lock-off of the same day, where the usual order is before

    def follows(self, lockoff: "Lockoff") -> bool:
        return self.on > lockoff.on or (self.on == lockoff.on and self.after_work)


class Repair(NamedTuple):
    """Closes the named findings, as they stood on its day."""

    on: date
    codes: tuple[str, ...]


class Lockoff(NamedTuple):
    """Re-tensioning or unloading: a new lock-off load. Loads measured before its day no longer count."""

    on: date
    load_kn: Decimal


class Unloading(Lockoff):
    """A new lock-off that was meant to lower the load."""


class CellFailure(NamedTuple):
    """An engineer has marked the load cell as faulty from this day, which settles a disagreement with a test."""

    on: date


Event = Sighting | Load | Repair | Lockoff | CellFailure
