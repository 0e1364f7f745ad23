"""From a slope's open concerns and forecasts to the work that answers each, or the reason why none can be named."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from math import ceil
from typing import NamedTuple

from rules.condition.causes import ANY_WORK, CAUSES, RELIEVING, RESTORING
from rules.maintenance.scales import Condition
from rules.pack import Pack
from rules.text import Text

# The price that applies, where the cause alone settles it. Any other cause of an anchor goes by its kinds of work.
_OF_ANCHOR = {"severed": "replace", "corroded": "replace", "load_test": "replace", "head_state": "durability"}
_OF_SLOPE = {
    **dict.fromkeys(
        ("ground_movement", "moving_fast", "failing_factor", "low_factor", "other_surface", "standby"), "add"
    ),
    **dict.fromkeys(("frame_damage", "drainage_damage", "shotcrete_damage"), "slope_work"),
}
# These judge the slope as a whole. The work on its anchors answers them, and only without any is this allowed for.
_OVERALL = {"diagnosis_urgent": "add", "diagnosis_action": "slope_work", "measures": "slope_work"}
_BY_WORKS = {
    "rating_i",
    "survey_verdict",
    "finding",
    "rupture_load",
    "poor_load",
    "drifting_load",
    "rising",
    "measures",
}
_SETTLED = ("plan_work", "await_work", "work", "watch")  # with any other step, somebody has still to look or decide
GRAVE = (Condition.URGENT, Condition.ACTION)
_FORECAST = Text("Load forecast", "荷重の予測")


class Matter(NamedTuple):
    """An open concern."""

    cause: str
    level: Condition
    step: str | None = "plan_work"
    anchor_id: int | None = None
    works: tuple[str, ...] = ()  # the kinds that address it, if not those of its cause
    retired: bool = False  # its anchor is


class PlannedWork(NamedTuple):
    """A countermeasure that is planned and not yet completed."""

    id: int
    kind: str
    anchor_ids: tuple[int, ...]
    due_on: date
    estimate_yen: int | None = None


class Need(NamedTuple):
    ground: str  # a key of GROUNDS
    cause: Text
    anchor_id: int | None  # None for the slope as a whole
    price: str | None  # a key of PRICES; None where the slope's other work answers it
    works: tuple[str, ...]  # the kinds of planned work that replace the proposal
    provisional: bool = False  # a survey or a design may well change the work
    quantity: int = 1

    def answered_by(self, work: PlannedWork) -> bool:
        return work.kind in self.works and (self.anchor_id is None or self.anchor_id in work.anchor_ids)


class Needs(NamedTuple):
    needs: list[Need]
    open_questions: list[Matter]  # these are unknown or call for action, and no work can be named for them yet


def needs_of(matters: Sequence[Matter], forecasts: Iterable[tuple[int, bool]], anchors: int, pack: Pack) -> Needs:
    """`forecasts` are the anchors expected to reach a limit, each with whether its load is rising."""
    allowance = max(ceil(anchors * pack.number("programme.added_percent") / 100), pack.whole("programme.added_minimum"))
    found = [(matter, _need(matter, allowance)) for matter in matters]
    needs = [need for _, need in found if need]
    loaded = {need.anchor_id for need in needs if need.price in ("retension", "unload", "replace") and is_grave(need)}
    for anchor_id, rising in forecasts:
        if anchor_id not in loaded:
            works = RELIEVING if rising else RESTORING
            needs.append(Need("forecast", _FORECAST, anchor_id, works[0], works))
    widespread = next((matter for matter, _ in found if matter.cause == "widespread" and _is_due(matter)), None)
    if widespread and (spread := [need for need in needs if need.anchor_id and need.works == ANY_WORK]):
        level = widespread.level.value
        raised = [need._replace(ground=level, provisional=True) for need in spread if need.ground == "watch"]
        needs = [need for need in needs if not (need.ground == "watch" and need in spread)] + raised
        needs.append(Need(level, CAUSES["widespread"].label, None, None, ANY_WORK, widespread.step not in _SETTLED))
        found = [(matter, need) for matter, need in found if matter is not widespread]
    asks = [matter for matter, need in found if not need and matter.level is not Condition.WATCH]
    return Needs(list(_carried(needs)), asks)


def is_grave(need: Need) -> bool:
    return need.ground in GRAVE


def _is_due(matter: Matter) -> bool:
    """Whether it calls for action that has not been taken. After work, its effect is to be confirmed first."""
    return matter.level.calls_for_action and matter.step != "confirm"


def _need(matter: Matter, allowance: int) -> Need | None:
    if not (_is_due(matter) or matter.level is Condition.WATCH):
        return None
    cause, works = matter.cause, matter.works or CAUSES[matter.cause].works
    need = Need(matter.level.value, CAUSES[cause].label, matter.anchor_id, None, works, matter.step not in _SETTLED)
    if matter.anchor_id is None:
        price = _OF_SLOPE.get(cause) or _OVERALL.get(cause)
        # An engineer who only watches a slope's stability has decided against building.
        if not price or (not is_grave(need) and (price == "add" or cause in _OVERALL)):
            return None
        return need._replace(price=price, provisional=True, quantity=allowance if price == "add" else 1)
    if cause not in _OF_ANCHOR and cause not in _BY_WORKS:
        return None
    if matter.retired:
        return need._replace(anchor_id=None, price="add", works=("add",), provisional=True) if is_grave(need) else None
    usual = "repair" if set(works) == set(ANY_WORK) else works[0]
    # An anchor rated I is presumed unsound, unless all that is wrong is too high a load.
    price = _OF_ANCHOR.get(cause) or ("replace" if cause == "rating_i" and usual != "unload" else usual)
    return need._replace(price=price) if is_grave(need) or price != "replace" else None


def _carried(needs: Collection[Need]) -> Iterator[Need]:
    overall = {CAUSES[cause].label for cause in _OVERALL}
    specific = [need for need in needs if need.price and (need.anchor_id or need.cause not in overall)]
    for need in needs:
        if need.anchor_id is None and need.cause in overall and any(map(is_grave, specific)):
            yield need._replace(price=None)
        else:
            yield need
