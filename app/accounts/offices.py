"""Finding and saving offices."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.accounts.models import Office
from app.core.history import Changes
from app.core.scope import actor_of
from importers.values import fold
from rules.text import Refusal, Text


def offices(session: Session) -> list[Office]:
    return list(session.scalars(select(Office).order_by(Office.name)))


def office_named(changes: Changes, name: str) -> Office:
    """Finds an office by name, ignoring width and spacing. For an administrator, a new name makes a new office."""
    known = offices(changes.session)
    if office := next((office for office in known if fold(office.name) == fold(name)), None):
        return office
    if actor_of(changes.session).may("admin"):
        changes.claim_common()  # another administrator's import may be adding it too
        again = (office for office in offices(changes.session) if fold(office.name) == fold(name))
        return next(again, None) or changes.create(Office, name=name)
    message = Text(
        "“{name}” is not one of your offices (nearest: {nearest}). Ask your administrator to add it.",
        "「{name}」は担当の事務所にありません（近いもの：{nearest}）。必要なら管理者に追加を依頼してください。",
    )
    nearest = get_close_matches(name, [office.name for office in known], n=1, cutoff=0)
    raise Refusal(message.format(name=name, nearest=nearest or "—"), "office")


def save_office(changes: Changes, office: Office | None, values: Mapping[str, Any]) -> Office:
    if any(other is not office and fold(other.name) == fold(values["name"]) for other in offices(changes.session)):
        raise Refusal(
            Text(
                "An office of this name exists. Choose another.", "同じ名前の事務所があります。別の名前にしてください。"
            ),
            "name",
        )
    if office is None:
        return changes.create(Office, **values)
    changes.update(office, **values)
    return office
