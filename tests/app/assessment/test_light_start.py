"""`karte status` loads only some features. These run it in a fresh process, where the others are really absent."""

import json
import os
import subprocess
import sys

import pytest
from sqlalchemy import select, text

from app.core import clock
from app.core.records import Base

pytestmark = pytest.mark.demo

KARTE = "from app.cli import main; main()"
MODULES = """
import json, sys
from app.core.database import open_installation
from app.core.settings import Settings

open_installation(Settings(), lightly=True)
print(json.dumps(list(sys.modules)))
"""


@pytest.fixture
def afresh(karte):
    def python(script, *arguments):
        script = f"import datetime; from app.core import clock; clock.now = lambda: {clock.now()!r}\n{script}"
        outside = {name: value for name, value in os.environ.items() if not name.startswith("KARTE_")}
        environment = {**outside, **karte.settings.environment}
        done = subprocess.run([sys.executable, "-c", script, *arguments], env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return python


def test_a_light_start_has_the_pipeline_and_no_heavy_library(afresh):
    modules = set(afresh(MODULES))
    assert "app.assessment.pipeline" in modules
    assert not {"app.stability.hooks", "flask", "numpy", "openpyxl"} & modules


@pytest.mark.parametrize("command", [("status",), ("schedule",), ("plan", "--slope")], ids=lambda words: words[0])
def test_a_light_start_gives_the_same_answer(afresh, run, session, command):
    worst = session.scalars(text("SELECT code FROM slope ORDER BY urgency LIMIT 1")).all()
    arguments = (*command, *(worst if "--slope" in command else ()), "--json")
    assert afresh(KARTE, *arguments) == run(*arguments).json


def test_after_an_upgrade_a_light_start_rates_again_with_every_feature(afresh, session):
    def derived():
        tables = [Base.metadata.tables[name] for name in ("task", "concern", "forecast")]
        columns = [[column for column in table.c if column.name != "id"] for table in tables]
        return [set(map(repr, session.execute(select(*each)))) for each in columns]

    before = derived()
    for name in ("task", "concern", "forecast"):
        session.execute(text(f"DELETE FROM {name}"))
    session.execute(text("UPDATE fact SET value = 'older' WHERE key = 'assessed_with'"))
    session.commit()
    afresh(KARTE, "schedule", "--json")
    assert all(before)
    assert derived() == before
