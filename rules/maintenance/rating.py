"""An anchor's rating and verdict, found by replaying its history day by day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import NamedTuple

from rules.maintenance.evidence import AnchorFacts, Event, Load, Lockoff, Repair, Sighting
from rules.maintenance.findings import Mark, covers, found_in, unpack_marks
from rules.maintenance.loads import judge_load
from rules.maintenance.scales import Rating, Verdict
from rules.pack import Pack
from rules.text import Text


class Finding(NamedTuple):
    code: str
    rating: Rating
    on: date  # last seen
    severe: bool = False
    detail: Text | None = None


class Trigger(NamedTuple):
    """A day on which a new or worse finding left the anchor needing a survey."""

    on: date
    urgent: bool


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    findings: tuple[Finding, ...] = ()  # worst first
    last_full: date | None = None
    load: Load | None = None
    doubt: Text | None = None
    triggers: tuple[Trigger, ...] = ()

    @property
    def rating(self) -> Rating | None:
        return self.findings[0].rating if self.findings else None


def judge_anchor(facts: AnchorFacts, events: Iterable[Event], pack: Pack) -> Judgement:
    """The order of `events` does not matter: only their dates do."""
    state = _State(facts, pack)
    findings: tuple[Finding, ...] = ()
    triggers = []
    for day, happened in groupby(sorted(events, key=lambda event: event.on), key=lambda event: event.on):
        earlier, (found, findings) = findings, state.live(day, list(happened))
        if found and new_or_worse(found, {each.code: each.rating for each in earlier}) and survey_rule(found, pack):
            triggers.append(Trigger(day, any(finding.rating is Rating.I for finding in found)))
    return Judgement(state.verdict(findings), findings, state.last_full, state.load, state.doubt, tuple(triggers))


def new_or_worse(findings: Iterable[Finding], before: Mapping[str, str]) -> list[Finding]:
    """`before` gives ratings by code. A load that moves to a milder band changes its code, but is nothing new."""
    worse = [now for now in findings if now.code not in before or now.rating < before[now.code]]
    return [now for now in worse if not _eased(now, before)]


def survey_rule(findings: Sequence[Finding], pack: Pack) -> Rating | None:
    """The rating whose count (with all worse ones) calls for a survey, if any does."""
    for rating, key in ((Rating.I, "count_i"), (Rating.II, "count_ii"), (Rating.III, "count_any")):
        if sum(finding.rating <= rating for finding in findings) >= pack.whole(f"verdict.{key}"):
            return rating
    return None


def slope_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    present = set(verdicts)
    return next((verdict for verdict in Verdict if verdict in present), Verdict.NOT_INSPECTED)


def slope_rating(ratings: Iterable[Rating | None]) -> Rating | None:
    return min(filter(None, ratings), default=None)


def _eased(finding: Finding, before: Mapping[str, str]) -> bool:
    return {"load_low": "load_lost", "load_over_design": "load_far_over"}.get(finding.code) in before


@dataclass
class _State:
    facts: AnchorFacts
    pack: Pack
    visible: dict[str, Finding] = field(default_factory=dict)
    last_full: date | None = None
    load: Load | None = None
    load_finding: Finding | None = None
    doubt: Text | None = None

    def live(self, day: date, events: list[Event]) -> tuple[tuple[Finding, ...], tuple[Finding, ...]]:
        """Look, measure, then mend. Gives the findings before and after mending. Two inspections on one day add up."""
        self._look(day, [event for event in events if isinstance(event, Sighting)])
        repairs = [event for event in events if isinstance(event, Repair)]
        lockoffs = [event.load_kn for event in events if isinstance(event, Lockoff)]
        # A cell's value for a day is its last, which a new lock-off has changed already.
        if loads := [
            each for each in events if isinstance(each, Load) and not (lockoffs and each.source == "load_cell")
        ]:
            self._measure(day, loads)
        found = self.findings()
        for repair in repairs:
            self._repair(repair.codes)
        if lockoffs:
            self.facts = self.facts._replace(lockoff_load_kn=max(lockoffs))
            self.load = self.load_finding = self.doubt = None
        return found, self.findings() if repairs or lockoffs else found

    def findings(self) -> tuple[Finding, ...]:
        if not (self.visible or self.load_finding or self.facts.site_conditions):
            return ()
        found = [*self.visible.values(), *filter(None, [self.load_finding])]
        days = [*(finding.on for finding in found), *filter(None, [self.last_full])]
        if days:  # site conditions alone say nothing of an anchor that nobody has seen
            found += [Finding(code, self._rating(code), max(days)) for code in self.facts.site_conditions]
        return tuple(sorted(found, key=lambda finding: (finding.rating, finding.code)))

    def verdict(self, findings: Sequence[Finding]) -> Verdict:
        if findings:
            return Verdict.SURVEY if survey_rule(findings, self.pack) else Verdict.MONITOR
        return Verdict.CLEAR if self.last_full and not self.doubt else Verdict.NOT_INSPECTED

    def _look(self, day: date, sightings: list[Sighting]) -> None:
        for sighting in sightings:
            if sighting.thorough:
                marks = unpack_marks(sighting.marks)
                self.visible = {code: old for code, old in self.visible.items() if marks[code] is Mark.UNCHECKED}
                if covers(sighting.marks, self.facts.head_protection, sighting.edition):
                    self.last_full = day
        for sighting in sightings:
            for code, mark in found_in(sighting.marks).items():
                severe = mark is Mark.SEVERE or (code in self.visible and self.visible[code].severe)
                rating = self._rating(code)
                self.visible[code] = Finding(code, rating.raised() if severe else rating, day, severe)

    def _measure(self, day: date, loads: list[Load]) -> None:
        judged = [(judge_load(load, self.facts, self.pack), load) for load in sorted(loads)]
        # A lower bound or a doubted value cannot clear or soften what an earlier value showed.
        standing = self.load_finding.rating if self.load_finding else Rating.III
        judged = [
            (result, load)
            for result, load in judged
            if not (load.at_least or load.doubted) or (result.code and self._rating(result.code) <= standing)
        ]
        if not judged:
            return
        result, load = min(judged, key=lambda pair: self._rating(pair[0].code) if pair[0].code else "none")
        self.load, self.doubt = load, result.doubt
        self.load_finding = None
        if result.code:
            self.load_finding = Finding(result.code, self._rating(result.code), day, detail=result.arithmetic)

    def _repair(self, codes: tuple[str, ...]) -> None:
        self.visible = {code: finding for code, finding in self.visible.items() if code not in codes}
        if self.load_finding and self.load_finding.code in codes:
            self.load = self.load_finding = self.doubt = None

    def _rating(self, code: str) -> Rating:
        return Rating(self.pack.word(f"rating.{code}"))
