"""Invented load cells: anchors that relax (D-005), that rise (D-006), and that follow the seasons (D-009)."""

from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal

import numpy as np
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes, changing
from app.liftoff.service import save_test
from app.monitoring.channels import save_channel
from app.monitoring.models import CellFault
from app.monitoring.store import merge
from app.register.lookup import anchors_of, known_slope
from app.register.models import Anchor
from app.surveys import countermeasures
from rules.forecast.curve import YEAR, Array
from rules.forecast.days import READING
from rules.forecast.invented import Site, relaxing
from rules.forecast.moments import DAY_S, EPOCH
from rules.text import Text

ORDER = 25
_HOURLY_DAYS = 21
# From days since lock-off and days ago, to the true load.
Level = Callable[[Array, Array], Array]


def populate(session: Session) -> None:
    with changing(session, Text("Add the demo's invented readings", "デモ用の架空の計測値を追加")) as changes:
        for code, story in (("D-005", _relaxing), ("D-006", _rising), ("D-009", _seasonal)):
            story(changes, {each.number: each for each in anchors_of(session, known_slope(session, code))})


def _relaxing(changes: Changes, anchors: dict[str, Anchor]) -> None:
    _log(changes, anchors["1-2"], lambda age, _: relaxing(age, 400, 9))
    _log(changes, anchors["2-4"], lambda age, _: relaxing(age, 400, 21.9), Site(0.2))
    _log(changes, anchors["3-6"], lambda age, _: relaxing(age, 400, 21.2), Site(0.2))
    worked = 1100

    def retensioned(age: Array, ago: Array) -> Array:
        return np.where(ago > worked - 0.5, relaxing(age, 400, 27), relaxing(np.abs(worked - ago), 400, 11))

    _log(changes, anchors["4-3"], retensioned, Site(0.4))
    day, target = clock.today() - timedelta(worked), anchors["4-3"]
    values = {"kind": "retension", "planned_on": day - timedelta(60), "due_on": day, "description": "再緊張（架空）"}
    measure = countermeasures.plan(changes, target.slope, None, values, [target.id])
    done = {target.id: countermeasures.AnchorCompletion(lockoff_kn=Decimal(400))}
    countermeasures.complete(changes, measure, {"completed_on": day}, done)
    tests = {"4-3": {1200: 309}, "2-4": {2200: 337, 700: 327}, "2-7": {2900: 349, 2200: 339, 1400: 333, 300: 327}}
    for number, results in tests.items():
        for ago, load in results.items():
            result = {"tested_on": clock.today() - timedelta(ago), "residual_kn": Decimal(load)}
            save_test(changes, anchors[number], None, result)


def _rising(changes: Changes, anchors: dict[str, Anchor]) -> None:
    _log(changes, anchors["1-3"], lambda age, ago: relaxing(age, 400, 8) + 24 * np.maximum(3.5 - ago / YEAR, 0))
    _log(changes, anchors["2-5"], lambda age, ago: relaxing(age, 400, 7) + 13 * np.maximum(3.0 - ago / YEAR, 0))
    _log(
        changes, anchors["3-2"], lambda age, ago: relaxing(age, 400, 8) * np.where(ago < 12, 0.8, 1)
    )  # a strand breaks


def _seasonal(changes: Changes, anchors: dict[str, Anchor]) -> None:
    _log(changes, anchors["1-1"], lambda age, _: relaxing(age, 400, 6), Site(2.2), spike_ago=140)
    _log(changes, anchors["2-2"], lambda age, _: relaxing(age, 400, 8), Site(1.4, 12), silent_days=45)
    _log(changes, anchors["3-3"], lambda age, ago: relaxing(age, 400, 7) * np.where(ago < 200, 0.1, 1), Site(1.1))
    fault = {
        "first_on": clock.today() - timedelta(201),
        "reason": "落雷の後に値が急落。リフトオフ試験の結果は正常（架空）。",
    }
    changes.create(CellFault, slope_id=anchors["3-3"].slope_id, anchor_id=anchors["3-3"].id, **fault)
    result = {"tested_on": clock.today() - timedelta(180), "residual_kn": Decimal(378)}
    save_test(changes, anchors["3-3"], None, result)
    for place, number in enumerate(("1-1", "2-2", "3-3"), 1):
        calibration = {"factor": Decimal(333 + place), "zero": Decimal(place) / 100}
        names = {"logger": "D009 00001", "channel": f"Load_Avg({place})", "temperature_channel": "AirT_Avg"}
        save_channel(changes, anchors[number], None, names | calibration)


def _log(
    changes: Changes, anchor: Anchor, level: Level, site: Site | None = None, spike_ago: int = 0, silent_days: int = 0
) -> None:
    """Logs invented readings: every third morning since the slope was built, and hourly of late."""
    assert anchor.slope.completed_on
    built, today = anchor.slope.completed_on.toordinal(), clock.today().toordinal()
    recent = today - silent_days - _HOURLY_DAYS
    ordinals = np.r_[np.arange(built + 1, recent, 3) + 10 / 24, recent + np.arange(_HOURLY_DAYS * 24) / 24]
    chance = np.random.default_rng([anchor.slope_id, anchor.row or 0])
    readings = np.zeros(len(ordinals), READING)
    readings["second"] = np.round((ordinals - EPOCH.toordinal()) * DAY_S)
    measured = (site or Site()).measure(ordinals, level(ordinals - built, today - ordinals), chance)
    readings["load"], readings["temperature"] = measured
    if spike_ago:
        readings["load"][np.searchsorted(ordinals, today - spike_ago)] = 236.4
    merge(changes, (anchor.slope_id, anchor.id), readings, "架空のデータ")
