"""There is one edition of the checklist so far. These tests run a copy of `rules` that has a second."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from rules.maintenance.findings import EDITIONS
from tests.support import ROOT

# The new item comes first, and the old ones in reverse: neither may bear on what is stored.
SECOND_EDITION = {
    "}\nFIRST_EDITION,": '    2: ("tendon_exposed",),\n}\nFIRST_EDITION,',
    "SITE_CONDITIONS = {": 'ITEMS = (Item("tendon_exposed", "anchor", Text("bare", "露出")), *ITEMS[::-1])\n'
    "SITE_CONDITIONS = {",
}
RATING = """
[rating.tendon_exposed]
value = "II"
en = "Bare"
ja = "露出"
source = "表 9.2.3"
choices = ["I", "II", "III"]
"""
# One process runs every step, since starting is most of the time. A step is a command, or what a phone sends.
STEPS = """
import json, os, sys
from click.testing import CliRunner
from app.cli import build
from app.core.database import open_installation
from app.core.history import changing
from app.core.settings import Settings
from rules.maintenance.findings import CURRENT_EDITION
from rules.text import Text

def command(arguments):
    result = CliRunner().invoke(build(), arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in arguments else None

def phone(fields):
    from app.field.service import deliver
    from app.register.models import Slope
    karte = open_installation(Settings(os.environ))
    with karte.session() as session, changing(session, Text("Test", "テスト")) as changes:
        return deliver(changes, session.query(Slope).filter_by(code=fields["slope"]).one(), fields, None).outcome

assert CURRENT_EDITION == 2
print(json.dumps([phone(step) if isinstance(step, dict) else command(step) for step in json.load(sys.stdin)]))
"""
STATUS, SCHEDULE = ["status", "--json"], ["schedule", "--json"]


@pytest.fixture(scope="module")
def patched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("second_edition")
    shutil.copytree(ROOT / "rules", folder / "rules")
    findings = folder / "rules/maintenance/findings.py"
    source = findings.read_text("utf-8")
    for old, new in SECOND_EDITION.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    findings.write_text(source, "utf-8")
    with (folder / "rules/packs/standard/1-maintenance.toml").open("a", encoding="utf-8") as pack:
        pack.write(RATING)
    return folder


@pytest.fixture
def later(patched, karte):
    """Runs steps on the test's installation with the second edition, and gives what each printed."""

    def steps(*each):
        environment = {**os.environ, **karte.settings.environment, "PYTHONPATH": f"{patched}{os.pathsep}{ROOT}"}
        options = {"input": json.dumps(each, default=str), "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-c", STEPS], cwd=patched, env=environment, check=False, **options)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return steps


def verdicts(status):
    return {
        (slope["slope"], anchor["anchor"]): (slope["verdict"], anchor["verdict"], anchor["findings"])
        for slope in status["slopes"]
        for anchor in slope["anchors"]
    }


@pytest.mark.demo
def test_a_new_item_leaves_the_demos_verdicts_and_due_dates_alone(run, later):
    before, due = verdicts(run(*STATUS).json), run(*SCHEDULE).json
    status, schedule = later(STATUS, ["schedule", "--as-of", due["as_of"], "--json"])
    assert sum(verdict == "clear" for _, verdict, _ in before.values()) > 1000
    assert verdicts(status) == before
    assert schedule == due


@pytest.mark.one_engine
def test_each_checklist_and_phone_is_complete_or_not_against_its_own_edition(make, later, tmp_path):
    def checklist(code, **more):
        row = {"slope": code, "anchor": "1-1", "inspected_on": "2026-10-05", "kind": "periodic"}
        row |= dict.fromkeys(EDITIONS[1], "no") | more
        (file := tmp_path / f"{code}.csv").write_text(f"{','.join(row)}\n{','.join(row.values())}\n", "utf-8")
        return row, file

    for number in range(1, 7):
        make.slope(f"S-{number}", rows=1, columns=1)
    files = [
        checklist("S-1")[1],
        checklist("S-2", tendon_exposed="unchecked")[1],
        checklist("S-3", tendon_exposed="yes")[1],
    ]
    phones = [
        {**checklist(code)[0], "seen": "yes", "key": "0" * 32, **edition}
        for code, edition in (("S-4", {}), ("S-5", {"edition": "1"}), ("S-6", {"edition": "2"}))
    ]
    exported = tmp_path / "exported.csv"
    imported, *_, rows, _, again, status = later(
        ["import", *files, "--json"],
        *phones,
        ["export", "inspections", "--json"],
        ["export", "inspections", "-o", exported],
        ["import", exported, files[0], "--json"],
        STATUS,
    )
    assert imported["problems"] == []
    assert [row["edition"] for row in rows] == [1, 2, 2, 1, 1, 2]
    assert (again["created"], again["updated"]) == (0, 0)
    expected = ["clear", "not_inspected", "monitor", "clear", "clear", "not_inspected"]
    assert [slope["verdict"] for slope in status["slopes"]] == expected

    exported.write_text(exported.read_text("utf-8-sig").replace("S-", "T-"), "utf-8")
    for number in range(1, 7):
        make.slope(f"T-{number}", rows=1, columns=1)
    _, status = later(["import", exported], STATUS)
    assert [slope["verdict"] for slope in status["slopes"]] == expected * 2


@pytest.mark.one_engine
def test_an_edition_that_this_release_does_not_know_is_refused(make, run, tmp_path):
    make.slope()
    (file := tmp_path / "a.csv").write_text(
        f"slope,anchor,inspected_on,kind,cap_bolts,edition\nS-1,1-1,2026-10-05,periodic,no,{len(EDITIONS) + 1}\n"
    )
    assert [each["cell"] for each in run("import", file, "--json", exits=1).json["problems"]] == ["F2"]
