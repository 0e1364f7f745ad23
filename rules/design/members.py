"""An anchor as a cross-section sees it, and the load that it is taken to hold today."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from statistics import fmean
from typing import NamedTuple

from rules.condition.causes import CAUSES
from rules.maintenance.evidence import Event, Load, Lockoff
from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.rating import Finding
from rules.text import Text

# Findings which show that an anchor no longer bears on the slope.
BREAKING = ("head_ejected", "concrete_lifted", "plate_lifted", "plate_rotates", "structure_broken", "load_lost")
BREAKAGES = {**{code: FINDING_NAMES[code] for code in BREAKING}, "severed": CAUSES["severed"].label}
BASES = {
    "measured": Text("Measured", "実測"),
    "at_least": Text("Measured, at least", "実測（下限の管理値）"),
    "retensioned": Text("As re-tensioned", "再緊張時の値"),
    "new": Text("As locked off when built", "新設時の値"),
    "broken": Text("Broken, taken as 0", "機能喪失（0 とする）"),
    "unmeasured": Text("Assumed", "推定"),
}
ASSUMPTIONS = {
    "mean": Text("The mean share kept by the measured anchors", "実測したアンカーの平均残存率"),
    "lowest": Text("The lowest share kept by a measured anchor", "実測したアンカーの最小残存率"),
    "zero": Text("No load", "荷重なし（0 kN）"),
}


class Standing(NamedTuple):
    basis: str = "unmeasured"  # a key of BASES
    load_kn: float | None = None
    on: date | None = None
    lockoff_kn: float | None = None  # the one in force
    kept: float | None = None  # the share of its first lock-off load that it was last measured to keep
    kept_on: date | None = None
    finding: str | None = None  # a key of BREAKAGES


class Member(NamedTuple):
    """Any figure is None where the register lacks it."""

    id: int
    number: str
    row: int | None = None
    column: float | None = None
    design_kn: float | None = None
    inclination_deg: float | None = None
    free_length_m: float | None = None
    standing: Standing = Standing()
    body_length_m: float | None = None
    horizontal_deg: float | None = None
    stretching_m: float | None = None
    stretching_assumed: bool = False
    axial_kn: float | None = None  # EA
    ultimate_kn: float | None = None
    jack_limit_kn: float | None = None
    too_short: bool = False  # to be gripped for re-tensioning
    added: bool = False  # after the slope was completed
    retired: bool = False
    standby: bool = False


def standing_of(
    lockoff_kn: float | None, events: Iterable[Event], findings: Sequence[Finding], lower_load: Load | None = None
) -> Standing:
    """Within a day, measuring comes before re-tensioning. `lower_load` stands where two sources have disagreed."""
    events = list(events)
    lockoffs = sorted(event for event in events if isinstance(event, Lockoff))
    loads = [event for event in events if isinstance(event, Load)]
    latest = lower_load or _latest([load for load in loads if not lockoffs or load.follows(lockoffs[-1])])
    first = _latest([load for load in loads if not load.follows(lockoffs[0])]) if lockoffs else latest
    kept, kept_on = (min(float(first.load_kn) / lockoff_kn, 1), first.on) if first and lockoff_kn else (None, None)
    in_force = float(lockoffs[-1].load_kn) if lockoffs else lockoff_kn
    for finding in findings:
        # What was seen gives way to a load measured since, but not to a doubted one.
        if finding.code in BREAKING and (
            finding.code == "load_lost" or not latest or latest.doubted or latest.on <= finding.on
        ):
            return Standing("broken", 0, finding.on, in_force, kept, kept_on, finding.code)
    if latest:
        return Standing(
            "at_least" if latest.at_least else "measured", float(latest.load_kn), latest.on, in_force, kept, kept_on
        )
    if lockoffs:
        return Standing("retensioned", in_force, lockoffs[-1].on, in_force, kept, kept_on)
    return Standing(lockoff_kn=in_force)


def _latest(loads: list[Load]) -> Load | None:
    """The lowest of the last day. A value from a returned inspection can lower that, but not raise or supply it."""
    trusted = [load for load in loads if not load.doubted]
    latest = max(trusted, key=lambda load: (load.on, not load.at_least, -load.load_kn), default=None)
    since = [load for load in loads if latest and load.doubted and load.on >= latest.on]
    return latest and min([latest, *since], key=lambda load: load.load_kn)


def sample(members: Iterable[Member]) -> list[Standing]:
    """Later anchors and re-tensioned loads say nothing of how the others have aged."""
    return [member.standing for member in members if member.standing.kept is not None and not member.added]


def assumed_share(shares: Sequence[float], assumption: str) -> float:
    """With nothing measured, the lock-off load stands in: that can show a slope to be unsafe, but never safe."""
    if assumption == "zero":
        return 0
    return (min(shares) if assumption == "lowest" else fmean(shares)) if shares else 1


def load_today(member: Member, share: float) -> float:
    """`share` of its lock-off load where it is unmeasured."""
    standing = member.standing
    return share * (standing.lockoff_kn or 0) if standing.load_kn is None else standing.load_kn


def loads_ahead(
    today: Mapping[int, float], forecasts: Mapping[int, float]
) -> tuple[dict[int, float], float, int] | None:
    """The loads, the share kept by anchors with no forecast of their own, and how many have one. None rises."""
    own = {key: min(max(load, 0), today[key]) for key, load in forecasts.items() if today.get(key)}
    if not own:
        return None
    share = fmean(load / today[key] for key, load in own.items())
    return {key: own.get(key, load * share) for key, load in today.items()}, share, len(own)
