from decimal import Decimal

import pytest
from sqlalchemy import event

from app.core import clock
from app.register.service import save_anchor
from app.stability import service
from app.surveys import countermeasures
from tests.support.doors import fields_of, soup, words
from tests.support.surveys import alerting

LOW = {"1-1": 280, "1-2": 300, "2-3": 320}


def alerts(session):
    session.rollback()
    return [each.words.en for each in alerting(session, "stability:")]


def factors(page):
    return {each["data-case"]: words(each.select_one(".factor")) for each in page.select("[data-case]")}


def test_lost_tension_raises_an_alert_and_retensioning_ends_it(sectioned, lift, session, make, web):
    slope, _ = sectioned()
    client = web("viewer")
    page = client.page("/slopes/S-1/stability")
    assert "cannot be judged" in words(page.select_one("#answer")) and not alerts(session)
    assert not client.page("/slopes/S-1").select("#concerns [data-cause=low_factor]")

    lift(slope, LOW)
    assert alerts(session) == ["Section A: safety factor 1.307, below the target of 1.35 (1.457 as designed)."]
    page = client.page("/slopes/S-1/stability")
    assert factors(page) == {"bare": "1.007", "designed": "1.457", "measured": "1.307", "forecast": "—"}
    assert "The 3 unmeasured are taken at 75.0 % of their lock-off load" in words(page.select_one("#assumptions"))
    notice = words(client.page("/slopes/S-1").select_one("[data-line=stability]"))
    assert "the anchors have lost tension. 22 kN/m of restraint is lacking" in notice
    assert "S-1" in words(client.page("/").select_one("#queue"))
    assert client.page("/slopes?only=below_target").select("main tbody tr")

    ids = [make.anchor(slope, number).id for number in ("1-1", "1-2")]
    with make.changing() as changes:
        planned = {"kind": "retension", "planned_on": clock.today(), "due_on": clock.today()}
        measure = countermeasures.plan(changes, slope, None, planned, ids)
        done = dict.fromkeys(ids, countermeasures.AnchorCompletion(lockoff_kn=Decimal(450)))
        countermeasures.complete(changes, measure, {"completed_on": clock.today()}, done)
    assert not alerts(session) and "safety factor" not in words(client.page("/").main)
    assert factors(client.page("/slopes/S-1/stability"))["measured"] == "1.361"


@pytest.mark.one_engine
def test_a_standby_design_under_its_target_is_not_told_to_restore_its_tension(sectioned, lift, make, web):
    slope, _ = sectioned(anchor={"standby": True, "lockoff_load_kn": Decimal(320)})
    make.inspection(slope)
    lift(slope, dict.fromkeys(LOW, 320))
    page = web("viewer").page("/slopes/S-1")
    assert words(page.select_one("[data-step]")) == "Continue the regular inspections"
    assert "The standby check therefore judges" in words(page.select_one("[data-line=stability]"))
    assert "lacking" not in words(page.main)


def test_an_inspection_that_finds_broken_anchors_lowers_the_factor(sectioned, make, session, run):
    slope, _ = sectioned()
    make.inspection(slope, found={"1-1": ["head_ejected"], "2-2": ["cap_damaged"]})
    [found] = run("stability", "--json").json["sections"]
    assert found["cases"]["measured"]["factor"] == pytest.approx(1.00767 + 2 / 6, abs=1e-4)
    assert [each["anchor"] for each in found["anchors"] if each["basis"] == "broken"] == ["1-1"]
    assert found["state"] == "below" and len(alerts(session)) == 1


@pytest.mark.one_engine
def test_the_forecast_follows_repeated_tests(sectioned, lift, run):
    slope, _ = sectioned()
    for days_ago, load in ((5500, 392), (3700, 377), (1900, 367), (30, 360)):
        lift(slope, dict.fromkeys(LOW, load), days_ago)
    cases = run("stability", "--slope", "S-1", "--json").json["sections"][0]["cases"]
    assert (cases["measured"]["state"], cases["forecast"]["state"]) == ("meets", "meets")
    assert 0.005 < cases["measured"]["factor"] - cases["forecast"]["factor"] < 0.015


