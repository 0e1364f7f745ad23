"""An instrument's readings in bulk: merging them in, keeping the digest, and taking an import back."""

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import series
from app.core.history import Changes
from app.core.series import ALL_TIME, Merged
from app.monitoring.instrument_models import VALUES, Instrument, InstrumentDelivery, InstrumentDigest, InstrumentMark
from app.monitoring.store import delivered, read_digest, write_digest
from rules.forecast.curve import Array
from rules.forecast.moments import DAY_S, second_of
from rules.movement import rates


def merge(changes: Changes, instrument: Instrument, new: Array, origin: str | None) -> Merged:
    """Adds READING entries, one a moment and in order. A known moment takes the new value."""
    merged = series.merge(changes, VALUES, {(instrument.id,): new})[instrument.id,]
    if len(merged.written):
        owner = {"slope_id": instrument.slope_id, "instrument_id": instrument.id}
        changes.session.add(InstrumentDelivery(**owner, **delivered(changes, merged, origin)))
        digest(changes, instrument, int(merged.written["second"][0]))
    return merged


def read(session: Session, instrument_id: int, first: int = ALL_TIME[0], last: int = ALL_TIME[1]) -> Array:
    return series.read(session, VALUES, (instrument_id,), first, last)


def marks_of(session: Session, instrument_id: int) -> rates.Marks:
    marks = session.scalars(select(InstrumentMark).filter_by(instrument_id=instrument_id)).all()
    spans = [(second_of(each.first_at), second_of(each.last_at)) for each in marks if each.last_at]
    return rates.Marks([second_of(each.first_at) for each in marks if each.kind == "reset"], spans)


def take_back(changes: Changes, delivery: InstrumentDelivery) -> None:
    session, first, last = changes.session, second_of(delivery.first_at), second_of(delivery.last_at)
    series.take_back(session, VALUES, delivery.change_set_id, [delivery.instrument_id], first, last)
    digest(changes, session.get_one(Instrument, delivery.instrument_id), first)
    session.delete(delivery)


def digest(changes: Changes, instrument: Instrument, changed_from: int) -> None:
    """Rebuilds the digest from the day before the change, whose last reading may have a new neighbour."""
    session, owner = changes.session, {"slope_id": instrument.slope_id, "instrument_id": instrument.id}
    old = np.frombuffer(read_digest(session, InstrumentDigest, owner), rates.DAY)
    kept = old[old["last_second"] < changed_from - changed_from % DAY_S][:-1]
    # A rate looks a day back, and whether that reading is a spike depends on the one before it.
    first = int(kept["last_second"][-4]) if len(kept) >= 4 else ALL_TIME[0]
    marks = marks_of(session, instrument.id)
    fresh = rates.summarise(marks.counted(read(session, instrument.id, first)), marks.resets)
    fresh = fresh[fresh["day"] > kept["day"].max(initial=0)]
    write_digest(session, InstrumentDigest, owner, kept.tobytes() + fresh.tobytes())
    changes.touch(instrument.slope_id, ())
