"""Every released address keeps working: bookmarks, mails and printed QR labels hold them."""

import re
from pathlib import Path

import pytest

RELEASED = [
    line.split(" ", 1) for line in (Path(__file__).parents[1] / "data/released_routes.txt").read_text().splitlines()
]
MOVED = {
    "/slopes/S-1/inspections": "/slopes/S-1/timeline?kind=inspection",
    "/slopes/S-1/surveys": "/slopes/S-1/timeline",
}
pytestmark = pytest.mark.one_engine


def shape(rule):
    """A rule without the names of its parts, which are private."""
    return re.sub(r"<(?:([^<>]*):)?\w+>", lambda part: f"<{part[1] or ''}>", rule)


def test_every_released_route_is_still_served(app):
    served = {(method, shape(rule.rule)) for rule in app.url_map.iter_rules() for method in rule.methods}
    assert len(RELEASED) > 300
    assert [(method, rule) for method, rule in RELEASED if (method, shape(rule)) not in served] == []


def test_every_released_page_of_a_slope_answers_or_leads_to_where_it_went(make, web):
    inspection, engineer = make.inspection(make.slope()), web("engineer")
    rules = [
        rule for method, rule in RELEASED if method == "GET" and re.fullmatch(r"/slopes/<code:code>[a-z/-]*", rule)
    ]
    answers = {path: engineer.get(path) for path in (rule.replace("<code:code>", "S-1") for rule in rules)}
    assert {path: each.location for path, each in answers.items() if each.status_code != 200} == MOVED
    for target in MOVED.values():
        assert engineer.page(target).select(f".timeline a[href='/inspections/{inspection.id}']")
