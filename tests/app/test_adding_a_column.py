"""Follows docs/architecture.md in a copy of the project."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

ANCHORS = "slope,anchor,design_load_kn,plate_mm\nS-1,1-1,400,{}\n"
WORK = "slope,kind,planned_on,completed_on,anchor,new_anchor\nS-1,replace,2020-05-01,2020-06-01,1-1,1-1R\n"


@pytest.mark.one_engine
def test_a_decimal_column_is_migrated_imported_constrained_inherited_and_exported(tmp_path):
    for name in ("app", "importers", "rules", "migrations"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    settings = {key: value for key, value in os.environ.items() if not key.startswith("KARTE_")}
    settings |= {"PYTHONPATH": str(tmp_path), "KARTE_INSTANCE": str(tmp_path / "instance"), "KARTE_LANG": "en"}

    def python(*arguments, fails=False):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done.stderr

    def insert(name, before, line):
        source = (tmp_path / name).read_text("utf-8")
        assert source.count(before) == 1
        (tmp_path / name).write_text(source.replace(before, line + before), "utf-8")

    python("-m", "alembic", "upgrade", "head")
    insert("app/register/models.py", "    bearing_structure: Mapped", "    plate_mm: Mapped[Decimal | None]\n")
    column = 'Column("plate_mm", Text("Plate width", "支圧板の幅"), "number", unit="mm", low=50, high=2000),'
    insert("importers/tables/anchors.py", 'Column("bearing_structure"', column)
    python("-m", "alembic", "revision", "--autogenerate", "--rev-id", "9000", "-m", "Plate width")
    (generated,) = (tmp_path / "migrations/versions").glob("9000_*.py")
    assert generated.read_text().count("op.") == 2  # one table, and one column of it

    for name, content in {"slopes": "slope,name\nS-1,Hill\n", "anchors": ANCHORS.format(250.5), "work": WORK}.items():
        (tmp_path / f"{name}.csv").write_text(content)
    python("-m", "app", "import", "slopes.csv", "anchors.csv", "work.csv")
    python("-m", "app", "export", "anchors", "-o", "out.csv")
    rows = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()[1:]
    assert [("1-1R" in row, ",250.5," in row) for row in rows] == [(False, True), (True, True)]
    bare = "import sqlite3; sqlite3.connect('instance/karte.sqlite').execute('UPDATE anchor SET plate_mm = 1')"
    assert "constraint failed" in python("-c", bare, fails=True)
