from datetime import date

import pytest
from sqlalchemy import select

from app.surveys import service
from app.surveys.models import Examination
from app.surveys.progress import progress_of
from tests.support.doors import words
from tests.support.printouts import opened, text_of

HEAD = "のり面番号,アンカー番号,調査日,調査箇所,腐食,くさびのずれ"
BROKEN = "S-1,2-3,R8.11.2,頭部露出調査,より線の破断,テンドンの引込まれ"


@pytest.fixture
def slope(make):
    return make.slope(rows=3, columns=6)


def begin(make, slope, day=date(2026, 11, 1)):
    with make.changing() as changes:
        return service.open_survey(changes, slope, day)


def conclude(make, survey):
    members = progress_of(make.session, survey).members
    verdict = {"concluded_on": date(2026, 12, 1), "conclusion": "watch", "summary": "-", "shortfall_reason": "-"}
    with make.changing() as changes:
        service.conclude(changes, survey, verdict, {each.anchor.id: ("watch", "-") for each in members})


def shown(session, survey):
    return [(each.anchor.number, each.corrosion) for each in progress_of(session, survey).examinations]


def test_it_needs_no_survey_and_imports_exports_and_undoes(table, run, web, make, slope, tmp_path):
    first = table(HEAD, BROKEN)
    assert (first.counts, first.said, table(HEAD, BROKEN).counts) == ((1, 0, 0), {}, (0, 0, 1))
    second = table("slope,anchor,examined_on,part,water", "S-1,2-3,2026-11-02,exposure,damp")
    (row,) = run("export", "examinations", "--json").json
    assert (row["part"], row["corrosion"], row["wedge_slip"], row["water"]) == ("exposure", "broken", "slipped", "damp")
    assert "Broken strand" in words(web("viewer").page(f"/anchors/{make.anchor(slope, '2-3').id}").main)
    run("export", "karte", "--slope", "S-1", "--anchor", "2-3", "-o", tmp_path / "karte.xlsx")
    assert "Broken strand" in "".join(map(text_of, opened(tmp_path / "karte.xlsx")))
    for result in (second, first):
        run("undo", result.json["batch"])
    assert run("export", "examinations", "--json").json == []


@pytest.mark.one_engine
def test_faulty_rows_are_refused_at_their_cells(table, slope):
    result = table(HEAD, BROKEN, BROKEN, "S-1,1-1,R8.11.2,exposure,,", "S-1,1-1,R8.11.2,liftoff,なし,", exits=1)
    assert set(result.said) == {"B3", "E4", "D5"}
    assert "may hold findings" in table(f"{HEAD},より線", f"{BROKEN},切れ", exits=1).said["G1"]


def test_it_belongs_to_the_survey_within_which_it_is_dated(table, make, session, slope):
    table(HEAD, BROKEN, "S-1,1-1,R8.10.1,exposure,表面錆,")
    survey = begin(make, slope)
    assert shown(session, survey) == [("2-3", "broken")]
    table(HEAD, "S-1,2-3,R8.11.9,exposure,なし,なし", "S-1,3-6,R8.11.9,behind_head,孔食,")
    assert shown(session, survey) == [("2-3", "broken"), ("3-6", "pitting")]
    with make.changing() as changes:
        service.withdraw(changes, survey)
    assert [each.survey_id for each in session.scalars(select(Examination))] == [None] * 4


@pytest.mark.one_engine
def test_a_concluded_survey_keeps_what_was_signed_and_tells_of_what_came_late(table, run, make, session, slope):
    survey = begin(make, slope)
    batch = table(HEAD, BROKEN).json["batch"]
    conclude(make, survey)
    assert table(HEAD, BROKEN).counts == (0, 0, 1)
    assert "concluded" in table(HEAD, "S-1,2-3,R8.11.2,exposure,なし,なし", exits=1).text
    assert "cannot be undone" in run("undo", batch, exits=1).stderr
    table(HEAD, "S-1,3-6,R8.11.9,exposure,孔食,")
    assert "after its conclusion: 3-6" in str(progress_of(session, survey).changed_since)
    with make.changing() as changes:
        service.reopen(changes, survey)
    assert shown(session, survey) == [("2-3", "broken"), ("3-6", "pitting")]


@pytest.mark.one_engine
def test_the_anchors_page_records_and_edits_one(web, make, slope):
    inspector, place = web("inspector"), f"/anchors/{make.anchor(slope, '1-1').id}"
    path = inspector.page(place).find("a", string="Record an examination")["href"]
    assert inspector.submit(path, {"kind": "exposure", "corrosion": "pitting"}).location == place
    assert "on this day already" in inspector.submit(path, {"kind": "exposure", "corrosion": "none"}).text
    inspector.submit(inspector.page(place).select_one("a[href^='/examinations/']")["href"], {"corrosion": "broken"})
    assert "Corrosion: Broken strand" in words(inspector.page(place).main)


@pytest.mark.one_engine
def test_a_slope_has_one_plan_while_its_survey_runs(run, web, make, session, slope):
    make.inspection(slope, found={"1-1": ["head_ejected"]})
    survey = begin(make, slope)
    before = run("plan", "--slope", "S-1", "--json").json
    make.inspection(slope, date(2026, 11, 5), "patrol", found={"3-5": ["head_ejected"]}, only=["3-5"])
    plan, counts = run("plan", "--slope", "S-1", "--json").json, progress_of(session, survey).counts
    page = web("engineer").page("/slopes/S-1/plan")
    for kind, count in counts.items():
        assert plan[kind] == before[kind]
        assert len(plan[kind]) == count.planned == int(page.select_one(f"#{kind} .figure-cell").text)
    assert "not in it: 3-5" in words(page.main) and not page.find("a", string="Open a survey")
    assert page.select_one(f"a[href='/surveys/{survey.id}']")
