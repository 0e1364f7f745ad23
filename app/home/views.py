"""Home: one queue of work, seen as the user's own, the office's, or what awaits approval."""

from typing import Any, NamedTuple

from flask import Blueprint, render_template, request, url_for
from sqlalchemy import Select, func, select
from sqlalchemy.orm import contains_eager

from app.home import queue
from app.inspections.models import STATES, Inspection
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db
from app.web.listing import PER_PAGE
from rules.text import Text

blueprint = Blueprint("home", __name__)
SHOWN, URGENT_SHOWN = 10, 25
_VIEWS = {
    "mine": Text("Mine", "自分の担当"),
    "office": Text("The office's", "事務所全体"),
    "approval": Text("Awaiting approval ({count})", "承認待ち（{count}）"),
}


class Group(NamedTuple):
    key: str
    label: Text
    total: int
    shown: list[Any]  # slopes' ids, or inspections
    more: str | None  # the address of the rest


@blueprint.get("/")
@allow("viewer")
def home() -> str:
    serving = select(Slope.condition, func.count(Slope.id)).where(Slope.retired_on.is_(None))
    counts = dict(db().execute(serving.group_by(Slope.condition)).all())
    query = select(Inspection.state, func.count(Inspection.id)).where(Inspection.state.in_(("submitted", "returned")))
    undecided = dict(db().execute(query.group_by(Inspection.state)).all())
    # An engineer has inspections to approve, and an inspector those that came back.
    state = "submitted" if actor().may("engineer") else "returned"
    offered = [key for key in _VIEWS if key != "mine" or actor().may("inspector")]
    asked = request.args.get("view") if request.args.get("view") in offered else None
    places = queue.own_places(db()) if (asked or offered[0]) == "mine" else []
    view = asked or ("mine" if "mine" in offered and (places or state in undecided) else "office")
    groups = _groups(view, queue.office_places(db()) if view == "office" else places)
    rows = queue.rows_of(db(), [key for group in groups for key in group.shown], view == "mine") if groups else {}
    state = "submitted" if view == "approval" else state
    wanted = view == "approval" or (view == "mine" and "group" not in request.args)
    waiting, beside = _waiting(state, undecided[state], rows, view) if wanted and state in undecided else (None, {})
    return render_template(
        "home/home.html",
        counts=counts,
        view=view,
        views=[
            (_VIEWS[key].format(count=undecided.get("submitted", 0)), url_for("home.home", view=key)) for key in offered
        ],
        groups=groups,
        rows=rows,
        waiting=waiting,
        beside=beside,
        unread={key for source in slots.UNREAD for key in source()},
    )


def _groups(view: str, places: list[queue.Place]) -> list[Group]:
    """Returns the first rows of each group, or one page of the group that the request names."""
    found = queue.by_group(places)
    if (asked := request.args.get("group", "")) in found:
        page, ids = max(request.args.get("page", 1, type=int), 1), found[asked]
        more = url_for("home.home", view=view, group=asked, page=page + 1) if ids[page * PER_PAGE :] else None
        return [Group(asked, queue.GROUPS[asked], len(ids), ids[(page - 1) * PER_PAGE : page * PER_PAGE], more)]
    groups = []
    for key, ids in found.items():
        most = URGENT_SHOWN if key == "urgent" else SHOWN
        more = url_for("home.home", view=view, group=key) if ids[most:] else None
        groups.append(Group(key, queue.GROUPS[key], len(ids), ids[:most], more))
    return groups


def _waiting(state: str, total: int, rows: dict[int, queue.Row], view: str) -> tuple[Group | None, dict[int, Any]]:
    """Returns the inspections in that state as a group, and by slope id those that a slope's row links instead."""
    query: Select[Any] = select(Inspection).where(Inspection.state == state)
    beside = {each.slope_id: each for each in db().scalars(query.where(Inspection.slope_id.in_(rows)))} if rows else {}
    rest = (
        query.where(Inspection.slope_id.not_in(rows)).join(Inspection.slope).options(contains_eager(Inspection.slope))
    )
    most = PER_PAGE if view == "approval" else SHOWN
    shown = list(db().scalars(rest.order_by(Slope.urgency, Inspection.inspected_on.desc(), Inspection.id).limit(most)))
    more = url_for("checklists.inspections", state=state) if total > len(shown) + len(beside) else None
    return Group("waiting", STATES[state], total - len(beside), shown, more) if shown or more else None, beside
