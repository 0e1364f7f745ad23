"""Rain rules as a table, and the ways in which a slope could lose one."""

import pytest
from sqlalchemy import select

from app.accounts.service import actor_for
from app.emergencies.models import Callout
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.rain.rule_table import export_rules
from app.register.models import Slope
from tests.support.doors import words
from tests.support.rain import rain_file

single = pytest.mark.one_engine
HEADER = "適用範囲,管理事務所,路線名,のり面番号,連続雨量の管理値(mm),時間雨量の管理値(mm)"
RULES = ("事務所,North,,,190,", "路線,North,Route 1,,160,40", "路線,North,Route 1,,120,50", "のり面,,,S-1,100,")


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=1, rain_gauge="G", route="Route 1")


def exported(session, slope_ids=None):
    session.rollback()
    rows = export_rules(session, slope_ids or session.scalars(select(Slope.id)).all())
    return [(row["slope"] or row["route"] or row["office"], row["continuous_mm"]) for row in rows]


def test_rules_load_once_and_an_edited_row_replaces_only_its_own(session, make, table, slope):
    assert table(HEADER, *RULES).counts == (4, 0, 0)
    again = table(HEADER, *RULES, RULES[0])
    assert again.counts == (0, 0, 5) and list(again.said) == ["A6"]
    edited = table(HEADER, "路線,,Route 1,,130,50", RULES[1], "事務所,North,,,,60")
    assert edited.counts == (1, 1, 1)
    assert "replaces the rule “Rain in an hour 50 mm and Continuous rain 120" in edited.text
    undo_batch(session, edited.json["batch"])
    assert exported(session) == [("North", 190), ("Route 1", 160), ("Route 1", 120), ("S-1", 100)]
    assert exported(session, [make.slope("S-2", 1, 1, route="Route 2").id]) == [("North", 190)]


@single
def test_sheets_of_one_import_do_not_replace_each_other_and_its_rain_is_judged(session, slope):
    files = [(f"{mm}.csv", f"{HEADER}\nのり面,,,S-1,{mm},\n".encode()) for mm in (100, 150)]
    assert import_files(session, [("rain.csv", rain_file([60, 60]).encode()), *files]).created == 4
    assert session.scalars(select(Callout.state)).all() == ["open"]
    assert import_files(session, files).unchanged == 2


@single
def test_faulty_and_doubtful_rows_name_their_cells(session, table, slope):
    rows = ("のり面,North,,,100,", "事務所,North,,S-1,100,", "事務所,,,,100,", "のり面,,,S-9,100,", "のり面,,,S-1,,")
    assert list(table(HEADER, *rows, exits=1).said) == ["D2", "D3", "B4", "D5", "D6"] and exported(session) == []
    assert "not known" in table(HEADER.replace("の管理値", ""), *RULES[1:3], exits=1).said["E1"]
    said = table(HEADER, "路線,North,Rote 1,,160,", "のり面,,,S-1,,400").said
    assert "“Rote 1” has no slope" in said["C2"] and "in none" in said["F3"]


@single
def test_offices_and_roles_hold(karte, session, make, table, slope):
    def sent(user, *rows, **options):
        with karte.session(actor_for(session, user)) as own:
            return import_files(own, [("r.csv", "\n".join((HEADER, *rows)).encode())], ImportOptions(**options))

    make.slope("S-2", 1, 1, office="South")
    make.slope("S-3", 1, 1, office="South", route="Route 1")
    assert "(North, South)" in table(HEADER, "路線,,Route 1,,150,", exits=1).said["B2"]
    table(HEADER, *RULES)
    south = make.user("engineer", "South")
    assert all(sent(south, row).refused for row in RULES) and sent(make.user("inspector", "North"), RULES[0]).refused
    assert sent(south, "事務所,,,,150,", dry_run=True, explain=True).created == 1
    batch = sent(south, "事務所,,,,150,").batch
    with karte.session(actor_for(session, south)) as own:
        assert exported(own) == [("South", 150)]
        undo_batch(own, batch)
        assert exported(own) == []


@single
def test_a_rule_is_not_entered_twice_and_not_left_behind_unasked(session, web, table, slope):
    table(HEADER, *RULES)
    engineer = web("engineer")
    assert "Route 1 North" in words(engineer.page("/rain").main)  # another office may keep the same route
    assert "registered already" in engineer.submit("/slopes/S-1/rain-rules/new", {"continuous_mm": "100"}).text
    assert engineer.submit(f"/routes/{slope.route_id}/edit", {"name": "National 1"}).status_code == 302
    assert ("National 1", 160) in exported(session, [slope.id])
    said = table("slope,route", "S-1,Route 1").said["B2"]
    assert "Continuous rain 160 mm" in said and "190" not in said
