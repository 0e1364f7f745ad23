"""An engineer's decisions on a slope's concerns, and what any template may ask about them."""

from typing import Any

from flask import Blueprint, redirect, request, url_for

from app.assessment import decisions, pages
from app.assessment.models import ConcernDecision
from app.assessment.owners import Owned
from app.assessment.steps import alike, concerns_after
from app.core.history import Changes
from app.inspections.models import REQUIRED_REASON
from app.register.models import Slope
from app.register.pages import found_slope
from app.web.access import allow
from app.web.forms import Form
from rules.maintenance.scales import Condition
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("concerns", __name__)
blueprint.add_app_template_global(alike)
blueprint.add_app_template_global(concerns_after)
blueprint.add_app_template_global(pages.slope_concerns)
blueprint.add_app_template_global(pages.slope_step)
blueprint.add_app_template_global(pages.slope_steps)
blueprint.add_app_template_global(pages.anchor_concerns)
blueprint.add_app_template_global(pages.anchor_step)
_NONE_TICKED = Text("Tick at least one concern.", "対象の懸念事項にチェックを入れてください。")


@blueprint.route("/slopes/<code:code>/concerns/decide", methods=["GET", "POST"])
@allow("engineer")
def decide(code: str) -> Any:
    slope, form = found_slope(code), Form(ConcernDecision.fields[:3])
    verb = Text("Decide on concerns", "懸念事項の判断")

    def write(changes: Changes) -> None:
        seen = {key: mark for mark, _, key in (each.partition(":") for each in _ticked())}
        level, reason, review_on = (form.values[key] for key in ("level", "reason", "review_on"))
        decisions.decide_all(changes, slope.id, seen, Condition(level), reason, review_on)

    if form.save(verb, write, form.values.get("reason")):
        return redirect(_back(slope))
    lead = Text(
        "Your name, the date and the reason are shown with the concern. New or worse evidence opens it again.",
        "判断者・日付・理由は、懸念事項とともに表示されます。新しい変状や悪化が記録されると、懸念事項は再び開きます。",
    )
    offered = {f"{each.concern.mark}:{each.concern.key}": each for each in _offered(slope)}
    return _page(form, slope, verb, lead, offered)


@blueprint.route("/slopes/<code:code>/concerns/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw(code: str) -> Any:
    slope, form = found_slope(code), Form((REQUIRED_REASON,))
    verb = Text("Withdraw a decision", "判断の取消し")

    def write(changes: Changes) -> None:
        standing = {str(each.decision_id): each.decision for each in decisions.concerns_of(changes.session, slope.id)}
        for key in _ticked():
            if (decision := standing.get(key)) is None:
                raise Refusal(decisions.CHANGED)
            decisions.withdraw_decision(changes, decision)

    if form.save(verb, write, form.values.get("reason")):
        return redirect(_back(slope))
    lead = Text(
        "Each ticked concern returns to the level that its evidence gives. The change log keeps the decision.",
        "チェックした懸念事項は、記録に基づく元の区分に戻ります。取り消した判断は、変更履歴に残ります。",
    )
    offered = {str(each.concern.decision_id): each for each in _offered(slope) if each.concern.decision}
    return _page(form, slope, verb, lead, offered, submit=verb)


def _ticked() -> set[str]:
    if not (ticked := set(request.form.getlist("concern"))):
        raise Refusal(_NONE_TICKED)
    return ticked


def _offered(slope: Slope) -> list[Owned]:
    """Returns the concerns that the query names, or all where it names none."""
    if group := pages.named_group(slope.id):
        return group.members
    return [] if _names_some() else pages.slope_concerns(slope.id)


def _names_some() -> bool:
    return bool(request.args.get("only") or request.args.get("like"))


def _page(form: Form, slope: Slope, verb: Text, lead: Text, offered: dict[str, Owned], **more: Any) -> Any:
    """Renders the form for deciding on concerns.

    A concern that changed while the form was open comes back without its tick.
    """
    ticked = request.form.getlist("concern") if request.method == "POST" else offered if _names_some() else ()
    title = labelled(slope.title, verb)
    return form.page(title, _back(slope), "assessment/decide.html", intro=lead, offered=offered, ticked=ticked, **more)


def _back(slope: Slope) -> str:
    return url_for("slopes.slope", code=slope.code, _anchor="concerns")
