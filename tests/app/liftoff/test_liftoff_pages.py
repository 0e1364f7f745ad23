import json
from datetime import date

import pytest

from app.liftoff.results import latest_residuals
from tests.support.doors import soup, words
from tests.support.surveys import alerts, lift, readings, work

pytestmark = pytest.mark.one_engine
NEW = "/slopes/S-1/liftoff/new"


@pytest.fixture
def slope(make):
    make.inspection(slope := make.slope())
    return slope


def series(page):
    return {each["name"]: each for each in json.loads(page.select_one("[data-chart]")["data-chart"])["data"]}


def typed(pairs, form="{}\t{}"):
    return "\n".join(form.format(*pair) for pair in pairs)


@pytest.mark.parametrize(
    "fields",
    [
        {"readings": "荷重\t変位\n" + typed(readings(300)) + "\n\n"},
        {"readings": typed(readings(300), "{},{}")},
        {"readings": typed(readings(300), "{}，　{}").replace("3", "３")},
        {
            "readings": typed([(load / 10, travel) for load, travel in readings(300)], "{:.2f} {}"),
            "ram_area_cm2": "100",
        },
    ],
)
def test_typed_readings_are_fitted_and_plotted(web, slope, fields):
    engineer = web("inspector")
    page = engineer.page(engineer.submit(NEW, {"anchor": "１－２", **fields}).location)
    assert "Lift-off grade B (low) 300 kN The anchor today: ◆ Watch" in words(page.select_one("#answer"))
    assert "not been checked" in words(page.select_one("#answer"))
    drawn = series(page)
    (knee,) = (each for name, each in drawn.items() if name.startswith("Residual"))
    assert knee["y"] == [pytest.approx(300, abs=1)]
    for name in ("Before lift-off", "After lift-off"):
        (x0, x1), (y0, y1) = drawn[name]["x"], drawn[name]["y"]
        assert x0 + (x1 - x0) * (knee["y"][0] - y0) / (y1 - y0) == pytest.approx(knee["x"][0], abs=0.03)


@pytest.mark.parametrize(
    ("fields", "key", "said"),
    [
        ({"readings": "0 0\n10 x"}, "readings", "Line 2"),
        ({"readings": "0 0 0"}, "readings", "two numbers"),
        ({"readings": "0 0\n- 3"}, "readings", "Line 2"),
        ({}, "residual_kn", "needs its readings"),
        ({"residual_kn": "300", "anchor": "9-9"}, "anchor", "no anchor 9-9"),
        ({"residual_kn": "300", "tested_on": "2026-11-02"}, "tested_on", "already"),
    ],
)
def test_a_refused_form_keeps_what_was_typed(web, make, slope, fields, key, said):
    lift(make, slope, "1-2", 350)
    page = soup(response := web("engineer").submit(NEW, {"anchor": "1-2", **fields}))
    assert response.status_code == 422
    assert said in page.select_one(f"#about-{key}").text
    assert page.select_one("#field-readings").text == fields.get("readings", "")


def test_a_correction_needs_a_reason_and_leaves_the_automatic_result(web, make, slope, session):
    path, engineer = f"/liftoff/{lift(make, slope, '1-1', readings(350)).id}", web("engineer")
    automatic = words(engineer.page(path).select_one("#automatic"))
    assert engineer.submit(f"{path}/value", {"corrected_kn": "180"}).status_code == 422
    assert engineer.submit(f"{path}/value", {"correction_reason": "why"}).status_code == 422
    engineer.submit(f"{path}/value", {"corrected_kn": "180", "correction_reason": "<b>Ram {stuck}</b>"})
    page = engineer.page(path)
    assert "C (low)" in words(page.select_one("#answer")) and "<b>Ram {stuck}</b>" in page.select_one("#answer").text
    assert words(page.select_one("#automatic")).startswith(automatic) and "350 kN" in page.select_one("#automatic").text
    assert any(name.startswith("Automatic fit") for name in series(page))
    assert len(alerts(session)) == 1
    engineer.submit(f"{path}/edit", {"note": "Only a note"})
    assert len(alerts(session)) == 1
    engineer.submit(f"{path}/restore")
    assert alerts(session) == []


