"""The page that hands a person's work over, and prints its summary."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, redirect, request, url_for
from sqlalchemy import func, select

from app.assessment.models import Assignment, Task
from app.assessment.owners import APPLIES, stranded
from app.core.history import Changes
from app.planning import handover, tasks
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db
from app.web.forms import Form
from importers.columns import Column
from importers.tables import STANDING_NOTES
from rules.text import Refusal, Text, verbatim

blueprint = Blueprint("handover", __name__)
_TITLE = Text("Handover", "業務の引継ぎ")
slots.PLANS_MENU.append(slots.Link(90, _TITLE, lambda: url_for("handover.page"), "engineer"))
slots.HOME_BANNERS.append(slots.Source(30, lambda: _stranded_banners()))


@blueprint.route("/handover", methods=["GET", "POST"])
@allow("engineer")
def page() -> Any:
    def write(changes: Changes) -> None:
        if user is None:
            raise Refusal(
                Text("This person has no work left to hand over.", "この人に、引き継ぐ業務は残っていません。")
            )
        handover.hand_over(changes, user, successors[form.values["successor"]])

    holders = {str(each.id): each for each in handover.holders(db())}
    successors = {str(each.id): each for each in tasks.assignable(db())}
    user = holders.get(request.args.get("of", ""))
    choices = {key: verbatim(each.shown_name) for key, each in successors.items() if each is not user}
    form = Form((Column("successor", Text("Successor", "後任者"), "choice", required=True, choices=choices),))
    if form.save(_TITLE, write):
        return redirect(url_for("handover.page", of=form.values["successor"]))
    return form.page(
        _TITLE,
        url_for("planning.schedule"),
        "planning/handover.html",
        user=user,
        holders=[(key, each.shown_name) for key, each in holders.items()],
        briefs=handover.briefs(db(), user) if user else [],
        STANDING_NOTES=STANDING_NOTES,
    )


def _stranded_banners() -> Iterator[slots.Banner]:
    if not actor().may("engineer"):
        return
    query = select(Assignment.account_id, func.max(Assignment.assignee), func.count()).select_from(Assignment)
    rows = db().execute(query.join(Task, APPLIES).where(stranded()).group_by(Assignment.account_id).limit(5)).all()
    words = Text(
        "{name} can no longer do the tasks assigned to them ({count}).",
        "{name} さんは、異動や利用停止のため、担当の予定（{count} 件）を実施できません。",
    )
    for user_id, name, count in rows:
        label, url = Text("Hand them over", "後任者に引き継ぐ"), url_for("handover.page", of=user_id)
        yield slots.Banner(f"stranded-{user_id}", words.format(name=name, count=count), label, url)
