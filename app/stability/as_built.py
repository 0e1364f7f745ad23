"""The as-built audit of a slope's anchors, with alike results gathered."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from app.calculations.wording import step_figure
from app.liftoff.lockoffs import lockoff_in_force, lockoffs_of
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.packs import pack_for
from app.stability.columns import DESIGN
from app.stability.service import designs_of
from importers.tables import ANCHORS
from rules.calculation import Step
from rules.design.audit import CHECKS, Built, Check, audit
from rules.design.sheet import floats
from rules.text import Text, verbatim

TITLES = {key: title for key, (title, _) in CHECKS.items()}
_ORDER = {key: place for place, key in enumerate(CHECKS)}
_NAMES = {key: column.label for key, column in (ANCHORS.by_key | DESIGN.by_key).items()}
# Most anchors of a row are built alike.
_audit = lru_cache(maxsize=2048)(audit)


class Remark(NamedTuple):
    """What one check found on any number of anchors."""

    check: str
    failed: tuple[Step, ...] = ()
    missing: tuple[str, ...] = ()
    reasons: tuple[Text, ...] = ()

    @property
    def title(self) -> Text:
        return TITLES[self.check]

    @property
    def lines(self) -> list[Text]:
        failed = Text("{label}: {value}, against {limit}.", "{label}：{value}（基準 {limit}）。")
        missing = Text("Not recorded: {names}.", "{names}が未登録です。").format(
            names=[_NAMES[key] for key in self.missing]
        )
        return [
            *(
                failed.format(label=step.label, value=f"{step_figure(step)} {step.unit}", limit=step.limit)
                for step in self.failed
            ),
            *[missing] * bool(self.missing),
            *self.reasons,
        ]

    @property
    def in_register(self) -> bool:
        """Whether the first thing missing is edited with the anchor, and not with its design data."""
        return bool(self.missing) and self.missing[0] in ANCHORS.by_key


@dataclass
class SlopeAudit:
    checks: dict[Anchor, list[Check]] = field(default_factory=dict)
    failures: dict[Remark, list[Anchor]] = field(default_factory=dict)
    gaps: dict[Remark, list[Anchor]] = field(default_factory=dict)

    @property
    def tallies(self) -> dict[str, Counter[str]]:
        """Counts the anchors by state, for each check that applies to any."""
        every = [check for checks in self.checks.values() for check in checks]
        tallies = {key: Counter[str](check.state for check in every if check.key == key) for key in CHECKS}
        return {key: tally for key, tally in tallies.items() if tally}

    def anchors_in(self, state: str) -> int:
        return sum(any(check.state == state for check in checks) for checks in self.checks.values())


def remark_on(check: Check) -> Remark:
    if check.state == "fails":
        return Remark(check.key, tuple(step for step in check.result.steps if step.passed is False))
    return Remark(check.key, missing=check.missing, reasons=tuple(check.result.unjudged))


def audit_slope(session: Session, slope: Slope, only: Anchor | None = None) -> SlopeAudit:
    """Checks the as-built data of the anchors in service, or of `only` one."""
    designs, lockoffs, pack = (
        designs_of(session, [slope.id]),
        lockoffs_of(session, [slope.id]),
        pack_for(session, slope),
    )
    found = SlopeAudit()
    for anchor in [only] if only else anchors_of(session, slope):
        known: dict[str, Any] = {
            key: getattr(anchor if key in ANCHORS.by_key else designs.get(anchor.id), key, None)
            for key in Built._fields
        }
        known["lockoff_load_kn"] = lockoff_in_force(anchor, lockoffs[anchor.id])
        known["tendon_ultimate_kn"], known["tendon_yield_kn"] = anchor.strength.ultimate_kn, anchor.strength.yield_kn
        found.checks[anchor] = _audit(Built(**floats(known)), pack)
    remarked = [(anchor, each) for anchor, checks in found.checks.items() for each in checks if each.state != "passes"]
    for anchor, check in sorted(remarked, key=lambda pair: _ORDER[pair[1].key]):
        (found.failures if check.state == "fails" else found.gaps).setdefault(remark_on(check), []).append(anchor)
    return found


def failure_words(session: Session, slope: Slope) -> tuple[Text, Text] | None:
    """Returns how many of the slope's anchors fail a check, and which checks. None if none fails."""
    audit = audit_slope(session, slope)
    if not (failing := audit.anchors_in("fails")):
        return None
    words = Text("Anchors in service that fail a check: {count}", "供用中で不適合のアンカー {count} 本")
    words = words.format(count=failing)
    return words, verbatim("{titles}").format(titles=list(dict.fromkeys(each.title for each in audit.failures)))
