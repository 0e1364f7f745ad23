"""Each section with the register's anchors and what has been measured on them. Nothing here writes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload

from app.assessment.evidence import Evidence
from app.core import clock
from app.core.bulk import grouped
from app.monitoring.evidence import read_instruments
from app.register.models import Anchor, Slope
from app.stability import water
from app.stability.design import points_of
from app.stability.models import Section, SectionRow, SectionSearch
from app.stability.service import values_of
from app.stability.shapes import shape_of
from app.surveys.evidence import read_examinations
from rules.condition.anchors import from_examinations
from rules.design.holding import Arrangement, Placement, hold
from rules.design.members import Member, Standing, standing_of
from rules.design.safety import Safety, State
from rules.design.sheet import floats
from rules.maintenance.evidence import AnchorFacts
from rules.maintenance.loads import is_standby
from rules.maintenance.rating import judge_anchor
from rules.maintenance.sampling import natural_order
from rules.movement.kinds import WATER
from rules.pack import Pack
from rules.stability.sections import LoadCase, Scenario, Searched, scenario_of
from rules.tendons import spare_range_mm, stretching_length_m
from rules.text import Refusal, Text

_WORST_FIRST = ("below", "unknown", "meets")


@dataclass(frozen=True)
class Study:
    section: Section
    members: Sequence[Member]  # all of the slope's
    safety: Safety | None  # None until the section has slices or lines that close a mass
    fault: Text | None = None
    cases: Mapping[str, LoadCase] = field(default_factory=dict)  # none for typed slices
    searched: Mapping[str, Searched] = field(default_factory=dict)  # as last stored, by load case
    boreholes: Sequence[water.Borehole] = ()
    water_fault: Text | None = None  # why their levels are in no load case

    @property
    def water_notes(self) -> list[Text]:
        """Which measured level the high-water case uses, from which instrument and when."""
        typed = points_of(self.section.high_water_line or self.section.water_line) or None
        ground = self.cases["normal"].model.ground if self.cases else None
        return [self.water_fault] if self.water_fault else water.notes(self.boreholes, ground, typed)

    @cached_property
    def watched(self) -> dict[str, Scenario]:
        """Each load case on today's loads. A standby design, which is meant to be slack, is taken at its design loads.

        A section that lacks data is not searched for the first time. One that has been searched stays watched, so that
        clearing a figure cannot end its review.
        """
        safety = self.safety
        if safety is None or (self.lacks_data and not self.searched):
            return {}
        loads = "designed" if safety.is_standby_design else "measured"
        return {key: scenario_of(safety, case, loads) for key, case in self.cases.items()}

    @property
    def is_cropped(self) -> bool:
        """Whether the ground line's end bounded the stored search of any load case."""
        return any(each.is_cropped(self.searched.get(key)) for key, each in self.watched.items())

    @property
    def state(self) -> State:
        return self.safety.today.state if self.safety else "unknown"

    @property
    def lacks_data(self) -> bool:
        """Whether it may be short of its target only for want of the register's figures."""
        return bool(self.safety and self.state == "unknown" and self.safety.today.lacking_kn_per_m)

    @property
    def path(self) -> str:
        return f"/sections/{self.section.id}"

    @property
    def last_measured(self) -> date | None:
        return max((each.standing.on for each in self.members if each.standing.on), default=None)


def read_sections(session: Session, slope_ids: Sequence[int]) -> Sequence[Section]:
    return session.scalars(
        select(Section).where(Section.slope_id.in_(slope_ids)).options(joinedload(Section.slope))
    ).all()


def study_sections(session: Session, sections: Sequence[Section], evidence: Evidence) -> list[Study]:
    """Studies the sections, and returns the worst first."""
    if not sections:
        return []
    slopes, members = {each.slope_id: each.slope for each in sections}, defaultdict(list)
    severed = {
        anchor_id: concern.since
        for (_, anchor_id), items in read_examinations(session, list(slopes)).items()
        for concern in from_examinations(anchor_id, items)
        if concern.cause == "severed"
    }
    anchors = session.scalars(select(Anchor).where(Anchor.slope_id.in_(slopes)))
    for anchor in sorted(anchors, key=lambda each: natural_order(each.number)):
        if not anchor.installed_on or anchor.installed_on <= clock.today():
            known = evidence.known.get(anchor.id)
            standing = (known and known.standing) or _standing(anchor, evidence, severed.get(anchor.id))
            slope = slopes[anchor.slope_id]
            members[slope.id].append(_member(anchor, slope, standing, evidence.packs[slope.id]))
    rows: dict[int, dict[int, Placement]] = defaultdict(dict)
    for row in session.scalars(select(SectionRow).where(SectionRow.slope_id.in_(slopes))):
        rows[row.section_id][row.row] = Placement(*(floats(getattr(row, key)) for key in Placement._fields))
    boreholes = _boreholes(session, sections, evidence)
    found = [
        _study(each, rows[each.id], members[each.slope_id], evidence.packs[each.slope_id], boreholes.get(each.id, []))
        for each in sections
    ]
    searches = select(SectionSearch.section_id, SectionSearch.cases).where(SectionSearch.slope_id.in_(slopes))
    searched = {
        key: {case: Searched(**each) for case, each in cases.items()} for key, cases in session.execute(searches)
    }
    return sorted((replace(each, searched=searched.get(each.section.id, {})) for each in found), key=_order)


