"""Inspections on other forms: their page, and their place on the timelines."""

from collections.abc import Iterator, Sequence
from typing import Any

from flask import Blueprint, render_template, url_for
from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON, OldInspection
from app.inspections.old_lookup import OCCASION, old_inspections_of
from app.register.models import Anchor, Slope, own_shown
from app.register.pages import slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import OWN
from rules.maintenance.sampling import natural_order
from rules.text import Text, labelled

blueprint = Blueprint("old_inspections", __name__)
_AS_WRITTEN = Text("Old form", "旧様式")


@blueprint.get("/old-inspections/<int:old_inspection_id>")
@allow("viewer")
def show(old_inspection_id: int) -> str:
    """Shows the record with all the others of its slope, day and kind."""
    first = found(OldInspection, old_inspection_id)
    rows = _together(first)
    return render_template(
        "inspections/old.html",
        first=first,
        name=_name(first),
        slope=db().get_one(Slope, first.slope_id),
        rows=rows,
        headers={key: key.removeprefix(OWN) for row in rows for key in own_shown(row)},
    )


@blueprint.route("/old-inspections/<int:old_inspection_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(old_inspection_id: int) -> Any:
    def write(changes: Changes) -> None:
        for row in _together(first):
            changes.void(row)

    first = found(OldInspection, old_inspection_id)
    lead = Text(
        "All its rows are withdrawn, and so are the findings in them. To correct it, import its file again after this.",
        "この点検のすべての行と、そこに記録された変状を取り消します。訂正する場合は、取り消した後にファイルを取り込み直してください。",
    )
    subject, after = labelled(first.inspected, _name(first)), slope_url(db().get_one(Slope, first.slope_id).code)
    return Form([REQUIRED_REASON]).decide(
        subject, Text("Withdraw", "この記録を取り消す"), lead, write, _url(first), after=after
    )


def _together(first: OldInspection) -> Sequence[OldInspection]:
    query = select(OldInspection).filter_by(**{key: getattr(first, key) for key in OCCASION})
    rows = db().scalars(query.options(joinedload(OldInspection.anchor)).order_by(OldInspection.id))
    return sorted(
        rows, key=lambda row: (row.anchor is not None, natural_order(row.anchor.number if row.anchor else ""))
    )


def _of_slope(slope: Slope) -> Iterator[slots.TimelineEntry]:
    for row, seen in old_inspections_of(db(), slope.id):
        yield _entry(row, Text("{count} anchors", "アンカー {count} 本").format(count=seen) if seen else None)


def _of_anchor(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    return map(_entry, db().scalars(select(OldInspection).filter_by(anchor_id=anchor.id)))


def _entry(row: OldInspection, detail: Text | None = None) -> slots.TimelineEntry:
    day = row.inspected or row.inspected_on
    return slots.TimelineEntry(day, _name(row), detail or row.written, _url(row), _AS_WRITTEN, "inspection")


def _name(row: OldInspection) -> Text | str:
    return row.kind or Text("Inspection", "点検")


def _url(row: OldInspection) -> str:
    return url_for("old_inspections.show", old_inspection_id=row.id)


slots.SLOPE_TIMELINE.append(slots.Source(15, _of_slope))
slots.ANCHOR_TIMELINE.append(slots.Source(15, _of_anchor))
