"""Home as one queue: who sees which slope, in which group, and once."""

from datetime import date

import pytest

from app.assessment.approval import approve
from app.home.queue import GROUPS, place_of
from app.planning.tasks import assign
from tests.support.doors import fields_of, words

TODAY = date(2026, 12, 21)


def groups(page):
    return {body["id"]: [row["data-slope"] for row in body.select("[data-slope]")] for body in page.select("tbody")}


def approved(make, code, *given, **more):
    inspection = make.inspection(slope := make.slope(code, office="North"), *given, **more)
    with make.changing() as changes:
        approve(changes, inspection)
    return slope


@pytest.mark.parametrize(
    ("urgency", "day", "today", "group"),
    [
        (0, date(2031, 1, 1), TODAY, "urgent"),
        (1, date(2026, 12, 20), TODAY, "overdue"),
        (7, TODAY, TODAY, "soon"),
        (7, date(2027, 1, 20), TODAY, "soon"),
        (7, date(2027, 1, 21), TODAY, "this-year"),
        (7, date(2027, 3, 31), TODAY, "this-year"),
        (1, date(2027, 4, 1), TODAY, "later"),
        (7, date(2027, 4, 10), date(2027, 3, 20), "soon"),
    ],
)
def test_the_group_of_a_slope(urgency, day, today, group):
    assert list(GROUPS)[place_of(1, urgency, day, today).group] == group


def test_each_view_lists_a_slope_once_in_its_group(make, web):
    urgent = approved(make, "ONE", date(2026, 12, 20), found={"1-1": ["head_ejected"]})
    approved(make, "MARCH", date(2022, 3, 31))
    approved(make, "APRIL", date(2022, 4, 1))
    late = approved(make, "LATE", date(2015, 6, 1))
    make.inspection(make.slope("NEW", office="North"), date(2026, 12, 1))
    make.inspection(urgent, TODAY, "patrol")
    make.slope("GONE", office="North", retired_on=date(2020, 1, 1))
    make.inspection(make.slope("OTHERS", office="South"), found={"1-1": ["head_ejected"]})
    engineer, inspector, sato = web("engineer", "North"), web(), make.user("inspector", "North")
    inspector.sign_in(sato.email)
    office = {"urgent": ["ONE"], "overdue": ["LATE"], "this-year": ["MARCH"]}
    assert groups(web("viewer", "North").page("/")) == groups(inspector.page("/")) == office
    assert groups(page := engineer.page("/")) == {**office, "waiting": ["NEW"]}
    assert "Patrol, 2026-12-21 Awaiting approval" in words(page.select_one("[data-slope=ONE]"))
    assert groups(engineer.page("/?view=approval")) == {"waiting": ["ONE", "NEW"]}

    with make.changing() as changes:
        assign(changes, {(late.id, "periodic")}, user=sato)
        assign(changes, {(urgent.id, "periodic")}, user=sato, planned_on=date(2027, 1, 10))
    assert groups(page := inspector.page("/")) == {"overdue": ["LATE"], "soon": ["ONE"]}
    assert page.select_one("[data-slope=ONE] .act a")["href"] == "/slopes/ONE/inspect"  # not the survey
    assert "overdue" not in groups(engineer.page("/"))
    assert groups(engineer.page("/?view=office")) == office


@pytest.mark.one_engine
def test_a_returned_inspection_comes_back_to_inspectors_and_offers_no_decision(make, web):
    make.inspection(slope := make.slope(office="North"))
    patrol, engineer = make.inspection(slope, TODAY, "patrol"), web("engineer")
    form = engineer.page(path := f"/inspections/{patrol.id}").select_one("#approval")
    returning = form.select_one("[formaction]")["formaction"]
    assert engineer.post(returning, data=fields_of(form)).status_code == 422  # it needs a reason
    assert engineer.post(returning, data={**fields_of(form), "reason": "Photos, please"}).location == path
    assert not engineer.page(path).select("#approval, [href$='/approve'], [href$='/return']")
    page = web("inspector", "North").page("/")
    assert page.select_one("#waiting .act a")["href"] == path and "Returned 1" in words(page.select_one("#waiting"))


@pytest.mark.one_engine
def test_a_long_group_is_cut_and_its_rest_can_be_reached(make, web):
    codes = [make.slope(f"S-{number:02}", rows=1, columns=1).code for number in range(12)]
    [(key, shown)] = groups(page := (viewer := web("viewer")).page("/")).items()
    rest = viewer.page(page.select("tbody a")[-1]["href"])
    assert shown == codes[:10] and groups(rest) == {key: codes}


@pytest.mark.one_engine
def test_news_marks_its_slope_until_it_is_read(make, web, run):
    engineer = web("engineer", "North")
    approved(make, "S-1", TODAY, found={"1-1": ["head_ejected"]})
    run("remind")
    assert engineer.page("/").select("[data-slope=S-1] .unread")
    engineer.post("/inbox/read")
    assert not engineer.page("/").select(".unread")


@pytest.mark.one_engine
def test_an_empty_home_tells_each_role_what_to_do(web):
    assert "Import a register" in words(web("admin").page("/"))
    assert "You belong to no office yet" in words(web("viewer").page("/"))
