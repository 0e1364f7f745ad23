"""Countermeasures: their list and pages, and the forms that plan and complete them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import func, select
from sqlalchemy.orm import contains_eager

from app.assessment.pages import named_group
from app.assessment.steps import Group
from app.attachments.views import attach_uploads
from app.core import clock
from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.liftoff.models import LiftoffTest
from app.liftoff.results import latest_residuals
from app.register.filters import slope_query
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.register.pages import anchor_url, found_slope
from app.slopes import selection
from app.surveys import countermeasures
from app.surveys.columns import BUILDING, COMPLETION, EMERGENCY_WORKS, KINDS, NEW_LOCKOFF, PLANNING, RELOCKING
from app.surveys.lookup import Work, surveys_of, work_of, works_of
from app.surveys.models import Countermeasure
from app.surveys.work_totals import totals_of
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from app.web.listing import Listing
from importers.columns import Column
from importers.tables import ANCHOR, ANCHORS
from rules.dates import fiscal_year, fiscal_year_end
from rules.liftoff.field import spare_warning
from rules.text import Text, labelled, verbatim

blueprint = Blueprint("countermeasures", __name__)
_PLAN = Text("Plan a countermeasure", "対策工を計画")
_DAY = func.coalesce(Countermeasure.completed_on, Countermeasure.due_on)  # which gives a work its fiscal year
_SORTS = {
    "due": (Countermeasure.due_on, Countermeasure.id),
    "slope": (Slope.code, Countermeasure.due_on, Countermeasure.id),
}
_NUMBER = replace(ANCHOR, key="number", label=Text("New anchor's number", "新しいアンカーの番号"), hint=None)
_PER_ANCHOR: dict[str, tuple[Column, ...]] = {
    **dict.fromkeys(RELOCKING, (NEW_LOCKOFF,)),
    "replace": (_NUMBER, replace(NEW_LOCKOFF, required=False)),
    "add": (replace(_NUMBER, required=False), replace(NEW_LOCKOFF, required=False), *ANCHORS.pick("row", "column")),
}


@blueprint.get("/countermeasures")
@allow("viewer")
def listed() -> str:
    query = select(Countermeasure).join(Countermeasure.slope)
    if (slopes := slope_query(request.args).whereclause) is not None:
        query = query.where(slopes)
    if (kind := request.args.get("kind")) in KINDS:
        query = query.where(Countermeasure.kind == kind)
    if (state := request.args.get("state")) in ("planned", "completed"):
        query = query.where(
            Countermeasure.completed_on.is_(None) if state == "planned" else Countermeasure.completed_on.is_not(None)
        )
    first, last = db().execute(query.with_only_columns(func.min(_DAY), func.max(_DAY))).one()
    years = range(fiscal_year(last), fiscal_year(first) - 1, -1) if first else ()
    if 1900 <= (year := request.args.get("year", 0, type=int)) <= 9000:
        query = query.where(_DAY.between(date(year, 4, 1), fiscal_year_end(year)))
    listing = Listing(query.options(contains_eager(Countermeasure.slope)), _SORTS, default="-due")
    works = {work.measure.id: work for work in works_of(db(), list({each.slope_id for each in listing.rows}))}
    return render_template(
        "surveys/countermeasures.html",
        listing=listing,
        works=[works[each.id] for each in listing.rows],
        years=[(each, Text("FY{year}", "{year}年度").format(year=each)) for each in years],
        totals=totals_of(db(), query),
    )


@blueprint.get("/countermeasures/<int:countermeasure_id>")
@allow("viewer")
def page(countermeasure_id: int) -> str:
    work = work_of(db(), measure := found(Countermeasure, countermeasure_id))
    return render_template(
        "surveys/countermeasure.html",
        work=work,
        warnings=_spare_warnings(work),
        findings={} if measure.completed_on else countermeasures.closable(db(), measure.slope),
    )


@blueprint.route("/slopes/<code:code>/countermeasures/new", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    """Shows the form that plans a countermeasure.

    `only` names a concern, and `like` one of a group of them, whose anchors and kind of work are filled in.
    """
    slope = found_slope(code)
    if group := named_group(slope.id):
        return _plan(slope, None, [*(anchor.id for anchor in group.anchors), *group.lead.shared_by], group)
    on_face = selection.selected(anchor.id for anchor in anchors_of(db(), slope)) if "anchors" in request.args else []
    return _plan(slope, None, [*request.args.getlist("anchor", type=int), *on_face])


@blueprint.route("/countermeasures/<int:countermeasure_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(countermeasure_id: int) -> Any:
    measure = found(Countermeasure, countermeasure_id)
    if not measure.completed_on:
        return _plan(measure.slope, measure, [each.anchor_id for each in work_of(db(), measure).treatments])
    form = Form((*PLANNING[2:], *COMPLETION[1:]), measure)
    return _finish(form, measure, Text("Edit", "編集"), lambda changes: changes.update(measure, **form.values))


@blueprint.route("/countermeasures/<int:countermeasure_id>/complete", methods=["GET", "POST"])
@allow("engineer")
def complete(countermeasure_id: int) -> Any:
    work = work_of(db(), measure := found(Countermeasure, countermeasure_id))
    anchors, asked = [each.anchor for each in work.treatments], _PER_ANCHOR.get(measure.kind, ())
    fields = {anchor.id: [replace(column, key=f"{column.key}_{anchor.id}") for column in asked] for anchor in anchors}
    initial: dict[str, Any] = {
        f"number_{anchor.id}": f"{anchor.number}R" for anchor in anchors if measure.kind == "replace"
    }
    columns = (*COMPLETION, *(column for own in fields.values() for column in own))
    form = Form(columns, measure, {**initial, "completed_on": clock.today()})
    findings = {} if measure.kind in (*BUILDING, *EMERGENCY_WORKS) else countermeasures.closable(db(), measure.slope)
    closes = {anchor.id: request.form.getlist(f"closes_{anchor.id}") for anchor in anchors}
    if request.method == "GET" and measure.kind == "repair":
        closes = {key: [finding.code for finding in findings[key]] for key in closes}

    def write(changes: Changes) -> None:
        done = {
            key: countermeasures.AnchorCompletion(
                codes, **{column.key: form.values[f"{column.key}_{key}"] for column in asked}
            )
            for key, codes in closes.items()
        }
        countermeasures.complete(changes, measure, {each.key: form.values[each.key] for each in COMPLETION}, done)

    more = {"work": work, "own": fields, "findings": findings, "closes": closes, "template": "surveys/complete.html"}
    return _finish(form, measure, Text("Record completion", "完了を記録"), write, None, **more)


@blueprint.route("/countermeasures/<int:countermeasure_id>/undo", methods=["GET", "POST"])
@allow("engineer")
def undo(countermeasure_id: int) -> Any:
    measure, form = found(Countermeasure, countermeasure_id), Form((REQUIRED_REASON,))
    lead = Text(
        "It becomes a plan again. Its findings reopen, and lock-off loads and anchors return to what they were.",
        "計画の状態に戻します。解消した変状、定着時緊張力、新設・廃止したアンカーも元に戻ります。",
    )
    title = Text("Undo the completion", "完了を取り消す")
    return _finish(form, measure, title, lambda changes: countermeasures.undo_completion(changes, measure), lead=lead)


@blueprint.route("/countermeasures/<int:countermeasure_id>/cancel", methods=["GET", "POST"])
@allow("engineer")
def cancel(countermeasure_id: int) -> Any:
    measure, form = found(Countermeasure, countermeasure_id), Form((REQUIRED_REASON,))
    after, title = url_for("slopes.timeline", code=measure.slope.code), Text("Cancel the plan", "計画を中止")
    return _finish(form, measure, title, lambda changes: countermeasures.cancel(changes, measure), after, submit=title)


@blueprint.post("/countermeasures/<int:countermeasure_id>/attachments")
@allow("inspector")
def attach(countermeasure_id: int) -> Any:
    measure = found(Countermeasure, countermeasure_id)
    attach_uploads(measure, dated_on=measure.completed_on)
    return redirect(url_for(".page", countermeasure_id=measure.id, _anchor="photos"))


def _plan(slope: Slope, measure: Countermeasure | None, chosen: list[int], answers: Group | None = None) -> Any:
    form = Form(PLANNING, measure, {"kind": answers.work_kind} if answers else _at_once(measure))
    carrier, _, survey = ((answers and answers.lead.task_key) or "").partition(":")
    chosen = request.form.getlist("anchor", type=int) if request.method == "POST" else chosen

    def write(changes: Changes) -> Countermeasure:
        surveys = [survey.id for survey in surveys_of(db(), [slope.id])]
        asked = int(survey) if carrier == "measures" else request.args.get("survey", type=int)
        origin = {} if measure else {"survey_id": asked if asked in surveys else None}
        return countermeasures.plan(changes, slope, measure, {**form.values, **origin}, chosen)

    if form.save(_PLAN, write):
        return redirect(url_for(".page", countermeasure_id=form.result.id))
    title = labelled(slope.title, _PLAN)
    more = {"anchors": anchors_of(db(), slope), "chosen": chosen, "results": latest_residuals(db(), [slope.id])}
    return form.page(title, url_for("slopes.timeline", code=slope.code), "surveys/plan.html", **more)


def _at_once(measure: Countermeasure | None) -> dict[str, Any] | None:
    """An event's board asks for new emergency work by `kind`, which is due today."""
    kind = request.args.get("kind")
    return {"kind": kind, "due_on": clock.today()} if measure is None and kind in EMERGENCY_WORKS else None


