import json
import os
import re
import signal
import subprocess
import sys
import unicodedata

import pytest

from rules.maintenance.findings import SITE_CONDITIONS
from tests.support import ROOT
from tests.support.workbooks import DATA, SAMPLES, cells_of, public, rewritten, text, xlsx

EXPECTED = json.loads((DATA / "samples" / "expected.json").read_text("utf-8"))


@pytest.fixture
def file(tmp_path):
    def write(content, name="a.xlsx"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


def test_the_samples_give_the_expected_status_schedule_and_plan(run):
    result = run("import", *reversed(SAMPLES), "--json").json
    assert result == {
        "batch": result["batch"],
        "created": 186,
        "updated": 0,
        "unchanged": 0,
        "problems": [],
        "notes": [],
    }
    due = run("schedule", "--json").json["due"]
    for slope in run("status", "--json").json["slopes"]:
        code, expected = slope["slope"], EXPECTED[slope["slope"]]
        judged = {each["anchor"]: [each["rating"], each["verdict"]] for each in slope["anchors"]}
        assert judged == expected["rating_and_verdict"]
        assert slope["condition"] == {"S-001": "urgent", "S-002": "urgent", "S-003": "unknown"}[code]
        for each in slope["anchors"]:
            usual = {"survey": "action", "monitor": "watch", "not_inspected": "unknown", "clear": "sound"}[
                each["verdict"]
            ]
            if usual == "watch" and all(found["code"] in SITE_CONDITIONS for found in each["findings"]):
                usual = "sound"  # site conditions are one concern, of the slope
            assert each["condition"] == ("urgent" if each["rating"] == "I" else usual), each
        assert expected["next"] in [{"kind": each["kind"], "due": each["due"]} for each in due if each["slope"] == code]
        if "plan" in expected:
            plan = run("plan", "--slope", code, "--json").json
            found = {key: sorted(plan[key]) for key in ("flagged", "neighbours")}
            assert {**found, "counts": {key: len(plan[key]) for key in expected["plan"]["counts"]}} == expected["plan"]
    assert {each["slope"] for each in due} == set(EXPECTED)


def test_the_same_files_again_change_nothing(run, everything):
    run("import", *SAMPLES)
    before, again = everything(), run("import", *SAMPLES, SAMPLES[1], "--json").json
    assert [again[key] for key in ("batch", "created", "updated", "unchanged")] == [None, 0, 0, 186]
    assert everything() == before


def test_one_bad_row_changes_nothing_and_is_named_by_sheet_cell_and_cause(run, everything, file, karte):
    assert cells_of(SAMPLES[0].read_bytes(), 2)[12, 6] == 450
    bad = rewritten(
        SAMPLES[0].read_bytes(),
        lambda xml: xml[: (at := xml.index('<c r="G12"'))] + xml[at:].replace("<v>450", "<v>-450", 1),
        "xl/worksheets/sheet3.xml",
    )
    before, result = everything(), run("import", file(bad, "台帳.xlsx"), *SAMPLES[1:], "--json", exits=1)
    [problem] = result.json["problems"]  # and the checklist's row for that anchor is not blamed
    assert list(problem.values())[:4] == ["error", "台帳.xlsx", "アンカー諸元", "G12"]
    assert "-450" in problem["message"] and "台帳.xlsx [アンカー諸元] G12" in result.stderr
    assert (result.json["batch"], result.json["created"]) == (None, 0)
    assert everything() == before
    assert not (karte.settings.instance / "files").exists()


def test_a_dry_run_shows_old_and_new_and_saves_nothing(run, make, everything, file):
    make.inspection(make.slope(), loads={"1-1": 400})
    before, path = everything(), file(text([["slope", "anchor", "lockoff_load_kn"], ["S-1", "1-1", 600]]))
    shown = run("import", path, "--dry-run").stdout
    assert "Lock-off load (kN): 400 → 600" in shown and "S-1 1-1: No findings → Monitor II" in shown
    assert "(condition: ● Sound → ◆ Watch)" in shown
    assert [run("import", path, "--dry-run", "--json").json[key] for key in ("batch", "updated")] == [None, 1]
    assert everything() == before


def test_undo_and_the_list_of_batches(run, file):
    name = unicodedata.normalize("NFD", "のり面データ.bin")
    batch = run("import", file(SAMPLES[0].read_bytes(), name), "--json").json["batch"]
    assert run("undo", batch, "--json").json == {"batch": batch, "removed": 107, "restored": 0}
    assert run("status", "--json").json == {"slopes": []}
    [listed] = run("batches", "--json").json["batches"]
    assert (listed["batch"], listed["undone"], listed["files"]) == (batch, True, [unicodedata.normalize("NFC", name)])
    assert "undone" in run("batches").stdout
    assert "already" in run("undo", batch, exits=1).stderr
    assert "no import" in run("undo", 10**30, exits=1).stderr
    assert run("import", SAMPLES[0], "--json").json["created"] == 102


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("options", "exits", "said"),
    [
        ([], 1, "No table was recognised"),
        (["--table", "slope"], 2, "slopes"),
        (["--table", "slopes", "--column", "番号=code"], 2, "not one of"),
        (["--table", "slopes", "--column", "番号"], 2, "HEADER=KEY"),
        (["--table", "slopes", "--header-rows", "0"], 2, "like 5"),
        (["--table", "slopes"], 1, "no column Slope"),
        (["--table", "slopes", "--column", "番号=slope", "--column", "名前=name"], 1, "header “名前”"),
        (["--table", "slopes", "--column", "番号=slope", "--sheet", "x"], 1, "sheet “x”"),
        (["--table", "slopes", "--column", "番号=slope", "--column", "呼び名=name"], 0, "1 new"),
        (
            ["--column", "番号=slope", "--column", "@B=name", "--header-rows", "1", "--value", "office=North"],
            0,
            "1 new",
        ),
    ],
)
def test_options(run, file, options, exits, said):
    assert said in run("import", file(xlsx([["番号", "呼び名"], ["S-1", "峠"]])), *options, exits=exits).output


