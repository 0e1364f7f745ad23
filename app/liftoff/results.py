"""Lift-off results, derived from the stored tests, the register and the office's rules. Nothing here writes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload, undefer

from app.core.records import from_json
from app.liftoff.lockoffs import lockoff_in_force, lockoffs_of
from app.liftoff.models import LiftoffTest
from app.register.models import Anchor, Slope
from app.register.packs import packs
from rules.liftoff.fit import Fit
from rules.liftoff.grades import Grade, Grading, limits_of, provenance
from rules.liftoff.outcomes import Reading, Subject, apparent_length_m, cautions, grade_reading, ratio, read_fit
from rules.maintenance.evidence import Load, Lockoff
from rules.maintenance.loads import contradicts_work
from rules.pack import Pack
from rules.tendons import stretching_length_m
from rules.text import Text, verbatim

BASES = {
    "fit": Text("Automatic fit", "自動判読"),
    "reported": Text("Reported value", "報告値"),
    "corrected": Text("Corrected by an engineer", "技術者が修正"),
}
FACTS = ("tested_on", "after_work", "readings", "fit", "residual_kn", "not_lifted")  # from which a result follows
_REPORTED_TOLERANCE = Decimal("0.05")


@dataclass(frozen=True)
class LiftoffResult:
    """The result of one test.

    An engineer's correction wins over the automatic fit, and a clear fit over a reported value.
    """

    test: LiftoffTest
    subject: Subject
    pack: Pack
    superseded_on: date | None  # the next re-tensioning or unloading, from which this test no longer counts
    after_work: bool = False  # it followed a new lock-off of its own day

    @property
    def anchor(self) -> Anchor:
        return self.test.anchor

    @property
    def tested_on(self) -> date:
        return self.test.tested_on

    @cached_property
    def automatic(self) -> Reading | None:
        return read_fit(Fit.from_json(self.test.fit), self.subject, self.pack) if self.test.fit else None

    @property
    def basis(self) -> str:
        """Where the result comes from, as a key of BASES."""
        if self.test.corrected_outcome:
            return "corrected"
        clear = self.automatic and self.automatic.outcome != "unclear"
        return "fit" if clear or self.test.residual_kn is None else "reported"

    @cached_property
    def reading(self) -> Reading:
        test = self.test
        if test.corrected_outcome:
            fit = Fit.from_json(test.corrected_fit) if test.corrected_fit else None
            return Reading(test.corrected_outcome, test.corrected_kn, verbatim(test.correction_reason or ""), fit)
        if self.automatic and self.basis == "fit":
            return self.automatic
        outcome = "not_lifted" if test.not_lifted else "lifted" if test.residual_kn else "slack"
        return Reading(outcome, test.residual_kn, Text("The value is as reported.", "報告された値です。"))

    @cached_property
    def grading(self) -> Grading:
        return grade_reading(self.reading, self.subject, self.pack)

    @property
    def outcome(self) -> str:
        return self.reading.outcome

    @property
    def residual_kn(self) -> Decimal | None:
        """The residual load.

        It is None where the head did not lift or the curve is unclear, and 0 for a slack tendon.
        """
        return self.reading.residual_kn

    @property
    def load(self) -> Load | None:
        """The measured load, in the form that the ratings take."""
        if (load_kn := self.reading.load_kn) is None:
            return None
        return Load(self.tested_on, load_kn, "liftoff", self.outcome == "not_lifted", after_work=self.after_work)

    @property
    def grade(self) -> Grade | None:
        return self.grading.grade

    @property
    def calls_for_measures(self) -> bool:
        return bool(self.grade and self.grade.calls_for_measures)

    @property
    def grade_words(self) -> Text:
        if self.grade is None:
            return Text("No grade", "判定なし")
        return self.grade.or_worse if self.grading.at_least else self.grade.short

    @property
    def ratio_to_lockoff(self) -> Decimal | None:
        return ratio(self.residual_kn, self.subject.limits.lockoff_kn)

    @property
    def ratio_to_design(self) -> Decimal | None:
        return ratio(self.residual_kn, self.subject.limits.design_kn)

    @property
    def apparent_length_m(self) -> Decimal | None:
        return apparent_length_m(self.reading, self.subject)

    @property
    def cautions(self) -> list[Text]:
        highest = Decimal(str(self.test.fit["highest_kn"])) if self.test.fit else self.reading.load_kn
        found = cautions(self.reading, highest, self.subject, self.pack)
        reported, read = self.test.residual_kn, self.reading.load_kn
        if self.basis == "fit" and reported is not None and read is not None:
            message = Text(
                "The reported {reported} kN differs from the curve, which gives {read}. The curve counts.",
                "報告値 {reported} kN が曲線の判読結果（{read}）と異なります。曲線の結果を採用しています。",
            )
            if abs(reported - read) > _REPORTED_TOLERANCE * max(reported, read):
                found.append(message.format(reported=reported, read=self.reading.words))
        return found

    def as_json(self) -> dict[str, Any]:
        grade = self.grade
        return {
            "residual_kn": self.residual_kn,
            "grade": grade and grade.letter,
            "side": grade and grade.side,
            "at_least": self.grading.at_least,
            "action": grade and grade.action,
            "outcome": self.outcome,
            "tested_on": self.tested_on,
            "after_work": bool(self.test.after_work),
            "correction_pending": bool(self.test.pending),
            "basis": self.basis,
            "above_kn": self.reading.load_kn if self.outcome == "not_lifted" else None,
            "lockoff_load_kn": self.subject.limits.lockoff_kn,
            "ratio_to_lockoff": self.ratio_to_lockoff,
            "ratio_to_design": self.ratio_to_design,
            "apparent_free_length_m": self.apparent_length_m,
            "cautions": self.cautions,
            "provenance": provenance(self.pack),
        }


def subject_of(anchor: Anchor, lockoff_kn: Decimal | None) -> Subject:
    lengths = (anchor.tendon_free_length_m, anchor.free_length_m, anchor.body_length_m)
    length, assumed = stretching_length_m(*lengths, anchor.method)
    limits = limits_of(anchor.strength, anchor.design_load_kn, lockoff_kn, anchor.ground_allowable_kn)
    return Subject(anchor.strength, length, limits, assumed)


def results_of(
    session: Session, slope_ids: Sequence[int], anchor_ids: Collection[int] | None = None, curves: bool = False
) -> list[LiftoffResult]:
    """Returns the result of every test on these slopes, oldest first, including those of retired anchors.

    `curves` loads the readings with them.
    """
    query = select(LiftoffTest, Slope.office_id).join(LiftoffTest.anchor).join(Anchor.slope)
    query = query.options(selectinload(LiftoffTest.anchor), *[undefer(LiftoffTest.readings)] * curves)
    query = query.where(LiftoffTest.slope_id.in_(slope_ids)).order_by(
        LiftoffTest.tested_on, LiftoffTest.after_work.is_(True), LiftoffTest.id
    )
    tests = session.execute(query if anchor_ids is None else query.where(LiftoffTest.anchor_id.in_(anchor_ids))).all()
    if not tests:
        return []
    by_office, lockoffs = packs(session), lockoffs_of(session, slope_ids)
    return [_result(test, lockoffs[test.anchor_id], by_office[office_id]) for test, office_id in tests]


def _result(test: LiftoffTest, lockoffs: Sequence[Lockoff], pack: Pack) -> LiftoffResult:
    """Works out a test's result against the lock-off in force.

    A test comes before that day's work, unless it is marked as after it or cannot have come before.
    """
    day, anchor = test.tested_on, test.anchor
    ends = [lockoff for lockoff in lockoffs if lockoff.on >= day]
    before = LiftoffResult(
        test, subject_of(anchor, lockoff_in_force(anchor, lockoffs, day)), pack, ends[0].on if ends else None
    )
    work = max((lockoff for lockoff in ends if lockoff.on == day), default=None)
    if work and (test.after_work or (before.load and contradicts_work(before.load, work, pack))):
        superseded_on = next((lockoff.on for lockoff in ends if lockoff.on > day), None)
        return LiftoffResult(test, subject_of(anchor, work.load_kn), pack, superseded_on, after_work=True)
    return before


def results_of_anchor(session: Session, anchor: Anchor, curves: bool = False) -> list[LiftoffResult]:
    return results_of(session, [anchor.slope_id], [anchor.id], curves)


def result_of(session: Session, test: LiftoffTest) -> LiftoffResult:
    return next(result for result in results_of_anchor(session, test.anchor) if result.test is test)


def facts_of(test: LiftoffTest, version: str | None = None) -> dict[str, Any]:
    """Returns the test's facts: the row's own or, while a correction is pending, the "signed" or "proposed" ones."""
    if not (version and test.pending):
        return {key: getattr(test, key) for key in FACTS}
    return {key: from_json(test.__tablename__, key, test.pending[version][key]) for key in FACTS}


def result_with(session: Session, result: LiftoffResult, facts: Mapping[str, Any]) -> LiftoffResult:
    """Returns the result that the test would have with these facts. Nothing is stored."""
    anchor = result.anchor
    return _result(LiftoffTest(anchor=anchor, **facts), lockoffs_of(session, [anchor.slope_id])[anchor.id], result.pack)


def versions_of(session: Session, result: LiftoffResult) -> list[LiftoffResult]:
    """Returns the results as signed and as proposed, for a test with a pending correction."""
    return [result_with(session, result, facts_of(result.test, version)) for version in ("signed", "proposed")]


def latest_residuals(session: Session, slope_ids: Sequence[int]) -> dict[int, LiftoffResult]:
    """Returns the result that stands for each anchor in service, by its id."""
    return standing(results_of(session, slope_ids))


def standing(results: Iterable[LiftoffResult], retired: bool = False) -> dict[int, LiftoffResult]:
    """Returns each anchor's latest result since its last lock-off.

    A result without an exact grade does not replace one that calls for measures.
    """
    latest: dict[int, LiftoffResult] = {}
    for result in results:
        if result.superseded_on or (result.anchor.retired_on and not retired):
            continue
        earlier = latest.get(result.anchor.id)
        vague = result.grade is None or result.grading.at_least
        if not (earlier and earlier.calls_for_measures and vague and _is_milder(result, earlier)):
            latest[result.anchor.id] = result
    return latest


def _is_milder(result: LiftoffResult, than: LiftoffResult) -> bool:
    return result.grade is None or (than.grade is not None and result.grade.rank > than.grade.rank)
