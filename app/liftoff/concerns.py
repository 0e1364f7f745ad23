"""The loads that lift-off tests give an assessment, and the concerns that their grades raise."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy.orm import Session

from app.liftoff.results import LiftoffResult, standing, versions_of
from rules.condition.anchors import Graded, cause_of_grade, from_grades
from rules.condition.causes import level_of
from rules.condition.concerns import Concern
from rules.liftoff.grades import SCALE
from rules.maintenance.evidence import Load
from rules.text import Text

_GRADED = Text("{scale} {grade}, {load}, tested on {day}.", "{scale} {grade}、{load}（{day} の試験）。")
_UNGRADED = Text("The lift-off test of {day} has no grade. {why}", "{day} のリフトオフ試験は判定できていません。{why}")
_PROPOSED = Text(
    "A correction of the lift-off test of {day} awaits approval: from {signed} to {proposed} ({scale} {grade}).",
    "{day} のリフトオフ試験の訂正が承認待ちです：{signed} → {proposed}（{scale} {grade}）。",
)


def tested_loads(tests: Sequence[LiftoffResult]) -> list[tuple[int, Load]]:
    """Returns the loads that the tests measured, each with its anchor's id."""
    return [(result.anchor.id, load) for result in tests if (load := result.load)]


def liftoff_concerns(tests: Sequence[LiftoffResult]) -> Iterator[tuple[int, Concern]]:
    grades = defaultdict(list)
    for result in tests:
        if result.grade and not result.superseded_on:
            grades[result.anchor.id].append(Graded(result.tested_on, result.grade))
    for key, result in standing(tests, retired=True).items():
        day, concern = result.tested_on, None
        if result.grade:
            message = _GRADED.format(scale=SCALE, grade=result.grade_words, load=result.reading.words, day=day)
            concern = from_grades(key, [each for each in grades[key] if each.on <= day], message)
        elif _needs_reading(result):
            message = _UNGRADED.format(day=day, why=result.grading.why)
            concern = Concern(f"ungraded:{key}", "ungraded", day, message, key, basis=frozenset([day.isoformat()]))
        if concern:
            yield result.test.slope_id, concern._replace(path=f"/liftoff/{result.test.id}")


def correction_concerns(session: Session, tests: Sequence[LiftoffResult]) -> Iterator[tuple[int, Concern]]:
    """Yields a concern for each correction that awaits approval, as pressing as the grade that it proposes."""
    for result in tests:
        test = result.test
        if not (pending := test.pending):
            continue
        signed, proposed = versions_of(session, result)
        graded = None if pending["counts"] or not proposed.grade else cause_of_grade(proposed.grade)
        cause = min("pending", graded or "pending", key=lambda each: level_of(each, result.pack).rank)
        loads = {"signed": signed.reading.words, "proposed": proposed.reading.words}
        message = _PROPOSED.format(day=signed.tested_on, scale=SCALE, grade=proposed.grade_words, **loads)
        since, basis = date.fromisoformat(pending["on"]), frozenset([f"{loads['proposed'].en}:{proposed.tested_on}"])
        path = f"/liftoff/{test.id}#pending"
        yield (
            test.slope_id,
            Concern(f"correction:{test.id}", cause, since, message, test.anchor_id, path, basis, alert=True),
        )


def _needs_reading(result: LiftoffResult) -> bool:
    """Whether an engineer must read the curve.

    A head that did not lift is not bad news, and a missing design or lock-off load is a concern of its own.
    """
    limits = result.subject.limits
    return result.outcome == "unclear" or bool(
        result.outcome != "not_lifted" and limits.lockoff_kn and limits.design_kn
    )
