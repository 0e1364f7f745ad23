import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from app.core import enforcement
from app.core.database import open_installation
from app.core.records import Base
from rules.text import Refusal


def test_models_and_migrations_agree(karte):
    with karte.engine.connect() as connection:
        enforcement.remove(connection)  # these come from the models themselves: see core/test_constraints.py
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_database_newer_than_the_code_is_refused(karte):
    with karte.engine.begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Refusal, match=r"9999.* newer than this program"):
        open_installation(karte.settings)
