"""What the crew needs before a lift-off test: how high to go, in which steps, and with which jack."""

from decimal import Decimal
from typing import NamedTuple

from rules.liftoff.outcomes import Subject
from rules.loadtests.jacks import JackChoice, choose_jack
from rules.pack import Pack
from rules.tendons import spare_range_mm
from rules.text import Text

_STEPS_KN = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)
_STEPS_PAST_KNEE = 4
_NO_LIMIT = Text(
    "The tendon's yield load is unknown, so no load can be permitted. Complete the register before testing.",
    "テンドンの降伏引張り力が不明なため、許容最大荷重を決められません。試験の前に台帳を補ってください。",
)
_NO_LOADS = Text(
    "The design and lock-off loads are unknown, so the steps run up to the permitted load.",
    "設計アンカー力と定着時緊張力が不明なため、許容最大荷重までの載荷段階を示しています。",
)
_NO_STRETCH = Text("The stroke is unknown without the free length.", "自由長が不明なため、ストロークを算定できません。")
_NO_ROOM = Text(
    "The expected load is close to the permitted one: stop there even if the head has not lifted.",
    "予想荷重が許容最大荷重に近いため、リフトオフしなくても計画最大荷重で止めてください。",
)


class FieldPlan(NamedTuple):
    permitted_kn: Decimal | None  # 0.9 Tys
    expected_kn: Decimal | None  # the last residual load, or else the lock-off load
    warnings: list[Text]
    planned_kn: Decimal | None = None
    steps_kn: tuple[Decimal, ...] = ()
    stroke_mm: Decimal | None = None  # from the expected load to the planned one
    slack_stroke_mm: Decimal | None = None  # should the tendon be slack; the jack is chosen for this
    jack: JackChoice | None = None


def plan_test(subject: Subject, last_kn: Decimal | None, pack: Pack) -> FieldPlan:
    limits, permitted = subject.limits, subject.tendon.test_limit_kn
    expected = limits.lockoff_kn if last_kn is None else last_kn
    if permitted is None:
        return FieldPlan(None, expected, [_NO_LIMIT])
    base = max(filter(None, (limits.design_kn, limits.lockoff_kn, expected)), default=None)
    wanted = min(permitted, pack.number("liftoff.planned_ratio") * base if base else permitted)
    planned = Decimal(int(wanted))
    step = Decimal(min(_STEPS_KN, key=lambda size: abs(planned / size - pack.whole("liftoff.steps"))))
    steps = (*(step * count for count in range(1, int(planned / step - Decimal("0.5")) + 1)), planned)
    warnings = [] if base else [_NO_LOADS]
    if expected and expected + _STEPS_PAST_KNEE * step > permitted:
        warnings.append(_NO_ROOM)
    if (stretch := subject.stretch_mm_kn) is None:
        return FieldPlan(
            permitted, expected, [*warnings, _NO_STRETCH], planned, steps, jack=choose_jack(planned, None, pack)
        )
    stroke = None if expected is None else round(max(planned - expected, Decimal(0)) * stretch, 1)
    slack = round(planned * stretch, 1)
    return FieldPlan(permitted, expected, warnings, planned, steps, stroke, slack, choose_jack(planned, slack, pack))


def spare_warning(tendon: str | None, spare_mm: Decimal | None, fixing: str | None, pack: Pack) -> Text | None:
    """Why the anchor may not be fit to re-tension. A nut is turned, so it needs no spare strand."""
    if fixing == "nut":
        return None
    if spare_mm is None:
        return Text(
            "The spare tendon length is not recorded: measure it before re-tensioning.",
            "テンドン余長が未登録です。再緊張の前に実測してください。",
        )
    listed = spare_range_mm(tendon)
    needed = listed[0] if listed else pack.number("liftoff.spare_mm")
    message = Text(
        "The spare tendon is {spare} mm, too short to re-tension: {needed} mm is needed ({source}).",
        "テンドン余長 {spare} mm は、再緊張に必要な {needed} mm に足りません［{source}］。",
    )
    source = Text("guideline table 4.1.5", "指針 表 4.1.5") if listed else pack.source("liftoff.spare_mm")
    return message.format(spare=spare_mm, needed=needed, source=source) if spare_mm < needed else None
