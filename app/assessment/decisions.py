"""An engineer's decisions on concerns: closing one, or setting its level, with a reason."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Concern, ConcernDecision
from app.core import clock
from app.core.history import Changes
from app.core.scope import actor_of
from rules.dates import add_years
from rules.maintenance.scales import Condition
from rules.text import Refusal, Text

_FURTHEST_REVIEW_YEARS = 10
CHANGED = Text(
    "This concern has changed or ended meanwhile. Look at it again.",
    "この懸念事項は、その間に内容が変わったか、解消されています。最新の内容をご確認ください。",
)


def concerns_of(session: Session, slope_id: int) -> Sequence[Concern]:
    """Returns the slope's concerns, the worst first and those that an engineer has closed last."""
    return session.scalars(select(Concern).where(Concern.slope_id == slope_id).order_by(Concern.id)).all()


def decide(
    changes: Changes,
    slope_id: int,
    key: str,
    level: Condition,
    reason: str | None,
    review_on: date | None = None,
    seen: str | None = None,
) -> ConcernDecision:
    """Records a decision on one concern.

    The level `sound` closes the concern. `seen` is its `mark` as the engineer's page showed it.
    """
    return decide_all(changes, slope_id, {key: seen}, level, reason, review_on)[0]


def decide_all(
    changes: Changes,
    slope_id: int,
    seen: Mapping[str, str | None],
    level: Condition,
    reason: str | None,
    review_on: date | None = None,
) -> list[ConcernDecision]:
    """Records one decision on several concerns, whose marks go by key. The slope is assessed once for them all."""
    actor_of(changes.session).require("engineer")
    changes.settle()
    concerns = [each for each in concerns_of(changes.session, slope_id) if seen.get(each.key, "") in (None, each.mark)]
    if len(concerns) < len(seen):
        raise Refusal(CHANGED)
    for concern in concerns:
        _check(concern, level, reason, review_on)
    return [record_decision(changes, each, level, reason or "", clock.today(), review_on) for each in concerns]


def record_decision(
    changes: Changes,
    concern: Concern,
    level: Condition,
    reason: str,
    on: date,
    review_on: date | None = None,
    survey_id: int | None = None,
) -> ConcernDecision:
    """Stores a decision with the concern as it stands, which is all that the decision will cover."""
    seen = {key: getattr(concern, key) for key in ("slope_id", "key", "anchor_id", "message", "raised_level", "basis")}
    said = {"level": level.value, "reason": reason, "decided_on": on, "review_on": review_on, "survey_id": survey_id}
    return changes.create(ConcernDecision, **seen, **said, by=actor_of(changes.session).name)


def withdraw_decision(changes: Changes, decision: ConcernDecision) -> None:
    """Withdraws a decision and the earlier ones on its concern, which then has the level that its evidence gives."""
    actor_of(changes.session).require("engineer")
    same = select(ConcernDecision).filter_by(slope_id=decision.slope_id, key=decision.key)
    for each in changes.session.scalars(same.where(ConcernDecision.id <= decision.id)).all():
        changes.void(each)


def _check(concern: Concern, level: Condition, reason: str | None, review_on: date | None) -> None:
    if not reason:
        raise Refusal(Text("Give the reason for this decision.", "判断の理由を記入してください。"), "reason")
    if level is Condition.UNKNOWN:
        raise Refusal(Text("Choose another level.", "別の区分を選んでください。"), "level")
    if level is Condition.SOUND and concern.raised_level == Condition.UNKNOWN:
        message = Text(
            "What has not been confirmed cannot be closed as sound. Confirm it, or keep it under watch.",
            "未確認の事項は「変状なし」として終了できません。確認を行うか、経過観察を選んでください。",
        )
        raise Refusal(message, "level")
    last = add_years(today := clock.today(), _FURTHEST_REVIEW_YEARS)
    if review_on and not today < review_on <= last:
        message = Text("Give a day after today, and by {last}.", "明日から {last} までの日付を指定してください。")
        raise Refusal(message.format(last=last), "review_on")
