"""Undoing an import must not take from a concluded survey what its engineer signed."""

from sqlalchemy import select

from app.core.history import Changes
from app.core.models import Change
from app.core.scope import actor_of
from app.liftoff.models import LiftoffTest
from app.liftoff.results import FACTS
from app.liftoff.signed import signed_tests
from app.surveys.models import Examination, Survey
from rules.text import Refusal, Text

_SIGNED = Text(
    "Import {number} holds results on which a survey was concluded. Only an engineer can undo it.",
    "取込 {number} には、結論済みの調査の結果が含まれています。取り消せるのは技術者だけです。",
)


def guard_signed_results(changes: Changes, change_set_id: int) -> None:
    """Refuses an inspector's undo that would change a signed result.

    An inspector may still take back an import that only proposed corrections.
    """
    session = changes.session
    if actor_of(session).may("engineer"):
        return
    made = select(Change).where(Change.change_set_id == change_set_id)
    tests = {
        change.record_id: change.slope_id or 0
        for change in session.scalars(made.where(Change.table_name == LiftoffTest.__tablename__))
        if "pending" not in change.after and change.after.keys() & FACTS
    }
    examined = made.where(Change.table_name == Examination.__tablename__).with_only_columns(Change.record_id)
    concluded = (
        select(Examination.id).join(Survey).where(Survey.concluded_on.is_not(None), Examination.id.in_(examined))
    )
    if tests.keys() & signed_tests(session, set(tests.values())) or session.scalar(concluded.limit(1)):
        raise Refusal(_SIGNED.format(number=change_set_id))
