"""The eight rules of docs/condition.md hold after every step of a random sequence of real operations.

Set CONDITION_SEEDS to try more sequences than a quick run does.
"""

import os
from types import SimpleNamespace

import pytest
from sqlalchemy import select

from app.assessment import pipeline
from app.assessment.documents import status
from app.assessment.models import Concern, Task
from app.core import clock
from app.monitoring.models import Forecast
from app.register.lookup import anchors_of
from app.reminders.items import ReminderItems
from rules.condition import anchors, causes
from rules.design import safety as safety_rules
from rules.design.members import sample
from rules.maintenance.scales import Condition, worst
from rules.text import Refusal
from tests.support.condition import refresh_everything, safety
from tests.support.office_year import WholeOffice, habits_of

pytestmark = pytest.mark.one_engine
STEPS = 30


def rank(level):
    return Condition(level).rank


def look(office):
    session, slope = office.session, office.slope
    session.expire_all()
    keys = ("key", "cause", "anchor_id", "level", "since", "due", "step", "task_key", "message")
    concerns = session.execute(select(*(getattr(Concern, key) for key in keys)).where(Concern.is_open))
    every = anchors_of(session, slope, retired=True)
    return SimpleNamespace(
        condition=slope.condition,
        anchors={anchor.id: anchor.condition for anchor in every},
        concerns={row.key: row for row in concerns},
        tasks=dict(session.execute(select(Task.key, Task.due)).all()),
        forecasts=set(session.execute(select(Forecast.anchor_id, Forecast.status, Forecast.measured_kn))),
        ratings={anchor.id: (anchor.verdict, anchor.rating) for anchor in every},
        share=safety(office.make, slope).share,
    )


def bad_news_counts_at_once(effect, after):
    for anchor_id, level in effect.raises.items():
        assert rank(after.anchors[anchor_id] if anchor_id else after.condition) <= rank(level), "rule 1"
        assert rank(after.condition) <= rank(level), "rule 1"


def concerns_end_only_for_a_reason(effect, before, after):
    for key, old in before.concerns.items():
        new = after.concerns.get(key)
        if Condition(old.level).calls_for_action and (new is None or rank(new.level) > rank(old.level)):
            may_end = effect.may_end is None or old.cause in effect.may_end
            if key == "takeover":  # it ends with the old concerns, or when they are seen again and stand for themselves
                arisen = (after.concerns[each].level for each in after.concerns.keys() - before.concerns.keys())
                may_end = may_end or effect.may_end or any(Condition(level).calls_for_action for level in arisen)
            assert may_end, f"rule 2: {key} ({old.cause}) ended"
            assert effect.on is None or old.anchor_id in {None, *effect.on}, f"rule 2: {key} ended"


def bookkeeping_improves_nothing(before, after):
    assert after.share <= before.share + 1e-9, "rule 5: the unmeasured anchors are assumed to hold more"
    for key, old in before.concerns.items():
        if Condition(old.level).calls_for_action:
            assert after.concerns[key].due <= old.due, f"rule 5: {key} is due later"
    # Once an anchor is retired, there is no logger of its own to check and no first inspection to make.
    doubts = {
        each.task_key for each in before.concerns.values() if each.level == "unknown" and each.cause != "emergency"
    }
    for key in before.tasks.keys() - (doubts - {"periodic"}):
        assert key in after.tasks and after.tasks[key] <= before.tasks[key], f"rule 5: task {key} is gone or later"
    reopened = {key for key in after.tasks.keys() - before.tasks.keys() if key.startswith(("emergency", "survey"))}
    assert not reopened, "rule 5: finished work is open again"


def money_improves_nothing(until, before, after):
    assert (after.condition, after.anchors) == (before.condition, before.anchors), "rule 5: a programme is no work"
    for key, old in before.concerns.items():
        if Condition(old.level).calls_for_action:
            may_wait = old.level == "action" and old.step in ("plan_work", "await_work", "work")
            assert after.concerns[key].due <= max(old.due, until if may_wait else old.due), f"rule 5: {key} is put off"


