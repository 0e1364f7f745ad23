import json

import pytest

from app.accounts.service import actor_for
from app.imports.service import import_files
from app.liftoff.results import results_of
from app.liftoff.service import correct_value
from tests.support import SAMPLES
from tests.support.surveys import lift, readings

HEAD = "slope,anchor,tested_on,"


@pytest.fixture
def slope(make):
    return make.slope()


@pytest.fixture
def load(run, tmp_path, slope):
    def imported(text, exits=0):
        (file := tmp_path / "tests.csv").write_text(text, "utf-8")
        return run("import", file, "--json", exits=exits).json

    return imported


def curve(pairs, number="1-1", more=""):
    return "".join(f"S-1,{number},2026-11-02,{load},{travel}{more}\n" for load, travel in pairs)


def residuals(run, code="S-1"):
    anchors = run("status", "--slope", code, "--json").json["slopes"][0]["anchors"]
    return {each["anchor"]: each["residual"] for each in anchors if each["residual"]}


def test_the_sample_file_gives_the_expected_values_and_can_be_undone(run):
    run("import", SAMPLES / "register.xlsx", SAMPLES / "checklist-S-001.xlsx")
    done = run("import", SAMPLES / "liftoff-S-001.csv", "--json").json
    assert (done["created"], done["problems"]) == (6, [])
    expected = json.loads((SAMPLES / "expected.json").read_text("utf-8"))["S-001"]["liftoff_within_2_percent"]
    found = residuals(run, "S-001")
    assert found.keys() == expected.keys()
    for number, values in expected.items():
        assert {key: found[number][key] for key in values} == {
            **values,
            "residual_kn": pytest.approx(values["residual_kn"], rel=0.02),
        }
    again = run("import", SAMPLES / "liftoff-S-001.csv", "--json").json
    assert (again["unchanged"], again["batch"]) == (6, None)
    run("undo", done["batch"])
    assert residuals(run, "S-001") == {}


@pytest.mark.one_engine
def test_pressures_in_any_unit_with_the_rams_area_said_once(run, load):
    pairs = [(round(force / 8 / 0.0980665, 2), travel) for force, travel in readings(300)]
    load("受圧面積(mm2),8000\n\nのり面番号,アンカー番号,試験日,圧力(kgf/cm2),変位(mm)\n" + curve(pairs))
    assert residuals(run)["1-1"]["residual_kn"] == pytest.approx(300, rel=0.01)


@pytest.mark.one_engine
def test_values_already_read_off(run, load):
    load(
        "のり面番号,アンカー番号,試験日,残存引張り力(kN),リフトオフせず\nS-1,1-1,R8.11.2,320,\nS-1,1-2,R8.11.2,0,\nS-1,1-3,R8.11.2,560,○\n"
    )
    found = [[each[key] for key in ("outcome", "residual_kn", "grade", "at_least")] for each in residuals(run).values()]
    assert found == [["lifted", 320, "B", False], ["slack", 0, "D", False], ["not_lifted", None, "C", True]]


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("load_kn,displacement_mm\nS-1,1-1,2026-11-02,0,0\nS-1,1-1,2026-11-02,10,\n", "E3"),
        ("load_kn,displacement_mm\nS-1,1-1,2026-11-02,300,2\n", "B2"),
        ("pressure_mpa,displacement_mm,ram_area_cm2\nS-1,1-1,2026-11-02,1,0,\n", "D2"),
        ("residual_kn\nS-1,1-1,2026-11-02,300\nS-1,1-1,2026-11-02,310\n", "D3"),
        ("residual_kn\nS-1,1-1,2026-11-02,\n", "D2"),
        ("residual_kn\nS-1,1-1,2026-11-02,-3\n", "D2"),
        ("residual_kn\nS-1,1-9,2026-11-02,300\n", "B2"),
        ("residual_kn\nS-1,1-1,2099-11-02,300\n", "C2"),
        ("residual_kn,corrected_kn,correction_reason\nS-1,1-1,2026-11-02,300,310,\n", "F2"),
        ("load_kn\nS-1,1-1,2026-11-02,300\n", None),
    ],
)
def test_a_fault_names_its_cell_and_nothing_is_saved(run, load, text, cell):
    errors = [each for each in load(HEAD + text, exits=1)["problems"] if each["severity"] == "error"]
    assert [each["cell"] for each in errors] == [cell]
    assert residuals(run) == {}


@pytest.mark.one_engine
def test_a_doubtful_test_is_kept_with_a_warning(run, load):
    rows = (
        curve(readings(412, 420), more=",")
        + curve(readings(600, 760), "1-2", ",")
        + curve(readings(300), "1-3", ",380")
    )
    problems = load(HEAD + "load_kn,displacement_mm,residual_kn\n" + rows)["problems"]
    assert [
        (each["severity"], word in each["message"])
        for each, word in zip(problems, ("1-1", "0.9 Tys", "380"), strict=True)
    ] == [("warning", True)] * 3
    assert [each["outcome"] for each in residuals(run).values()] == ["unclear", "lifted", "lifted"]
    assert residuals(run)["1-3"]["grade"] == "B"


def test_a_correction_outlives_the_same_file_and_an_export_but_not_new_readings(
    run, load, make, slope, session, tmp_path
):
    test = lift(make, slope, "1-1", readings(300))
    with make.changing() as changes:
        correct_value(changes, test, None, 190, "Read again")
    before = residuals(run)
    assert load(HEAD + "load_kn,displacement_mm\n" + curve(readings(300)))["unchanged"] == 1
    run("export", "liftoff", "-o", exported := tmp_path / "out.xlsx")
    assert run("import", exported, "--json").json["unchanged"] == 1
    changed = load(HEAD + "load_kn,displacement_mm\n" + curve(readings(350)))
    assert (changed["updated"], len(changed["problems"]), residuals(run)["1-1"]["grade"]) == (1, 1, "A")
    run("import", exported)
    assert residuals(run) == before


@pytest.mark.one_engine
def test_an_inspector_can_import_a_test_but_not_touch_a_correction(karte, session, make, slope):
    def refused(columns, values):
        with karte.session(actor_for(session, make.user("inspector"))) as own:
            return import_files(own, [("a.csv", f"{HEAD}{columns}\nS-1,1-1,2026-11-02,{values}\n".encode())]).refused

    assert not refused("residual_kn", "100")
    assert refused("residual_kn,corrected_kn,correction_reason", "100,380,why")
    with make.changing() as changes:
        correct_value(changes, results_of(session, [slope.id])[0].test, None, 110, "Read again")
    assert refused("residual_kn", "380")
    assert refused("residual_kn,corrected_kn", "100,")


def test_a_test_made_after_the_days_work_is_marked_so(run, load, web):
    load("のり面番号,アンカー番号,試験日,残存引張り力,再緊張・除荷の後\nS-1,1-1,R8.11.2,320,○\nS-1,1-2,R8.11.2,320,\n")
    assert [each["after_work"] for each in residuals(run).values()] == [True, False]
    assert [row["after_work"] for row in run("export", "liftoff", "--json").json] == [True, None]
    inspector, said = web("inspector"), "made after that day"
    assert said in inspector.page("/liftoff/1").text and said not in inspector.page("/liftoff/2").text
    inspector.submit("/liftoff/2/edit", {"after_work": "true"})
    assert said in inspector.page("/liftoff/2").text
