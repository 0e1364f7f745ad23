"""`slope-analysis` as a user meets it. Figures are held against closed forms and against its own slice table."""

import re
from math import atan, cos, degrees, radians, sin, tan
from random import Random

import pytest

from rules.stability.calculations import SLOPE_ANALYSIS
from rules.stability.model import METHODS
from rules.text import Refusal
from tests.support.cases import calc

SOIL = {"unit_weight_kn_m3": 20, "cohesion_kpa": 10, "friction_deg": 30}
SLOPE = {"ground": [[-30, 0], [0, 0], [10, 10], [60, 10]], "base_y": -20, "soils": [SOIL]}
PLANE = [[0, 0], [20, 10]]
CIRCLE = [1, 16, 17]


def run(**changed):
    return SLOPE_ANALYSIS.run(SLOPE | changed)


def anchor(x, length, load_kn=300, **more):
    tip = [x + length * cos(radians(20)), x - length * sin(radians(20))]
    return {"head": [x, x], "tip": tip, "load_kn": load_kn, "spacing_m": 2, **more}


@pytest.mark.parametrize("force", ["passive", "active"])
@pytest.mark.parametrize("effect", ["both", "restraint"])
def test_a_block_on_a_plane_has_a_closed_form(force, effect):
    """The crack at x = 16 cuts a 4 m² corner off the 50 m² wedge, and takes the last 2 m of the surcharge with it."""
    loads = {"kh": 0.1, "crack_depth_m": 2, "crack_water_m": 1.5}
    loads["surcharges"] = [{"from_x": 18, "to_x": 12, "load_kpa": 10}]
    found = run(slip=PLANE, anchors=[anchor(4, 15, effect=effect)], anchor_force=force, **loads).values
    alpha, down, out = atan(0.5), 46 * 20 + 4 * 10, 0.1 * 46 * 20 + 9.81 * 1.5**2 / 2
    beta = alpha + radians(20)
    normal = down * cos(alpha) - out * sin(alpha) + 150 * sin(beta) * (effect == "both")
    hold, drive, pull = (
        160 / cos(alpha) + normal * tan(radians(30)),
        down * sin(alpha) + out * cos(alpha),
        150 * cos(beta),
    )
    expected = (hold + pull) / drive if force == "passive" else hold / (drive - pull)
    assert found["ends"] == [[0, 0], [16, 8]] and found["anchor_force"] == force
    assert found["anchors"][0]["angle_deg"] == pytest.approx(degrees(beta))
    for method in ("ordinary", "modified-fellenius", "janbu"):
        assert found["factors"][method] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "force"),
    [
        (anchor(4, 15), 150),
        (anchor(4, 2), 0),
        (anchor(4, 3.4633, body_length_m=2), 75),  # it crosses 2.4633 m from its head
        ({**anchor(4, 15), "head": [-3, 0], "tip": [20, -1]}, 0),
        ({**anchor(4, 15), "head": [-1, 0.2], "tip": [30, 0.2]}, 150),
        ({**anchor(4, 15), "head": [9.5, 9.5], "tip": [30, 9]}, 150),  # through the crack
    ],
)
def test_what_an_anchor_holds(row, force):
    found = run(slip=PLANE, anchors=[row], crack_depth_m=2).values
    assert found["anchors"][0]["force_kn_per_m"] == pytest.approx(force, abs=0.05)


def test_a_submerged_slope_is_as_one_of_buoyant_soil():
    wet = run(circle=CIRCLE, water=[[-30, 25], [60, 25]], slice_count=200).values["factors"]
    buoyant = run(circle=CIRCLE, soils=[SOIL | {"unit_weight_kn_m3": 10.19}], slice_count=200).values["factors"]
    assert (wet["bishop"], wet["janbu"]) == pytest.approx((buoyant["bishop"], buoyant["janbu"]), rel=1e-3)


def test_water_above_the_ground_is_taken_as_asked_and_noted():
    high = {"circle": CIRCLE, "water": [[-30, 2], [0, 2], [10, 6], [60, 6]], "method": "bishop"}
    found = {each: run(**high, water_above_ground=each) for each in ("artesian", "capped", "ponded")}
    assert found["artesian"].values["factor"] < found["capped"].values["factor"] < found["ponded"].values["factor"]
    assert all(any("above the ground" in note.en for note in each.notes) for each in found.values())


def test_a_line_along_a_boundary_slides_in_the_weaker_soil():
    weak = {**SOIL, "friction_deg": 10}
    for soils in ([weak, SOIL], [SOIL, weak]):
        layered = run(slip=PLANE, soils=[soils[0], soils[1] | {"top": [[-30, -15], [60, 30]]}])
        assert layered.values["factor"] == pytest.approx(run(slip=PLANE, soils=[weak]).values["factor"])


