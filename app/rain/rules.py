"""Saving a rain rule, and how often rules would have been met by the rain on record."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.core.history import Changes
from app.core.scope import actor_of
from app.rain.figures import intervals_of
from app.rain.gauges import Gauge
from app.rain.models import Rule
from rules.forecast.moments import DAY_S, moment_of
from rules.pack import Pack
from rules.rain.indices import FIGURES, Settings
from rules.rain.intervals import HOUR_S, without_overlaps
from rules.rain.thresholds import Limits, past_spells
from rules.text import Refusal, Text

_LOW_MM = {"continuous_mm": 20, "day_mm": 20, "soil_water_mm": 20}
_HIGH_MM = {"hourly_mm": 150, "effective_short_mm": 300}


class Firings(NamedTuple):
    """The storms in which a rule was met."""

    times: list[datetime]  # when each first met it
    years: float  # of rain on record, less the gaps
    is_coarse: bool  # some of it is totals of more than an hour


def save_rule(changes: Changes, rule: Rule | type[Rule], values: Mapping[str, Any]) -> None:
    """Changes a rule, or creates one of that kind; `values` then also name what it covers."""
    actor_of(changes.session).require("engineer")
    limits = {key: values[key] for key in FIGURES if values.get(key)}
    if not limits:
        raise Refusal(Text("Give at least one limit.", "管理値を1つ以上記入してください。"))
    for key, mm in limits.items():
        if mm > _HIGH_MM.get(key, 1000) or (len(limits) == 1 and mm < _LOW_MM.get(key, 5)):
            doubt = Text(
                "{name} of {mm} mm would be reached in nearly every rain, or in none. Check the figure.",
                "{name} {mm} mm は、ほとんどの降雨で達するか、まず達しない値です。確認してください。",
            )
            changes.question(doubt.format(name=FIGURES[key], mm=mm), key)
    if isinstance(rule, type):
        changes.create(rule, **values)
    else:
        changes.update(rule, **values)


def firings(session: Session, gauge: Gauge, rules: Sequence[Limits], pack: Pack) -> list[Firings]:
    """Runs through all the rain of a gauge that has some, and returns the firings of each rule."""
    intervals = without_overlaps(intervals_of(session, [gauge.id], -(2**62))[gauge.id])
    found = past_spells(rules, intervals, Settings.of(pack), HOUR_S * pack.whole("rain.lull_hours"))
    lengths = [each.end - each.start for each in intervals]
    years, is_coarse = sum(lengths) / DAY_S / 365.25, max(lengths) > HOUR_S
    return [Firings([moment_of(each.first.second) for each in spells], years, is_coarse) for spells in found]
