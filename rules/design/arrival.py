"""The standby check on a section's own anchors and loads."""

from collections import defaultdict
from typing import NamedTuple

from rules.design.holding import Hold
from rules.design.members import Member
from rules.design.safety import Loads, Safety, State
from rules.design.sheet import exact, rounded_up
from rules.design.standby import Arrival, Tie, arrive, restraint, safe_ratio
from rules.text import Text, first_few


class RowCheck(NamedTuple):
    """A row, by the anchor in it that comes nearest its limit."""

    row: int
    member: Member
    tie: Tie
    arrival: Arrival
    over: list[str]  # the numbers of its anchors that pass the limit
    size: int


class StandbyCheck(NamedTuple):
    state: State
    rows: list[RowCheck]
    safe_ratio: float | None = None  # of the design load; None where no prestress up to it is safe
    why_not: Text | None = None  # the check could not be made, or could not clear the rows
    lacking_kn_per_m: float = 0
    restraint: float = 0  # kN/m for a metre of movement

    def safe_prestress_kn(self, row: RowCheck) -> float | None:
        return None if self.safe_ratio is None else rounded_up(self.safe_ratio * row.tie.design_kn, 0.1)

    @property
    def rows_over(self) -> list[int]:
        return [each.row for each in self.rows if each.over]


def check_standby(safety: Safety, changed: Loads) -> StandbyCheck:
    """On today's loads, with some `changed`. The whole design load of a broken or lost anchor falls on the others."""
    whole = [each.member for each in safety.holds if _is_whole(each.member, changed)]
    if lacking := [each.number for each in whole if not (each.stretching_m and each.axial_kn and each.ultimate_kn)]:
        why = Text(
            "The tendon or its free length is missing for anchor {numbers}.",
            "アンカー {numbers} のテンドン構成またはテンドン自由長が台帳にありません。",
        )
        return StandbyCheck("unknown", [], why_not=why.format(numbers=first_few(lacking, 8)))
    ties = [_tie(safety, each, changed) for each in safety.holds]
    if not restraint(ties):
        why = Text("No anchor is stretched by this slide.", "このすべりで伸びて荷重を負担するアンカーがありません。")
        return StandbyCheck("unknown", [], why_not=why)
    by_row = defaultdict(list)
    for each, tie, arrival in zip(safety.holds, ties, arrive(ties), strict=True):
        if tie.stiffness:
            by_row[each.member.row or 0].append((each.member, tie, arrival))
    rows = [_row(row, anchors) for row, anchors in sorted(by_row.items())]
    doubt = _doubt(safety, changed)
    state: State = "below" if any(each.over for each in rows) else "unknown" if doubt else "meets"
    short = sum(tie.per_metre * max(tie.design_kn - tie.prestress_kn, 0) for tie in ties)
    return StandbyCheck(state, rows, safe_ratio(ties), doubt, short, restraint(ties))


def _is_whole(member: Member, changed: Loads) -> bool:
    return changed[member.id] > 0 if member.id in changed else member.standing.basis != "broken"


def _tie(safety: Safety, hold: Hold, changed: Loads) -> Tie:
    member = hold.member
    stiffness = (member.axial_kn or 0) / (member.stretching_m or 1) if _is_whole(member, changed) else 0
    limit = (member.ultimate_kn or 0) * float(safety.pack.number("standby.limit_ratio"))
    load = changed.get(member.id, safety.today.loads[member.id])
    return Tie(hold.design_kn, load, limit, stiffness, hold.angle_deg, hold.per_metre)


def _row(row: int, anchors: list[tuple[Member, Tie, Arrival]]) -> RowCheck:
    over = [member.number for member, tie, arrival in anchors if exact(arrival.combined_kn) > exact(tie.limit_kn)]
    worst = max(anchors, key=lambda each: each[2].combined_kn / each[1].limit_kn)
    return RowCheck(row, *worst, over, len(anchors))


def _doubt(safety: Safety, changed: Loads) -> Text | None:
    if safety.holding.unknown:
        return Text("Some anchors are left out for want of data.", "データ不足で計算に含めていないアンカーがあります。")
    if safety.unsure - set(changed) and not safety.sampled:
        return Text("Too few loads have been measured lately.", "最近の残存引張り力の実測が足りません。")
    return None