def _finish(form: Form, measure: Countermeasure, verb: Text, write: Any, after: str | None = None, **more: Any) -> Any:
    title = Text("{verb}: {slope}, {kind}", "{verb}：{slope} {kind}").format(
        verb=verb, slope=measure.slope.code, kind=measure.title
    )
    back = url_for(".page", countermeasure_id=measure.id)
    return (
        redirect(after or back)
        if form.save(title, write, form.values.get("reason"))
        else form.page(title, back, **more)
    )


def _spare_warnings(work: Work) -> dict[int, Text | None]:
    if work.measure.kind not in RELOCKING or work.measure.completed_on:
        return {}
    pack, anchors = pack_for(db(), work.measure.slope), [each.anchor for each in work.treatments]
    return {each.id: spare_warning(each.tendon, each.spare_length_mm, each.fixing, pack) for each in anchors}


def _moments(anchor: Anchor) -> Iterator[slots.TimelineEntry]:
    for measure, treatments in works_of(db(), [anchor.slope_id]):
        url = url_for("countermeasures.page", countermeasure_id=measure.id)
        for each in treatments:
            if each.anchor_id == anchor.id:
                title = (
                    measure.title
                    if measure.completed_on
                    else Text("{kind} (planned)", "{kind}（予定）").format(kind=measure.title)
                )
                detail = verbatim("{parts}").format(parts=[*each.effects, *filter(None, [measure.description])])
                yield slots.TimelineEntry(measure.completed_on or measure.due_on, title, detail, url)
            elif each.new_anchor_id == anchor.id and measure.completed_on:
                title = Text("{kind} for anchor {number}", "アンカー {number} の{kind}として新設")
                title = title.format(kind=measure.title, number=each.anchor.number)
                detail = Text(
                    "The earlier history is on that anchor's page.",
                    "それまでの経歴は、元のアンカーのページにあります。",
                )
                yield slots.TimelineEntry(measure.completed_on, title, detail, anchor_url(each.anchor_id))


