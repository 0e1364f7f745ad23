from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.liftoff.models import LiftoffTest
from rules.text import Refusal
from tests.support.surveys import lift, readings, work

DAY, HEADER = date(2026, 11, 2), "slope,anchor,tested_on,residual_kn,after_work"
BEFORE, AFTER = "S-1,1-1,2026-11-02,150,", "S-1,1-1,2026-11-02,395,yes"


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=1)


@pytest.mark.parametrize("door", ["one file", "two files", "curves"])
def test_a_test_before_the_days_work_and_one_after_are_both_kept(make, slope, table, run, session, tmp_path, door):
    if door == "curves":
        lift(make, slope, "1-1", readings(395), DAY, after_work=True)
        lift(make, slope, "1-1", readings(150), DAY)
    for rows in {"one file": [[BEFORE, AFTER]], "two files": [[BEFORE], [AFTER]]}.get(door, ()):
        table(HEADER, *rows)
    work(make, slope, "retension", ["1-1"], DAY, lockoff_kn=Decimal(400))
    assert run("status", "--json").json["slopes"][0]["anchors"][0]["residual"]["residual_kn"] > 380
    run("export", "liftoff", "-o", tmp_path / "all.csv")
    assert run("import", tmp_path / "all.csv", "--json").json["unchanged"] == 2
    with pytest.raises(Refusal, match="on this day already"):
        lift(make, slope, "1-1", 390, DAY, after_work=True)


@pytest.mark.one_engine
def test_the_same_figures_marked_as_after_the_work_correct_the_one_test(slope, table, session):
    table(HEADER, BEFORE)
    assert table(HEADER, f"{BEFORE}yes").counts == (0, 1, 0)
    assert session.scalars(select(LiftoffTest.after_work)).all() == [True]
