"""Polls the agency's Atom feeds. It blocks clients that fetch a file twice, so each telegram is fetched once."""

from datetime import timedelta
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPRedirectHandler, HTTPSHandler, Request, build_opener

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.database import installation_of
from app.core.history import changing, lock
from app.core.settings import Settings
from app.core.tls import client_context
from app.emergencies.models import Fetch
from app.emergencies.telegrams import load_telegram
from app.register.tables import ImportContext
from importers.telegram import MAX_BYTES, telegram_links
from rules.text import Refusal, Text, labelled

# The agency renews its short feed each minute and its long one each hour. A little less lets a timer be early.
_FEEDS = {
    "KARTE_JMA_FEED_URL": timedelta(seconds=50),
    "KARTE_JMA_WARNING_FEED_URL": timedelta(seconds=50),
    "KARTE_JMA_LONG_FEED_URL": timedelta(minutes=59),
    "KARTE_JMA_LONG_WARNING_FEED_URL": timedelta(minutes=59),
}
_RETRY = timedelta(seconds=50)
_GIVE_UP = timedelta(7)
_FORGET = timedelta(30)  # well after a telegram has left the long feed
_STALE, _LATELY = timedelta(minutes=10), timedelta(hours=6)
_TIMEOUT_S = 20


class PollResult(NamedTuple):
    notes: list[Text]
    errors: list[Text]


def feeds(settings: Settings) -> dict[str, timedelta]:
    """Returns the configured addresses, each with the least time between two readings. There is no default."""
    for name in _FEEDS:
        if settings.get(name) and _origin(settings.get(name)) is None:
            message = Text(
                "{name} must be an http or https address.", "{name} には http か https の URL を指定してください。"
            )
            raise Refusal(message.format(name=name), name)
    return {settings.get(name): pause for name, pause in reversed(_FEEDS.items()) if settings.get(name)}


def warning_feed_state(session: Session) -> tuple[Text, bool]:
    """Says how fresh the warnings are, and whether the feed is failing. Silence must not pass for fine weather."""
    if not (url := installation_of(session).settings.get("KARTE_JMA_WARNING_FEED_URL")):
        return Text(
            "Warnings are not fetched automatically: only telegrams that were imported are shown.",
            "警報の自動取得は使用していません。取り込んだ電文の内容だけを表示しています。",
        ), False
    read_at = session.scalar(select(Fetch.read_at).filter_by(url=url))
    at = f"{read_at:%Y-%m-%d %H:%M}" if read_at else "—"
    recent = Fetch.error.is_not(None), Fetch.listed_at > clock.now() - _LATELY, Fetch.url != url
    if not read_at or clock.now() - read_at > _STALE or session.scalar(select(Fetch.url).where(*recent).limit(1)):
        return Text(
            "The agency's feed or a telegram could not be read, so warnings may be missing (feed last read: {at}).",
            "気象庁のフィードまたは電文を取得できず、警報が欠けているおそれがあります（最終取得 {at}）。",
        ).format(at=at), True
    return Text("The agency's feed was last read at {at}.", "気象庁のフィードの最終取得は {at} です。").format(
        at=at
    ), False


def poll(session: Session) -> PollResult:
    polled = PollResult([], [])
    for url, pause in feeds(installation_of(session).settings).items():
        if feed := _claim(session, url, pause):
            _poll_feed(session, feed, polled)
    return polled


def _poll_feed(session: Session, feed: Fetch, polled: PollResult) -> None:
    try:
        data, modified = _get(feed.url, feed.modified)
        listed = telegram_links(data) if data is not None else []
    except Refusal as refusal:
        polled.errors.append(_record(session, feed, refusal.text))
        return
    links, stray = [], None
    for link in listed:
        try:
            links.append(_own(feed.url, link))
        except Refusal as refusal:
            stray = refusal.text
    _note(session, feed, links, None if stray else modified)  # with no date, the next poll finds the fault again
    if stray:
        polled.errors.append(_record(session, feed, stray))
    waiting = select(Fetch.url).where(
        Fetch.read_at.is_(None), Fetch.url.not_in(feeds(installation_of(session).settings))
    )
    for url in session.scalars(waiting.order_by(Fetch.url)).all():
        if _origin(url) == _origin(feed.url) and (entry := _claim(session, url, _RETRY)) and not entry.read_at:
            _poll_telegram(session, entry, polled)


