"""The concerns and tasks that examinations, conclusions and countermeasures raise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy.orm import Session

from app.assessment.evidence import Evidence
from app.liftoff.results import LiftoffResult, standing, subject_of
from app.surveys.evidence import read_examinations
from app.surveys.lookup import Work, named
from app.surveys.models import Countermeasure, Treatment
from rules.condition import concerns
from rules.condition.anchors import from_examinations, from_lockoffs, works_for_load
from rules.condition.concerns import Concern, Conclusion
from rules.condition.slopes import from_conclusion
from rules.liftoff.grades import grade_residual
from rules.maintenance.evidence import AnchorFacts, Load, Lockoff
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.loads import judge_load
from rules.maintenance.schedule import Due
from rules.pack import Pack
from rules.text import Text


def work_tasks(works: Sequence[Work]) -> Iterator[tuple[int, str, Due]]:
    why = Text("{kind} planned for {anchors}.", "{anchors}の{kind}を予定しています。")
    for work in works:
        if (measure := work.measure).completed_on is None:
            words = why.format(kind=measure.title, anchors=named(work.numbers))
            yield measure.slope_id, _task_key(measure), Due("countermeasure", measure.due_on, words)


def works_by_slope(works: Sequence[Work]) -> defaultdict[int, list[concerns.Work]]:
    found = defaultdict(list)
    for measure, treatments in works:
        anchor_ids, days = frozenset(each.anchor_id for each in treatments), (measure.planned_on, measure.due_on)
        built_for = frozenset(each.anchor_id for each in treatments if each.new_anchor_id)
        work = concerns.Work(_task_key(measure), measure.kind, anchor_ids, *days, measure.completed_on, built_for)
        found[measure.slope_id].append(work._replace(proposed=bool(measure.proposed)))
    return found


def examination_concerns(session: Session, slope_ids: Sequence[int]) -> Iterator[tuple[int, Concern]]:
    for (slope_id, anchor_id), items in read_examinations(session, slope_ids).items():
        yield from ((slope_id, concern) for concern in from_examinations(anchor_id, items))


def conclusion_concerns(
    conclusions: Mapping[int, Mapping[int | None, Conclusion]], tests: Sequence[LiftoffResult]
) -> Iterator[tuple[int, Concern]]:
    """Yields the concerns that surveys' conclusions raise.

    While an anchor's load is out of grade A, only work on its load answers a call for measures.
    """
    sides = {key: each.grade.side for key, each in standing(tests, retired=True).items() if each.grade}
    for slope_id, own in conclusions.items():
        needing = {key: said for key, said in own.items() if said.result == "measures"}
        if any(key and said.survey_id == own[None].survey_id for key, said in needing.items()):
            needing.pop(None, None)  # its anchors say what the slope needs
        for key, said in needing.items():
            works = works_for_load(side == "high") if key and (side := sides.get(key)) else None
            yield slope_id, from_conclusion(key, said, works)._replace(path=f"/surveys/{said.survey_id}")


def lockoff_concerns(
    evidence: Evidence, works: Sequence[Work], tests: Sequence[LiftoffResult]
) -> Iterator[tuple[int, Concern]]:
    """Yields a concern for a new lock-off load that is itself too high or too low.

    A new lock-off ends the old results, so nothing else would show it.
    """
    graded = {key for key, result in standing(tests, retired=True).items() if result.grade}
    done = [(work.measure, each) for work in works if work.measure.completed_on for each in work.treatments]
    relocked = {each.anchor_id: (measure, each) for measure, each in done if each.lockoff_kn}
    built = {each.new_anchor_id: (measure, each) for measure, each in done if each.new_anchor_id}
    for key, (measure, treatment) in (built | relocked).items():
        pack = evidence.packs[measure.slope_id]
        lockoffs = sorted(event for event in evidence.events[key] if isinstance(event, Lockoff))
        first_kn = treatment.anchor.lockoff_load_kn
        if key in built:  # a new anchor is held against the one that it replaces or stands beside
            origin, place = built[key]
            first_kn, own_kn = place.anchor.lockoff_load_kn, place.new_anchor and place.new_anchor.lockoff_load_kn
            lockoffs = [*([Lockoff(origin.completed_on, own_kn)] if origin.completed_on and own_kn else []), *lockoffs]
        low = from_lockoffs(key, first_kn, lockoffs, pack)
        high = _overtight(measure, treatment, pack) if key in relocked and key not in graded else None
        for concern in filter(None, (low, high)):
            yield measure.slope_id, concern._replace(path=f"/countermeasures/{measure.id}")


def _task_key(measure: Countermeasure) -> str:
    return f"countermeasure:{measure.id}"


def _overtight(measure: Countermeasure, treatment: Treatment, pack: Pack) -> Concern | None:
    anchor, load, day = treatment.anchor, treatment.lockoff_kn, measure.completed_on
    if not (load and day):
        return None
    grade = grade_residual(load, subject_of(anchor, load).limits, pack).grade
    facts = AnchorFacts(design_load_kn=anchor.design_load_kn, lockoff_load_kn=load)
    if grade and grade.calls_for_measures:
        label = grade.label
    elif judge_load(Load(day, load), facts, pack).code == "load_far_over":
        label = FINDING_NAMES["load_far_over"]
    else:
        return None
    message = Text("It was locked off at {load} kN: {grade}.", "新しい定着時緊張力 {load} kN は{grade}に当たります。")
    cause = "rupture_load" if grade and grade.letter == "E" else "lockoff"
    return Concern(
        f"lockoff:{treatment.id}",
        cause,
        day,
        message.format(load=load, grade=label),
        anchor.id,
        basis=frozenset([f"{load:.1f}"]),
        works=works_for_load(too_high=True),
        alert=True,
    )
