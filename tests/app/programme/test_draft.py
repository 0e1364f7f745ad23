import io
import json
import subprocess
import sys
from datetime import date, datetime
from random import Random
from zipfile import ZipFile

import pytest
from docx import Document
from jsonschema import validate
from openpyxl import load_workbook

from app.accounts.credentials import issue_token
from app.programme.area import area_named
from app.programme.draft import draft
from app.programme.facts import gather
from app.programme.histories import history
from app.programme.report import restored, stored
from app.surveys import countermeasures
from app.surveys.columns import EMERGENCY_WORKS, KINDS
from rules.programme.deterioration import Pair
from rules.programme.prices import PRICES
from tests.support.condition import edit, examine
from tests.support.doors import soup, words
from tests.support.programme import budget, drafted, plan_work, save

one_engine = pytest.mark.one_engine


@one_engine
def test_the_command_funds_the_urgent_then_the_best_and_lists_the_unknown(run, slopes):
    found = run("programme", "--budget", "7,200,000", "--json").json
    assert [(each["slope"], each["year"], each["cost_yen"]) for each in found["funded"]] == [
        ("U", 2027, 3_600_000),
        ("B", 2027, 3_600_000),
    ]
    assert [(each["slope"], each["cost_yen"]) for each in found["deferred"]] == [("A", 3_600_000), ("W", 1_950_000)]
    assert all(each["why"] for each in found["funded"] + found["deferred"])
    assert [(each["slope"], each["condition"]) for each in found["too_little_data"]] == [("N", "unknown")]
    longer = run("programme", "--budget", 7_200_000, "--years", 2, "--json").json
    assert [each["year"] for each in longer["funded"]] == [2027, 2027, 2028, 2028]
    short = run("programme", "--budget", 0)
    assert "exceed the budget by ¥3,600,000 in FY2027" in short.stderr and "Too little data" in short.stdout
    for wrong in (["-1"], ["lots"], ["1", "--years", 0], ["1", "-o", "plan.pdf"], ["1", "--summary"]):
        run("programme", "--budget", *wrong, exits=2)
    assert "North" in run("programme", "--budget", 1, "--office", "South", exits=1).stderr


@one_engine
def test_an_empty_office_has_an_empty_programme(run, web, tmp_path):
    assert run("programme", "--budget", 1, "-o", tmp_path / "plan.docx", "--json").json["funded"] == []
    admin = web("admin")
    for path in ("", "/outlook", "/prices", "/adopt", "/summary", "/workbook", "s"):
        assert admin.get(f"/programme{path}").status_code == 200
    assert "Enter the budget first" in admin.submit("/programme/adopt").text