def test_the_search_follows_a_seam_a_hand_thick():
    seam = {**SOIL, "cohesion_kpa": 0, "friction_deg": 5, "top": [[-30, -1], [60, -1]]}
    rock = {**SOIL, "cohesion_kpa": 500, "top": [[-30, -1.15], [60, -1.15]]}
    clay = SOIL | {"cohesion_kpa": 40, "friction_deg": 5}
    _, y, radius = run(soils=[clay, seam, rock], method="bishop").values["circle"]
    assert -1.15 <= round(y - radius, 3) < -1.14


def test_the_search_passes_behind_short_anchors_and_above_low_ones():
    behind = run(anchors=[anchor(x, 7, 900) for x in (1, 3, 5, 7, 9)]).values
    assert sum(each["force_kn_per_m"] for each in behind["anchors"]) == 0 and behind["ends"][0][0] < 0.1
    above = run(anchors=[anchor(x, 40, 900) for x in (0.5, 2)]).values
    assert above["ends"][0] == pytest.approx([2, 2], abs=0.02)


def test_a_head_does_not_drag_a_small_circle_below_the_bare_slope():
    rows = [anchor(x, 25, 900, effect="restraint") for x in (2, 5, 9)]
    assert run(anchors=rows).values["factor"] > run().values["factor"]


def test_both_faces_of_an_embankment_are_searched():
    bank = [[-60, 0], [-30, 0], [-5, 10], [0, 10], [8, 0], [40, 0]]
    assert run(ground=bank).values["ends"][1] == pytest.approx([8, 0], abs=0.05)


@pytest.mark.parametrize(
    ("changed", "limit", "ok"),
    [
        ({"soils": [SOIL | {"cohesion_kpa": 0}]}, "depth", False),
        ({"soils": [SOIL | {"cohesion_kpa": 60, "friction_deg": 0}], "base_y": -3}, "base", True),
        (
            {
                "soils": [SOIL | {"cohesion_kpa": 60, "friction_deg": 0}],
                "ground": [[-3, 0], [0, 0], [10, 10], [14, 10]],
            },
            "ground",
            None,
        ),
        ({"entry_from_x": 25}, "entry", True),
        ({"exit_from_x": 5, "exit_to_x": 5}, "exit", True),
    ],
)
def test_a_search_that_ends_on_a_limit_says_so(changed, limit, ok):
    result = run(**changed)
    assert limit in result.values["search"]["on_limits"] and result.passed is ok
    assert any("ended on a limit" in each.en for each in (*result.notes, *result.unjudged))
    assert run().values["search"]["on_limits"] == []


def test_a_short_ground_line_that_hides_a_deep_circle_does_not_pass():
    clay = {"unit_weight_kn_m3": 18, "cohesion_kpa": 12, "friction_deg": 5, "top": [[-30, -6], [60, -6]]}
    given = {"soils": [SOIL | {"cohesion_kpa": 20}, clay], "base_y": -12}
    whole, short = run(**given), run(**given, ground=[[-4, 0], [0, 0], [10, 10], [22, 10]])
    assert (whole.passed, short.passed, short.values["search"]["on_limits"]) == (False, None, [])
    outside = float(re.search(r"leaves it gives (\d\.\d+)", short.unjudged[0].en)[1])
    assert short.values["factor"] > 1.2 and outside == pytest.approx(whole.values["factor"], rel=0.02)
    firm = run(soils=given["soils"][:1])
    assert [any("meets its target" in note.en for note in each.notes) for each in (short, firm)] == [False, True]


@pytest.mark.parametrize(
    ("changed", "reason"),
    [
        ({"slip": PLANE, "method": "bishop"}, "needs a circle"),
        ({"circle": [-15, 5, 8]}, "balanced"),
        ({"slip": PLANE, "anchors": [anchor(4, 15, 9000)], "anchor_force": "active"}, "not above zero"),
        ({"least_depth_m": 200}, "No circle"),
        ({"ground": [[0, 0], [50, 0]]}, "No circle"),
    ],
)
def test_no_solution_is_a_result_with_its_reason(changed, reason):
    document = calc("slope-analysis", "--json", input=SLOPE | changed).json
    assert (document["factor"], document["ok"]) == (None, None) and document["reason"]
    assert reason in run(**changed).conclusion.en


