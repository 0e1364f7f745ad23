from datetime import date

import pytest
from sqlalchemy import text

from app.accounts.credentials import issue_token
from app.accounts.service import actor_for
from app.assessment.approval import approve
from app.core import schema
from app.core.history import changing
from app.diagnoses.service import diagnoses_of, save_diagnosis
from app.inspections.service import resubmit, withdraw
from rules.text import Refusal, Text
from tests.support.doors import words
from tests.support.freezing import RELEASES
from tests.support.printouts import opened, text_of
from tests.support.tables import confirmed, questions_of

HEAD = "のり面番号,診断日,判定区分,所見,診断者"


@pytest.fixture
def slope(make):
    return make.slope(rows=1, network="road")


@pytest.fixture
def stored(session, slope):
    def diagnoses():
        session.rollback()
        return [(f"{each.diagnosed_on:%y-%m-%d}", each.grade) for each in diagnoses_of(session, [slope.id])]

    return diagnoses


def approved(make, inspection, grade):
    with make.changing("A correction") as changes:
        resubmit(changes, inspection)
        approve(changes, inspection, grade)


def test_the_table_imports_once_corrects_exports_and_is_undone(table, run, stored):
    lines = (HEAD, "S-1,R8.10.5,Ⅳ,亀裂,技術者A", "S-1,H30.11.5,道路Ⅱ,,")
    assert table(*lines).counts == (2, 0, 0) and table(*lines).counts == (0, 0, 2)
    corrected = table("slope,diagnosed_on,grade", "S-1,2026-10-05,iii")
    assert corrected.counts == (0, 1, 0) and stored() == [("18-11-05", "road:II"), ("26-10-05", "road:III")]
    last = {"slope": "S-1", "diagnosed_on": "2026-10-05", "grade": "III", "reason": "亀裂", "engineer": "技術者A"}
    assert run("export", "diagnoses", "--json").json[-1] == last
    run("undo", corrected.json["batch"])
    assert stored()[-1] == ("26-10-05", "road:IV")


@pytest.mark.one_engine
def test_the_other_scale_two_grades_on_a_day_and_a_lost_date_are_told(table, stored):
    assert "other scale" in table(HEAD, "S-1,R8.10.5,AA,,").said["C2"]
    assert "“Road grade I: sound”, will stand" in table(HEAD, "S-1,R8.11.5,IV,,", "S-1,R8.11.5,I,,").said["C3"]
    assert table(HEAD, "S-1,R8.11.5,IV,,", "S-1,R8.11.5,I,,").counts == (0, 0, 2)
    assert "Diagnosed on" in table("slope,grade,reason", "S-1,IV,cracks", exits=1).text
    assert [grade for _, grade in stored()] == ["rail:AA", "road:IV", "road:I"]


def test_an_approval_records_corrects_and_never_loses_its_diagnosis(make, slope, stored):
    inspection = make.inspection(slope)
    for grade, standing in (("road:IV", "road:IV"), (None, "road:IV"), ("road:III", "road:III")):
        approved(make, inspection, grade)
        assert stored() == [("26-10-05", standing)]
    with make.changing("The wrong day") as changes:
        withdraw(changes, inspection)
    assert stored() == [("26-10-05", "road:III")]


@pytest.mark.one_engine
def test_the_engineer_who_withdraws_an_inspection_says_whether_its_diagnosis_goes(make, web, slope, stored):
    for day, choice in ((5, {}), (6, {"with_diagnosis": "true"})):
        approved(make, inspection := make.inspection(slope, date(2026, 10, day)), "road:IV")
        assert web("engineer").submit(f"/inspections/{inspection.id}/withdraw", {"reason": "Twice", **choice}).location
    assert stored() == [("26-10-05", "road:IV")]


@pytest.mark.one_engine
def test_only_an_engineer_writes_one(karte, make, session, slope):
    values = {"diagnosed_on": date(2026, 10, 5), "grade": "road:I"}
    with (
        karte.session(actor_for(session, make.user("inspector"))) as own,
        pytest.raises(Refusal, match="Engineer"),
        changing(own, Text("Test", "テスト")) as changes,
    ):
        save_diagnosis(changes, own.merge(slope), None, values)


