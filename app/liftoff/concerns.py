"""The loads that lift-off tests give an assessment, and the concerns that their grades raise."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from app.liftoff.results import Result, standing
from rules.condition.anchors import Graded, from_grades
from rules.condition.concerns import Concern
from rules.liftoff.grades import SCALE
from rules.maintenance.evidence import Load
from rules.text import Text

_GRADED = Text("{scale} {grade}, {load}, tested on {day}.", "{scale} {grade}、{load}（{day} の試験）。")
_UNGRADED = Text("The lift-off test of {day} has no grade. {why}", "{day} のリフトオフ試験は判定できていません。{why}")


def tested_loads(tests: Sequence[Result]) -> list[tuple[int, Load]]:
    """By anchor id."""
    return [(result.anchor.id, load) for result in tests if (load := result.load)]


def liftoff_concerns(tests: Sequence[Result]) -> Iterator[tuple[int, Concern]]:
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


def _needs_reading(result: Result) -> bool:
    """A head that did not lift is no bad news, and a missing design or lock-off load is a concern of its own."""
    limits = result.subject.limits
    return result.outcome == "unclear" or bool(
        result.outcome != "not_lifted" and limits.lockoff_kn and limits.design_kn
    )
