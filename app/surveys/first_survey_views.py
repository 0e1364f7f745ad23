"""Where the list of old-type anchors that await a first survey is offered."""

from collections.abc import Iterator

from flask import Blueprint, url_for
from sqlalchemy import func, select

from app.register.models import Anchor, Slope
from app.surveys.first_surveys import FIRST_SURVEY, LABEL, awaits_first_survey
from app.web import slots
from app.web.context import db
from rules.text import Text

blueprint = Blueprint("first_surveys", __name__)


def _line(slope: Slope) -> Iterator[slots.Line]:
    waiting = select(func.count(Anchor.id)).where(Anchor.slope_id == slope.id, awaits_first_survey())
    if not slope.retired_on and (count := db().scalar(waiting)):
        words = Text("{label}: {count}", "{label} {count} 本").format(label=LABEL, count=count)
        yield slots.Line(slots.INSPECTION, words, url_for("register.anchors", slope=slope.code, only=FIRST_SURVEY))


slots.INSPECTIONS_MENU.append(slots.Link(45, LABEL, lambda: url_for("register.anchors", only=FIRST_SURVEY)))
slots.SLOPE_LINES.append(slots.Source(18, _line))
