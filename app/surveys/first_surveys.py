"""Old-type anchors that no survey has looked into. Their corrosion lies where an inspection cannot see it."""

from sqlalchemy import ColumnElement, and_, false, select

from app.liftoff.models import LiftoffTest
from app.register.models import Anchor, Slope
from app.surveys.models import Examination
from rules.text import Text

FIRST_SURVEY = "first_survey"  # the key of the lists' filter
LABEL = Text("Old-type anchors never surveyed", "旧タイプで未調査のアンカー")


def awaits_first_survey() -> ColumnElement[bool]:
    """Matches the anchors in service that have had neither an examination nor a lift-off test."""
    done = (
        select(model.id).where(model.anchor_id == Anchor.id, model.voided == false()).exists()
        for model in (Examination, LiftoffTest)
    )
    return and_(Anchor.corrosion_protection == "old", Anchor.retired_on.is_(None), *(~each for each in done))


def has_such_anchors() -> ColumnElement[bool]:
    return Slope.id.in_(select(Anchor.slope_id).where(awaits_first_survey()))
