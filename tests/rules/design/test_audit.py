from random import Random

import pytest

from rules.condition.design import PARTS, failures_of
from rules.design.audit import CHECKS, Built, audit
from rules.pack import standard_pack

COMMON = Built(
    tendon="12.7-5",
    design_load_kn=450,
    lockoff_load_kn=400,
    tendon_ultimate_kn=915,
    tendon_yield_kn=780,
    free_length_m=8,
    bore_diameter_mm=115,
    inclination_deg=20,
    spare_length_mm=100,
    plate_thickness_mm=32,
    plate_hole_mm=86,
    support_hole_mm=165,
)
SSL = COMMON._replace(
    method="SSL-M", body="70M", body_length_m=2.7, strength_kpa=8000, poisson=0.13, friction_deg=30, plug_length_m=1.5
)
FRICTION = COMMON._replace(
    method="EHD", body_length_m=6, skin_friction_mpa=0.6, tendon_perimeter_mm=103.4, bond_stress_mpa=0.8
)


def states(built, state):
    return {check.key: check.missing for check in audit(built, standard_pack()) if check.state == state}


def test_each_kind_of_anchor_gets_its_own_checks():
    shared = {"tendon", "ground", "lockoff", "free_length", "body_length", "inclination", "plate", "spare"}
    assert states(SSL, "passes").keys() == shared | {"plug"}
    assert states(FRICTION, "passes").keys() == shared | {"bond"}
    assert not states(SSL, "lacks") and not states(FRICTION, "lacks")
    assert "spare" not in {check.key for check in audit(SSL._replace(fixing="nut", spare_length_mm=0), standard_pack())}


@pytest.mark.parametrize(
    ("built", "changed", "failing"),
    [
        (SSL, {"tendon_ultimate_kn": 749}, "tendon"),
        (SSL, {"strength_kpa": 7300}, "ground"),
        (SSL, {"strength_kpa": 26000}, "ground"),
        (SSL, {"ground_allowable_kn": 449}, "ground"),
        (SSL, {"lockoff_load_kn": 702.1}, "lockoff"),
        (SSL, {"free_length_m": 3.9}, "free_length"),
        (SSL, {"body_length_m": 2.1}, "body_length"),
        (SSL, {"inclination_deg": 3}, "inclination"),
        (SSL, {"plug_length_m": 1.2}, "plug"),
        (SSL, {"plug_length_m": 0.9, "poisson": None}, "plug"),
        (SSL, {"plate_thickness_mm": 28}, "plate"),
        (SSL, {"spare_length_mm": 79}, "spare"),
        (FRICTION, {"skin_friction_mpa": 0.5}, "ground"),
        (FRICTION, {"bond_stress_mpa": 0.7}, "bond"),
        (FRICTION, {"body_length_m": 10.5}, "body_length"),
    ],
)
def test_each_check_can_fail_alone(built, changed, failing):
    assert list(states(built._replace(**changed), "fails")) == [failing]


def test_what_is_missing_is_named():
    assert states(SSL._replace(body=None), "lacks") == dict.fromkeys(("ground", "body_length", "plug"), ("body",))
    assert not states(SSL._replace(body=None, method="ＳＳＬ－７０Ｍ"), "lacks")
    assert states(SSL._replace(poisson=None), "lacks") == {"plug": ("poisson",)}
    clay = SSL._replace(body="P300", design_load_kn=100, strength_kpa=1000)
    assert states(clay, "lacks") == {"plug": ("ground_state",)}
    assert states(clay._replace(ground_state="clay"), "lacks") == {"plug": ("cohesion_kpa",)}
    assert len(states(Built(), "lacks")) == 10


def test_what_no_rule_covers_does_not_pass():
    assert list(states(SSL._replace(tendon="F50UA"), "lacks")) == ["spare"]
    assert list(states(SSL._replace(body=None, method="SSL-CE"), "lacks")) == ["ground", "body_length", "plug"]
    assert list(states(SSL._replace(support_hole_mm=300), "lacks")) == ["plate"]


def test_forgetting_facts_never_turns_a_failure_into_a_pass():
    chance = Random(5)
    bad = SSL._replace(
        design_load_kn=700,
        lockoff_load_kn=750,
        free_length_m=3,
        body_length_m=1,
        inclination_deg=0,
        plug_length_m=1,
        spare_length_mm=10,
    )
    assert len(states(bad, "fails")) == 9
    for _ in range(200):
        assert not states(bad._replace(**dict.fromkeys(chance.sample(Built._fields, 8))), "passes")


def test_checking_each_part_on_its_own_values_finds_what_the_whole_audit_does():
    chance, pack, failed = Random(7), standard_pack(), set()
    wanted = [key for key in CHECKS if key != "spare"]
    for _ in range(300):
        values = chance.choice([SSL, FRICTION])._asdict()
        for key in chance.sample([key for key, value in values.items() if isinstance(value, int | float)], 4):
            values[key] = chance.choice([None, values[key] * 0.2, values[key] * 0.8, values[key] * 2])
        whole = failures_of(Built(**values), pack, wanted)
        parts = (failures_of(Built(**{key: values[key] for key in keys}), pack, own) for own, keys in PARTS.items())
        assert sorted(each for part in parts for each in part) == sorted(whole)
        failed |= {each.check for each in whole}
    assert failed == set(wanted)
