from typing import Any

from flask import Blueprint, render_template
from sqlalchemy import Select, func, select
from sqlalchemy.orm import contains_eager

from app.core import clock
from app.inspections.models import Inspection
from app.register.models import PRESSING, Slope
from app.web.access import allow
from app.web.context import db
from rules.dates import fiscal_year, fiscal_year_end

blueprint = Blueprint("home", __name__)
SHOWN, PRESSING_SHOWN = 10, 25


@blueprint.get("/")
@allow("viewer")
def home() -> str:
    today, serving = clock.today(), Slope.retired_on.is_(None)
    year = fiscal_year(today)
    waiting = select(Inspection).join(Inspection.slope).options(contains_eager(Inspection.slope))
    counts = select(Slope.condition, func.count(Slope.id)).where(serving).group_by(Slope.condition)
    pressing = select(Slope).where(serving, Slope.urgency <= PRESSING).order_by(Slope.urgency, Slope.next_due)
    rest = select(Slope).where(serving, Slope.urgency > PRESSING).order_by(Slope.next_due, Slope.id)
    return render_template(
        "home/home.html",
        counts=dict(db().execute(counts).all()),
        pressing=_some(pressing, PRESSING_SHOWN),
        overdue=_some(rest.where(Slope.next_due < today)),
        this_year=_some(rest.where(Slope.next_due.between(today, fiscal_year_end(year)))),
        year=year,
        waiting=_some(waiting.where(Inspection.state == "submitted").order_by(Inspection.inspected_on.desc())),
    )


def _some(query: Select[Any], shown: int = SHOWN) -> tuple[list[Any], int]:
    """Returns the first few rows, and how many there are."""
    model = query.column_descriptions[0]["entity"]
    total = db().scalar(select(func.count(model.id)).where(query.whereclause))  # type: ignore[arg-type]
    return list(db().scalars(query.limit(shown))), total or 0
