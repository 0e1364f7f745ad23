from datetime import date, datetime

import pytest
from sqlalchemy import select

from app.assessment.models import Task
from app.programme import views
from app.programme.models import Programme
from app.surveys.lookup import works_of
from rules.programme import choice
from tests.support.condition import concerns, examine
from tests.support.doors import words
from tests.support.programme import adopt, budget, drafted, plan_work, save

one_engine = pytest.mark.one_engine


@pytest.fixture
def engineer(web, slopes):
    budget(client := web("engineer"), 7.2, 3.6, 2)
    return client


def works(session):
    session.rollback()
    return {
        work.measure.slope.code: (work.measure.id, work.measure.kind, work.numbers, work.measure.due_on.year - 1)
        for work in works_of(session, range(1, 9))
    }


def states(client, path="/programmes/1"):
    return {row["data-slope"]: row["data-state"] for row in client.page(path).select("[data-state]")}


def complete(client, session, code, day, cost):
    path = f"/countermeasures/{works(session)[code][0]}/complete"
    assert save(client, path, {"completed_on": day, "cost_yen": cost}).status_code == 302


@one_engine
def test_adoption_plans_the_works_once_and_improves_nothing(engineer, web, make, session, slopes, monkeypatch):
    def unlocked(columns, limits, solve=choice.solve):
        solved.append("locked" in views.db().info)
        return solve(columns, limits)

    urgent, solved = concerns(make, slopes["U"])["rating_i 1-1"], []
    before, other_tab = (urgent.step, urgent.due), engineer.page("/programme/adopt")
    monkeypatch.setattr("rules.programme.plan.choose", choice.choose)
    monkeypatch.setattr(choice, "solve", unlocked)
    assert "deadline becomes the end of the year that funds them: B, A." in adopt(engineer).asked
    assert solved and not any(solved)
    monkeypatch.undo()
    planned = {"U": (1, "replace", ["1-1"], 2027), "B": (2, "replace", ["1-2"], 2027)}
    planned |= {"A": (3, "replace", ["1-2"], 2028), "W": (4, "repair", ["1-1"], 2029)}
    assert works(session) == planned
    assert sorted(session.scalars(select(Task.due).filter_by(kind="countermeasure")))[-1] == date(2030, 3, 31)
    urgent = concerns(make, slopes["U"])["rating_i 1-1"]
    assert (urgent.step, urgent.due) == before and concerns(make, slopes["B"])["corroded 1-2"].step == "work"
    assert [slope.condition for slope in slopes.values()] == ["urgent", "action", "action", "watch", "unknown"]
    assert "was adopted on 2026-12-21" in engineer.submit("/programme/adopt", page=other_tab).text
    assert works(session) == planned and "this draft is the same" in words(engineer.page("/programme").main)
    signed = words(engineer.page("/programmes/1").select_one("#funded"))
    save(engineer, "/programme/prices/edit", {"replace_yen": "3000000"})
    with make.changing() as changes:
        changes.update(slopes["A"], code="A2")
    page = engineer.page("/programmes/1")
    assert words(page.select_one("#funded")) == signed and page.select("#funded a[href='/slopes/A2']")
    history = web("inspector").page("/history").text
    assert "Adopted by" in engineer.page("/history?table=programme").text
    assert "Adopted by" not in history and "3600000" not in history.replace(",", "")
    assert web("engineer", "South").get("/programmes/1/plan").status_code == 404


@one_engine
def test_a_proposal_does_not_stand_in_for_a_survey_until_an_engineer_takes_it_over(web, make, session):
    make.inspection(slope := make.slope(), found={"1-1": ["cap_damaged", "plate_lifted"]})
    budget(engineer := web("engineer"), 9)
    adopt(engineer)
    assert concerns(make, slope)["survey_verdict 1-1"].step == "survey"
    save(engineer, "/countermeasures/1/edit", {"description": "Seen on site"})
    assert concerns(make, slope)["survey_verdict 1-1"].step == "work"


