from datetime import date
from decimal import Decimal

import pytest

from app.assessment.service import assess_slope
from app.liftoff.results import latest_residuals, results_of
from app.surveys import countermeasures
from tests.support.doors import soup, words
from tests.support.surveys import TESTED, alerts, lift, tasks, work

DONE = date(2026, 11, 20)


@pytest.fixture
def slope(make):
    make.inspection(slope := make.slope(), found={"1-1": ["cap_damaged", "cap_oil_leak"]})
    return slope


def findings(make, slope, number="1-1", until=None):
    make.session.rollback()
    judged = assess_slope(make.session, slope, until).judgements[make.anchor(slope, number).id]
    return {finding.code for finding in judged.findings}


def test_a_repair_is_a_task_until_it_closes_the_findings_that_it_names(web, run, make, slope, session):
    engineer, anchor = web("engineer"), make.anchor(slope, "1-1")
    plan = {"kind": "repair", "due_on": "R9.3.1", "estimate_yen": "3,000,000,000"}
    assert "Choose the anchors" in engineer.submit("/slopes/S-1/countermeasures/new", plan).text
    path = engineer.submit(f"/slopes/S-1/countermeasures/new?anchor={anchor.id}", plan).location
    assert (tasks(session)["countermeasure"].due, tasks(session)["countermeasure"].path) == (date(2027, 3, 1), path)
    assert [each["due"] for each in run("schedule", "--json").json["countermeasures"]] == ["2027-03-01"]
    done = {"completed_on": "2026-11-20", "cost_yen": "120000", f"closes_{anchor.id}": "cap_damaged"}
    assert "was seen on anchor 1-1" in engineer.submit(f"{path}/complete", {**done, "completed_on": "2026-10-01"}).text
    engineer.submit(f"{path}/complete", done)
    assert (findings(make, slope), "countermeasure" in tasks(session)) == ({"cap_oil_leak"}, False)
    assert len(findings(make, slope, until=date(2026, 11, 19))) == 2
    assert "Undo its completion first" in engineer.submit(f"{path}/complete", done).text
    engineer.submit(f"{path}/edit", {"cost_yen": "130000"})
    assert "¥3,000,000,000 ¥130,000" in words(engineer.page("/countermeasures?state=completed"))
    engineer.submit(f"{path}/undo", {"reason": "Too early"})
    assert len(findings(make, slope)) == 2
    engineer.submit(f"{path}/cancel", {"reason": "Not needed"})
    assert "countermeasure" not in tasks(session)


@pytest.mark.one_engine
def test_a_plan_can_change_its_anchors_but_not_take_another_slopes(web, make, slope, session):
    engineer, path = web("engineer"), f"/countermeasures/{work(make, slope, 'repair', ['1-1', '1-2']).id}/edit"
    assert engineer.submit(path, {"anchor": make.anchor(make.slope("S-2"), "1-1").id}).status_code == 422
    engineer.submit(
        path, {"anchor": [make.anchor(slope, number).id for number in ("1-2", "2-3")], "kind": "durability"}
    )
    assert tasks(session)["countermeasure"].why.en == "Durability work planned for 1-2, 2-3."


@pytest.mark.one_engine
def test_a_repair_does_not_close_a_loads_finding(make, slope, session):
    lift(make, slope, "1-2", 150)
    work(make, slope, "repair", ["1-2"], DONE, closes=["load_low"])
    assert (findings(make, slope, "1-2"), len(alerts(session))) == ({"load_low"}, 1)


def test_re_tensioning_sets_a_new_lock_off_load_from_its_date(make, slope, session):
    lift(make, slope, "1-2", 150)
    work(make, slope, "retension", ["1-2"], TESTED, lockoff_kn=Decimal(300))
    assert (findings(make, slope, "1-2"), alerts(session), latest_residuals(session, [slope.id])) == (set(), [], {})
    lift(make, slope, "1-2", 290, DONE)
    graded = [(each.subject.limits.lockoff_kn, each.grade.letter) for each in results_of(session, [slope.id])]
    assert graded == [(400, "C"), (300, "A")]
    assert (findings(make, slope, "1-2"), make.anchor(slope, "1-2").lockoff_load_kn) == (set(), 400)


