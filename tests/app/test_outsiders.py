"""Through every page, workbook and API call: an inspector sees no money, and a contractor no other slope.

History shows neither of them what the pages refuse.
"""

import re
from collections import defaultdict

import pytest
from sqlalchemy import select

from app.accounts.models import Office, WorkOrder
from app.core import clock
from app.core.records import Base, Recorded
from app.imports.service import import_files
from app.planning import feed
from app.planning.models import UnitPrices
from app.register.models import Route, Slope
from app.register.tables import TABLE_KINDS
from app.surveys.models import Countermeasure
from app.web.access import role_of
from tests.support.walk import Walker, fillings, readable

AMOUNT = re.compile(r"7,?654,?321|15,?308,?642|8,?765,?432")
WORKS = (
    "slope,anchor,kind,due_on,estimate_yen\n"
    "D-002,1-1,durability,2027-06-01,7654321\nD-002,1-2,durability,2027-06-01,7654321\n"
)


def answers(app, walker, session, person, batch, only=""):
    """The text of every GET route, by path, with D-002 and its costly work wherever a route can name them."""
    work = session.scalar(select(Countermeasure.id).order_by(Countermeasure.id.desc()).limit(1))
    given = {"countermeasure_id": work, "batch_id": batch, "change_set_id": batch, "code": "D-002", "name": "tendon"}
    given |= {"table": "countermeasure", "record_id": work, "token": feed.issue(session, person.user.id)}
    paths = [f"/export/table?table={name}&format=csv" for name in TABLE_KINDS if name != "readings"]
    paths += ["/export/all?slope=D-002", "/export/list?table=countermeasures", "/search?q=D-0", "/search?q=1-1"]
    paths += ["/slopes/D-003", "/api/v1/slopes/D-003", "/history/slope/3"]
    for rule in app.url_map.iter_rules():
        if "GET" in rule.methods and not rule.endpoint.startswith(("exports.all", "web.", "bootstrap.")):
            for candidates in _fillings(rule, session, given):
                paths.append(app.url_map.bind("").build(rule.endpoint, candidates[0], "GET"))
    client = walker.app.test_client()
    client.set_cookie("karte", person.cookie)
    responses = {path: client.get(path, headers=person.headers) for path in paths if re.search(only, path)}
    return {path: f"{response.status_code} {readable(response)}" for path, response in responses.items()}


def history_of_the_refused(app, texts):
    """The history of each record whose own page is refused, and of each feature's records whose pages all are."""
    statuses, paths = defaultdict(set), {"/history?table=work_order", "/history?table=unit_prices"}  # paged elsewhere
    for path, text in texts.items():
        endpoint, values = app.url_map.bind("").match(path.partition("?")[0])
        if role_of(app, endpoint) == "viewer":
            statuses[app.view_functions[endpoint].__module__.split(".")[1]].add(text[:3])
            (key, record_id), *_ = *values.items(), ("", 0)
            if text[:3] in ("403", "404") and key.endswith("_id") and path.endswith(f"/{record_id}"):
                paths.add(f"/history/{key.removesuffix('_id')}/{record_id}")
    models = [each.class_ for each in Base.registry.mappers if issubclass(each.class_, Recorded)]
    closed = [model for model in models if statuses[model.__module__.split(".")[1]] == {"403"}]
    return paths | {f"/history?table={model.__tablename__}" for model in closed}


def with_changes(app, person, paths):
    (client := app.test_client()).set_cookie("karte", person.cookie)
    return {path for path in paths if 'class="change ' in client.get(path).text}


def _fillings(rule, session, given):
    try:
        return list(fillings(rule, session, given))
    except LookupError:  # the demo has no such record
        return []


@pytest.mark.demo
def test_no_door_shows_an_outsider_money_or_another_slope(app, karte, make, session):
    files = [("works.csv", WORKS.encode()), ("D-003.csv", b"slope,note\nD-003,Its file's name tells of it\n")]
    batch = import_files(session, files).batch
    walker, offices = Walker(app, karte, make), session.scalars(select(Office.name)).all()
    viewer, inspector, contractor = (walker.person(role, "right", *offices) for role in ("viewer", *["inspector"] * 2))
    own = session.scalar(select(Slope).filter_by(code="D-002"))
    with make.changing() as changes:
        for work in session.scalars(select(Countermeasure).where(Countermeasure.completed_on.is_not(None))).all():
            changes.update(work, cost_yen=8765432)
        changes.update(contractor.user, contractor=True)
        order = {"account_id": contractor.user.id, "contractor": "A firm", "starts_on": clock.today()}
        changes.create(WorkOrder, slope_id=own.id, kind="periodic", **order)
        changes.create(UnitPrices, office_id=own.office_id, repair_yen=7654321)

    def showing(pattern, texts):
        return {path for path, text in texts.items() if set(pattern.findall(text)) - set(pattern.findall(path))}

    likely = answers(app, walker, session, viewer, batch, only="countermeasure|changes|history|export/all|D-002/k")
    assert len(showing(AMOUNT, likely)) >= 6  # so a leak would show
    shown = answers(app, walker, session, inspector, batch)
    assert showing(AMOUNT, shown) == set()
    refused = history_of_the_refused(app, shown)
    assert len(with_changes(app, viewer, refused)) >= 4 and with_changes(app, inspector, refused) == set()
    for person, count in ((viewer, 1), (inspector, 0)):
        (client := app.test_client()).set_cookie("karte", person.cookie)
        found = client.get("/history?q=15308642").text
        assert (f"/changes/{batch}" in found or "works.csv" in found) == count
    theirs = answers(app, walker, session, contractor, batch)
    refused = history_of_the_refused(app, theirs)
    assert any("situation_report" in path for path in refused) and with_changes(app, contractor, refused) == set()
    assert with_changes(app, contractor, ["/history?q=works.csv", "/history?q=D-003.csv"]) == {"/history?q=works.csv"}
    others = [
        each for slope in session.scalars(select(Slope).where(Slope.id != own.id)) for each in (slope.code, slope.name)
    ]
    others += session.scalars(select(Route.name).where(Route.name != own.route.name))
    assert showing(AMOUNT, theirs) == set() and len(showing(re.compile("D-002"), theirs)) > 10
    assert showing(re.compile("|".join(map(re.escape, filter(None, others)))), theirs) == set()