def test_the_surface_that_needs_most_restraint_is_not_the_critical_one():
    found = run(target=1.5).values
    on_critical, on_own = (run(circle=found[key], target=1.5).values for key in ("circle", "restraint_circle"))
    needed = "required_restraint_kn_per_m"
    assert found[needed] == pytest.approx(on_own[needed]) and found[needed] > 1.1 * on_critical[needed]
    assert on_own[needed] == pytest.approx((1.5 - on_own["factor"]) * on_own["driving_kn_per_m"])


@pytest.mark.parametrize("method", METHODS)
def test_each_strength_of_a_back_analysis_gives_the_stated_factor(method):
    given = {
        "circle": CIRCLE,
        "method": method,
        "water": [[-30, 0], [0, 0], [10, 5], [60, 6]],
        "anchors": [anchor(4, 25, 100)],
    }
    line = run(**given, back_analysis={"factor": 0.98}).values["back_analysis"]["line"]
    assert len(line) > 8 and line[0]["friction_deg"] <= 2 and line[-1]["cohesion_kpa"] == 0
    for strength in line[::3] + line[-1:]:
        assert run(**given, soils=[SOIL | strength]).values["factor"] == pytest.approx(0.98, abs=1e-4)


def test_a_back_analysis_that_the_other_soil_defeats_says_so():
    soils = [SOIL, SOIL | {"cohesion_kpa": 400, "top": [[-30, 1], [60, 1]]}]
    result = run(circle=CIRCLE, soils=soils, back_analysis={"factor": 1, "soil": 1})
    assert result.values["back_analysis"]["line"] == [] and any("no strength" in each.en for each in result.notes)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "loads",
    [
        {},
        {"anchors": [anchor(4, 25)], "kh": 0.1, "surcharges": [{"from_x": 10, "to_x": 30, "load_kpa": 10}]},
        {"anchors": [anchor(4, 25)], "anchor_force": "active", "crack_depth_m": 2, "crack_water_m": 2},
    ],
)
def test_the_printed_formulas_give_the_printed_table(method, loads):
    result = run(circle=CIRCLE, water=[[-30, 0], [0, 0], [10, 5], [60, 6]], method=method, **loads)
    table, factor = result.grids[-1], result.values["factor"]
    formulas = dict(re.findall(r"(Pm|Pr|mα) = ([^,]+)", ",".join(step.formula for step in result.steps)))
    rows = [{name.en.split()[0]: value for name, value in zip(table.header, row, strict=True)} for row in table.rows]
    for row in rows:
        known = row | {"F": factor, "θ": result.values["spencer_angle_deg"]}
        known |= {each.__name__: lambda angle, each=each: each(radians(angle)) for each in (sin, cos, tan)}
        for name, formula in formulas.items():
            python = re.sub(r"(sin|cos|tan) (\w|\(.*?\))", r"\1(\2)", formula.replace("−", "-"))
            assert eval(re.sub(r"(?<=[\w)]) (?=[\w(])", "*", python), known) == pytest.approx(
                row[name], rel=2e-3, abs=0.02
            )
    assert sum(row["Pr"] for row in rows) / sum(row["Pm"] for row in rows) == pytest.approx(factor, rel=1e-5)


