"""Mistakes in the form of a section that is drawn as lines."""

from io import BytesIO

import pytest

from tests.support.doors import fields_of, soup, words
from tests.support.sections import document


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("changed", "field", "said"),
    [
        ({"layer4-unit_weight_kn_m3": "20"}, "layer4-cohesion_kpa", "Layer 3 needs this"),
        ({"layer2-top_line": "5 -3\n45 9"}, "layer2-top_line", "Top of soil 2: Point 1 (5, -3) stops short"),
        ({"high_water_line": "-25 0\n5 4"}, "high_water_line", "stops short"),
        ({"high_water_line": "-25 0\n5 4\n4 4"}, "high_water_line", "High water line: Point 3 (4, 4) turns back"),
        ({"base_y": "1"}, "radius_m", "below the base"),
        ({"crack_water_m": "1"}, "crack_water_m", "deeper than the crack"),
        ({"surcharges": "50 60 10"}, "surcharges", "covers none of the ground"),
        ({"entry_from_x": "80"}, "entry_from_x", "off the ground line"),
        (
            {"method": "bishop", "slip_line": "0 0\n15 10", "centre_x_m": "", "centre_y_m": "", "radius_m": ""},
            "method",
            "needs a circle",
        ),
    ],
)
def test_the_form_names_the_line_and_the_point(save, web, changed, field, said):
    section, engineer = save(), web("engineer", "North")
    page = engineer.page(path := f"/sections/{section.id}/edit")
    response = engineer.post(path, data=fields_of(page.select_one("#section")) | changed)
    assert response.status_code == 422 and said in words(soup(response).select_one(f"#about-{field}"))


@pytest.mark.one_engine
def test_a_file_that_holds_no_lines_is_answered_in_words(make, web):
    make.slope()
    response = web("engineer", "North").post("/slopes/S-1/section-lines", data={"file": (BytesIO(b"a,b,c\n"), "a.csv")})
    assert response.status_code == 422 and "No line was found" in response.json["fault"]


@pytest.mark.one_engine
@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"seismic_target": "1.1"}, "that load case is not checked"),
        ({"water_line": "-25 0\n45 3", "high_water_line": "-25 -2\n45 1"}, "not swapped"),
        ({"layer2-top_line": "-25 99\n45 109"}, "nowhere under the ground"),
    ],
)
def test_a_likely_slip_is_questioned_once_and_stays_on_the_page(save, web, run, changed, said):
    section, engineer = save(), web("engineer", "North")
    path = f"/sections/{section.id}/edit"
    asked = soup(engineer.post(path, data=fields_of(engineer.page(path).select_one("#section")) | changed))
    assert said in words(asked) and said not in " ".join(document(run)["notes"])
    confirmed = {each["name"]: each["value"] for each in asked.select("#section [name*=confirm]")}
    assert engineer.post(path, data=fields_of(asked.select_one("#section")) | confirmed).status_code == 302
    assert said in " ".join(document(run)["notes"])
    assert engineer.post(path, data=fields_of(engineer.page(path).select_one("#section")) | {"note": "x"}).location
