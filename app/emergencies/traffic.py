"""Records first reports, closures and reopenings. Whether a road or a line may open is never ours to say."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessment.models import Task
from app.core.history import Changes
from app.core.scope import actor_of
from app.emergencies.models import Closure, FirstReport
from app.emergencies.warnings import is_held
from app.register.models import Slope
from app.register.plausibility import check_recent
from rules.maintenance.scales import Condition
from rules.text import Refusal, Text

_UNLIFTED = Text(
    "This clears the lifting of {at} at {code}, and puts the restriction back in force. Is that right?",
    "{code} の規制解除（{at}）の記録が消え、規制が継続中に戻ります。よろしいですか。",
)
_REPEATED = Text(
    "{code} already has “{title}” of {at}, from {by}. Is this a further report?",
    "{code} には、{at} の「{title}」（報告者：{by}）が登録済みです。別の報告として追加してよろしいですか。",
)
_SAME_CALL = timedelta(minutes=30)  # a form offers the time at which it was opened, so a repeat seldom has the same


def report_first(
    changes: Changes, slope: Slope, values: Mapping[str, Any], key: str | None = None, origin: str | None = None
) -> FirstReport:
    """Records a first report. One with a `key` that is known, or was withdrawn, is not recorded again."""
    known = select(FirstReport).filter_by(slope_id=slope.id, key=key).execution_options(with_voided=True)
    if key and (report := changes.session.scalar(known)):
        return report
    check_recent(changes, slope, values["seen_at"], "seen_at")
    values = {"by": actor_of(changes.session).name, **values}
    return changes.create(FirstReport, origin, slope_id=slope.id, key=key, **values)


def enter_report(changes: Changes, slope: Slope, values: Mapping[str, Any]) -> FirstReport:
    """Records a first report from a desk, where two people may take down the same call."""
    at = values["seen_at"]
    query = select(FirstReport).where(FirstReport.slope_id == slope.id, FirstReport.seen_at > at - _SAME_CALL)
    query = query.where(FirstReport.seen_at < at + _SAME_CALL).order_by(
        FirstReport.seen_at.desc(), FirstReport.id.desc()
    )
    if (latest := changes.session.scalar(query.limit(1))) and latest.passage == values["passage"]:
        said = {"title": latest.title, "at": f"{latest.seen_at:%Y-%m-%d %H:%M}", "by": latest.by}
        changes.question(_REPEATED.format(code=slope.code, **said), "seen_at")
    return report_first(changes, slope, values)


def save_closure(
    changes: Changes, slope: Slope, closure: Closure | None, values: Mapping[str, Any], origin: str | None = None
) -> Closure:
    """Records a closure or its lifting, or corrects either."""
    stored = {column.key: getattr(closure, column.key, None) for column in Closure.fields}
    whole: dict[str, Any] = stored | dict(values)
    for key in ("closed_at", "reopened_at"):
        if whole[key] and whole[key] != stored[key]:
            check_recent(changes, slope, whole[key], key)
    _check_lifting(whole)
    _check_alone(changes.session, slope, closure, whole)
    if whole["reopened_at"] and not stored["reopened_at"]:
        for doubt in _doubts_on_lifting(changes.session, slope):
            changes.question(doubt.format(code=slope.code), "reopened_at")
    if stored["reopened_at"] and not whole["reopened_at"]:
        changes.question(_UNLIFTED.format(code=slope.code, at=f"{stored['reopened_at']:%Y-%m-%d %H:%M}"), "reopened_at")
    if closure is None:
        return changes.create(Closure, origin, slope_id=slope.id, **whole)
    changes.update(closure, origin, **values)
    return closure


def _doubts_on_lifting(session: Session, slope: Slope) -> Iterator[Text]:
    """Yields what speaks against lifting a restriction. That there is nothing does not make it safe."""
    if is_held(session, slope):
        yield Text("A warning still stands over {code}.", "{code} には、警報が発表中です。")
    if session.scalar(select(Task.id).filter_by(slope_id=slope.id, kind="emergency").limit(1)):
        yield Text("The emergency inspection of {code} is not finished.", "{code} の異常時点検が完了していません。")
    if slope.condition == Condition.URGENT:
        yield Text(
            "{code} has an urgent concern that is still open.", "{code} には、至急対応の懸念事項が残っています。"
        )


def _check_lifting(closure: Mapping[str, Any]) -> None:
    lifting = [column.key for column in Closure.reopening]
    if any(closure[key] for key in lifting) and (blank := [key for key in lifting if not closure[key]]):
        message = Text(
            "A lifting needs its time, who decided it and on what grounds.",
            "規制の解除には、日時・判断者・根拠をすべて記入してください。",
        )
        raise Refusal(message, blank[0])
    if closure["reopened_at"] and closure["reopened_at"] < closure["closed_at"]:
        raise Refusal(Text("This is before the restriction began.", "規制開始より前の日時です。"), "reopened_at")


def _check_alone(session: Session, slope: Slope, closure: Closure | None, whole: Mapping[str, Any]) -> None:
    """Two people may log the same closure, and lifting one entry would then leave the other standing."""
    for other in session.scalars(select(Closure).filter_by(slope_id=slope.id, kind=whole["kind"])):
        is_before = other.reopened_at and other.reopened_at <= whole["closed_at"]
        is_after = whole["reopened_at"] and whole["reopened_at"] <= other.closed_at
        if other is not closure and not is_before and not is_after:
            message = Text(
                "“{title}” from {at} is on record for this slope, and overlaps this. Edit that one.",
                "こののり面には、期間の重なる「{title}」（{at} 開始）が記録済みです。そちらを編集してください。",
            )
            raise Refusal(message.format(title=other.title, at=f"{other.closed_at:%Y-%m-%d %H:%M}"), "closed_at")
