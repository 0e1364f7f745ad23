"""What a batch of slopes' inspections saw, as the rules take it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.inspections.models import Inspection, Sighting
from app.register.lookup import alike_in_slopes
from importers.tables import SLOPE_OBSERVATIONS
from rules.condition.slopes import Observation
from rules.maintenance import evidence
from rules.maintenance.scales import Kind

OBSERVED = tuple(column.key for column in SLOPE_OBSERVATIONS)


@dataclass
class Inspected:
    """Each entry begins with the id of its slope, or with the ids of its anchors."""

    sightings: list[tuple[Sequence[int], evidence.Sighting]] = field(default_factory=list)
    loads: list[tuple[int, evidence.Load]] = field(default_factory=list)  # by anchor
    observations: list[tuple[int, Observation]] = field(default_factory=list)
    thorough_days: list[tuple[int, date]] = field(default_factory=list)
    covered_days: list[tuple[int, date]] = field(default_factory=list)  # incomplete, but accepted for the whole slope


def read_inspections(session: Session, slope_ids: Sequence[int]) -> Inspected:
    keys = ("id", "slope_id", "inspected_on", "kind", "state", "covers_slope", "edition", *OBSERVED)
    query = select(*(getattr(Inspection, key) for key in keys)).where(Inspection.slope_id.in_(slope_ids))
    found, inspections = Inspected(), {}
    for row in session.execute(query).all():
        # What a returned inspection found still counts, but its word that all is well does not.
        day, thorough = row.inspected_on, Kind(row.kind).thorough and row.state != "returned"
        inspections[row.id] = day, thorough, row.state == "returned", row.edition
        found.observations += [
            (row.slope_id, Observation(day, key, answer, thorough, f"/inspections/{row.id}"))
            for key in OBSERVED
            if (answer := getattr(row, key)) is not None
        ]
        if thorough:
            found.thorough_days.append((row.slope_id, day))
        if row.covers_slope and row.state == "approved":
            found.covered_days.append((row.slope_id, day))
    seen = alike_in_slopes(session, Sighting, ("inspection_id", "marks", "load_kn"), slope_ids, "anchor_id")
    for anchor_ids, (key, marks, load_kn) in seen:
        if key in inspections:  # which are scoped
            day, thorough, doubted, edition = inspections[key]
            found.sightings.append((anchor_ids, evidence.Sighting(day, thorough, marks, edition)))
            if load_kn is not None:
                found.loads += [(each, evidence.Load(day, load_kn, doubted=doubted)) for each in anchor_ids]
    return found
