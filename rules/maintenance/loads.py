"""The one finding that a measured load can give (指針 表 9.2.3)."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from rules.maintenance.evidence import AnchorFacts, Load, Lockoff, Unloading
from rules.maintenance.scales import Rating
from rules.pack import Pack
from rules.text import Text

_LOCKOFF = Text("the lock-off load", "定着時緊張力")
_DESIGN = Text("the design load", "設計アンカー力")


class LoadJudgement(NamedTuple):
    code: str | None
    arithmetic: Text | None = None
    doubt: Text | None = None  # why a finding cannot be ruled out


class Disagreement(NamedTuple):
    """A lift-off test that a load cell, or the lock-off just before it, contradicts."""

    since: date
    test: Load
    other: Load  # a lock-off has the source "lockoff"


def rating_of(code: str, pack: Pack) -> Rating:
    return Rating(pack.word(f"rating.{code}"))


def disagree(test: Load, other: Load, lockoff_kn: Decimal | None, pack: Pack) -> bool:
    """Whether two loads of about the same time are too far apart to be both right."""
    if abs((test.on - other.on).days) > pack.whole("condition.disagreement_days"):
        return False
    gap = test.load_kn - other.load_kn
    base = lockoff_kn or max(test.load_kn, other.load_kn)
    return (gap if test.at_least else abs(gap)) > pack.number("condition.disagreement_ratio") * base


def contradicts_work(test: Load, lockoff: Lockoff, pack: Pack) -> bool:
    """Whether a test cannot have come before that day's work: nobody unloads an anchor from 150 to 430 kN."""
    other_way = test.load_kn < lockoff.load_kn if isinstance(lockoff, Unloading) else test.load_kn > lockoff.load_kn
    return other_way and disagree(test, Load(lockoff.on, lockoff.load_kn, "lockoff"), lockoff.load_kn, pack)


def is_standby(facts: AnchorFacts, pack: Pack) -> bool:
    """Where the register does not say, a low lock-off load does; an unknown one does not rule it out."""
    if facts.standby is not None:
        return facts.standby
    if facts.lockoff_load_kn is None or facts.design_load_kn is None:
        return True
    return facts.lockoff_load_kn <= pack.number("load.standby_ratio") * facts.design_load_kn


def judge_load(load: Load, facts: AnchorFacts, pack: Pack) -> LoadJudgement:
    measured, lockoff, design = load.load_kn, facts.lockoff_load_kn, facts.design_load_kn
    limits = (
        ("load_lost", "load.lost_ratio", lockoff, _LOCKOFF, "≤"),
        ("load_far_over", "load.far_over_ratio", design, _DESIGN, "≥"),
        ("load_low", "load.low_ratio", lockoff, _LOCKOFF, "≤"),
        ("load_over_design", "load.over_design_ratio", design if is_standby(facts, pack) else None, _DESIGN, "≥"),
    )
    holding = [
        (code, _arithmetic(measured, sign, pack.number(key), name, base))
        for code, key, base, name, sign in limits
        if base is not None and _holds(load, sign, pack.number(key) * base)
    ]
    if not holding and measured == 0 and not load.at_least:  # no load at all is lost whatever it was locked off at
        holding = [("load_lost", Text("0 kN", "0 kN"))]
    code, arithmetic = min(holding, key=lambda held: rating_of(held[0], pack).rank, default=(None, None))
    missing = [name for name, value in ((_LOCKOFF, lockoff), (_DESIGN, design)) if value is None]
    doubt = Text(
        "The measured {load} kN cannot be judged fully: {missing} is missing from the register.",
        "台帳に{missing}がないため、計測値 {load} kN を判定しきれません。",
    )
    return LoadJudgement(code, arithmetic, doubt.format(load=measured, missing=missing) if missing else None)


def _holds(load: Load, sign: str, limit: Decimal) -> bool:
    return load.load_kn >= limit if sign == "≥" else load.load_kn <= limit and not load.at_least


def _arithmetic(measured: Decimal, sign: str, ratio: Decimal, name: Text, base: Decimal) -> Text:
    return Text("{load} kN {sign} {ratio} × {name} of {base} kN", "{load} kN {sign} {name} {base} kN × {ratio}").format(
        load=measured, sign=sign, ratio=ratio, name=name, base=base
    )
