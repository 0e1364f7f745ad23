"""Recording, correcting and finding diagnoses. Only an engineer writes one."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.history import Changes
from app.core.scope import actor_of
from app.diagnoses.columns import GRADES
from app.diagnoses.models import Diagnosis
from app.inspections.models import Inspection
from app.register.models import Slope
from app.register.plausibility import question_day, question_lost_news
from importers.tables import SLOPES
from rules.condition.slopes import softens
from rules.text import Text

_OTHER_SCALE = Text(
    "The register has slope {code} as “{network}”, but “{grade}” is on the other scale. Is the grade right?",
    "のり面 {code} の種別は台帳では「{network}」ですが、「{grade}」は別の種別の区分です。この区分でよろしいですか。",
)


def save_diagnosis(
    changes: Changes, slope: Slope, diagnosis: Diagnosis | None, values: Mapping[str, Any], origin: str | None = None
) -> Diagnosis:
    """Records or corrects a diagnosis. `values` are the model's columns: for a correction, any of them."""
    actor_of(changes.session).require("engineer")
    changed = {key: value for key, value in values.items() if value != getattr(diagnosis, key, None)}
    if "diagnosed_on" in changed and "inspection_id" not in changed:  # an inspection's day was questioned already
        question_day(changes, slope, changed["diagnosed_on"], "diagnosed_on")
    if "grade" in changed and slope.network and not changed["grade"].startswith(slope.network):
        network = SLOPES.by_key["network"].choices.get(slope.network, slope.network)
        changes.question(_OTHER_SCALE.format(code=slope.code, network=network, grade=GRADES[changed["grade"]]), "grade")
    if changed.keys() & {"grade", "diagnosed_on"}:
        grade, day = (values.get(key) or getattr(diagnosis, key) for key in ("grade", "diagnosed_on"))
        others = [each for each in diagnoses_of(changes.session, [slope.id]) if each is not diagnosis]
        if others and others[-1].diagnosed_on > day and softens(others[-1].grade, grade):
            question_lost_news(changes, slope, "diagnosed_on", GRADES[grade], day, others[-1].diagnosed_on)
    if diagnosis is None:
        return changes.create(Diagnosis, origin, slope_id=slope.id, **values)
    changes.update(diagnosis, origin, **values)
    return diagnosis


def diagnose_at_approval(changes: Changes, inspection: Inspection, grade: str | None, reason: str | None) -> None:
    """Records the grade given at an approval as a diagnosis.

    The approval of a later revision corrects the diagnosis. One that gives no grade leaves it as it is.
    """
    known = diagnosis_of(changes.session, inspection)
    if grade is None or (known and known.grade == grade and not reason):
        return
    values = {"grade": grade, "reason": reason, "engineer": actor_of(changes.session).name}
    first = {} if known else {"diagnosed_on": inspection.inspected_on, "inspection_id": inspection.id}
    save_diagnosis(changes, inspection.slope, known, values | first)


def withdraw_diagnosis(changes: Changes, diagnosis: Diagnosis) -> None:
    actor_of(changes.session).require("engineer")
    changes.void(diagnosis)


def diagnosis_of(session: Session, inspection: Inspection) -> Diagnosis | None:
    return session.scalar(select(Diagnosis).filter_by(inspection_id=inspection.id))


def diagnoses_of(session: Session, slope_ids: Sequence[int]) -> Sequence[Diagnosis]:
    """Returns the slopes' diagnoses, oldest first."""
    query = select(Diagnosis).where(Diagnosis.slope_id.in_(slope_ids))
    return session.scalars(query.order_by(Diagnosis.diagnosed_on, Diagnosis.id)).all()


def standing_diagnoses(session: Session, slope_ids: Sequence[int]) -> dict[int, Diagnosis]:
    """Returns each slope's latest diagnosis, by slope id."""
    return {diagnosis.slope_id: diagnosis for diagnosis in diagnoses_of(session, slope_ids)}
