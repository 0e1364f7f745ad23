"""The phone's page, its service worker, and the JSON that they exchange with the server."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from flask import (
    Blueprint,
    Flask,
    Response,
    abort,
    after_this_request,
    flash,
    jsonify,
    redirect,
    render_template,
    request,
    url_for,
)
from flask_login import user_logged_in, user_logged_out
from flask_wtf.csrf import generate_csrf
from markupsafe import Markup
from sqlalchemy import select

from app.attachments.service import receive
from app.core.history import Changes, changing
from app.core.locks import Busy
from app.emergencies.models import PASSAGES
from app.emergencies.progress import HELD
from app.field import service
from app.field.entries import described, recorded_entry, subject_of
from app.field.first_reports import called_slopes, card_of, deliver_report
from app.field.kit import kit_of
from app.field.models import OUTCOMES, Delivery, held
from app.field.moving import move_walk
from app.field.points import MEASURED
from app.inspections.models import REASON, Inspection
from app.inspections.service import sightings_of
from app.register.filters import slope_query
from app.register.lookup import anchors_of, slope_by_code
from app.register.models import Slope
from app.register.pages import found_slope
from app.register.renaming import formerly
from app.web import slots
from app.web.access import allow, public
from app.web.context import MAX_ID, actor, db, found
from app.web.errors import answer_as_busy
from app.web.forms import Form
from importers.tables import ANCHOR_DETAILS, SLOPE_OBSERVATIONS
from rules.maintenance.findings import CURRENT_EDITION, GROUPS, ITEMS, MARK_LABELS
from rules.maintenance.scales import CONDITION_BADGES, TASK_LABELS
from rules.text import Refusal, Text

blueprint = Blueprint("field", __name__, url_prefix="/field")
_TITLE = Text("Inspect with a phone", "スマートフォンで点検")
_STATIC = Path(__file__).parent / "static"
_SCRIPTS = tuple(
    f"{name}.js" for name in ("store", "sending", "page", "input", "slopes", "grid", "face", "entry", "report", "start")
)
_CHOICES = ("merged", "replaced", "declined")
slots.INSPECTIONS_MENU.append(slots.Link(15, _TITLE, lambda: url_for("field.page"), "inspector"))
slots.SLOPE_RECORD.append(slots.Link(12, _TITLE, lambda slope: url_for("field.page", take=slope.code), "inspector"))


def setup(app: Flask) -> None:
    user_logged_in.connect(_note_holder, app)
    user_logged_out.connect(_note_no_holder, app)


def _note_holder(app: Flask, user: Any) -> None:
    """The stored page opens with no signal, and must know even then whose work to show. The cookie grants nothing."""
    holder = str(user.actor.user_id) if user else "0"

    @after_this_request
    def with_cookie(response: Any) -> Any:
        response.set_cookie(
            "karte_holder", holder, max_age=400 * 86400, samesite="Lax", secure=app.config["SESSION_COOKIE_SECURE"]
        )
        return response


def _note_no_holder(app: Flask, user: Any) -> None:
    _note_holder(app, None)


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
        passages=PASSAGES,
        held_words=HELD,
        condition_badges={level: str(badge) for level, badge in CONDITION_BADGES.items()},
        observations=SLOPE_OBSERVATIONS,
        details=ANCHOR_DETAILS,
        measures=[column for column in MEASURED if column.unit],
    )


@blueprint.get("/worker.js")
@public
def worker() -> Response:
    """Serves the service worker.

    It names the files with their hash, so a release that changes one installs a new worker.
    """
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
    """The page may be days old, so it asks who is signed in, for a token, and which entries are still held."""
    asked = [key for key in request.args.getlist("held", type=int)[:500] if 0 < key <= MAX_ID]
    still = [each.id for each in db().scalars(held().where(Delivery.id.in_(asked)))] if asked else []
    return {"user": actor().user_id, "csrf_token": generate_csrf(), "held": still}


@blueprint.get("/slopes")
@allow("inspector")
def slopes() -> Any:
    query = slope_query(request.args).order_by(Slope.next_due, Slope.id).limit(20)
    return [
        {
            **card_of(slope),
            "condition": slope.shown_condition,
            "due": f"{TASK_LABELS[slope.next_kind]} {slope.next_due}" if slope.next_kind else "",
            "kit": url_for("field.kit", code=slope.code),
        }
        for slope in db().scalars(query)
    ]


@blueprint.get("/called")
@allow("inspector")
def called() -> Any:
    """The phone keeps this list, so that a first report needs neither a signal nor a slope that was taken along."""
    return called_slopes(db())


@blueprint.post("/slopes/<code:code>/first-reports/deliveries")
@allow("inspector")
def deliver_first_report(code: str) -> Any:
    def write() -> dict[str, Any]:
        photo = receive(db(), [(file.filename or "", file.stream)])[0] if file is not None else None
        with changing(
            db(), Text("First report from a phone", "スマートフォンからの第一報"), slopes=[slope.id]
        ) as changes:
            deliver_report(changes, slope, request.form, photo)
        return _receipt(changes)

    slope, file = _sent_slope(code), request.files.get("photo")
    return _answer(write)


@blueprint.get("/slopes/<code:code>")
@allow("inspector")
def kit(code: str) -> Any:
    return kit_of(db(), found_slope(code))


@blueprint.post("/slopes/<code:code>/deliveries")
@allow("inspector")
def deliver(code: str) -> Any:
    def write() -> dict[str, Any]:
        photo = receive(db(), [(file.filename or "", file.stream)])[0] if file is not None else None
        with changing(db(), _TITLE) as changes:
            delivery = service.deliver(changes, slope, request.form, photo)
        return _receipt(changes) | {"base": service.entry_hash(delivery.entry), "held": _held(delivery)}

    slope, file = _sent_slope(code), request.files.get("photo")
    return _answer(write)


@blueprint.post("/slopes/<code:code>/deliveries/move")
@allow("inspector")
def deliver_move(code: str) -> Any:
    def write() -> dict[str, Any]:
        with changing(
            db(), Text("Correct the date or kind on a phone", "スマートフォンで点検日・種別を修正")
        ) as changes:
            move_walk(changes, slope, request.form)
        return _receipt(changes)

    slope = _sent_slope(code)
    return _answer(write)


def _sent_slope(code: str) -> Slope:
    """The code is the one that the slope had when it was taken along."""
    key = request.form.get("slope_id", type=int)
    if not key and not slope_by_code(db(), code):
        key = formerly(db(), Slope.code, code)
    return found(Slope, key) if key else found_slope(code)


def _answer(write: Callable[[], dict[str, Any]]) -> Any:
    try:
        return write()
    except Busy as busy:
        answer_as_busy()
        return {"busy": str(busy)}
    except Refusal as refusal:
        return {"refused": str(refusal)}, 422


def _receipt(changes: Changes) -> dict[str, Any]:
    return {"key": request.form.get("key"), "warnings": [str(question.text) for question in changes.take_questions()]}


def _held(delivery: Delivery) -> dict[str, Any] | None:
    if delivery.outcome != "held" or not delivery.inspection:
        return None
    return {
        "id": delivery.id,
        "recorded": str(described(recorded_entry(db(), delivery.inspection, subject_of(delivery)))),
        "sent": str(described(delivery.entry)),
        "url": _held_url(delivery.inspection_id),
    }


@blueprint.post("/deliveries/<int:delivery_id>/settle")
@allow("inspector")
def settle(delivery_id: int) -> Any:
    delivery = found(Delivery, delivery_id)
    if (outcome := request.form.get("outcome", "")) not in _CHOICES or delivery.inspection is None:
        abort(400)
    shown = request.form.get("shown")
    return _settling(delivery.inspection_id, lambda changes: service.settle(changes, delivery, outcome, shown))


@blueprint.post("/inspections/<int:inspection_id>/settle")
@allow("inspector")
def settle_all(inspection_id: int) -> Any:
    inspection, shown = found(Inspection, inspection_id), request.form.getlist("delivery", type=int)
    return _settling(inspection_id, lambda changes: service.merge_all(changes, inspection, shown))


def _settling(inspection_id: int, settling: Callable[[Changes], None]) -> Any:
    def write(changes: Changes) -> None:
        settling(changes)
        form.notes += [question.text for question in changes.take_questions()]  # its buttons are the confirmation

    form = Form((REASON,))
    form.save(Text("Settle an entry from a phone", "保留中の入力の確認"), write, form.values.get("reason"))
    for error in form.errors.values():
        flash(str(error), "danger")
    return redirect(_held_url(inspection_id).partition("#")[0])


def _held_url(inspection_id: int) -> str:
    return url_for("checklists.inspection", inspection_id=inspection_id, _anchor="held")


def _held_section(inspection: Inspection) -> Iterator[slots.Section]:
    deliveries = db().scalars(held().where(Delivery.inspection_id == inspection.id)).all()
    pairs = [(each, recorded_entry(db(), inspection, subject_of(each))) for each in deliveries]
    choices = {key: OUTCOMES[key] for key in _CHOICES}
    words = {"described": described, "entry_hash": service.entry_hash, "choices": choices}
    if pairs:
        body = Markup(render_template("field/held.html", inspection=inspection, pairs=pairs, **words))
        yield slots.Section(
            "held", Text("Entries from a phone to settle", "確認が必要なスマートフォンからの入力"), body
        )


def _approval_doubt(inspection: Inspection) -> Text | None:
    """The server cannot see into a phone that has no signal, but a walk that stops short suggests one."""
    sent = db().execute(select(Delivery.by, Delivery.outcome).filter_by(inspection_id=inspection.id)).all()
    if count := sum(each.outcome == "held" for each in sent):
        message = Text(
            "Entries from a phone are held: {count}. Settle them first, on the inspection's page.",
            "スマートフォンからの入力が {count} 件保留されています。先に、点検のページで確認してください。",
        )
        return message.format(count=count)
    if sent and (
        left := {each.id for each in anchors_of(db(), inspection.slope)} - sightings_of(db(), inspection).keys()
    ):
        message = Text(
            "This came from a phone, and {count} anchors have no entry yet. Ask {names} whether all is sent: "
            "what arrives after approval is held, and needs a new revision.",
            "スマートフォンからの点検で、{count} 本の入力がまだ届いていません。"
            "未送信の入力がないか、{names} に確認してください。"
            "承認後に届いた入力は保留され、新しい版での訂正が必要になります。",
        )
        return message.format(count=len(left), names=sorted({each.by for each in sent}))
    return None


@cache
def _hash(name: str) -> str:
    return hashlib.sha256((_STATIC / name).read_bytes()).hexdigest()[:10]


def _asset(name: str) -> str:
    return url_for("web.asset", owner="field", name=name, v=_hash(name))


slots.INSPECTION_SECTIONS.append(slots.Source(0, _held_section))
slots.APPROVAL_DOUBTS.append(_approval_doubt)
