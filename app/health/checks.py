"""Runs every check. It creates, upgrades and sends nothing, and one check's failure does not stop the others."""

from collections.abc import Callable, Iterable, Iterator
from urllib.parse import urlsplit

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from app.core.database import NoInstallation, existing_database
from app.core.outages import outage_of
from app.core.settings import Settings
from app.health import storage
from app.health.backups import backups
from app.health.results import CheckResult
from app.reminders.options import read_options
from app.reminders.smtp import try_server
from rules.text import Refusal, Text, verbatim


def check_installation(settings: Settings) -> list[CheckResult]:
    try:
        engine = existing_database(settings)
    except NoInstallation as refusal:
        return [CheckResult("database", "error", refusal.text)]
    except Refusal as refusal:
        untested = Text(
            "Not tested, since the database cannot be opened.", "データベースを開けないため、確認していません。"
        )
        return [
            CheckResult("database", "error", refusal.text),
            *_guarded("disk", lambda: storage.disks(settings, None)),
            CheckResult("attachments", "warning", untested),
            *_guarded("mail", lambda: _mail(settings, thorough=True)),
            *_guarded("backup", lambda: backups(settings)),
        ]
    try:
        return run_checks(settings, engine, thorough=True)
    finally:
        engine.dispose()


def run_checks(settings: Settings, engine: Engine, *, thorough: bool) -> list[CheckResult]:
    """Runs the checks.

    Unless `thorough`, it leaves out what may take minutes: checksums, the database's pages and the mail server.
    """

    def connected(check: Callable[[Connection], Iterable[CheckResult]]) -> Iterator[CheckResult]:
        with engine.connect() as connection:
            yield from check(connection)

    sqlite_file = engine.url.database if engine.name == "sqlite" else None
    return [
        *_guarded("settings", lambda: _settings(settings)),
        *_guarded("database", lambda: connected(lambda each: storage.database(each, thorough))),
        *_guarded("disk", lambda: storage.disks(settings, sqlite_file)),
        *_guarded("attachments", lambda: connected(lambda each: storage.attachments(each, settings, thorough))),
        *_guarded("mail", lambda: _mail(settings, thorough)),
        *_guarded("backup", lambda: backups(settings)),
    ]


def _guarded(check: str, run: Callable[[], Iterable[CheckResult]]) -> Iterator[CheckResult]:
    try:
        yield from run()
    except Refusal as refusal:
        yield CheckResult(check, "error", refusal.text)
    except (OSError, DBAPIError) as error:
        outage = outage_of(error)
        yield CheckResult(check, "error", outage.in_full if outage else verbatim(str(getattr(error, "orig", error))))


def _settings(settings: Settings) -> Iterable[CheckResult]:
    """Has nothing to report unless a setting is refused."""
    settings.check()
    return ()


def _mail(settings: Settings, thorough: bool) -> Iterator[CheckResult]:
    if (server := read_options(settings).server) is None:
        message = Text(
            "No mail server is set, so notices appear in the inbox only. KARTE_SMTP_URL names one.",
            "メールサーバーは未設定で、お知らせはアプリ内にのみ表示されます。使う場合は KARTE_SMTP_URL を設定します。",
        )
        yield CheckResult("mail", "ok", message, {"server": None})
        return
    if thorough:
        try_server(server)
        message = Text("{server} takes mail from {sender}.", "{server} は差出人 {sender} のメールを受け付けます。")
    else:
        message = Text(
            "{server} is set. A test mail from “Reminders and mail” shows whether it works.",
            "{server} が設定されています。接続は、「通知とメール」のテストメールで確認できます。",
        )
    details = {"server": server.shown}
    yield CheckResult("mail", "ok", message.format(server=server.shown, sender=server.sender.addr_spec), details)
    if urlsplit(settings.base_url).hostname in ("127.0.0.1", "localhost", "::1", "::"):
        message = Text(
            "Links in mail lead to {url}, which opens only on the server itself. Set KARTE_BASE_URL to the address "
            "that users type.",
            "メール内のリンク先が {url} のため、サーバー以外の端末からは開けません。利用者が使うアドレスを "
            "KARTE_BASE_URL に設定してください。",
        )
        yield CheckResult("mail", "warning", message.format(url=settings.base_url))
