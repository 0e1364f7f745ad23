"""Which of the documents and values that the guideline asks to be kept (§2.4, §5.15) a slope has, and lacks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flask import Blueprint, Flask, redirect, render_template, request, url_for
from sqlalchemy import select

from app.attachments.models import KINDS, REQUIRED, Attachment
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow, local_path
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from importers.tables import ANCHORS
from rules.text import Text, labelled

blueprint = Blueprint("documents", __name__)
_TITLE = Text("Records to keep", "保存すべき記録")
_VALUES = ANCHORS.pick(
    *("installed_on", "method", "bore_diameter_mm", "body_length_m", "free_length_m", "ground"),
    *("tendon", "tendon_area_mm2", "tendon_modulus_kn_mm2", "lockoff_load_kn", "design_load_kn"),
)
slots.REGISTER_TAB.append(slots.Link(20, _TITLE, lambda slope: url_for("documents.of_slope", code=slope.code)))


def setup(app: Flask) -> None:
    app.jinja_env.globals["DOCUMENT_KINDS"] = KINDS


class Gap(NamedTuple):
    """How many of a slope's anchors lack a value, and how many have only assumed it."""

    column: Column
    lacking: int
    assumed: int


@blueprint.get("/slopes/<code:code>/documents")
@allow("viewer")
def of_slope(code: str) -> str:
    slope = found_slope(code)
    query = select(Attachment).where(Attachment.slope_id == slope.id, Attachment.kinds.is_not(None))
    filed: dict[str, list[Attachment]] = {key: [] for key in KINDS.choices}
    for each in db().scalars(query.order_by(Attachment.id)):
        for key in (each.kinds or "").split(","):
            filed[key].append(each)
    unsorted = select(Attachment).filter_by(subject="slope", subject_id=slope.id, kinds=None).order_by(Attachment.id)
    anchors = anchors_of(db(), slope)
    return render_template(
        "attachments/documents.html",
        slope=slope,
        name=_TITLE,
        filed=filed,
        required=REQUIRED,
        lacking=[label for key, (label, _) in REQUIRED.items() if not filed[key]],
        unsorted=db().scalars(unsorted).all(),
        gaps=gaps_of(anchors),
        total=len(anchors),
    )


@blueprint.route("/attachments/<int:attachment_id>/kind", methods=["GET", "POST"])
@allow("engineer")
def classify(attachment_id: int) -> Any:
    attachment = found(Attachment, attachment_id)
    usual = url_for("documents.of_slope", code=db().get_one(Slope, attachment.slope_id).code)
    form, back = Form([KINDS], attachment), local_path(request.args.get("next"), usual)
    title = labelled(attachment.name, KINDS.label)
    if form.save(title, lambda changes: changes.update(attachment, **form.values)):
        return redirect(back)
    return form.page(title, back)


def gaps_of(anchors: Sequence[Anchor]) -> list[Gap]:
    """A value that the slope's date or a table of tendons supplies is not lacking."""
    implied = [anchor.implied() for anchor in anchors]

    def lacking(key: str) -> int:
        values = (getattr(anchor, key) or usual.get(key) for anchor, usual in zip(anchors, implied, strict=True))
        return sum(value is None or value == "不明" for value in values)

    assumed = [key for anchor in anchors for key in (anchor.assumed or "").split(",")]
    return [Gap(each, lacking(each.key), assumed.count(each.key)) for each in _VALUES]
