"""Opens an installation: its data folder and its database, created or upgraded on first use."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Engine, create_engine, event
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from app.core import scope
from app.core.actors import SYSTEM, Actor
from app.core.features import feature_modules, load_features
from app.core.schema import upgrade
from app.core.settings import Settings
from rules.text import Refusal, Text

ON_OPEN: list[Callable[[Session], None]] = []
# A writer waits this long for another, such as a large import, to finish.
_PATIENCE_S = 600


class ScopedSession(Session):
    pass


event.listen(ScopedSession, "do_orm_execute", scope.limit)


@dataclass(frozen=True)
class Karte:
    settings: Settings
    engine: Engine

    def session(self, actor: Actor = SYSTEM) -> Session:
        return ScopedSession(self.engine, info={"actor": actor, "karte": self}, expire_on_commit=False)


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
    if not url.startswith("sqlite"):
        engine = create_engine(url, pool_pre_ping=True, **options)
        if engine.driver == "psycopg":
            from app.core.postgresql import keep_plans

            keep_plans(engine)
        return engine
    engine = create_engine(url, connect_args={"timeout": _PATIENCE_S}, **options)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: Any, _: Any) -> None:
    for pragma in ("journal_mode = WAL", "foreign_keys = ON", "cache_size = -32000"):
        connection.execute(f"PRAGMA {pragma}")
