"""The lock-off load in force: as built, until an anchor is re-tensioned or unloaded."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy.orm import Session

from app.register.models import Anchor
from app.surveys.evidence import read_completed_work
from rules.maintenance.evidence import Lockoff


def lockoffs_of(session: Session, slope_ids: Sequence[int]) -> defaultdict[int, list[Lockoff]]:
    """Returns every re-tensioning and unloading, by anchor id, oldest first."""
    found = defaultdict(list)
    events = read_completed_work(session, slope_ids).events
    for anchor_id, lockoff in sorted((key, event) for key, event in events if isinstance(event, Lockoff)):
        found[anchor_id].append(lockoff)
    return found


def lockoff_in_force(anchor: Anchor, lockoffs: Sequence[Lockoff], measured_on: date = date.max) -> Decimal | None:
    """Returns the lock-off load that a load measured on that day is compared with.

    Within a day, measuring comes before re-tensioning.
    """
    earlier = [lockoff.load_kn for lockoff in lockoffs if lockoff.on < measured_on]
    return earlier[-1] if earlier else anchor.lockoff_load_kn