@pytest.mark.one_engine
def test_a_trial_on_the_page_and_by_command(sectioned, lift, web, run, session):
    lift(sectioned()[0], LOW)
    client = web("viewer")
    page = client.page(client.page("/slopes/S-1/stability").select_one("#remedy a")["href"])
    assert "from 1.307 to 1.361" in words(page.select_one("#tried"))
    assert [box["value"] for box in page.select("[name=retension][checked]")] == ["1-1", "1-2"]
    assert "1.361" in words(client.page(page.select_one("#tried a")["href"]).select_one("#answer"))

    lost = client.page("/slopes/S-1/stability?lose=1-1&retension=1-1&lose=１－２")
    assert "to 1.211" in words(lost.select_one("#tried")) and "row 1, 2 would pass" in words(
        lost.select_one("#standby")
    )
    [tried] = run("stability", "--slope", "S-1", "--retension", "1-1", "--load", "400", "--lose", "2-3", "--json").json[
        "sections"
    ]
    assert tried["cases"]["trial"]["factor"] == pytest.approx(1.00767 + 1.6 / 6, abs=1e-4)
    assert "Today, on measured loads  1.307" in run("stability").stdout
    assert len(alerts(session)) == 1


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("query", "said"),
    [("retension=1-1&load=703", "0.9 Tys"), ("lose=9-9", "no anchor 9-9"), ("retension=1-1&load=much", "much")],
)
def test_a_bad_trial_is_explained_and_the_page_stands(sectioned, web, query, said):
    sectioned()
    page = web("viewer").page(f"/slopes/S-1/stability?{query}", 422)
    assert said in words(page.select_one("[role=alert]")) and not page.select("#tried") and factors(page)


@pytest.mark.one_engine
def test_a_trial_by_command_needs_its_slope(run):
    assert "--slope" in run("stability", "--lose", "1-1", exits=2).stderr
    assert "no cross-section" in run("stability").stdout


def test_a_sheet_is_saved_to_the_karte_with_the_same_factor(sectioned, lift, web):
    slope, section = sectioned()
    lift(slope, LOW)
    client = web("engineer")
    form = client.page(f"/sections/{section.id}/sheet").select_one("main form[action$=save]")
    saved = words(client.page(client.post(form["action"], data=fields_of(form)).location).main)
    assert "Safety factor 1.3077" in saved and "Section A: Today, on measured loads (3 of 6 loads assumed)" in saved


@pytest.mark.one_engine
def test_missing_data_is_named_and_never_passes(sectioned, lift, make, web, session):
    slope, _ = sectioned()
    lift(slope, dict.fromkeys(LOW, 380))
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, "2-1"), {"anchor": "2-1", "inclination_deg": None})
    client = web("engineer")
    assert "for want of inclination: 2-1" in words(client.page("/slopes/S-1/stability").select_one("#answer"))
    assert "1 anchors are left out" in words(client.page("/slopes/S-1").select_one("[data-line=stability]"))
    assert not client.page("/sections/1/sheet").select("main form") and not alerts(session)


CIRCLE = {
    "section": "<b>No.1",
    "spacing_m": "3",
    "effect": "both",
    "ground_line": "x\ty\n-10\t0\n0\t0\n１５，１０\n40 10",
    "centre_x_m": "3",
    "centre_y_m": "16",
    "radius_m": "16.2",
    "unit_weight_kn_m3": "18",
    "cohesion_kpa": "5",
    "friction_deg": "25",
}


def test_a_section_is_drawn_placed_and_removed_through_its_forms(make, web, session):
    make.slope()
    client = web("engineer")
    assert "no cross-section" in words(client.page("/slopes/S-1/stability").main)
    rows = client.post("/slopes/S-1/new-section", data=CIRCLE).location
    opened = client.page(rows)

    def send(page, changed):
        return client.post(rows, data={**fields_of(page.select_one("main form")), **changed})

    assert "runs from x = -10 to 40" in words(soup(send(opened, {"1-head_x_m": "99"})).select_one("#about-1-head_x_m"))
    assert send(opened, {"1-head_x_m": "9"}).status_code == 302
    page = client.page(send(opened, {"2-head_x_m": "4"}).location)
    assert [each["data-row"] for each in page.select("svg g[data-row]")] == ["1", "2"]
    assert "<b>No.1" in words(page.select_one("#answer h2")) and not page.select("main b")
    assert client.page("/sections/1/edit").select_one("#field-ground_line").text == "-10 0\n0 0\n15 10\n40 10"
    assert client.post("/slopes/S-1/new-section", data=CIRCLE).status_code == 422

    client.post("/sections/1/edit", data={**CIRCLE, "target": "3"})
    assert "Even at their design loads" in words(client.page("/sections/1").main) and alerts(session)
    client.post("/sections/1/remove")
    assert not alerts(session) and client.get("/sections/1").status_code == 404


