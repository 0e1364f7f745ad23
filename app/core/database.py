"""Opens an installation: its data folder and its database, created or upgraded on first use."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from app.core import guard, history, locks, requirements, scope
from app.core.actors import SYSTEM, Actor
from app.core.features import load_features
from app.core.outages import outage_of
from app.core.schema import revision_of, upgrade
from app.core.settings import Settings
from rules.text import Refusal, Text, sentences

ON_OPEN: list[Callable[[Session], None]] = []
_PATIENCE_S = 120  # of what writes to SQLite without `lock`: upgrades, restores and the jobs' own notes


class ScopedSession(Session):
    pass


event.listen(ScopedSession, "do_orm_execute", scope.limit)
event.listen(ScopedSession, "before_flush", guard.before_flush)
event.listen(ScopedSession, "loaded_as_persistent", history.note_found)
event.listen(ScopedSession, "after_transaction_end", history.end_transaction)
event.listen(ScopedSession, "after_commit", lambda session: session.info.update(committed=True))


@dataclass(frozen=True)
class Installation:
    settings: Settings
    engine: Engine
    queues: locks.Queues = field(default_factory=locks.Queues, compare=False)

    def __post_init__(self) -> None:
        self.queues.leave_room(self.settings.threads)

    def session(self, actor: Actor = SYSTEM, *, request: bool = False) -> Session:
        """Opens a session for the actor.

        The session of a `request` holds one of the server's threads, and so waits less long for the lock.
        """
        info = {"actor": actor, "karte": self, "request": request}
        return ScopedSession(self.engine, info=info, expire_on_commit=False)


def installation_of(session: Session) -> Installation:
    installation: Installation = session.info["karte"]
    return installation


def open_installation(settings: Settings, *, lightly: bool = False, serving: bool = False) -> Installation:
    """Opens the data folder and the database, creating or upgrading them as needed.

    `lightly` loads only what an assessment needs, which is quicker. The first write loads the rest.

    With `serving` it does not wait for every slope to be assessed after an upgrade, since a job will do that.
    """
    if lightly:
        import_module("app.assessment.hooks")
    else:
        load_features()
    with _opening():
        settings.instance.mkdir(mode=0o700, parents=True, exist_ok=True)
        installation = Installation(settings, connect(settings.database_url))
        with installation.engine.connect() as connection:
            requirements.check_database(connection)
        upgrade(installation.engine, settings.instance, lightly=lightly)
    with installation.session() as session:
        session.info["serving"] = serving
        for hook in ON_OPEN:
            hook(session)
    return installation


class NoInstallation(Refusal):
    def __init__(self, place: str) -> None:
        message = Text(
            "There is no installation at {place}. Nothing was changed. Run this with the server's KARTE_INSTANCE and "
            "KARTE_DATABASE_URL, or in the folder where the server is started.",
            "{place} に Anchor Karte のデータがありません。何も変更していません。サーバーと同じ KARTE_INSTANCE と "
            "KARTE_DATABASE_URL を設定するか、サーバーを起動するフォルダーで実行してください。",
        )
        super().__init__(message.format(place=place))


def existing_database(settings: Settings) -> Engine:
    """Connects to the installation's database as it is, without creating or upgrading anything."""
    with _opening():
        url = make_url(settings.database_url)
        if url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file():
            raise NoInstallation(url.database or str(settings.instance))
        engine = connect(settings.database_url)
        try:
            with engine.connect() as connection:
                requirements.check_database(connection)
                if revision_of(connection) is None:
                    raise NoInstallation(url.database or "")
        finally:
            engine.dispose()
    return engine


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (OSError, ArgumentError, DBAPIError, ImportError) as error:
        message = Text(
            "The data cannot be opened: {cause} Check KARTE_INSTANCE and KARTE_DATABASE_URL.",
            "データを開けません：{cause} KARTE_INSTANCE と KARTE_DATABASE_URL を確認してください。",
        )
        cause = Text("{error}.", "{error}。").format(error=str(getattr(error, "orig", error)).strip())
        if outage := outage_of(error):
            cause = outage.in_full
        elif isinstance(error, ImportError):
            extra = Text(
                "PostgreSQL needs anchor-karte[postgresql].", "PostgreSQL には anchor-karte[postgresql] が必要です。"
            )
            cause = sentences([cause, extra])
        raise Refusal(message.format(cause=cause)) from error


def connect(url: str) -> Engine:
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    options: dict[str, Any] = {"json_serializer": encode, "pool_size": 10, "max_overflow": 40, "query_cache_size": 2000}
    if url.startswith("sqlite"):
        engine = create_engine(url, connect_args={"timeout": _PATIENCE_S}, **options)
        event.listen(engine, "connect", _prepare_sqlite)
        event.listen(engine, "handle_error", locks.refuse_when_locked)
    else:
        # Behind PgBouncer, the next transaction may run on a connection that never saw a prepared statement.
        unprepared = {"prepare_threshold": None} if url.startswith("postgresql+psycopg:") else {}
        engine = create_engine(url, pool_pre_ping=True, connect_args=unprepared, **options)
    requirements.adapt(engine)
    guard.watch(engine)
    return engine


def _prepare_sqlite(connection: Any, _: Any) -> None:
    for pragma in ("journal_mode = WAL", "foreign_keys = ON", "cache_size = -32000"):
        connection.execute(f"PRAGMA {pragma}")
