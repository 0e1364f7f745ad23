"""The face on a page of its own, and the page on which an engineer puts its anchors on a picture."""

from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from sqlalchemy import select

from app.assessment.service import assess_slope
from app.attachments.models import Attachment
from app.attachments.service import attach
from app.attachments.views import received
from app.core.history import Changes, changing
from app.core.locks import Busy
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.pages import found_slope
from app.slopes import selection
from app.slopes.face import Drawing, face_panel
from app.slopes.layout import Face, Picture, Point
from app.slopes.models import FacePicture
from app.slopes.pictures import Register, aspect_of, place_anchors, stored_picture
from app.web import slots
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form, hidden_json
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("face", __name__)
_PLACE = Text("Place the anchors on a picture", "図面・写真にアンカーを配置")
_OFFERED = 24
_NO_PICTURE = Text(
    "Choose one picture: JPEG, PNG or HEIC. Save a PDF or CAD drawing as a picture first.",
    "画像（JPEG・PNG・HEIC）を 1 つ選んでください。PDF や CAD の図面は、先に画像として保存してください。",
)
_OVERTAKEN = Text(
    "Someone else saved this slope's picture meanwhile. Your places are shown. Save again to replace theirs.",
    "作業中に、他の人がこののり面の配置を保存しました。表示しているのはあなたの配置です。もう一度保存すると上書きします。",
)
_UNREADABLE = Text(
    "The places could not be read. Place the anchors again.", "配置を読み取れませんでした。もう一度配置してください。"
)


@blueprint.get("/slopes/<code:code>/face")
@allow("viewer")
def whole(code: str) -> str:
    slope = found_slope(code)
    panel = face_panel(slope, assessment := assess_slope(db(), slope))
    return render_template(
        "slopes/face_page.html",
        slope=slope,
        stored=stored_picture(db(), slope.id),
        uses=[] if slope.retired_on else slots.links(selection.ACTIONS, slope),
        by_place=selection.by_place(panel["face"]),
        by_finding=selection.by_finding(assessment),
        **panel,
    )


@blueprint.route("/slopes/<code:code>/face/picture", methods=["GET", "POST"])
@allow("engineer")
def choose(code: str) -> Any:
    """Offers the slope's pictures, and takes a new one."""
    slope = found_slope(code)
    if request.method == "POST" and (attachment := _upload(slope)):
        return redirect(url_for("face.place", attachment_id=attachment.id))
    stored, used = stored_picture(db(), slope.id)
    query = select(Attachment).filter_by(slope_id=slope.id, is_photo=True, anchor_id=None)
    order = (Attachment.id != (used or 0), Attachment.subject != "slope", Attachment.id.desc())
    pictures = db().scalars(query.order_by(*order).limit(_OFFERED)).all()
    return render_template("slopes/face_pictures.html", slope=slope, pictures=pictures, stored=stored, used=used)


@blueprint.post("/slopes/<code:code>/face/rows")
@allow("engineer")
def back_to_rows(code: str) -> Any:
    """Stops using the picture. Its places are kept."""
    slope = found_slope(code)
    with changing(db(), Text("Show the face by rows and columns", "展開図を段・列の表示に戻す")) as changes:
        if stored := stored_picture(db(), slope.id)[0]:
            changes.update(stored, in_use=False)
    return redirect(url_for("face.whole", code=code))


@blueprint.route("/attachments/<int:attachment_id>/face", methods=["GET", "POST"])
@allow("engineer")
def place(attachment_id: int) -> Any:
    """The editor. It starts empty on another picture than the stored one, unless `keep` carries the places over."""
    attachment = found(Attachment, attachment_id)
    if not attachment.is_photo:
        abort(404)
    slope, form, aspect = found(Slope, attachment.slope_id), Form(()), aspect_of(db(), attachment)
    sent = _sent_places() if request.method == "POST" else None

    def write(changes: Changes) -> None:
        if sent is None:
            raise Refusal(_UNREADABLE)
        if request.form.get("based_on", "") != _version(stored_picture(db(), slope.id)[0]):
            raise Refusal(_OVERTAKEN)
        place_anchors(changes, attachment, aspect, sent)

    back = url_for("face.whole", code=slope.code)
    if form.save(_PLACE, write):
        return redirect(back)
    anchors, register, stored = anchors_of(db(), slope), Register(db(), slope.id), stored_picture(db(), slope.id)[0]
    is_other = bool(stored and stored.picture_sha256 != attachment.sha256 and "keep" not in request.args)
    if sent is None:
        sent = register.places(stored.places, [each.id for each in anchors]) if stored and not is_other else {}
    places = {each.id: at for each in anchors if (at := sent.get(each.id)) and all(0 <= share <= 1 for share in at)}
    # With nothing placed, the layout gives each anchor a place to wait in, below the picture.
    face = Face(anchors, register.cells, Picture(attachment.id, aspect, {}))
    more = {"slope": slope, "face": face, "drawing": Drawing({}, []), "places": places, "is_other": is_other}
    return form.page(labelled(slope.title, _PLACE), back, "slopes/face_editor.html", based_on=_version(stored), **more)


def _upload(slope: Slope) -> Attachment | None:
    try:
        uploads = received()
        if len(uploads) != 1 or not uploads[0].is_photo:
            raise Refusal(_NO_PICTURE)
        with changing(db(), Text("Attach files", "ファイルの添付")) as changes:
            return attach(changes, slope, uploads[0])
    except Busy:
        raise  # the form is then held with its file
    except Refusal as refusal:
        flash(str(refusal), "danger")
        return None


def _sent_places() -> dict[int, Point] | None:
    try:
        return {int(key): (float(x), float(y)) for key, (x, y) in hidden_json(request.form["places"]).items()}
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None


def _version(stored: FacePicture | None) -> str:
    return f"{stored.id}.{stored.version}" if stored else ""


slots.ANCHORS_TAB.append(
    slots.Link(15, Text("Slope face", "のり面展開図"), lambda slope: url_for("face.whole", code=slope.code))
)
