"""The `rain_rules` table, in and out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.accounts.models import Office
from app.core.bulk import batches
from app.rain.models import OfficeRule, Rule, SlopeRule
from app.rain.rules import limits_in, rules_of, save_rule, shared_rules, slopes_of
from app.register.models import Route, Slope
from app.register.plausibility import question_retired
from app.register.service import Places
from app.register.tables import ImportContext
from importers.rain_rules import COVERS, RAIN_RULES
from importers.rows import Row, TableRows
from importers.values import fold
from rules.maintenance.sampling import natural_order
from rules.rain.thresholds import Limits, spelled
from rules.text import Refusal, Text

_KEYS = tuple(each.key for each in Rule.fields)
_UNNAMED = Text("Name the {covered} that the rule applies to.", "この基準を適用する{covered}を記入してください。")
_NARROWER = Text(
    "The rule applies to a whole {covered}, but the row names a part of it. Clear this cell, or change “Applies to”.",
    "適用範囲が「{covered}」の行です。このセルを空欄にするか、適用範囲を直してください。",
)
_SHARED = Text(
    "Several offices keep “{route}” ({offices}). Give a row for each office that the rule is for.",
    "「{route}」は複数の事務所（{offices}）が管理しています。基準を適用する事務所ごとに、管理事務所を記入した行を"
    "作ってください。",
)
_REPEATED = Text("This rule is listed twice, and counts once.", "同じ基準が重複しています。1件として扱います。")
_REPLACES = Text(
    "“{new}” replaces the rule “{old}”. To keep both, list both.",
    "登録済みの基準「{old}」を「{new}」に置き換えます。両方を残す場合は、両方の行を記入してください。",
)
Listed = dict[Limits, tuple[TableRows, Row]]


def load_rules(loading: ImportContext, rows: TableRows) -> None:
    """Saves the rules with the last of the import's sheets, since another may list the rule that one would replace."""
    places, by_owner = Places(loading.changes), loading.held.setdefault(RAIN_RULES, defaultdict(dict))
    for row in rows.rows:
        with loading.saving(rows, row):
            limits = limits_in(row.values)
            if owner := _owner(loading, places, rows, row):
                listed = by_owner[tuple(owner.items())]
                if listed.setdefault(limits, (rows, row))[1] is not row:
                    loading.warn(rows, row, "covers", _REPEATED)
                    loading.count(unchanged=1)
    for key, listed in () if loading.more_of_kind else by_owner.items():
        _save(loading, dict(key), listed)


def _owner(loading: ImportContext, places: Places, rows: TableRows, row: Row) -> dict[str, int | None] | None:
    values, covers = row.values, row.values["covers"]
    covered, scopes = COVERS.choices[covers], list(COVERS.choices)
    if part := next((key for key in scopes[scopes.index(covers) + 1 :] if values.get(key)), None):
        raise Refusal(_NARROWER.format(covered=covered), part)
    if covers != "office" and not values.get(covers):
        raise Refusal(_UNNAMED.format(covered=covered), covers)
    if covers == "slope":
        return {"slope_id": key} if (key := loading.slope_id(rows, row)) else None
    office_id = places.office_id(values.get("office") or _office_of(loading.session, values.get("route")))
    if covers == "office" and office_id is None:
        raise Refusal(_UNNAMED.format(covered=covered), covers)
    return {"office_id": office_id, "route_id": places.route_id(office_id, values.get("route"))}


def _office_of(session: Session, route: str | None) -> str | None:
    """Returns the name of the office that keeps this route, among the actor's. Several are refused."""
    routes = session.execute(select(Route.name, Office.name).outerjoin(Route.office)) if route else ()
    offices = [office for name, office in routes if fold(name) == fold(route)]
    if len(named := sorted(filter(None, offices))) > 1:
        raise Refusal(_SHARED.format(route=route, offices=named), "office")
    return offices[0] if len(offices) == 1 else None


def _save(loading: ImportContext, owner: dict[str, Any], listed: Listed) -> None:
    """A row is the stored rule with the same limits, or else replaces an unlisted one on the same figures."""
    changes, model = loading.changes, SlopeRule if "slope_id" in owner else OfficeRule
    stored = rules_of(loading.session, model, owner)
    loading.named.update(loading.session.scalars(slopes_of(owner)))  # which decide who may see and undo the import
    for limits, (rows, row) in listed.items():
        alike = [each for each in stored if dict(each.limits).keys() == dict(limits).keys()]
        known = next((each for each in alike if each.limits == limits), None)
        known = known or next((each for each in alike if each.limits not in listed), None)
        values = {key: row.values[key] for key in _KEYS if key in row.values}
        if known and all(getattr(known, key) == value for key, value in values.items()):
            loading.count(unchanged=1)
            continue
        with loading.saving(rows, row):
            if known and known.limits != limits:
                changes.question(_REPLACES.format(new=spelled(limits), old=spelled(known.limits)), limits[0][0])
            if model is SlopeRule and (slope := loading.session.get_one(Slope, owner["slope_id"])).retired_on:
                question_retired(changes, {"code": slope.code, "retired_on": slope.retired_on})
            save_rule(changes, known or model, values | owner, rows.origin(row))
            loading.count(known is None, known is not None)


def export_rules(session: Session, slope_ids: Sequence[int]) -> Iterator[dict[str, Any]]:
    """Yields the rules that cover these slopes. With all the actor's slopes come those that cover none."""
    wanted, every = set(slope_ids), session.execute(select(Slope.id, Slope.office_id, Slope.route_id)).all()
    places = {(office, each) for key, office, route in every if key in wanted for each in (route, None)}
    rules: list[Rule] = [
        each for each in shared_rules(session) if len(wanted) == len(every) or (each.office_id, each.route_id) in places
    ]
    query = select(SlopeRule).options(joinedload(SlopeRule.slope)).order_by(SlopeRule.id)
    for some in batches(wanted, 5000):
        rules += session.scalars(query.where(SlopeRule.slope_id.in_(some)))
    rows = (_place(each) | {key: getattr(each, key) for key in _KEYS} for each in rules)
    return iter(sorted(rows, key=lambda row: [natural_order(row[key] or "") for key in ("slope", "office", "route")]))


def _place(rule: Any) -> dict[str, Any]:
    if isinstance(rule, SlopeRule):
        return {"covers": "slope", "office": None, "route": None, "slope": rule.slope.code}
    office, route = (each and each.name for each in (rule.office, rule.route))
    return {"covers": "route" if route else "office", "office": office, "route": route, "slope": None}
