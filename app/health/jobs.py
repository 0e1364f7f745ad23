"""The nightly backup, and the mail that tells the administrators of its failure."""

import logging
from functools import partial
from typing import Any

from sqlalchemy import select

from app.accounts.models import User
from app.backup.nightly import back_up_if_due
from app.backup.policy import read_policy
from app.core import clock
from app.core.database import Installation
from app.reminders.smtp import Undelivered, Unreachable, read_server, send
from rules.text import Text

_EVERY_MINUTES = 5
_SUBJECT = Text("[Anchor Karte] The backup needs your attention", "[Anchor Karte] 【要確認】自動バックアップ")
_BODY = Text(
    "{trouble}\n\nThe state of the installation: {url}/admin/health\n",
    "{trouble}\n\nシステムの状態：{url}/admin/health\n",
)


def schedule(scheduler: Any, installation: Installation) -> None:
    if policy := read_policy(installation.settings):
        job = partial(back_up_if_due, installation, policy, partial(mail_administrators, installation))
        options = {"next_run_time": clock.now(), "misfire_grace_time": None, "coalesce": True}
        scheduler.add_job(job, "interval", minutes=_EVERY_MINUTES, id="backup", name="backup", **options)


def mail_administrators(installation: Installation, trouble: Text) -> bool:
    """Mails the trouble to the administrators.

    It returns False where nobody got it, so that it is tried again. Their home page shows it in any case.
    """
    if (server := read_server(installation.settings)) is None:
        return True
    with installation.session() as session:
        users = session.scalars(select(User).filter_by(role="admin", disabled=False).order_by(User.id)).all()
    body, sent = _BODY.format(trouble=trouble, url=installation.settings.base_url), 0
    for user in users:
        try:
            identity = f"{user.email} {clock.today()} {trouble.en}"
            send(server, user.email, _SUBJECT.to(user.language), body.to(user.language), identity)
            sent += 1
        except Undelivered as failure:
            logging.getLogger("karte.backup").warning("No mail to %s: %s", user.email, failure)
            if isinstance(failure, Unreachable):
                break
    return sent > 0 or not users
