"""Invented rain for yesterday's invented storm on D-035 to D-040. One of the two gauges falls silent at its height."""

from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import changing
from app.core.series import entry_type
from app.rain.gauges import slopes_under
from app.rain.models import RAINFALL, OfficeRule, SlopeRule
from app.rain.rules import save_rule
from app.rain.store import merge
from app.register.lookup import known_slope
from rules.forecast.curve import Array
from rules.forecast.moments import second_of
from rules.text import Text

ORDER = 75
_STORM_MM = (1, 2.5, 4, 3.5, 6, 9, 12.5, 17, 24, 31.5, 38, 52, 21, 1.5)  # by the hour, up to 20:00 yesterday
_GAUGES = {"架空渓谷": range(35, 39), "架空峠": range(39, 41)}
_DAYS = 100


def invented_rain() -> Array:
    """Returns hourly entries up to now: the storm, and a few lesser rains before it."""
    end = second_of(datetime.combine(clock.today() - timedelta(1), time(20)))
    seconds = np.arange(end - _DAYS * 86_400, second_of(clock.now()) + 1, 3600)
    rain = np.zeros(len(seconds), entry_type(RAINFALL))
    rain["second"] = seconds
    for days_before, share in ((0, 1), (9, 0.2), (33, 0.45), (58, 0.15), (81, 0.8)):
        last = 24 * (_DAYS - days_before) + 1
        rain["mm"][last - len(_STORM_MM) : last] = (2 * share * np.array(_STORM_MM)).round() / 2
    return rain


def populate(session: Session) -> None:
    with changing(session, Text("Add the demo's invented rain", "デモ用の架空の雨量を追加")) as changes:
        slopes = {number: known_slope(session, f"D-0{number}") for numbers in _GAUGES.values() for number in numbers}
        for name, numbers in _GAUGES.items():
            for number in numbers:
                changes.update(slopes[number], rain_gauge=name)
        route = {"office_id": slopes[35].office_id, "route_id": slopes[35].route_id, "note": "架空の基準です。"}
        save_rule(changes, OfficeRule, route | {"continuous_mm": Decimal(190)})
        save_rule(changes, OfficeRule, route | {"continuous_mm": Decimal(160), "hourly_mm": Decimal(40)})
        save_rule(changes, SlopeRule, {"slope_id": slopes[37].id, "effective_middle_mm": Decimal(120)})
        rain = invented_rain()
        valley, summit = _GAUGES
        merge(
            changes,
            {(valley, 60): rain, (summit, 60): rain[24 * (_DAYS - 10) : 24 * _DAYS - 2].copy()},
            slopes_under(session, _GAUGES),
        )
