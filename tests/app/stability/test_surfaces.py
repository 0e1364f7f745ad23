"""Other surfaces and load cases of a section: their figures, their one concern, and searching outside the lock."""

from datetime import timedelta
from decimal import Decimal

import pytest
from sqlalchemy import delete, select

from app.assessment.cache import refresh_waiting
from app.assessment.decisions import decide
from app.assessment.models import Concern, ConditionChange
from app.core.locks import Busy
from app.stability import searches, service
from app.stability.lookup import study_of
from app.stability.models import SectionSearch
from app.surveys.models import SurveyAnchor
from rules.maintenance.scales import Condition
from rules.stability import sections
from rules.stability.calculations import SLOPE_ANALYSIS
from tests.support.condition import refresh_everything
from tests.support.doors import fields_of, soup, words
from tests.support.rain import NOW
from tests.support.sections import GROUND, HEALTHY, ROCK, SEAM, document


@pytest.fixture
def concerns(session):
    def listed():
        session.expire_all()
        return {each.cause: each for each in session.scalars(select(Concern)) if each.is_open}

    return listed


def compared(run):
    return {(each["load_case"], each["loads"]): each for each in document(run)["surfaces"]}


def test_a_seam_behind_the_anchors_raises_one_review_that_an_engineer_can_close(save, concerns, run, make):
    section = save()
    assert concerns() == {} and section.slope.condition == "sound"
    save(layers=SEAM, kh=0.1)
    [(cause, review)] = concerns().items()
    found = compared(run)["normal", "measured"]
    assert (found["state"], found["critical"]["state"], found["critical"]["worse"]) == ("meets", "below", True)
    assert (cause, review.level) == ("other_surface", "action") and review.due
    assert f"(Normal): the factor on the critical circle is {found['critical']['factor']:.5f}"[:-2] in review.message.en
    assert "(Earthquake)" in review.message.en
    with make.changing() as changes:
        decide(changes, section.slope_id, review.key, Condition.SOUND, "The seam ends short of this slope.")
    save(note="Checked")
    assert concerns() == {}
    save(high_water_line="-25 0; 0 0; 10 6; 45 7")
    assert "(High water)" in concerns()["other_surface"].message.en


@pytest.mark.one_engine
def test_a_search_that_the_ground_line_bounds_is_said_with_the_factor(save, run, web):
    section, client, said = save(), web("viewer"), "next to an end of the ground line"
    assert said not in words(client.page("/slopes/S-1").main)
    save(ground_line="-5 0; 0 0; 10 10; 17.5 10", layers=SEAM)
    assert compared(run)["normal", "measured"]["critical"]["on_limits"] == ["ground"]
    save(ground_line="-2 0; 0 0; 10 10; 15 10")  # the best circle is clear of both ends, but the anchors are not
    assert said in document(run)["summary"] and said in words(client.page("/slopes/S-1").main)
    assert said in words(client.page(f"/sections/{section.id}/sheet").select_one("#cropped"))


@pytest.mark.one_engine
def test_cutting_the_drawing_short_does_not_make_a_slope_sound(save, concerns, run):
    section = save(layers="18 - 12 5; -25 -6; 45 -6\n22 - 300 40; -25 -12; 45 -12")
    assert list(concerns()) == ["other_surface"]
    save(ground_line="-5 0; 0 0; 10 10; 25 10")  # the best circle and the anchors are clear of both ends
    assert list(concerns()) == ["short_ground"] and section.slope.condition == "unknown"
    found = compared(run)["normal", "measured"]["critical"]
    assert (found["state"], found["on_limits"]) == ("unknown", [])
    save(layers=ROCK)
    assert concerns() == {}


@pytest.mark.one_engine
def test_another_load_case_under_its_target_is_a_review_and_no_low_factor(save, concerns, run):
    save(kh=0.25, seismic_target=1.5)
    assert list(concerns()) == ["other_surface"] and document(run)["state"] == "meets"
    assert "(Earthquake): the factor on the engineer's surface" in concerns()["other_surface"].message.en


