"""The checklist as a form: every anchor of a slope, with its items."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.assessment.approval import decisions_on
from app.assessment.service import assess_slope
from app.checklists.lines import PER_PAGE, ChecklistLine, carried, line_of, sent_lines
from app.core import clock
from app.core.history import Changes
from app.inspections.briefing import CLOSE_TURN, briefing_of
from app.inspections.evidence import OBSERVED
from app.inspections.models import HEADING, OCCASION, REASON, REPLY, Inspection
from app.inspections.occasions import Occasion, awaited_event, drafted_occasion, events_of, find_inspection, occasion_in
from app.inspections.service import (
    AnchorEntry,
    add_to_inspection,
    correct_inspection,
    record_inspection,
    resubmit,
    sightings_of,
)
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.packs import packs
from app.register.pages import found_slope, slope_url
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from importers.columns import Column
from importers.tables import ANCHOR_DETAILS
from rules.maintenance.findings import MARK_LABELS
from rules.maintenance.owners import kind_labels
from rules.text import Refusal, Text, verbatim

blueprint = Blueprint("checklist_form", __name__)
_WHY_CORRECTED = replace(REASON, label=Text("Reason for the correction", "訂正の理由"))
slots.SLOPE_RECORD.append(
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
    def write(changes: Changes, entries: list[AnchorEntry]) -> Inspection:
        occasion, heading = _occasion(form), {column.key: form.values[column.key] for column in HEADING}
        if known := find_inspection(db(), slope.id, *occasion):
            _refuse_overlap(known, entries)
            heading = {key: value for key, value in heading.items() if value}
        answered = any(form.values[key] is not None for key in OBSERVED)
        outcome = record_inspection(
            changes, slope.id, heading=heading, entries=entries, slope_seen=answered, **occasion._asdict()
        )
        if outcome.inspection:
            return outcome.inspection
        message = Text(
            "Tick at least one anchor as seen or, for the slope alone, answer a question about its ground.",
            "点検したアンカーに「確認」のチェックを入れてください。"
            "のり面だけの点検では、地山の変状・湧水・周辺構造物の変状の有無を選んでください。",
        )
        raise Refusal(message)

    slope = found_slope(code)
    event_at = awaited_event(db(), slope.id)
    kind = request.args.get("kind", "emergency" if event_at else None)
    initial = {"inspected_on": clock.today(), "kind": kind, "event_at": event_at, "inspector": actor().name}
    form = Form((*_occasion_columns(slope), *HEADING), initial=initial)
    joined = find_inspection(db(), slope.id, *_occasion(form)) if form.valid() else None
    if "reason" in request.form or (joined and joined.state == "approved"):  # a team that comes after the approval
        form = Form((*form.columns, _WHY_CORRECTED), initial=initial)
    title = Text("Inspection of {slope}", "{slope} の点検").format(slope=slope.title)
    return _checklist(form, slope, None, title, slope_url(code), write)


@blueprint.route("/inspections/<int:inspection_id>/edit", methods=["GET", "POST"])
@allow("inspector")
def edit(inspection_id: int) -> Any:
    def write(changes: Changes, entries: list[AnchorEntry]) -> Inspection:
        correct_inspection(changes, inspection, _occasion(form), form.values["inspector"])
        add_to_inspection(changes, inspection, {key: form.values[key] for key in OBSERVED}, entries)
        if inspection.state == "returned":  # what was asked for may have been photos, which are attached already
            resubmit(changes, inspection)
        return inspection

    inspection = found(Inspection, inspection_id)
    why = {
        "approved": [replace(_WHY_CORRECTED, required=True)],
        "returned": [REPLY],
    }.get(inspection.state, [])
    # A page that was opened under an earlier release has no date to send.
    occasion = _occasion_columns(inspection.slope, inspection) if "kind" in request.form or not request.form else ()
    form = Form((*occasion, *HEADING, *why), inspection, lambda: drafted_occasion(inspection)._asdict())
    title = Text("Correct: {slope}, {title}", "編集：{slope} {title}").format(
        slope=inspection.slope.code, title=inspection.title
    )
    back = url_for("checklists.inspection", inspection_id=inspection_id)
    return _checklist(form, inspection.slope, inspection, title, back, write)


def _occasion_columns(slope: Slope, inspection: Inspection | None = None) -> tuple[Column, ...]:
    """Returns the form's columns for the occasion.

    The event is chosen among the slope's, and asked for only where it has any.
    """
    events = {str(at): title for at, title in events_of(db(), slope.id).items()}
    if inspection and (own := drafted_occasion(inspection).event_at):
        events.setdefault(str(own), verbatim(str(own)))
    day, kind, time, event = OCCASION
    others = day, replace(kind, choices=kind_labels(packs(db())[slope.office_id])), time
    return (*others, *[replace(event, label=Text("Event", "異常事象"), kind="choice", choices=events)] * bool(events))


def _occasion(form: Form) -> Occasion:
    if "kind" not in form.values and isinstance(form.record, Inspection):
        return drafted_occasion(form.record)
    event = form.values.get("event_at")
    return occasion_in(form.values | {"event_at": event and datetime.fromisoformat(event)})


def _checklist(
    form: Form,
    slope: Slope,
    inspection: Inspection | None,
    title: Text,
    back: str,
    write: Callable[[Changes, list[AnchorEntry]], Inspection],
) -> Any:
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
        entries = [line.entry for line in lines if line.entry]
        if form.save(title, lambda changes: write(changes, entries), form.values.get("reason")):
            return redirect(url_for("checklists.inspection", inspection_id=form.result.id))
        troubled = (place for place, page in enumerate(pages, 1) if any(line.errors or line.clash for line in page))
        number = next(troubled, request.form.get("_page", 1, type=int))
    number = min(max(number, 1), len(pages))
    others = [line for place, page in enumerate(pages, 1) if place != number for line in page]
    paging = {"pages": pages, "number": number, "carried": carried(others)}
    briefing = briefing_of(db(), slope, inspection)
    paging |= {"briefing": briefing, "close_turn": CLOSE_TURN, "details": ANCHOR_DETAILS}
    returned = decisions_on(db(), inspection)[-1] if inspection and inspection.state == "returned" else None
    more = {"returned": returned, "submit": returned and Text("Save and submit again", "保存して再提出"), **paging}
    return form.page(title, back, "checklists/form.html", marks=MARK_LABELS, judgements=judgements, **more)


def _refuse_faulty(form: Form, lines: list[ChecklistLine]) -> None:
    if faulty := [line.anchor.number for line in lines if line.errors]:
        message = Text(
            "Nothing was saved. Mend the entries of: {numbers}.",
            "保存されていません。次のアンカーの入力を修正してください：{numbers}",
        )
        form.refuse(Refusal(message.format(numbers=faulty)))


def _refuse_overlap(known: Inspection, entries: list[AnchorEntry]) -> None:
    """Refuses entries of a new form that would overwrite what someone else entered in the same inspection."""
    stored = sightings_of(db(), known)
    if both := [stored[entry.anchor_id].anchor.number for entry in entries if entry.anchor_id in stored]:
        message = Text(
            "{title} has entries for {numbers} already. Untick those here, or correct it from its own page. "
            "If this is a second inspection that day, give its time.",
            "{title} には {numbers} が入力済みです。入力を外すか、その点検のページから修正してください。"
            "同じ日の 2 回目の点検であれば、点検時刻を入力してください。",
        )
        raise Refusal(message.format(title=known.title, numbers=both))