@pytest.mark.one_engine
def test_the_takamatsu_lists_load_as_slopes(run, file):
    path, mapped = file(public("takamatsu-era-dates.xlsx")), ["--table", "slopes", "--column", "#property=slope"]
    mapped += ["--column", "location=position", "--column", "fiscalYearStartDay=completed_on"]
    assert "G38" in run("import", path, *mapped, exits=1).stderr  # 9/1/2021
    assert run("import", path, *mapped, "--date-order", "mdy", "--json").json["created"] == 28  # its fifth row is blank
    first, *_, last = run("export", "slopes", "--json").json
    assert [first[key] for key in ("latitude", "longitude", "completed_on")] == [34.342924, 134.016856, "2017-01-06"]
    assert [last[key] for key in ("latitude", "completed_on")] == [None, "2021-09-01"]
    run("import", file(public("takamatsu-zero-coordinates.xlsx")), *mapped[:4])
    slopes = run("export", "slopes", "--json").json
    assert (len(slopes), slopes[0]["latitude"], slopes[1]["latitude"]) == (183, None, 34.350573)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_a_killed_import_leaves_nothing(run, make, everything, file, karte):
    import pty

    make.slope()
    path = file(text([["slope", "anchor", "note"], *(["S-1", number, "x" * 20] for number in range(100_000))]))
    before, (reading, terminal) = everything(), pty.openpty()
    environment = {**os.environ, **karte.settings.environment}
    process = subprocess.Popen(
        [sys.executable, "-m", "app", "import", path], stderr=terminal, env=environment, cwd=ROOT
    )
    os.close(terminal)
    shown = b""
    while not re.search(rb" [67]\d%", shown):  # by now, rows are written
        shown += os.read(reading, 1000)
    process.kill()
    os.close(reading)
    assert process.wait() == -signal.SIGKILL
    assert b"Checking the rows" in shown
    assert {**everything(), "fact": 0} == {**before, "fact": 0}
    assert run("import", SAMPLES[0], "--json").json["created"] == 102
