import json
from datetime import date, timedelta
from io import BytesIO

import pytest
from openpyxl import load_workbook
from sqlalchemy import event, select

from app.assessment.cache import refresh
from app.monitoring.models import CellFault, Channel, Forecast, StepReview
from tests.support.cells import LAST, lift_off, log, relaxing, retension, signs
from tests.support.doors import fields_of, soup, words

single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    return make.slope(rows=1, columns=5, completed_on=date(2016, 12, 1))


@pytest.fixture
def anchor(make, slope):
    return make.anchor(slope, "1-1")


def traces(page, place="#record"):
    figure = json.loads(page.select_one(f"{place} [data-chart]")["data-chart"])
    return {trace["name"]: trace for trace in figure["data"]}, figure["layout"]


@single
def test_a_long_chart_is_thinned_but_keeps_its_extremes_and_shows_what_happened(make, anchor, web):
    warmth = [10 + hour % 24 / 2 for hour in range(12_000)]
    loads = [round(370 + degrees, 1) for degrees in warmth]
    loads[5000], loads[9001], loads[7000:7500] = 12.5, 601.5, [None] * 500
    log(make, anchor, loads, timedelta(hours=1), temperatures=warmth)
    lift_off(make, anchor, date(2026, 3, 1), 384)
    retension(make, anchor, date(2026, 4, 1), 380)
    page = web("viewer").page(f"/anchors/{anchor.id}/monitoring")
    drawn, layout = traces(page)
    measured = [load for load in drawn["Measured"]["y"] if load]
    assert (min(measured), max(measured)) == (12.5, 601.5) and len(measured) <= 1402
    assert drawn["Measured"]["y"].count(None) == 1
    assert [drawn[name]["y"] for name in ("Spike", "Lift-off test", "Locked off again")] == [
        [12.5, 601.5],
        [384],
        [380],
    ]
    assert all(385 < load < 387 for load in drawn["Corrected to 15.8 °C"]["y"] if load) and "Temperature" in drawn
    assert [shape["y0"] for shape in layout["shapes"] if shape["label"]["text"] == "A"] == [320, 304]
    assert "1.00 kN/°C" in page.text and "not been checked" in page.text


@single
def test_a_span_can_be_chosen_and_a_bad_one_is_explained(make, anchor, web):
    log(make, anchor, [*range(350, 380)])
    viewer, path = web("viewer"), f"/anchors/{anchor.id}/monitoring"
    assert traces(viewer.page(f"{path}?days=7"))[0]["Measured"]["y"] == [*range(373, 380)]
    assert traces(viewer.page(f"{path}?from=R8.12.1&to=2026/12/2"))[0]["Measured"]["y"] == [360, 361]
    assert traces(viewer.page(f"{path}?from=2001-01-01&to=2001-01-02"))[0] == {}
    assert "not a date" in viewer.page(f"{path}?from=x", 422).text
    assert "after the last" in viewer.page(f"{path}?from=2026-12-02&to=2026-12-01", 422).text


@single
def test_pages_say_what_is_missing(make, anchor, web):
    viewer = web("viewer")
    assert "Import its logger" in viewer.page(f"/anchors/{anchor.id}/monitoring").text
    assert "No load has been measured" in viewer.page(f"/anchors/{anchor.id}/scenarios").text
    assert "No anchor here has" in viewer.page("/slopes/S-1/monitoring").text
    unknown = dict.fromkeys(("tendon", "design_load_kn", "lockoff_load_kn"))
    bare = make.anchor(make.slope("S-2", completed_on=None, anchor=unknown), "1-1")
    log(make, bare, [390, 389, 388, 387])
    assert "day of lock-off is missing" in viewer.page(f"/anchors/{bare.id}/monitoring").text
    assert "Complete the anchor" in viewer.page(f"/anchors/{bare.id}/scenarios").text
    assert viewer.page(f"/anchors/{bare.id}").select_one("[data-line=monitoring] a")["href"].endswith("/monitoring")


@single
def test_a_forecast_from_lift_off_tests_starts_again_at_retensioning(session, make, anchor, web):
    for day, load in ((date(2017, 3, 1), 358), (date(2020, 3, 1), 335), (date(2026, 3, 1), 326)):
        lift_off(make, anchor, day, load)
    page = web("viewer").page(f"/anchors/{anchor.id}/monitoring")
    assert "lower limit of 320.0 kN in 203" in page.h2.text and "Forecast band" in traces(page, "#forecast")[0]
    retension(make, anchor, date(2026, 6, 1), 400)
    assert session.scalar(select(Forecast.status)) == "too_little"


