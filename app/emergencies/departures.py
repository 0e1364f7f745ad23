"""What a storm has against a slope's move to another office, or its retirement."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.emergencies.models import Closure
from app.emergencies.warnings import Warnings, place_of
from app.register.models import Slope
from rules.text import Text


def doubts_on_move(session: Session, slope: Slope, office_id: int | None, _: int | None) -> Iterator[Text]:
    """A warning is kept only for the offices that had slopes under it when it was read."""
    warnings, place = Warnings(session, [slope.office_id, office_id]), place_of(slope)
    if warnings.holds(*place) and not warnings.holds(office_id, *place[1:]):
        yield Text(
            "A warning stands over it, but not in its new office, whose staff will not be told to keep off it. Move it "
            "before the release?",
            "警報が発表中ですが、移管先の事務所では立入禁止の表示が出ません。解除を待たずに移管してよろしいですか。",
        )


def doubts_on_retirement(session: Session, slope: Slope) -> Iterator[Text]:
    doubt = Text(
        "“{title}” is still in force. Retire the slope without logging its lifting?",
        "「{title}」が解除されていません。解除を記録せずに廃止してよろしいですか。",
    )
    for closure in session.scalars(select(Closure).filter_by(slope_id=slope.id, reopened_at=None)):
        yield doubt.format(title=closure.title)
