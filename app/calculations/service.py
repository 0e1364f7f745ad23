"""Saving a calculation to a karte, and finding the karte that a user names."""

from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.calculations.models import SavedCalculation
from app.calculations.prefill import prefill
from app.calculations.sheets import CalculationSheet, calculate, freeze
from app.core import clock
from app.core.history import Changes
from app.core.records import to_json
from app.core.scope import actor_of
from app.register.lookup import anchors_of, known_slope, no_such_anchor
from app.register.models import Anchor, Slope
from app.register.packs import packs
from importers.values import identifier
from rules.calculation import Calculation
from rules.text import Refusal


class Subject(NamedTuple):
    slope: Slope
    anchor: Anchor | None = None


def subject_named(session: Session, code: str, number: str | None) -> Subject:
    slope = known_slope(session, code)
    if not number:
        return Subject(slope)
    anchors = {anchor.number: anchor for anchor in anchors_of(session, slope, retired=True)}
    if identifier(number) not in anchors:
        raise Refusal(no_such_anchor(number, slope.code, anchors), "anchor")
    return Subject(slope, anchors[identifier(number)])


def sheet_for(session: Session, calculation: Calculation, given: Any, subject: Subject | None) -> CalculationSheet:
    """Calculates a sheet under the rule pack of the slope's office, or else of the actor's only office."""
    offices = [subject.slope.office_id] if subject else actor_of(session).offices or ()
    sheet = calculate(calculation, given, packs(session)[offices[0] if len(offices) == 1 else None])
    if subject and subject.anchor:
        sheet.result.notes += prefill(session, calculation.inputs, subject.anchor).remarks_on(given)
    return sheet


def save_calculation(
    changes: Changes, calculation: Calculation, given: Any, subject: Subject, purpose: str | None = None
) -> SavedCalculation:
    """Calculates a sheet and saves it, so that a saved sheet always follows from its inputs."""
    sheet = sheet_for(changes.session, calculation, given, subject)
    return changes.create(
        SavedCalculation,
        slope_id=subject.slope.id,
        anchor_id=subject.anchor and subject.anchor.id,
        name=calculation.name,
        title=calculation.title,
        purpose=purpose,
        passed=sheet.result.passed,
        saved_on=clock.today(),
        saved_by=actor_of(changes.session).name,
        given=to_json(given),
        sheet=freeze(sheet),
    )
