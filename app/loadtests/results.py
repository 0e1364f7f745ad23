"""Stored tests with their verdicts, and those that still call for action."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from app.loadtests.models import LoadTest
from app.register.models import Anchor, Slope
from app.register.packs import packs
from rules.condition.concerns import Concern
from rules.loadtests.conditions import Conditions
from rules.loadtests.judging import judge
from rules.loadtests.verdicts import KINDS, PROOF_KINDS, VERDICTS, Trial
from rules.pack import Pack
from rules.tendons import stretching_length_m
from rules.text import Refusal, Text


@dataclass
class JudgedLoadTest:
    test: LoadTest
    trial: Trial
    pack: Pack
    superseded: bool = False  # the anchor has passed a later test of the same purpose

    @property
    def matters(self) -> bool:
        """Whether the test is neither superseded nor decided on.

        Retiring the anchor settles nothing: the slope is then an anchor short.
        """
        return not (self.superseded or self.test.decision)

    @property
    def open(self) -> bool:
        return self.matters and self.trial.verdict in ("fail", "doubtful", "extend")


def conditions_of(test: LoadTest, anchor: Anchor) -> Conditions:
    """Returns the test's conditions: its own figures, or else the register's."""
    return Conditions(
        anchor.strength_of(test.test_tendon) if test.test_tendon else anchor.strength,
        design_load_kn=test.test_design_load_kn or anchor.design_load_kn,
        free_length_m=test.test_free_length_m or free_length_of(anchor)[0],
        ground=test.ground_class,
        highest_load_kn=test.highest_load_kn,
        safety_factor=test.safety_factor,
        lockoff_load_kn=test.test_lockoff_kn,
        service_years=test.service_years,
        required_kn=test.required_kn,
    )


def free_length_of(anchor: Anchor) -> tuple[Any, bool]:
    return stretching_length_m(anchor.tendon_free_length_m, anchor.free_length_m, anchor.body_length_m, anchor.method)


def judged_tests(session: Session, *which: Any) -> list[JudgedLoadTest]:
    """Returns the tests with their verdicts, newest first.

    `which` must take all of an anchor's tests or none, as a later one bears on an earlier.
    """
    query = select(LoadTest, Slope.office_id).join(LoadTest.anchor).join(Anchor.slope).where(*which)
    newest_first = query.options(selectinload(LoadTest.anchor)).order_by(
        LoadTest.tested_on.desc(), LoadTest.attempt.desc(), LoadTest.id.desc()
    )
    rows = session.execute(newest_first).all()
    by_office = packs(session) if rows else {}
    judged = [
        JudgedLoadTest(test, trial_of(test, by_office[office_id]), by_office[office_id]) for test, office_id in rows
    ]
    passed: defaultdict[tuple[int, str], list[LoadTest]] = defaultdict(list)
    for each in judged:
        later = passed[each.test.anchor_id, "proof" if each.test.test in PROOF_KINDS else each.test.test]
        each.superseded = any(_follows(other, each.test) for other in later)
        if each.trial.verdict == "pass":
            later.append(each.test)
    return judged


def load_test_concerns(
    session: Session, slope_ids: Sequence[int], anchor_ids: Collection[int] | None
) -> Iterator[tuple[int, Concern]]:
    message = Text("{kind}: {verdict}. {reason}", "{kind}が{verdict}です。{reason}")
    some = [] if anchor_ids is None else [LoadTest.anchor_id.in_(anchor_ids)]
    for each in judged_tests(session, LoadTest.slope_id.in_(slope_ids), *some):
        if each.open:
            test, verdict, reason = each.test, VERDICTS[each.trial.verdict], each.trial.values["reasons"][0]
            said, path = message.format(kind=KINDS[test.test], verdict=verdict, reason=reason), f"/load-tests/{test.id}"
            basis = frozenset([each.trial.verdict])
            key = f"load_test:{test.id}"
            yield (
                test.slope_id,
                Concern(key, "load_test", test.tested_on, said, test.anchor_id, path, basis, alert=True),
            )


def _follows(test: LoadTest, other: LoadTest) -> bool:
    """Tests of two kinds on one day have no known order, so neither clears the other."""
    return test.tested_on > other.tested_on or (test.test == other.test and test.attempt > other.attempt)


def trial_of(test: LoadTest, pack: Pack) -> Trial:
    try:
        return judge(test.test, conditions_of(test, test.anchor), test.rows, pack)
    except Refusal as refusal:  # readings that were accepted can stop making sense under another rule pack
        trial = Trial()
        trial.lack(refusal.text)
        return trial.conclude(refusal.text)
