from datetime import timedelta

import pytest
from sqlalchemy import select

from app.emergencies.models import Callout
from app.rain.models import OfficeRule
from tests.support.doors import soup, words
from tests.support.rain import NOW, rain_file
from tests.support.tables import questions_of

pytestmark = pytest.mark.one_engine


def test_an_engineer_tries_a_rule_on_past_rain_then_sets_it(session, make, web, table):
    slope, name = make.slope(rows=1, columns=1, rain_gauge="<b>/G"), {"name": "<b>/G"}
    make.slope("S-2", 1, 1, office="South", rain_gauge="Quiet")
    table(rain_file([70, None, 70], NOW - timedelta(30), gauge="<b>/G"))
    engineer, other = web("engineer", "North"), web("engineer", "South")
    assert "rely on: 1" in (listed := words(engineer.page("/rain"))) and "Silent" in listed and "Quiet" not in listed
    page = engineer.page(engineer.page("/rain").select_one("#list tbody a")["href"])
    assert "silent since 2026-11-21 10:00, when continuous rain was at least 140 mm" in words(page)
    tried = soup(engineer.get("/rain/gauge/firings", query_string=name | {"continuous_mm": "１４０"}))
    assert words(tried.select_one("[data-times]")) == "1"
    assert engineer.get("/rain/gauge/firings", query_string=name | {"day_mm": "x"}).status_code == 422
    assert other.get("/rain/gauge", query_string=name).status_code == 404
    route = {"covers": f"route {slope.route_id}"}
    assert "at least one limit" in engineer.submit("/rain/rules/new", route).text
    assert "in none" in questions_of(engineer.submit("/rain/rules/new", route | {"hourly_mm": "400"}))
    assert other.submit("/rain/rules/new", route | {"hourly_mm": "40"}).status_code == 422
    assert engineer.submit("/rain/rules/new", route | {"hourly_mm": "40", "day_mm": "60"}).status_code == 302
    assert "Rain in an hour 40 mm and Rain in 24 hours 60 mm" in words(engineer.page("/slopes/S-1/ground"))
    table(rain_file([20, 40], gauge="<b>/G"))
    rule_id = session.scalar(select(OfficeRule.id))
    assert engineer.submit(f"/rain/rules/{rule_id}/withdraw", {"reason": "Revised"}).status_code == 302
    assert "No rain rule covers" in words(engineer.page("/slopes/S-1/ground"))
    assert session.scalars(select(Callout.state)).all() == ["open"]
