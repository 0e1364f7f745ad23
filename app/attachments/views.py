"""Serving, adding and removing attachments. An upload is only ever a download, or a JPEG of our own making."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

from flask import Blueprint, flash, redirect, request, send_file, url_for

from app.attachments.models import KINDS, Attachment
from app.attachments.naming import anchor_named
from app.attachments.photos import Size, photo_copy
from app.attachments.service import Upload, attach, attachments_of, receive
from app.core.files import intact_path
from app.core.history import changing
from app.core.locks import Busy
from app.register.models import Anchor
from app.register.pages import anchor_url, found_slope
from app.web.access import allow, local_path
from app.web.context import db, found
from rules.text import Refusal, Text

blueprint = Blueprint("attachments", __name__)
blueprint.add_app_template_global(lambda subject: attachments_of(db(), subject), "attachments_of")
_UNPLACED = Text(
    "Files whose names give no anchor went to the slope as a whole ({count}, such as {names}). "
    "Place them with “Sort” under any photo, or start a name with the number, as in 2-5_cap.jpg.",
    "ファイル名からアンカーを特定できない {count} 件（{names} など）は、のり面全体の写真にしました。"
    "写真の下の「整理」で振り分けられます。名前が「2-5_頭部.jpg」のように番号で始まる写真は、自動で振り分けます。",
)
_UNREADABLE = Text(
    "These pictures are damaged or too large to show: {names}. They can be downloaded. Check the originals.",
    "次の画像は、壊れているか大きすぎるため表示できません：{names}。ダウンロードはできます。元のファイルを確認してください。",
)


@blueprint.get("/attachments/<int:attachment_id>")
@allow("viewer")
def download(attachment_id: int) -> Any:
    attachment = found(Attachment, attachment_id)
    path = intact_path(db(), attachment.sha256)
    return _private(send_file(path, "application/octet-stream", as_attachment=True, download_name=attachment.name))


@blueprint.get("/attachments/<int:attachment_id>/<any(small, large):size>.jpg")
@allow("viewer")
def photo(attachment_id: int, size: Size) -> Any:
    attachment = found(Attachment, attachment_id)
    if not attachment.is_photo:
        return download(attachment_id)
    copy = BytesIO(photo_copy(db(), attachment.sha256, size))
    return _private(send_file(copy, "image/jpeg", etag=f"{attachment.sha256}-{size}"))


@blueprint.post("/slopes/<code:code>/attachments")
@allow("engineer")
def add_to_slope(code: str) -> Any:
    attach_uploads(found_slope(code))
    return redirect(local_path(request.args.get("next"), url_for("slopes.register", code=code)))


@blueprint.post("/anchors/<int:anchor_id>/attachments")
@allow("engineer")
def add_to_anchor(anchor_id: int) -> Any:
    attach_uploads(found(Anchor, anchor_id))
    return redirect(anchor_url(anchor_id))


@blueprint.post("/attachments/<int:attachment_id>/remove")
@allow("engineer")
def remove(attachment_id: int) -> Any:
    with changing(db(), Text("Remove an attachment", "添付ファイルの削除")) as changes:
        changes.void(found(Attachment, attachment_id))
    return redirect(local_path(request.args.get("next"), "/"))


def received() -> list[Upload]:
    """Checks and stores the request's files. Call it before the write begins."""
    uploads = receive(db(), [(file.filename, file.stream) for file in request.files.getlist("files") if file.filename])
    if names := [each.name for each in uploads if each.is_unreadable]:
        flash(str(_UNREADABLE.format(names=names[:5])), "warning")
    return uploads


def attach_uploads(subject: Any, by_name: Mapping[str, int] | None = None, **details: Any) -> None:
    """Take what the `upload` macro sent, all or nothing, and tell the user.

    With `by_name`, anchor ids by number, each file goes to the anchor that its name gives.
    """
    unplaced = []
    caption = request.form.get("caption", "").replace("\0", "").strip()[:200] or None
    kinds = request.form["kinds"] if request.form.get("kinds") in KINDS.choices else None
    try:
        if not (uploads := received()):
            raise Refusal(Text("Choose at least one file.", "ファイルを選んでください。"))
        placed = []
        for upload in uploads:
            if by_name is not None:
                details["anchor_id"] = by_name.get(anchor_named(upload.name, subject.slope.code, by_name) or "")
                unplaced += [] if details["anchor_id"] else [upload.name]
            placed.append((upload, dict(details)))
        with changing(db(), Text("Attach files", "ファイルの添付")) as changes:
            for upload, place in placed:
                attach(changes, subject, upload, caption=caption, kinds=kinds, **place)
    except Busy:
        raise  # the form is then held with its files
    except Refusal as refusal:
        flash(str(refusal), "danger")
    else:
        flash(str(Text("Attached.", "添付しました。")), "success")
        if unplaced:
            flash(str(_UNPLACED.format(count=len(unplaced), names=unplaced[:3])), "warning")


def _private(response: Any) -> Any:
    response.headers["Cache-Control"] = "private, max-age=3600"
    return response
