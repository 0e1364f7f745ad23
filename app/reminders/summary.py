"""The one summary that users get when an upgrade gives stored data its concerns.

The migration leaves an empty note. Opening the database fills it with the concerns that are there before anybody
writes, and the first sweep tells of those together and removes it.
"""

import json

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from app.assessment.models import Concern
from app.core.actors import Actor
from app.core.models import AppMetadata
from app.register.models import Slope
from app.reminders.items import TOLD, ReminderItem, subject_of
from app.reminders.models import SUMMARY, Notice
from rules.maintenance.scales import CONDITION_LABELS
from rules.text import Text

_NOTE = "summary_due"
_MESSAGE = Text(
    "Since the upgrade, each slope has one condition, drawn from all its records. Your slopes: {counts}. "
    "Please look through their concerns and next steps.",
    "システムの更新により、すべての記録に基づく「状態」がのり面ごとに付きました。担当ののり面は、{counts}です。"
    "懸念事項と次の対応をご確認ください。",
)


def note_inherited(session: Session) -> None:
    """Notes the concerns that an upgrade brought, for the summary. Call it once the slopes have been assessed."""
    unfilled = (AppMetadata.key == _NOTE, AppMetadata.value == "")
    if session.scalar(select(AppMetadata.key).where(*unfilled)):
        subjects = [(each.slope_id, subject_of(each)) for each in session.scalars(select(Concern).where(TOLD))]
        session.execute(update(AppMetadata).where(*unfilled).values(value=json.dumps(subjects)))
        session.commit()


def begin(session: Session) -> set[tuple[int, str]] | None:
    """Returns the slopes and subjects that the summary covers, if it is still to be raised."""
    if not (noted := session.scalar(select(AppMetadata.value).where(AppMetadata.key == _NOTE))):
        return None
    # The summary takes the place of the earlier release's notices of I ratings and alerts.
    earlier = Notice.kind.in_(("rating", "alert")) & ~Notice.subject.startswith("concern:")
    session.execute(delete(Notice).where(earlier, Notice.settled_on.is_(None)))
    return {(slope_id, subject) for slope_id, subject in json.loads(noted)}


def end(session: Session) -> None:
    session.execute(delete(AppMetadata).where(AppMetadata.key == _NOTE))
    session.commit()


def item_for(session: Session, actor: Actor) -> ReminderItem | None:
    """Returns the summary for a user, or None if they have no slope.

    A notice needs a slope, so it is filed under the most pressing.
    """
    own = [Slope.retired_on.is_(None), *([] if actor.offices is None else [Slope.office_id.in_(actor.offices)])]
    own += [] if actor.slopes is None else [Slope.id.in_(actor.slopes)]
    if not (first := session.scalar(select(Slope.id).where(*own).order_by(Slope.urgency, Slope.id).limit(1))):
        return None
    counts = dict(session.execute(select(Slope.condition, func.count()).where(*own).group_by(Slope.condition)).all())
    counted = Text("{label} {count}", "{label} {count} か所")
    parts = [counted.format(label=label, count=counts.get(key, 0)) for key, label in CONDITION_LABELS.items()]
    return ReminderItem(first, SUMMARY, SUMMARY, _MESSAGE.format(counts=parts), "/slopes")
