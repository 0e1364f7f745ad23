"""What a released version stored opens whole. tests/support/freezing.py makes the files."""

import lzma
import sqlite3
from contextlib import closing
from zipfile import ZipFile

import pytest
from sqlalchemy import func, select

from app.core.database import open_installation
from app.core.enforcement import violations
from app.core.records import Base
from app.core.schema import revisions
from app.core.settings import Settings
from tests.support.doors import words
from tests.support.freezing import RELEASES

FROZEN = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
DERIVED_TABLES = {
    "alembic_version",
    "fact",
    "task",
    "alert",
    "forecast",
    "anchor_result",
    "concern",
    "condition_change",
}
DERIVED_COLUMNS = {
    "slope": {"verdict", "rating", "urgency", "anchor_count", "flagged_count", "alert_count", "next_kind", "next_due"}
    | {"condition", "reassess_on"},
    "anchor": {"condition", "verdict", "rating", "rated_at"},
}


def thawed(release, path=":memory:"):
    database = sqlite3.connect(path)
    database.executescript(lzma.decompress((release / "karte.sql.xz").read_bytes()).decode())
    return closing(database)


def facts_in(database):
    """A query for each table's stored facts, by table."""
    names = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    queries = {}
    for name in names - DERIVED_TABLES - {"sqlite_sequence"}:
        columns = {row[1] for row in database.execute(f'PRAGMA table_info("{name}")')} - DERIVED_COLUMNS.get(
            name, set()
        )
        queries[name] = f"""SELECT "{'", "'.join(sorted(columns))}" FROM "{name}" """
    return queries


def test_the_latest_schema_is_frozen():
    assert (RELEASES / revisions()[-1]).is_dir()


@FROZEN
def test_its_database_keeps_every_value(release, tmp_path):
    with thawed(release, tmp_path / "karte.sqlite") as old:
        stored = {query: set(old.execute(query)) for query in facts_in(old).values()}
    open_installation(Settings({"KARTE_INSTANCE": str(tmp_path)})).engine.dispose()
    with closing(sqlite3.connect(tmp_path / "karte.sqlite")) as new:
        assert [query for query, rows in stored.items() if set(new.execute(query)) != rows] == []
    assert sum(map(len, stored.values())) > 10_000


@FROZEN
def test_its_verdicts_ratings_and_due_dates_are_those_that_it_gave(release, tmp_path):
    """A release stores what it derived, so the frozen database holds the right answers."""
    same = ("SELECT id, verdict, rating FROM anchor", "SELECT id, verdict, rating, flagged_count FROM slope")
    dues = "SELECT slope_id, key, due, opens FROM task"
    with thawed(release, tmp_path / "karte.sqlite") as old:
        before = {query: set(old.execute(query)) for query in (*same, dues)}
        old.executescript("UPDATE anchor SET verdict = 'clear', rating = NULL; DELETE FROM task")
        old.executescript("DELETE FROM fact WHERE key = 'assessed_with'")
    open_installation(Settings({"KARTE_INSTANCE": str(tmp_path)})).engine.dispose()
    with closing(sqlite3.connect(tmp_path / "karte.sqlite")) as new:
        assert [query for query in same if set(new.execute(query)) != before[query]] == []
        assert before[dues] - set(new.execute(dues)) == set()
        added = {key.partition(":")[0] for _, key, *_ in set(new.execute(dues)) - before[dues]}
    assert added <= {"follow_up"} and len(before[dues]) > 50


def test_the_first_releases_records_get_their_concerns(tmp_path):
    """Here one survey has also found a broken strand and passed over it, which the first release allowed."""
    with thawed(RELEASES / "0001", tmp_path / "karte.sqlite") as old:
        concluded = "SELECT id FROM survey WHERE concluded_on IS NOT NULL"
        watched = f"SELECT anchor_id FROM survey_anchor WHERE conclusion = 'watch' AND survey_id IN ({concluded})"
        (broken,) = old.execute(watched).fetchone()
        old.execute("UPDATE examination SET corrosion = 'broken' WHERE anchor_id = ?", [broken])
        old.commit()
    open_installation(Settings({"KARTE_INSTANCE": str(tmp_path)})).engine.dispose()
    with closing(sqlite3.connect(tmp_path / "karte.sqlite")) as new:
        conditions = dict(new.execute("SELECT code, condition FROM slope"))
        own = "FROM concern JOIN slope ON slope.id = slope_id WHERE code = 'D-003' AND anchor_id IS NOT NULL"
        levels = set(new.execute(f"SELECT cause, level, anchor_id = {broken} {own}"))
    wanted = {"D-002": "urgent", "D-003": "urgent", "D-006": "action", "D-007": "action", "D-037": "urgent"}
    assert {code: conditions[code] for code in wanted} == wanted
    assert [each for each in levels if each[1] in ("urgent", "action")] == [("severed", "urgent", True)]


@FROZEN
def test_its_backup_restores_with_its_files_pack_and_workbooks(release, run, session, web, karte):
    run("restore", release / "backup.zip")
    with thawed(release) as old:
        counts = {name: len(old.execute(query).fetchall()) for name, query in facts_in(old).items()}
    tables = Base.metadata.tables
    assert {name: session.scalar(select(func.count()).select_from(tables[name])) for name in counts} == counts
    assert violations(session.connection(), thorough=True) == []
    with ZipFile(release / "backup.zip") as archive:
        files = {archive.read(name) for name in archive.namelist() if name.startswith("files/")}
    assert files and {path.read_bytes() for path in karte.settings.instance.glob("files/*/*")} == files

    viewer = web("viewer")
    assert "Rule pack: own 1" in words(viewer.page("/slopes/D-001/register"))
    assert "1.138" in words(viewer.page("/slopes/D-007"))
    again = run("import", release / "tables.xlsx", release / "checklist.xlsx", "--json").json
    assert (again["created"], again["updated"]) == (0, 0) and again["unchanged"] > 100
