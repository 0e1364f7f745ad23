"""The database refuses nonsense from any program, and keeps the nonsense that it already holds."""

from dataclasses import replace
from datetime import date

import pytest
from sqlalchemy import select, text
from sqlalchemy.exc import IntegrityError

from app.core import enforcement
from app.core.constraints import applicable, declared
from app.core.database import open_installation
from app.core.records import Base
from app.inspections.models import Inspection
from app.liftoff.models import LiftoffTest
from app.register.models import Anchor, Slope
from app.surveys.models import Examination, Survey
from rules.text import Refusal
from tests.support.doors import words

READING = "INSERT INTO reading (anchor_id, second, load_kn, change_set_id) VALUES ({}, 0, 400, {})"
SURVEY = "INSERT INTO survey (slope_id, started_on, required) VALUES (1, '2026-11-01', '{}')"
CHANNEL = "INSERT INTO logger_channel (slope_id, anchor_id, channel) VALUES (1, 1, 'CH1')"


@pytest.fixture
def sql(karte, session):
    def execute(*statements):
        session.rollback()
        with karte.engine.begin() as connection:
            for statement in statements:
                connection.execute(text(statement))

    return execute


@pytest.fixture
def slope(make):
    return make.slope()


@pytest.fixture
def inherited(karte, slope, session, sql, caplog):
    """Gives what the upgrade logged of a database that an earlier release let nonsense into."""
    session.rollback()
    with karte.engine.begin() as connection:
        enforcement.remove(connection)
    nonsense = "UPDATE anchor SET design_load_kn = -5.1, head_protection = 'tin' WHERE id = 1"
    sql(nonsense, READING.format(999, 1), SURVEY, SURVEY, "DELETE FROM fact WHERE key = 'constraints'")
    open_installation(karte.settings).engine.dispose()
    session.expire_all()
    return caplog.text


def reported(run):
    found = run("check", "--json").json["checks"]
    return {(each["table"], *each["columns"]): each["ids"] for each in found if "columns" in each}


def test_nonsense_is_refused_whoever_writes_it(slope, sql):
    sql("UPDATE anchor SET design_load_kn = 1, free_length_m = 0.1, head_protection = NULL", SURVEY, CHANNEL)
    sql(READING.format(2, 1), "UPDATE anchor SET design_load_kn = 20000")
    for statement in (
        "UPDATE anchor SET design_load_kn = -5",
        "UPDATE anchor SET design_load_kn = 20000.1",
        "UPDATE anchor SET head_protection = 'tin'",
        "INSERT INTO anchor (slope_id, number, free_length_m) VALUES (1, '9', 0)",
        "UPDATE slope SET latitude = 135",
        READING.format(999, 1),
        READING.format(1, 999),
        "UPDATE reading SET anchor_id = 999",
        "DELETE FROM anchor WHERE id = 2",
        SURVEY,
        CHANNEL,
    ):
        with pytest.raises(IntegrityError):
            sql(statement)
    sql("UPDATE survey SET concluded_on = '2026-11-02'", SURVEY, "UPDATE logger_channel SET voided = true", CHANNEL)


def test_the_migrated_database_has_every_declared_constraint(karte):
    with karte.engine.connect() as connection:
        assert enforcement.is_current(connection) and applicable(connection) == declared()
    assert len({each.name for each in declared()}) == len(declared()) > 80


@pytest.mark.one_engine
def test_every_column_of_ids_has_a_reference():
    declared()
    columns = [each for table in Base.metadata.tables.values() for each in table.c if each.key.endswith("_id")]
    loose = {str(each) for each in columns if not each.foreign_keys and "refers_to" not in each.info}
    assert loose == {"attachment.subject_id", "change.record_id", "emergency.jma_event_id"}  # of no one table


def test_a_service_that_lets_nonsense_through_gives_a_refusal(slope, make):
    load = r"Anchor: Design load \(kN\) must be from 1 to 20,000. Nothing was saved"
    with pytest.raises(Refusal, match=load), make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), design_load_kn=-5)
    with pytest.raises(Refusal, match="must be one of its choices"), make.changing() as changes:
        changes.create_many(Anchor, [({"slope_id": slope.id, "number": "9", "fixing": "glue"}, None)])
    with pytest.raises(Refusal, match="must not be recorded twice"), make.changing() as changes:
        for _ in range(2):
            changes.create(Survey, slope_id=slope.id, started_on=date(2026, 11, 1), required={})


def test_an_occasion_has_one_inspection_and_one_lift_off_test(slope, make):
    day, anchor = date(2026, 11, 1), make.anchor(slope, "1-1")
    for model, values in (
        (Inspection, {"inspected_on": day, "kind": "patrol"}),
        (LiftoffTest, {"tested_on": day, "anchor_id": anchor.id, "residual_kn": 390}),
    ):
        with pytest.raises(Refusal, match="must not be recorded twice"), make.changing() as changes:
            for _ in range(2):
                changes.create(model, slope_id=slope.id, **values)