def nothing_dangles(office, after):
    told = {
        matter.subject
        for matter in ReminderItems(office.session, clock.today(), False).of(
            office.session.info["actor"], clock.today()
        )
    }
    for key, concern in after.concerns.items():
        if Condition(concern.level).calls_for_action:
            assert concern.step and after.tasks[concern.task_key] <= concern.due, f"rule 6: {key} has no step"
            assert any(subject.endswith(f"|{key}") for subject in told), f"rule 6: {key} is not in the reminders"


def every_answer_agrees(office, after):
    (document,) = status(office.session, [office.slope.id])
    levels = [Condition(each["level"]) for each in document["concerns"]]
    assert document["condition"] == after.condition == (worst(levels) or "sound"), "rule 8"
    for anchor in document["anchors"]:
        own = [Condition(each["level"]) for each in document["concerns"] if each["anchor"] == anchor["anchor"]]
        unseen = [Condition.UNKNOWN] * ("No initial or periodic" in anchor["reasons"].en)
        # The anchors that the takeover's review is about show its level.
        shared = [[Condition(after.concerns["takeover"].level)]] if "takeover" in after.concerns else []
        assert anchor["condition"] in {worst(own + unseen + more) or "sound" for more in ([], *shared)}, "rule 8"


def walk(make, travel, seed, habits=None):
    office, done = WholeOffice(make, travel, seed, habits or habits_of(seed)), []
    while len(done) < STEPS:
        operation = office.next_operation()
        before = look(office)
        try:
            effect = operation()
        except Refusal as refusal:
            assert vars(look(office)) == vars(before), f"a refusal changed something: {refusal}"
            continue
        if effect is None:
            continue
        done.append(operation.__name__)
        try:
            check(office, effect, before, look(office))
        except AssertionError as failure:
            failure.add_note(f"After {', '.join(done)}")
            raise


def check(office, effect, before, after):
    bad_news_counts_at_once(effect, after)
    concerns_end_only_for_a_reason(effect, before, after)
    assert effect.restores is None or office.ratings() == effect.restores, "rule 3"
    assert effect.disagrees is None or f"disagreement:{effect.disagrees}" in office.raised(), "rule 4"
    if effect.bookkeeping:
        bookkeeping_improves_nothing(before, after)
    if effect.puts_off_until:
        money_improves_nothing(effect.puts_off_until, before, after)
    nothing_dangles(office, after)
    assert effect.questions is None or effect.questions, "rule 7"
    every_answer_agrees(office, after)
    if office.chance.random() < 0.3:
        refresh_everything(office.session)
        assert vars(look(office)) == vars(after), "rule 8: what is stored is not what the facts give"


@pytest.mark.parametrize("seed", range(int(os.environ.get("CONDITION_SEEDS", "8"))))
def test_the_rules_hold_after_every_step(make, travel, seed):
    walk(make, travel, seed)


def ignore_examinations(patch):
    patch.setattr(pipeline, "examination_concerns", lambda *_: [])


def let_any_work_cure(patch):
    patch.setattr(anchors, "works_for_load", lambda _: causes.ANY_WORK)
    for name in ("rating_i", "poor_load", "severed"):
        patch.setitem(causes.CAUSES, name, causes.CAUSES[name]._replace(cured_by_work=True, works=causes.ANY_WORK))


def leave_the_retired_out_of_the_sample(patch):
    patch.setattr(safety_rules, "sample", lambda members: sample(each for each in members if not each.retired))


@pytest.mark.parametrize(
    ("fault", "habit", "rule"),
    [
        (ignore_examinations, "do_examine", "rule 1"),
        (let_any_work_cure, "do_repair", "rule 2"),
        (leave_the_retired_out_of_the_sample, "do_retire", "rule 5"),
    ],
)
def test_the_walk_catches_a_fault_that_is_put_back(make, travel, monkeypatch, fault, habit, rule):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match=rule):
        walk(make, travel, 1, [habit])
