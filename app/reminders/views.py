"""The inbox, which needs no mail server."""

from datetime import datetime
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from sqlalchemy import func, select, update
from sqlalchemy.orm import contains_eager

from app.core import clock
from app.core.locks import lock
from app.reminders.letters import GRAVEST_FIRST, KIND_LABELS, path_of
from app.reminders.models import Notice
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db
from app.web.listing import Listing
from rules.text import Text

blueprint = Blueprint("reminders", __name__)
slots.ACCOUNT.append(slots.Link(5, Text("Inbox", "お知らせ"), lambda: url_for("reminders.inbox"), "inspector"))
slots.UNREAD.append(lambda: _unread_slopes())
_COUNTED = 99


@blueprint.get("/inbox")
@allow("viewer")
def inbox() -> str:
    settled = request.args.get("show") == "settled"
    query = select(Notice).join(Notice.slope).options(contains_eager(Notice.slope))
    query = query.where(Notice.account_id == actor().user_id, Notice.settled_on.is_not(None) if settled else _open())
    query = query.where(~Notice.summarised)
    order = (Notice.read, GRAVEST_FIRST, Notice.due, Notice.id)
    return render_template(
        "reminders/inbox.html",
        listing=Listing(query, {"order": (Notice.settled_on.desc(), Notice.id) if settled else order}),
        settled=settled,
        unread=_unread(),
        kinds=KIND_LABELS,
        path_of=path_of,
        now=clock.now(),
    )


@blueprint.post("/inbox/read")
@allow("viewer")
def mark_read() -> Any:
    """Marks the notices as read. What was raised after the page was shown stays unread."""
    shown_at = request.form.get("shown_at", clock.now(), datetime.fromisoformat).replace(tzinfo=None)
    lock(db(), ())
    db().execute(
        update(Notice).where(Notice.account_id == actor().user_id, Notice.raised_at <= shown_at).values(read=True)
    )
    db().commit()
    return redirect(url_for("reminders.inbox"))


def _open() -> Any:
    return Notice.settled_on.is_(None)


def _unread() -> int:
    some = select(Notice.id).where(Notice.account_id == actor().user_id, Notice.read.is_(False), _open())
    some = some.where(~Notice.summarised).limit(_COUNTED + 1)
    return db().scalar(select(func.count()).select_from(some.subquery())) or 0


def _unread_slopes() -> set[int]:
    query = select(Notice.slope_id).where(Notice.account_id == actor().user_id, Notice.read.is_(False), _open())
    return set(db().scalars(query.where(~Notice.summarised).distinct()))