def test_the_offices_list_filter_and_export(make, slope, web, run):
    for number, loss in (("1-1", 21.8), ("1-2", 21), ("1-3", 5), ("1-4", -38)):
        relaxing(make, make.anchor(slope, number), loss)
    log(make, make.anchor(slope, "1-5"), [390])
    relaxing(
        make, make.anchor(make.slope("S-2", completed_on=date(2016, 12, 1), latitude=35, longitude=138), "1-1"), 21
    )
    relaxing(make, make.anchor(make.slope("T-1", office="South"), "1-1"), 25)
    viewer = web("viewer", "North")

    def listed(query):
        return [words(row.td)[:3] + " " + row.th.text for row in viewer.page(f"/forecasts{query}").select("tbody tr")]

    assert "1 within 5 years, 3 within 10" in viewer.page("/forecasts").h2.text
    assert listed("?within=5") == ["S-1 1-1"]
    assert listed("?direction=falling") == ["S-1 1-1", "S-1 1-2", "S-2 1-1"]
    assert listed("?within=unknown") == ["S-1 1-5"]
    assert listed("?within=all&direction=rising") == ["S-1 1-4"]
    for years, codes in ((5, ["S-1"]), (10, ["S-1", "S-2"])):
        assert [
            cell.text for cell in viewer.page(f"/slopes?only=retension_{years}&sort=code").select("tbody th")
        ] == codes
    assert ["S-2" in viewer.get(f"/map?only=retension_{years}").text for years in (5, 10)] == [False, True]
    header, row = load_workbook(BytesIO(viewer.get("/forecasts/export?within=5").data)).active.values
    assert [row[header.index(name)] for name in ("Slope", "Anchor", "Expected year")] == ["S-1", "1-1", 2029]
    rows = run("forecast", "--within", 5, "--json").json["forecasts"]
    assert [(each["slope"], each["status"]) for each in rows] == [("T-1", "reached"), ("S-1", "dated")]


@single
def test_the_command_prints_and_writes_the_list(make, anchor, run, tmp_path):
    relaxing(make, anchor, 21.8)
    assert "in 2029" in run("forecast", "--slope", "S-1").stdout
    run("forecast", "-o", tmp_path / "a.csv")
    assert "2029" in (tmp_path / "a.csv").read_text("utf-8-sig")
    run("forecast", "-o", tmp_path / "a.pdf", exits=2)
    run("forecast", "-o", tmp_path / "none" / "a.csv", exits=1)
    run("forecast", "--slope", "S-9", exits=1)


@single
def test_scenarios_agree_with_the_trend_and_rank_the_remedies(make, slope, anchor, web):
    relaxing(make, anchor, 21)
    viewer, path = web("viewer"), f"/anchors/{anchor.id}/scenarios"
    page = viewer.page(f"{path}?on=2028-04-01&load_kn=400&years=30")
    drawn = traces(page, "#answer")[0]
    leave, again, springs = (drawn[name]["y"][-1] for name in ("Leave it", "Re-tension", "With disc springs"))
    assert leave == pytest.approx(400 - 21 * 4.179, abs=1) and leave < again < springs
    assert 400 - springs <= (400 - again) * 0.55 and drawn["Re-tension"]["x"][0] == "2028-04-01"
    assert words(page.select_one("#answer tbody td"))[-4:] in ("2033", "2034", "2035")
    assert "in parallel" in page.select_one("#springs").text
    for query, said in (("load_kn=550", "allowable"), ("on=2001-01-01", "after the last"), ("years=x", "not a number")):
        assert said in viewer.page(f"{path}?{query}", 422).select_one(".invalid-feedback").text
    relaxing(make, rising := make.anchor(slope, "1-2"), -20)
    assert "do not re-tension" in viewer.page(f"/anchors/{rising.id}/scenarios").text


