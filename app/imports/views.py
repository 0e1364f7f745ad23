"""The page of imports, each batch, and its undo."""

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, send_file, url_for
from sqlalchemy import select

from app.core.files import intact_path
from app.core.models import Change
from app.imports.batches import find_batch, visible, warnings_of
from app.imports.effects import SHOWN, tallies
from app.imports.models import Batch, BatchSlope
from app.imports.obstacles import obstacles
from app.imports.previews import open_previews
from app.imports.undo import may_undo, undo_batch
from app.register.models import Slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, installation
from app.web.listing import Listing
from importers.rows import SEVERITIES
from rules.text import Refusal, Text

blueprint = Blueprint("imports", __name__, url_prefix="/imports")
slots.FILES_MENU.append(slots.Link(10, Text("Import", "取込"), lambda: url_for("imports.batches"), "inspector"))
slots.RECORD_ORIGIN.append(slots.Source(10, lambda record: _origin(record)))


@blueprint.get("")
@allow("inspector")
def batches() -> str:
    return render_template(
        "imports/batches.html",
        listing=Listing(visible(db()), {"number": (Batch.id,)}, "-number", per_page=20),
        previews=open_previews(installation().settings, actor()),
    )


@blueprint.get("/<int:batch_id>")
@allow("inspector")
def batch(batch_id: int) -> str:
    found = _found(batch_id)
    named = select(Slope).join(BatchSlope, BatchSlope.slope_id == Slope.id).where(BatchSlope.batch_id == found.id)
    return render_template(
        "imports/batch.html",
        batch=found,
        slopes=Listing(named, {"urgency": (Slope.urgency, Slope.code)}),
        tallies=tallies(db(), found.id),
        problems=warnings_of(found) if actor().may(found.role) else [],  # type: ignore[arg-type]  # they quote cells
        may_undo=may_undo(actor(), found),
        SEVERITIES=SEVERITIES,
    )


@blueprint.get("/<int:batch_id>/original")
@allow("inspector")
def original(batch_id: int) -> Any:
    """Sends an imported file.

    It may hold sheets and columns that were not read, so it is for those who could have imported it.
    """
    found, index = _found(batch_id), request.args.get("file", 0, type=int)
    if not actor().may(found.role):  # type: ignore[arg-type]
        abort(403)
    file = found.files[index] if 0 <= index < len(found.files) else abort(404)
    return send_file(intact_path(db(), file.sha256), "application/octet-stream", True, file.name, max_age=0)


@blueprint.route("/<int:batch_id>/undo", methods=["GET", "POST"])
@allow("inspector")
def undo(batch_id: int) -> Any:
    found, refusal = _found(batch_id), None
    if not may_undo(actor(), found):
        abort(403)
    if request.method == "POST":
        try:
            undo_batch(db(), batch_id)
            flash(str(Text("The import is undone.", "取込を取り消しました。")), "success")
        except Refusal as error:
            refusal = error.text
    if found.undo_id:
        return redirect(url_for("imports.batch", batch_id=batch_id))
    in_the_way = obstacles(db(), batch_id)[:SHOWN]
    page = render_template(
        "imports/undo.html", batch=found, obstacles=in_the_way, refusal=refusal, tallies=tallies(db(), batch_id)
    )
    return page, 409 if refusal else 200


def _found(batch_id: int) -> Batch:
    return find_batch(db(), batch_id) or abort(404)


def _origin(record: Any) -> Iterator[slots.Line]:
    """Yields the file and row that last wrote the record, of the imports that still stand."""
    query = select(Change).join(Batch, Batch.id == Change.change_set_id).where(Batch.undo_id.is_(None))
    query = query.where(Change.table_name == record.__tablename__, Change.record_id == record.id)
    change = db().scalar(query.where(Change.origin.is_not(None)).order_by(Change.id.desc()).limit(1))
    if change is None:
        return
    is_linked = actor().may("inspector") and db().scalar(
        visible(db()).with_only_columns(Batch.id).filter_by(id=change.change_set_id)
    )
    topic = Text("Imported from (file, sheet, row):", "取込元（ファイル・シート・行）：")
    words = Text("import {number} of {day}", "{day} の取込 {number}")
    words = words.format(number=change.change_set_id, day=change.change_set.at.date())
    url = url_for("imports.batch", batch_id=change.change_set_id) if is_linked else None
    yield slots.Line(topic, words, url, note=change.origin)