def _slope_moments(slope: Slope) -> Iterator[slots.TimelineEntry]:
    for work in works_of(db(), [slope.id]):
        measure, tag = work.measure, None if work.measure.completed_on else Text("Planned", "予定")
        anchors = (
            Text("Anchors {some} and {more} more", "アンカー {some} ほか {more} 本")
            if work.numbers[10:]
            else Text("Anchors {some}", "アンカー {some}")
        )
        anchors = (
            anchors.format(some=work.numbers[:10], more=len(work.numbers[10:]))
            if work.numbers
            else Text("The slope", "のり面全体")
        )
        url = url_for("countermeasures.page", countermeasure_id=measure.id)
        yield slots.TimelineEntry(measure.completed_on or measure.due_on, measure.title, anchors, url, tag, "work")


def _plan_url(anchor: Anchor) -> str | None:
    return None if anchor.retired_on else url_for("countermeasures.new", code=anchor.slope.code, anchor=anchor.id)


def _plan_after_test(record: Any) -> str | None:
    return _plan_url(record.anchor) if isinstance(record, LiftoffTest) else None


slots.PLANS_MENU.append(
    slots.Link(20, Text("Countermeasures", "対策工の一覧"), lambda: url_for("countermeasures.listed"))
)
slots.ANCHOR_RECORD.append(slots.Link(45, _PLAN, _plan_url, "engineer"))
slots.RECORD_ACTIONS.append(slots.Link(5, _PLAN, _plan_after_test, "engineer"))
slots.SLOPE_RECORD.append(
    slots.Link(
        16,
        _PLAN,
        lambda slope: None if slope.retired_on else url_for("countermeasures.new", code=slope.code),
        "engineer",
    )
)
slots.SLOPE_TIMELINE.append(slots.Source(50, _slope_moments))
slots.ANCHOR_TIMELINE.append(slots.Source(50, _moments))
selection.ACTIONS.append(
    slots.Link(20, _PLAN, lambda slope: url_for("countermeasures.new", code=slope.code), "engineer")
)
