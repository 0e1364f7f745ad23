"""The calendar feed, and the page on which a user issues or revokes its address."""

from typing import Any

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for

from app.accounts.service import actor_for
from app.planning import feed
from app.planning.models import CalendarFeed
from app.web import slots
from app.web.access import allow, public
from app.web.context import actor, db, installation
from rules.text import Text, speaking

blueprint = Blueprint("calendar_feed", __name__)
slots.ACCOUNT.append(slots.Link(40, Text("Calendar feed", "カレンダー連携"), lambda: url_for("calendar_feed.settings")))


@blueprint.route("/schedule/feed", methods=["GET", "POST"])
@allow("viewer")
def settings() -> Any:
    user_id, address = actor().user_id or abort(403), None
    if request.method == "POST":
        address = installation().settings.base_url + url_for("calendar_feed.calendar", token=feed.issue(db(), user_id))
    page = render_template("planning/feed.html", feed=db().get(CalendarFeed, user_id), address=address)
    return page, {"Cache-Control": "no-store"}


@blueprint.post("/schedule/feed/revoke")
@allow("viewer")
def revoke() -> Any:
    feed.revoke(db(), actor().user_id or abort(403))
    flash(str(Text("The address no longer works.", "アドレスを無効にしました。")), "success")
    return redirect(url_for("calendar_feed.settings"))


@blueprint.get("/calendar/<token>.ics")
@public
def calendar(token: str) -> Response:
    """Serves a user's calendar. Calendar programs cannot sign in, so the secret in the address stands for the user."""
    with installation().session() as lookup:
        user = feed.holder(lookup, token) or abort(404)
        reader = actor_for(lookup, user)
    with installation().session(reader) as session, speaking("en" if user.language == "en" else "ja"):
        return Response(feed.calendar(session), mimetype="text/calendar")
