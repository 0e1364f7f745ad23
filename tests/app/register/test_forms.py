from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.core.models import Change
from app.register.lookup import slope_by_code
from tests.support.doors import fields_of, soup, words
from tests.support.tables import confirmed, questions_of


def test_an_office_a_route_a_slope_and_an_anchor_are_entered_as_people_type(web, session):
    assert web("admin").submit("/offices/new", {"name": "北部"}).status_code == 302
    engineer = web("engineer")
    assert engineer.submit("/routes/new", {"office": "北部", "name": "国道1号"}).status_code == 302
    typed = {"slope": "Ｓ－１", "route": "国道１号", "completed_on": "H17.3.31", "kilopost": "12k345m"}
    assert engineer.submit("/register/slope", typed).location == "/slopes/S-1"
    slope = slope_by_code(session, "S-1")
    assert (slope.office.name, slope.route.name) == ("北部", "国道1号")
    assert (slope.completed_on, slope.kilopost) == (date(2005, 3, 31), Decimal("12.345"))

    added = engineer.submit(
        "/slopes/S-1/new-anchor", {"anchor": "1-1", "tendon": "φ12.7-5", "design_load_kn": "４５０"}
    )
    page = words(engineer.page(added.location))
    assert "Design load (kN) 450" in page
    assert "Ultimate load (kN) 915" in page
    assert "Lock-off load (kN) Unknown" in page


@pytest.mark.parametrize(
    ("typed", "field", "cure"),
    [
        ({"slope": ""}, "slope", ""),
        ({"slope": "S-2"}, "slope", "in use"),
        ({"latitude": "35.1"}, "longitude", "both latitude and longitude"),
        ({"completed_on": "2005-02-30"}, "completed_on", "2005-02-30"),
        ({"interval_years": "6"}, "interval_years", "5"),
        ({"municipality_code": "12a45"}, "municipality_code", "five digits"),
    ],
)
@pytest.mark.one_engine
def test_a_bad_field_is_named_and_nothing_is_saved_or_lost(web, make, session, typed, field, cure):
    slope = make.slope()
    make.slope("S-2", office="South")
    response = web("engineer", "North").submit("/slopes/S-1/edit", {"name": "Typed", **typed})
    page = soup(response)
    assert response.status_code == 422
    assert cure in page.select_one(f"#about-{field}.invalid-feedback").text
    assert page.select_one("#field-name")["value"] == "Typed"
    session.expire_all()
    assert (slope.name, slope.version) == (None, 1)


def test_saving_a_form_unchanged_writes_no_history(web, make, session):
    anchor = make.anchor(make.slope(latitude=Decimal("35.123456"), longitude=Decimal("139.5"), note="a\nb"), "1-1")
    engineer = web("engineer")
    before = session.scalars(select(Change.id)).all()
    for path in ("/slopes/S-1/edit", f"/anchors/{anchor.id}/edit"):
        assert engineer.submit(path).status_code == 302
    assert session.scalars(select(Change.id)).all() == before


def test_the_second_of_two_editors_is_told_and_neither_loses_work(web, make, session):
    slope = make.slope()
    first, second, path = web("engineer"), web("engineer"), "/slopes/S-1/edit"
    opened = second.page(path)
    first.submit(path, {"name": "First", "kilopost": "1"})

    told = soup(second.submit(path, {"note": "Second", "kilopost": "2"}, opened))
    assert "Someone else changed this record" in words(told)
    assert "The other person saved “1” here" in told.select_one("#about-kilopost").text
    assert fields_of(told.select_one("main form"))["name"] == "First"

    assert second.submit(path, page=told).status_code == 302
    session.expire_all()
    assert (slope.name, slope.note, slope.kilopost) == ("First", "Second", 2)


@pytest.mark.one_engine
def test_a_load_beyond_the_tendon_is_questioned(web, make):
    anchor, engineer = make.anchor(make.slope(), "1-1"), web("engineer")
    asked = engineer.submit(path := f"/anchors/{anchor.id}/edit", {"design_load_kn": "4500"})
    assert "Was 450 kN meant" in questions_of(asked)
    assert confirmed(engineer, path, asked).status_code == 302
    assert engineer.submit(path, {"note": "Not asked again"}).status_code == 302


@pytest.mark.one_engine
def test_an_anchor_number_is_used_once_on_a_slope(web, make):
    make.slope()
    assert "has an anchor 1-1 already" in web("engineer").submit("/slopes/S-1/new-anchor", {"anchor": "1ー1"}).text


@pytest.mark.one_engine
def test_an_office_or_route_with_slopes_in_service_cannot_be_retired(web, make):
    slope, admin, retire = make.slope(), web("admin"), {"retired_on": "2026-12-01"}
    paths = (f"/routes/{slope.route_id}/edit", f"/offices/{slope.office_id}/edit")
    assert all("such as S-1" in admin.submit(path, retire).text for path in paths)
    admin.submit("/slopes/S-1/edit", retire)
    assert [admin.submit(path, retire).status_code for path in paths] == [302, 302]
    assert "Route 1" in words(admin.page("/routes?only=retired").table)


@pytest.mark.one_engine
def test_an_engineer_cannot_hand_a_slope_to_an_office_not_their_own(web, make, session):
    slope = make.slope()
    make.slope("S-2", office="South")
    assert web("engineer", "North").submit("/slopes/S-1/edit", {"office": "South"}).status_code == 422
    session.expire_all()
    assert slope.office.name == "North"