@one_engine
def test_a_slope_is_not_left_alone_until_a_distant_funded_year(web, make, session, slopes, travel):
    def step(code):
        concern = concerns(make, slopes[code])["corroded 1-2"]
        return concern.step, concern.due

    budget(engineer := web("engineer"), 3.6, 0, 0, 9)
    adopt(engineer)
    assert step("A") == step("B") == ("await_work", date(2028, 3, 31))
    assert engineer.page("/slopes/A").select("main a.btn[href='/slopes/A/timeline?kind=work']")
    travel(datetime(2027, 3, 20))
    examine(make, slopes["A"], "1-2", date(2027, 3, 20), corrosion="section_loss")
    assert step("A") == ("await_work", date(2027, 6, 18))
    save(web("engineer"), f"/countermeasures/{works(session)['A'][0]}/edit", {"description": "It can wait"})
    assert step("A") == ("work", date(2031, 3, 31))
    travel(datetime(2027, 12, 20))
    adopt(web("engineer"))
    assert step("B") == ("await_work", date(2029, 3, 31))
    done = save(web("engineer"), f"/countermeasures/{works(session)['B'][0]}/complete", {"completed_on": "2017-12-01"})
    assert "before the programme that planned this work" in done.asked


@one_engine
def test_a_stale_draft_is_not_adopted(engineer, make, session, slopes, monkeypatch):
    opened = engineer.page("/programme/adopt")
    with make.changing() as changes:
        changes.update(slopes["B"], retired_on=date(2026, 12, 20))
    assert "have changed since you opened" in engineer.submit("/programme/adopt", page=opened).text

    def overtaken(*given, **options):
        report = views.draft(*given, **options)
        if options["whole"]:
            examine(make, slopes["W"], "1-3", date(2026, 12, 1), corrosion="broken")
        return report

    monkeypatch.setattr("app.programme.adoption_views.draft", overtaken)
    assert "have changed since you opened" in engineer.submit("/programme/adopt").text
    assert works(session) == {} and not session.scalar(select(Programme))


def test_next_years_programme_goes_over_this_years_and_can_be_withdrawn(engineer, web, make, session, slopes, travel):
    first = adopt(engineer).location
    travel(datetime(2027, 12, 20))
    complete(engineer := web("engineer"), session, "U", "2027-10-01", "4100000")
    make.inspection(slopes["U"], date(2027, 11, 1))
    with make.changing() as changes:
        changes.update(slopes["W"], retired_on=date(2027, 12, 1))
    assert words(engineer.page(first).select_one("#by-year tr")) == "FY2027 2 1 ¥7,200,000 ¥4,100,000 ¥0"
    before = works(session)
    budget(engineer, 0, 5, first=2028)
    assert drafted(engineer) == {"A": 2029} and "B" in words(engineer.page("/programme").select_one("#under-way"))
    second = adopt(engineer)
    assert "replaces the programme adopted on 2026-12-21" in second.asked
    assert works(session) == {"U": before["U"], "B": before["B"], "A": (*before["A"][:3], 2029)}
    assert states(engineer, first) == {"U": "completed", "B": "open", "A": "moved", "W": "retired"}
    assert "Only the programme in force" in engineer.submit(f"{first}/withdraw", {"reason": "No"}).text
    assert save(engineer, f"{second.location}/withdraw", {"reason": "Wrong budget"}).status_code == 302
    assert works(session) == before
    travel(datetime(2028, 4, 2))
    engineer = web("engineer")
    assert states(engineer, first)["B"] == "late"
    assert drafted(engineer) == {"B": 2029}  # overdue work is carried over, while A is this year's
    save(engineer, f"/countermeasures/{before['B'][0]}/edit", {"estimate_yen": "1"})
    save(engineer, f"{first}/withdraw", {"reason": "Start again"})
    assert "stay as they are: B, U." in words(engineer.page(first).main)
    assert works(session).keys() == {"U", "B"} and concerns(make, slopes["A"])["corroded 1-2"].due == date(2027, 1, 31)


@one_engine
def test_an_engineers_date_is_brought_forward_but_never_put_off(engineer, make, session, slopes):
    plan_work(make, slopes["U"], "replace", "1-1", date(2029, 6, 1))
    plan_work(make, slopes["A"], "replace", "1-2", date(2027, 6, 1), estimate_yen=99_000_000)
    assert "Its date stays: A." in adopt(engineer).asked
    assert (works(session)["U"][3], works(session)["A"][3]) == (2027, 2026)
    save(engineer, f"/countermeasures/{works(session)['B'][0]}/cancel", {"reason": "By mistake"})
    assert states(engineer)["B"] == "cancelled"
    save(engineer, "/programmes/1/withdraw", {"reason": "Start again"})
    assert {code: work[3] for code, work in works(session).items()} == {"U": 2028, "A": 2026}
