"""The administrator's list and forms of users."""

from typing import Any

from flask import Blueprint, flash, redirect, render_template, request, url_for
from sqlalchemy import or_, select

from app.accounts import credentials, service, sessions
from app.accounts.models import CONTRACTOR, EMAIL, ENDS_ON, MAIL_LANGUAGE, ROLE, USER_NAME, Membership, User
from app.accounts.offices import offices
from app.core.actors import ROLES
from app.core.history import Changes, changing
from app.core.searching import contains
from app.web import slots
from app.web.access import allow
from app.web.context import MAX_ID, actor, db, found
from app.web.forms import Form
from app.web.listing import Listing
from rules.text import Refusal, Text, language

blueprint = Blueprint("users", __name__)
slots.ADMINISTRATION.append(slots.Link(5, Text("Users", "利用者"), lambda: url_for("users.index"), "admin"))
_COLUMNS = (EMAIL, USER_NAME, ROLE, MAIL_LANGUAGE, CONTRACTOR, ENDS_ON)


@blueprint.get("/users")
@allow("admin")
def index() -> str:
    query = select(User)
    if word := request.args.get("q", "").replace("\0", "").strip()[:200]:
        query = query.where(or_(*(contains(column, word) for column in (User.email, User.name))))
    if (role := request.args.get("role")) in ROLES:
        query = query.where(User.role == role)
    if 0 < (office_id := request.args.get("office", 0, type=int)) <= MAX_ID:
        query = query.where(User.id.in_(select(Membership.account_id).where(Membership.office_id == office_id)))
    sorts = {"email": (User.email,), "name": (User.name, User.id), "state": (User.disabled, User.email)}
    listing = Listing(query, sorts)
    names = service.office_names(db(), listing.rows)
    choices = [(office.id, office.name) for office in offices(db())]
    return render_template("accounts/users.html", listing=listing, office_names=names, offices=choices)


@blueprint.route("/users/new", methods=["GET", "POST"])
@allow("admin")
def add() -> Any:
    def write(changes: Changes) -> tuple[User, str | None]:
        values, password = form.values, sessions.new_password() or None
        chosen = _chosen_offices(values["role"], set())
        user = service.add_user(changes, values["email"], values["role"], password, chosen, values["name"])
        service.update_user(changes, user, {key: values[key] for key in ("language", "contractor", "ends_on")})
        return user, None if password else credentials.issue_reset(changes, user)

    form, title = Form(_COLUMNS, initial={"language": language.get()}), Text("Add a user", "利用者の追加")
    if form.save(title, write):
        return _link_page(*form.result) if form.result[1] else redirect(url_for("users.index"))
    return _form_page(form, title, None)


@blueprint.route("/users/<int:account_id>/edit", methods=["GET", "POST"])
@allow("admin")
def edit(account_id: int) -> Any:
    def write(changes: Changes) -> None:
        # A script that knows nothing of the limits does not lift them.
        service.update_user(changes, user, {key: value for key, value in form.values.items() if key in request.form})
        service.set_offices(changes, user, _chosen_offices(user.role, set(service.office_ids_of(db(), user))))

    user = found(User, account_id)
    form, title = Form(_COLUMNS, user), Text("Edit a user", "利用者の編集")
    if form.save(title, write):
        return redirect(url_for("users.index") if user.id != actor().user_id or user.role == "admin" else "/")
    return _form_page(form, title, user)


@blueprint.post("/users/<int:account_id>/reset")
@allow("admin")
def reset(account_id: int) -> Any:
    user = found(User, account_id)
    with changing(db(), Text("Issue a password link", "パスワード設定リンクの発行")) as changes:
        link = credentials.issue_reset(changes, user)
    return _link_page(user, link)


@blueprint.post("/users/<int:account_id>/lock-out")
@allow("admin")
def lock_out(account_id: int) -> Any:
    user = found(User, account_id)
    with changing(db(), Text("End all of a user's access", "利用者の接続をすべて無効化")) as changes:
        service.lock_out(changes, user)
        link = credentials.issue_reset(changes, user)
    return _link_page(user, link)


@blueprint.post("/users/<int:account_id>/disable")
@allow("admin")
def disable(account_id: int) -> Any:
    with changing(db(), Text("Disable a user", "利用者の利用停止")) as changes:
        service.disable(changes, found(User, account_id))
    done = Text(
        "The user is disabled, and their sessions and API tokens have ended.",
        "利用を停止しました。ログイン中の端末と API トークンも無効になりました。",
    )
    flash(str(done), "success")
    return redirect(url_for("users.edit", account_id=account_id))


@blueprint.post("/users/<int:account_id>/enable")
@allow("admin")
def enable(account_id: int) -> Any:
    with changing(db(), Text("Enable a user", "利用者の利用再開")) as changes:
        service.enable(changes, found(User, account_id))
    flash(str(Text("The user can sign in again.", "利用を再開しました。")), "success")
    return redirect(url_for("users.edit", account_id=account_id))


def _ticked(name: str) -> set[int]:
    return set(request.form.getlist(name, type=int))


def _chosen_offices(role: str, held: set[int]) -> set[int]:
    """Returns the user's offices after this form.

    Only the boxes that this administrator changed count, so that another's changes meanwhile are kept.
    """
    ticked, opened = _ticked("offices"), _ticked("_offices")
    known = {office.id for office in offices(db())}
    chosen = ((held - (opened - ticked)) | (ticked - opened)) & known
    if known and not chosen and role != "admin":
        message = Text(
            "Tick at least one office. Without one, the user sees no slope.",
            "担当の事務所を1つ以上選んでください。事務所がないと、のり面を閲覧できません。",
        )
        raise Refusal(message)
    return chosen


def _form_page(form: Form, title: Text, user: User | None) -> tuple[str, int]:
    held = set(service.office_ids_of(db(), user)) if user else set()
    opened, ticked = (_ticked("_offices"), _ticked("offices")) if request.method == "POST" else (held, held)
    return form.page(
        title,
        url_for("users.index"),
        "accounts/user.html",
        user=user,
        offices=[office for office in offices(db()) if not office.retired_on or office.id in opened],
        opened=opened,
        ticked=ticked,
        tokens=credentials.tokens_of(db(), user) if user else [],
    )


def _link_page(user: User, link: str) -> Any:
    return render_template("accounts/link.html", user=user, link=link), {"Cache-Control": "no-store"}