@pytest.mark.one_engine
@pytest.mark.parametrize("method", ["ordinary", "modified-fellenius", "bishop", "janbu"])
def test_a_section_agrees_with_the_calculation_and_with_its_sheets(save, run, web, method):
    high = [[-25, 0], [0, 0], [10, 6], [45, 7]]
    loads = {"kh": 0.15, "crack_depth_m": 1, "crack_water_m": 0.5}
    typed = {"surcharges": "10 20 10", "high_water_line": "; ".join(f"{x} {y}" for x, y in high)}
    section = save(method=method, layers="20 - 12 32; -25 3; 45 3\n" + ROCK.replace("45 9", "45 2"), **loads, **typed)
    soils = [(19, 10, 27), (20, 12, 32, [[-25, 3], [45, 3]]), (22, 300, 40, [[-25, -1], [0, -0.5], [45, 2]])]
    given = loads | {
        "ground": GROUND,
        "soils": [
            dict(zip(("unit_weight_kn_m3", "cohesion_kpa", "friction_deg", "top"), each, strict=False))
            for each in soils
        ],
        "surcharges": [{"from_x": 10, "to_x": 20, "load_kpa": 10}],
        "anchors": [
            {"head": [x, x], "tip": [x + 10.806, x - 3.933], "load_kn": 450, "spacing_m": 3, "body_length_m": 1.5}
            for x in (6, 2)
        ],
        "method": method,
        "water_kn_m3": 9.8,
    }
    found, viewer = compared(run), web("viewer", "North")
    for load_case, own in {"normal": {"kh": 0}, "high_water": {"kh": 0, "water": high}, "earthquake": {}}.items():
        row = found[load_case, "designed"]
        assert row["factor"] == pytest.approx(
            SLOPE_ANALYSIS.run(given | own | {"circle": [0, 15, 15]}).values["factor"], rel=0.003
        )
        assert row["critical"]["factor"] == pytest.approx(SLOPE_ANALYSIS.run(given | own).values["factor"], rel=0.001)
    for surface, factor in (("own", row["factor"]), ("critical", row["critical"]["factor"])):
        page = viewer.page(f"/sections/{section.id}/sheet?case=designed&load_case=earthquake&surface={surface}")
        slices = [
            [float(cell.text) for cell in each.select("td")]
            for each in page.select(".sheet-grid")[-1].select("tbody tr")
        ]
        assert sum(each[-1] for each in slices) / sum(each[-2] for each in slices) == pytest.approx(factor, rel=2e-4)
        assert f"{factor:.6f}"[:5] in words(page.select_one("#answer"))
        form = page.select_one("form[action*=slope-analysis]")
        again = soup(viewer.post(form["action"], data=fields_of(form)))
        assert f"{factor:.6f}"[:3] in words(again.select_one("#answer"))


@pytest.mark.one_engine
def test_the_remedy_by_bishops_method_is_the_fewest_that_reach_the_target(save, session, lift):
    section = save(method="bishop")
    lift(section.slope, {"1-1": 200, "1-2": 220, "2-1": 180})
    today, designed = (getattr(study_of(session, section).safety, each).factor for each in ("today", "designed"))
    safety = study_of(session, save(target=round((today + designed) / 2, 2))).safety
    remedy = safety.remedy()
    assert remedy.outcome.factor >= safety.target > safety.trying({each.id: 450 for each in remedy.members[:-1]}).factor


def test_no_search_runs_under_the_lock(save, session, monkeypatch):
    locked, search = [], sections.remembered_search
    monkeypatch.setattr(
        sections, "remembered_search", lambda *inputs: locked.append("locked" in session.info) or search(*inputs)
    )
    save(kh=0.1)
    assert locked == [False, False]


