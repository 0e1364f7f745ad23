"""Recording a load test, and the engineer's decision on one."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import func, select

from app.core import clock
from app.core.history import Changes, differences
from app.core.records import to_json
from app.core.scope import actor_of
from app.loadtests.columns import HEADING
from app.loadtests.models import LoadTest
from app.loadtests.results import conditions_of
from app.register.models import Anchor
from app.register.plausibility import question_day
from rules.loadtests.judging import judge
from rules.loadtests.verdicts import PROOF_KINDS, Trial
from rules.pack import Pack
from rules.tendons import strands_in
from rules.text import Refusal, Text

MAX_READINGS = 20_000
_UNDECIDED = {"decision": None, "decided_on": None, "decided_by": None}


def check_test(anchor: Anchor, known: LoadTest | None, values: Mapping[str, Any], pack: Pack) -> Trial:
    """Judges the test as it would be with these values. Values that make no valid test are refused."""
    kept = {key: getattr(known, key) for key in ("test", "readings", *(each.key for each in HEADING))} if known else {}
    draft = LoadTest(**{**kept, **values})
    if len(draft.readings) > MAX_READINGS:
        message = Text("A test takes at most {most} readings.", "1 回の試験に登録できる測定値は {most} 件までです。")
        raise Refusal(message.format(most=MAX_READINGS), "readings")
    if draft.test in PROOF_KINDS and not draft.ground_class:
        message = Text(
            "The ground class is needed to judge creep. Give “Sand or rock” or “Clay”.",
            "クリープの判定には地盤区分が必要です。「砂質土・岩盤」か「粘性土」を指定してください。",
        )
        raise Refusal(message, "ground_class")
    if draft.test_tendon and not strands_in(draft.test_tendon):
        message = Text(
            "Give a strand's size and count, such as 12.7-5, or leave it blank and put the figures in the karte.",
            "テンドン構成は 12.7-5 のように径と本数で記入するか、空欄にして台帳に断面積などを入力してください。",
        )
        raise Refusal(message, "test_tendon")
    return judge(draft.test, conditions_of(draft, anchor), draft.rows, pack)


def question_test(
    changes: Changes, anchor: Anchor, known: LoadTest | None, values: Mapping[str, Any], trial: Trial
) -> None:
    """Questions an implausible test.

    Only a proof test is tied to the anchor's life: trial anchors are tested long before the slope is built.
    """
    if values["test"] in PROOF_KINDS and values["tested_on"] != getattr(known, "tested_on", None):
        question_day(changes, anchor.slope, values["tested_on"], "tested_on", [anchor])
    if values.get("readings") not in (None, getattr(known, "readings", None)):
        for reason in (reason for verdict, reason in trial.shortfalls if verdict == "doubtful"):
            said = Text("Anchor {number} of {code}: {doubt}", "{code} のアンカー {number}：{doubt}")
            changes.question(said.format(number=anchor.number, code=anchor.slope.code, doubt=reason), "displacement_mm")


def as_readings(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, float]]:
    return [{key: to_json(value) for key, value in row.items() if value is not None} for row in rows]


def record_test(
    changes: Changes, anchor: Anchor, known: LoadTest | None, values: Mapping[str, Any], pack: Pack
) -> LoadTest:
    question_test(changes, anchor, known, values, check_test(anchor, known, values, pack))
    identity = {"anchor_id": anchor.id, "tested_on": values["tested_on"], "test": values["test"]}
    if known is None or known.tested_on != values["tested_on"]:
        last = changes.session.scalar(select(func.max(LoadTest.attempt)).filter_by(**identity)) or 0
        values = {**values, "attempt": last + 1}
        if last:
            message = Text(
                "This anchor already has such a test on that day. Is this a retest? Both are then kept.",
                "このアンカーには、同じ日の同じ試験が登録済みです。再試験であれば、両方の記録を残します。よろしいですか。",
            )
            changes.question(message, "tested_on")
    if known is None:
        return changes.create(LoadTest, slope_id=anchor.slope_id, anchor_id=anchor.id, **values)
    correct_test(changes, known, values)
    return known


def correct_test(changes: Changes, test: LoadTest, values: Mapping[str, Any], origin: str | None = None) -> bool:
    """Corrects a test, and returns whether it changed.

    A decision was made on the figures as they stood, so it lapses when they change.
    """
    changed = differences({key: getattr(test, key) for key in values}, values).keys()
    return changes.update(test, origin, **values, **(_UNDECIDED if changed - {"tester", "note"} else {}))


def decide(changes: Changes, test: LoadTest, decision: str | None) -> None:
    """Records the engineer's decision on a test. None takes the decision back."""
    made = {"decision": decision, "decided_on": clock.today(), "decided_by": actor_of(changes.session).name}
    changes.update(test, None, **(made if decision else _UNDECIDED))
