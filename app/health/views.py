"""The administrator's view of the installation and its backups."""

from collections.abc import Iterator

from flask import Blueprint, render_template, url_for

from app.backup.log import read_log
from app.backup.policy import read_policy
from app.health.backups import is_overdue, nightly_failure
from app.health.checks import run_checks
from app.health.results import CHECKS, STATUSES, size_in_words, worst
from app.web import slots
from app.web.access import allow
from app.web.context import actor, installation
from rules.text import Text

blueprint = Blueprint("health", __name__)
_TITLE = Text("System and backups", "システムの状態とバックアップ")
slots.ADMINISTRATION.append(slots.Link(45, _TITLE, lambda: url_for("health.page"), "admin"))
slots.HOME_BANNERS.append(slots.Source(20, lambda: _trouble()))


@blueprint.get("/admin/health")
@allow("admin")
def page() -> str:
    settings = installation().settings
    results = run_checks(settings, installation().engine, thorough=False)
    return render_template(
        "health/page.html",
        title=_TITLE,
        results=results,
        worst=worst(results),
        checks=CHECKS,
        statuses=STATUSES,
        policy=read_policy(settings),
        made=read_log(settings).made[::-1],
        size_in_words=size_in_words,
    )


def _trouble() -> Iterator[slots.Banner]:
    if not actor().may("admin"):
        return
    settings = installation().settings
    if nightly_failure(settings) or is_overdue(settings):
        trouble = Text("The nightly backup is not being made.", "自動バックアップを作成できていません。")
    elif any(each.missing for each in read_log(settings).made[-1:]):
        trouble = Text(
            "The last backup found attached files lost or damaged.",
            "最後のバックアップで、失われたか壊れた添付ファイルが見つかりました。",
        )
    else:
        return
    yield slots.Banner("backup-trouble", trouble, Text("See why", "状況を確認する"), url_for("health.page"), "danger")
