"""Lists of inspections, one inspection's result, and the engineer's decision."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from sqlalchemy import select
from sqlalchemy.orm import contains_eager

from app.assessment import approval
from app.attachments.service import attachments_of, latest_photos
from app.attachments.views import attach_uploads
from app.checklists.results import close_looks, results_of, site_lines
from app.checklists.review import changed_since_decision, doubts_about
from app.core.history import Changes
from app.diagnoses.columns import GRADE, GRADES
from app.diagnoses.service import diagnosis_of, withdraw_diagnosis
from app.inspections.models import COVERS, DECISIONS, REASON, REPLY, REQUIRED_REASON, STATES, Inspection
from app.inspections.occasions import events_of
from app.inspections.rounds import coverage_of
from app.inspections.service import resubmit, sightings_of, withdraw
from app.inspections.signed import Difference, revision_of
from app.register.filters import slope_query
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.packs import packs
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from importers.columns import Column
from rules.maintenance.findings import ITEMS
from rules.maintenance.owners import network_of
from rules.maintenance.scales import Kind
from rules.text import Refusal, Text, sentences, verbatim

blueprint = Blueprint("checklists", __name__)
slots.INSPECTIONS_MENU.append(
    slots.Link(10, Text("Inspections", "点検の一覧"), lambda: url_for("checklists.inspections"))
)
_OWNERS = Text("The owner's grade", "道路管理者（鉄道事業者）の判定区分")
_WITH_DIAGNOSIS = Column(
    "with_diagnosis",
    Text("Its diagnosis", "承認時の診断"),
    "flag",
    choices={"false": Text("Keep it", "残す"), "true": Text("Withdraw it too", "あわせて取り消す")},
)
_WHOLE_SLOPE = 0
_SORTS = {
    "date": (Inspection.inspected_on, Inspection.id),
    "slope": (Slope.code, Inspection.inspected_on, Inspection.id),
}


@blueprint.get("/inspections")
@allow("viewer")
def inspections() -> str:
    query = select(Inspection).join(Inspection.slope).options(contains_eager(Inspection.slope))
    slopes = slope_query(request.args).whereclause
    query = query if slopes is None else query.where(slopes)
    for key in ("kind", "state"):
        if value := request.args.get(key, "").replace("\0", ""):
            query = query.where(getattr(Inspection, key) == value)
    return render_template(
        "checklists/inspections.html", listing=Listing(query, _SORTS, default="-date"), states=STATES
    )


@blueprint.get("/slopes/<code:code>/inspections")
@allow("viewer")
def of_slope(code: str) -> Any:
    return redirect(url_for("slopes.timeline", code=found_slope(code).code, kind="inspection"))


@blueprint.get("/inspections/<int:inspection_id>")
@allow("viewer")
def inspection(inspection_id: int) -> str:
    shown = found(Inspection, inspection_id)
    sightings, anchors = sightings_of(db(), shown), anchors_of(db(), shown.slope, retired=True)
    result = approval.result_of(db(), shown)
    judged = {each["anchor_id"]: each for each in result["anchors"]}
    heads = {each.id: each.head_protection for each in anchors if each.id in judged}
    attached, coverage = attachments_of(db(), shown), coverage_of(db(), shown, heads, sightings)
    results = results_of(anchors, sightings, judged, attached)
    deciding = shown.state == "submitted" and actor().may("engineer")
    return render_template(
        "checklists/inspection.html",
        inspection=shown,
        anchors=anchors,
        results=results,
        photos=[each for each in attached if each.anchor_id is None],
        close=close_looks(db(), shown, results),
        coverage=coverage.words,
        may_cover=Kind(shown.kind).thorough and not coverage.is_whole,
        event=shown.event_at and events_of(db(), shown.slope_id).get(shown.event_at),
        changed=changed_since_decision(shown),
        verbs=DECISIONS,
        result=result,
        revision=_revision(shown),
        decisions=approval.decisions_on(db(), shown),
        approval=_approval_form(shown) if deciding else None,
        warnings=[*doubts_about(shown), *filter(None, [_discarded(shown)])] if deciding else [],
        site=site_lines(shown),
        states=STATES,
        grades=GRADES,
        items=ITEMS,
        earlier=latest_photos(db(), shown.slope_id, shown.inspected_on) if attached else {},
    )


@blueprint.route("/inspections/<int:inspection_id>/approve", methods=["GET", "POST"])
@allow("engineer")
def approve(inspection_id: int) -> Any:
    shown = found(Inspection, inspection_id)
    form = _approval_form(shown)
    lead = Text(
        "Approving locks the inspection, and keeps its verdicts and reasons as they stand now.",
        "承認すると点検は確定し、現時点の判定と理由がそのまま保存されます。",
    )
    doubts = doubts_about(shown)

    def write(changes: Changes) -> None:
        approval.approve(changes, shown, **form.values)

    return _answer(form, Text("Approve", "承認"), lead, write, warning=sentences(doubts) if doubts else None)


@blueprint.route("/inspections/<int:inspection_id>/resubmit", methods=["GET", "POST"])
@allow("inspector")
def submit_again(inspection_id: int) -> Any:
    def write(changes: Changes) -> None:
        if shown.state != "returned":
            raise Refusal(Text("This inspection is not returned.", "この点検は差戻し中ではありません。"))
        resubmit(changes, shown)

    form = Form((REPLY,), shown := found(Inspection, inspection_id))
    lead = Text(
        "The engineers are told, and see what you have changed since it was returned.",
        "再提出すると技術者に通知され、差戻し後の変更内容が表示されます。",
    )
    return _answer(form, Text("Submit again", "再提出"), lead, write)


@blueprint.route("/inspections/<int:inspection_id>/return", methods=["GET", "POST"])
@allow("engineer")
def send_back(inspection_id: int) -> Any:
    form = Form((REQUIRED_REASON,), shown := found(Inspection, inspection_id))
    lead = Text(
        "Until it is corrected, what it found still counts, but it clears nothing and does not move the schedule.",
        "修正されるまでの間も、見つかった変状は判定に含めます。ただし過去の変状は解消せず、次回の期限も延びません。",
    )
    if shown.as_signed:
        lead = Text(
            "What was signed then counts alone. The revision stays as a draft, to be corrected and submitted again.",
            "差し戻すと、承認済みの内容だけで判定します。訂正の内容は下書きとして残り、修正して再提出できます。",
        )

    def write(changes: Changes) -> None:
        approval.send_back(changes, shown, **form.values)

    return _answer(form, Text("Return", "差戻し"), lead, write, warning=_discarded(shown))


@blueprint.route("/inspections/<int:inspection_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def take_out(inspection_id: int) -> Any:
    diagnosis = diagnosis_of(db(), shown := found(Inspection, inspection_id))
    asked = (replace(_WITH_DIAGNOSIS, hint=diagnosis.grade_label),) if diagnosis else ()
    form = Form((*asked, REQUIRED_REASON), shown, {"with_diagnosis": False})

    def write(changes: Changes) -> None:
        withdraw(changes, shown)
        if diagnosis and form.values["with_diagnosis"]:
            withdraw_diagnosis(changes, diagnosis)

    lead = Text(
        "For one entered by mistake, such as on the wrong slope. Its findings stop counting; history keeps it. "
        "A wrong date or kind needs only a correction, which keeps the photos.",
        "のり面の取り違えなど、間違って登録した点検を取り消します。記録された変状は判定に含まれなくなりますが、"
        "変更履歴には残ります。点検日や種別の誤りは、取り消さずに「編集」で直せます（写真も残ります）。",
    )
    after = url_for("slopes.timeline", code=shown.slope.code)
    return _answer(form, Text("Withdraw", "この点検を取り消す"), lead, write, after)


@blueprint.post("/inspections/<int:inspection_id>/attachments")
@allow("inspector")
def attach(inspection_id: int) -> Any:
    shown = found(Inspection, inspection_id)
    anchor_id, finding = request.form.get("anchor", type=int), request.form.get("finding") or None
    anchors = {anchor.number: anchor.id for anchor in anchors_of(db(), shown.slope, retired=True)}
    if anchor_id not in (None, _WHOLE_SLOPE, *anchors.values()) or finding not in (
        None,
        *(item.code for item in ITEMS),
    ):
        abort(400)
    by_name = anchors if anchor_id is None else None
    attach_uploads(shown, by_name, anchor_id=anchor_id or None, finding=finding, dated_on=shown.inspected_on)
    return redirect(url_for("checklists.inspection", inspection_id=inspection_id))


def _approval_form(shown: Inspection) -> Form:
    network = network_of(shown.slope.network, packs(db())[shown.slope.office_id])
    grades = {key: label for key, label in GRADES.items() if key.startswith(network)}
    known = diagnosis_of(db(), shown)
    hint = Text(
        "Blank keeps the diagnosis from the earlier approval: {grade}.",
        "空欄の場合は、前回の承認時の診断（{grade}）がそのまま残ります。",
    ).format(grade=known and known.grade_label)
    grade = replace(GRADE, key="owner_grade", label=_OWNERS, required=False, choices=grades, synonyms={})
    kept = {"owner_grade": known and known.grade, "covers_slope": (shown.as_signed or {}).get("covers_slope")}
    return Form((replace(grade, hint=hint) if known else grade, COVERS, REASON), shown, kept)


def _revision(shown: Inspection) -> list[Difference]:
    if shown.as_signed is None:
        return []
    sightings, anchors = sightings_of(db(), shown), anchors_of(db(), shown.slope, retired=True)
    return revision_of(shown, [(each.number, sightings[each.id]) for each in anchors if each.id in sightings])


def _discarded(shown: Inspection) -> Text | None:
    """Words the bad news that returning a revision would take out of the verdicts."""
    named = verbatim("{anchor} {name}")
    added = [
        named.format(anchor=each.anchor, name=each.name) if each.anchor else each.name
        for each in _revision(shown)
        if each.counts
    ]
    message = Text(
        "Returning it stops these added findings or loads from counting: {added}. Make sure that they are wrong.",
        "この訂正で追加された次の変状・荷重は、差し戻すと判定に含まれなくなります：{added}。誤りであることを確かめてください。",
    )
    return message.format(added=added) if added and shown.state != "returned" else None


def _answer(
    form: Form, verb: Text, lead: Text, write: Any, after: str | None = None, warning: Text | None = None
) -> Any:
    shown: Any = form.record
    subject = verbatim("{slope} {title}").format(slope=shown.slope.code, title=shown.title)
    back = url_for("checklists.inspection", inspection_id=shown.id)

    def details() -> dict[str, Any]:
        changed = changed_since_decision(shown)
        return {"inspection": shown, "revision": _revision(shown), "warning": warning, "changed": changed}

    return form.decide(
        subject, verb, lead, write, back, after=after, template="checklists/decide.html", details=details
    )
