"""A test of a concluded survey stands as its engineer saw it, and an inspector's change to it waits for approval.

`LiftoffTest.pending` holds both versions. The row holds the signed one, unless the proposal is plainly worse.
"""

from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.history import Changes, differences
from app.core.records import Base, to_json
from app.core.scope import actor_of
from app.liftoff.models import LiftoffTest
from app.liftoff.results import FACTS, LiftoffResult, facts_of, result_of, result_with
from rules.text import Refusal, Text


def signed_tests(session: Session, slope_ids: Collection[int]) -> set[int]:
    """Returns the ids of the tests on which a conclusion rests.

    It reads the bare table, since this layer may not import the surveys.
    """
    survey = Base.metadata.tables["survey"].c
    query = select(survey.signed).where(survey.slope_id.in_(slope_ids), survey.signed.is_not(None), ~survey.voided)
    return {int(key) for signed in session.connection().scalars(query) for key in signed["results"]}


def facts_to_edit(session: Session, test: LiftoffTest) -> dict[str, Any]:
    """Returns the facts that an edit starts from: the proposal for an inspector, and the row's for an engineer."""
    return facts_of(test, None if actor_of(session).may("engineer") else "proposed")


def needs_approval(session: Session, test: LiftoffTest) -> bool:
    """Whether a change by the actor would be a proposal."""
    if actor_of(session).may("engineer"):
        return False
    return bool(test.pending) or test.id in signed_tests(session, [test.slope_id])


def changed_facts(facts: Mapping[str, Any], values: Mapping[str, Any]) -> set[str]:
    """Returns the keys of the facts that differ. A blank flag equals one that says no."""
    changed = differences(facts, {key: values[key] for key in FACTS if key in values})
    return {key for key, new in changed.items() if not all(each is None or each is False for each in (new, facts[key]))}


def propose(changes: Changes, test: LiftoffTest, proposed: Mapping[str, Any], origin: str | None) -> None:
    """Stores an inspector's correction for approval. Proposing the signed version takes an earlier proposal back."""
    if not changes.reason:
        message = Text(
            "The test of anchor {number} belongs to a concluded survey. To propose a correction, give a reason.",
            "アンカー {number} の試験は、結論済みの調査に含まれています。訂正の申請には理由を入力してください。",
        )
        raise Refusal(message.format(number=test.anchor.number), "reason")
    session, signed = changes.session, facts_of(test, "signed")
    if not changed_facts(signed, proposed):
        changes.update(test, origin, **signed, pending=None)
        return
    result = result_of(session, test)
    worse = _is_plainly_worse(result_with(session, result, signed), result_with(session, result, proposed))
    since = test.pending["on"] if test.pending else clock.today()  # proposing again does not move the deadline
    asked = {"reason": changes.reason, "by": actor_of(session).name, "on": since, "counts": worse}
    pending = to_json({"signed": signed, "proposed": proposed, **asked})
    changes.update(test, origin, **(proposed if worse else signed), pending=pending)


def check_settled(test: LiftoffTest) -> None:
    """Refuses an engineer's own change while a proposal is pending, so that it is not lost unread."""
    if test.pending:
        message = Text(
            "A correction of the test of anchor {number} awaits approval. Approve or return it first, on its page.",
            "アンカー {number} の試験には承認待ちの訂正があります。先に試験のページで、承認か差戻しを行ってください。",
        )
        raise Refusal(message.format(number=test.anchor.number))


def _is_plainly_worse(signed: LiftoffResult, proposed: LiftoffResult) -> bool:
    """Whether the proposal is further from sound on the same side.

    Another date or side does not count, as it could end one finding while it adds another.
    """
    then, now = signed.grade, proposed.grade
    if changed_facts(facts_of(signed.test), facts_of(proposed.test)) & {"tested_on", "after_work"}:
        return False
    if now is None or now.side is None:
        return False
    if then is None or then.side is None:
        return then is not None or now.calls_for_measures
    old, new = signed.reading.load_kn or 0, proposed.reading.load_kn or 0
    return then.side == now.side and (new < old if now.side == "low" else new > old)
