"""A survey's conclusion as the engineer's decision on the concerns that the survey looked into."""

from collections.abc import Mapping

from sqlalchemy import select

from app.assessment.decisions import concerns_of, record_decision
from app.assessment.models import Concern, ConcernDecision
from app.core.history import Changes
from app.surveys.models import Survey
from rules.condition.causes import CAUSES
from rules.maintenance.scales import Condition

_LEVELS = {"sound": Condition.SOUND, "watch": Condition.WATCH}


def level_after(concern: Concern, conclusion: str | None) -> Condition | None:
    """Returns the level to which a conclusion lowers a concern, or None if it does not lower it."""
    level = _LEVELS.get(conclusion or "")
    return level if level and CAUSES[concern.cause].surveyed and level.rank > Condition(concern.level).rank else None


def record_conclusion(changes: Changes, survey: Survey, anchors: Mapping[int, tuple[str, str | None]]) -> None:
    """Stores the conclusion as decisions on the concerns that are on record now. "Measures needed" and "not judged"
    leave every concern open.
    """
    changes.settle()
    said: dict[int | None, tuple[str | None, str | None]] = {None: (survey.conclusion, survey.summary)}
    said |= {key: (conclusion, comment or survey.summary) for key, (conclusion, comment) in anchors.items()}
    for concern in concerns_of(changes.session, survey.slope_id):
        conclusion, reason = said.get(concern.anchor_id, (None, None))
        if survey.concluded_on and (level := level_after(concern, conclusion)):
            record_decision(changes, concern, level, reason or "", survey.concluded_on, survey_id=survey.id)


def withdraw_conclusion(changes: Changes, survey: Survey) -> None:
    for decision in changes.session.scalars(select(ConcernDecision).filter_by(survey_id=survey.id)).all():
        changes.void(decision)
