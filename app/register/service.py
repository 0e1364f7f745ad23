"""Saving routes, slopes and anchors. `values` go by the keys of their table, and may be only some of them."""

from collections.abc import Mapping
from difflib import get_close_matches
from itertools import count
from typing import Any

from sqlalchemy import select

from app.accounts.models import Membership
from app.accounts.offices import office_named, offices
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of, unscoped
from app.register.departures import question_departure
from app.register.models import Anchor, Route, Slope, with_precisions
from app.register.own_columns import OwnValues
from app.register.plausibility import ANCHOR_FACTS, SLOPE_FACTS, question_anchor, question_slope
from app.register.tendons import carry_tendons
from importers.values import fold
from rules.municipalities import code_in
from rules.text import Refusal, Text

_NO_OFFICE = Text(
    "No office is named, so only administrators will see these slopes and be reminded of them. Is that meant?",
    "管理事務所の記入がないため、こののり面の表示とお知らせは管理者だけになります。よろしいですか。",
)
_NEW_OFFICE = Text(
    "“{name}” is added as a new office (nearest: {nearest}). Only administrators see its slopes until it has users. "
    "Is the name right?",
    "「{name}」を新しい事務所として登録します（近いもの：{nearest}）。利用者を所属させるまで、"
    "そののり面は管理者にしか表示されません。名前に誤りはありませんか。",
)


class Places:
    """Turns the names of an office and a route into their ids, remembering them through a long file."""

    def __init__(self, changes: Changes) -> None:
        self.changes = changes
        self.own = OwnValues(changes, "slopes")
        self._offices: dict[str, int] = {}
        self._known: list[str] | None = None
        self._routes: dict[int | None, dict[str, int]] = {}

    def office_id(self, name: str | None) -> int | None:
        if name is not None:
            if name not in self._offices:
                self._question_new(name)
                self._offices[name] = office_named(self.changes, name).id
                self.changes.claim_office(self._offices[name])
            return self._offices[name]
        own = actor_of(self.changes.session).offices
        if own is not None and len(own) != 1:
            raise Refusal(Text("Name the office that keeps it.", "管理事務所を記入してください。"), "office")
        self.changes.claim_office(office_id := own[0] if own else None)
        return office_id

    def question_no_office(self) -> None:
        if self._staffed_offices():
            self.changes.question(_NO_OFFICE, "office")

    def _question_new(self, name: str) -> None:
        if (known := self._staffed_offices()) and fold(name) not in map(fold, known):
            nearest = get_close_matches(name, known, n=1, cutoff=0)
            self.changes.question(_NEW_OFFICE.format(name=name, nearest=nearest), "office")

    def _staffed_offices(self) -> list[str]:
        """The names of all offices once any has a user. Before that, nobody can lose sight of a slope."""
        if self._known is None:
            session = self.changes.session
            is_staffed = session.scalar(select(Membership.id).limit(1))
            self._known = [office.name for office in offices(session)] if is_staffed else []
        return self._known

    def route_id(self, office_id: int | None, name: str | None) -> int | None:
        if name is None:
            return None
        if office_id not in self._routes:
            routes = self.changes.session.scalars(select(Route).where(Route.office_id == office_id))
            self._routes[office_id] = {fold(route.name): route.id for route in routes}
        if fold(name) not in (known := self._routes[office_id]):
            known[fold(name)] = self.changes.create(Route, office_id=office_id, name=name).id
        return known[fold(name)]