def _note(session: Session, feed: Fetch, links: list[str], modified: str | None) -> None:
    """Stores the links before any is fetched, so that one which fails is still tried after it has left the feed."""
    lock(session, (), common=True)
    known = set(session.scalars(select(Fetch.url)))
    session.add_all(Fetch(url=url, listed_at=clock.now(), tried_at=clock.now() - _RETRY) for url in set(links) - known)
    feed.modified, feed.read_at, feed.error = modified, clock.now(), None
    session.execute(delete(Fetch).where(Fetch.tried_at < clock.now() - _FORGET))
    session.commit()


def _poll_telegram(session: Session, entry: Fetch, polled: PollResult) -> None:
    """Fetches and imports one telegram.

    A fault of the network is tried again, for a week. A telegram that arrives but cannot be read is not.
    """
    try:
        data, _ = _get(entry.url)
    except Refusal as refusal:
        if clock.now() - entry.listed_at > _GIVE_UP:
            entry.read_at = clock.now()
        polled.errors.append(_record(session, entry, refusal.text))
        return
    error = None
    try:
        with changing(session, Text("Telegram from the feed", "気象庁の電文を自動取得")) as changes:
            loading = ImportContext(changes)
            load_telegram(loading, entry.url.rpartition("/")[2], data or b"")
        polled.notes.extend([*loading.notes, *(problem.message for problem in loading.problems)])
    except Refusal as refusal:
        error = refusal.text
    entry.read_at, entry.error = clock.now(), None
    if error:
        polled.errors.append(_record(session, entry, error))
    session.commit()


def _claim(session: Session, url: str, pause: timedelta) -> Fetch | None:
    """Claims the address for this process. Of several processes, only one gets it in each pause."""
    lock(session, (), common=True)
    fetch, now = session.get(Fetch, url), clock.now()
    if fetch and timedelta(0) <= now - fetch.tried_at < pause:
        session.rollback()
        return None
    session.add(fetch := fetch or Fetch(url=url, listed_at=now))
    fetch.tried_at = now
    session.commit()
    return fetch


def _record(session: Session, fetch: Fetch, error: Text) -> Text:
    fetch.error = error
    session.commit()
    return labelled(fetch.url, error)


def _get(url: str, modified: str | None = None) -> tuple[bytes | None, str | None]:
    """Fetches the content and its Last-Modified. The content is None where it has not changed since `modified`."""
    headers = {"User-Agent": "anchor-karte", **({"If-Modified-Since": modified} if modified else {})}
    try:
        opener = build_opener(_SameServer, HTTPSHandler(context=client_context()))
        with opener.open(Request(url, headers=headers), timeout=_TIMEOUT_S) as response:
            data = response.read(MAX_BYTES + 1)
            if response.length and len(data) <= MAX_BYTES:
                raise HTTPException("incomplete")
            return data, response.headers.get("Last-Modified")
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, HTTPError):
            error.close()
            if error.code == 304:
                return None, modified
        raise Refusal(
            Text("It cannot be fetched ({cause}).", "取得できません（{cause}）。").format(cause=str(error))
        ) from error


class _SameServer(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Request | None:
        return super().redirect_request(req, fp, code, msg, headers, _own(req.full_url, newurl))


def _own(base: str, link: str) -> str:
    """Resolves a link, and refuses it unless it is on the server that the administrator named."""
    try:
        url = urljoin(base, link)
    except ValueError:
        url = ""
    if _origin(url) != _origin(base) or len(url) > 1000:
        message = Text(
            "It points to another server ({link}), which is not followed. Check the feed's address and its https.",
            "別のサーバー（{link}）を指しているため、取得しません。フィードの URL を確認してください。",
        )
        raise Refusal(message.format(link=link[:200]))
    return url


def _origin(url: str) -> tuple[str, str, int | None] | None:
    try:
        parts = urlsplit(url)
        return (
            (parts.scheme, parts.hostname, parts.port) if parts.scheme in ("http", "https") and parts.hostname else None
        )
    except ValueError:
        return None