BAD_SECTIONS = [
    ({"ground_line": "0 0\n5 5\n4 6"}, "ground_line", "Ground line: Point 3 (4, 6) turns back"),
    ({"ground_line": "0 0"}, "ground_line", "two points"),
    ({"ground_line": "0 0\n5"}, "ground_line", "[2].y"),
    ({"ground_line": "0 0\n5 high"}, "ground_line", "[2].y"),
    ({"ground_line": "0 0\n15000 10000"}, "ground_line", "[2].x"),
    ({"ground_line": "\n".join(f"{x} 1" for x in range(201))}, "ground_line", "at most 200"),
    ({"water_line": ";"}, "water_line", "1 to"),
    ({"radius_m": "3"}, "radius_m", "does not pass under"),
    ({"radius_m": ""}, "radius_m", "is needed"),
    ({"cohesion_kpa": ""}, "cohesion_kpa", "is needed"),
    ({"slip_line": "0 0\n20 10"}, "slip_line", "not both"),
    ({"slices": "1000 30 20 5 25 0"}, "ground_line", "either"),
    ({"first_column": "5", "last_column": "2"}, "last_column", "before"),
    ({"effect": ""}, "effect", "needed"),
    (dict.fromkeys(list(CIRCLE)[3:], ""), "ground_line", "type the slices"),
    ({**dict.fromkeys(list(CIRCLE)[3:], ""), "slices": "1000 30 20 5 25"}, "slices", "pore_kpa"),
    ({**dict.fromkeys(list(CIRCLE)[3:], ""), "slices": "1000 -30 20 5 25 0"}, "slices", "Nothing drives"),
]


@pytest.mark.one_engine
def test_a_bad_section_is_refused_at_its_field(make, web, session):
    slope, client = make.slope(rows=0), web("engineer")
    for changed, field, said in BAD_SECTIONS:
        response = client.post("/slopes/S-1/new-section", data={**CIRCLE, **changed})
        assert response.status_code == 422 and said in words(soup(response).select_one(f"#about-{field}")), changed
    assert service.section_named(session, slope.id, CIRCLE["section"]) is None


@pytest.mark.one_engine
def test_the_worst_section_comes_first_and_queries_do_not_grow(sectioned, lift, make, web, karte):
    def count(code):
        statements = []
        event.listen(karte.engine, "before_cursor_execute", note := lambda *_: statements.append(1))
        pages = [client.page(f"/slopes/{code}{path}") for path in ("/stability", "/as-built", "")]
        event.remove(karte.engine, "before_cursor_execute", note)
        return len(statements), pages[0]

    lift(sectioned()[0], LOW)
    large, _ = sectioned("S-2", target="1.1", columns=9)
    lift(large, {f"1-{at}": 300 for at in range(1, 10)})
    with make.changing() as changes:
        values = {"section": "B", "slices": "1000 30 20 0 25 0", "spacing_m": Decimal(4), "effect": "restraint"}
        steep = service.save_section(changes, large.id, None, values)
        for row in (1, 2):
            service.save_row(changes, steep, row, {"slice": 1})
        service.save_section(changes, large.id, None, {"section": "C"})
    client = web("engineer")
    (few, _), (many, page) = count("S-1"), count("S-2")
    assert many == few
    assert [words(each).split()[0] for each in page.select("nav[aria-label=Sections] a")] == ["B", "C", "A"]
    assert "no slices or lines yet" in words(client.page("/sections/4").main)


@pytest.mark.one_engine
def test_a_stored_section_that_no_longer_cuts_stops_no_work_and_does_not_pass(sectioned, lift, make, run):
    slope, section = sectioned(target="1")
    with make.changing() as changes:
        changes.update(section, slices="1000 -30 20 5 25 0")
    lift(slope, LOW)
    [found] = run("stability", "--json").json["sections"]
    assert found["state"] == "unknown" and "Nothing drives" in found["summary"]


@pytest.mark.demo
def test_the_demo_has_a_slope_that_lost_tension_has_taken_below_its_target(web, run):
    [found] = run("stability", "--slope", "D-007", "--json").json["sections"]
    cases = found["cases"]
    assert cases["designed"]["factor"] > 1.2 > cases["measured"]["factor"] > cases["forecast"]["factor"]
    assert found["standby"]["rows_over"] == [3, 4]
    client = web("viewer")
    assert "have lost tension" in words(client.page("/slopes/D-007").select_one("[data-line=stability]"))
    assert "D-007" in words(client.page("/").select_one("#queue"))
