"""The concern that a slope's latest diagnosis raises."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from app.diagnoses.service import diagnoses_of
from rules.condition.concerns import Concern
from rules.condition.slopes import Diagnosed, from_diagnoses


def diagnosis_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    by_slope = defaultdict(list)
    for each in diagnoses_of(session, slope_ids):
        by_slope[each.slope_id].append(Diagnosed(each.diagnosed_on, each.grade, each.reason))
    return ((slope_id, concern) for slope_id, own in by_slope.items() if (concern := from_diagnoses(own)))
