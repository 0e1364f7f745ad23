"""Upgrades, tried with an invented next release."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import text

from app.core import schema
from app.core.database import open_installation
from rules.text import Refusal

NEXT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{last}"


def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("slope", recreate=recreate) as slope:
        slope.add_column(sa.Column("added", sa.String()))
    op.execute("UPDATE slope SET added = code")
    {then}
"""


@pytest.fixture
def release(make, session, tmp_path, monkeypatch):
    def install(then=""):
        session.close()
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / "versions" / "9000_next.py").write_text(NEXT.format(last=schema.revisions()[-1], then=then))
        monkeypatch.setattr(schema, "MIGRATIONS", folder)

    make.inspection(make.slope())
    return install


def state(karte):
    with karte.engine.connect() as connection:
        slope = connection.execute(text("SELECT * FROM slope")).one()
        sightings = connection.scalar(text("SELECT count(*) FROM sighting"))
        return schema.revision_of(connection), getattr(slope, "added", None), sightings


def test_of_workers_starting_at_once_one_upgrades_after_copying_a_sqlite_file(karte, release, engine_name):
    before = state(karte)
    release()
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(lambda _: open_installation(karte.settings).engine.dispose(), range(3)))
    assert state(karte) == ("9000", "S-1", 6)
    copies = list(karte.settings.instance.glob("before-upgrade-*"))
    assert len(copies) == (engine_name == "sqlite")
    for path in copies:
        with closing(sqlite3.connect(path)) as copy:
            assert copy.execute("SELECT version_num, code FROM alembic_version, slope").fetchall() == [
                (before[0], "S-1")
            ]


@pytest.mark.parametrize("fault", ["SELECT absent FROM slope", "DELETE FROM anchor"])
def test_an_upgrade_that_fails_or_breaks_references_changes_nothing(karte, release, fault):
    before = state(karte)
    release(f"op.execute({fault!r})")
    with pytest.raises(Refusal, match=r"absent|anchor"):
        open_installation(karte.settings)
    assert state(karte) == before


@pytest.mark.one_engine
def test_nothing_is_upgraded_without_its_copy(karte, release):
    before = state(karte)
    release()
    (karte.settings.instance / f"before-upgrade-{before[0]}-20261221-100000.part").mkdir()
    with pytest.raises(Refusal, match="could not be copied"):
        open_installation(karte.settings)
    assert state(karte) == before


def test_a_backup_of_an_earlier_release_is_upgraded_as_it_is_restored(karte, release, run, tmp_path):
    run("backup", tmp_path / "earlier.zip")
    release()
    run("restore", tmp_path / "earlier.zip", "--force")
    assert state(karte) == ("9000", "S-1", 6)
