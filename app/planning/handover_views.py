"""The page that hands a person's work over, and prints its summary."""

from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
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
slots.TOOLS.append(slots.Link(21, _TITLE, lambda: url_for("handover.page"), "engineer"))
slots.HOME_NOTICES.append(slots.Panel(6, lambda: _stranded_notice()))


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


def _stranded_notice() -> str | None:
    if not actor().may("engineer"):
        return None
    query = select(Assignment.account_id, func.max(Assignment.assignee), func.count()).select_from(Assignment)
    rows = db().execute(query.join(Task, APPLIES).where(stranded()).group_by(Assignment.account_id).limit(5)).all()
    return render_template("planning/stranded.html", rows=rows) if rows else None
