"""The concerns that an anchor's own evidence raises: its findings, loads, examinations and lock-offs."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from rules.condition.causes import ANY_WORK, RELIEVING, RESTORING
from rules.condition.concerns import Concern
from rules.liftoff.grades import Grade
from rules.maintenance.evidence import Lockoff
from rules.maintenance.findings import SITE_CONDITIONS
from rules.maintenance.loads import Disagreement
from rules.maintenance.plausibility import implausible_lockoff
from rules.maintenance.rating import Finding, Judgement
from rules.maintenance.reasons import explain
from rules.maintenance.scales import Rating, Verdict
from rules.pack import Pack
from rules.text import Text

_LOW = ("load_lost", "load_low")
_HIGH = ("load_far_over", "load_over_design")
# Causes by item and state. Any other state that is not the item's normal one is `head_state`.
TENDON_DAMAGE = {
    ("corrosion", "broken"): "severed",
    ("wedge_slip", "slipped"): "severed",
    ("corrosion", "section_loss"): "corroded",
    ("corrosion", "pitting"): "corroded",
}
_CELL_DISAGREES = Text(
    "The lift-off test of {tested} gave {test:.0f} kN, but the load cell read {other:.0f} kN on {read}. "
    "The worse of the two stands. Test again, or mark the cell as faulty.",
    "{tested} のリフトオフ試験は {test:.0f} kN ですが、荷重計は {read} に {other:.0f} kN を示しています。"
    "厳しい方の値で判定しています。再試験するか、荷重計の故障として登録してください。",
)
_WORK_DISAGREES = Text(
    "It was locked off at {other:.0f} kN on {read}, but the test after that work gave {test:.0f} kN.",
    "{read} に {other:.0f} kN で定着しましたが、その後のリフトオフ試験は {test:.0f} kN でした。",
)


class Examined(NamedTuple):
    """One item as one examination saw it."""

    on: date
    part: str  # exposure or behind_head
    item: str
    state: str
    normal: bool
    words: Text
    path: str | None = None


class Graded(NamedTuple):
    on: date
    grade: Grade


def from_judgement(anchor_ids: Sequence[int], judgement: Judgement, pack: Pack) -> list[Concern]:
    """For anchors that share one judgement. Site conditions that call for no survey are left to the slope."""
    own, load, concerns = own_findings(judgement), judgement.load, []
    if own or judgement.verdict is Verdict.SURVEY:
        concerns.append(_findings(judgement, own, pack))
    if judgement.doubt and load and not (set(_LOW + _HIGH) & {each.code for each in own}):
        ongoing = load.source == "load_cell"
        concerns.append(Concern("unjudged", "unjudged_load", load.on, judgement.doubt, ongoing=ongoing))
    if judgement.disagreement:
        concerns.append(_disagreement(judgement.disagreement))
    return [each._replace(key=f"{each.key}:{key}", anchor_id=key) for each in concerns for key in anchor_ids]


def own_findings(judgement: Judgement) -> list[Finding]:
    return [finding for finding in judgement.findings if finding.code not in SITE_CONDITIONS]


def cause_of_grade(grade: Grade) -> str | None:
    return {"E": "rupture_load", "D": "poor_load", "C": "poor_load", "B": "drifting_load"}.get(grade.letter)


def works_for_load(too_high: bool) -> tuple[str, ...]:
    return RELIEVING if too_high else RESTORING


def from_grades(anchor_id: int, grades: Sequence[Graded], message: Text) -> Concern | None:
    """`grades` are those since the last lock-off, oldest first. Testing again does not move the deadline."""
    on, grade = grades[-1]
    if (cause := cause_of_grade(grade)) is None:
        return None
    spell = list(takewhile(lambda each: cause_of_grade(each.grade) == cause, reversed(grades)))
    out_of_grade_a = list(takewhile(lambda each: cause_of_grade(each.grade), reversed(grades)))
    return Concern(
        f"liftoff:{anchor_id}",
        cause,
        spell[-1].on,
        message,
        anchor_id,
        basis=frozenset([f"{grade.short.en}:{on}"]),
        seen_on=on,
        works=works_for_load(grade.side == "high"),
        weak=grade.side == "low",
        alert=grade.calls_for_measures,
        began_on=out_of_grade_a[-1].on,
    )


def from_examinations(anchor_id: int, items: Iterable[Examined]) -> list[Concern]:
    """Only a later look at the same item of the same part replaces what was seen. Two on one day add up."""
    standing: dict[tuple[str, str], tuple[date, Examined]] = {}
    for each in sorted(items, key=lambda each: (each.on, _gravity(each))):
        since, earlier = standing.get((each.part, each.item), (each.on, each))
        standing[each.part, each.item] = since if _cause(earlier) == _cause(each) else each.on, each
    concerns = []
    for cause in ("severed", "corroded", "head_state"):
        if found := [(since, each) for since, each in standing.values() if _cause(each) == cause]:
            latest = max((each for _, each in found), key=lambda each: each.on)
            message = Text("{found} (examined on {day}).", "{found}（{day} の頭部調査）。")
            concerns.append(
                Concern(
                    f"{cause}:{anchor_id}",
                    cause,
                    min(since for since, _ in found),
                    message.format(found=list(dict.fromkeys(each.words for _, each in found)), day=latest.on),
                    anchor_id,
                    latest.path,
                    frozenset(f"{each.part}:{each.item}:{each.state}" for _, each in found),
                    latest.on,
                    weak=cause != "head_state",
                )
            )
    return concerns


def is_milder(item: str, state: str | None, than: str) -> bool:
    """Returns whether a state of an examined item says less than another that is damage to the tendon."""
    order = (None, "corroded", "severed")
    return order.index(TENDON_DAMAGE.get((item, state or ""))) < order.index(TENDON_DAMAGE.get((item, than)))


def from_lockoffs(anchor_id: int, first_kn: Decimal | None, lockoffs: Sequence[Lockoff], pack: Pack) -> Concern | None:
    """The lock-off in force, if it lies far under the last plausible one. `lockoffs` come oldest first."""
    plausible, doubted = first_kn, list[Lockoff]()
    for lockoff in lockoffs:
        if implausible_lockoff(lockoff.load_kn, plausible, pack):
            doubted.append(lockoff)
        else:
            plausible, doubted = lockoff.load_kn, []
    if not doubted:
        return None
    message = Text(
        "It was locked off at {new} kN on {day}, far under the earlier {old} kN. Correct the figure, or say why.",
        "{day} の定着時緊張力 {new} kN は、それまでの {old} kN を大きく下回ります。"
        "値を訂正するか、理由を記録してください。",
    ).format(new=doubted[-1].load_kn, day=doubted[-1].on, old=plausible)
    basis = frozenset([f"{doubted[-1].load_kn:.1f}"])
    return Concern(f"low_lockoff:{anchor_id}", "lockoff", doubted[0].on, message, anchor_id, basis=basis, alert=True)


def _findings(judgement: Judgement, own: list[Finding], pack: Pack) -> Concern:
    cause = "finding" if judgement.verdict is not Verdict.SURVEY else "survey_verdict"
    cause = "rating_i" if judgement.rating is Rating.I else cause
    since = getattr(judgement.onsets, cause)
    # A logger reports the same load every day, which is no new sighting.
    logged = judgement.load is not None and judgement.load.source == "load_cell"
    leading = [each for each in own if each.rating is Rating.I or cause != "rating_i"]
    seen = [each.on for each in leading if not (logged and each.code in _LOW + _HIGH)]
    codes = {each.code for each in own if each.rating is judgement.rating}
    return Concern(
        "findings",
        cause,
        since,
        explain(judgement, pack),
        basis=frozenset(f"{each.code}:{each.rating}" for each in judgement.findings),
        seen_on=max(seen, default=None),
        works=works_for_load(bool(codes & set(_HIGH))) if codes & set(_LOW + _HIGH) else ANY_WORK,
        weak=bool(own) and all(each.code in _LOW for each in own),
        ongoing=len(seen) < len(leading),
        began_on=judgement.onsets.finding,
    )


def _disagreement(found: Disagreement) -> Concern:
    since, test, other = found
    words = _WORK_DISAGREES if other.source == "lockoff" else _CELL_DISAGREES
    message = words.format(tested=test.on, test=float(test.load_kn), read=other.on, other=float(other.load_kn))
    basis = frozenset([test.on.isoformat()])
    return Concern("disagreement", "disagreement", since, message, basis=basis, alert=True)


def _cause(each: Examined) -> str | None:
    return None if each.normal else TENDON_DAMAGE.get((each.item, each.state), "head_state")


def _gravity(each: Examined) -> int:
    return (None, "head_state", "corroded", "severed").index(_cause(each))
