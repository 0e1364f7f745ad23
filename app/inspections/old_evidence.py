"""What inspections on other forms add to an assessment: bad news that can be read, and doubt about the rest."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.inspections.evidence import OBSERVED, Inspected
from app.inspections.models import Inspection, OldInspection
from rules.condition.concerns import Concern
from rules.condition.slopes import Observation, from_old_inspection
from rules.maintenance.evidence import Sighting
from rules.maintenance.findings import Mark, pack_marks


def read_old_inspections(session: Session, slope_ids: Sequence[int]) -> Inspected:
    """Only findings are read, as from a look that is not thorough, so nothing is cleared."""
    keys = ("id", "slope_id", "anchor_id", "inspected_on", "found")
    query = select(*(getattr(OldInspection, key) for key in keys)).where(OldInspection.found.is_not(None))
    found, alike = Inspected(), defaultdict(list)
    for key, slope_id, anchor_id, day, said in session.execute(query.where(OldInspection.slope_id.in_(slope_ids))):
        path = f"/old-inspections/{key}"
        found.observations += [(slope_id, Observation(day, item, True, path=path)) for item in OBSERVED if item in said]
        if anchor_id and (marks := {code: Mark(mark) for code, mark in said.items() if code not in OBSERVED}):
            alike[day, pack_marks(marks)].append(anchor_id)
    found.sightings += [(ids, Sighting(day, False, marks)) for (day, marks), ids in alike.items()]
    return found


def old_inspection_concerns(
    session: Session, slope_ids: Sequence[int], thorough_days: Mapping[int, Sequence[date]]
) -> Iterator[tuple[int, Concern]]:
    """A slope that has had no full inspection is `unknown` already, and needs none of these."""
    if not (inspected := [key for key in slope_ids if thorough_days[key]]):
        return
    day = (OldInspection.slope_id, OldInspection.inspected_on)
    query = select(*day, func.max(OldInspection.id)).where(OldInspection.slope_id.in_(inspected)).group_by(*day)
    # What was kept beside a checklist's mapped columns has been read with them.
    mapped = select(Inspection.id).filter_by(slope_id=OldInspection.slope_id, inspected_on=OldInspection.inspected_on)
    for slope_id, on, key in session.execute(query.where(~mapped.exists())):
        if concern := from_old_inspection(on, key, max(thorough_days[slope_id]), f"/old-inspections/{key}"):
            yield slope_id, concern