def test_a_search_that_is_missing_or_stale_never_reads_as_sound(save, concerns, session, run, lift, monkeypatch):
    def busy(*_, **__):
        raise Busy

    section = save(target=1.4)
    session.execute(delete(SectionSearch))
    session.commit()
    refresh_everything(session)
    assert concerns()["unsearched"].level == section.slope.condition == "unknown"
    run("stability")
    assert concerns() == {}
    with monkeypatch.context() as patched:
        patched.setattr(searches, "lock", busy)
        save(layers=SEAM)
        assert "unsearched" in concerns()
    searches.search_waiting(session)
    assert list(concerns()) == ["other_surface"]
    with monkeypatch.context() as patched:
        patched.setattr(searches, "lock", busy)
        lift(section.slope, {"1-1": 350})
        assert {"other_surface", "unsearched"} <= concerns().keys()


@pytest.mark.one_engine
def test_a_small_change_of_load_needs_no_search_and_leaves_no_event(save, session, lift):
    section = save()
    before = session.scalars(select(SectionSearch.cases)).one(), session.scalars(select(ConditionChange.id)).all()
    lift(section.slope, {"1-1": 340})
    assert (
        session.scalars(select(SectionSearch.cases)).one(),
        session.scalars(select(ConditionChange.id)).all(),
    ) == before


@pytest.mark.one_engine
def test_limits_that_leave_no_circle_are_reviewed_and_short_lines_are_named(save, concerns, run, web):
    save(least_depth_m=100)
    assert "No circle" in concerns()["other_surface"].message.en
    assert "No solution" in words(web("viewer", "North").page("/slopes/S-1/stability").select_one("#surfaces"))
    save(least_depth_m=None, water_line="-1 -1; 20 2")
    said = words(web("viewer", "North").page("/slopes/S-1/stability").select_one("#search"))
    assert "Water line: Point 1 (-1, -1) stops short" in said and concerns() == {}


@pytest.mark.one_engine
def test_the_page_shows_both_surfaces_and_a_trial_on_each(save, web):
    section = save(layers=SEAM, kh=0.1)
    viewer = web("viewer", "North")
    page = viewer.page("/slopes/S-1/stability?load_case=earthquake&lose=1-1")
    assert "another surface is worse" in words(page.select_one("#shortfalls"))
    shown = [each["data-compared"] for each in page.select("[data-compared]")]
    assert shown == ["normal measured", *(f"earthquake {each}" for each in ("bare", "designed", "measured", "trial"))]
    assert len({each["stroke"] for each in page.select(".section-view .tried")}) > 2
    assert "On its critical circle (Earthquake)" in words(page.select_one("#tried"))
    assert "on the critical circle is" in words(viewer.page(f"/sections/{section.id}/sheet").select_one("#elsewhere"))
    assert all(viewer.page(link["href"]).select(".sheet-grid") for link in page.select("#surfaces td a"))


def test_the_tests_that_narrow_the_range_join_a_survey_once(save, run, web, session):
    save()
    found, engineer = document(run), web("engineer", "North")
    spread = found["range"]
    assert spread["low"] < found["cases"]["measured"]["factor"] < spread["high"] and document(run)["range"] == spread
    assert len(spread["tests"]) == 3 and not set(spread["tests"]) & set(HEALTHY)
    form = engineer.page("/slopes/S-1/stability").select_one("#spread form")
    chosen = [each["value"] for each in form.select("[name=anchor]")]
    lines = []
    for _ in range(2):
        assert engineer.post(form["action"], data={"anchor": chosen}).location.startswith("/surveys/")
        session.expire_all()
        lines.append(
            {each.anchor.number: (each.liftoff, each.exposure) for each in session.scalars(select(SurveyAnchor))}
        )
    assert lines[0] == lines[1] and all(lines[0][number][0] for number in spread["tests"])
    assert any(exposure for _, exposure in lines[0].values())
    assert "not all in service" in engineer.post(form["action"], data={"anchor": "999"}, follow_redirects=True).text


@pytest.mark.demo
def test_in_the_demo_a_slope_meets_its_target_on_one_surface_and_misses_it_on_another(run):
    [section] = run("stability", "--slope", "D-026", "--json").json["sections"]
    critical = next(each["critical"] for each in section["surfaces"] if each["loads"] == "measured")
    assert (section["state"], critical["state"]) == ("meets", "below")
    [slope] = run("status", "--slope", "D-026", "--json").json["slopes"]
    assert [each["cause"] for each in slope["concerns"]] == ["other_surface"]


