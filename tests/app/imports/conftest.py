import pytest
from sqlalchemy import select

from app.accounts.service import actor_for
from app.core.records import Base
from app.imports import preview_views
from app.imports.service import ImportOptions, import_files


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A request waits for its run, however busy the machine is."""
    monkeypatch.setattr(preview_views, "WAIT_S", 60)


@pytest.fixture
def load(karte, session):
    """`load(content, ..., user=None, **options)` imports files named 1, 2 and so on."""

    def importing(*contents, user=None, **options):
        files = [(str(number), content) for number, content in enumerate(contents, 1)]
        with karte.session(*([actor_for(session, user)] if user else [])) as own:
            result = import_files(own, files, ImportOptions(**options))
        session.rollback()
        result.errors = {
            (each.file, each.cell): str(each.message) for each in result.problems if each.severity == "error"
        }
        result.said = " ".join(str(each.message) for each in result.problems)
        return result

    return importing


@pytest.fixture
def everything(karte):
    """Every row of every table, to show that nothing changed."""

    def rows():
        with karte.engine.connect() as connection:
            return {
                name: sorted(map(repr, connection.execute(select(table))))
                for name, table in Base.metadata.tables.items()
            }

    return rows
