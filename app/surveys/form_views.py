"""Opening a survey, adjusting its sample, recording examinations, and concluding."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, redirect, request, url_for

from app.assessment.pages import concerns_by_anchor
from app.core import clock
from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.pages import found_slope
from app.slopes import selection
from app.surveys import columns, service
from app.surveys.decisions import level_after
from app.surveys.examination_views import save_with_photos
from app.surveys.models import Survey
from app.surveys.progress import lines_of, progress_of
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form
from importers.columns import Column
from rules.maintenance.sampling import SURVEYS
from rules.text import Text, labelled

blueprint = Blueprint("survey_forms", __name__)
_OPEN = Text("Open a survey", "健全性調査を開始")
_ADD = Text("Add to the survey", "調査対象に追加")
_HEADING = (columns.STARTED_ON, columns.SURVEYOR)


@blueprint.route("/slopes/<code:code>/surveys/new", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    slope = found_slope(code)
    if request.method == "GET" and (under_way := service.survey_under_way(db(), slope)):
        return redirect(_page(under_way))
    form = Form(_HEADING, None, {"started_on": service.likely_start(db(), slope)})
    if form.save(_OPEN, lambda changes: service.open_survey(changes, slope, **form.values)):
        return redirect(_page(form.result))
    lead = Text(
        "It starts from the survey plan's sample, which you can then adjust.",
        "調査計画の対象アンカーで開始します。対象は後から調整できます。",
    )
    return form.page(labelled(slope.title, _OPEN), url_for("slopes.plan", code=code), lead=lead, submit=_OPEN)


@blueprint.route("/slopes/<code:code>/surveys/selected", methods=["GET", "POST"])
@allow("engineer")
def selected(code: str) -> Any:
    """Adds the anchors that were selected on the face to the survey under way, or to a new one."""
    slope = found_slope(code)
    numbers = {anchor.id: anchor.number for anchor in anchors_of(db(), slope, retired=True)}
    chosen, back = selection.selected(numbers), url_for("face.whole", code=code)
    choices = {"yes": Text("Carry out", "実施する"), "no": Text("Do not add", "追加しない")}
    kinds = [Column(kind, label, "choice", required=True, choices=choices) for kind, label in SURVEYS.items()]
    form = Form(kinds, None, dict.fromkeys(SURVEYS, "yes"))

    def write(changes: Changes) -> Survey:
        return service.plan_anchors(changes, slope, chosen, [kind for kind in SURVEYS if form.values[kind] == "yes"])

    if form.save(_ADD, write):
        return redirect(_page(form.result))
    if service.survey_under_way(db(), slope):
        lead = Text("These join the survey under way: {numbers}.", "調査中の健全性調査に追加します：{numbers}")
    else:
        lead = Text(
            "A survey opens today, with the survey plan's sample and these: {numbers}.",
            "本日付けで健全性調査を開始し、調査計画の対象に次のアンカーを加えます：{numbers}",
        )
    named = [numbers[key] for key in chosen] or Text("none selected", "（選択されていません）")
    return form.page(labelled(slope.title, _ADD), back, lead=lead.format(numbers=named), submit=_ADD)


@blueprint.route("/surveys/<int:survey_id>/sample", methods=["GET", "POST"])
@allow("engineer")
def sample(survey_id: int) -> Any:
    form, title = Form(_HEADING, survey := found(Survey, survey_id)), Text("Adjust the sample", "対象を調整")
    lines, chosen = lines_of(db(), survey), defaultdict(set)
    for kind in SURVEYS:
        planned = [key for key, line in lines.items() if getattr(line, kind)]
        for anchor_id in request.form.getlist(kind, type=int) if request.method == "POST" else planned:
            chosen[anchor_id].add(kind)
    if form.save(title, lambda changes: service.adjust(changes, survey, form.values, chosen)):
        return redirect(_page(survey))
    anchors = [each for each in anchors_of(db(), survey.slope, retired=True) if not each.retired_on or each.id in lines]
    more = {"survey": survey, "anchors": anchors, "lines": lines, "chosen": chosen}
    return form.page(labelled(survey.slope.title, title), _page(survey), "surveys/sample.html", **more)


@blueprint.route(
    "/surveys/<int:survey_id>/anchors/<int:anchor_id>/<any(exposure, behind_head):kind>", methods=["GET", "POST"]
)
@allow("inspector")
def examine(survey_id: int, anchor_id: int, kind: str) -> Any:
    survey, anchor = found(Survey, survey_id), found(Anchor, anchor_id)
    if anchor.slope_id != survey.slope_id:
        abort(404)
    known = service.examination_of(db(), survey, anchor, kind)
    form = Form(columns.EXAMINATION, known, None if known else {"examined_on": request.args.get("on") or clock.today()})
    title = Text("{kind} of anchor {number}", "アンカー {number} {kind}").format(
        kind=SURVEYS[kind], number=anchor.number
    )
    if save_with_photos(form, title, lambda changes: service.examine(changes, survey, anchor, kind, form.values)):
        return redirect(_next(survey, kind, form) if "next" in request.form else _page(survey))
    return form.page(labelled(survey.slope.title, title), _page(survey), "surveys/examine.html", in_turn=True)


@blueprint.route("/surveys/<int:survey_id>/conclude", methods=["GET", "POST"])
@allow("engineer")
def conclude(survey_id: int) -> Any:
    progress = progress_of(db(), survey := found(Survey, survey_id))
    own = [column for column in columns.VERDICT if column.key != "shortfall_reason" or progress.shortfalls]
    keys, fields, initial = [member.anchor.id for member in progress.members], [], {"concluded_on": clock.today()}
    drafts: dict[str, Any] = {}
    for key, member in zip(keys, progress.members, strict=True):
        fields += [replace(each, key=f"{each.key}_{key}") for each in (columns.ANCHOR_CONCLUSION, columns.COMMENT)]
        drafts[f"conclusion_{key}"] = (member.line and member.line.conclusion) or member.suggestion
        drafts[f"comment_{key}"] = member.line and member.line.comment
    form, title = Form((*own, *fields), survey, initial | drafts), Text("Conclude the survey", "調査の結論")

    def write(changes: Changes) -> None:
        anchors = {key: (form.values[f"conclusion_{key}"], form.values[f"comment_{key}"]) for key in keys}
        service.conclude(changes, survey, {each.key: form.values.get(each.key) for each in columns.VERDICT}, anchors)

    if form.save(title, write):
        return redirect(_page(survey))
    more = {"progress": progress, "own": own, "raised": concerns_by_anchor(survey.slope_id), "level_after": level_after}
    return form.page(labelled(survey.slope.title, title), _page(survey), "surveys/conclude.html", **more)


@blueprint.route("/surveys/<int:survey_id>/reopen", methods=["GET", "POST"])
@allow("engineer")
def reopen(survey_id: int) -> Any:
    survey = found(Survey, survey_id)
    lead = Text(
        "The conclusion is taken back and the survey task opens again. What you wrote stays as a draft.",
        "結論を取り下げ、健全性調査の予定を未完了に戻します。記入した所見は下書きとして残ります。",
    )
    form, verb = Form((REQUIRED_REASON,)), Text("Reopen the survey", "調査を再開")
    return form.decide(survey.slope.title, verb, lead, lambda changes: service.reopen(changes, survey), _page(survey))


@blueprint.route("/surveys/<int:survey_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(survey_id: int) -> Any:
    survey = found(Survey, survey_id)
    lead = Text(
        "For a survey opened by mistake. Its examinations, lift-off tests and countermeasures stay.",
        "間違って開始した調査を取り消します。頭部の調査結果、リフトオフ試験、対策工の記録は残ります。",
    )
    after, title = url_for("slopes.timeline", code=survey.slope.code), Text("Withdraw the survey", "調査の取消し")
    return Form((REQUIRED_REASON,)).decide(
        survey.slope.title, title, lead, lambda changes: service.withdraw(changes, survey), _page(survey), after=after
    )


def _page(survey: Survey) -> str:
    return url_for("surveys.survey", survey_id=survey.id)


def _next(survey: Survey, kind: str, form: Form) -> str:
    for member in progress_of(db(), survey).members:
        if member.planned(kind) and not member.done(kind):
            place: dict[str, Any] = {"survey_id": survey.id, "anchor_id": member.anchor.id, "kind": kind}
            return url_for(".examine", on=form.values["examined_on"], **place)
    return _page(survey)


def _open_url(slope: Slope) -> str | None:
    return None if slope.retired_on or _running_url(slope) else url_for("survey_forms.new", code=slope.code)


def _running_url(slope: Slope) -> str | None:
    return _page(survey) if (survey := service.survey_under_way(db(), slope)) else None


slots.PLAN_ACTIONS.append(slots.Link(10, _OPEN, _open_url, "engineer"))
slots.PLAN_ACTIONS.append(slots.Link(10, Text("The survey under way", "調査中の健全性調査"), _running_url))
slots.SLOPE_RECORD.append(
    slots.Link(
        15,
        Text("Health survey", "健全性調査"),
        lambda slope: None if slope.retired_on else url_for("surveys.current", code=slope.code),
        "engineer",
    )
)
selection.ACTIONS.append(
    slots.Link(10, _ADD, lambda slope: url_for("survey_forms.selected", code=slope.code), "engineer")
)
