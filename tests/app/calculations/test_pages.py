from dataclasses import replace
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.assessment.packs import adopt_pack
from app.calculations.models import SavedCalculation
from app.calculations.sheets import calculate
from app.calculations.wording import step_figure
from rules.calculation import Input, Result, Step
from rules.catalogue import calculations
from rules.pack import standard_pack
from rules.text import Text
from tests.support.doors import fields_of, soup, words

PLAN = "/calculations/test-plan"


def send(visitor, page, form, status=200, **changed):
    found = page.select_one(form)
    response = visitor.post(found["action"], data={**fields_of(found), **changed}, follow_redirects=True)
    assert response.status_code == status, [words(each) for each in soup(response).select("[role=alert]")]
    return soup(response)


def results(page):
    return [words(row.select("td")[1]) for row in page.select(".sheet-steps tbody tr")]


@pytest.mark.one_engine
def test_every_calculation_goes_from_the_list_through_its_form_to_a_saved_sheet(web, make):
    make.slope(rows=1, columns=1)
    engineer = web("engineer")
    listed = [link["href"] for link in engineer.page("/calculations").select("main li a")]
    assert listed == [f"/calculations/{name}" for name in calculations()]
    for path, calculation in zip(listed, calculations().values(), strict=True):
        steps = calculate(calculation, calculation.example, standard_pack()).result.steps
        page = send(engineer, engineer.page(f"{path}?example=1"), "#calculate")
        assert results(page) == [" ".join(f"{step_figure(step)} {step.unit}".split()) for step in steps], path
        saved = send(engineer, page, "#save", slope="S-1")
        for part in ("#answer", ".facts", ".sheet-steps", ".sheet-grid", ".sheet-plots", "#sheet ul"):
            assert saved.select(part) == page.select(part), (path, part)
        assert results(engineer.page(f"{path}/reference")) == results(page)
        karte = engineer.page(f"{path}?slope=S-1&anchor=1-1").select_one("#calculate")
        assert all(karte.select_one(f'label[for="{each["id"]}"]') for each in karte.select("[id^=input-][name]"))


@pytest.mark.one_engine
def test_a_fault_is_named_and_nothing_typed_is_lost(web):
    viewer = web("viewer")
    page = send(viewer, viewer.page(f"{PLAN}?example=1"), "#calculate", 422, tendon="<b>9</b>", design_load_kn="４５０")
    assert words(page.select_one("[role=alert]")).startswith("Tendon: Give a strand's size")
    assert page.select_one("[aria-invalid]")["value"] == "<b>9</b>"
    assert fields_of(page.select_one("#calculate"))["design_load_kn"] == "４５０"
    assert not page.select("#sheet")


@pytest.mark.one_engine
def test_nested_rows_grow_a_block_at_a_time(web, monkeypatch):
    word = Text("Layer", "層")
    depths = Input("depths", Text("Depths", "深さ"), kind="numbers")

    def add(given, pack):
        return Result({}, [Step(word, "", "", sum(layer["depths"])) for layer in given["layers"]])

    inputs = (Input("layers", word, kind="rows", fields=(depths,)),)
    monkeypatch.setitem(calculations(), "test-plan", replace(calculations()["test-plan"], inputs=inputs, compute=add))
    viewer = web("viewer")
    page = send(viewer, viewer.page(PLAN), "#calculate", _more="1", **{"layers[1].depths": "1 2"})
    assert [each["name"] for each in page.select("textarea")] == ["layers[1].depths", "layers[2].depths"]
    page = send(viewer, page, "#calculate", **{"layers[2].depths": "4 5"})
    assert results(page) == ["3", "9"]
    assert words(page.select_one(".facts")) == "Layer 1 / Depths 1, 2 Layer 2 / Depths 4, 5"


@pytest.mark.one_engine
def test_the_form_starts_from_the_karte(web, make):
    make.slope(rows=1, columns=1, anchor={"ground": "粘性土", "tendon_yield_kn": Decimal(700)})
    typed = fields_of(web("viewer").page(f"{PLAN}?slope=S-1&anchor=１－１").select_one("#calculate"))
    expected = {"tendon": "12.7-5", "design_load_kn": "450", "ground": "clay", "tendon_yield_kn": "700"}
    assert typed.items() >= {**expected, "free_length_m": "11.5", "highest_load_kn": ""}.items()


