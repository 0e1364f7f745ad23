"""Ways in which a slope in danger could be shown as sound. Each raises a concern that stays until it is answered."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.assessment.approval import approve
from app.assessment.models import Task
from app.monitoring.faults import save_fault
from app.monitoring.models import Forecast
from app.planning.tasks import assign, task_query
from app.register.lookup import known_slope
from rules.text import Refusal
from tests.support import SAMPLES
from tests.support.cells import LAST, log
from tests.support.condition import add_section, concerns, conclude, diagnose, edit, examine, open_survey, safety
from tests.support.records import ANCHOR
from tests.support.surveys import lift, tasks, work

DAY, LATER, TODAY = date(2026, 10, 5), date(2026, 11, 10), date(2026, 12, 21)
single = pytest.mark.one_engine


@pytest.fixture
def slope(make):
    made = make.slope()
    make.inspection(made, DAY)
    return made


def test_a_clean_slope_is_sound(make, slope, run):
    (status,) = run("status", "--json").json["slopes"]
    assert (status["condition"], status["concerns"]) == ("sound", [])
    assert {anchor["condition"] for anchor in status["anchors"]} == {"sound"}


@single
@pytest.mark.parametrize("same_day", [False, True])
def test_a_test_and_then_retensioning_end_sound(make, slope, session, same_day):
    lift(make, slope, "1-1", 150, LATER)
    assert (slope.condition, concerns(make, slope)["poor_load 1-1"].due) == ("action", LATER + timedelta(90))
    work(make, slope, "retension", ["1-1"], LATER if same_day else TODAY, lockoff_kn=400)
    assert (slope.condition, concerns(make, slope), set(tasks(session))) == ("sound", {}, {"periodic"})


@single
@pytest.mark.parametrize(("grade", "days"), [("road:IV", 7), ("rail:AA", 1)])
def test_approving_with_the_worst_grade_is_urgent(make, slope, grade, days):
    inspection = make.inspection(slope, LATER)
    with make.changing() as changes:
        approve(changes, inspection, grade)
    concern = concerns(make, slope)["diagnosis_urgent"]
    assert (slope.condition, slope.verdict) == ("urgent", "clear")
    assert concern.due == slope.next_due == LATER + timedelta(days)


@single
def test_the_latest_diagnosis_stands_and_a_good_one_closes_nothing_else(make, slope):
    make.inspection(slope, LATER, "patrol", {"1-1": ["head_ejected"]})
    diagnose(make, slope, "road:III", LATER)
    diagnose(make, slope, "road:IV", DAY)
    assert set(concerns(make, slope)) == {"rating_i 1-1", "diagnosis_action"}
    diagnose(make, slope, "road:I", TODAY)
    assert (slope.condition, set(concerns(make, slope))) == ("urgent", {"rating_i 1-1"})


def test_ground_movement_is_urgent_by_the_next_day_and_no_clean_inspection_ends_it(make, slope):
    make.inspection(slope, LATER, "emergency", ground_movement=True)
    make.inspection(slope, TODAY, ground_movement=False)
    assert (slope.condition, slope.next_due) == ("urgent", LATER + timedelta(1))
    assert concerns(make, slope)["ground_movement"].due == LATER + timedelta(1)


@single
def test_seepage_and_nearby_damage_last_until_a_full_inspection_finds_none(make, slope):
    make.inspection(slope, LATER, "patrol", seepage=True, nearby_damage=True)
    make.inspection(slope, LATER + timedelta(1), "patrol", seepage=False, nearby_damage=False)
    make.inspection(slope, LATER + timedelta(2))
    levels = {name: each.level for name, each in concerns(make, slope).items()}
    assert (slope.condition, levels) == ("action", {"nearby_damage": "action", "seepage": "watch"})
    make.inspection(slope, TODAY, seepage=False, nearby_damage=False)
    assert slope.condition == "sound"


@single
@pytest.mark.parametrize("seen", [{"corrosion": "broken"}, {"wedge_slip": "slipped"}])
def test_a_severed_tendon_is_urgent_and_holds_nothing_until_it_is_replaced(make, slope, seen):
    add_section(make, slope, "1.2")
    survey, anchor = open_survey(make, slope, LATER), make.anchor(slope, "1-1")
    examine(make, slope, "1-1", LATER, **seen)
    lift(make, slope, "1-1", 390, LATER + timedelta(1))
    assert (anchor.condition, anchor.verdict, safety(make, slope).today.loads[anchor.id]) == ("urgent", "clear", 0)
    with pytest.raises(Refusal, match="Say why"):
        conclude(make, survey, "watch", {"1-1": "watch"}, comment=None)
    conclude(make, survey, "watch", on=LATER + timedelta(2))
    make.inspection(slope, TODAY)
    examine(make, slope, "1-1", TODAY, "behind_head", corrosion="none", wedge_slip="none")
    examine(make, slope, "1-1", TODAY, grease_amount="full")
    work(make, slope, "durability", ["1-1"], TODAY)
    assert (concerns(make, slope)["severed 1-1"].step, slope.condition) == ("reconsider", "urgent")
    work(make, slope, "replace", ["1-1"], TODAY, number="1-1R", lockoff_kn=400)
    assert set(concerns(make, slope)) == {"uninspected"}


@single
@pytest.mark.parametrize("replaced", [False, True])
def test_taking_a_dead_anchor_out_does_not_flatter_the_unmeasured(make, run, session, replaced):
    run("import", *(SAMPLES / name for name in ("register.xlsx", "checklist-S-001.xlsx", "liftoff-S-001.csv")))
    slope = known_slope(session, "S-001")
    add_section(make, slope, "1.5", range(1, 7), "4000 30 20 5 25 0")
    before = safety(make, slope)
    if replaced:
        work(make, slope, "replace", ["2-5"], TODAY, number="2-5R", lockoff_kn=450)
    else:
        edit(make, slope, "2-5", retired_on=TODAY)
    after = safety(make, slope)
    new = {key: load for key, load in after.today.loads.items() if key not in before.today.loads}
    assert after.share == pytest.approx(before.share) and before.share < 0.85
    assert list(new.values()) == [450] * replaced
    assert after.factor({**after.today.loads, **dict.fromkeys(new, 0)}) == pytest.approx(before.today.factor)
    assert ("rating_i 2-5" in concerns(make, slope)) is not replaced


@pytest.fixture
def contradicted(make, slope):
    """A test gives 20 kN, and the cell goes on reading 362."""
    anchor = make.anchor(slope, "1-1")
    log(make, anchor, [362] * 400)
    lift(make, slope, "1-1", 20, LAST.date() - timedelta(100))
    return anchor


def test_a_cell_cannot_clear_a_test_that_it_contradicts(make, slope, session, contradicted):
    add_section(make, slope)
    assert (contradicted.rating, contradicted.condition) == ("I", "urgent")
    assert "mark the cell as faulty" in concerns(make, slope)["disagreement 1-1"].message.en
    assert safety(make, slope).today.loads[contradicted.id] == 0
    assert session.scalar(select(Forecast.measured_kn)) == 20


@single
@pytest.mark.parametrize(("ending", "rating"), [("test", None), ("lock-off", None), ("fault", "I")])
def test_a_disagreement_ends_with_a_test_a_lock_off_or_a_faulty_mark(make, slope, contradicted, ending, rating):
    day = LAST.date() - timedelta(20)
    if ending == "test":
        lift(make, slope, "1-1", 370, day)
    elif ending == "lock-off":
        work(make, slope, "retension", ["1-1"], day, lockoff_kn=380)
    else:
        with make.changing() as changes:
            save_fault(changes, contradicted, None, {"first_on": day, "reason": "The test shows it"})
    assert "disagreement 1-1" not in concerns(make, slope)
    assert contradicted.rating == rating


@single
def test_grease_does_not_cure_an_overload(make, slope, session):
    survey = open_survey(make, slope, LATER)
    lift(make, slope, "1-1", 508, LATER)
    conclude(make, survey, "measures", {"1-1": "measures"}, LATER)
    before = {name: (each.step, each.due) for name, each in concerns(make, slope).items()}
    work(make, slope, "durability", ["1-1"], TODAY)
    assert {name: (each.step, each.due) for name, each in concerns(make, slope).items()} == before
    assert before["rating_i 1-1"] == ("secure", LATER + timedelta(7))
    assert set(tasks(session)) == {"periodic", "follow_up", "measures"}
    work(make, slope, "unload", ["1-1"], TODAY, lockoff_kn=400)
    assert slope.condition == "sound"


@single
def test_a_lock_off_at_a_tenth_is_a_concern_that_only_a_plausible_one_ends(make, slope):
    work(make, slope, "retension", ["1-1"], LATER, lockoff_kn=45)
    lift(make, slope, "1-1", 45, LATER + timedelta(1))
    work(make, slope, "retension", ["1-1"], LATER + timedelta(2), lockoff_kn=46)
    assert (make.anchor(slope, "1-1").condition, concerns(make, slope)["lockoff 1-1"].since) == ("action", LATER)
    work(make, slope, "retension", ["1-1"], TODAY, lockoff_kn=400)
    assert slope.condition == "sound"


@single
@pytest.mark.parametrize(
    ("kind", "load", "after_work", "raised"),
    [
        ("unload", 150, None, {"disagreement 1-1", "poor_load 1-1", "finding 1-1"}),
        ("unload", 520, None, set()),
        ("retension", 150, None, set()),
        ("retension", 150, True, {"disagreement 1-1", "poor_load 1-1", "finding 1-1"}),
        ("retension", 425, True, set()),
        ("retension", 520, None, {"disagreement 1-1", "drifting_load 1-1", "rating_i 1-1"}),
    ],
)
def test_a_test_on_the_day_of_work_counts_if_it_came_after(make, slope, kind, load, after_work, raised):
    work(make, slope, kind, ["1-1"], LATER, lockoff_kn=430)
    lift(make, slope, "1-1", load, LATER, after_work=after_work)
    assert set(concerns(make, slope)) == raised


@single
def test_widespread_damage_needs_action_and_no_bookkeeping_thins_it_out(make):
    slope = make.slope(rows=2, columns=5)
    make.inspection(slope, DAY, found={number: ["plate_lifted"] for number in ("1-1", "1-2")})
    assert slope.condition == "watch"
    make.inspection(slope, LATER, "patrol", {"1-3": ["plate_lifted"]})
    edit(make, slope, None, anchor="3-1", **ANCHOR)
    edit(make, slope, "1-1", retired_on=TODAY)
    assert (slope.condition, slope.verdict) == ("action", "monitor")
    assert concerns(make, slope)["widespread"].due == LATER + timedelta(90)


@pytest.mark.demo
@pytest.mark.parametrize(
    ("code", "cause"), [("D-007", "low_factor"), ("D-006", "rising"), ("D-037", "ground_movement")]
)
def test_what_the_demo_measures_has_a_next_step_with_a_date(make, session, code, cause):
    slope = known_slope(session, code)
    concern = next(each for each in concerns(make, slope).values() if each.cause == cause)
    task = session.scalar(select(Task).filter_by(slope_id=slope.id, key=concern.task_key))
    assert concern.level in ("urgent", "action") and concern.next_step
    assert slope.next_due <= task.due <= concern.due <= TODAY + timedelta(90)


@single
def test_a_new_reading_does_not_move_the_deadline_of_a_rising_load(make, slope):
    anchor = make.anchor(slope, "1-1")
    log(make, anchor, [380 + day * 0.4 for day in range(100)], last=LAST - timedelta(10))
    due = concerns(make, slope)["rising 1-1"].due
    log(make, anchor, [420 + day * 0.4 for day in range(10)])
    assert concerns(make, slope)["rising 1-1"].due == due


@single
@pytest.mark.parametrize(
    ("installed_on", "verdict"),
    [(date(2026, 10, 6), "not_inspected"), (date(2026, 11, 30), "not_inspected"), (date(2026, 10, 31), "clear")],
)
def test_an_inspection_before_an_anchor_was_built_is_not_of_that_anchor(make, slope, installed_on, verdict):
    anchor = edit(make, slope, "1-1", installed_on=installed_on)
    assert (anchor.verdict, anchor.condition) == (verdict, "sound" if verdict == "clear" else "unknown")


@pytest.mark.parametrize("installed_on", [None, LATER])
def test_adding_an_anchor_adds_only_its_initial_inspection(make, slope, session, installed_on):
    inspector = make.user("inspector")
    with make.changing() as changes:
        assign(changes, [(slope.id, "periodic")], user=inspector)
    edit(make, slope, None, anchor="3-1", installed_on=installed_on, **ANCHOR)
    rows = {task.kind: (task.due, owner and owner.account_id) for task, owner, _ in session.execute(task_query({}))}
    assert rows == {
        "periodic": (date(2031, 10, 5), inspector.id),
        "initial": (installed_on or slope.completed_on, None),
    }


@single
def test_retiring_the_anchor_that_was_left_out_moves_no_date_until_the_next_inspection(make, session):
    slope = make.slope(rows=1)
    make.inspection(slope, date(2021, 6, 1))
    make.inspection(slope, DAY, only=["1-1", "1-2"])
    edit(make, slope, "1-3", retired_on=LATER)
    assert slope.next_due == date(2026, 6, 1) and "A retired anchor counts" in tasks(session)["periodic"].why.en
    make.inspection(slope, TODAY)
    assert slope.next_due == date(2031, 12, 21)


@single
def test_a_load_that_cannot_be_judged_says_what_is_missing(make):
    slope = make.slope(anchor={"design_load_kn": None, "lockoff_load_kn": None})
    make.inspection(slope, DAY)
    lift(make, slope, "1-1", 35, LATER)
    concern = concerns(make, slope)["unjudged_load 1-1"]
    assert "the lock-off load, the design load is missing" in concern.message.en
    assert (slope.condition, concern.step) == ("action", "complete_register")
    edit(make, slope, "1-1", design_load_kn=Decimal(450), lockoff_load_kn=Decimal(400))
    assert slope.condition == "urgent"


@single
@pytest.mark.parametrize(
    ("said", "condition", "step"),
    [
        ("sound", "sound", None),
        ("watch", "watch", "watch"),
        ("measures", "action", "plan_work"),
        (None, "action", "reconsider"),
    ],
)
def test_after_a_conclusion_nothing_says_to_carry_out_a_survey(make, slope, session, said, condition, step):
    make.inspection(slope, LATER, "patrol", {"1-1": ["cap_damaged", "plate_leak"]})
    assert concerns(make, slope)["survey_verdict 1-1"].task_key == "survey"
    survey = open_survey(make, slope, LATER)
    lift(make, slope, "1-1", 390, LATER)
    conclude(make, survey, said or "watch", {"1-1": said} if said else {})
    assert (slope.condition, slope.verdict, "survey" in tasks(session)) == (condition, "survey", False)
    assert {each.step for each in concerns(make, slope).values()} == ({step} if step else set())


@single
def test_a_standby_design_is_judged_by_its_own_check(make):
    slope = make.slope(anchor={"lockoff_load_kn": Decimal(350), "standby": True})
    make.inspection(slope, DAY, loads={f"{row}-{column}": 350 for row in (1, 2) for column in (1, 2, 3)})
    add_section(make, slope, "1.4")
    assert (safety(make, slope).today.state, slope.condition) == ("below", "sound")
    for number in ("1-1", "1-2", "2-1"):
        examine(make, slope, number, LATER, corrosion="broken")
    assert "would pass the limit" in concerns(make, slope)["standby"].message.en


@single
def test_added_work_that_built_no_anchor_makes_up_for_nothing(make, slope):
    examine(make, slope, "1-1", LATER, corrosion="broken")
    work(make, slope, "add", ["1-1"], TODAY)
    assert (slope.condition, concerns(make, slope)["severed 1-1"].step) == ("urgent", "confirm")
    work(make, slope, "add", ["1-1"], TODAY, number="A1", lockoff_kn=400)
    assert set(concerns(make, slope)) == {"made_up 1-1", "uninspected"}


@single
def test_a_replacement_ends_nothing_that_was_seen_after_it(make, slope):
    lift(make, slope, "1-1", 5, LATER)
    work(make, slope, "replace", ["1-1"], date(2016, 11, 20), number="1-1R", lockoff_kn=400)
    assert slope.condition == "urgent"
    assert "replaced on 2016-11-20, before this record" in concerns(make, slope)["rating_i 1-1"].message.en


@single
def test_a_replaced_anchor_that_is_put_back_in_service_has_its_concerns_again(make, slope):
    lift(make, slope, "1-1", 5, LATER)
    work(make, slope, "replace", ["1-1"], LATER, number="1-1R", lockoff_kn=400)
    assert set(concerns(make, slope)) == {"uninspected"}
    anchor = edit(make, slope, "1-1", retired_on=None)
    assert (anchor.rating, anchor.condition) == ("I", "urgent")


@single
def test_one_overload_is_not_both_to_be_surveyed_at_once_and_left_for_five_years(make, slope):
    lift(make, slope, "1-1", 508, LATER)
    make.inspection(slope, LATER, "patrol", {"1-2": ["cap_bolts"]})
    assert {name: (each.level, each.step, each.due) for name, each in concerns(make, slope).items()} == {
        "rating_i 1-1": ("urgent", "urgent_survey", LATER + timedelta(7)),
        "drifting_load 1-1": ("watch", "urgent_survey", LATER + timedelta(7)),
        "finding 1-2": ("watch", "watch", date(2031, 10, 5)),
    }
