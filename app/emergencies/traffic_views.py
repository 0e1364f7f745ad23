"""First reports, closures and reopenings, and their places on a slope's pages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import select

from app.attachments.views import attach_uploads
from app.core import clock
from app.emergencies import traffic
from app.emergencies.models import Closure, FirstReport
from app.emergencies.situation import traffic_log
from app.inspections.models import REQUIRED_REASON
from app.register.models import Slope
from app.register.pages import found_slope, slope_url
from app.web import slots
from app.web.access import allow, local_path
from app.web.context import db, found
from app.web.forms import Form
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("traffic", __name__)
_REPORT, _CLOSE = Text("Enter a first report", "第一報を入力"), Text("Log a traffic restriction", "通行規制を記録")
_WITHDRAW = Text("Withdraw", "この記録を取り消す")
_NOT_OURS = Text(
    "This records a decision of whoever keeps the road or line. Anchor Karte does not judge its safety.",
    "道路管理者（鉄道事業者）の判断を記録します。本システムは、通行の安全を判定しません。",
)
slots.SLOPE_RECORD.append(
    slots.Link(80, _REPORT, lambda slope: url_for("traffic.report", code=slope.code), "inspector")
)
slots.SLOPE_RECORD.append(slots.Link(81, _CLOSE, lambda slope: url_for("traffic.close", code=slope.code), "inspector"))


@blueprint.route("/slopes/<code:code>/first-reports/new", methods=["GET", "POST"])
@allow("inspector")
def report(code: str) -> Any:
    slope, form = found_slope(code), Form(FirstReport.entered, initial={"seen_at": _now()})
    if form.save(
        title := labelled(slope.title, _REPORT), lambda changes: traffic.enter_report(changes, slope, form.values)
    ):
        return redirect(_back(form.result.path))
    lead = Text(
        "A first report is no inspection: the slope stays to be inspected. Engineers hear of a blockage at once.",
        "第一報は点検の代わりにはなりません。通行に支障がある場合は、ただちに技術者へ通知します。",
    )
    return form.page(title, _back(slope_url(code)), lead=lead)


@blueprint.get("/first-reports/<int:first_report_id>")
@allow("viewer")
def first_report(first_report_id: int) -> str:
    return render_template("emergencies/first_report.html", report=found(FirstReport, first_report_id))


@blueprint.post("/first-reports/<int:first_report_id>/attachments")
@allow("inspector")
def attach(first_report_id: int) -> Any:
    attach_uploads(shown := found(FirstReport, first_report_id), dated_on=shown.seen_at.date())
    return redirect(shown.path)


@blueprint.route("/first-reports/<int:first_report_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw_report(first_report_id: int) -> Any:
    lead = Text(
        "For a report that was mistaken, such as one on the wrong slope. Its concern ends with it.",
        "のり面の取り違えなど、誤った第一報を取り消します。この報告による懸念事項もなくなります。",
    )
    return _withdraw(found(FirstReport, first_report_id), lead)


@blueprint.route("/slopes/<code:code>/closures/new", methods=["GET", "POST"])
@allow("inspector")
def close(code: str) -> Any:
    slope, form = found_slope(code), Form(Closure.closing, initial={"kind": "closed", "closed_at": _now()})
    if form.save(
        title := labelled(slope.title, _CLOSE), lambda changes: traffic.save_closure(changes, slope, None, form.values)
    ):
        return redirect(_back(form.result.path))
    return form.page(title, _back(slope_url(code)))


@blueprint.get("/closures/<int:closure_id>")
@allow("viewer")
def closure(closure_id: int) -> str:
    return render_template("emergencies/closure.html", closure=found(Closure, closure_id))


@blueprint.route("/closures/<int:closure_id>/lift", methods=["GET", "POST"])
@allow("engineer")
def lift(closure_id: int) -> Any:
    def write(changes: Any) -> None:
        if shown.reopened_at:
            raise Refusal(Text("Its lifting is on record already.", "この規制の解除は、すでに記録されています。"))
        traffic.save_closure(changes, shown.slope, shown, form.values)

    shown = found(Closure, closure_id)
    form = Form([replace(each, required=True) for each in Closure.reopening], initial={"reopened_at": _now()})
    verb = Text("Log the lifting", "規制解除を記録")
    return form.decide(labelled(shown.slope.title, shown.title), verb, _NOT_OURS, write, _back(shown.path))


@blueprint.route("/closures/<int:closure_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(closure_id: int) -> Any:
    def write(changes: Any) -> None:
        traffic.save_closure(changes, shown.slope, shown, form.values)

    form = Form(Closure.fields, shown := found(Closure, closure_id))
    verb = Text("Save the correction", "訂正を保存")
    return form.decide(labelled(shown.slope.title, shown.title), verb, _NOT_OURS, write, shown.path)


@blueprint.route("/closures/<int:closure_id>/withdraw", methods=["GET", "POST"])
@allow("engineer")
def withdraw_closure(closure_id: int) -> Any:
    lead = Text(
        "For a restriction that was logged by mistake. Where one has ended, log its lifting instead.",
        "誤って記録した通行規制を取り消します。規制が終わった場合は、取り消さずに解除を記録してください。",
    )
    return _withdraw(found(Closure, closure_id), lead)


def _withdraw(record: FirstReport | Closure, lead: Text) -> Any:
    subject, after = labelled(record.slope.title, record.title), slope_url(record.slope.code)
    return Form((REQUIRED_REASON,)).decide(
        subject, _WITHDRAW, lead, lambda changes: changes.void(record), record.path, after=after
    )


def _now() -> str:
    return f"{clock.now():%Y-%m-%d %H:%M}"


def _back(otherwise: str) -> str:
    return local_path(request.args.get("next"), otherwise)


def _in_force(slope: Slope) -> Iterator[slots.Line]:
    for each in db().scalars(select(Closure).filter_by(slope_id=slope.id, reopened_at=None)):
        words = Text("{title} since {at}", "{title}（{at} から）").format(
            title=each.title, at=f"{each.closed_at:%Y-%m-%d %H:%M}"
        )
        yield slots.Line(Text("Traffic", "通行規制"), words, each.path)


def _timeline(slope: Slope) -> Iterator[slots.TimelineEntry]:
    for entry in reversed(traffic_log(db(), slope)):
        detail = Text("{at} {detail}", "{at} {detail}").format(at=f"{entry.at:%H:%M}", detail=entry.detail)
        yield slots.TimelineEntry(entry.at.date(), entry.title, detail, entry.path)


slots.SLOPE_LINES.append(slots.Source(2, _in_force))
slots.SLOPE_TIMELINE.append(slots.Source(50, _timeline))
