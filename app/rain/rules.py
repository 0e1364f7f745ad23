"""Saving a rain rule, and how often rules would have been met by the rain on record."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, joinedload

from app.accounts.models import Office
from app.core.history import Changes
from app.core.scope import actor_of
from app.rain.figures import intervals_of
from app.rain.gauges import Gauge
from app.rain.models import OfficeRule, Rule, SlopeRule
from app.register.models import Route, Slope
from rules.forecast.moments import DAY_S, moment_of
from rules.pack import Pack
from rules.rain.indices import FIGURES, Settings
from rules.rain.intervals import HOUR_S, without_overlaps
from rules.rain.thresholds import Limits, past_spells
from rules.text import Refusal, Text, plain

_LOW_MM = {"continuous_mm": 20, "day_mm": 20, "soil_water_mm": 20}
_HIGH_MM = {"hourly_mm": 150, "effective_short_mm": 300}
_COVERS_NONE = Text(
    "“{name}” has no slope in service, so this rule covers none. Is the name the one that the register has?",
    "「{name}」には供用中ののり面がないため、この基準はどののり面にも適用されません。台帳と同じ名前ですか。",
)


class Firings(NamedTuple):
    """The storms in which a rule was met."""

    times: list[datetime]  # when each first met it
    years: float  # of rain on record, less the gaps
    is_coarse: bool  # some of it is totals of more than an hour


def shared_rules(session: Session) -> Sequence[OfficeRule]:
    """Returns the rules of the actor's offices and routes. A contractor sees only the routes of their own slopes."""
    query = select(OfficeRule).where(OfficeRule.route_id.is_(None) | OfficeRule.route_id.in_(select(Route.id)))
    query = query.options(joinedload(OfficeRule.office), joinedload(OfficeRule.route))
    return session.scalars(query.order_by(OfficeRule.office_id, OfficeRule.id)).all()


def rules_of(session: Session, model: type[Rule], owner: Mapping[str, Any]) -> Sequence[Rule]:
    """Returns the rules of one office, route or slope."""
    return session.scalars(select(model).filter_by(**owner).order_by(model.id)).all()


def slopes_of(owner: Mapping[str, Any]) -> Select[Any]:
    """Selects the ids of the slopes that the rules of an office, a route or a slope cover."""
    place = {key.removeprefix("slope_"): each for key, each in owner.items() if each}
    return select(Slope.id).filter_by(**place)


def limits_in(values: Mapping[str, Any]) -> Limits:
    if not (limits := tuple((key, float(values[key])) for key in FIGURES if values.get(key))):
        raise Refusal(Text("Give at least one limit.", "管理値を1つ以上記入してください。"))
    return limits


def save_rule(changes: Changes, rule: Rule | type[Rule], values: Mapping[str, Any], origin: str | None = None) -> None:
    """Changes a rule, or creates one of that kind; `values` then also name what it covers."""
    actor_of(changes.session).require("engineer")
    model, known = (rule, None) if isinstance(rule, type) else (type(rule), rule)
    keys = ("slope_id",) if model is SlopeRule else ("office_id", "route_id")
    owner, limits = {key: values.get(key, getattr(known, key, None)) for key in keys}, limits_in(values)
    if not (known and known.limits == limits):
        _check_limits(changes, limits, rules_of(changes.session, model, owner))
    if known:
        changes.update(known, origin, **values)
        return
    if model is OfficeRule and not changes.session.scalar(slopes_of(owner).filter_by(retired_on=None).limit(1)):
        key, kind = ("route", Route) if owner["route_id"] else ("office", Office)
        name = changes.session.scalar(select(kind.name).filter_by(id=owner[f"{key}_id"]))
        changes.question(_COVERS_NONE.format(name=name), key)
    changes.create(model, origin, **values)


def _check_limits(changes: Changes, limits: Limits, others: Sequence[Rule]) -> None:
    if any(each.limits == limits for each in others):
        raise Refusal(Text("This rule is registered already.", "同じ雨量基準がすでに登録されています。"), limits[0][0])
    for key, mm in limits:
        if mm > _HIGH_MM.get(key, 1000) or (len(limits) == 1 and mm < _LOW_MM.get(key, 5)):
            doubt = Text(
                "{name} of {mm} mm would be reached in nearly every rain, or in none. Check the figure.",
                "{name} {mm} mm は、ほとんどの降雨で達するか、まず達しない値です。確認してください。",
            )
            changes.question(doubt.format(name=FIGURES[key], mm=plain(mm)), key)


def firings(session: Session, gauge: Gauge, rules: Sequence[Limits], pack: Pack) -> list[Firings]:
    """Runs through all the rain of a gauge that has some, and returns the firings of each rule."""
    intervals = without_overlaps(intervals_of(session, [gauge.id], -(2**62))[gauge.id])
    found = past_spells(rules, intervals, Settings.of(pack), HOUR_S * pack.whole("rain.lull_hours"))
    lengths = [each.end - each.start for each in intervals]
    years, is_coarse = sum(lengths) / DAY_S / 365.25, max(lengths) > HOUR_S
    return [Firings([moment_of(each.first.second) for each in spells], years, is_coarse) for spells in found]
