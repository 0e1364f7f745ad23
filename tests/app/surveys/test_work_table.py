from datetime import date
from decimal import Decimal

import pytest

from app.surveys.lookup import works_of
from tests.support.surveys import work
from tests.support.workbooks import DATA

HEAD = "slope,anchor,kind,due_on,completed_on"
single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=4)


@pytest.fixture
def works(session, slope):
    def listed():
        session.rollback()
        found = works_of(session, [slope.id])
        return [(each.measure.kind, each.numbers, each.measure.completed_on) for each in found]

    return listed


@pytest.fixture
def exported(run):
    return lambda *keys: [tuple(row[key] for key in keys) for row in run("export", "countermeasures", "--json").json]


def test_an_old_offices_repairs_are_completed_work_and_leave_the_register_alone(make, run, session, exported):
    slope = make.slope("K-02", 1, 1)
    first = run("import", DATA / "imports" / "repairs.xlsx", "--json").json
    assert (first["created"], first["problems"]) == (1, [])
    assert exported("kind", "completed_on", "cost_yen", "lockoff_kn") == [("retension", "2010-03-01", 120000, 350)]
    assert run("import", DATA / "imports" / "repairs.xlsx", "--json").json["unchanged"] == 1
    session.rollback()
    assert make.anchor(slope, "1-1").lockoff_load_kn == 400
    run("undo", first["batch"])
    assert exported("kind") == []


@single
@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (("slope,anchor,contractor,lockoff_load_kn", "S-1,1-1,A,390"), "anchors"),
        (("のり面番号,アンカー番号,施工者,定着時緊張力", "S-1,1-1,A,390"), "anchors"),
        (("slope,completed_on", "S-1,2004-05-06"), "slopes"),
        (("slope,anchor,kind,inspected_on", "S-1,1-1,patrol,2026-10-05"), "inspections"),
        (("slope,anchor,kind,completed_on", "S-1,1-1,repair,2026-10-05"), "countermeasures"),
        (("slope,kind,due_on", "S-1,durability,2027-10-05"), "countermeasures"),
        (("のり面番号,のり面名,診断日,判定区分", "S-1,A,R8.10.5,Ⅳ"), "diagnoses"),
    ],
)
def test_tables_are_told_apart(run, table, slope, lines, name):
    names = ("slopes", "anchors", "inspections", "countermeasures", "diagnoses")
    before = {each: run("export", each, "--json").json for each in names}
    table(*lines)
    assert [each for each in names if run("export", each, "--json").json != before[each]] == [name]


@single
@pytest.mark.parametrize(
    ("header", "row", "name"),
    [
        ("のり面名,路線名,管理事務所,診断日,判定区分", "A,B,North,R8.10.5,Ⅳ", "diagnoses"),
        ("アンカー番号,段,列,工法,対策日,対策工,定着時緊張力", "1-1,1,1,A,R8.10.5,再緊張,390", "countermeasures"),
    ],
)
def test_records_that_are_outnumbered_by_the_registers_columns_are_questioned(table, slope, header, row, name):
    assert f"--table {name}" in table(f"のり面番号,{header}", f"S-1,{row}").said["A1"]


@single
def test_rows_of_one_work_are_one_countermeasure_whose_amounts_add_up(table, works, exported):
    lines = (f"{HEAD},estimate_yen", "S-1,1-2,repair,2027-03-01,,50000", "S-1,1-1,repair,2027-03-01,,50000")
    assert "the whole is 100,000 yen" in table(*lines).said["F2"]
    assert works() == [("repair", ["1-1", "1-2"], None)]
    assert exported("anchor", "estimate_yen") == [("1-1", 100000), ("1-2", None)]
    assert (table(*lines).counts, table(*lines).said) == ((0, 0, 2), {})
    assert "does not list every anchor" in table(*lines[:2]).text and exported("estimate_yen")[0] == (100000,)


def test_completing_part_of_a_plan_leaves_the_rest_planned_and_the_old_plan_reopens_nothing(table, run, works):
    plan = (HEAD, "S-1,1-1,repair,2027-03-01,", "S-1,1-2,repair,2027-03-01,")
    table(*plan)
    done = table("slope,anchor,kind,completed_on", "S-1,1-1,repair,2026-12-21")
    after = [("repair", ["1-1"], date(2026, 12, 21)), ("repair", ["1-2"], None)]
    assert works() == after
    again = table(*plan)
    assert again.counts == (0, 0, 2) and "stays so" in again.said["D2"] and works() == after
    run("undo", done.json["batch"])
    assert works() == [("repair", ["1-1", "1-2"], None)]


