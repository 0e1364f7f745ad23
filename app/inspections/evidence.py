"""What a batch of slopes' inspections saw, as the rules take it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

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
    """What the inspections of some slopes found.

    Each entry begins with the id of its slope, or with the ids of its anchors.
    """

    sightings: list[tuple[Sequence[int], evidence.Sighting]] = field(default_factory=list)
    loads: list[tuple[int, evidence.Load]] = field(default_factory=list)  # by anchor
    observations: list[tuple[int, Observation]] = field(default_factory=list)
    thorough_days: list[tuple[int, date]] = field(default_factory=list)
    covered_days: list[tuple[int, date]] = field(default_factory=list)  # incomplete, but accepted for the whole slope


def read_inspections(
    session: Session, slope_ids: Sequence[int], anchor_ids: Collection[int] | None = None
) -> Inspected:
    """Reads what the inspections found.

    An approved inspection under revision counts as signed and, until the revision is returned, for its bad news.
    """
    keys = ("id", "slope_id", "inspected_on", "kind", "state", "covers_slope", "edition", "as_signed", *OBSERVED)
    query = select(*(getattr(Inspection, key) for key in keys)).where(Inspection.slope_id.in_(slope_ids))
    found, inspections, revised = Inspected(), {}, {}
    for row in session.execute(query).all():
        heading, state = (row.as_signed, "approved") if row.as_signed else (row._mapping, row.state)
        # What a returned inspection found still counts, but its word that all is well does not.
        day, thorough = row.inspected_on, Kind(row.kind).thorough and state != "returned"
        answers = [(key, heading[key]) for key in OBSERVED if heading.get(key) is not None]
        if row.as_signed:
            revised[row.id] = day, thorough, row.state != "returned", heading["edition"]
            answers += [(key, True) for key in OBSERVED if getattr(row, key) and row.state != "returned"]
        else:
            inspections[row.id] = day, thorough, state == "returned", row.edition
        path = f"/inspections/{row.id}"
        found.observations += [(row.slope_id, Observation(day, *each, thorough, path)) for each in answers]
        if thorough:
            found.thorough_days.append((row.slope_id, day))
        if heading["covers_slope"] and thorough and state == "approved":
            found.covered_days.append((row.slope_id, day))
    seen = alike_in_slopes(session, Sighting, ("inspection_id", "marks", "load_kn"), slope_ids, "anchor_id", anchor_ids)
    for alike, (key, marks, load_kn) in seen:
        if key in inspections:  # which are scoped
            day, thorough, doubted, edition = inspections[key]
            found.sightings.append((alike, evidence.Sighting(day, thorough, marks, edition)))
            if load_kn is not None:
                found.loads += [(each, evidence.Load(day, load_kn, doubted=doubted)) for each in alike]
    if revised:
        for sighting in session.scalars(select(Sighting).where(Sighting.inspection_id.in_(revised))):
            _add_revised(found, sighting, *revised[sighting.inspection_id])
    return found


def signed_load(signed: Mapping[str, Any]) -> Decimal | None:
    return None if signed["load_kn"] is None else Decimal(str(signed["load_kn"]))


def _add_revised(found: Inspected, sighting: Sighting, day: date, thorough: bool, waiting: bool, edition: int) -> None:
    key, signed = sighting.anchor_id, sighting.as_signed
    marks, load_kn = (signed["marks"], signed_load(signed)) if signed else (sighting.marks, sighting.load_kn)
    found.sightings.append(([key], evidence.Sighting(day, thorough, marks, edition)))
    if load_kn is not None:
        found.loads.append((key, evidence.Load(day, load_kn)))
    if signed and waiting:
        found.sightings.append(([key], evidence.Sighting(day, False, sighting.marks)))
        if sighting.load_kn is not None and sighting.load_kn != load_kn:
            found.loads.append((key, evidence.Load(day, sighting.load_kn, doubted=True)))
