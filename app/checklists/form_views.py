"""The checklist as a form: every anchor of a slope, with its items."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.assessment.service import assess_slope
from app.checklists.lines import PER_PAGE, ChecklistLine, carried, line_of, sent_lines
from app.core import clock
from app.core.history import Changes
from app.inspections.models import HEADING, REASON, Inspection
from app.inspections.service import find_inspection, record_inspection, sightings_of
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.pages import found_slope, slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from importers.tables import INSPECTIONS
from rules.maintenance.findings import MARK_LABELS
from rules.text import Refusal, Text

blueprint = Blueprint("checklist_form", __name__)
slots.SLOPE_ACTIONS.append(
    slots.Link(
        10,
        Text("Enter an inspection", "点検を入力"),
        lambda slope: url_for("checklist_form.new", code=slope.code),
        "inspector",
    )
)


@blueprint.route("/slopes/<code:code>/inspect", methods=["GET", "POST"])
@allow("inspector")
def new(code: str) -> Any:
    slope = found_slope(code)
    initial = {"inspected_on": clock.today(), "kind": request.args.get("kind"), "inspector": actor().name}
    form = Form((*INSPECTIONS.pick("inspected_on", "kind"), *HEADING), initial=initial)
    title = Text("Inspection of {slope}", "{slope} の点検").format(slope=slope.title)
    return _checklist(form, slope, None, title, slope_url(code))


@blueprint.route("/inspections/<int:inspection_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def edit(inspection_id: int) -> Any:
    inspection = found(Inspection, inspection_id)
    why = replace(REASON, label=Text("Reason for the correction", "訂正の理由"), required=True)
    form = Form((*HEADING, why) if inspection.state == "approved" else HEADING, inspection)
    title = Text("Correct: {slope}, {title}", "修正：{slope} {title}").format(
        slope=inspection.slope.code, title=inspection.title
    )
    return _checklist(
        form, inspection.slope, inspection, title, url_for("checklists.inspection", inspection_id=inspection_id)
    )


def _checklist(form: Form, slope: Slope, inspection: Inspection | None, title: Text, back: str) -> Any:
    def write(changes: Changes) -> Inspection:
        day, kind = (
            (inspection.inspected_on, inspection.kind)
            if inspection
            else (form.values["inspected_on"], form.values["kind"])
        )
        heading = {column.key: form.values[column.key] for column in HEADING}
        entries = [line.entry for line in lines if line.entry]
        if inspection is None and (known := find_inspection(db(), slope.id, day, kind)):
            _refuse_overlap(known, lines)
            heading = {key: value for key, value in heading.items() if value and not getattr(known, key)}
        if saved := record_inspection(changes, slope.id, day, kind, heading, entries).inspection:
            return saved
        raise Refusal(
            Text("Tick at least one anchor as seen.", "点検したアンカーに「確認」のチェックを入れてください。")
        )

    stored = sightings_of(db(), inspection) if inspection else {}
    anchors = [each for each in anchors_of(db(), slope, retired=True) if not each.retired_on or each.id in stored]
    judgements = assess_slope(db(), slope).judgements
    sent = sent_lines(request.form)
    lines = [
        line_of(each, stored.get(each.id), (one.code for one in judgements[each.id].findings), sent.get(str(each.id)))
        for each in anchors
    ]
    pages = [lines[start : start + PER_PAGE] for start in range(0, len(lines), PER_PAGE)] or [[]]
    if (number := request.form.get("_turn_to", type=int)) is not None:  # nothing is saved or demanded yet
        form.errors.clear()
    else:
        _refuse_faulty(form, lines)
        if form.save(title, write, form.values.get("reason")):
            return redirect(url_for("checklists.inspection", inspection_id=form.result.id))
        troubled = (place for place, page in enumerate(pages, 1) if any(line.errors or line.clash for line in page))
        number = next(troubled, request.form.get("_page", 1, type=int))
    number = min(max(number, 1), len(pages))
    others = [line for place, page in enumerate(pages, 1) if place != number for line in page]
    paging = {"pages": pages, "number": number, "carried": carried(others)}
    return form.page(title, back, "checklists/form.html", marks=MARK_LABELS, judgements=judgements, **paging)


def _refuse_faulty(form: Form, lines: list[ChecklistLine]) -> None:
    if faulty := [line.anchor.number for line in lines if line.errors]:
        message = Text(
            "Nothing was saved. Mend the entries of: {numbers}.",
            "保存されていません。次のアンカーの入力を修正してください：{numbers}",
        )
        form.refuse(Refusal(message.format(numbers=faulty)))


def _refuse_overlap(known: Inspection, lines: list[ChecklistLine]) -> None:
    """Two people may share one inspection, but a new form does not overwrite what the other entered."""
    stored = sightings_of(db(), known)
    if both := [line.anchor.number for line in lines if line.entry and line.anchor.id in stored]:
        message = Text(
            "{title} has entries for {numbers} already. Untick those here, or correct it from its own page.",
            "{title} には {numbers} が入力済みです。入力を外すか、その点検のページから修正してください。",
        )
        raise Refusal(message.format(title=known.title, numbers=both))
