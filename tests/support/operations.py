"""An office that does real operations on one slope, in a random order that a seed fixes."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from random import Random

from sqlalchemy import select

from app.assessment.approval import approve, send_back
from app.assessment.cache import refresh_waiting
from app.assessment.models import Concern
from app.assessment.packs import adopt_pack, drop_packs
from app.assessment.service import assess_slope
from app.core import clock
from app.core.actors import Actor
from app.emergencies.service import declare
from app.imports.service import import_files
from app.imports.undo import undo_batch
from app.inspections.models import Inspection
from app.inspections.service import AnchorEntry, record_inspection, sightings_of
from app.liftoff.service import save_test
from app.monitoring.channels import channels_of, save_channel
from app.register.lookup import anchors_of
from app.surveys import countermeasures
from app.surveys.countermeasures import AnchorCompletion
from app.surveys.progress import progress_of
from app.surveys.service import survey_under_way
from rules.maintenance.findings import ITEMS, Mark
from tests.support import condition
from tests.support.condition import refresh_everything
from tests.support.records import ANCHOR
from tests.support.workbooks import text

CODES = ("head_ejected", "plate_rotates", "plate_lifted", "cap_damaged", "cap_bolts")
LOAD_CAUSES = {"rating_i", "survey_verdict", "rupture_load", "poor_load", "disagreement", "unjudged_load"}
FACTOR_CAUSES = {"failing_factor", "low_factor", "standby", "widespread"}
SURVEY_CAUSES = LOAD_CAUSES | {"severed", "corroded", "ground_movement", "nearby_damage", "widespread", "measures"}
PACKS = ('[rating]\ncap_bolts = "I"', '[rating]\nplate_rotates = "II"', "[condition]\naction_days = 30")


@dataclass
class Effect:
    """What the office is entitled to expect of an operation. It is stated here, apart from the product's rules."""

    raises: dict = field(default_factory=dict)  # the least level, by anchor id or None for the slope
    may_end: set | None = field(default_factory=set)  # causes; None for any
    on: set | None = None  # the anchors whose concerns it may end; None for any
    bookkeeping: bool = False
    restores: dict | None = None  # ratings by anchor id that must hold again
    questions: list | None = None  # what was asked about an implausible value
    disagrees: int | None = None
    puts_off_until: date | None = None  # the latest day to which it may move the deadline of an `action` concern


