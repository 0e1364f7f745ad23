import io
from datetime import date
from decimal import Decimal

import pytest
from jsonschema import Draft202012Validator
from sqlalchemy import event, select
from werkzeug.test import Client

from app.accounts.credentials import issue_token
from app.accounts.service import disable
from app.core.models import ChangeSet
from rules.catalogue import calculations
from tests.support import SAMPLES
from tests.support.condition import edit


class Caller:
    """Checks every answer against what the OpenAPI document says of its path and status."""

    def __init__(self, app, token, user):
        self.app, self.client, self.user = app, Client(app), user
        self.headers = {"Authorization": f"Bearer {token}"}
        self.document = self.client.get("/api/v1/openapi.json").json

    def __call__(self, path, body=None, status=200, **options):
        method = "POST" if body is not None or "data" in options else "GET"
        options |= {} if body is None else {"json": body}
        response = self.client.open(f"/api/v1{path}", method=method, headers=self.headers, **options)
        assert response.status_code == status, response.text
        endpoint, _ = self.app.url_map.bind("").match(response.request.path, method)
        described = [each for operations in self.document["paths"].values() for each in operations.values()]
        responses = next(each for each in described if f"api.{each['operationId']}" == endpoint)["responses"]
        declared = responses[str(status)]
        declared = self.document["components"]["responses"].get(declared.get("$ref", "").split("/")[-1], declared)
        schema = {**declared["content"]["application/json"]["schema"], "components": self.document["components"]}
        Draft202012Validator(schema).validate(response.json)
        return response.json

    def places(self, *arguments, **options):
        return [problem["field"] for problem in self(*arguments, **options)["problems"]]


@pytest.fixture
def api(app, make):
    def caller(role="engineer", *offices):
        user = make.user(role, *offices)
        with make.changing() as changes:
            return Caller(app, issue_token(changes, user)[1], user)

    return caller


def values(page, key):
    return [item[key] for item in page["items"]]


def test_only_a_living_token_opens_the_api_and_it_opens_no_page(api, web, make):
    call = api("viewer")
    assert call("/slopes")["items"] == []
    assert call.client.get("/slopes", headers=call.headers).status_code == 302
    by_cookie = web("admin").get("/api/v1/slopes")
    assert (by_cookie.status_code, by_cookie.headers["WWW-Authenticate"]) == (401, "Bearer")
    for header in ("Bearer", "Bearer wrong", "Bearer é", call.headers["Authorization"].replace("Bearer", "Basic")):
        assert call.client.get("/api/v1/slopes", headers={"Authorization": header}).status_code == 401
    with make.changing() as changes:
        disable(changes, call.user)
    assert call("/slopes", status=401)["error"] == "unauthenticated"


def test_lists_are_paged_filtered_and_limited_to_the_users_offices(api, make):
    for code, office in (("A", "North"), ("B", "South"), ("C/1", "North"), ("D", "North"), ("E", "West")):
        make.inspection(make.slope(code, office=office), found={"1-1": ["head_ejected"]} if code == "D" else {})
    call = api("viewer", "North", "West")
    first = call("/slopes?per_page=2&office=North")
    second = call(first["next"].removeprefix("/api/v1"))
    assert (values(first, "slope"), values(second, "slope")) == (["A", "C/1"], ["D"])
    assert (first["total"], second["next"]) == (3, None)
    assert values(call("/slopes?verdict=survey"), "slope") == values(call("/anchors?rating=I"), "slope") == ["D"]
    assert [call(path)["total"] for path in ("/anchors", "/anchors?slope=B", "/inspections", "/slopes?page=9")] == [
        24,
        0,
        4,
        4,
    ]
    assert call("/inspections?from=2026-10-06")["total"] == 0 < call("/inspections?to=2026-10-05&slope=A")["total"]
    assert values(call("/schedule?kind=survey&as_of=2030-01-01"), "overdue") == [True]
    assert "B" not in values(call("/schedule"), "slope")
    assert call("/slopes/C~2F1")["slope"] == "C/1"
    assert call("/slopes/B", status=404) == call("/slopes/absent", status=404)


@pytest.mark.one_engine
def test_the_api_says_what_the_commands_say(api, run):
    call = api("admin")
    names = ("register.xlsx", "checklist-S-001.xlsx", "liftoff-S-001.csv")
    files = [(io.BytesIO((SAMPLES / name).read_bytes()), name) for name in names]
    assert call("/imports", data={"files": files})["batch"]
    status, slope = run("status", "--slope", "S-001", "--json").json["slopes"][0], call("/slopes/S-001")
    assert {key: slope[key] for key in status} == status
    assert call("/slopes/S-001/plan") == run("plan", "--slope", "S-001", "--json").json
    assert call("/schedule")["items"] == run("schedule", "--json").json["due"]
    residuals = {each["anchor"]: each["residual"]["residual_kn"] for each in status["anchors"] if each["residual"]}
    assert (
        {each["anchor"]: each["residual_kn"] for each in call("/liftoff")["items"] if each["current"]}
        == residuals
        != {}
    )
    assert call(f"/anchors/{call('/anchors?slope=S-001')['items'][0]['id']}")["status"] in status["anchors"]