@pytest.mark.one_engine
def test_an_assumed_length_is_said_and_free_text_is_no_choice(web, make):
    make.slope(rows=1, columns=1, anchor={"tendon_free_length_m": None, "ground": "風化砂岩"})
    viewer = web("viewer")
    page = viewer.page(f"{PLAN}?slope=S-1&anchor=1-1")
    typed = fields_of(page.select_one("#calculate"))
    assert (typed["free_length_m"], typed["ground"]) == ("11.5", "")
    assert "has no tendon free length" in words(page.select_one("#inputs"))
    for length, assumed in (("11.5", True), ("12", False)):
        sheet = send(viewer, page, "#calculate", ground="clay", free_length_m=length).select_one("#sheet")
        assert ("has no tendon free length" in words(sheet)) is assumed
    assert (
        fields_of(viewer.page("/calculations/layout?slope=S-1&anchor=1-1").select_one("#calculate"))["free_length_m"]
        == "10"
    )


@pytest.mark.one_engine
def test_the_residual_load_is_the_last_one_measured(web, make):
    make.inspection(make.slope(rows=1, columns=2), loads={"1-1": 322})
    viewer = web("viewer")
    forms = [viewer.page(f"/calculations/residual-grade?slope=S-1&anchor={number}") for number in ("1-1", "1-2")]
    assert [page.select_one("[name=residual_kn]")["value"] for page in forms] == ["322", ""]


def test_a_saved_sheet_stays_on_the_karte_as_it_was(web, make, session):
    slope = make.slope(rows=1, columns=1)
    engineer, karte = web("engineer"), f"/anchors/{make.anchor(slope, '1-1').id}"
    page = send(engineer, engineer.page(f"{PLAN}?slope=S-1&anchor=1-1"), "#calculate", ground="clay")
    send(engineer, page, "#save", purpose="<i>Before</i> the test")
    with make.changing() as changes:
        adopt_pack(changes, slope.office, b'[pack]\nname = "North"\nversion = "2"\n[loadtest]\nhighest_ratio = 1.1')
    for place in (karte, "/slopes/S-1/calculation-sheets"):
        assert "<i>Before</i> the test" in words(engineer.page(place).main)
    assert "Calculation sheet: Load test plan" in words(engineer.page(karte).select_one(".timeline"))
    saved = engineer.page(engineer.page("/slopes/S-1/calculation-sheets").select_one("tbody a")["href"])
    assert results(saved)[0] == "562.5 kN"
    again = engineer.page(saved.select_one("a[href*='saved=']")["href"])
    assert results(send(engineer, again, "#calculate"))[0] == "495 kN"
    send(engineer, saved, "form[action$=remove]")
    assert not session.scalars(select(SavedCalculation)).all()


def test_saving_needs_the_role_the_office_and_a_known_anchor(web, make, session):
    make.slope(rows=1, columns=1)
    make.slope("S-2", rows=1, columns=1, office="South")
    north, south, viewer = web("engineer", "North"), web("engineer", "South"), web("viewer")
    page = send(north, north.page(f"{PLAN}?example=1"), "#calculate")
    assert "not in your register" in words(send(north, page, "#save", 422, slope="S-2"))
    assert "not in your register" in words(north.page(f"{PLAN}?slope=S-2&anchor=1-1", 422))
    send(north, page, "#save", 422, slope="S-1", given='{"tendon": 5}')
    assert not send(viewer, viewer.page(f"{PLAN}?example=1"), "#calculate").select("#save")
    unsent = {**fields_of(page.select_one("#save")), "_form": ""}  # a key that was answered gets that answer again
    assert viewer.post(f"{PLAN}/save", data=unsent).status_code == 403
    retry = send(north, page, "#save", 422, slope="S-1", anchor="1-2")
    assert "has no anchor 1-2" in words(retry)
    assert not session.scalars(select(SavedCalculation)).all()
    assert north.submit(f"{PLAN}/save", {"anchor": "1-1"}, retry).status_code == 302
    saved_id = session.scalars(select(SavedCalculation.id)).one()
    south.page(f"/calculation-sheets/{saved_id}", 404)
    south.page(f"{PLAN}?saved={saved_id}", 404)
