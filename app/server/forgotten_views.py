"""A forgotten password, where there is a mail server. It stands here because it joins accounts to mail."""

import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import Any

from flask import Blueprint, render_template

from app.accounts.credentials import issue_reset
from app.accounts.models import EMAIL
from app.accounts.service import user_by_email
from app.core import clock
from app.core.database import Installation
from app.core.history import changing
from app.reminders import smtp
from app.web.access import public
from app.web.context import db, installation
from app.web.forms import Form
from rules.text import Text

blueprint = Blueprint("forgotten", __name__)
LIFETIME, PAUSE = timedelta(hours=1), timedelta(minutes=15)
# The mail is sent outside the request, whose duration would otherwise reveal who has an account.
POST_ROOM = ThreadPoolExecutor(1, "password-mail")
_TITLE = Text("Forgotten password", "パスワードを忘れたとき")
_SUBJECT = Text("[Anchor Karte] Set your password", "[Anchor Karte] パスワードの再設定")
_BODY = Text(
    "Open this link within an hour to set a new password:\n\n{link}\n\n"
    "If you did not ask for it, ignore this mail. Your password stays as it is.\n",
    "次のリンクを1時間以内に開いて、新しいパスワードを設定してください。\n\n{link}\n\n"
    "お心当たりがない場合は、このメールを無視してください。パスワードは変更されません。\n",
)


@blueprint.route("/forgot", methods=["GET", "POST"])
@public
def ask() -> Any:
    server, form = smtp.read_server(installation().settings), Form((EMAIL,))
    if server is None:
        cure = Text(
            "Ask your administrator for a password link.", "管理者にパスワード設定リンクの発行を依頼してください。"
        )
        return render_template("web/error.html", title=_TITLE, cure=cure)
    if not form.valid():
        return form.page(_TITLE, "/login", submit=Text("Mail me a link", "設定リンクをメールで受け取る"))
    if user_by_email(db(), form.values["email"]):
        POST_ROOM.submit(_mail_link, installation(), server, form.values["email"])
    cure = Text(
        "If this address has an account, a link is on its way. If none comes, ask your administrator.",
        "登録済みのアドレスであれば、設定リンクを送りました。届かない場合は管理者にご相談ください。",
    )
    return render_template("web/error.html", title=_TITLE, cure=cure)


def _mail_link(installation: Installation, server: smtp.Server, email: str) -> None:
    try:
        what = Text("Mail a password link", "パスワード設定リンクのメール送信")
        with installation.session() as session, changing(session, what) as changes:
            user = user_by_email(session, email)
            if user is None or not user.is_active or _just_mailed(user.reset_until):
                return
            link = issue_reset(changes, user, LIFETIME)
            letter = (user.email, _SUBJECT.to(user.language), _BODY.format(link=link).to(user.language))
        smtp.send(server, *letter, identity=link)
    except Exception:  # nobody waits for this thread, so the log is the only witness
        logging.getLogger("karte.sign_in").exception("the password link for %r was not mailed", email)


def _just_mailed(until: datetime | None) -> bool:
    return until is not None and LIFETIME - PAUSE < until - clock.now() <= LIFETIME
