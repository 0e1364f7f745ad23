"""An anchor's rating and verdict, found by replaying its history day by day."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import NamedTuple

from rules.maintenance.evidence import AnchorFacts, CellFailure, Event, Load, Lockoff, Repair, Sighting
from rules.maintenance.findings import Mark, covers, found_in, unpack_marks
from rules.maintenance.loads import Disagreement, disagree, judge_load, rating_of
from rules.maintenance.scales import Rating, Verdict, worst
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


class Onsets(NamedTuple):
    """The days since which, without a break, the anchor has had each. Seeing a finding again does not move them."""

    finding: date | None = None
    survey_verdict: date | None = None
    rating_i: date | None = None


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    findings: tuple[Finding, ...] = ()  # worst first
    last_full: date | None = None
    load: Load | None = None
    doubt: Text | None = None
    triggers: tuple[Trigger, ...] = ()
    onsets: Onsets = field(default_factory=Onsets)
    disagreement: Disagreement | None = None
    lower_load: Load | None = None  # where two sources have disagreed, the load that can be relied on

    @property
    def rating(self) -> Rating | None:
        return self.findings[0].rating if self.findings else None


def judge_anchor(facts: AnchorFacts, events: Iterable[Event], pack: Pack) -> Judgement:
    """The order of `events` does not matter: only their dates do."""
    state = _State(facts, pack)
    findings: tuple[Finding, ...] = ()
    triggers, onsets = [], Onsets()
    for day, happened in groupby(sorted(events, key=lambda event: event.on), key=lambda event: event.on):
        for found in state.live(day, list(happened)):
            before, findings = {each.code: each.rating for each in findings}, found
            if found and new_or_worse(found, before) and survey_rule(found, pack):
                triggers.append(Trigger(day, found[0].rating is Rating.I))
        if findings or onsets.finding:
            holding = (findings, survey_rule(findings, pack), findings and findings[0].rating is Rating.I)
            onsets = Onsets(*((since or day) if holds else None for since, holds in zip(onsets, holding, strict=True)))
    return Judgement(
        state.verdict(findings),
        findings,
        state.last_full,
        state.load,
        state.doubt,
        tuple(dict.fromkeys(triggers)),
        onsets,
        state.sources.disagreement,
        state.sources.lower_load,
    )


def new_or_worse(findings: Iterable[Finding], before: Mapping[str, str]) -> list[Finding]:
    """`before` gives ratings by code. A load that moves to a milder band changes its code, but is nothing new."""
    worse = [now for now in findings if now.code not in before or now.rating.rank < Rating(before[now.code]).rank]
    return [now for now in worse if not _eased(now, before)]


def survey_rule(findings: Sequence[Finding], pack: Pack) -> Rating | None:
    """The rating whose count (with all worse ones) calls for a survey, if any does."""
    for rating, key in ((Rating.I, "count_i"), (Rating.II, "count_ii"), (Rating.III, "count_any")):
        if sum(finding.rating.rank <= rating.rank for finding in findings) >= pack.whole(f"verdict.{key}"):
            return rating
    return None


def slope_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    return worst(map(Verdict, set(verdicts))) or Verdict.NOT_INSPECTED


def slope_rating(ratings: Iterable[Rating | None]) -> Rating | None:
    return worst(Rating(rating) for rating in set(ratings) if rating)


def _eased(finding: Finding, before: Mapping[str, str]) -> bool:
    return {"load_low": "load_lost", "load_over_design": "load_far_over"}.get(finding.code) in before


@dataclass
class _Sources:
    """The latest lift-off test and load-cell value since the last lock-off, held against each other."""

    test: Load | None = None
    cell: Load | None = None
    disagreement: Disagreement | None = None
    lower_load: Load | None = None

    def standing(self, day: date, loads: list[Load], facts: AnchorFacts, pack: Pack) -> list[Load]:
        """The day's loads and, while the two sources disagree, the latest of each, so that the worse stands."""
        trusted = [load for load in loads if not load.doubted]
        # A lower bound is too vague to settle a disagreement.
        tests = [load for load in trusted if load.source == "liftoff" and not (load.at_least and self.disagreement)]
        cells = [load for load in trusted if load.source != "liftoff"]
        if tests:
            self.test, self.disagreement = min(tests), None
        self.cell = min(cells, default=self.cell)
        if self.test and self.cell and not self.disagreement and (tests or cells):
            self.hold_against(day, self.cell, facts, pack)
        if not self.disagreement:
            self.lower_load = None if tests or cells else self.lower_load
            return loads
        both = list(filter(None, (self.test, self.cell)))
        self.lower_load = min(both, key=lambda load: load.load_kn)
        return list({*loads, *both})

    def hold_against(self, day: date, other: Load, facts: AnchorFacts, pack: Pack) -> None:
        if self.test and disagree(self.test, other, facts.lockoff_load_kn or facts.design_load_kn, pack):
            self.disagreement, self.lower_load = Disagreement(day, self.test, other), self.test


