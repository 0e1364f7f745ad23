"""Every form is safe to send twice, and survives an ended sign-in. No view has to do anything for that.

A page gives each form a signed key, beside its CSRF token. A key that has been answered gets the same answer again. A
form that comes without a sign-in, or changed after it was saved, is held until its user says to send it. A post with no
key, such as a script's, passes untouched.
"""

import hashlib
import json
import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import quote

from flask import Flask, Response, current_app, flash, g, redirect, render_template, request, session, url_for
from flask_wtf.csrf import validate_csrf
from itsdangerous import BadData, URLSafeTimedSerializer
from werkzeug.datastructures import ImmutableMultiDict
from wtforms import ValidationError

from app.core.files import checksum
from app.core.locks import Busy, patience_of
from app.web.access import PUBLIC, role_of
from app.web.context import actor, installation
from app.web.errors import OTHER_FORMS, PASSWORD_FIELDS, answer_error
from app.web.sent_forms import RECEIPT_LIFETIME, HeldForm, HeldForms, Receipt, ReceiptFile, sweep
from rules.text import Text

View = TypeVar("View", bound=Callable[..., Any])
KEY, HELD = "_form", "_held"
PAGE_SHOWN_AGAIN_S = 600  # it may hold a secret, which the next user of the browser should not find
_NOT_CONTENT = ("csrf_token", KEY, HELD)
_ALREADY = Text(
    "This form had been sent already, so it was not saved a second time.",
    "この内容は送信済みです。二重には保存していません。",
)
_SIGN_IN = Text(
    "Your sign-in has ended. What you entered is kept: sign in again to send it.",
    "ログインの有効期限が切れました。入力内容は保管してあります。もう一度ログインすると送信できます。",
)
_ENTER_AGAIN = Text(
    "The page was open from before a sign-in began or ended, so nothing was saved. Enter it again.",
    "画面を開いた後にログインの状態が変わったため、保存されていません。もう一度入力してください。",
)


@dataclass
class _Sending:
    file: ReceiptFile
    earlier: Receipt | None
    receipt: Receipt
    messages_before: int


def repeatable(view: View) -> View:
    """Marks a view that is safe to repeat and must run each time, such as signing in. Put it under the route."""
    view.repeatable = True  # type: ignore[attr-defined]
    return view


def setup(app: Flask) -> None:
    """Installs the hooks that handle repeated and held forms.

    Call it before access and CSRF are set up, since it takes over what those would turn away.
    """
    app.before_request(_receive)
    app.after_request(_keep_receipt)
    app.register_error_handler(Busy, _hold_upload)
    app.teardown_request(lambda _: g.pop("form_lock", ExitStack()).close())
    app.jinja_env.globals["form_key"] = form_key


def form_key() -> str:
    return _signer().dumps([actor().user_id, secrets.token_urlsafe(16)])


def held_forms(user_id: int | None) -> HeldForms:
    return HeldForms(installation().settings.instance, user_id or 0)


def _signer() -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(current_app.config["SECRET_KEY"], "form")


def _receive() -> Any:
    if request.method != "POST" or request.endpoint is None or request.path.startswith(tuple(OTHER_FORMS)):
        return None
    try:
        owner, _ = _signer().loads(key := request.form.get(KEY, ""), int(RECEIPT_LIFETIME.total_seconds()))
    except BadData:
        return None
    file, earlier = ReceiptFile(installation().settings.instance, key, _address()), None
    if is_once := not hasattr(current_app.view_functions[request.endpoint], "repeatable"):
        with (
            suppress(OSError, sqlite3.Error),
            installation().session(request=True) as idle,
        ):  # a disk's fault is the view's
            g.setdefault("form_lock", ExitStack()).enter_context(file.locked(patience_of(idle)))
        earlier = file.read()
    if HELD in request.form and not _take_held(owner):
        return _repeat(earlier, owner) if earlier else redirect(url_for("held_forms.show", token="gone"))
    content = _content()
    if earlier and earlier.content == content and earlier.outcome != "unknown":
        return _repeat(earlier, owner)
    is_public = role_of(current_app, request.endpoint) == PUBLIC
    if not _has_csrf_token() or not (is_public or actor().user_id):
        return _hold(None if is_public else owner, key, "signed_out")
    # An edit carries its record's version, and so is checked against what was saved.
    if earlier and earlier.outcome != "answered" and not is_public and "_version" not in request.form:
        return _hold(actor().user_id, form_key(), earlier.outcome, earlier.location)
    if is_once:
        g.sending = _Sending(file, earlier, Receipt(content), len(session.get("_flashes", ())))
        file.write(g.sending.receipt)  # it stays unknown if the process dies
    return None


