import pytest

pytestmark = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    make.inspection(slope := make.slope(rows=3), found={"2-2": ["head_ejected"]})
    return slope


def test_status_for_people_and_for_scripts(run, slope):
    lines = run("status").stdout.splitlines()
    assert lines[0] == "S-1: ■ Urgent"
    assert lines[1].startswith("  [Urgent] Anchor 2-2: One I finding")
    assert lines[2].endswith("consider emergency measures (due 2026-10-12; owner: The office's engineers)")
    assert lines[4].startswith("2-2     Urgent     I       Survey needed  One I finding: Anchor: head ejected")
    (shown,) = run("status", "--slope", "Ｓ－１", "--json").json["slopes"]
    assert (shown["slope"], shown["verdict"]) == ("S-1", "survey")
    assert [{key: each[key] for key in ("rating", "findings", "residual")} for each in shown["anchors"][3:5]] == [
        {"rating": None, "findings": [], "residual": None},
        {"rating": "I", "findings": [{"code": "head_ejected", "rating": "I"}], "residual": None},
    ]


@pytest.mark.parametrize(("as_of", "overdue"), [("令和8年10月12日", False), ("2026/10/13", True)])
def test_schedule(run, slope, as_of, overdue):
    due = run("schedule", "--as-of", as_of, "--json").json["due"]
    assert [(each["kind"], each["due"], each["overdue"]) for each in due] == [
        ("survey", "2026-10-12", overdue),
        ("periodic", "2031-10-05", False),
    ]
    assert ("overdue" in run("schedule", "--as-of", as_of).stdout) == overdue


def test_plan(run, slope):
    plan = run("plan", "--slope", "S-1", "--json").json
    assert (plan["flagged"], plan["neighbours"]) == (["2-2"], ["1-2", "2-1", "2-3", "3-2"])
    assert [len(plan[key]) for key in ("exposure", "liftoff", "behind_head", "monitoring")] == [9, 8, 8, 0]
    assert "Their neighbours (4): 1-2 2-1 2-3 3-2" in run("plan", "--slope", "S-1").stdout


def test_refused_input_exits_1_and_a_wrong_call_2(run, slope):
    refused = run("status", "--slope", "S-11", "--json", exits=1)
    assert "nearest: S-1" in refused.stderr
    assert refused.json["problems"][0]["field"] == "slope"
    assert "someday" in run("schedule", "--as-of", "someday", exits=2).stderr
    assert "--slope" in run("plan", exits=2).stderr


def test_an_empty_register_says_what_to_do(run):
    assert "karte import FILE" in run("status").stdout
    assert run("schedule", "--json").json["due"] == []
