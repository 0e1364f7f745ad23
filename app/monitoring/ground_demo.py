"""Invented ground instruments: D-037 begins to slide in the demo's storm, and D-026 has a borehole on its section."""

from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from app.core.history import Changes, changing
from app.monitoring import instrument_store, store
from app.monitoring.instrument_models import Instrument
from app.monitoring.instruments import add_mark
from app.rain.demo import invented_rain
from app.register.lookup import anchors_of, known_slope
from app.register.models import Slope
from rules.forecast import days
from rules.forecast.curve import Array
from rules.forecast.moments import moment_of
from rules.movement.rates import READING
from rules.text import Text

ORDER = 26
_ORIGIN = "架空のデータ"


def populate(session: Session) -> None:
    rain, chance = invented_rain(), np.random.default_rng(37)
    seconds, hours = rain["second"], np.arange(len(rain))
    wetness = np.convolve(rain["mm"], np.exp(-hours / 90) - np.exp(-hours / 5))[: len(rain)]
    since_storm = np.maximum(hours - rain["mm"].argmax() + 3, 0)
    sliding = -18 * np.log(1 - since_storm / (1.9 * since_storm[-1]))  # Saito's tertiary creep
    moved = np.cumsum(wetness) / 9000 + sliding
    with changing(session, Text("Add the demo's invented instruments", "デモ用の架空の計器を追加")) as changes:
        slope = known_slope(session, "D-037")
        reset = 24 * 50
        wire = _log(changes, slope, "E-1", "extensometer", seconds, 30 + moved - 25 * (hours >= reset))
        add_mark(
            changes,
            wire,
            "reset",
            {"first_at": moment_of(seconds[reset]) - timedelta(minutes=20), "reason": "倒木のため張替え（架空）"},
        )
        limits = {"action_limit": Decimal("215.5"), "urgent_limit": Decimal(218)}
        _log(changes, slope, "W-1", "water_level", seconds, 212 + wetness / 60, **limits)
        place = {"section": "No.4", "x_m": Decimal(16), "top_m": Decimal("114.2")}
        _log(
            changes,
            known_slope(session, "D-026"),
            "W-1",
            "water_level",
            seconds[::6],
            11.3 - wetness[::6] / 140,
            **place,
        )
        anchor, loads = anchors_of(session, slope)[0], np.zeros(len(seconds), days.READING)
        level = float(anchor.lockoff_load_kn or 400) * 0.95 + moved / 4 + chance.normal(0, 0.2, len(seconds))
        loads["second"], loads["load"], loads["temperature"] = seconds, level.round(1), np.nan
        store.merge(changes, (slope.id, anchor.id), loads, _ORIGIN)


def _log(
    changes: Changes, slope: Slope, name: str, kind: str, seconds: Array, values: Array, **more: Any
) -> Instrument:
    instrument = changes.create(Instrument, slope_id=slope.id, instrument=name, kind=kind, **more)
    readings = np.zeros(len(seconds), READING)
    readings["second"], readings["value"] = seconds, values.round(2)
    instrument_store.merge(changes, instrument, readings, _ORIGIN)
    return instrument