@pytest.mark.one_engine
def test_an_anchor_gives_the_concerns_of_its_slope_that_set_its_condition(api, make):
    make.inspection(slope := make.slope(rows=1))
    weak, call = edit(make, slope, "1-2", lockoff_load_kn=Decimal(750)), api("viewer")
    answers = [call(f"/anchors/{each.id}") for each in (weak, make.anchor(slope, "1-1"))]
    assert [[each["cause"] for each in own["shared_concerns"]] for own in answers] == [["design_strength"], []]
    edit(make, slope, "1-2", anchor="9-9")
    assert "They are 9-9." in call(f"/anchors/{weak.id}")["shared_concerns"][0]["message"]


def test_posted_rows_count_at_once_and_are_in_history_under_the_tokens_user(api, make, session, run):
    make.slope()
    call = api("inspector")
    row = {"slope": "S-1", "anchor": "1-1", "inspected_on": "2026-10-05", "kind": "patrol", "head_ejected": "yes"}
    assert call("/inspections?dry_run=true", {"rows": [row]})["batch"] is None
    assert call("/slopes/S-1")["verdict"] == "not_inspected"
    batch = call("/inspections", {"rows": [row]})["batch"]
    assert call("/slopes/S-1")["verdict"] == "survey"
    assert session.scalar(select(ChangeSet.user_id).where(ChangeSet.id == batch)) == call.user.id
    (seen,) = call(f"/inspections/{values(call('/inspections'), 'id')[0]}")["anchors"]
    assert (seen["head_ejected"], seen["cap_damaged"]) == ("yes", "unchecked")
    assert call("/inspections", {"rows": [row]})["unchanged"] == 1
    run("undo", batch)
    assert call("/slopes/S-1")["verdict"] == "not_inspected"


def test_a_logger_posts_readings_and_may_send_them_again(api, make):
    make.slope(), make.slope("S-2", office="South")
    call, cell = api("inspector", "North"), {"slope": "S-1", "anchor": "1-1"}
    rows = [
        {**cell, "measured_at": "2026-12-19T23:59:59", "load_kn": 398.5, "temperature_c": -1.5},
        {**cell, "measured_at": "2026-12-19T15:00:00Z", "load_kn": 398},
        {**cell, "measured_at": "2026-12-20T01:00:00+09:00", "load_kn": -9999},
    ]
    assert (call("/readings", {"rows": rows})["created"], call("/readings", {"rows": rows})["unchanged"]) == (2, 2)
    assert values(call("/readings?slope=S-1&to=2026-12-19"), "temperature_c") == [-1.5]
    assert call("/readings?slope=S-1&anchor=1-1&from=2026-12-20")["items"] == [
        {**cell, "measured_at": "2026-12-20T00:00:00+09:00", "load_kn": 398, "temperature_c": None}
    ]
    assert api("engineer", "South")("/readings?slope=S-1")["total"] == 0
    assert call.places("/readings", status=400) == ["slope"]
    assert call.places("/readings", {"rows": [{**cell, "measured_at": "2026-12-01"}]}, 400) == ["rows[0].load_kn"]
    for key, wrong in (("slope", "S-2"), ("measured_at", "2027-01-01T00:00:00"), ("measured_at", "noon")):
        assert call.places("/readings", {"rows": [{**rows[0], key: wrong}]}, 422) == [f"rows[0].{key}"]


def test_bad_rows_are_all_named_and_nothing_is_stored(api, make):
    make.slope(), make.slope("S-2", office="South")
    call = api("engineer", "North")
    good = {"slope": "S-1", "anchor": "9-9", "design_load_kn": 450.5, "load_cell": True}
    for status, wrong, keys in (
        (400, {"design_load_kn": "450", "load_cell": 1}, ["design_load_kn", "load_cell"]),
        (400, {"design_load_kn": 10**400}, ["design_load_kn"]),
        (400, {"design_load": 1}, ["design_load"]),
        (400, {"anchor": None}, ["anchor"]),
        (422, {"anchor": "\0 "}, ["anchor"]),
        (422, {"slope": "S-2"}, ["slope"]),
        (422, {}, ["anchor"]),
    ):
        assert call.places("/anchors", {"rows": [good, good | wrong]}, status) == [f"rows[1].{key}" for key in keys]
    fewer = {"slope": "S-1", "anchor": "1-1", "load_cell": False}
    assert call.places("/anchors", {"rows": [good, fewer]}, 422) == ["rows[1].design_load_kn"]
    assert call("/anchors")["total"] == 6
    assert call("/anchors", {"rows": [good]})["created"] == 1


