"""On PostgreSQL a transaction that only read ends in a commit. No other may."""

import pytest
from sqlalchemy import select, text
from sqlalchemy.exc import DBAPIError

from app.core.bulk import insert_rows
from app.core.database import open_karte
from app.core.models import Fact
from app.core.records import Base
from app.core.settings import Settings
from app.register.filters import anchor_query
from app.register.models import Anchor


@pytest.fixture
def served(postgres, postgres_template, tmp_path):
    url = postgres.url(postgres.create(postgres_template))
    karte = open_karte(Settings({"KARTE_INSTANCE": str(tmp_path), "KARTE_DATABASE_URL": url}))
    yield karte
    karte.engine.dispose()


def left_over(karte):
    with karte.session() as session:
        return session.scalars(select(Fact.key).where(Fact.key == "left over")).all()


def test_lookups_stay_prepared_from_request_to_request_and_lists_never_are(served):
    lookups = [select(Anchor.number).where(Anchor.id == 1), select(Anchor.row).where(Anchor.slope_id.in_([1]))]
    lists = [anchor_query({"verdict": "survey", "office": "1"}), select(Anchor).where(Anchor.slope_id.in_([1, 2]))]
    for _ in range(8):
        with served.session() as session:
            for query in (*lookups, *lists):
                session.execute(query)
    with served.session() as session:
        prepared = session.scalars(text("SELECT statement FROM pg_prepared_statements")).all()
    assert sorted(statement.split()[1] for statement in prepared) == ["anchor.number", "anchor.row"]


@pytest.mark.parametrize(
    "write",
    [
        lambda session: session.add(Fact(key="left over", value="x")),
        lambda session: (session.add(Fact(key="left over", value="x")), session.flush()),
        lambda session: insert_rows(
            session.connection(), Base.metadata.tables["fact"], ["key", "value"], iter([("left over", "x")])
        ),
    ],
    ids=["pending", "flushed", "copied"],
)
def test_what_was_not_committed_is_not_kept(served, write):
    with served.session() as session:
        session.scalars(select(Fact.key)).all()
        write(session)
    assert left_over(served) == []


@pytest.mark.parametrize("fault", ["SELECT 1 / 0", "SELECT pg_terminate_backend(pg_backend_pid())"])
def test_a_failed_or_lost_connection_leaves_the_next_request_unharmed(served, fault):
    with pytest.raises(DBAPIError), served.session() as session:
        session.execute(text(fault))
    assert left_over(served) == []


def test_a_connection_lost_between_the_last_query_and_the_end_is_reported_as_usual(served, postgres):
    with pytest.raises(DBAPIError), served.session() as session:
        postgres.execute(f"SELECT pg_terminate_backend({session.scalar(text('SELECT pg_backend_pid()'))}, 60000)")
    assert left_over(served) == []