def test_an_engineer_reads_an_unclear_curve_by_its_points(web, make, slope):
    path, engineer = f"/liftoff/{lift(make, slope, '1-1', readings(268, 440, rounding=0.09)).id}", web("engineer")
    assert "No grade Unclear" in words(engineer.page(path).select_one("#answer"))
    chosen = {"before_from": 4, "before_to": 12, "after_from": 24, "after_to": 29, "correction_reason": "Rounded"}
    assert "Unloading does not count" in engineer.submit(f"{path}/points", {**chosen, "after_to": 33}).text
    engineer.submit(f"{path}/points", chosen)
    assert "B (low)" in words(engineer.page(path).select_one("#answer"))
    assert web("inspector").get(f"{path}/points").status_code == 403


def test_a_grade_that_calls_for_measures_shows_however_clean_the_inspection(web, make, slope, session):
    with make.changing() as changes:
        changes.update(slope, latitude=35, longitude=138)
    test, viewer = lift(make, slope, "1-1", 190), web("viewer")
    assert slope.verdict == "monitor"
    assert "Lift-off grade C (low), 190 kN" in words(viewer.page("/").select_one("main"))
    assert "S-1" in viewer.get("/map?only=alert").text
    web("engineer").submit(f"/liftoff/{test.id}/withdraw", {"reason": "Wrong slope"})
    assert (alerts(session), slope.verdict) == ([], "clear")


def test_only_a_clear_later_test_ends_a_call_for_measures(make, slope, session):
    lift(make, slope, "1-1", 650)
    lift(make, slope, "1-1", readings(412, 420), date(2026, 11, 3))
    lift(make, slope, "1-1", 500, date(2026, 11, 4), not_lifted=True)
    lift(make, slope, "1-1", 380, date(2020, 1, 1))
    assert "D (high), 650 kN" in alerts(session)[0]
    lift(make, slope, "1-1", 380, date(2026, 11, 5))
    assert alerts(session) == []


def test_an_unclear_test_does_not_leave_an_old_a_standing(make, slope, session):
    lift(make, slope, "1-1", 380, date(2020, 1, 1))
    lift(make, slope, "1-1", readings(412, 420))
    assert [result.grade for result in latest_residuals(session, [slope.id]).values()] == [None]


def test_completing_the_register_reads_an_old_curve_anew(make, session):
    slope = make.slope(anchor={"tendon": None})
    lift(make, slope, "1-1", readings(0))
    assert alerts(session) == []
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), tendon="12.7-5")
    assert "D (low)" in alerts(session)[0]


def test_the_tension_layers(web, make, slope):
    def signs(layer):
        page = viewer.page(f"/slopes/S-1?layer={layer}")
        return page, {
            each["data-anchor"]: sign.text
            for each in page.select("[data-anchor]")
            if (sign := each.select_one(".sign"))
        }

    viewer = web("viewer")
    assert "No lift-off result" in signs("tension")[0].text
    lift(make, slope, "1-1", 380, date(2021, 5, 1))
    lift(make, slope, "1-1", 190)
    lift(make, slope, "1-3", 460)
    assert not signs("tension")[0].select("#contours")
    lift(make, slope, "2-2", 350)
    lift(make, slope, "2-3", 420, not_lifted=True)
    page, found = signs("tension")
    assert found == {"1-1": "C↓", "1-3": "B↑", "2-2": "A", "2-3": "?"}
    assert [each.text for each in page.select("#contours text")] == ["60%", "80%", "100%"]
    assert "interpolated" in words(page.select_one(".legend"))
    assert signs("tension_change")[1] == {"1-1": "−190", "1-3": "?", "2-2": "?", "2-3": "?"}
    work(make, slope, "retension", ["1-1"], date(2026, 11, 2), lockoff_kn=400)
    assert "1-1" not in signs("tension")[1] | signs("tension_change")[1]


def test_the_field_sheet(web, make):
    slope = make.slope(anchor={"spare_length_mm": 60})
    lift(make, slope, "1-1", 300)
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-2"), tendon="F50")
    page = web("viewer").page("/slopes/S-1/liftoff/field-sheet?anchor=1-1&anchor=1-2")
    known, unknown = map(words, page.select("tr[data-anchor]"))
    assert "702 562 300 31.3 67.2 type 1000-180" in known and "too short to re-tension" in known
    assert "no load can be permitted" in unknown
    assert [len(steps.select("li")) for steps in page.select(".load-steps")] == [23]