@one_engine
def test_the_solvers_own_lines_stay_out_of_the_json():
    costs = [Random(f"14 {at}").randint(10**6, 3 * 10**7) for at in range(15)]
    works = [
        {"work": str(at), "slope": str(at), "cost_yen": each, "benefit": each / 1e5} for at, each in enumerate(costs)
    ]
    sent = json.dumps({"budget_yen": sum(costs) // 3, "works": works})
    call = [sys.executable, "-m", "app", "calc", "select-works", "--json"]
    assert json.loads(subprocess.run(call, input=sent, text=True, capture_output=True).stdout)["gap"] == 0


@one_engine
def test_pinning_moving_and_excluding_solve_it_again(web, make, slopes, travel):
    engineer = web("engineer")
    assert engineer.page("/programme").select("#no-budget")
    assert (
        "this year&#39;s too"
        in engineer.submit("/programme/budget", {"budget_2027_yen": "1000000", "budget_2029_yen": "0"}).text
    )
    assert "not in thousands" in engineer.submit("/programme/budget", {"budget_2027_yen": "8000"}).text
    budget(engineer, 7.2, 3.6)
    assert drafted(engineer) == {"U": 2027, "B": 2027, "A": 2028, "W": "outranked"}
    assert "Give the reason" in engineer.submit("/slopes/W/programme", {"year": "2028"}).text
    for code, year in (("W", "2028"), ("B", "excluded")):
        assert not save(engineer, f"/slopes/{code}/programme", {"year": year, "reason": "Paving"}).asked
    assert drafted(engineer) == {"U": 2027, "A": 2027, "W": 2028, "B": "excluded"}
    assert "Paving" not in web("inspector").page("/history").text
    examine(make, slopes["B"], "1-3", date(2026, 12, 1), corrosion="broken")
    assert drafted(engineer)["B"] == 2027  # the exclusion did not know of this
    assert "kept safe" in save(engineer, "/slopes/B/programme", {"year": "2031"}).asked
    assert drafted(engineer)["B"] == "later"
    save(engineer, "/slopes/B/programme", {"year": "excluded"})
    save(engineer, "/slopes/W/programme", {"year": "free"})
    assert drafted(engineer) == {"U": 2027, "A": 2027, "W": 2028, "B": "excluded"}
    travel(datetime(2027, 4, 2))
    assert drafted(web("viewer"))["B"] == 2028  # an exclusion lasts for one programme


def test_one_set_of_prices_serves_both_plans_and_shows_what_was_paid(web, make, run, slopes):
    engineer = web("engineer")
    assert "Every unit price is invented" in words(engineer.page("/programme").select_one("#assumptions"))
    typed = {"replace_yen": "2,000", "inspection_yen": "10000", "design_yen": "0"}
    assert "far from the usual" in engineer.submit("/programme/prices/edit", typed).text
    assert not save(engineer, "/programme/prices/edit", {**typed, "replace_yen": "2,000,000"}).asked
    found = run("programme", "--budget", 0, "--years", 5, "--json").json
    totals = words(engineer.page("/schedule/five-years").select("#totals tr")[-1])
    assert found["funded"][0]["cost_yen"] == 3_300_000
    assert sum(year["inspection_yen"] for year in found["years"]) == 150_000 and totals.endswith(" 150,000")
    work = plan_work(make, slopes["W"], "repair", "1-1", date(2027, 4, 1), estimate_yen=1_000_000)
    plan_work(make, slopes["W"], "repair", "1-3", date(2027, 3, 31), estimate_yen=700_000)
    plan_work(make, slopes["B"], "repair", "1-1", date(2027, 4, 1))
    with make.changing() as changes:
        countermeasures.complete(changes, work, {"completed_on": date(2026, 12, 1), "cost_yen": 900_000}, {})
    assert words(engineer.page("/programme/prices").select_one("[data-price=repair]")).endswith("1 ¥900,000 ¥1,450,000")

    def totals(client, query=""):
        return words(client.page(f"/countermeasures{query}").select_one("#totals"))

    assert totals(engineer) == "Planned: 2, estimated at ¥700,000 (1 without a sum) Completed: 1, cost ¥900,000"
    assert totals(engineer, "?year=2026") == "Planned: 1, estimated at ¥700,000 Completed: 1, cost ¥900,000"
    assert totals(inspector := web("inspector"), "?year=2027") == "Planned: 1"
    assert "Estimate" not in inspector.page("/schedule/five-years?yen=5").text
    assert "/programme" not in inspector.get("/").text
    budget(engineer, 5, first=2026, path="/programme/budget?start=2026")
    assert "budget of ¥4.1 million" in words(engineer.page("/programme?start=2026").select_one("#answer"))


@one_engine
def test_an_engineers_plan_replaces_the_proposal_and_this_years_work_is_not_paid_twice(make, run, slopes):
    plan_work(make, slopes["A"], "add", "1-2", date(2028, 9, 30), estimate_yen=5_400_000)
    plan_work(make, slopes["B"], "replace", "1-2", date(2027, 3, 1))
    plan_work(make, slopes["U"], "guard", "1-1", date(2026, 12, 1))
    plan_work(make, slopes["N"], "sheeting", "1-1", date(2027, 6, 1))
    edit(make, slopes["U"], "1-1", retired_on=date(2026, 12, 1))
    found = run("programme", "--budget", 6_000_000, "--years", 2, "--json").json
    assert [(each["slope"], each["year"], each["works"][0]["kind"], each["cost_yen"]) for each in found["funded"]] == [
        ("U", 2027, "add", 3_300_000),
        ("W", 2027, "repair", 1_950_000),
        ("A", 2028, "add", 5_400_000),
    ]
    assert [each["slope"] for each in found["under_way"]] == ["B"]


@one_engine
def test_every_kind_of_countermeasure_has_a_price_or_is_an_emergency_work():
    assert KINDS.keys() - PRICES.keys() == set(EMERGENCY_WORKS)


def test_pairs_come_from_full_inspections_and_never_span_a_repair(make, session):
    slope = make.slope(rows=1, anchor={"corrosion_protection": "old"})
    make.inspection(slope, date(2016, 10, 5), found={"1-2": ["cap_oil_leak"], "1-3": ["cap_oil_leak"]})
    make.inspection(slope, date(2018, 1, 5), "patrol", found={"1-1": ["head_ejected"]})
    make.inspection(slope, date(2021, 10, 5), found={"1-1": ["cap_oil_leak!"], "1-2": ["cap_oil_leak"]})
    work = plan_work(make, slope, "repair", "1-3", date(2019, 3, 1))
    with make.changing() as changes:
        countermeasures.complete(changes, work, {"completed_on": date(2019, 3, 1)}, {})
    found = history(session, gather(session, area_named(session, None), 2027, [0]))
    assert (found.pairs["old"], found.repaired) == ({Pair(1, 3, 5): 1, Pair(2, 2, 5): 1}, 1)


@one_engine
def test_the_documents_and_the_api_say_what_the_page_says(web, make, run, session, slopes, app, tmp_path):
    with make.changing() as changes:
        changes.update(slopes["B"], name="=1+1 <b>&\x0b")
    budget(engineer := web("engineer"), 7.2, 3.6)
    answer = words(engineer.page("/programme").select_one("#answer p"))
    assert answer == "In FY2027, mend 2 slope(s) for ¥7.2 million, with a budget of ¥7.2 million."
    assert "These figures are assumed" in words(soup(engineer.get("/programme/outlook")).select_one("#answer"))
    plan = Document(io.BytesIO(data := engineer.get("/programme/plan").data))
    parts = [each.text for each in plan.paragraphs if each.style.name == "Heading 1" and each.text[0].isdigit()]
    cells = [[cell.text for cell in row.cells] for table in plan.tables for row in table.rows]
    assert len(parts) == 6 and answer in [each.text for each in plan.paragraphs]
    assert ["FY2027", "B =1+1 <b>&", "Action needed", "Replacement (1) (1-2)", "3,600,000"] in [
        row[:5] for row in cells
    ]
    assert ["N", "Too little data"] in [[row[0], row[-1]] for row in cells]
    lead = next(each for each in plan.paragraphs if each.text.startswith("No work can yet be named"))
    assert "Never fully inspected" in "".join(lead._p.xpath("following-sibling::w:tbl[1]//w:t/text()"))
    names = ZipFile(io.BytesIO(data)).namelist()
    assert [sum(name.startswith(f"word/{folder}/chart") for name in names) for folder in ("charts", "embeddings")] == [
        4,
        4,
    ]
    run("programme", "--budget", 7_200_000, "--summary", "-o", tmp_path / "one.docx")
    assert answer in [each.text for each in Document(tmp_path / "one.docx").paragraphs]
    book = load_workbook(io.BytesIO(engineer.get("/programme/workbook").data))
    assert [cell.value for row in book["Funded"] for cell in row if cell.data_type == "n" and cell.value] == [
        3_600_000
    ] * 3
    report = draft(session, area_named(session, None), 2027, [7_200_000], whole=True)
    assert restored(json.loads(json.dumps(stored(report)))) == report

    user = make.user("viewer")
    with make.changing() as changes:
        headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}", "Accept-Language": "en"}
    asked = app.test_client().get("/api/v1/programme?budget_yen=7200000", headers=headers).json
    assert asked == run("programme", "--budget", 7_200_000, "--json").json
    assert app.test_client().get("/api/v1/programme?budget_yen=720万", headers=headers).json == asked
    entered = app.test_client().get("/api/v1/programme?outlook=true", headers=headers).json
    validate(entered, app.test_client().get("/api/v1/openapi.json").json["components"]["schemas"]["Programme"])
    assert [year["budget_yen"] for year in entered["years"]] == [7_200_000, 3_600_000] and entered["outlook"]["assumed"]


@pytest.mark.one_engine
def test_a_pin_on_a_slope_that_needs_no_work_says_so(make, web):
    make.inspection(make.slope("S-1", rows=1))
    make.inspection(make.slope("S-2", rows=1), found={"1-1": ["head_ejected"]})
    engineer = web("engineer")
    for code, is_told in {"S-1": True, "S-2": False}.items():
        saved = save(engineer, f"/slopes/{code}/programme", {"year": "2027", "reason": "Paving"})
        assert ("has no work to fund" in engineer.get(saved.location, follow_redirects=True).text) is is_told