def test_an_engineer_marks_a_cell_faulty_and_takes_that_back(session, make, anchor, web):
    log(make, anchor, [390] * 5 + [3] * 3)
    engineer, path = web("engineer"), f"/anchors/{anchor.id}/cell-faults/new"
    assert web("inspector").get(path).status_code == 403
    values = {"first_on": "2026/12/18", "reason": "<b>Lightning</b>"}
    assert engineer.submit(path, {**values, "last_on": "2026/12/1"}).status_code == 422
    asked = soup(engineer.submit(path, values))
    assert "ends or lowers an open alarm" in asked.select_one("#questions").text
    assert engineer.submit(path, values | {"_confirmed": asked.select_one("#confirmed")["value"]}).status_code == 302
    page = engineer.page(f"/anchors/{anchor.id}/monitoring")
    assert traces(page)[0]["While faulty (not counted)"]["y"] == [3] * 3 and "<b>Lightning</b>" in page.text
    assert signs(session) == [] and "The cell is faulty" in engineer.page(f"/anchors/{anchor.id}").text
    engineer.post(f"/cell-faults/{session.scalar(select(CellFault.id))}/withdraw")
    assert signs(session) == ["load_lost", "step"]


@single
def test_a_step_is_reviewed_from_its_page(session, make, anchor, web):
    log(make, anchor, [390] * 5 + [350] * 3)
    engineer = web("engineer")
    link = engineer.page(f"/anchors/{anchor.id}/monitoring").select_one("#steps a")["href"]
    assert engineer.submit(link, {"note": "Plate settled"}).status_code == 302
    assert signs(session) == [] and "Plate settled" in engineer.page(f"/anchors/{anchor.id}").text
    engineer.post(f"/step-reviews/{session.scalar(select(StepReview.id))}/withdraw")
    assert signs(session) == ["step"]


@single
def test_channels_are_set_from_a_file_and_then_serve_its_successors(session, slope, web, run, tmp_path):
    engineer, path = web("engineer"), "/slopes/S-1/channels/from-file"
    content = "日時,CH1(mV/V),CH2(℃)\n2026/12/1 9:00,1.05,7\n".encode()
    assert engineer.post(path, data={"file": (BytesIO(b"a,b\n1,2\n"), "a.csv")}).status_code == 422
    page = soup(engineer.post(path, data={"file": (BytesIO(content), "東ロガー_20261201.csv")}))
    chosen = {**fields_of(page.select_one("main form")), "anchor-0": "1-2", "temperature_channel-0": "CH2"}
    refused = engineer.post(path, data={**chosen, "factor-0": "x"})
    assert refused.status_code == 422 and fields_of(soup(refused).select_one("main form"))["anchor-0"] == "1-2"
    assert engineer.post(path, data={**chosen, "factor-0": "400", "zero-0": "0.05"}).status_code == 302
    (file := tmp_path / "東ロガー_20261215.csv").write_bytes(content)
    run("import", file)
    [row] = run("export", "readings", "--json").json
    assert (row["anchor"], row["load_kn"], row["temperature_c"]) == ("1-2", 400, 7)
    channel = session.scalar(select(Channel))
    again = {"anchor": "1-2", "channel": "CH9", "logger": "東ロガー"}
    assert "already" in engineer.submit("/slopes/S-1/channels/new", again).text
    assert engineer.submit(f"/channels/{channel.id}/edit", {"factor": "0"}).status_code == 422
    engineer.submit(f"/channels/{channel.id}/edit", {"factor": "390"})
    assert run("import", file, "--json").json["updated"] == 1
    engineer.post(f"/channels/{channel.id}/withdraw")
    run("import", file, exits=1)


@single
def test_queries_do_not_grow_with_the_cells(karte, session, make, slope, web):
    viewer, counts, statements = web("viewer"), [], []
    event.listen(karte.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    for numbers in (["1-1"], ["1-2", "1-3", "1-4"]):
        for number in numbers:
            log(make, make.anchor(slope, number), [300] * 3, last=LAST)
        statements.clear()
        for path in (
            "/forecasts",
            "/forecasts/export?format=csv",
            "/slopes/S-1/monitoring",
            "/slopes/S-1?layer=forecast",
        ):
            assert viewer.get(path).status_code == 200
        refresh(session, [slope.id])
        session.rollback()
        counts.append(sum(statement.startswith("SELECT") for statement in statements))
    assert counts[0] == counts[1]


@pytest.mark.demo
def test_the_demo_has_anchors_that_relax_rise_and_follow_the_seasons(session, web):
    forecasts = {(each.anchor.slope.code, each.anchor.number): each for each in session.scalars(select(Forecast))}
    assert (forecasts["D-005", "2-4"].direction, forecasts["D-006", "1-3"].direction) == ("falling", "rising")
    assert set(signs(session)) >= {"rising", "step", "silent", "load_low"}
    page = web("viewer").page(f"/anchors/{forecasts['D-009', '1-1'].anchor_id}/monitoring")
    assert "follows temperature by 2.2" in page.text
