"""Approving several clean inspections at once."""

from typing import Any

from flask import Blueprint, redirect, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from app.assessment.approval import approve
from app.checklists.review import is_clean
from app.core.history import Changes
from app.inspections.models import REASON, Inspection
from app.register.filters import slope_query
from app.web.access import allow
from app.web.forms import Form
from app.web.listing import Listing
from rules.text import Refusal, Text

blueprint = Blueprint("together", __name__)
_TITLE = Text("Approve clean inspections together", "変状のない点検をまとめて承認")
_CHANGED = Text(
    "Nothing was approved: an inspection has changed since this page was opened. Check the list, then send it again.",
    "この画面を開いた後に変更された点検があるため、承認していません。一覧を確認して、もう一度承認してください。",
)


@blueprint.route("/inspections/approve", methods=["GET", "POST"])
@allow("engineer")
def approve_clean() -> Any:
    def write(changes: Changes) -> None:
        if not (ticked := set(request.form.getlist("inspection"))):
            raise Refusal(Text("Tick at least one inspection.", "承認する点検を 1 件以上選んでください。"))
        chosen = [each for each in listing.rows if f"{each.id}.{each.version}" in ticked and is_clean(each)]
        if len(chosen) < len(ticked):
            raise Refusal(_CHANGED)
        for inspection in chosen:
            approve(changes, inspection, reason=changes.reason)

    query = select(Inspection).join(Inspection.slope).options(contains_eager(Inspection.slope))
    slopes = slope_query(request.args).whereclause
    query = query.where(Inspection.state == "submitted", *([] if slopes is None else [slopes]))
    listing = Listing(query, {"date": (Inspection.inspected_on, Inspection.id)}, "-date", per_page=30)
    form, back = Form((REASON,)), url_for("checklists.inspections", state="submitted")
    if form.save(_TITLE, write, form.values.get("reason")):
        return redirect(back)
    clean = {each.id for each in listing.rows if is_clean(each)}
    return form.page(_TITLE, back, "checklists/together.html", listing=listing, clean=clean)
