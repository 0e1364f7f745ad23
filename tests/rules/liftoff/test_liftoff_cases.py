import re

import pytest

from tests.support.cases import calc, cases, check_case

ANCHOR = {"tendon": "12.7-5", "design_load_kn": 450, "lockoff_load_kn": 400, "free_length_m": 11.5}


@pytest.mark.parametrize("case", cases("liftoff"))
def test_a_curve(case):
    found = check_case(case)
    assert found["outcome"] == "not_lifted" or found["free_length_ratio"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("case", cases("load-tests", "residual-grade"))
def test_a_grade(case):
    assert re.search("not been checked|原典未照合", check_case(case)["sheet"]["notes"][0])


def test_pressures_give_the_same_as_loads():
    given = calc("liftoff", "--example", "--json").json
    pressures = [
        {"pressure_mpa": row["load_kn"] / 10, "displacement_mm": row["displacement_mm"]} for row in given["readings"]
    ]
    found = calc("liftoff", "--json", input={**given, "readings": pressures, "ram_area_cm2": 100}).json
    assert (
        found["residual_kn"]
        == calc("liftoff", "--json", input=given).json["residual_kn"]
        == pytest.approx(305, rel=0.01)
    )
    assert "readings[1].load_kn" in calc("liftoff", input={**given, "readings": pressures}, exits=1).stderr


def test_an_unknown_tendon_is_refused():
    assert "12.7-5" in calc("residual-grade", input={"tendon": "F50", "residual_kn": 300}, exits=1).stderr


def test_the_plan_of_a_test():
    plan = calc("liftoff-plan", "--json", input={**ANCHOR, "spare_length_mm": 79}).json
    assert (plan["permitted_kn"], plan["planned_kn"], plan["can_retension"]) == (702, 562, False)
    assert plan["steps_kn"] == [*range(25, 526, 25), 562]
    assert (plan["stroke_mm"], plan["slack_stroke_mm"]) == (19.4, 67.2)
