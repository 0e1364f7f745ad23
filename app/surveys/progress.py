"""A survey as it stands: its anchors with their results, the counts against the plan, and what falls short."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.service import assess_slope
from app.core.records import to_json
from app.liftoff.results import LiftoffResult, results_of
from app.register.lookup import anchors_of
from app.register.models import Anchor
from app.surveys.lookup import named
from app.surveys.models import Examination, Survey, SurveyAnchor
from rules.maintenance.rating import Judgement
from rules.maintenance.sampling import SURVEYS
from rules.maintenance.scales import Verdict
from rules.pack import Pack
from rules.text import Text, sentences

CORE = ("flagged", "neighbour")  # the roles that every kind of survey must take


@dataclass(frozen=True)
class SampleAnchor:
    """An anchor of the sample, or one that was tested during the survey without being in it."""

    anchor: Anchor
    line: SurveyAnchor | None
    judgement: Judgement | None  # as it stands today
    results: list[LiftoffResult]
    examinations: dict[str, Examination]

    @property
    def role(self) -> str:
        return self.line.role if self.line else "added"

    @property
    def is_flagged(self) -> bool:
        """Whether the anchor needs a survey today, whatever its role in the sample."""
        return self.judgement is not None and self.judgement.verdict is Verdict.SURVEY

    @property
    def result(self) -> LiftoffResult | None:
        """The last test that could be read, or else the last."""
        return max(reversed(self.results), key=lambda result: result.outcome != "unclear", default=None)

    def planned(self, kind: str) -> bool:
        return bool(getattr(self.line, kind, False)) or self.done(kind)

    def done(self, kind: str) -> bool:
        if kind == "liftoff":
            return self.result is not None and self.result.outcome != "unclear"
        return kind in self.examinations

    @property
    def has_results(self) -> bool:
        return any(map(self.done, SURVEYS))

    @property
    def calls_for_measures(self) -> bool:
        graded = any(result.calls_for_measures and not result.superseded_on for result in self.results)
        return graded or any(each.calls_for_measures for each in self.examinations.values())

    @property
    def has_concerns(self) -> bool:
        doubtful = any(not each.grade or each.grade.action != "sound" or each.cautions for each in self.results)
        return doubtful or self.is_flagged or any(each.concerns for each in self.examinations.values())

    @property
    def suggestion(self) -> str | None:
        """The conclusion that the form suggests. Anything that needs a judgement is left to the engineer."""
        if self.calls_for_measures:
            return "measures"
        if self.role == "flagged" or self.has_concerns or (self.judgement and self.judgement.findings):
            return None
        if not self.has_results:
            return "undecided"
        whole = all(each.is_whole for each in self.examinations.values())
        return "sound" if whole and all(self.done(kind) for kind in SURVEYS if self.planned(kind)) else None


class Count(NamedTuple):
    required: int
    planned: int
    done: int


@dataclass(frozen=True)
class Progress:
    survey: Survey
    pack: Pack
    members: list[SampleAnchor]
    left_out: list[Anchor]  # flagged today, and not in the survey
    late: list[Examination]  # dated within the survey, but entered after its conclusion

    @property
    def counts(self) -> dict[str, Count]:
        return {
            kind: Count(
                self.survey.required[kind],
                sum(member.planned(kind) for member in self.members),
                sum(member.done(kind) for member in self.members),
            )
            for kind in SURVEYS
        }

    @property
    def results(self) -> list[LiftoffResult]:
        return [result for member in self.members for result in member.results]

    @property
    def examinations(self) -> list[Examination]:
        return [each for member in self.members for each in member.examinations.values()]

    @property
    def last_day(self) -> date:
        days = [*(each.tested_on for each in self.results), *(each.examined_on for each in self.examinations)]
        return max([self.survey.started_on, *days])

    @property
    def sample_warnings(self) -> list[Text]:
        return list(self._sample_warnings())

    @property
    def shortfalls(self) -> list[Text]:
        """The reasons why the survey is not complete. A concluded one keeps those that its engineer saw."""
        if self.survey.signed:
            return [Text(**words) for words in self.survey.signed["shortfalls"]]
        undone = Text("{kind}: not done for {anchors}.", "{kind}：{anchors}が未実施です。")
        waiting = {
            kind: [each.anchor.number for each in self.members if each.planned(kind) and not each.done(kind)]
            for kind in SURVEYS
        }
        lacking = [
            undone.format(kind=SURVEYS[kind], anchors=named(numbers)) for kind, numbers in waiting.items() if numbers
        ]
        return [*self.sample_warnings, *lacking]

    def signature(self) -> dict[str, Any]:
        """Returns the lift-off results, as a conclusion keeps them."""
        return {
            str(result.test.id): to_json(
                {"anchor": result.anchor.number, "load": result.reading.words, "grade": result.grade_words}
            )
            for result in self.results
        }

    @property
    def changed_since(self) -> Text | None:
        """Says which results have changed since the conclusion, through a corrected test, register or rule pack."""
        then, now = (self.survey.signed or {}).get("results"), self.signature()
        if then is None:
            return None
        was = Text("{anchor} (then {load}, {grade})", "{anchor}（結論時：{load}、{grade}）")
        changed = [
            was.format(anchor=old["anchor"], load=Text(**old["load"]), grade=Text(**old["grade"]))
            for key, old in then.items()
            if key not in now or {**now[key], "anchor": old["anchor"]} != old
        ]
        changed += [Text("{anchor} (added)", "{anchor}（追加）").format(**now[key]) for key in now if key not in then]
        message = Text(
            "Lift-off results have changed since the conclusion: {changed}. Review it.",
            "結論の後にリフトオフ試験の結果が変わっています：{changed}。結論を見直してください。",
        )
        late = Text(
            "Examinations from the time of this survey were entered after its conclusion: {numbers}. Reopen it to "
            "take them in.",
            "この調査の期間中の頭部の調査結果が、結論の後に入力されています：{numbers}。調査を再開すると反映されます。",
        ).format(numbers=list(dict.fromkeys(each.anchor.number for each in self.late)))
        said = [message.format(changed=changed)] * bool(changed) + [late] * bool(self.late)
        return sentences(said) if said else None

    def _sample_warnings(self) -> Iterator[Text]:
        few = Text(
            "{kind}: {planned} planned, below the required {required}.",
            "{kind}：対象が {planned} 本で、必要本数の {required} 本を下回っています。",
        )
        dropped = Text(
            "{kind}: leaves out {anchors}, flagged or next to one.",
            "{kind}：要調査またはその周囲の{anchors}が対象外です。",
        )
        for kind, count in self.counts.items():
            if count.planned < count.required:
                yield few.format(kind=SURVEYS[kind], planned=count.planned, required=count.required)
            if numbers := [each.anchor.number for each in self.members if each.role in CORE and not each.planned(kind)]:
                yield dropped.format(kind=SURVEYS[kind], anchors=named(numbers))
        if self.left_out:
            message = Text(
                "Now flagged, but not in this survey: {anchors}.",
                "要調査となった{anchors}が、この調査の対象に入っていません。",
            )
            yield message.format(anchors=named([anchor.number for anchor in self.left_out]))


def lines_of(session: Session, survey: Survey) -> dict[int, SurveyAnchor]:
    """Returns the anchors of the survey's sample, by anchor id."""
    return {line.anchor_id: line for line in session.scalars(select(SurveyAnchor).filter_by(survey_id=survey.id))}