def _order(study: Study) -> tuple[Any, ...]:
    margin = study.safety.today.factor - study.safety.target if study.safety else 0
    return _WORST_FIRST.index(study.state), margin, natural_order(study.section.name)


def _boreholes(session: Session, sections: Sequence[Section], evidence: Evidence) -> dict[int, list[water.Borehole]]:
    """Returns the water-level instruments that bear on each section, by its id."""
    histories = read_instruments(session, list({each.slope_id for each in sections}), evidence.packs, WATER)
    if not (by_slope := grouped((each.instrument.slope_id, each) for each in histories)):
        return {}
    names = grouped(session.execute(select(Section.slope_id, Section.name).where(Section.slope_id.in_(by_slope))))
    return {each.id: water.boreholes_of(each.name, names[each.slope_id], by_slope[each.slope_id]) for each in sections}


def _study(
    section: Section, rows: dict[int, Placement], members: list[Member], pack: Pack, boreholes: Sequence[water.Borehole]
) -> Study:
    levels = [each.level for each in boreholes if each.level]
    try:
        mass, cases = shape_of(values_of(section), pack, levels)
    except Refusal as refusal:  # every write to the slope comes through here, and must not be stopped by a section
        if levels and (typed := _study(section, rows, members, pack, ())).safety:
            return replace(typed, water_fault=water.UNSOLVED.format(why=refusal.text))
        return Study(section, members, None, refusal.text)
    if mass is None:
        return Study(section, members, None)
    arrangement = Arrangement(
        rows, *floats([section.spacing_m, section.effect, section.first_column, section.last_column])
    )
    target = float(section.target or pack.number("stability.target"))
    safety = Safety(
        mass, hold(mass, arrangement, members), target, section.unmeasured or "mean", pack, clock.today(), members
    )
    return Study(section, members, safety, cases=cases, boreholes=boreholes)


def _facts(anchor: Anchor) -> AnchorFacts:
    return AnchorFacts(anchor.head_protection, anchor.design_load_kn, anchor.lockoff_load_kn, anchor.standby)


def _standing(anchor: Anchor, evidence: Evidence, severed_on: date | None) -> Standing:
    """Returns the load that the anchor counts with.

    A severed tendon holds nothing, whatever was measured. One that work has put in counts as it was locked off.
    """
    events = evidence.events[anchor.id]
    judged = judge_anchor(_facts(anchor), events, evidence.packs[anchor.slope_id])
    standing = standing_of(floats(anchor.lockoff_load_kn), events, judged.findings, judged.lower_load)
    if severed_on:
        return standing._replace(basis="broken", load_kn=0, on=severed_on, finding="severed")
    if anchor.id in evidence.built and standing.basis == "unmeasured" and standing.lockoff_kn:
        return standing._replace(basis="new", load_kn=standing.lockoff_kn, on=anchor.installed_on)
    return standing


def _member(anchor: Anchor, slope: Slope, standing: Standing, pack: Pack) -> Member:
    known = anchor.standby is not None or None not in (anchor.design_load_kn, anchor.lockoff_load_kn)
    tendon, spare = anchor.strength, spare_range_mm(anchor.tendon)
    length, assumed = stretching_length_m(
        anchor.tendon_free_length_m, anchor.free_length_m, anchor.body_length_m, anchor.method
    )
    figures = {
        "column": anchor.column,
        "design_kn": anchor.design_load_kn,
        "inclination_deg": anchor.inclination_deg,
        "free_length_m": anchor.free_length_m,
        "body_length_m": anchor.body_length_m,
        "horizontal_deg": anchor.horizontal_angle_deg,
        "stretching_m": length,
        "axial_kn": tendon.area_mm2 and tendon.modulus_kn_mm2 and tendon.area_mm2 * tendon.modulus_kn_mm2,
        "ultimate_kn": tendon.ultimate_kn,
        "jack_limit_kn": tendon.test_limit_kn,
    }
    gripped = anchor.fixing not in ("nut", "wedge_nut") and anchor.spare_length_mm is not None
    return Member(
        anchor.id,
        anchor.number,
        anchor.row,
        standing=standing,
        standby=known and is_standby(_facts(anchor), pack),
        stretching_assumed=assumed,
        too_short=bool(gripped and spare and (anchor.spare_length_mm or 0) < spare[0]),
        added=bool(anchor.installed_on and slope.completed_on and anchor.installed_on > slope.completed_on),
        retired=anchor.retired_on is not None,
        **floats(figures),
    )