@pytest.mark.one_engine
def test_the_form_records_corrects_and_withdraws(web, run, stored, tmp_path):
    engineer, path = web("engineer"), "/slopes/S-1/diagnoses/new"
    asked = engineer.submit(path, {"grade": "rail:A1", "reason": "Bulging"})
    assert "Railway grade A1" in questions_of(asked) and stored() == []
    panel = engineer.page(confirmed(engineer, path, asked).location).select_one("#timeline .diagnosis")
    assert "Railway grade A1 Stands Correct Withdraw Bulging" in words(panel)
    correct, take_back = (link["href"] for link in panel.select("a"))
    engineer.submit(correct, {"grade": "road:III"})
    run("export", "karte", "--slope", "S-1", "-o", tmp_path / "karte.xlsx")
    assert "Road grade III: early action | Bulging" in text_of(opened(tmp_path / "karte.xlsx")["Records"])
    engineer.submit(take_back, {"reason": "Another slope"})
    assert stored() == []


def test_each_slope_counts_under_its_latest_grade_in_the_page_the_list_and_the_api(make, web, table, slope):
    for code, office in (("S-2", "North"), ("S-3", "North"), ("S-4", "South")):
        make.slope(code, 1, 1, office=office)
    table(HEAD, "S-1,R8.10.5,IV,,", "S-1,R3.10.5,I,,", "S-2,R8.1.5,IV,,", "S-4,R8.1.5,IV,,")
    viewer = web("viewer", "North")
    rows = {row["data-grade"]: row for row in viewer.page("/diagnoses").select("tbody tr")}
    assert {grade: row.td.text for grade, row in rows.items() if row.a} == {"road:IV": "2", "": "1"}
    for grade, codes in (("road:IV", ["S-1", "S-2"]), ("", ["S-3"])):
        assert sorted(each.text for each in viewer.page(rows[grade].a["href"]).select("tbody th")) == codes
    assert viewer.page("/diagnoses?q=S-2").select_one("tfoot td").text == "1"
    user = make.user("viewer")
    with make.changing() as changes:
        headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    answer = viewer.get("/api/v1/slopes/S-1", headers=headers).json["diagnosis"]
    assert (answer["scale"], answer["grade"], answer["diagnosed_on"]) == ("road", "IV", "2026-10-05")


def test_the_migration_turns_the_last_grade_of_each_approval_into_a_diagnosis(karte, run, monkeypatch):
    """On a released backup, whose approvals are given grades just before its schema is upgraded."""
    migrate = schema.migrate
    again = """INSERT INTO decision (slope_id, inspection_id, revision, state, "by", at, owner_grade)
        SELECT slope_id, inspection_id, 2, state, 'Later', at, :grade FROM decision WHERE id = :id"""

    def with_grades(connection, target):
        if target != "0001":
            connection.execute(text("UPDATE decision SET owner_grade = 'road:IV', reason = 'Cracks' WHERE id <= 3"))
            connection.execute(text(again), [{"id": 1, "grade": None}, {"id": 2, "grade": "road:II"}])
            third = "(SELECT inspection_id FROM decision WHERE id = 3)"
            connection.execute(text(f"UPDATE inspection SET voided = true WHERE id = {third}"))
        migrate(connection, target)

    monkeypatch.setattr(schema, "migrate", with_grades)
    run("restore", RELEASES / "0001" / "backup.zip")
    rows = run("export", "diagnoses", "--json").json
    assert [(row["grade"], row["reason"], row["engineer"] == "Later") for row in rows] == [
        ("IV", "Cracks", False),
        ("II", None, True),
    ]
    inspected = {(row["slope"], row["inspected_on"]) for row in run("export", "inspections", "--json").json}
    assert {(row["slope"], row["diagnosed_on"]) for row in rows} <= inspected