@single
def test_an_old_repair_does_not_complete_todays_plan_and_a_postponement_is_questioned(table, make, slope, works):
    work(make, slope, "repair", ["1-1"])
    table(HEAD, "S-1,1-1,repair,,H22.3.1")
    assert works() == [("repair", ["1-1"], date(2010, 3, 1)), ("repair", ["1-1"], None)]
    assert "2027-03-01 to 2028-03-01" in table(HEAD, "S-1,1-1,repair,2028-03-01,").said["D2"]
    assert len(works()) == 2


@single
def test_a_completed_repair_closes_only_what_it_names(table, run, make, slope):
    def findings():
        return [
            [each["code"] for each in one["findings"]] for one in run("status", "--json").json["slopes"][0]["anchors"]
        ]

    make.inspection(slope, found=dict.fromkeys(("1-1", "1-2"), ("cap_damaged", "plate_leak")))
    lines = (f"{HEAD},closes", "S-1,1-1,repair,,2026-11-02,頭部キャップ 損傷", "S-1,1-2,repair,,2026-11-02,")
    assert "closes only" in table(*lines).json["notes"][0]
    assert findings()[:2] == [["plate_leak"], ["cap_damaged", "plate_leak"]]
    assert table(f"{HEAD},closes", "S-1,1-2,repair,,2026-11-02,plate_leak; cap_damaged").counts == (0, 1, 0)
    assert findings()[:2] == [["plate_leak"], []]
    assert "no finding" in table(f"{HEAD},closes", "S-1,1-3,repair,,2026-11-02,load_lost", exits=1).said["F2"]


@single
def test_a_corrected_lock_off_or_day_replaces_the_stored_one(table, exported, slope):
    table(f"{HEAD},lockoff_kn,cost_yen", "S-1,1-1,retension,2026-11-30,2026-11-02,390,9000")
    assert table(f"{HEAD},lockoff_kn", "S-1,1-1,retension,2026-11-30,2026-11-03,395").counts == (0, 1, 0)
    assert exported("completed_on", "lockoff_kn", "cost_yen") == [("2026-11-03", 395, 9000)]


def test_a_replacement_brings_its_anchor_which_a_later_row_may_name(table, run, make, slope, session):
    lines = (
        f"{HEAD},lockoff_kn,new_anchor",
        "S-1,1-1R,retension,,2020-06-01,380,",
        "S-1,1-1,replace,,2015-06-01,410,",
        "S-1,1-1,retension,,2010-06-01,390,",
        "S-1,1-2,add,,2015-06-01,400,1-2A",
    )
    first = table(*lines)
    assert first.counts == (4, 0, 0) and list(first.said) == ["B3"]
    new, old = make.anchor(slope, "1-1R"), make.anchor(slope, "1-1")
    assert (new.lockoff_load_kn, new.installed_on, old.retired_on) == (410, date(2015, 6, 1), date(2015, 6, 1))
    assert (slope.anchor_count, table(*lines).counts) == (5, (0, 0, 4))
    assert "retired already" in table(HEAD, "S-1,1-1,replace,,2018-06-01", exits=1).text
    run("undo", first.json["batch"])
    session.rollback()
    assert (slope.anchor_count, old.retired_on) == (4, None)


@single
def test_a_new_anchor_that_the_register_has_long_had_is_questioned(table, slope):
    assert "not as installed by this work" in table(f"{HEAD},new_anchor", "S-1,1-1,replace,,2026-06-01,1-2").said["F2"]


@single
def test_each_fault_names_its_cell_and_nothing_is_saved(table, works):
    result = table(
        f"{HEAD},lockoff_kn",
        "S-1,1-1,repair,,,",
        "S-1,1-1,retension,,2026-11-02,390",
        "S-1,1-2,retension,,2026-11-02,",
        "S-1,9-9,repair,2027-01-01,,",
        "S-1,,repair,2027-01-01,,",
        "S-1,1-3,repair,2027-01-01,,",
        "S-1,1-3,repair,2027-01-01,,",
        exits=1,
    )
    assert set(result.said) == {"E2", "F4", "B5", "B6", "B8"} and works() == []


@single
def test_a_lock_off_on_work_that_gives_none_is_told_and_not_stored(table, exported, make, slope):
    assert "not stored" in table(f"{HEAD},lockoff_kn", "S-1,1-1,repair,,2026-11-02,300").said["F2"]
    assert exported("lockoff_kn") == [(None,)] and make.anchor(slope, "1-1").lockoff_load_kn == Decimal(400)
