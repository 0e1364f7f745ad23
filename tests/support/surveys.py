"""Invented lift-off tests, surveys and countermeasures, for anchors made by `make`."""

from datetime import date
from decimal import Decimal
from random import Random

from sqlalchemy import select

from app.assessment.models import Concern, Task
from app.liftoff.service import save_test
from app.surveys import countermeasures
from rules.liftoff.invented import Rig

TESTED = date(2026, 11, 2)


def readings(knee, highest=None, **rig):
    return Rig(knee, highest or max(knee * 1.4, 200), 0.1195, **rig).readings(Random(1))


def measured(load, on=TESTED):
    """`load` is a reported residual load, or a list of readings."""
    return {"tested_on": on, **({"readings": load} if isinstance(load, list) else {"residual_kn": Decimal(load)})}


def lift(make, slope, number, load, on=TESTED, **values):
    with make.changing() as changes:
        return save_test(changes, make.anchor(slope, number), None, {**measured(load, on), **values})


def work(make, slope, kind, numbers, on=None, **done):
    """Planned, and with `on` completed."""
    ids = [make.anchor(slope, number).id for number in numbers]
    with make.changing() as changes:
        measure = countermeasures.plan(changes, slope, None, {"kind": kind, "due_on": date(2027, 3, 1)}, ids)
        if on:
            countermeasures.complete(
                changes, measure, {"completed_on": on}, dict.fromkeys(ids, countermeasures.AnchorCompletion(**done))
            )
    return measure


def alerting(session, prefix=""):
    """The open concerns that come from a measurement or a test, by the start of their keys."""
    query = select(Concern).where(Concern.alert, Concern.is_open, Concern.key.startswith(prefix))
    return session.scalars(query.order_by(Concern.id)).all()


def alerts(session):
    session.rollback()
    return [each.words.en for each in alerting(session)]


def tasks(session):
    session.rollback()
    return {task.key.split(":")[0]: task for task in session.scalars(select(Task))}
