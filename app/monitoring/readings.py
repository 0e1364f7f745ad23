"""Adding an anchor's readings, listing them, and taking an import of them back."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.monitoring.models import READING, Delivery, Digest
from app.register.models import Anchor, Slope
from rules.forecast.moments import moment_of
from rules.maintenance.sampling import natural_order

if TYPE_CHECKING:
    from app.core.series import Merged

MOST_PER_PAGE = 10_000


class Reading(NamedTuple):
    measured_at: datetime
    load_kn: float
    temperature_c: float | None


def write(changes: Changes, ids: tuple[int, int], entries: Any, origin: str | None, temperatures: bool) -> "Merged":
    from app.core.series import Merged
    from app.monitoring.store import merge

    return merge(changes, ids, entries, origin, temperatures) if len(entries) else Merged(0, 0, 0, 0, entries)


def export_readings(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope.code, Anchor.number, Anchor.id).join(Anchor.slope).join(Digest, Digest.anchor_id == Anchor.id)
    anchors = session.execute(query.where(Anchor.slope_id.in_(slope_ids))).all()
    for code, number, anchor_id in sorted(anchors, key=lambda row: (natural_order(row[0]), natural_order(row[1]))):
        yield from ({"slope": code, "anchor": number, **each._asdict()} for each in readings_of(session, anchor_id))


def undo_readings(changes: Changes, change_set_id: int) -> None:
    for delivery in changes.session.scalars(select(Delivery).where(Delivery.change_set_id == change_set_id)).all():
        from app.monitoring.store import take_back

        take_back(changes, delivery)


def readings_of(session: Session, anchor_id: int) -> Iterator[Reading]:
    """Yields the anchor's readings, oldest first, loading a page at a time."""
    second = READING.c.second
    query = select(second, READING.c.load_kn, READING.c.temperature_c).where(READING.c.anchor_id == anchor_id)
    page = query = query.order_by(second).limit(MOST_PER_PAGE)
    while rows := session.connection().execute(page).all():
        yield from (Reading(moment_of(at), load, temperature) for at, load, temperature in rows)
        page = query.where(second > rows[-1][0])
