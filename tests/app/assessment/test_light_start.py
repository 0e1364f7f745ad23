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
SOURCES = """
import json, sys
from app.assessment import sources
from app.core.database import ON_OPEN, open_karte
from app.core.settings import Settings
from app.liftoff import lockoffs

open_karte(Settings(), lightly=sys.argv[1] == "lightly")
lists = (ON_OPEN, sources.EVIDENCE, sources.CONCLUSIONS, sources.STATUS_FIELDS.values(), lockoffs.SOURCES)
names = [[f"{each.__module__}.{each.__name__}" for each in entries] for entries in lists]
print(json.dumps({"sources": names, "modules": list(sys.modules)}))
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


def test_a_light_start_has_every_source_of_evidence_in_its_order(afresh):
    light, whole = afresh(SOURCES, "lightly"), afresh(SOURCES, "wholly")
    assert all(light["sources"])
    assert light["sources"] == whole["sources"]
    assert "app.stability.hooks" in whole["modules"]
    assert not {"app.stability.hooks", "flask", "numpy", "openpyxl"} & set(light["modules"])


@pytest.mark.parametrize("command", [("status",), ("schedule",), ("plan", "--slope")], ids=lambda words: words[0])
def test_a_light_start_gives_the_same_answer(afresh, run, session, command):
    worst = session.scalars(text("SELECT code FROM slope ORDER BY urgency LIMIT 1")).all()
    arguments = (*command, *(worst if "--slope" in command else ()), "--json")
    assert afresh(KARTE, *arguments) == run(*arguments).json


def test_after_an_upgrade_a_light_start_rates_again_with_every_feature(afresh, session):
    def derived():
        tables = [Base.metadata.tables[name] for name in ("task", "alert", "forecast")]
        columns = [[column for column in table.c if column.name != "id"] for table in tables]
        return [set(session.execute(select(*each))) for each in columns]

    before = derived()
    for name in ("task", "alert", "forecast"):
        session.execute(text(f"DELETE FROM {name}"))
    session.execute(text("UPDATE fact SET value = 'older' WHERE key = 'assessed_with'"))
    session.commit()
    afresh(KARTE, "schedule", "--json")
    assert all(before)
    assert derived() == before
