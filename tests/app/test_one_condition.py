"""Everything that leaves the app gives the same condition."""

import csv
import json
import re
from datetime import date

import pytest
from icalendar import Calendar
from sqlalchemy import delete, select

from app.planning.budget import budget_workbook
from app.planning.feed import issue
from app.planning.five_years import five_years
from app.planning.tasks import assign
from app.register.models import Slope
from app.reminders.models import Notice
from app.reminders.sweep import sweep
from app.reports.slope_karte import slope_karte
from rules.maintenance.scales import CONDITION_BADGES, CONDITION_LABELS
from tests.app.api.test_api import api  # noqa: F401
from tests.app.reminders.conftest import environment, post  # noqa: F401
from tests.support.printouts import opened, rows_of, text_of

# ruff: noqa: F811
BY_WORDS = {words.en: key for names in (CONDITION_LABELS, CONDITION_BADGES) for key, words in names.items()}


def listed(visitor, path):
    link = visitor.page(path).find("a", string="CSV")["href"]
    return visitor.get(link).data


def rows_in(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


@pytest.mark.demo
def test_every_slope_of_the_demo(run, api, web, session, make, post, tmp_path):
    status = {each["slope"]: each for each in run("status", "--json").json["slopes"]}
    wanted = {code: each["condition"] for code, each in status.items()}
    assert set(wanted.values()) == set(CONDITION_LABELS)
    call, admin = api("admin"), web("admin")
    run("export", "slopes", "-o", tmp_path / "s.geojson")
    features = [each["properties"] for each in json.loads((tmp_path / "s.geojson").read_text("utf-8"))["features"]]
    slopes = session.scalars(select(Slope).where(Slope.retired_on.is_(None))).all()
    plan = rows_of(opened(budget_workbook(five_years(session, 2027, {}), None))["Slopes"])
    found = {
        "status": {code: BY_WORDS[words] for code, words in re.findall(r"(?m)^(D-\d+): (.+)$", run("status").stdout)},
        "schedule": {each["slope"]: each["condition"] for each in run("schedule", "--json").json["due"]},
        "API": {each["slope"]: each["condition"] for each in call("/slopes")["items"]},
        "filter": {
            each["slope"]: key for key in CONDITION_LABELS for each in call(f"/slopes?condition={key}")["items"]
        },
        "list": {row["Slope"]: BY_WORDS[row["Condition (reference)"]] for row in rows_in(listed(admin, "/slopes"))},
        "GeoJSON": {each["slope"]: each["condition"] for each in features if each["condition"]},
        "plan": {row[0]: BY_WORDS[row[2]] for row in plan if row[0] in wanted},
        "feed": {
            re.search(r"D-\d+", each["summary"])[0]: BY_WORDS[re.match(".*: (.+)", each["description"])[1]]
            for each in Calendar.from_ical(admin.get(f"/calendar/{issue(session, call.user.id)}.ics").data).walk(
                "VEVENT"
            )
        },
    }
    assert found == dict.fromkeys(found, wanted)
    for condition in CONDITION_LABELS:
        for slope in [each for each in slopes if wanted[each.code] == condition][:2]:
            karte = text_of(opened(slope_karte(session, slope)).active)
            assert BY_WORDS[re.search(r"(?m)^([■▲?◆●] [\w ]+)\.", karte)[1]] == condition

    anchors = {(code, each["anchor"]): each["condition"] for code in status for each in status[code]["anchors"]}
    rows = rows_in(listed(admin, "/anchors"))
    assert {
        (row["Slope"], row["Anchor"].strip('="')): BY_WORDS[row["Condition (reference)"]] for row in rows
    } == anchors
    urgent = {(each["slope"], each["anchor"]) for each in call("/anchors?condition=urgent")["items"]}
    assert urgent == {key for key, condition in anchors.items() if condition == "urgent"}
    assert call("/slopes/D-002")["concerns"] == status["D-002"]["concerns"]

    session.execute(delete(Notice))
    session.commit()
    sweep(session, date(2040, 1, 1))  # by when every slope has something overdue
    mail = post.take()[call.user.email]
    assert {(code, BY_WORDS[words]) for words, code in re.findall(r"\[(.+?)\] (D-\d+)", mail)} == set(wanted.items())
    for concern in (each for slope in status.values() for each in slope["concerns"]):
        assert (
            concern["level"] not in ("urgent", "action") or f"{concern['message']} Next: {concern['next_step']}" in mail
        )


def test_a_concern_has_its_tasks_assignee_as_owner_and_its_follow_up_is_no_inspection(api, make, session, run):
    make.inspection(slope := make.slope(), nearby_damage=True, found={"1-1": ["cap_oil_leak"]})
    call, user = api(), make.user("inspector", name="Sato")
    with make.changing() as changes:
        assign(changes, [(slope.id, "follow_up:investigate")], user=user)
    assert [each["owner"] for each in call("/slopes/S-1")["concerns"]] == ["Sato", "The office's engineers"]
    assert [each["cause"] for each in call(f"/anchors/{make.anchor(slope, '1-1').id}")["concerns"]] == ["finding"]
    assert [each["due"] for each in call("/schedule?kind=follow_up&condition=action")["items"]] == ["2027-01-03"]
    assert [each["kind"] for each in call("/schedule")["items"]] == ["periodic"]
    assert [each["kind"] for each in run("schedule", "--json").json["due"]] == ["periodic"]
    plan = five_years(session, 2027, {})
    assert [(line.slope.due, line.course.before) for line in plan.lines] == [(date(2031, 10, 5), False)]
    assert sum(year.anchors for year in plan.years) == 6


@pytest.mark.one_engine
def test_what_is_retired_has_no_condition_and_a_list_imports_again_unchanged(api, make, web, run, tmp_path):
    make.inspection(make.slope(), found={"1-1": ["head_ejected"]})
    make.slope("S-2", retired_on=date(2020, 1, 1))
    call, viewer = api(), web("viewer")
    assert call("/slopes/S-2")["condition"] is None
    assert {each["condition"] for each in call("/anchors?only=retired")["items"]} == {None}
    assert call("/slopes?only=retired&condition=unknown")["items"] == []
    assert run("status", "--slope", "S-2").stdout.startswith("S-2: Retired")
    assert rows_in(listed(viewer, "/slopes?only=retired"))[0]["Condition (reference)"] == "Retired"
    for path in ("/slopes", "/anchors"):
        (tmp_path / "list.csv").write_bytes(listed(viewer, path))
        again = run("import", tmp_path / "list.csv", "--json").json
        assert (again["batch"], again["problems"]) == (None, [])
