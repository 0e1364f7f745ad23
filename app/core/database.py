"""Opens an installation: its data folder and its database, created or upgraded on first use."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Engine, create_engine, event
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from app.core import guard, history, locks, scope
from app.core.actors import SYSTEM, Actor
from app.core.features import feature_modules, load_features
from app.core.schema import upgrade
from app.core.settings import Settings
from rules.text import Refusal, Text

ON_OPEN: list[Callable[[Session], None]] = []
_PATIENCE_S = 120  # of what writes to SQLite without `lock`: upgrades, restores and the jobs' own notes


class ScopedSession(Session):
    pass


event.listen(ScopedSession, "do_orm_execute", scope.limit)
event.listen(ScopedSession, "before_flush", guard.before_flush)
event.listen(ScopedSession, "loaded_as_persistent", history.note_found)
event.listen(ScopedSession, "after_transaction_end", history.end_transaction)


@dataclass(frozen=True)
class Karte:
    settings: Settings
    engine: Engine
    queues: locks.Queues = field(default_factory=locks.Queues, compare=False)

    def __post_init__(self) -> None:
        self.queues.leave_room(self.settings.threads)

    def session(self, actor: Actor = SYSTEM, *, request: bool = False) -> Session:
        """The session of a `request` holds one of the server's threads, and so waits less long for the lock."""
        info = {"actor": actor, "karte": self, "request": request}
        return ScopedSession(self.engine, info=info, expire_on_commit=False)


def karte_of(session: Session) -> Karte:
    karte: Karte = session.info["karte"]
    return karte


def open_karte(settings: Settings, *, lightly: bool = False) -> Karte:
    """`lightly` loads only the features that bear on a verdict, which is quicker. The first write loads the rest."""
    if lightly:
        feature_modules("status_hooks")
    else:
        load_features()
    try:
        settings.instance.mkdir(mode=0o700, parents=True, exist_ok=True)
        karte = Karte(settings, connect(settings.database_url))
        upgrade(karte.engine, settings.instance)
    except (OSError, ArgumentError, DBAPIError, ImportError) as error:
        message = Text(
            "The data cannot be opened: {cause}. Check KARTE_INSTANCE and KARTE_DATABASE_URL. "
            "PostgreSQL needs the extra anchor-karte[postgresql].",
            "データを開けません：{cause}。KARTE_INSTANCE と KARTE_DATABASE_URL を確認してください。"
            "PostgreSQL には anchor-karte[postgresql] が必要です。",
        )
        raise Refusal(message.format(cause=str(getattr(error, "orig", error)).strip())) from error
    with karte.session() as session:
        for hook in ON_OPEN:
            hook(session)
    return karte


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
    guard.watch(engine)
    return engine


def _prepare_sqlite(connection: Any, _: Any) -> None:
    for pragma in ("journal_mode = WAL", "foreign_keys = ON", "cache_size = -32000"):
        connection.execute(f"PRAGMA {pragma}")