def test_a_changed_declaration_reaches_the_database_on_opening(karte, slope, sql, monkeypatch):
    wider = [replace(each, low=-10) if each.key == "design_load_kn" else each for each in Anchor.fields]
    monkeypatch.setattr(Anchor, "fields", tuple(wider))
    sql()
    open_installation(karte.settings).engine.dispose()
    sql("UPDATE anchor SET design_load_kn = -10")
    with pytest.raises(IntegrityError):
        sql("UPDATE anchor SET design_load_kn = -11")


def test_stored_nonsense_is_kept_and_reported_through_a_restore(inherited, run, sql, web, tmp_path):
    assert "Design load (kN) must be from 1 to 20,000" in inherited and "/history/anchor/1" in inherited
    run("backup", tmp_path / "backup.zip")
    run("restore", tmp_path / "backup.zip", "--force")
    assert reported(run) == {
        ("anchor", "design_load_kn"): [1],
        ("anchor", "head_protection"): [1],
        ("reading", "anchor_id"): [999],
        ("survey", "slope_id"): [2],
    }
    assert "/history/survey/2" in words(web("admin").page("/admin/health"))
    for more in (
        "UPDATE anchor SET design_load_kn = -5.1",
        "UPDATE anchor SET design_load_kn = -6 WHERE id = 1",
        SURVEY,
    ):
        with pytest.raises(IntegrityError):
            sql(more)


def test_stored_nonsense_is_shown_assessed_previewed_corrected_and_voided(inherited, slope, make, run, web, tmp_path):
    make.inspection(slope, loads={"1-1": 300})
    engineer = web("engineer")
    for path in ("/slopes/S-1", "/slopes/S-1/anchors", "/anchors", "/anchors/1/edit", "/history/anchor/1"):
        engineer.page(path)
    assert "tin" in words(engineer.page("/anchors/1"))
    run("export", "all", "-o", tmp_path / "all.xlsx")
    run("export", "karte", "--slope", "S-1", "--anchor", "1-1", "-o", tmp_path / "karte.xlsx")
    (file := tmp_path / "anchors.csv").write_text("slope,anchor,design_load_kn\nS-1,1-1,400\n")
    assert run("import", file, "--dry-run", "--json").json["updated"] == 1
    run("import", file)
    with make.changing() as changes:
        changes.void(make.session.get(Survey, 2))
    assert set(reported(run)) == {("anchor", "head_protection"), ("reading", "anchor_id")}
    with make.changing() as changes:
        changes.void(make.anchor(slope, "1-1"))
    assert set(reported(run)) == {("reading", "anchor_id")}


def test_a_slope_that_cannot_be_assessed_is_not_confirmed_and_stops_nothing(karte, make, session, run, web, tmp_path):
    for code in ("S-1", "S-2", "S-3"):
        make.inspection(make.slope(code))
    session.rollback()
    examined = "INSERT INTO examination (slope_id, anchor_id, kind, examined_on, corrosion) VALUES "
    with karte.engine.begin() as connection:
        enforcement.remove(connection)
        connection.execute(text(examined + ", ".join(f"(1, {key}, 'exposure', '2026-11-01', 'tin')" for key in (1, 2))))
        connection.execute(text("DELETE FROM fact WHERE key IN ('constraints', 'assessed_with')"))
    first, *others = run("status", "--json").json["slopes"]
    assert [each["condition"] for each in (first, *others)] == ["unknown", "sound", "sound"]
    assert {each["condition"] for each in first["anchors"]} == {"unknown"}
    assert [each["cause"] for each in first["concerns"]] == ["unassessed"]
    run("backup", tmp_path / "backup.zip")
    engineer = web("engineer")
    assert "could not be assessed" in words(engineer.page("/slopes/S-1"))
    for path in ("/", "/schedule", "/anchors/1", "/examinations/1/edit"):
        engineer.page(path)
    for key, condition in ((1, "unknown"), (2, "sound")):
        with make.changing() as changes:
            changes.update(make.session.get(Examination, key), corrosion="none")
        assert make.session.scalar(select(Slope.condition).filter_by(code="S-1")) == condition


def test_what_must_judge_such_a_slope_names_it_and_the_cure(karte, slope, make, session, run, web):
    make.inspection(slope)
    session.rollback()
    with karte.engine.begin() as connection:
        enforcement.remove(connection)
        connection.execute(text("UPDATE inspection SET kind = 'stroll'"))
        connection.execute(text("DELETE FROM fact WHERE key IN ('constraints', 'assessed_with')"))
    assert "S-1: This slope could not be assessed" in run("status", exits=1).stderr
    assert "check the database" in words(web("engineer").page("/slopes/S-1", 422))


def test_a_write_whose_assessment_fails_is_not_saved(slope, make, monkeypatch):
    monkeypatch.setattr("app.assessment.pipeline.review_loads", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError), make.changing() as changes:
        changes.update(slope, note="Lost")
    assert slope.note is None