@pytest.mark.one_engine
def test_missing_data_neither_ends_a_review_nor_raises_one(save, concerns):
    section = save()
    save(spacing_m=None)
    assert list(concerns()) == ["unsure_factor"]
    save(spacing_m=3, layers=SEAM)
    due = concerns()["other_surface"].due
    save(spacing_m=None)
    assert (concerns()["other_surface"].due, section.slope.condition) == (due, "action")
    save(spacing_m=3, layers=ROCK)
    assert concerns() == {}


@pytest.mark.one_engine
def test_heads_that_a_redrawn_ground_leaves_in_the_air_are_left_out(save, run, make):
    section = save()
    with make.changing() as changes:
        service.save_row(changes, section, 1, {"head_y_m": Decimal(6)})
        lowered = {"ground_line": "-25 -6; 0 -6; 10 4; 45 4", "centre_y_m": Decimal(9), "layers": None}
        service.save_section(changes, section.slope_id, section, {"section": "A", **lowered})
    assert {each["row"] for each in document(run)["anchors"] if each["basis"] == "left_out"} == {1}


@pytest.mark.one_engine
def test_a_deep_crack_hides_no_shallow_slide(save, concerns, run):
    save(layers=None, cohesion_kpa=2, friction_deg=33, centre_y_m=16, radius_m=19, crack_depth_m=6)
    critical = compared(run)["normal", "measured"]["critical"]
    assert critical["factor"] > 1.2 and critical["state"] == "unknown"
    assert "without the tension crack" in concerns()["other_surface"].message.en
    assert "Without the tension crack" in document(run)["summary"]


@pytest.mark.one_engine
def test_the_high_water_case_follows_the_highest_measured_level(
    session, save, concerns, table, web, travel, monkeypatch, run
):
    section = save(water_line="-25 -1; 0 -1; 45 3", high_water_line="-25 -0.5; 0 -0.5; 45 4", high_water_target=1.3)

    def factors():
        return {key: each.own.factor for key, each in study_of(session, section).watched.items()}

    def measure(*levels, days_ago):
        rows = (f"S-1,W-1,{NOW - timedelta(days_ago, hours=at)},{level}" for at, level in enumerate(levels))
        return table("slope,instrument,measured_at,value", *rows)

    typed = factors()
    table("slope,instrument,kind,section,x_m", "S-1,W-1,water_level,A,10")
    assert factors() == typed and "has no reading" in study_of(session, section).water_notes[0].en
    measure(0.2, 0.1, days_ago=4)
    assert factors() == typed and not concerns()
    with monkeypatch.context() as patch:
        patch.setattr(searches, "_search", lambda *_: None)
        measure(8, days_ago=3)
    assert "unsearched" in concerns()
    searches.search_waiting(session)
    wet = factors()
    assert wet["normal"] == typed["normal"] and wet["high_water"] < 1.3 < typed["high_water"]
    assert set(concerns()) == {"other_surface"}
    wrong = measure(850, days_ago=2.5).json["batch"]
    assert "If the reading is wrong, leave it out" in " ".join(document(run)["notes"]) and factors() != wet
    run("undo", wrong), session.rollback()
    measure(0.1, days_ago=2)
    travel(NOW + timedelta(20))
    refresh_waiting(session)
    assert factors() == wet and set(concerns()) == {"other_surface", "silent"}
    viewer, said = web("viewer"), "W-1 measured its highest level, an elevation of 8 m, at 2026-12-18 10:00."
    assert said in (shown := words(viewer.page("/slopes/S-1/stability").select_one("#measured-water")))
    assert "may have been higher" in shown
    assert said in words(viewer.page(f"/sections/{section.id}/sheet?load_case=high_water"))
    table("slope,instrument,kind,section,retired_on", "S-1,W-1,water_level,Gone,2026-12-30")
    assert factors() == wet
