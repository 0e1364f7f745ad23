"""A recorded model cannot be written without its history."""

import pytest
from sqlalchemy import delete, insert, select, update

from app.core.bulk import insert_columns
from app.core.guard import UnrecordedWrite
from app.core.locks import lock
from app.core.models import AppMetadata
from app.register.models import Anchor

NEW = {"slope_id": 1, "number": "9-9"}
THROUGH_THE_ORM = (
    lambda session, anchor: setattr(anchor, "design_load_kn", -5),
    lambda session, anchor: session.add(Anchor(**NEW)),
    lambda session, anchor: session.delete(anchor),
    lambda session, anchor: session.execute(delete(Anchor)),
)
INSERTS = (
    lambda session, anchor: session.execute(insert(Anchor), [NEW]),
    lambda session, anchor: insert_columns(session.connection(), Anchor.__table__, {"slope_id": [1], "number": ["9"]}),
)
UPDATES = (
    lambda session, anchor: session.execute(update(Anchor).values(design_load_kn=-5)),
    lambda session, anchor: session.connection().execute(Anchor.__table__.update().values(design_load_kn=-5)),
)


def test_no_way_of_writing_gets_past(make, session):
    anchor = make.anchor(make.slope(rows=1, columns=1), "1-1")

    def refused(write):
        with pytest.raises(UnrecordedWrite):
            write(session, anchor)
            session.commit()
        session.rollback()

    for write in (*THROUGH_THE_ORM, *INSERTS, *UPDATES):
        refused(write)
        lock(session)
        refused(write)
        with pytest.raises(UnrecordedWrite), make.changing() as changes:
            write(session, anchor)
            changes.settle()
    assert session.execute(select(Anchor.number, Anchor.design_load_kn)).all() == [("1-1", 450)]


def test_a_value_set_directly_does_not_ride_along_with_a_recorded_one(make):
    slope = make.slope(rows=0)
    with pytest.raises(UnrecordedWrite), make.changing() as changes:
        slope.note = "No history"
        changes.update(slope, name="Recorded")


def test_waiting_for_the_lock_never_drops_an_earlier_write_silently(session):
    session.add(AppMetadata(key="earlier", value="x"))
    session.flush()
    with pytest.raises(RuntimeError, match="before writing"):
        lock(session)
