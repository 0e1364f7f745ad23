"""The grade that stands for each slope, as SQL: for the slope list's filters and the office's counts."""

from collections.abc import Mapping

from sqlalchemy import ColumnElement, false, func, select
from sqlalchemy.orm import Session

from app.core.records import Base
from app.diagnoses.models import Diagnosis
from app.register.filters import slope_query
from app.register.models import Slope

UNDIAGNOSED = "undiagnosed"


def filter_key(grade: str | None) -> str:
    """Returns the value of `?only=` that lists the slopes with this grade."""
    return f"grade_{grade.partition(':')[2]}" if grade else UNDIAGNOSED


def has_grade(grade: str | None) -> ColumnElement[bool]:
    return _standing_grade() == grade


def grade_counts(session: Session, filters: Mapping[str, str]) -> dict[str | None, int]:
    """Counts by grade the slopes that the list shows under these filters. None stands for no diagnosis."""
    graded = slope_query(filters).with_only_columns(Slope.id, _standing_grade().label("grade")).subquery()
    return dict(session.execute(select(graded.c.grade, func.count()).group_by(graded.c.grade)).all())


def _standing_grade() -> ColumnElement[str]:
    own = Base.metadata.tables[Diagnosis.__tablename__].alias().c  # the slope is scoped already
    query = select(own.grade).where(own.slope_id == Slope.id, own.voided == false())
    return query.order_by(own.diagnosed_on.desc(), own.id.desc()).limit(1).correlate(Slope).scalar_subquery()