@pytest.mark.one_engine
def test_an_inspector_cannot_change_the_register_by_rows_or_by_file(api, make):
    make.slope()
    call = api("inspector")
    call("/slopes", {"rows": [{"slope": "S-9"}]}, 403)
    refused = call("/imports", status=422, data={"files": (io.BytesIO(b"slope,name\nS-9,new\n"), "slopes.csv")})
    assert refused["problems"][0]["file"] == "slopes.csv" and "Engineer" in refused["problems"][0]["message"]
    assert call("/slopes")["total"] == 1


@pytest.mark.one_engine
def test_every_error_has_one_form(api, monkeypatch):
    call = api("admin")
    queries = {
        "verdct=survey": "verdct",
        "page=0": "page",
        "per_page=1e3": "per_page",
        "page=1&page=2": "page",
        "verdict=": "verdict",
    }
    assert {query: call.places(f"/slopes?{query}", status=400)[0] for query in queries} == queries
    for data in (
        b"{",
        b"[]",
        b'{"rows": []}',
        b"[" * 100_000,
        b'{"rows": [{"slope": "\\ud800"}]}',
        b'{"rows": [{"slope": "A", "kilopost": NaN}]}',
    ):
        call("/slopes", status=400, data=data, content_type="application/json")
    call("/slopes", status=415, data="slope=A")
    call("/imports", {"files": []}, 415)
    call(f"/anchors/{10**30}", status=404)
    monkeypatch.setitem(call.app.config, "PROPAGATE_EXCEPTIONS", False)
    monkeypatch.setattr("app.api.register.paged", None)
    for method, path, status in (("GET", "absent", 404), ("DELETE", "slopes", 405), ("GET", "slopes", 500)):
        response = call.client.open(f"/api/v1/{path}", method=method, headers={**call.headers, "Accept-Language": "ja"})
        assert (response.json["status"], list(response.json)) == (status, ["status", "error", "problems"])
        assert response.json["problems"][0]["message"].endswith("。")


@pytest.mark.one_engine
def test_each_calculation_takes_its_documented_example(api):
    call = api("viewer")
    assert values(call("/calculations"), "name") == list(calculations())
    for each in call("/calculations")["items"]:
        path = f"/calculations/{each['name']}"
        body = call.document["paths"][f"/api/v1{path}"]["post"]["requestBody"]["content"]["application/json"]
        Draft202012Validator(body["schema"]).validate(each["example"])
        assert call(path, each["example"])["sheet"]["calculation"] == each["name"]
    assert call.places(path, {"unknown": 1}, 400) == ["unknown"]
    assert call.places(f"{path}?slope=absent", each["example"], 422) == ["slope"]


@pytest.mark.one_engine
def test_query_counts_do_not_grow_with_the_data(api, make, karte):
    def counts():
        counted = []
        event.listen(karte.engine, "before_cursor_execute", count := lambda *_: counted.append(1))
        for path in ("/slopes", "/anchors", "/inspections", "/schedule", "/liftoff"):
            assert call(path)["items"]
        event.remove(karte.engine, "before_cursor_execute", count)
        return len(counted)

    def add(number):
        make.inspection(make.slope(f"S-{number}", route=f"Route {number}"), date(2026, 10, number))
        test = {"slope": f"S-{number}", "anchor": "1-1", "tested_on": "2026-11-01", "residual_kn": 380}
        call("/liftoff", {"rows": [test]})

    call = api("admin")
    add(1)
    few = counts()
    for number in range(2, 6):
        add(number)
    assert counts() == few


@pytest.mark.one_engine
def test_instruments_and_gauges_post_as_load_cells_do(api, make):
    make.slope(rain_gauge="G"), make.slope("S-2", office="South")
    call, other, at = api("engineer", "North"), api("engineer", "South"), {"measured_at": "2026-12-20T09:00:00+09:00"}
    wire = {"slope": "S-1", "instrument": "E-1"}
    assert call("/instruments", {"rows": [wire | {"kind": "extensometer"}]})["created"] == 1
    for path, row in (("/instrument_readings", wire | {"value": -1.5}), ("/rainfall", {"gauge": "G", "rain_mm": 4})):
        assert [call(path, {"rows": [row | at]})["created"] for _ in range(2)] == [1, 0]
        other(path, {"rows": [row | at]}, 422)
    for path, key, value in (
        ("/instruments", "kind", "extensometer"),
        ("/instrument_readings?slope=S-1&from=2026-12-20", "value", -1.5),
        ("/rainfall?gauge=G&to=2026-12-20", "rain_mm", 4),
    ):
        assert (values(call(path), key), other(path)["total"]) == ([value], 0)