def _takes(survey: Survey, others: Sequence[Survey], result: LiftoffResult) -> bool:
    """On the day that one survey ends and the next starts, a test is the first's if it was signed with it."""
    day, key = result.tested_on, str(result.test.id)
    if not survey.started_on <= day <= (survey.concluded_on or date.max):
        return False
    if survey.signed and key in survey.signed["results"]:
        return True
    if day == survey.started_on and any(key in other.signed["results"] for other in others if other.signed):
        return False
    return day != survey.concluded_on or not any(other.started_on == day and other.id > survey.id for other in others)


def progress_of(session: Session, survey: Survey, curves: bool = False) -> Progress:
    assessment, lines = assess_slope(session, survey.slope), lines_of(session, survey)
    results, examinations = defaultdict(list), defaultdict[int, dict[str, Examination]](dict)
    others = session.scalars(select(Survey).where(Survey.slope_id == survey.slope_id, Survey.id != survey.id)).all()
    for result in results_of(session, [survey.slope_id], curves=curves):
        if _takes(survey, others, result):
            results[result.anchor.id].append(result)
    query = select(Examination).filter_by(slope_id=survey.slope_id).where(Examination.examined_on >= survey.started_on)
    seen = sorted(session.scalars(query), key=lambda each: (each.kind != "exposure", each.weight))
    for examination in (each for each in seen if each.survey_id == survey.id):
        examinations[examination.anchor_id][examination.kind] = examination
    late = [each for each in seen if each.survey_id is None and each.examined_on <= (survey.concluded_on or date.min)]
    members, left_out = [], []
    for anchor in anchors_of(session, survey.slope, retired=True):
        judgement = assessment.judgements.get(anchor.id)
        if anchor.id in lines or anchor.id in results:
            members.append(
                SampleAnchor(anchor, lines.get(anchor.id), judgement, results[anchor.id], examinations[anchor.id])
            )
        elif judgement and judgement.verdict is Verdict.SURVEY and not (anchor.retired_on or survey.concluded_on):
            left_out.append(anchor)
    return Progress(survey, assessment.pack, members, left_out, late)