def top(*points):
    return SOIL | {"top": list(points)}


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"ground": [[-30, 0], [0, 0], [-1, 10], [60, 10]]}, "Ground line (ground[3]): Point 3 (-1, 10) turns back"),
        ({"ground": [[-30, 0], [0, 0], [0, 12], [0, 10], [60, 10]]}, "(ground[4]): Point 4 (0, 10) turns back"),
        ({"ground": [[0, 0], [0, 10]]}, "(ground): A line needs two points"),
        ({"ground": [[0, 0], [10000, 10000]]}, "Point 2 (10000, 10000) is more than 5000 m"),
        ({"ground": [[0, 0], [1, 2, 3]]}, "(ground[2]): Give it as [x, y]"),
        ({"ground": [[x, x] for x in range(201)]}, "at most 200 points"),
        (
            {"water": [[-30, 0], [20, 5]]},
            "Water line (water[2]): Point 2 (20, 5) stops short. Extend the line to x = 60",
        ),
        ({"soils": [SOIL, top([5, -3], [60, 2])]}, "Top of soil 2 (soils[2].top[1]): Point 1 (5, -3) stops short"),
        (
            {"soils": [SOIL, top([-30, -3], [60, -3]), top([-30, -6], [20, -1], [60, -6])]},
            "(soils[3].top[2]): Point 2 (20, -1)",
        ),
        ({"soils": [SOIL, SOIL]}, "(soils[2].top): Each soil but the first"),
        ({"soils": [top([-30, 0], [60, 0])]}, "(soils[1].top)"),
        ({"base_y": 10}, "(base_y): It is above all the ground"),
        ({"circle": [0, 50, 5]}, "(circle): The slip surface does not pass under"),
        ({"circle": [5, 5, 10]}, "At x = 15.00 m the slip surface is still underground"),
        ({"circle": CIRCLE, "base_y": 0}, "goes down to y = -1 m"),
        ({"circle": [1, 2]}, "(circle): Give three numbers"),
        ({"circle": CIRCLE, "slip": PLANE}, "not both"),
        ({"slip": [[0, 0], [15, 5]]}, "(slip): At x = 15.00 m"),
        ({"slip": PLANE, "crack_depth_m": 8}, "nowhere deeper than the tension crack"),
        ({"crack_water_m": 1}, "(crack_water_m)"),
        ({"anchors": [{**anchor(4, 25), "head": [25, -4], "tip": [4, 4]}]}, "(anchors[1].head): It is more than 3 m"),
        ({"anchors": [{**anchor(4, 25), "tip": [-9, 3]}]}, "(anchors[1].tip)"),
        ({"anchors": [anchor(4, 5, body_length_m=6)]}, "(anchors[1].body_length_m)"),
        ({"surcharges": [{"from_x": 70, "to_x": 80, "load_kpa": 5}]}, "(surcharges[1].from_x)"),
        ({"exit_from_x": 70}, "(exit_from_x): It is off the ground line"),
        ({"back_analysis": {"factor": 1, "soil": 2}}, "(back_analysis.soil)"),
    ],
)
def test_bad_geometry_is_refused_by_its_line_and_point(changed, said):
    with pytest.raises(Refusal) as refused:
        run(**changed)
    assert said in refused.value.text.en


@pytest.mark.filterwarnings("error")
def test_odd_slopes_get_an_answer_or_a_refusal_that_names_its_input():
    chance, answered = Random(3), 0

    def line(count):
        xs = [-30, *sorted(chance.choice([0, 5, chance.uniform(-30, 60)]) for _ in range(count)), 60]
        return [[x, chance.choice([0, 10, chance.uniform(-5, 20)])] for x in xs]

    for _ in range(120):
        soil = {key: chance.choice([0, value, value]) for key, value in SOIL.items()}
        odd = {
            "ground": line(chance.randint(0, 4)),
            "soils": [soil | {"ru": chance.choice([0, 1])}, top(*line(1))],
            "water": line(2),
            "slip": line(2),
            "circle": [chance.uniform(-10, 20), chance.uniform(5, 30), chance.uniform(5, 30)],
            "kh": chance.choice([0.2, 1]),
            "crack_depth_m": chance.choice([1, 30]),
            "anchors": [anchor(4, 15, 5000)],
            "anchor_force": "active",
            "least_depth_m": 0,
            "exit_to_x": -30,
            "back_analysis": {"factor": 1},
        }
        given = {key: value for key, value in odd.items() if chance.random() < 0.35}
        try:
            answered += run(**given, method=chance.choice(list(METHODS))).values["factor"] is not None
        except Refusal as refusal:
            assert refusal.field != "input", given
    assert answered > 40


def test_a_deep_crack_cannot_make_a_failing_slope_pass():
    plain, cracked = run(method="bishop", target=1.3), run(method="bishop", target=1.3, crack_depth_m=8)
    assert plain.values["factor"] < 1.3 < cracked.values["factor"] and cracked.passed is None
    assert f"{plain.values['factor']:.6f}"[:5] in cracked.unjudged[0].en


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"soils": [SOIL | {"unit_weight_kn_m3": 1.9}]}, "tf/m³"),
        ({"soils": [SOIL | {"cohesion_kpa": 10_000}]}, "Check its unit"),
        ({"soils": [SOIL, SOIL | {"top": [[-30, 97], [60, 104]]}]}, "soil 2 is nowhere under"),
        ({"water": [[-30, -100], [60, -95]]}, "whole water line"),
    ],
)
def test_a_likely_slip_is_noted(changed, said):
    assert said in run(circle=CIRCLE, **changed).notes[0].en
    assert not any(said in each.en for each in run(circle=CIRCLE).notes)


def test_a_vertical_part_under_water_passes_only_as_a_crack_with_water():
    wet = {"slip": [[0, 0], [14, 2], [14, 10]], "water": [[-30, 0], [0, 0], [14, 8], [60, 8]]}
    stepped, cracked = run(**wet), run(**wet, crack_depth_m=8, crack_water_m=6)
    assert stepped.passed is None and "point 2 (14, 2) is 6 m under water" in stepped.unjudged[0].en
    assert not cracked.unjudged and cracked.values["factor"] < 0.6 * stepped.values["factor"]
