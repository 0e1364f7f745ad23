"""Adding an anchor's readings, listing them, and taking an import of them back."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.monitoring.models import READING, REPLACED, Delivery, Digest
from app.register.models import Anchor, Slope
from rules.forecast.moments import moment_of
from rules.maintenance.sampling import natural_order
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from app.monitoring.store import MergeResult

MOST_PER_PAGE = 10_000


class Reading(NamedTuple):
    measured_at: datetime
    load_kn: float
    temperature_c: float | None


def write(
    changes: Changes, ids: tuple[int, int], entries: Any, origin: str | None, temperatures: bool
) -> "MergeResult":
    from app.monitoring.store import MergeResult, merge

    return merge(changes, ids, entries, origin, temperatures) if len(entries) else MergeResult(0, 0, 0)


def export_readings(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    query = select(Slope.code, Anchor.number, Anchor.id).join(Anchor.slope).join(Digest, Digest.anchor_id == Anchor.id)
    anchors = session.execute(query.where(Anchor.slope_id.in_(slope_ids))).all()
    for code, number, anchor_id in sorted(anchors, key=lambda row: (natural_order(row[0]), natural_order(row[1]))):
        yield from ({"slope": code, "anchor": number, **each._asdict()} for each in readings_of(session, anchor_id))


def undo_readings(changes: Changes, change_set_id: int) -> None:
    session = changes.session
    deliveries = session.scalars(select(Delivery).where(Delivery.change_set_id == change_set_id)).all()
    replacing = select(REPLACED.c.replaced_by).where(REPLACED.c.change_set_id == change_set_id)
    if deliveries and (later := session.scalar(replacing.limit(1))):
        message = Text(
            "Change {later} has replaced some of this import's readings. Undo that first.",
            "この取込の計測値の一部は、取込 {later} で上書きされています。先にそちらを取り消してください。",
        )
        raise Refusal(message.format(later=later))
    for delivery in deliveries:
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
