"""An old export must not silently bring back what was withdrawn since."""

import pytest
from sqlalchemy import select

from app.core.records import model_of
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
    assert "was taken back" in table(*lines).said["C2"]
