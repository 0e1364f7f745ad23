"""Studies of sections for pages and commands, from the evidence that an assessment gathers."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from app.assessment.pipeline import gather
from app.stability.models import Section
from app.stability.studies import Study, read_sections, study_sections


def studies_of(session: Session, slope_ids: Sequence[int]) -> list[Study]:
    """Returns the study of each section, the worst first. Slopes with no section cost one query between them."""
    if not (sections := read_sections(session, slope_ids)):
        return []
    return study_sections(session, sections, gather(session, list({each.slope_id for each in sections})))


def study_of(session: Session, section: Section) -> Study:
    return study_sections(session, [section], gather(session, [section.slope_id]))[0]
