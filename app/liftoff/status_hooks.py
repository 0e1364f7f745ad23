from collections.abc import Sequence
from typing import Any

from sqlalchemy.orm import Session

from app.assessment import sources
from app.liftoff.results import latest_residuals, results_of
from rules.maintenance.evidence import Load


def _add_loads(session: Session, slope_ids: Sequence[int], events: sources.Events) -> None:
    for result in results_of(session, slope_ids):
        if (load := result.reading.load_kn) is not None:
            events[result.anchor.id].append(Load(result.tested_on, load, "liftoff", result.outcome == "not_lifted"))


def _residuals(session: Session, slope_ids: Sequence[int]) -> dict[int, Any]:
    return {anchor_id: result.as_json() for anchor_id, result in latest_residuals(session, slope_ids).items()}


sources.EVIDENCE.append(_add_loads)
sources.STATUS_FIELDS["residual"] = _residuals