@pytest.mark.one_engine
def test_unloading_to_a_load_that_is_still_too_high_does_not_end_the_alert(make, slope, session):
    lift(make, slope, "1-2", 690)
    work(make, slope, "unload", ["1-2"], DONE, lockoff_kn=Decimal(560))
    assert [message[:48] for message in alerts(session)] == ["Anchor 1-2: It was locked off at 560 kN: Lift-of"]
    work(make, slope, "unload", ["1-2"], date(2026, 11, 21), lockoff_kn=Decimal(440))
    assert alerts(session) == []


@pytest.mark.one_engine
def test_re_tensioning_warns_of_a_short_tendon_and_stops_at_the_limit(web, make):
    slope = make.slope(anchor={"spare_length_mm": 60})
    engineer, path = web("engineer"), f"/countermeasures/{work(make, slope, 'unload', ['1-1']).id}"
    assert "too short to re-tension" in engineer.get(path).text
    key = f"lockoff_kn_{(anchor := make.anchor(slope, '1-1')).id}"
    for load, said in (("", "is needed"), ("703", "0.9 Tys")):
        assert said in soup(engineer.submit(f"{path}/complete", {key: load})).select_one(f"#about-{key}").text
    engineer.submit(f"{path}/complete", {key: "380"})
    assert "in force is 380 kN" in engineer.get(f"/anchors/{anchor.id}").text


def test_a_replaced_anchor_keeps_its_history(web, make, slope, session):
    lift(make, slope, "1-1", 0)
    engineer, measure, old = web("engineer"), work(make, slope, "replace", ["1-1"]), make.anchor(slope, "1-1")
    path, done = f"/countermeasures/{measure.id}", {"completed_on": "2026-11-20", f"lockoff_kn_{old.id}": "420"}
    assert "already" in engineer.submit(f"{path}/complete", {**done, f"number_{old.id}": "1-2"}).text
    engineer.submit(f"{path}/complete", done)
    assert alerts(session) == []
    new = make.anchor(slope, "1-1R")
    assert (old.retired_on, new.installed_on, new.row, new.column, new.lockoff_load_kn) == (DONE, DONE, 1, 1, 420)
    assert (new.verdict, tasks(session)["initial"].due) == ("not_inspected", DONE)
    life = words(engineer.page(f"/anchors/{old.id}").select_one(".timeline"))
    assert all(part in life for part in ("Periodic", "Lift-off test", "Replacement", "New anchor 1-1R"))
    assert engineer.page(f"/anchors/{new.id}").select_one(f".timeline a[href='/anchors/{old.id}']")
    test = lift(make, slope, "1-1R", 400, DONE)
    assert "records of its own" in engineer.submit(f"{path}/undo", {"reason": "Mistake"}).text
    with make.changing() as changes:
        changes.void(test)
    with make.changing() as changes:
        countermeasures.undo_completion(changes, measure)
    assert (old.retired_on, slope.anchor_count, len(alerts(session))) == (None, 6, 1)


@pytest.mark.one_engine
def test_added_anchors_make_up_for_a_low_load_but_not_for_an_overload(make, slope, session):
    lift(make, slope, "1-2", 150)
    lift(make, slope, "1-3", 650)
    work(make, slope, "add", ["1-2"], DONE, number="A1", row=1, column=Decimal("2.5"))
    work(make, slope, "add", ["1-3"], DONE)
    assert [message[:10] for message in alerts(session)] == ["Anchor 1-3"]
    assert (slope.anchor_count, make.anchor(slope, "A1").lockoff_load_kn) == (7, None)


@pytest.mark.demo
def test_the_demo_shows_it_all(session):
    results = results_of(session, range(1, 51))
    assert {result.outcome for result in results} == {"lifted", "not_lifted", "slack", "unclear"}
    assert {result.basis for result in results} == {"fit", "reported", "corrected"}
    assert any(result.superseded_on for result in results) and any(result.anchor.retired_on for result in results)
    assert "countermeasure" in tasks(session)
