"""The phone's page, its service worker, and the JSON that they exchange with the server."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, flash, jsonify, redirect, render_template, request, url_for
from flask_wtf.csrf import generate_csrf

from app.attachments.service import receive
from app.core.history import Changes, changing
from app.core.locks import Busy
from app.field import service
from app.field.entries import described, recorded_entry
from app.field.kit import kit_of
from app.field.models import OUTCOMES, Delivery, held
from app.inspections.models import REASON, Inspection
from app.register.filters import slope_query
from app.register.models import Slope
from app.register.pages import found_slope
from app.web import slots
from app.web.access import allow, public
from app.web.context import actor, db, found
from app.web.errors import answer_as_busy
from app.web.forms import Form
from importers.tables import SLOPE_OBSERVATIONS
from rules.maintenance.findings import CURRENT_EDITION, GROUPS, ITEMS, MARK_LABELS
from rules.maintenance.scales import CONDITION_BADGES, TASK_LABELS
from rules.text import Refusal, Text

blueprint = Blueprint("field", __name__, url_prefix="/field")
_TITLE = Text("Inspect with a phone", "スマートフォンで点検")
_STATIC = Path(__file__).parent / "static"
_SCRIPTS = ("store.js", "sending.js", "page.js", "slopes.js", "face.js", "entry.js", "start.js")
_CHOICES = ("merged", "replaced", "declined")
slots.TOOLS.append(slots.Link(1, _TITLE, lambda: url_for("field.page"), "inspector"))
slots.SLOPE_ACTIONS.append(slots.Link(12, _TITLE, lambda slope: url_for("field.page", take=slope.code), "inspector"))


@blueprint.get("/")
@allow("inspector")
def page() -> str:
    return render_template(
        "field/page.html",
        title=_TITLE,
        asset=_asset,
        scripts=_SCRIPTS,
        groups=GROUPS,
        items=ITEMS,
        edition=CURRENT_EDITION,
        marks=MARK_LABELS,
        condition_badges={level: str(badge) for level, badge in CONDITION_BADGES.items()},
        observations=SLOPE_OBSERVATIONS,
    )


@blueprint.get("/worker.js")
@public
def worker() -> Response:
    """It names the files with their hash, so a release that changes one installs a new worker."""
    files = jsonify([_asset(name) for name in (*_SCRIPTS, "field.css")]).get_data(as_text=True).strip()
    return Response(f"const FILES = {files};\n{(_STATIC / 'worker.js').read_text('utf-8')}", mimetype="text/javascript")


@blueprint.get("/manifest.json")
@public
def manifest() -> Any:
    return {
        "name": "Anchor Karte",
        "short_name": str(Text("Inspection", "アンカー点検")),
        "start_url": url_for("field.page"),
        "scope": "/",  # signing in again must not leave the installed app, which has cookies of its own on iOS
        "display": "standalone",
        "theme_color": "#1f3a4d",
        "background_color": "#ffffff",
        "icons": [{"src": _asset(f"icon-{n}.png"), "sizes": f"{n}x{n}", "type": "image/png"} for n in (192, 512)],
    }


@blueprint.get("/session")
@allow("inspector")
def session() -> Any:
    """The page may be days old, so it asks who is signed in, and for a token, before it sends."""
    return {"user": actor().user_id, "csrf_token": generate_csrf()}


@blueprint.get("/slopes")
@allow("inspector")
def slopes() -> Any:
    query = slope_query(request.args).order_by(Slope.next_due, Slope.id).limit(20)
    return [
        {
            "title": slope.title,
            "condition": slope.shown_condition,
            "due": f"{TASK_LABELS[slope.next_kind]} {slope.next_due}" if slope.next_kind else "",
            "kit": url_for("field.kit", code=slope.code),
        }
        for slope in db().scalars(query)
    ]


@blueprint.get("/slopes/<code:code>")
@allow("inspector")
def kit(code: str) -> Any:
    return kit_of(db(), found_slope(code))


@blueprint.post("/slopes/<code:code>/deliveries")
@allow("inspector")
def deliver(code: str) -> Any:
    slope, file = found_slope(code), request.files.get("photo")
    try:
        photo = receive(db(), [(file.filename or "", file.stream)])[0] if file is not None else None
        with changing(db(), _TITLE) as changes:
            delivery = service.deliver(changes, slope, request.form, photo)
    except Busy as busy:
        answer_as_busy()
        return {"busy": str(busy)}
    except Refusal as refusal:
        return {"refused": str(refusal)}, 422
    reply: dict[str, Any] = {"key": request.form["key"], "base": service.entry_hash(delivery.entry), "held": None}
    reply["warnings"] = [str(question.text) for question in changes.take_questions()]
    if delivery.outcome == "held" and delivery.inspection:
        reply["held"] = {
            "recorded": str(described(recorded_entry(db(), delivery.inspection, delivery.anchor_id))),
            "sent": str(described(delivery.entry)),
            "url": _held_url(delivery),
        }
    return reply


@blueprint.post("/deliveries/<int:delivery_id>/settle")
@allow("inspector")
def settle(delivery_id: int) -> Any:
    delivery, form = found(Delivery, delivery_id), Form((REASON,))
    if (outcome := request.form.get("outcome", "")) not in _CHOICES or delivery.inspection is None:
        abort(400)
    shown, what = request.form.get("shown"), Text("Settle an entry from a phone", "保留中の入力の確認")

    def write(changes: Changes) -> None:
        service.settle(changes, delivery, outcome, shown)
        form.notes += [question.text for question in changes.take_questions()]  # its buttons are the confirmation

    form.save(what, write, form.values.get("reason"))
    for error in form.errors.values():
        flash(str(error), "danger")
    return redirect(_held_url(delivery).partition("#")[0])


def _held_url(delivery: Delivery) -> str:
    return url_for("checklists.inspection", inspection_id=delivery.inspection_id, _anchor="held")


def _held_panel(inspection: Inspection) -> str | None:
    deliveries = db().scalars(held().where(Delivery.inspection_id == inspection.id)).all()
    pairs = [(each, recorded_entry(db(), inspection, each.anchor_id)) for each in deliveries]
    choices = {key: OUTCOMES[key] for key in _CHOICES}
    words = {"described": described, "entry_hash": service.entry_hash, "choices": choices}
    return render_template("field/held.html", inspection=inspection, pairs=pairs, **words) if pairs else None


@cache
def _hash(name: str) -> str:
    return hashlib.sha256((_STATIC / name).read_bytes()).hexdigest()[:10]


def _asset(name: str) -> str:
    return url_for("web.asset", owner="field", name=name, v=_hash(name))


slots.INSPECTION_PANELS.append(slots.Panel(0, _held_panel))
