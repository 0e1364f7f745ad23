"""Anchors are judged in cohorts. None may borrow a neighbour's verdict."""

import random
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

import pytest

from app.assessment.pipeline import gather, judge
from app.assessment.service import assess_slope
from app.register.lookup import anchors_of
from rules.maintenance.evidence import AnchorFacts, Load, Repair, Sighting
from rules.maintenance.findings import CURRENT_EDITION, ITEMS, Mark, pack_marks
from rules.maintenance.rating import judge_anchor
from rules.pack import standard_pack
from tests.support.surveys import lift, work

CLEAN = dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND)
CODES = ("cap_bolts", "cap_damaged", "plate_rotates")


def invent_history(make, slope, chance):
    """Records it, and gives the events by anchor number as the rules should see them."""
    numbers, events = [anchor.number for anchor in anchors_of(make.session, slope)], defaultdict(list)
    for year in range(2020, 2024):
        on, kind = date(year, 6, 1), chance.choice(["periodic", "periodic", "patrol"])
        seen = chance.sample(numbers, len(numbers) - chance.choice([0, 1, 20]))
        found = {number: [chance.choice(CODES)] for number in chance.sample(seen, 2)}
        loads = dict.fromkeys(chance.sample(seen, 3), 300)
        make.inspection(slope, on, kind, found, seen, loads)
        for number in seen:
            marks = pack_marks(CLEAN | dict.fromkeys(found.get(number, ()), Mark.FOUND))
            events[number].append(Sighting(on, kind == "periodic", marks, edition=CURRENT_EDITION))
            events[number] += [Load(on, Decimal(300))] * (number in loads)
    mended, tested = chance.choice(list(found)), chance.choice(numbers)
    work(make, slope, "repair", [mended], date(2024, 1, 10), closes=found[mended])
    events[mended].append(Repair(date(2024, 1, 10), tuple(found[mended])))
    lift(make, slope, tested, 200, date(2024, 2, 1))
    events[tested].append(Load(date(2024, 2, 1), Decimal(200), "liftoff"))
    return events


@pytest.mark.parametrize("seed", range(4))
def test_each_anchor_is_judged_and_cached_as_it_would_be_alone(make, session, seed):
    chance = random.Random(seed)
    slope = make.slope(rows=4, columns=6, corrosive_ground=bool(seed % 2))
    with make.changing() as changes:
        for anchor in anchors_of(session, slope):
            changes.update(anchor, lockoff_load_kn=Decimal(chance.choice([320, 400])))
            changes.update(anchor, head_protection=chance.choice(["cap", "cap", "cap", None]))
    events = invent_history(make, slope, chance)
    with make.changing() as changes:
        changes.update(chance.choice(anchors_of(session, slope)), retired_on=date(2025, 1, 1))

    anchors, conditions = anchors_of(session, slope, retired=True), ("corrosive_ground",) * (seed % 2)
    for until in (date(2021, 12, 31), None):
        alone = {
            each.id: judge_anchor(
                AnchorFacts(each.head_protection, each.design_load_kn, each.lockoff_load_kn, None, conditions),
                [event for event in events[each.number] if event.on <= (until or date.max)],
                standard_pack(),
            )
            for each in anchors
        }
        assert assess_slope(session, slope, until).judgements == alone
    assert [(each.verdict, each.rating) for each in anchors] == [(one.verdict, one.rating) for one in alone.values()]
    serving = [each.verdict for each in anchors if not each.retired_on]
    assert (slope.anchor_count, slope.flagged_count) == (23, serving.count("survey"))
    gathered = gather(session, [slope.id]).events
    assert all(Counter(gathered[each.id]) == Counter(events[each.number]) for each in anchors)


def test_anchors_with_one_history_are_judged_once(make, session):
    slope = make.slope(rows=4, columns=10)
    make.inspection(slope, found={"1-1": ["cap_bolts"], "1-2": ["cap_bolts"]}, loads={"2-1": 300, "2-2": 300})
    (judged,) = judge(session, [slope.id])
    assert sorted(len(cohort.anchor_ids) for cohort in judged.cohorts) == [1, 1, 2, 36]
