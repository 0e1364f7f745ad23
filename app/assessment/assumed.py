"""Adds to each concern about loads or safety the assumed values that it rests on."""

from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from app.core.bulk import grouped
from app.register.assumptions import assumption_note, with_assumptions
from rules.condition.concerns import Concern
from rules.text import sentences

_USES = {
    **dict.fromkeys(("lockoff", "disagreement", "rising", "step"), "rating"),
    **dict.fromkeys(("rupture_load", "poor_load", "drifting_load", "load_test"), "test"),
    **dict.fromkeys(("failing_factor", "low_factor", "other_surface", "standby"), "safety"),
    "design_strength": "strength",
    "design_layout": "layout",
}


def noting_assumptions(session: Session, concerns: Sequence[tuple[int, Concern]]) -> Iterator[tuple[int, Concern]]:
    """The concerns come, and go, with their slopes' ids."""
    slope_ids = list({slope_id for slope_id, concern in concerns if _use(concern)})
    marked = grouped((each.slope_id, each) for each in (with_assumptions(session, slope_ids) if slope_ids else ()))
    for slope_id, concern in concerns:
        if slope_id in marked and (use := _use(concern)):
            ids = {concern.anchor_id} if concern.anchor_id else set(concern.others)
            anchors = (each for each in marked[slope_id] if not ids or each.id in ids)
            if note := assumption_note(anchors, use, numbered=concern.anchor_id is None):
                concern = concern._replace(message=sentences([concern.message, note]))
        yield slope_id, concern


def _use(concern: Concern) -> str | None:
    """A rating rests on the register's loads only where a load is among its findings."""
    return _USES.get(concern.cause) or ("rating" if any(each.startswith("load_") for each in concern.basis) else None)
