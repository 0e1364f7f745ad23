"""What users manage for themselves: their language of mail, password, sessions and API tokens."""

from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for

from app.accounts import credentials, revoking, service, sessions, throttle
from app.accounts.models import MAIL_LANGUAGE, TOKEN_NAME, Token, User
from app.core.history import changing
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, found
from app.web.forms import Form
from rules.text import Refusal, Text

blueprint = Blueprint("account", __name__)
_PASSWORD = Text("Change the password", "パスワードの変更")
_TOKENS = Text("API tokens", "API トークン")
_OWN = Text("Your account", "アカウント")
slots.ACCOUNT += [
    slots.Link(10, _OWN, lambda: url_for("account.own")),
    slots.Link(20, _PASSWORD, lambda: url_for("account.password")),
    slots.Link(80, _TOKENS, lambda: url_for("account.tokens")),
]


@blueprint.route("/account", methods=["GET", "POST"])
@allow("viewer")
def own() -> Any:
    """Shows the user's own settings. The name is the administrator's to change, since approvals are signed with it."""
    user = _me()
    form = Form((MAIL_LANGUAGE,), user)
    if form.save(Text("Edit a user", "利用者の編集"), lambda changes: service.update_user(changes, user, form.values)):
        return redirect(url_for("account.own"))
    return form.page(_OWN, "/", "accounts/own.html", user=user, offices=service.office_names(db(), [user])[user.id])


@blueprint.route("/account/password", methods=["GET", "POST"])
@allow("viewer")
def password() -> Any:
    user, form = _me(), Form(())
    if form.valid():
        try:
            _check_current(user)
        except Refusal as refusal:
            form.refuse(refusal)
    if form.save(_PASSWORD, lambda changes: credentials.set_password(changes, user, sessions.new_password())):
        sessions.stay_signed_in(user)
        return redirect(url_for("account.own"))
    lead = Text("Changing it signs you out on every other device.", "変更すると、ほかの端末ではログアウトされます。")
    return form.page(_PASSWORD, url_for("account.own"), "accounts/new_password.html", lead=lead, ask_current=True)


@blueprint.post("/account/end-sessions")
@allow("viewer")
def end_sessions() -> Any:
    user = _me()
    with changing(db(), Text("Sign out elsewhere", "ほかの端末からログアウト")) as changes:
        credentials.end_sessions(changes, user)
    sessions.stay_signed_in(user)
    flash(str(Text("You are signed out on every other device.", "ほかの端末からログアウトしました。")), "success")
    return redirect(url_for("account.own"))


@blueprint.post("/account/end-all")
@allow("viewer")
def end_all() -> Any:
    user = _me()
    with changing(db(), Text("End all other access", "ほかの接続をすべて無効化")) as changes:
        revoking.end_all(changes, user)
    sessions.stay_signed_in(user)
    done = Text(
        "Only your password and this sign-in work now.", "パスワードとこの端末のログイン以外を、無効にしました。"
    )
    flash(str(done), "success")
    return redirect(url_for("account.own"))


@blueprint.route("/account/tokens", methods=["GET", "POST"])
@allow("viewer")
def tokens() -> Any:
    user, form = _me(), Form((TOKEN_NAME,))
    what = Text("Issue an API token", "API トークンの発行")
    issued = form.save(what, lambda changes: credentials.issue_token(changes, user, form.values["name"]))
    page = render_template(
        "accounts/tokens.html",
        title=_TOKENS,
        form=form,
        secret=form.result[1] if issued else None,
        tokens=credentials.tokens_of(db(), user),
    )
    return page, 422 if form.errors else 200, {"Cache-Control": "no-store"}


@blueprint.post("/tokens/<int:token_id>/revoke")
@allow("viewer")
def revoke(token_id: int) -> Any:
    with changing(db(), Text("Revoke an API token", "API トークンの失効")) as changes:
        token = found(Token, token_id)
        mine = token.account_id == actor().user_id
        if not mine and not actor().may("admin"):
            abort(404)
        changes.void(token)
    flash(str(Text("The token is revoked.", "トークンを失効させました。")), "success")
    return redirect(url_for("account.tokens") if mine else url_for("users.edit", account_id=token.account_id))


def _me() -> User:
    return db().get_one(User, actor().user_id)


def _check_current(user: User) -> None:
    if not throttle.authenticate(db(), user.email, request.form.get("current", ""), sessions.client()):
        raise Refusal(Text("The current password is wrong.", "現在のパスワードが違います。"))