@dataclass
class _State:
    facts: AnchorFacts
    pack: Pack
    visible: dict[str, Finding] = field(default_factory=dict)
    last_full: date | None = None
    load: Load | None = None
    load_finding: Finding | None = None
    doubt: Text | None = None
    sources: _Sources = field(default_factory=_Sources)

    def live(self, day: date, events: list[Event]) -> Iterator[tuple[Finding, ...]]:
        """Apply one day's events, and give the findings before that day's work and, if there was any, after it.

        Inspections and measurements come before the work, unless a test is known to have followed it.
        """
        self._look(day, [event for event in events if isinstance(event, Sighting)])
        repairs = [event for event in events if isinstance(event, Repair)]
        lockoffs = [event.load_kn for event in events if isinstance(event, Lockoff)]
        loads = [event for event in events if isinstance(event, Load)]
        # A cell's value for a day is its last, which a new lock-off has changed already.
        if before := [load for load in loads if not (lockoffs and (load.after_work or load.source == "load_cell"))]:
            self._measure(self.sources.standing(day, before, self.facts, self.pack))
        if self.sources.disagreement and any(isinstance(event, CellFailure) for event in events):
            self._disbelieve_cell(self.sources.disagreement)
        yield self.findings()
        for repair in repairs:
            self._repair(repair.codes)
        if lockoffs:
            self._lock_off(Load(day, max(lockoffs), "lockoff"), [load for load in loads if load.after_work])
        if repairs or lockoffs:
            yield self.findings()

    def findings(self) -> tuple[Finding, ...]:
        if not (self.visible or self.load_finding or self.facts.site_conditions):
            return ()
        found = [*self.visible.values(), *filter(None, [self.load_finding])]
        days = [*(finding.on for finding in found), *filter(None, [self.last_full])]
        if days:  # site conditions alone say nothing of an anchor that nobody has seen
            found += [Finding(code, self._rating(code), max(days)) for code in self.facts.site_conditions]
        return tuple(sorted(found, key=lambda finding: (finding.rating.rank, finding.code)))

    def verdict(self, findings: Sequence[Finding]) -> Verdict:
        if findings:
            return Verdict.SURVEY if survey_rule(findings, self.pack) else Verdict.MONITOR
        return Verdict.CLEAR if self.last_full and not self.doubt else Verdict.NOT_INSPECTED

    def _look(self, day: date, sightings: list[Sighting]) -> None:
        for sighting in sightings:
            if sighting.thorough:
                marks = unpack_marks(sighting.marks)
                self.visible = {code: old for code, old in self.visible.items() if marks[code] is Mark.UNCHECKED}
                existed = day >= (self.facts.exists_from or day)
                if existed and covers(sighting.marks, self.facts.head_protection, sighting.edition):
                    self.last_full = day
        for sighting in sightings:
            for code, mark in found_in(sighting.marks).items():
                severe = mark is Mark.SEVERE or (code in self.visible and self.visible[code].severe)
                rating = self._rating(code)
                self.visible[code] = Finding(code, rating.raised() if severe else rating, day, severe)

    def _measure(self, loads: list[Load]) -> None:
        judged = [(judge_load(load, self.facts, self.pack), load) for load in loads]
        # A lower bound or a doubted value cannot clear or soften what an earlier value showed.
        standing = self.load_finding.rating if self.load_finding else Rating.III
        if any(not (load.at_least or load.doubted) for load in loads):
            standing = Rating.III  # a trusted value replaces the earlier one, so any finding beside it is bad news
        judged = [
            (result, load)
            for result, load in judged
            if not (load.at_least or load.doubted) or self._rank(result.code) <= standing.rank
        ]
        if not judged:
            return
        result, load = min(judged, key=lambda pair: (self._rank(pair[0].code), pair[1].load_kn, pair[1]))
        self.load, self.doubt = load, result.doubt
        self.load_finding = None
        if result.code:
            self.load_finding = Finding(result.code, self._rating(result.code), load.on, detail=result.arithmetic)

    def _lock_off(self, lockoff: Load, check_tests: list[Load]) -> None:
        self.facts = self.facts._replace(lockoff_load_kn=lockoff.load_kn)
        self.load = self.load_finding = self.doubt = None
        self.sources = _Sources()
        if check_tests:
            self._measure(self.sources.standing(lockoff.on, check_tests, self.facts, self.pack))
            self.sources.hold_against(lockoff.on, lockoff, self.facts, self.pack)

    def _disbelieve_cell(self, disagreement: Disagreement) -> None:
        if disagreement.other.source != "lockoff":
            self.load = self.load_finding = self.doubt = None
            self.sources = _Sources(disagreement.test, lower_load=disagreement.test)
            self._measure([disagreement.test])

    def _rank(self, code: str | None) -> int:
        return self._rating(code).rank if code else len(Rating)

    def _repair(self, codes: tuple[str, ...]) -> None:
        self.visible = {code: finding for code, finding in self.visible.items() if code not in codes}
        if self.load_finding and self.load_finding.code in codes:
            self.load = self.load_finding = self.doubt = None

    def _rating(self, code: str) -> Rating:
        return rating_of(code, self.pack)
