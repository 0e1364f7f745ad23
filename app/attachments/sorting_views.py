"""The page on which a record's photos are moved between anchors and given their finding and caption."""

from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.attachments.models import Attachment
from app.attachments.service import MOVABLE, move, siblings_of
from app.core.history import Changes
from app.register.lookup import anchors_of, no_such_anchor
from app.register.models import Slope
from app.register.pages import slope_url
from app.web.access import allow, local_path
from app.web.context import actor, db, found
from app.web.forms import Form
from importers.columns import Column
from rules.maintenance.findings import FINDING_NAMES, ITEMS
from rules.text import Refusal, Text

blueprint = Blueprint("attachment_sorting", __name__)
PER_PAGE = 60
_TITLE = Text("Sort the photos", "写真の整理")
_FINDINGS = {item.code: FINDING_NAMES[item.code] for item in ITEMS}


@blueprint.route("/attachments/<int:attachment_id>/sort", methods=["GET", "POST"])
@allow("inspector")
def sort(attachment_id: int) -> Any:
    """Only the fields that this user changed count, so that another's changes meanwhile are kept."""

    def write(changes: Changes) -> None:
        if first.subject in ("slope", "anchor"):
            actor().require("engineer")
        for photo in shown:
            keys = {key: f"{key}_{photo.id}" for key in ("anchor", "finding", "caption")}
            new = {
                key: form.values[name] for key, name in keys.items() if form.typed.get(name) != form.opened.get(name)
            }
            if "anchor" in new:
                if (number := new.pop("anchor")) and number not in anchors:
                    raise Refusal(no_such_anchor(number, slope.code, anchors), keys["anchor"])
                move(changes, photo, anchors.get(number))
            changes.update(photo, **new)

    first = found(Attachment, attachment_id)
    slope, every = db().get_one(Slope, first.slope_id), siblings_of(db(), first)
    anchors = {anchor.number: anchor.id for anchor in anchors_of(db(), slope, retired=True)}
    page = max(request.args.get("page", 1, type=int), 1)
    sent = [each for each in every if f"caption_{each.id}" in request.form]
    shown = sent[:PER_PAGE] if request.method == "POST" else every[(page - 1) * PER_PAGE : page * PER_PAGE]
    fields = {photo.id: _fields(photo) for photo in shown}
    initial = {column.key: value for pairs in fields.values() for column, value in pairs}
    form = Form((column for pairs in fields.values() for column, _ in pairs), initial=initial)
    back = local_path(request.args.get("next"), slope_url(slope.code))
    if form.save(_TITLE, write):
        again = url_for("attachment_sorting.sort", attachment_id=attachment_id, next=back)
        return redirect(again if len(every) > PER_PAGE else back)
    more = {"shown": shown, "columns": fields, "numbers": anchors, "page": page, "pages": -(-len(every) // PER_PAGE)}
    return form.page(_TITLE, back, "attachments/sort.html", slope=slope, **more)


def _fields(photo: Attachment) -> list[tuple[Column, Any]]:
    anchor = Column(f"anchor_{photo.id}", Text("Anchor", "アンカー番号"), "identifier")
    finding = Column(f"finding_{photo.id}", Text("Finding", "変状"), "choice", choices=_FINDINGS)
    return [
        *[(anchor, photo.anchor and photo.anchor.number)] * (photo.subject in MOVABLE),
        *[(finding, photo.finding)] * (photo.subject == "inspection" and photo.finding in (None, *_FINDINGS)),
        (Column(f"caption_{photo.id}", Text("Caption", "説明")), photo.caption),
    ]
