"""An old export must not silently bring back what was withdrawn since."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.core.records import Base, OfOffice, OfSlope, Recorded, model_of
from app.surveys.countermeasures import undo_completion

TABLES = {
    "first_report": ("slope,passage,seen_at", "S-1,blocked,2026-12-20 19:00:30"),
    "closure": ("slope,kind,closed_at", "S-1,closed,2026-12-20 19:00"),
    "inspection": ("slope,anchor,inspected_on,kind,seen,cap_damaged", "S-1,1-1,2026-10-05,periodic,yes,yes"),
    "liftoff_test": ("slope,anchor,tested_on,residual_kn", "S-1,1-1,2026-10-05,300"),
    "diagnosis": ("slope,diagnosed_on,grade", "S-1,2026-10-05,II"),
    "countermeasure": ("slope,anchor,kind,due_on", "S-1,,sheeting,2027-01-05"),
}


def withdraw(make, name):
    with make.changing("The next slope") as changes:
        for record in make.session.scalars(select(model_of(name))).all():
            changes.void(record)


@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.one_engine) for name in list(TABLES)[1:]])
def test_a_row_that_was_withdrawn_is_questioned(name, make, table):
    make.slope()
    table(*TABLES[name])
    withdraw(make, name)
    assert "(The next slope), and this enters it again" in table(*TABLES[name]).said["A2"]


def test_only_what_a_person_withdrew_is_questioned_and_once(make, table, run):
    make.slope(), make.slope("S-2")
    head, row = TABLES["first_report"]
    run("undo", table(head, row).json["batch"])
    assert table(head, row).said == {}
    withdraw(make, "first_report")
    again = table(head, row.replace("S-1", "S-2"), "S-1,blocked,2026-12-20 18:00", row.removesuffix(":30"))
    assert list(again.said) == ["A4"] and "“First report: Not passable: 2026-12-20 19:00” on 2026-12-21" in again.text
    assert table(head, row.removesuffix(":30")).said == {}


def test_a_completion_that_was_taken_back_is_questioned(make, table):
    make.slope()
    lines = "slope,kind,completed_on", "S-1,sheeting,2026-12-01"
    table(*lines)
    with make.changing("Not done yet") as changes:
        undo_completion(changes, make.session.scalar(select(model_of("countermeasure"))))
    assert "(Not done yet), and this changes it back" in table(*lines).said["C2"]


def edit(make, name, *steps):
    for values in steps:
        with make.changing("By hand") as changes:
            changes.update(make.session.scalars(select(model_of(name))).first(), **values)


LIFTED = "slope,kind,closed_at,reopened_at,decided_by,grounds", "S-1,closed,2026-12-20 19:00,2026-12-20 22:00,Mori,Seen"
DONE = "slope,kind,completed_on", "S-1,sheeting,2026-12-01"
GONE, AGAIN, BACK = {"voided": True}, "enters it again", "changes it back"
OFF_THE_PATH = {
    "corrected, then withdrawn": ("diagnosis", TABLES["diagnosis"], [{"diagnosed_on": date(2026, 5, 10)}, GONE], AGAIN),
    "dated anew": ("liftoff_test", TABLES["liftoff_test"], [{"tested_on": date(2016, 10, 5)}], f"{AGAIN} as it was"),
    "a lower load": ("liftoff_test", TABLES["liftoff_test"], [{"residual_kn": Decimal(130)}], BACK),
    "not seen after all": ("sighting", TABLES["inspection"], [{"seen": False}], BACK),
    "lifting cleared": ("closure", LIFTED, [dict.fromkeys(("reopened_at", "decided_by", "grounds"))], BACK),
    "never done": ("countermeasure", DONE, [{"completed_on": None, "due_on": date(2027, 3, 1)}, GONE], AGAIN),
    "a slope's rule": ("slope_rain_rule", ("covers,slope,hourly_mm", "slope,S-1,80"), [GONE], AGAIN),
    "an office's rule": ("rain_rule", ("covers,office,hourly_mm", "office,North,80"), [GONE], AGAIN),
}


@pytest.mark.one_engine
@pytest.mark.parametrize("case", OFF_THE_PATH)
def test_an_old_file_is_questioned_where_it_undoes_what_a_person_did(case, make, table):
    name, lines, steps, expected = OFF_THE_PATH[case]
    make.slope(rows=1, columns=1)
    table(*lines)
    edit(make, name, *steps)
    assert f"(By hand), and this {expected}" in table(*lines).text
    assert "By hand" not in table(*lines).text


@pytest.mark.one_engine
def test_a_value_that_only_an_import_replaced_may_come_back(make, table):
    make.slope(rows=1, columns=1)
    head, row = TABLES["liftoff_test"]
    table(head, row), table(head, row.replace("300", "310"))
    edit(make, "liftoff_test", {"note": "Windy"})
    assert table(head, row).said == {}


# No import creates these, or only as part of a record that is questioned itself, or no person can withdraw them.
NOT_ASKED = """
    anchor_design assignment attachment budget bulletin callout cell_fault commitment concern_decision decision delivery
    face_picture form_layout instrument_mark membership office own_column programme route rule_pack saved_calculation
    section_row situation_report slope slope_direction step_review survey survey_anchor tendon_type treatment
    unit_prices warning_report work_order
"""


@pytest.mark.one_engine
def test_every_model_says_what_it_is_known_by_or_is_listed_as_needing_none(karte):
    models = [each.class_ for each in Base.registry.mappers]
    models = [each for each in models if issubclass(each, Recorded) and issubclass(each, OfSlope | OfOffice)]
    assert {each.__tablename__ for each in models if not each.known_by} == set(NOT_ASKED.split())
