"""From evidence to concerns, as cases that an engineer can read. The anchor has Td 450 kN and Pt 400 kN."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.condition import anchors, slopes
from rules.condition.causes import CAUSES, STEPS, level_of
from rules.condition.concerns import Concern, Decision, Work
from rules.condition.follow_up import Circumstances, follow_up
from rules.liftoff.grades import GRADES
from rules.maintenance.evidence import AnchorFacts, Load, Lockoff, Repair, Sighting
from rules.maintenance.findings import ITEMS, Mark, pack_marks
from rules.maintenance.rating import judge_anchor
from rules.maintenance.scales import Condition, Rating, Verdict
from rules.pack import read_pack, standard_pack
from rules.text import verbatim

PACK, START = standard_pack(), date(2026, 1, 1)
FACTS = AnchorFacts("cap", Decimal(450), Decimal(400))


def day(number):
    return START + timedelta(number)


def seen(on, *codes, thorough=True):
    marks = {item.code: Mark.FOUND if item.code in codes else Mark.NOT_FOUND for item in ITEMS}
    return Sighting(day(on), thorough, pack_marks(marks))


def lifted(on, load):
    return Load(day(on), Decimal(load), "liftoff")


def cell(on, load):
    return Load(day(on), Decimal(load), "load_cell")


def outcome(concerns, pack=PACK, **circumstances):
    """The cause, the level and the day on which it is due, of each concern."""
    states = follow_up(filter(None, concerns), Circumstances(day(1000), pack, **circumstances)).states
    return [(each.concern.cause, each.level.value, each.due and (each.due - START).days) for each in states]


def of_anchor(*events, facts=FACTS):
    return anchors.from_judgement([1], judge_anchor(facts, events, PACK), PACK)


ANCHOR_CASES = {
    "nothing found": ([seen(0)], []),
    "one III": ([seen(0, "cap_bolts")], [("finding", "watch", None)]),
    "two II": ([seen(0, "cap_damaged", "plate_leak")], [("survey_verdict", "action", 90)]),
    "a I": ([seen(0, "head_ejected")], [("rating_i", "urgent", 7)]),
    "a I seen again": ([seen(0, "head_ejected"), seen(365, "head_ejected")], [("rating_i", "urgent", 7)]),
    "a III that becomes a I": ([seen(0, "cap_bolts"), seen(50, "head_ejected")], [("rating_i", "urgent", 57)]),
    "a I, then a clean patrol": ([seen(0, "head_ejected"), seen(5, thorough=False)], [("rating_i", "urgent", 7)]),
    "a I that is repaired and comes back": (
        [seen(0, "head_ejected"), Repair(day(5), ("head_ejected",)), seen(100, "head_ejected")],
        [("rating_i", "urgent", 107)],
    ),
    "a lost load, then a new lock-off": ([lifted(0, 0), Lockoff(day(3), Decimal(400))], []),
    "a test and a cell 60 kN apart": ([lifted(0, 330), cell(30, 390)], []),
    "a test and a cell 61 kN apart": ([lifted(0, 330), cell(30, 391)], [("disagreement", "action", 120)]),
    "a test and a cell 31 days apart": ([lifted(0, 330), cell(31, 400)], []),
    "a good test after a dead cell": (
        [cell(0, 10), lifted(10, 390)],
        [("rating_i", "urgent", 7), ("disagreement", "action", 100)],
    ),
    "a dead test, then a year of good readings": (
        [lifted(0, 20), cell(1, 362), cell(365, 362)],
        [("rating_i", "urgent", 7), ("disagreement", "action", 91)],
    ),
}


@pytest.mark.parametrize(("events", "expected"), ANCHOR_CASES.values(), ids=ANCHOR_CASES)
def test_an_anchors_history(events, expected):
    assert outcome(of_anchor(*events)) == expected


def test_site_conditions_alone_are_the_slopes_concern_unless_they_call_for_a_survey():
    codes = ("corrosive_ground", "abundant_groundwater", "weathering_geology")
    assert outcome(of_anchor(seen(0), facts=FACTS._replace(site_conditions=codes[:2]))) == []
    assert outcome([slopes.from_site(codes[:2], START)]) == [("site", "watch", None)]
    assert outcome(of_anchor(seen(0), facts=FACTS._replace(site_conditions=codes))) == [
        ("survey_verdict", "action", 90)
    ]


@pytest.mark.parametrize("grade", GRADES, ids=lambda grade: grade.short.en)
def test_a_lift_off_grade(grade):
    levels = {"E": ["urgent"], "D": ["action"], "C": ["action"], "B": ["watch"], "A": []}
    concern = anchors.from_grades(1, [anchors.Graded(START, grade)], verbatim(""))
    assert [level for _, level, _ in outcome([concern])] == levels[grade.letter]


@pytest.mark.parametrize(
    ("grades", "level", "due"),
    [
        ("road:IV", "urgent", 7),
        ("rail:AA", "urgent", 1),
        ("road:III rail:A1 rail:A2", "action", 90),
        ("road:II rail:B rail:C", "watch", None),
        ("road:I rail:S", None, None),
    ],
)
def test_a_diagnosis(grades, level, due):
    for grade in grades.split():
        found = outcome([slopes.from_diagnoses([slopes.Diagnosed(START, grade)])])
        assert [each[1:] for each in found] == ([(level, due)] if level else [])


@pytest.mark.parametrize(("damaged", "total", "raised"), [(2, 4, False), (3, 10, True), (3, 11, False), (18, 60, True)])
def test_damage_is_widespread_on_30_percent_and_at_least_three(damaged, total, raised):
    judged = judge_anchor(FACTS, [seen(0, "plate_lifted")], PACK)
    assert bool(slopes.from_spread(dict.fromkeys(range(damaged), judged), total, PACK)) is raised


@pytest.mark.parametrize(("factor", "cause"), [(0.999, "failing_factor"), (1.0, "low_factor")])
def test_a_safety_factor_under_its_target(factor, cause):
    assert slopes.cause_of_factor(factor, PACK) == cause


@pytest.mark.parametrize(("now", "level"), [(1.18, "sound"), (1.145, "sound"), (1.13, "action")])
def test_a_closed_safety_factor_opens_again_as_it_falls(now, level):
    closed = Decision(1, "A", START, Condition.SOUND, Condition.ACTION, slopes.basis_of_factor(1.15, 1.2))
    concern = Concern("A", "low_factor", START, verbatim(""), basis=slopes.basis_of_factor(now, 1.2))
    assert outcome([concern], decisions=[closed])[0][1] == level


@pytest.mark.parametrize(
    ("load", "kind", "expected"),
    [(0, "add", [("made_up", "watch", None)]), (520, "add", [("rating_i", "urgent", 7)]), (520, "replace", [])],
)
def test_added_anchors_make_up_for_a_lost_load_but_relieve_no_overload(load, kind, expected):
    work = Work("countermeasure:1", kind, frozenset([1]), day(1), day(5), day(5), frozenset([1]))
    assert outcome(of_anchor(lifted(0, load)), works=[work], retired=[1] * (kind == "replace")) == expected


def test_an_office_can_set_levels_and_days_but_cannot_call_danger_mild():
    head = '[pack]\nname = "own"\nversion = "1"\n'
    pack = read_pack(head + '[level]\nseepage = "action"\n[condition]\naction_days = 30')
    wet = slopes.from_observations([slopes.Observation(START, "seepage", True)])
    assert outcome(wet, pack) == [("seepage", "action", 30)]
    with pytest.raises(Exception, match=r"level\.severed needs one of"):
        read_pack(head + '[level]\nsevered = "watch"')


def test_scales_rank_the_worst_first():
    assert [each.rank for each in (Rating.I, Rating.III, Verdict.SURVEY, Verdict.CLEAR)] == [0, 2, 0, 3]
    assert [each.value for each in sorted(Condition, key=lambda each: each.rank)] == [
        *("urgent", "action", "unknown", "watch", "sound")
    ]


def test_every_level_in_the_pack_has_its_cause():
    assert {key.removeprefix("level.") for key in PACK.figures if key.startswith("level.")} <= set(CAUSES)


DAYS = st.integers(0, 900).map(day)
WORKS = st.builds(
    Work,
    st.just("countermeasure:1"),
    st.sampled_from(["durability", "repair", "retension", "unload", "add"]),
    st.just(frozenset([1])),
    DAYS,
    DAYS,
    st.none() | DAYS,
)


@given(st.sampled_from(sorted(CAUSES)), DAYS, st.lists(WORKS, max_size=1), st.booleans())
def test_whatever_calls_for_action_has_a_step_and_a_task_that_is_due_in_time(cause, since, works, surveying):
    tasks = {work.task: work.due_on for work in works if not work.completed_on} | (
        {"survey": day(500)} if surveying else {}
    )
    found = follow_up([Concern("key", cause, since, verbatim(""), 1)], Circumstances(day(1000), PACK, tasks, works))
    assert found.states or CAUSES[cause].cured_by_work
    for state in (each for each in found.states if level_of(cause, PACK).calls_for_action):
        dues = tasks | {key: task.due for key, task in found.tasks.items()}
        assert state.step in STEPS and dues[state.task] <= state.due
