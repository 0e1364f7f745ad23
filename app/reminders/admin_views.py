"""The administrator's view of the sweep, the mail and the agency's feeds."""

import secrets
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from flask import Blueprint, flash, redirect, render_template, url_for
from sqlalchemy import func, select
from sqlalchemy.orm import joinedload

from app.accounts.models import User
from app.core import clock
from app.emergencies.feed import feeds
from app.emergencies.models import Fetch
from app.register.models import Slope
from app.reminders.models import Mail
from app.reminders.options import read_options
from app.reminders.smtp import send
from app.reminders.sweep import last_sweep, sweep
from app.web import slots
from app.web.access import allow
from app.web.context import actor, db, installation
from rules.municipalities import doubt_about
from rules.text import Refusal, Text

blueprint = Blueprint("reminders_admin", __name__)
slots.ADMINISTRATION.append(
    slots.Link(40, Text("Reminders and mail", "通知とメール"), lambda: url_for("reminders_admin.page"), "admin")
)
slots.HOME_BANNERS.append(slots.Source(20, lambda: _trouble()))
_STALE = timedelta(hours=26)  # a daily cron job, and some slack


@blueprint.get("/admin/reminders")
@allow("admin")
def page() -> str:
    mails = select(Mail).options(joinedload(Mail.user)).order_by(Mail.tried_at.desc(), Mail.id.desc())
    urls, last = list(feeds(installation().settings)), last_sweep(db())
    faulty = select(Fetch).where(Fetch.error.is_not(None), Fetch.url.not_in(urls)).order_by(Fetch.tried_at.desc())
    codes = select(Slope.municipality_code, func.count(Slope.id)).filter_by(retired_on=None)
    counts = db().execute(codes.group_by(Slope.municipality_code)).all()
    return render_template(
        "reminders/admin.html",
        options=read_options(installation().settings),
        base_url=installation().settings.base_url,
        last=last,
        stale=_is_stale(last),
        failures=db().scalars(mails.where(Mail.error.is_not(None)).limit(100)).all(),
        sent=db().scalars(mails.where(Mail.error.is_(None)).limit(20)).all(),
        feeds={url: db().get(Fetch, url) for url in urls},
        faulty=db().scalars(faulty.limit(20)).all(),
        uncoded=sum(count for code, count in counts if doubt_about(code, None)),
    )


@blueprint.post("/admin/reminders/sweep")
@allow("admin")
def sweep_now() -> Any:
    with installation().session() as session:
        done = sweep(session)
    if not done["mail"]:
        words = Text(
            "New notices: {notices}. No mail was sent, since no mail server is set.",
            "お知らせを {notices} 件作成しました。メールサーバーが未設定のため、メールは送っていません。",
        )
    else:
        words = Text(
            "New notices: {notices}. Mails sent: {sent}. Mails that failed: {failed}.",
            "お知らせを {notices} 件作成しました。メールは、送信 {sent} 通、失敗 {failed} 通です。",
        )
    flash(str(words.format(**done)), "danger" if done["failed"] else "success" if done["mail"] else "warning")
    return redirect(url_for("reminders_admin.page"))


@blueprint.post("/admin/reminders/test")
@allow("admin")
def test_mail() -> Any:
    user, subject = db().get_one(User, actor().user_id), Text("[Anchor Karte] Test mail", "[Anchor Karte] テストメール")
    body = Text(
        "Mail works. Check that this link opens: {url}", "メールの設定は正常です。次のリンクも確認してください：{url}"
    )
    try:
        if (server := read_options(installation().settings).server) is None:
            raise Refusal(Text("Set KARTE_SMTP_URL first.", "先に KARTE_SMTP_URL を設定してください。"))
        link = installation().settings.base_url + url_for("reminders.inbox")
        send(server, user.email, str(subject), f"{body.format(url=link)}\n", secrets.token_hex())
    except Refusal as refusal:
        flash(str(refusal), "danger")
    else:
        flash(
            str(Text("A test mail went to {to}.", "{to} にテストメールを送りました。").format(to=user.email)), "success"
        )
    return redirect(url_for("reminders_admin.page"))


def _is_stale(last: dict[str, Any] | None) -> bool:
    return last is None or clock.now() - last["at"] > _STALE


def _trouble() -> Iterator[slots.Banner]:
    """Yields a warning for administrators where reminders have stopped, since that cannot be said by mail."""
    if not actor().may("admin"):
        return
    mail = select(Mail.id).where(Mail.error.is_not(None))
    feed = select(Fetch.url).where(Fetch.error.is_not(None), Fetch.tried_at > clock.now() - _STALE)
    failing = db().scalar(select(mail.exists() | feed.exists()))
    if failing or _is_stale(last_sweep(db())):
        words = Text(
            "Reminders, their mail or the agency's feeds are not working.",
            "通知処理、メール送信、地震情報・警報の自動取得のいずれかが止まっています。",
        )
        yield slots.Banner(
            "reminder-trouble", words, Text("See why", "状況を確認する"), url_for("reminders_admin.page")
        )
