"""Users: adding, changing and disabling them, and what they may see."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts import credentials, revoking
from app.accounts.models import Membership, Office, User, WorkOrder
from app.core.actors import Actor
from app.core.history import Changes
from importers.values import fold
from rules.text import Refusal, Text, language

_ADDRESS = re.compile(r"[a-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64}@[a-z0-9.-]{1,135}")


def add_user(
    changes: Changes,
    email: str,
    role: str,
    password: str | None,
    office_ids: Iterable[int] = (),
    name: str | None = None,
) -> User:
    """Adds a user. With no password, the user cannot sign in until a link has set one."""
    user = changes.create(
        User,
        email=_free_address(changes.session, email),
        name=name,
        role=role,
        language=language.get(),
        password_hash="" if password is None else credentials.hashed_password(password),
        session_key=credentials.new_session_key(),
    )
    set_offices(changes, user, office_ids)
    return user


def update_user(changes: Changes, user: User, values: Mapping[str, Any]) -> None:
    if "email" in values:
        values = {**values, "email": _free_address(changes.session, values["email"], user)}
        if values["email"] != user.email:  # a link may have gone to the wrong address
            credentials.cancel_reset(changes, user)
    if values.get("role", "admin") != "admin":
        _keep_an_administrator(changes.session, user)
    was_active = user.is_active
    changes.update(user, **{key: bool(value) if key == "contractor" else value for key, value in values.items()})
    _check_limits(user)
    if user.is_active and not was_active:  # as after disabling, what they held before does not come back
        revoking.end_all(changes, user)


def _check_limits(user: User) -> None:
    if user.contractor and user.role not in ("viewer", "inspector"):
        message = Text(
            "A contractor is an inspector or a viewer. Change the role.",
            "受託者の権限は「点検者」か「閲覧者」にしてください。",
        )
        raise Refusal(message, "role")
    if user.ends_on and user.role == "admin":
        message = Text("An administrator has no last day. Leave it blank.", "管理者には利用期限を設定できません。")
        raise Refusal(message, "ends_on")


def set_offices(changes: Changes, user: User, office_ids: Iterable[int]) -> None:
    wanted = set(office_ids)
    held = changes.session.scalars(select(Membership).where(Membership.account_id == user.id)).all()
    for membership in held:
        if membership.office_id not in wanted:
            changes.void(membership)
    for office_id in sorted(wanted - {membership.office_id for membership in held}):
        changes.create(Membership, account_id=user.id, office_id=office_id)


def disable(changes: Changes, user: User) -> None:
    """Disables a user.

    Sessions, tokens and any password link end for good: enabling the user again brings none back.
    """
    _keep_an_administrator(changes.session, user)
    changes.update(user, disabled=True)
    credentials.cancel_reset(changes, user)
    revoking.end_all(changes, user)


def lock_out(changes: Changes, user: User) -> None:
    """Ends the password too, so that only a password link lets the user in again."""
    _keep_an_administrator(changes.session, user)
    changes.update(user, password_hash="")
    revoking.end_all(changes, user)


def enable(changes: Changes, user: User) -> None:
    changes.update(user, disabled=False)


def user_by_email(session: Session, email: str) -> User | None:
    address = fold(email)
    return session.scalar(select(User).where(User.email == address)) if _ADDRESS.fullmatch(address) else None


def known_user(session: Session, email: str) -> User:
    if user := user_by_email(session, email):
        return user
    message = Text(
        "{email} has no account. `karte user list` shows who has.",
        "{email} は登録されていません。`karte user list` で確認してください。",
    )
    raise Refusal(message.format(email=email), "email")


def office_ids_of(session: Session, user: User) -> tuple[int, ...]:
    return tuple(filter(None, session.scalars(select(Membership.office_id).where(Membership.account_id == user.id))))


def office_names(session: Session, users: Iterable[User]) -> dict[int, list[str]]:
    """Returns the names of the users' offices, by user id."""
    names: dict[int, list[str]] = {user.id: [] for user in users}
    query = select(Membership.account_id, Office.name).join(Office, Office.id == Membership.office_id)
    for user_id, name in session.execute(query.where(Membership.account_id.in_(names)).order_by(Office.name)):
        names[user_id].append(name)
    return names


def actor_for(session: Session, user: User) -> Actor:
    ordered = select(WorkOrder.slope_id).where(WorkOrder.account_id == user.id).order_by(WorkOrder.slope_id)
    offices = None if user.role == "admin" else office_ids_of(session, user)
    slopes = tuple(session.scalars(ordered)) if user.contractor else None
    return Actor(user.shown_name, user.role, offices, user.id, slopes)


def first_start_token(session: Session) -> str | None:
    """Issues a token for creating the first administrator, while there is none. It replaces any earlier token."""
    return None if has_administrator(session) else credentials.issue_first_start(session)


def is_first_start_token(session: Session, token: str) -> bool:
    return credentials.is_first_start(session, token) and not has_administrator(session)


def has_administrator(session: Session, besides: User | None = None) -> bool:
    query = select(User.id).where(User.role == "admin", ~User.disabled, User.password_hash != "")
    return session.scalar((query.where(User.id != besides.id) if besides else query).limit(1)) is not None


def _keep_an_administrator(session: Session, leaving: User) -> None:
    if leaving.role == "admin" and not leaving.disabled and not has_administrator(session, besides=leaving):
        message = Text(
            "{email} is the only administrator who can sign in. Make someone else an administrator first.",
            "ログインできる管理者は {email} だけです。先に別の利用者を管理者にしてください。",
        )
        raise Refusal(message.format(email=leaving.email), "role")


def _free_address(session: Session, email: str, owner: User | None = None) -> str:
    address = fold(email)
    if not _ADDRESS.fullmatch(address) or len(email.split()) > 1:
        raise Refusal(
            Text("Give an address such as name@example.jp.", "name@example.jp の形式で入力してください。"), "email"
        )
    if user_by_email(session, address) not in (None, owner):
        message = Text("{email} has an account already.", "{email} はすでに登録されています。")
        raise Refusal(message.format(email=address), "email")
    return address
