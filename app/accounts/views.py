"""Signing in and out, the first start, and the page behind a password link."""

from typing import Any

from flask import Blueprint, Flask, abort, g, redirect, render_template, request, url_for

from app.accounts import credentials, revoking, service, sessions, throttle
from app.accounts.models import EMAIL, USER_NAME, User
from app.core.history import Changes
from app.web.access import allow, local_path, public
from app.web.context import db, installation
from app.web.forms import Form
from app.web.resending import repeatable
from rules.text import Text

blueprint = Blueprint("accounts", __name__)
# One message for every cause, so that it does not tell who has an account.
_WRONG = Text(
    "The address or the password is wrong. If your account has ended or was stopped, ask an administrator.",
    "メールアドレスまたはパスワードが違います。利用期限が過ぎた場合や利用停止中の場合は、管理者にご連絡ください。",
)


def setup(app: Flask) -> None:
    app.login_manager.user_loader(sessions.load)  # type: ignore[attr-defined]
    app.jinja_env.globals["MIN_PASSWORD"] = credentials.MIN_PASSWORD
    app.jinja_env.globals["still_working"] = lambda user: revoking.still_working(db(), user)


@blueprint.route("/login", methods=["GET", "POST"])
@public
@repeatable
def login() -> Any:
    if request.method != "POST":
        return _login_page()
    email, password = request.form.get("email", ""), request.form.get("password", "")
    try:
        user = throttle.authenticate(db(), email, password, sessions.client())
    except throttle.Throttled as refusal:
        return _login_page(refusal.text), 429, {"Retry-After": str(refusal.seconds)}
    if user is None:
        return _login_page(_WRONG), 401
    sessions.sign_in(user)
    return redirect(local_path(request.args.get("next"), "/"))


@blueprint.post("/logout")
@allow("viewer")
@repeatable
def logout() -> Any:
    sessions.sign_out()
    return redirect("/login")


@blueprint.route("/setup/<token>", methods=["GET", "POST"])
@public
def first_start(token: str) -> Any:
    def create(changes: Changes) -> User:
        if not service.is_first_start_token(db(), token):
            abort(404)
        password = sessions.new_password()
        return service.add_user(changes, form.values["email"], "admin", password, name=form.values["name"])

    g.db = installation().session(request=True)
    if not service.is_first_start_token(db(), token):
        abort(404)
    form, title = Form((EMAIL, USER_NAME)), Text("Create the administrator", "管理者の登録")
    if form.save(title, create):
        sessions.sign_in(form.result)
        return redirect("/")
    return form.page(title, "/login", "accounts/new_password.html")


@blueprint.route("/reset/<token>", methods=["GET", "POST"])
@public
def reset(token: str) -> Any:
    def write(changes: Changes) -> None:
        holder = credentials.user_of_reset(db(), token) or abort(404)  # it may have been used meanwhile
        credentials.set_password(changes, holder, sessions.new_password())
        throttle.forgive(db(), holder)

    with installation().session() as lookup:
        if not (user := credentials.user_of_reset(lookup, token)):
            return _spent_link()
        g.db = installation().session(service.actor_for(lookup, user), request=True)  # history names the link's holder
    form, title = Form(()), Text("Set the password", "パスワードの設定")
    if form.save(title, write):
        sessions.sign_in(user := db().get_one(User, user.id))
        return redirect(url_for("account.own") if revoking.still_working(db(), user) else "/")
    lead = Text("Choose a password for {email}.", "{email} のパスワードを決めてください。").format(email=user.email)
    return form.page(title, "/login", "accounts/new_password.html", lead=lead)


def _login_page(failure: Text | None = None) -> str:
    email = request.form.get("email", "")[:200]
    return render_template("accounts/login.html", email=email, failure=failure, ready=service.has_administrator(db()))


def _spent_link() -> tuple[str, int]:
    title = Text("This link no longer works", "このリンクは使えません")
    cure = Text(
        "It was used, replaced or has expired. Ask your administrator for a new one.",
        "使用済みか、再発行されたか、有効期限が切れています。管理者に再発行を依頼してください。",
    )
    return render_template("web/error.html", title=title, cure=cure), 404