class Office:
    def __init__(self, make, travel, seed, habits):
        self.make, self.session, self.travel, self.chance = make, make.session, travel, Random(seed)
        self.numbers, self.batches, self.lockoffs, self.relocked, self.tests = count(1), [], {}, {}, {}
        self.habits = ["do_test", "do_inspect", *habits]
        travel(datetime(2026, 1, 10, 10))
        self.slope = make.slope(rows=2, columns=3, municipality_code="19206", rain_gauge="G", rain_limit_mm=100)
        make.inspection(self.slope, clock.today())
        condition.add_section(make, self.slope, "1.3")
        with make.changing() as changes:
            save_channel(changes, self.anchor(), None, {"channel": "CH1", "logger": "L1"})

    def next_operation(self):
        self.travel(datetime.combine(clock.today() + timedelta(self.chance.choice([1, 1, 3, 20])), time(10)))
        refresh_waiting(self.session)
        return getattr(self, self.chance.choice(self.habits))

    def anchor(self):
        """Half the time one that is in trouble, since that is where the faults lie."""
        anchors = anchors_of(self.session, self.slope)
        troubled = [each for each in anchors if each.condition in ("urgent", "action")]
        return self.chance.choice(troubled if troubled and self.chance.random() < 0.5 else anchors)

    def ratings(self):
        return {key: each.rating for key, each in assess_slope(self.session, self.slope).judgements.items()}

    def raised(self):
        """The keys of all concerns, closed ones too."""
        return set(self.session.scalars(select(Concern.key)))

    @contextmanager
    def as_inspector(self):
        engineer, self.session.info["actor"] = self.session.info["actor"], Actor("An inspector", "inspector", None)
        try:
            yield
        finally:
            self.session.info["actor"] = engineer

    def do_inspect(self):
        anchor, code = self.anchor(), self.chance.choice([*CODES, None, None])
        kind, moved = self.chance.choice(["periodic", "patrol", "emergency"]), self.chance.random() < 0.1
        seen = [each for each in anchors_of(self.session, self.slope) if each is anchor or self.chance.random() < 0.9]
        found, numbers = {anchor.number: [code]} if code else {}, [each.number for each in seen]
        with self.as_inspector():
            self.make.inspection(self.slope, clock.today(), kind, found, numbers, ground_movement=moved)
        raises = ({anchor.id: self._level_of(code)} if code else {}) | ({None: "urgent"} if moved else {})
        ends = {"rating_i", "survey_verdict", *FACTOR_CAUSES} if kind == "periodic" else set()
        return Effect(raises, ends, {each.id for each in seen})

    def do_import(self):
        anchor, code = self.anchor(), self.chance.choice(CODES)
        rows = [
            ["slope", "anchor", "inspected_on", "kind", code],
            ["S-1", anchor.number, clock.today(), "patrol", "有"],
        ]
        self._import(text(rows))
        return Effect({anchor.id: self._level_of(code)})

    def do_import_again(self):
        numbers = [["S-1", each.number, 450] for each in anchors_of(self.session, self.slope)]
        self._import(text([["slope", "anchor", "design_load_kn"], *numbers]))
        return Effect(bookkeeping=True)

    def do_undo(self):
        if self.batches:
            undo_batch(self.session, self.batches.pop())
            return Effect(may_end=None)
        return None

    def do_approve(self):
        if inspection := self._inspection("submitted"):
            grade = self.chance.choice([None, None, None, "road:I"])
            with self.make.changing() as changes:
                approve(changes, inspection, grade)
            ends = {"diagnosis_urgent", "diagnosis_action"} if grade else set()
            return Effect(may_end=None if inspection.revision > 1 else ends)
        return None

    def do_revise(self):
        """An inspector takes every finding out of an approved inspection, and may add one."""
        if inspection := self._inspection("approved"):
            self._revise(inspection, self.chance.choice([None, "head_ejected"]))
            return Effect()
        return None

    def do_revise_and_return(self):
        if inspection := self._inspection("approved"):
            signed = self.ratings()
            self._revise(inspection, self.chance.choice([None, "head_ejected"]))
            with self.make.changing() as changes:
                send_back(changes, inspection, "Attach the photos")
            return Effect(restores=signed)
        return None

    def do_test(self):
        anchor, load = self.anchor(), self.chance.choice([0, 0, 150, 300, 390, 390, 390, 508])
        with self.as_inspector(), self.make.changing() as changes:
            save_test(changes, anchor, None, {"tested_on": clock.today(), "residual_kn": Decimal(load)})
        self.tests[anchor.id] = clock.today(), load
        level = {0: "urgent", 508: "urgent", 150: "action" if self.lockoffs.get(anchor.id, 400) == 400 else None}
        raises = {anchor.id: level[load]} if level.get(load) else {}
        return Effect(raises, LOAD_CAUSES | FACTOR_CAUSES | {"lockoff", "measures"}, {anchor.id})

    def do_log(self):
        anchor, load = channels_of(self.session, [self.slope.id])[0].anchor, self.chance.choice([390, 390, 390, 20])
        if anchor.retired_on:
            return self.do_remap()
        self._import(text([["日時", "CH1"], *([f"{clock.today()} {hour}:00", load] for hour in (8, 9))]), "L1.csv")
        tested_on, tested = self.tests.get(anchor.id, (clock.today(), load))
        disagrees = (clock.today() - tested_on).days <= 30 and abs(tested - load) > 60
        ends = {"rating_i", "survey_verdict", "poor_load", "step", "rising", *FACTOR_CAUSES}
        return Effect(may_end=ends, on={anchor.id}, disagrees=anchor.id if disagrees else None)

    def do_remap(self):
        with self.make.changing() as changes:
            save_channel(changes, self.anchor(), channels_of(self.session, [self.slope.id])[0], {})
        return Effect(bookkeeping=True)

    def do_examine(self):
        anchor, state = self.anchor(), self.chance.choice(["none", "surface", "pitting", "broken"])
        with self.as_inspector():
            condition.examine(self.make, self.slope, anchor.number, clock.today(), corrosion=state)
        level = {"surface": "watch", "pitting": "action", "broken": "urgent"}.get(state)
        return Effect({anchor.id: level} if level else {}, {"severed", "corroded", *FACTOR_CAUSES}, {anchor.id})

    def do_diagnose(self):
        grade = self.chance.choice(["I", "I", "III", "IV"])
        condition.diagnose(self.make, self.slope, f"road:{grade}", clock.today())
        level = {"III": "action", "IV": "urgent"}.get(grade)
        return Effect({None: level} if level else {}, {"diagnosis_urgent", "diagnosis_action"})

    def do_survey(self):
        if (survey := survey_under_way(self.session, self.slope)) is None:
            condition.open_survey(self.make, self.slope, clock.today())
            return Effect(bookkeeping=True)
        members = [each.anchor for each in progress_of(self.session, survey).members]
        said = {each.number: self.chance.choice(["watch", "measures", "undecided"]) for each in members}
        condition.conclude(self.make, survey, self.chance.choice(["watch", "measures"]), said)
        untreated = [
            each for each in members if not each.retired_on and self.relocked.get(each.id, date.min) < survey.started_on
        ]
        needing = {each.id: "action" for each in untreated if said[each.number] == "measures"}
        return Effect(needing, SURVEY_CAUSES, {each.id for each in members if said[each.number] != "undecided"})

    def do_decide(self):
        found = condition.concerns(self.make, self.slope)
        if names := [name for name, each in found.items() if each.level in ("urgent", "action")]:
            concern = found[name := self.chance.choice(names)]
            cause, anchor_id, review_on = concern.cause, concern.anchor_id, clock.today() + timedelta(10)
            condition.close(self.make, self.slope, name, "watch", self.chance.choice([None, review_on]))
            return Effect(may_end={cause}, on={anchor_id})
        return None

    def do_repair(self):
        anchor, kind = self.anchor(), self.chance.choice(["durability", "repair", "retension", "unload"])
        if kind == "durability":
            self._work(kind, anchor)
            return Effect(may_end={"measures"}, on={anchor.id})
        if kind == "repair":
            self._work(kind, anchor, closes=CODES)
            return Effect(may_end={"rating_i", "survey_verdict", "measures", *FACTOR_CAUSES}, on={anchor.id})
        is_slip = self.chance.random() < 0.2 and self.lockoffs.get(anchor.id, 400) == 400
        self.lockoffs[anchor.id] = 45 if is_slip else 400
        asked = self._work(kind, anchor, lockoff_kn=Decimal(self.lockoffs[anchor.id]))
        self.tests.pop(anchor.id, None)
        self.relocked[anchor.id] = clock.today()
        ends = LOAD_CAUSES | FACTOR_CAUSES | {"measures", "lockoff", "step", "rising"}
        return Effect({anchor.id: "action"} if is_slip else {}, ends, {anchor.id}, questions=asked if is_slip else None)

    def do_replace(self):
        self._work("replace", anchor := self.anchor(), number=f"R{next(self.numbers)}", lockoff_kn=Decimal(400))
        return Effect(may_end=None, on={anchor.id})

    def do_mistype_a_date(self):
        values = {"tested_on": clock.today().replace(year=1996, day=28), "residual_kn": Decimal(390)}
        with self.make.changing() as changes:
            save_test(changes, self.anchor(), None, values)
        return Effect(may_end=FACTOR_CAUSES, questions=changes.questions)

    def do_retire(self):
        if len(anchors_of(self.session, self.slope)) > 3:
            anchor = self.anchor()
            condition.edit(self.make, self.slope, anchor.number, retired_on=clock.today())
            return Effect(bookkeeping=True)
        return None

    def do_renumber(self):
        condition.edit(self.make, self.slope, self.anchor().number, anchor=f"N{next(self.numbers)}")
        return Effect(bookkeeping=True)

    def do_add(self):
        """With no place on the section, so that it adds no real restraint."""
        installed_on = self.chance.choice([None, clock.today()])
        values = {**ANCHOR, "anchor": f"A{next(self.numbers)}", "installed_on": installed_on, "row": 9}
        condition.edit(self.make, self.slope, None, **values)
        return Effect(bookkeeping=True)

    def do_declare(self):
        with self.make.changing() as changes:
            declare(changes, {"kind": "rain", "occurred_at": clock.now(), "name": None}, [self.slope.id])
        return Effect({None: "unknown"})

    def do_change_the_pack(self):
        with self.make.changing() as changes:
            drop_packs(changes, self.slope.office)
            if part := self.chance.choice([None, *PACKS]):
                adopt_pack(changes, self.slope.office, f'[pack]\nname = "own"\nversion = "1"\n{part}'.encode())
        return Effect(may_end=None)

    def do_upgrade(self):
        refresh_everything(self.session)
        return Effect(bookkeeping=True)

    def _level_of(self, code):
        rating = assess_slope(self.session, self.slope).pack.word(f"rating.{code}")
        return "urgent" if rating == "I" else "watch"

    def _import(self, content, name="a.csv", *more):
        result = import_files(self.session, [(name, content), *more])
        assert not result.refused, result.problems
        self.batches += filter(None, [result.batch])

    def _inspection(self, state):
        found = self.session.scalars(select(Inspection).filter_by(state=state).order_by(Inspection.id)).all()
        return found[-1] if found else None

    def _revise(self, inspection, code):
        clean, ids = (
            dict.fromkeys((item.code for item in ITEMS), Mark.NOT_FOUND),
            sightings_of(self.session, inspection),
        )
        entries = [
            AnchorEntry(key, True, clean | ({code: Mark.FOUND} if code and key == min(ids) else {})) for key in ids
        ]
        place = self.slope.id, inspection.inspected_on, inspection.kind
        with self.as_inspector(), self.make.changing("A slip of the pen") as changes:
            record_inspection(changes, *place, {"ground_movement": False, "inspector": "B"}, entries)

    def _work(self, kind, anchor, **done):
        """Gives the questions that it raised."""
        with self.make.changing() as changes:
            values = {"kind": kind, "due_on": clock.today()}
            measure = countermeasures.plan(changes, self.slope, None, values, [anchor.id])
            countermeasures.complete(
                changes, measure, {"completed_on": clock.today()}, {anchor.id: AnchorCompletion(**done)}
            )
        return changes.questions