def slope_columns(places: Places, current: Mapping[str, Any] | None, values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what to store for a row of `slopes`.

    `current` holds a known slope's route_id, position, own values and SLOPE_FACTS.
    """
    columns = with_precisions({key: each for key, each in values.items() if key not in ("slope", "office", "route")})
    if typed := columns.get("municipality_code"):
        columns["municipality_code"] = code_in(typed)
    _check_slope({**(current or {}), **columns})
    if "slope" in values:
        columns["code"] = values["slope"]
    if current is None:
        columns["registered_on"] = clock.today()
    if current is None or "office" in values:
        columns["office_id"] = places.office_id(values.get("office"))
        if columns["office_id"] is None and (current is None or current["office_id"]):
            places.question_no_office()
    office_id = {**(current or {}), **columns}["office_id"]
    if current is None or "route" in values:
        columns["route_id"] = places.route_id(office_id, values.get("route"))
    elif office_id != current["office_id"] and current["route_id"]:  # the slope takes its route to its new office
        columns["route_id"] = places.route_id(
            office_id, places.changes.session.get_one(Route, current["route_id"]).name
        )
    question_slope(places.changes, current, columns)
    if current:
        question_departure(places.changes, current, columns)
    places.own.gather(columns, office_id, current and current["own"])
    if current and office_id != current["office_id"]:
        carry_tendons(places.changes, current["code"], current["office_id"], office_id)
    return columns


def save_slope(changes: Changes, slope: Slope | None, values: Mapping[str, Any]) -> Slope:
    if "slope" in values:
        with unscoped(changes.session):
            holder = changes.session.scalar(select(Slope.id).where(Slope.code == values["slope"]))
        if holder is not None and (slope is None or holder != slope.id):
            raise Refusal(code_taken(values["slope"]), "slope")
    if slope is None:
        return changes.create(Slope, **slope_columns(Places(changes), None, values))
    keys = (*SLOPE_FACTS, "route_id", "latitude", "longitude", "municipality_code", "own")
    current = {key: getattr(slope, key) for key in keys}
    changes.update(slope, **slope_columns(Places(changes), current, values))
    return slope


def save_anchor(changes: Changes, slope: Slope, anchor: Anchor | None, values: Mapping[str, Any]) -> Anchor:
    columns = {"number" if key == "anchor" else key: value for key, value in values.items() if key != "slope"}
    with_precisions(columns)
    if "number" in columns:
        query = select(Anchor).where(Anchor.slope_id == slope.id, Anchor.number == columns["number"])
        holder = changes.session.scalar(query)
        if holder and holder is not anchor and holder.retired_on:
            _free_number(changes, holder)
        elif holder not in (None, anchor):
            message = Text(
                "This slope has an anchor {number} already.", "こののり面には、すでにアンカー {number} があります。"
            )
            raise Refusal(message.format(number=columns["number"]), "anchor")
    stored = {key: getattr(anchor, key) for key in ANCHOR_FACTS} if anchor else None
    check_assumed(stored, columns)
    question_anchor(changes, slope, stored, columns)
    OwnValues(changes, "anchors").gather(columns, slope.office_id, anchor.own if anchor else None)
    if anchor is None:
        return changes.create(Anchor, slope_id=slope.id, **columns)
    changes.update(anchor, **columns)
    return anchor


def check_assumed(stored: Mapping[str, Any] | None, columns: Mapping[str, Any]) -> None:
    assumed, source = (columns.get(key, stored and stored[key]) for key in ("assumed", "assumed_source"))
    if assumed and not source:
        message = Text("Say where the assumed values come from.", "推定値の根拠（推定の根拠）を記入してください。")
        raise Refusal(message, "assumed_source")


def _free_number(changes: Changes, retired: Anchor) -> None:
    """A new anchor often takes the place and the number of a retired one, whose records must stay its own."""
    taken = set(changes.session.scalars(select(Anchor.number).where(Anchor.slope_id == retired.slope_id)))
    former = Text("{number}(old{count})", "{number}(旧{count})")
    names = (str(former.format(number=retired.number, count=each if each > 1 else "")) for each in count(1))
    free = next(name for name in names if name not in taken)
    message = Text(
        "{number} is the number of an anchor that was retired on {day}. That one becomes {free} and keeps its "
        "records, and this is another anchor. Is that right?",
        "{number} は、{day} に廃止したアンカーの番号です。廃止したアンカーは記録を残したまま {free} に改め、"
        "こちらは別のアンカーとして登録します。よろしいですか。",
    )
    changes.question(message.format(number=retired.number, day=retired.retired_on, free=free), "anchor")
    changes.update(retired, number=free)


def save_route(changes: Changes, route: Route | None, values: Mapping[str, Any]) -> Route:
    office_id = route.office_id if route else Places(changes).office_id(values["office"])
    others = changes.session.scalars(select(Route).where(Route.office_id == office_id))
    if any(other is not route and fold(other.name) == fold(values["name"]) for other in others):
        raise Refusal(Text("The office has a route of this name.", "この事務所には同じ名前の路線があります。"), "name")
    columns = {key: value for key, value in values.items() if key != "office"}
    if route is None:
        return changes.create(Route, office_id=office_id, **columns)
    changes.update(route, **columns)
    return route


def code_taken(code: str) -> Text:
    message = Text(
        "The code {code} is in use, perhaps in another office. Give this slope a code of its own.",
        "のり面番号 {code} はすでに使われています（他の事務所の場合もあります）。別の番号を付けてください。",
    )
    return message.format(code=code)


def _check_slope(slope: Mapping[str, Any]) -> None:
    if (slope.get("latitude") is None) != (slope.get("longitude") is None):
        message = Text(
            "Give both latitude and longitude, or neither.",
            "緯度と経度は両方とも記入するか、両方とも空欄にしてください。",
        )
        raise Refusal(message, "latitude" if slope.get("latitude") is None else "longitude")
