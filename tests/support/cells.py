"""Invented load-cell records."""

from datetime import datetime, timedelta
from decimal import Decimal
from math import log10

from app.core import clock
from app.liftoff.service import save_test
from app.monitoring.readings import write
from app.surveys.countermeasures import AnchorCompletion, complete, plan
from importers.series import Series
from rules.forecast.moments import second_of
from tests.support.surveys import alerting

LAST = datetime(2026, 12, 20, 9)


def log(make, anchor, loads, every=timedelta(days=1), last=LAST, temperatures=None):
    """Readings at even intervals, the last of them at `last`."""
    series = Series(clock.today())
    for place, (load, temperature) in enumerate(zip(loads, temperatures or [None] * len(loads), strict=True)):
        series.add(place, second_of(last - every * (len(loads) - 1 - place)), load, temperature)
    with make.changing() as changes:
        merged = write(changes, (anchor.slope_id, anchor.id), series.in_order()[0], None, bool(temperatures))
    return merged.created, merged.updated, merged.unchanged, series.gaps


def signs(session):
    """The kinds of the open cell alerts, such as "step"."""
    return sorted(each.key.split(":")[2] for each in alerting(session, "cell:"))


def relaxing(make, anchor, loss_per_cycle_kn, months=120):
    """Monthly loads, exactly linear in log time from 400 kN on the day after the slope was completed."""
    ages = [(LAST.date() - anchor.slope.completed_on).days - 30 * back for back in reversed(range(months))]
    return log(make, anchor, [400 - loss_per_cycle_kn * log10(age) for age in ages], timedelta(30))


def lift_off(make, anchor, day, load):
    with make.changing() as changes:
        save_test(changes, anchor, None, {"tested_on": day, "residual_kn": Decimal(load)})


def retension(make, anchor, day, load):
    with make.changing() as changes:
        values = {"kind": "retension", "planned_on": day, "due_on": day}
        measure = plan(changes, anchor.slope, None, values, [anchor.id])
        complete(changes, measure, {"completed_on": day}, {anchor.id: AnchorCompletion(lockoff_kn=Decimal(load))})
