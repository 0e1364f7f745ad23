from datetime import date
from decimal import Decimal
from random import Random

import pytest

from rules.condition.causes import CAUSES, RELIEVING, RESTORING
from rules.maintenance.scales import Condition
from rules.pack import standard_pack
from rules.programme.jobs import jobs_of
from rules.programme.needs import Matter, PlannedWork, needs_of
from rules.programme.plan import Case, Direction, curve, plan
from rules.programme.prices import INVENTED
from rules.programme.risk import Exposure, consequence, total

PACK, ONCE = standard_pack(), 1_800_000
URGENT, ACTION, UNKNOWN, WATCH, _ = Condition
MILDEST = Exposure(0, False, False, False, Decimal(0), False)
SLACK = Matter("poor_load", ACTION, anchor_id=1, works=RESTORING)
BROKEN = Matter("severed", URGENT, "secure", 1)
RUSTY = Matter("finding", WATCH, "watch", 2)


def jobs(*matters, forecasts=(), planned=()):
    return jobs_of(needs_of(matters, forecasts, 20, PACK).needs, planned, 2027, 20, INVENTED, PACK)


def works(package):
    return {item.price: item.anchor_ids or item.count for item in package.items}


@pytest.mark.parametrize(
    ("matters", "proposed"),
    [
        ([SLACK], {"retension": (1,)}),
        ([SLACK._replace(works=RELIEVING)], {"unload": (1,)}),
        ([SLACK, BROKEN], {"replace": (1,)}),
        ([Matter("rating_i", URGENT, "urgent_survey", 3)], {"replace": (3,)}),
        ([Matter("rating_i", URGENT, "urgent_survey", 3, RELIEVING)], {"unload": (3,)}),
        ([BROKEN._replace(retired=True)], {"add": 1}),
        ([Matter("low_factor", ACTION), Matter("ground_movement", URGENT), SLACK], {"retension": (1,), "add": 4}),
        ([Matter("diagnosis_action", ACTION)], {"slope_work": 1}),
        ([Matter("diagnosis_action", ACTION), SLACK], {"retension": (1,)}),
        ([Matter("widespread", ACTION, "investigate"), RUSTY], {"repair": (2,)}),
    ],
)
def test_the_work_that_a_slope_must_have(matters, proposed):
    (((package, *_), _),) = jobs(*matters)
    assert works(package) == proposed and package.ground in (URGENT, ACTION)
    assert package.cost_yen == ONCE + sum(INVENTED[item.price] * item.count for item in package.items)


def test_bundling_pays_and_preventive_work_is_an_option():
    (((least, most), _),) = jobs(SLACK, RUSTY, forecasts=[(3, True), (1, False)])
    assert works(most) == {"repair": (2,), "retension": (1,), "unload": (3,)}
    assert (least.cost_yen, most.cost_yen) == (ONCE + 180_000, ONCE + 510_000)
    assert [term.points for term in most.likelihood] == [31.5, 8.4, 3.15]


def test_a_plan_replaces_only_the_proposal_that_it_answers():
    def planned(kind, estimate=None):
        (((package,), year),) = jobs(SLACK, RUSTY, planned=[PlannedWork(7, kind, (1,), date(2028, 6, 1), estimate)])
        return works(package), package.cost_yen, package.ground, year

    assert planned("replace", 5_400_000) == ({"replace": (1,)}, 5_400_000, "action", 2028)
    assert planned("durability") == ({"durability": (1,), "retension": (1,)}, ONCE + 240_000, "action", 2028)


@pytest.mark.parametrize("level", [URGENT, ACTION, UNKNOWN])
def test_no_concern_above_watch_is_ever_dropped(level):
    for cause in CAUSES:
        for more in ({}, {"anchor_id": 1}, {"anchor_id": 1, "retired": True}, {"step": "confirm"}):
            matter = Matter(cause, level, **more)
            assert bool(jobs(matter)) != (needs_of([matter], (), 20, PACK).open_questions == [matter]), matter


def test_an_unknown_never_counts_as_the_mildest():
    assert total(consequence(MILDEST, PACK)) == 1
    assert all(total(consequence(MILDEST._replace(**{key: None}), PACK)) > 1 for key in Exposure._fields)
    assert total(consequence(Exposure(10**6, True, True, True, Decimal(15), False), PACK)) == 8


def case(slope_id, *matters, direction=None, planned=(), **exposure):
    (job,) = jobs(*matters, planned=planned)
    return Case(slope_id, job, consequence(MILDEST._replace(**exposure), PACK), direction)


def outcome(cases, *budgets):
    found = plan(cases, 2027, budgets, 0.1)
    return {line.slope_id: (line.year, line.reason) for line in (*found.funded, *found.deferred)}, found


def test_each_line_has_its_reason():
    cases = [
        case(1, BROKEN),
        case(2, SLACK),
        case(3, SLACK, protects=True),
        case(4, RUSTY, direction=Direction(2028, "With the paving")),
        case(5, SLACK, direction=Direction(None, "To be rebuilt")),
        case(6, SLACK, direction=Direction(2035, "Later")),
        case(7, Matter("low_factor", ACTION)),
        case(8, Matter("frame_damage", ACTION)),
        case(9, planned=[PlannedWork(1, "durability", (), date(2028, 5, 1), 500_000)]),
    ]
    lines, found = outcome(cases, 6_000_000, 3_000_000)
    assert lines == {
        **{1: (2027, "urgent"), 2: (None, "outranked"), 3: (2027, "chosen"), 4: (2028, "pinned")},
        **{
            5: (None, "excluded"),
            6: (None, "later"),
            7: (None, "too_dear"),
            8: (None, "no_room"),
            9: (2028, "planned"),
        },
    }
    assert found.shortfalls_yen == (0, 0) and found.gap == 0 and found.worst_first_benefit < found.benefit


def test_urgent_work_is_funded_past_the_budget_and_past_an_exclusion_that_did_not_know_of_it():
    cases = [
        case(1, BROKEN, direction=Direction(None, "Minor", False)),
        case(2, BROKEN, direction=Direction(None, "Aid")),
    ]
    lines, found = outcome(cases, 1_000_000, 99_000_000)
    assert lines == {1: (2027, "urgent"), 2: (None, "excluded")} and found.shortfalls_yen == (2_600_000, 0)
    assert "become urgent" in found.funded[0].why.en


def test_more_money_never_buys_less_and_worst_first_never_more():
    random = Random(3)
    pool = [SLACK, RUSTY, Matter("corroded", ACTION, anchor_id=4), Matter("low_factor", ACTION), RUSTY]
    cases = [
        case(0, BROKEN),
        *(case(at, *random.sample(pool, 2), traffic=random.randint(0, 30000)) for at in range(1, 15)),
    ]
    points = curve(cases, range(2027, 2030))
    assert [point.best for point in points] == sorted(point.best for point in points)
    assert all(point.worst_first <= point.best + 1e-6 for point in points)
    assert points[0].budget_yen == 3_600_000
    assert points[-1].best == pytest.approx(points[-1].worst_first) == outcome(cases, 1)[1].risk
