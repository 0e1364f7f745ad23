"""Runs migrations on the connection that the app hands over, or on the installation that the environment names."""

from typing import Any

from alembic import context
from sqlalchemy import Connection, TypeDecorator

from app.core import enforcement, schema
from app.core.database import connect
from app.core.features import feature_modules
from app.core.records import Base
from app.core.settings import Settings


def render_item(kind: str, item: Any, _: Any) -> Any:
    """A generated migration names the type that is stored, since it must outlive the app's own types."""
    if kind == "type" and isinstance(item, TypeDecorator):
        return f"sa.{item.impl_instance!r}"
    return False


def migrate(connection: Connection) -> None:
    feature_modules("models")
    context.configure(
        connection=connection, target_metadata=Base.metadata, render_as_batch=True, render_item=render_item
    )
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    settings = Settings()
    settings.instance.mkdir(mode=0o700, parents=True, exist_ok=True)
    with schema.reshaping(connect(settings.database_url)) as opened:
        enforcement.remove(opened)
        migrate(opened)
        if schema.revision_of(opened):
            schema.constrain(opened)
