"""The questions that a slope raises when it moves to another office or route, or is retired."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.core.history import Changes
from app.register.models import Slope
from app.register.plausibility import office_pack
from rules.maintenance.scales import Condition
from rules.text import Text

# A feature adds to these from its `hooks`, to say what would be lost. Each is given the slope as it still is, and for
# a move also the ids of its new office and route.
MOVE_DOUBTS: list[Callable[[Session, Slope, int | None, int | None], Iterable[Text]]] = []
RETIREMENT_DOUBTS: list[Callable[[Session, Slope], Iterable[Text]]] = []

_OF_SLOPE = Text("Slope {code}: {doubt}", "のり面 {code}：{doubt}")
_STILL_PRESSING = Text(
    "It still has concerns that call for action. Retiring it removes them from every list and reminder. Is it really "
    "out of this office's care?",
    "対応が必要な懸念事項が残っています。廃止すると、一覧や通知に表示されなくなります。"
    "管理対象から外して差し支えありませんか。",
)
_TAKEN_OVER = Text(
    "It is urgent, and its new office has the takeover date {day}. What was found before that day becomes one review, "
    "and is no longer urgent. Is that meant?",
    "現在「至急対応」ですが、移管先の事務所の引継ぎ日は {day} です。それより前の変状は 1 件の確認事項にまとめられ、"
    "至急対応ではなくなります。よろしいですか。",
)
_OTHER_RULES = Text(
    "It has concerns that call for action, and its new office has other rules, which may judge them more mildly. Is "
    "that meant?",
    "対応が必要な懸念事項があります。移管先の事務所は判定ルールが異なるため、状態が軽く判定されることがあります。"
    "よろしいですか。",
)


def question_departure(changes: Changes, stored: Mapping[str, Any], columns: Mapping[str, Any]) -> None:
    """Questions a slope in service that `columns` retire or move."""
    after, session = {**stored, **columns}, changes.session
    leaves_office = after["office_id"] != stored["office_id"]
    leaves_route = stored["route_id"] not in (None, after["route_id"])
    if stored["retired_on"] or not (after["retired_on"] or leaves_office or leaves_route):
        return
    slope = session.scalars(select(Slope).filter_by(code=stored["code"])).one()
    if after["retired_on"]:
        key, doubts = "retired_on", [_STILL_PRESSING] * _is_pressing(slope)
        doubts += (doubt for source in RETIREMENT_DOUBTS for doubt in source(session, slope))
    else:
        key = "office" if leaves_office else "route"
        doubts = list(_judged_otherwise(changes, slope, after["office_id"])) if leaves_office else []
        place = after["office_id"], after["route_id"]
        doubts += (doubt for source in MOVE_DOUBTS for doubt in source(session, slope, *place))
    for doubt in doubts:
        changes.question(_OF_SLOPE.format(code=after["code"], doubt=doubt), key)


def _is_pressing(slope: Slope) -> bool:
    return bool(slope.condition and Condition(slope.condition).calls_for_action)


def _judged_otherwise(changes: Changes, slope: Slope, office_id: int | None) -> Iterator[Text]:
    if slope.condition == Condition.URGENT:
        days = select(Office.takeover_on)
        old, new = (changes.session.scalar(days.filter_by(id=each)) for each in (slope.office_id, office_id))
        if new and (old is None or old < new):
            yield _TAKEN_OVER.format(day=new)
    if _is_pressing(slope) and office_pack(changes, slope.office_id) is not office_pack(changes, office_id):
        yield _OTHER_RULES