def _keep_receipt(response: Response) -> Response:
    is_saved = "db" in g and g.db.info.get("committed", False)
    if sending := g.pop("sending", None):
        receipt, messages = sending.receipt, session.get("_flashes", [])[sending.messages_before :]
        is_refused = 400 <= response.status_code < 500 or any(kind == "danger" for kind, _ in messages)
        if is_refused or not (is_saved or response.location):
            sending.file.write(sending.earlier)
        else:
            receipt.outcome, receipt.messages = "saved" if is_saved else "answered", messages
            receipt.location = response.location
            if response.status_code == 200 and response.mimetype == "text/html":
                receipt.page = response.get_data(as_text=True)
            sending.file.write(receipt)
        sweep(installation().settings.instance)
    if "held" in g and response.status_code < 500:  # a refused form is back in its user's hands
        request.close()  # Windows removes no open file
        held_forms(actor().user_id).drop(g.held)
    return response


def _repeat(receipt: Receipt, owner: int | None) -> Any:
    is_owner = owner == actor().user_id
    if receipt.page and is_owner and time.time() - receipt.at < PAGE_SHOWN_AGAIN_S:
        return receipt.page, {"Cache-Control": "no-store"}
    if not receipt.location:
        return render_template("web/error.html", title=Text("Sent already", "送信済みです"), cure=_ALREADY)
    # After a double click, the browser may never have seen the first answer.
    for kind, message in [*(receipt.messages if is_owner else ()), ("info", str(_ALREADY))]:
        if (kind, message) not in session.get("_flashes", ()):
            flash(message, kind)
    return redirect(receipt.location)


def _hold(owner: int | None, key: str, reason: str, earlier: str | None = None) -> Any:
    if request.endpoint == "accounts.logout":
        return redirect("/")
    if owner is None or any(request.form.get(name) for name in PASSWORD_FIELDS):  # a password is never kept
        flash(str(_ENTER_AGAIN), "warning")
        return redirect(_address())
    files = [(name, file) for name, file in request.files.items(multi=True) if file.filename]
    names = [(name, file.filename or "") for name, file in files]
    form = HeldForm(key, _address(), reason, earlier, _fields(), names)
    held_forms(owner).hold(form, [file for _, file in files])
    page = url_for("held_forms.show", token=form.token)
    if owner == actor().user_id:
        return redirect(page)
    flash(str(_SIGN_IN), "warning")
    return redirect(url_for("accounts.login", next=page))


def _hold_upload(busy: Busy) -> Any:
    """Holds a form with files that found the register busy, since no page can give chosen files back."""
    if "sending" not in g or not actor().user_id or not any(file.filename for _, file in request.files.items(True)):
        return answer_error(busy)
    sending = g.pop("sending")
    sending.file.write(sending.earlier)
    if token := g.pop("held", None):  # it is held already, and stays so
        flash(str(busy), "warning")
        return redirect(url_for("held_forms.show", token=token))
    return _hold(actor().user_id, request.form[KEY], "busy")


def _take_held(owner: int | None) -> bool:
    """Puts the held fields and files in the request, as if the browser had sent them."""
    forms = held_forms(owner)
    if not (form := forms.get(request.form[HELD])) or (form.key, form.address) != (request.form[KEY], _address()):
        return False
    own = [(name, request.form.get(name, "")) for name in ("csrf_token", KEY)]
    request.form = ImmutableMultiDict([*own, *((name, value) for name, value in form.fields)])
    request.files = ImmutableMultiDict(forms.files(form))
    if owner == actor().user_id and _has_csrf_token():
        g.held = form.token
    return True


def _has_csrf_token() -> bool:
    try:
        validate_csrf(request.form.get("csrf_token") or request.headers.get("X-CSRFToken"))
    except ValidationError:
        return False
    return True


def _address() -> str:
    query = request.query_string.decode(errors="replace")
    return quote(request.script_root + request.path) + (f"?{query}" if query else "")


def _fields() -> list[tuple[str, str]]:
    return [(name, value) for name, value in request.form.items(multi=True) if name not in _NOT_CONTENT]


def _content() -> str:
    files = []
    for name, file in request.files.items(multi=True):
        if file.filename:
            files.append((name, file.filename, checksum(file.stream)))
            file.stream.seek(0)
    return hashlib.sha256(json.dumps([_fields(), files]).encode()).hexdigest()
